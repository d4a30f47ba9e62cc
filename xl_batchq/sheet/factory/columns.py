"""The tables of a factory and the columns of each. docs/factory-tables.md says what they mean."""

from dataclasses import dataclass, replace

from xl_batchq.model.factory import CLOCKS, SETUP_PER
from xl_batchq.model.workstation import DISPATCH_RULES
from xl_batchq.sheet import card
from xl_batchq.sheet.counts import THINGS
from xl_batchq.sheet.kinds import AMOUNT, BASIS, POSITIVE, SCV, Choice, Flag, Number, Text
from xl_batchq.sheet.labelled import CLOCK_FIELDS
from xl_batchq.sheet.vocabulary import Field, Vocabulary, spelt
from xl_batchq.sheet.workstation import MAX_WAIT

MOST_ROWS = 100_000  # filled rows in one table
MOST_PERIODS = 120

SHARES = ("sampling", "step_yield", "scrap", "rework", "max_load", "attended")
BATCH_LIMITS = ("min_batch", "max_batch", "batch_size")
# The rules of the floor. Release 1.0.0 passed over text under their headers, and such text still passes.
FLOOR_RULES = (
    *("labour", "attended", "max_wait", "buffer", "dispatch", "pm_offset"),
    *("alternate", "alternate_time", "setup_per", "clock", "quoted_lead_time"),
)


def _of_card(keys: str) -> tuple[Field, ...]:
    return tuple(card.VOCABULARY.fields[key] for key in keys.split())


def _also(key: str, synonyms: str, kind: Number | None = None) -> Field:
    """A card's field, with the spellings that it has only in a table."""
    field = card.VOCABULARY.fields[key]
    return replace(field, synonyms=(*field.synonyms, *synonyms.split(", ")), kind=kind or field.kind)


def _choice(options: tuple[str, ...], *synonyms: str) -> Choice:
    """`synonyms` has the other spellings of each option in turn, with commas between them."""
    pairs = zip(options, synonyms, strict=True)
    return Choice(options, {word: option for option, words in pairs for word in words.split(", ")})


_STATION = spelt(
    "station",
    "Station",
    Text(),
    "stations, station name, station ID, workstation, work centre, work center, tool group, tool set, "
    "machine group, machine, tool, resource, equipment",
)
_PRODUCT = spelt(
    "product", "Product", Text(), "products, product name, product ID, part, part number, part no, item, SKU"
)
_LIMITS = tuple(
    replace(field, kind=Number(1, 10**9, whole=True)) for field in _of_card(" ".join(BATCH_LIMITS))
)
_HANDLING = (
    spelt("load_time", "Load time", AMOUNT, "loading time", "time"),
    spelt("unload_time", "Unload time", AMOUNT, "unloading time", "time"),
)
_STOPS = (
    *_of_card("mean_uptime mean_repair repair_scv breakdown_basis"),
    *_of_card("pm_interval pm_time pm_scv pm_schedule pm_max_delay"),
    spelt("pm_basis", "PM basis", BASIS, "maintenance basis"),
    spelt("pm_pieces", "PM pieces", POSITIVE, "pieces between PMs, wafers between PMs, PM wafers"),
    spelt("pm_lots", "PM lots", POSITIVE, "lots between PMs, jobs between PMs"),
    spelt("pm_batches", "PM batches", POSITIVE, "batches between PMs, runs between PMs"),
)
_PER = Choice(
    ("lot", "piece", "batch"),
    {per + word: thing for word, thing in THINGS.items() for per in ("", "per ")},
)
_MAX_LOAD = spelt(
    "max_load",
    "Max load",
    Number(0, 1, above=True),
    "maximum load, target load, max utilisation, max utilization",
)
_ATTENDED = spelt(
    "attended",
    "Attended",
    Number(0, 1),
    "attended share, share attended, percent attended, attendance, operator attendance, operator share, "
    "labour share, labor share, manned, tended",
)
_PM_OFFSET = spelt("pm_offset", "PM offset", AMOUNT, "maintenance offset, PM stagger", "time")
_DISPATCH = spelt(
    "dispatch",
    "Dispatch",
    _choice(
        DISPATCH_RULES,
        "FIFO, FCFS, first come first served, first come first serve, first in first out",
        "oldest, oldest first, oldest lot first, oldest job, oldest order, FISFS, FASFS, earliest release",
        "SPT, SJF, shortest first, shortest job first, shortest processing time, shortest process time",
        "EDD, due, earliest due date, earliest due date first",
        "CR, lowest critical ratio, smallest critical ratio",
    ),
    "dispatch rule, dispatching, dispatching rule, despatch, despatch rule, queue discipline, queue rule, "
    "sequencing rule, scheduling rule, priority rule",
)
_SETUP_PER = spelt(
    "setup_per",
    "Setup per",
    _choice(
        SETUP_PER,
        "per change, on change, changeover, per changeover, recipe change, product change",
        "per lot, each lot, every lot, order, per order, each order, every order, work order, job, per job, "
        "batch, per batch, each batch, every batch",
    ),
    "setup time per, setups per, setup basis, changeover per",
)
_CLOCK = _choice(
    CLOCKS,
    "work, working time, working hours, working days, work days, business days, shift, shifts",
    "calendar time, calendar hours, calendar days, elapsed, elapsed time, 24/7, 24x7, round the clock",
)
SETTINGS = Vocabulary((*CLOCK_FIELDS, _DISPATCH, _SETUP_PER))


@dataclass(frozen=True)
class Layout:
    """One table. Each row needs the `required` columns; `sheets` are other names for its sheet."""

    title: str
    vocabulary: Vocabulary
    required: tuple[str, ...]
    sheets: tuple[str, ...]

    def label(self, key: str) -> str:
        return self.vocabulary.fields[key].label


STATIONS = Layout(
    "Stations",
    Vocabulary(
        (
            _STATION,
            _also("machines", "quantity, qty, count"),
            *_LIMITS,
            *_of_card("recipes setup_time setup_scv run_length warmup_time warmup_scv"),
            *_of_card("hours_per_day days_per_week"),
            *_STOPS,
            *_HANDLING,
            spelt("avoid_setups", "Avoid setups", Flag(), "setup avoidance"),
            spelt("min_run", "Min run", Number(1, 10_000, whole=True), "minimum run"),
            spelt("overlap_setups", "Overlap setups", Flag(), "setups overlap"),
            _MAX_LOAD,
            spelt(
                "labour",
                "Labour",
                Text(),
                "labor, pool, labour pool, labor pool, labour group, labor group, operator, operators, "
                "operator pool, operator group, crew, team, tended by",
            ),
            _ATTENDED,
            MAX_WAIT,
            spelt(
                "buffer",
                "Buffer",
                Number(0, 10**9, whole=True),
                "buffer size, buffer capacity, buffer limit, input buffer, queue limit, queue capacity, "
                "max queue, maximum queue, max queue length",
            ),
            _DISPATCH,
            _PM_OFFSET,
        )
    ),
    ("station", "machines"),
    ("station", "workstations", "work centres", "work centers", "machines", "tools"),
)
ROUTES = Layout(
    "Routes",
    Vocabulary(
        (
            replace(_PRODUCT, synonyms=(*_PRODUCT.synonyms, "route", "routing")),
            spelt(
                "step",
                "Step",
                Text(),
                "step no, step number, step ID, operation, operation no, operation number, op, op no, "
                "sequence, seq",
            ),
            _STATION,
            _also("process_time", "time", AMOUNT),
            _also("process_scv", ""),  # the empty stem lets a bare "SCV" or "CV" stand for it
            spelt("per", "Per", _PER, "time per, process time per, time basis"),
            *_of_card("setup_time"),
            spelt("recipe", "Recipe", Text(), "batch family, batch ID"),
            spelt("setup_group", "Setup group", Text(), "setup family, setup state"),
            spelt("sampling", "Sampling", Number(0, 1), "sampling rate, sample rate, sampled"),
            spelt("step_yield", "Yield", Number(0, 1, above=True)),
            spelt("scrap", "Scrap", Number(0, 1, below=True), "scrap rate"),
            spelt("rework", "Rework", Number(0, 1), "rework rate"),
            spelt("rework_to", "Rework to", Text(), "rework step, rework to step"),
            spelt("move_time", "Move time", AMOUNT, "move, transport time, travel time", "time"),
            Field(
                "move_scv", "Move SCV", SCV, ("move", "move time", "transport time"), spread_of="move_time"
            ),
            *_LIMITS,
            *_HANDLING,
            spelt("interval", "Cascade interval", POSITIVE, "cascading interval", "time"),
            spelt("same_machine_as", "Same machine as", Text(), "same tool as, same machine as step"),
            _ATTENDED,
            MAX_WAIT,
            spelt(
                "alternate",
                "Alternate",
                Text(),
                ", ".join(
                    f"{other} {place}".strip()
                    for other in ("alternate", "alternative", "alt", "backup")
                    for place in (
                        "",
                        "station",
                        "workstation",
                        "work centre",
                        "work center",
                        "machine",
                        "tool",
                    )
                ),
            ),
            spelt(
                "alternate_time",
                "Alternate time",
                AMOUNT,
                "alternative time, alt time, alternate process time, alternative process time, "
                "alt process time, alternate run time, alt run time, time on alternate",
                "time",
            ),
            _SETUP_PER,
            spelt("clock", "Clock", _CLOCK, "delay clock, move clock"),
        )
    ),
    ("product", "step", "station", "process_time", "process_scv"),
    ("route", "routing", "routings"),
)
DEMAND = Layout(
    "Demand",
    Vocabulary(
        (
            _PRODUCT,
            _also("arrival_rate", "lots, rate, starts, lot starts"),
            spelt("pieces", "Pieces", AMOUNT, "pcs, wafers, wafer starts, units, parts", "rate"),
            spelt("lot_size", "Lot size", POSITIVE, "pieces per lot, wafers per lot, units per lot"),
            *_of_card("arrival_scv transfer_batch"),
            spelt("priority", "Priority", AMOUNT),
            spelt("period", "Period", Text(), "month, quarter, year, week, scenario"),
            spelt("route", "Route", Text(), "routing"),
            spelt(
                "quoted_lead_time",
                "Quoted lead time",
                AMOUNT,
                "lead time, quoted LT, promised lead time, target lead time, customer lead time, "
                "planned lead time, due in, due after",
                "time",
            ),
        )
    ),
    ("product",),
    ("demands",),
)
DOWNTIME = Layout(
    "Downtime",
    Vocabulary(
        (_STATION, spelt("stop", "Stop", Text(), "kind, type, kind of stop, stop type"), *_STOPS, _PM_OFFSET)
    ),
    ("station",),
    ("downtimes", "stops"),
)
SETUPS = Layout(
    "Setups",
    Vocabulary(
        (
            _STATION,
            spelt("before", "From", Text(), "from product, from recipe, from setup"),
            spelt("after", "To", Text(), "to product, to recipe, to setup"),
            _also("setup_time", "time"),
        )
    ),
    ("station", "after", "setup_time"),
    ("changeovers", "setup times"),
)
LABOUR = Layout(
    "Labour",
    Vocabulary(
        (
            spelt(
                "pool",
                "Pool",
                Text(),
                "pools, pool name, labour, labor, labour pool, labor pool, labour group, labor group, "
                "operator, operator pool, operator group, crew, team",
            ),
            spelt(
                "people",
                "People",
                Number(0, 10_000, whole=True),
                "people per shift, number of people, no of people, persons, operators, operators per shift, "
                "number of operators, no of operators, headcount, heads, workers, staff, crew size, "
                "team size, quantity, qty, count",
            ),
            *_of_card("hours_per_day days_per_week"),
            _MAX_LOAD,
        )
    ),
    ("pool", "people"),
    ("labor", "labours", "labour pools", "labor pools", "pools", "operators", "people", "crews"),
)
LAYOUTS = {layout.title: layout for layout in (STATIONS, ROUTES, DEMAND, DOWNTIME, SETUPS, LABOUR)}
REQUIRED_TABLES = ("Stations", "Routes", "Demand")
