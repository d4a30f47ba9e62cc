"""The tables of a factory and the columns of each. docs/factory-tables.md says what they mean."""

import math
import re
from functools import partial

from xl_batchq.model.factory import CLOCKS, SETUP_PER
from xl_batchq.model.workstation import DISPATCH_RULES
from xl_batchq.sheet import card
from xl_batchq.sheet.cells import squash
from xl_batchq.sheet.columns import Layout
from xl_batchq.sheet.counts import THINGS
from xl_batchq.sheet.kinds import AMOUNT, BASIS, POSITIVE, SCV, Choice, Flag, Number, Text, choice
from xl_batchq.sheet.measures import CLOCK_FIELDS, DAYS_PER_WEEK, HOURS_PER_DAY
from xl_batchq.sheet.vocabulary import Field, Vocabulary, spelt
from xl_batchq.sheet.workstation import CHANGE, MAX_WAIT, STATION

MOST_PERIODS = 120

SHARES = ("sampling", "step_yield", "scrap", "rework", "max_load", "attended")
BATCH_LIMITS = ("min_batch", "max_batch", "batch_size")
# The rules of the floor. Release 1.0.0 passed over text under their headers, and such text still passes.
FLOOR_RULES = (
    *("labour", "attended", "max_wait", "buffer", "dispatch", "pm_offset"),
    *("alternate", "alternate_time", "setup_per", "clock", "quoted_lead_time"),
)


_CARD = card.VOCABULARY.fields
_NO_LIMIT = {"nolimit": math.inf}
# Synonyms that mean something else in another table, as Quantity does in Routes.
_VAGUE = re.compile(
    r"q(uanti)?ty|count|rate|time|move|lots|units|parts|starts|leadtime|uptime|throughput|tools|std.*"
)
_ADVICE = {
    "(availability|oee|efficiency).*": "give Mean uptime and Mean repair, or PM interval and PM time.",
    "shift.*|(working)?(hours|days)(per.*)?": "give Hours per day and Days per week in its place.",
    "(due|delivery)(date)?": "give Quoted lead time in Demand, as the time from release to due date.",
    "(attended|operator|labou?r)(time|hours|hrs)": "give Attended, the share of the run that needs a person.",
}
_RUN_TIME = (
    "(std|standard)?(run|machine|cycle|process|std|standard)(time|hours?|hrs?|h|min(ute)?s?|sec(ond)?s?)"
)
_ROUTE_ADVICE = {
    f"{_RUN_TIME}(per)?({'|'.join(word for word, thing in THINGS.items() if thing == 'piece')})": (
        'head it "Process time per piece", with its unit, as in "Process time per piece (h)".'
    ),
    _RUN_TIME: 'head it "Process time" or "Process time per piece", with its unit.',
    "(pieces|pcs|parts|units)(per)?(hour|hr|h)|uph": 'give "Process time per piece (h)", which is 1 over it.',
}
_DEMAND_ADVICE = {
    "(batch|order|run)(size|quantity|qty)": (
        'head it "Lot size" if it is the pieces in a lot, or "Transfer batch" if lots are released in groups.'
    ),
    "unit|uom": 'Arrival rate counts lots, so head a demand in pieces "Pieces".',
    "quantity|qty|volume|forecast": 'head it "Pieces", with its period, or "Arrival rate" if it counts lots.',
}


def _of_card(keys: str) -> tuple[Field, ...]:
    return tuple(_CARD[key] for key in keys.split())


def _home(header: str) -> tuple[str, bool] | None:
    for layout in (STATIONS, ROUTES, DEMAND):
        label = None if _VAGUE.fullmatch(squash(header)) else layout.vocabulary.label_in(header)
        if label and (isinstance(label.field.kind, Number) or label.field.key in FLOOR_RULES):
            return f"move it to {layout.title}.", label.field.key in FLOOR_RULES
    return None


def _pm_after(thing: str, key: str, label: str, synonyms: str) -> Field:
    """A PM that is due after a count, which may be headed "PM interval (wafers)"."""
    stems = (_CARD["pm_interval"].label, *_CARD["pm_interval"].synonyms)
    words = [f"{to}{word}" for word in THINGS if THINGS[word] == thing for to in ("", "in ")]
    return spelt(key, label, POSITIVE, ", ".join([synonyms, *(f"{s} {w}" for s in stems for w in words)]))


# Not in Downtime or Setups, where Machine beside Station may be a row for each single machine.
_DESCRIBED = ("product", "step", "station")
_layout = partial(
    Layout,
    lenient=FLOOR_RULES,
    summed=("machines", "arrival_rate", "pieces", "process_time", "alternate_time", "people", "buffer"),
    home=_home,
)
_PRODUCT = spelt(
    "product", "Product", Text(), "products, product name, product ID, part, part number, part no, item, SKU"
)
_LIMITS = tuple(_CARD[key].also(kind=Number(1, 10**9, whole=True)) for key in BATCH_LIMITS)
_MAX_WAIT = MAX_WAIT.also(kind=Number(words=_NO_LIMIT))  # a step's "no limit" overrules its station's
_HANDLING = (
    spelt("load_time", "Load time", AMOUNT, "loading time", "time"),
    spelt("unload_time", "Unload time", AMOUNT, "unloading time", "time"),
)
_STOPS = (
    *_of_card("mean_uptime mean_repair repair_scv breakdown_basis"),
    *_of_card("pm_interval pm_time pm_scv pm_schedule pm_max_delay"),
    spelt("pm_basis", "PM basis", BASIS, "maintenance basis"),
    _pm_after("piece", "pm_pieces", "PM pieces", "pieces between PMs, wafers between PMs, PM wafers"),
    _pm_after("lot", "pm_lots", "PM lots", "lots between PMs, jobs between PMs"),
    _pm_after("batch", "pm_batches", "PM batches", "batches between PMs, runs between PMs"),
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
    Number(
        high=1,
        words=dict.fromkeys(("yes", "y", "true", "full", "always"), 1.0)
        | dict.fromkeys(("no", "n", "false", "none", "nil", "unattended"), 0.0),
    ),
    "attended share, share attended, percent attended, attendance, operator attendance, operator share, "
    "labour share, labor share, manned, tended",
)
_NO_ROOM = dict.fromkeys(("none", "nil", "no"), 'enter 0 if no lot may wait here, or "no limit".')
_BUFFER = spelt(
    "buffer",
    "Buffer",
    Number(0, 10**9, whole=True, words={**_NO_LIMIT, **_NO_ROOM}),
    "buffer size, buffer capacity, buffer limit, input buffer, queue limit, queue capacity, max queue, "
    "maximum queue, max queue length",
)
_PM_OFFSET = spelt("pm_offset", "PM offset", AMOUNT, "maintenance offset, PM stagger", "time")
_DISPATCH = spelt(
    "dispatch",
    "Dispatch",
    choice(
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
    choice(
        SETUP_PER,
        "per change, on change, changeover, per changeover, recipe change, product change",
        "per lot, each lot, every lot, order, per order, each order, every order, work order, job, per job, "
        "batch, per batch, each batch, every batch",
    ),
    "setup time per, setups per, setup basis, changeover per",
)
_CLOCK = choice(
    CLOCKS,
    "work, working time, working hours, working days, work days, business days, shift, shifts",
    "calendar time, calendar hours, calendar days, elapsed, elapsed time, 24/7, 24x7, round the clock",
)
_PER_LOT = ", ".join(f"{x}{per}lot" for x in ("pieces", "pcs", "wafers", "units") for per in (" per ", "/"))
_ALTERNATES = ", ".join(
    f"{other} {place}".strip()
    for other in ("alternate", "alternative", "alt", "backup")
    for place in ("", "station", "workstation", "work centre", "work center", "machine", "tool")
)
SETTINGS = Vocabulary((*CLOCK_FIELDS, _DISPATCH, _SETUP_PER))

STATIONS = _layout(
    "Stations",
    Vocabulary(
        (
            STATION,
            _CARD["machines"].also("quantity, qty, count", kind=Number(1, 10_000, whole=True)),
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
            _MAX_WAIT,
            _BUFFER,
            _DISPATCH,
            _PM_OFFSET,
        ),
        _ADVICE,
    ),
    ("station", "machines"),
    ("station", "workstations", "work centres", "work centers", "machines", "tools"),
    described=_DESCRIBED,
)
ROUTES = _layout(
    "Routes",
    Vocabulary(
        (
            _PRODUCT.also("route, routing"),
            spelt(
                "step",
                "Step",
                Text(),
                "step no, step number, step ID, operation, operation no, operation number, op, op no, "
                "sequence, seq",
            ),
            STATION,
            _CARD["process_time"].also("time", kind=AMOUNT, waits=True),
            _CARD["process_scv"].also(
                "", waits=True
            ),  # the empty stem lets a bare "SCV" or "CV" stand for it
            spelt("per", "Per", _PER, "time per, process time per, time basis"),
            *_of_card("setup_time"),
            spelt("recipe", "Recipe", Text(), "batch family, batch ID"),
            spelt("setup_group", "Setup group", Text(), "setup family, setup state"),
            spelt("sampling", "Sampling", Number(0, 1), "sampling rate, sample rate, sampled"),
            spelt("step_yield", "Yield", Number(0, 1, above=True)),
            spelt("scrap", "Scrap", Number(0, 1, below=True), "scrap rate"),
            spelt("rework", "Rework", Number(0, 1), "rework rate"),
            spelt("rework_to", "Rework to", Text(), "rework step, rework to step"),
            spelt("move_time", "Move time", AMOUNT, "move, transport time, travel time", "time").also(
                waits=True
            ),
            Field(
                "move_scv", "Move SCV", SCV, ("move", "move time", "transport time"), "", "move_time", True
            ),
            *_LIMITS,
            *_HANDLING,
            spelt("interval", "Cascade interval", POSITIVE, "cascading interval", "time"),
            spelt("same_machine_as", "Same machine as", Text(), "same tool as, same machine as step"),
            _ATTENDED,
            _MAX_WAIT,
            spelt("alternate", "Alternate", Text(), _ALTERNATES),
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
        ),
        _ADVICE | _ROUTE_ADVICE,
    ),
    ("product", "step", "station", "process_time", "process_scv"),
    ("route", "routing", "routings"),
    described=_DESCRIBED,
)
DEMAND = _layout(
    "Demand",
    Vocabulary(
        (
            _PRODUCT,
            _CARD["arrival_rate"].also("lots, rate, starts, lot starts"),
            spelt("pieces", "Pieces", AMOUNT, "pcs, wafers, wafer starts, units, parts", "rate"),
            spelt("lot_size", "Lot size", POSITIVE, _PER_LOT),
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
            ).also(waits=True),
        ),
        _ADVICE | _DEMAND_ADVICE,
    ),
    ("product",),
    ("demands",),
    described=_DESCRIBED,
)
DOWNTIME = _layout(
    "Downtime",
    Vocabulary(
        (STATION, spelt("stop", "Stop", Text(), "kind, type, kind of stop, stop type"), *_STOPS, _PM_OFFSET)
    ),
    ("station",),
    ("downtimes", "stops"),
)
SETUPS = _layout(
    "Setups",
    Vocabulary((STATION, *CHANGE, _CARD["setup_time"].also("time")), {"from.+": 'head it "From".'}),
    ("station", "after", "setup_time"),
    ("changeovers", "setup times"),
)
LABOUR = _layout(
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
            HOURS_PER_DAY.also(kind=Number(0, 24)),  # a pool with no hours is left out
            DAYS_PER_WEEK.also(kind=Number(0, 7)),
            _MAX_LOAD,
        )
    ),
    ("pool", "people"),
    ("labor", "labours", "labour pools", "labor pools", "pools", "operators", "people", "crews"),
)
LAYOUTS = {layout.title: layout for layout in (STATIONS, ROUTES, DEMAND, DOWNTIME, SETUPS, LABOUR)}
REQUIRED_TABLES = ("Stations", "Routes", "Demand")
