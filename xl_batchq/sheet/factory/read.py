"""The tables to a factory for each period, or to all of their faults."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xl_batchq.model.account import Use
from xl_batchq.model.errors import BadInput
from xl_batchq.model.factory import Factory
from xl_batchq.model.hints import remedy, some
from xl_batchq.model.time_units import Clock
from xl_batchq.sheet.cells import Grid, Merged, as_grid, key_of, quoted
from xl_batchq.sheet.factory.assembly import Assembly
from xl_batchq.sheet.factory.calendar import ROUND_THE_CLOCK, Calendar, read_clock
from xl_batchq.sheet.factory.columns import BATCH_LIMITS, LABOUR, LAYOUTS, REQUIRED_TABLES
from xl_batchq.sheet.factory.demand import ONLY_PERIOD, read_demand
from xl_batchq.sheet.factory.floor import Floor
from xl_batchq.sheet.factory.labour import read_labour, read_pools
from xl_batchq.sheet.factory.routes import drop_other_alternates, read_routes
from xl_batchq.sheet.factory.settings import Settings
from xl_batchq.sheet.factory.setups import Setups
from xl_batchq.sheet.factory.stations import Stations, read_workstations
from xl_batchq.sheet.faults import Findings
from xl_batchq.sheet.header import find_header, is_empty
from xl_batchq.sheet.table import HEADER_WITHIN, Row, Table, lines_of, mark_of

Tables = Mapping[str, Grid]  # by the titles in `LAYOUTS`

_AS_USUAL = ("", "1", "starts", "releases", "arrivals", "run", "cycle", "visit")  # in "starts/week", "h/run"
_PER_PIECE = ("process_time", "alternate_time", "interval")
_WEIGHED = re.compile(r"k?g|t|tons?|tonnes?|lbs?|l|lit(re|er)s?|gal|m[23²³]?")


@dataclass(frozen=True)
class FactoryModel:
    """A factory for each period, in the order of Demand. `notes` say what was assumed in reading."""

    periods: Mapping[str, Factory]
    clock: Clock
    notes: tuple[str, ...] = ()
    uses: tuple[Use, ...] = ()  # how each column was read; `sheet` is the title of its table
    carry_over: bool = False  # the periods follow one another, and each has its `working_days`

    def period(self, name: str) -> str:
        """The period that a user means by `name`."""
        name = name.removesuffix(" 00:00:00")  # a date
        known = {key_of(period): period for period in self.periods}
        if key_of(name) not in known and list(self.periods) == [ONLY_PERIOD]:
            raise BadInput(f"Period {quoted(name)} is asked for, but Demand has no periods: leave it blank.")
        if key_of(name) not in known:
            listed = f"use one of {some(list(self.periods))}"
            raise BadInput(f"Period {quoted(name)} is not in Demand: {remedy(name, self.periods, listed)}")
        return known[key_of(name)]


def read_factory(grids: Tables, merged: Mapping[str, Sequence[Merged]] | None = None) -> FactoryModel:
    """Raises `TableFaults` with everything that is wrong."""
    findings = Findings(LAYOUTS)
    settings = Settings(findings)
    tables, stations = _read_tables(grids, merged or {}, settings, findings)
    ordered = [tables[title] for title in ("Routes", "Demand", "Stations", "Downtime", "Setups", "Labour")]
    clock = read_clock(ordered, list(stations.rows.values()), settings)
    visited = _visited(tables["Routes"], tables["Demand"])
    calendar = Calendar(clock, stations.rows, visited, settings, findings)
    for table in ordered:
        calendar.convert(table)
    in_lots = any(row.values.get("lot_size", 1) > 1 for row in tables["Demand"].rows)
    for row in (row for table in ordered for row in table.rows):
        _check_counts(row, in_lots)

    workstations = read_workstations(stations, tables["Downtime"], clock, settings)
    pools, tended = read_pools(tables["Labour"], stations, visited, calendar)
    routes = read_routes(tables["Routes"], stations)
    periods = read_demand(tables["Demand"], routes if tables["Routes"].names("product") else None, calendar)
    orders = [order for group in periods.values() for order in group]
    setups = Setups(tables["Setups"], stations, routes, orders, settings.get("setup_per"))
    assembly = Assembly(stations, workstations, setups, calendar, findings)
    products = {period: assembly.products(group) for period, group in periods.items()}
    every_product = [product for group in products.values() for product in group]
    floor = Floor(stations, orders, every_product, findings)
    for key, station in workstations.items():
        workstations[key] = replace(
            station,
            changeovers=tuple(setups.changeovers[key]),
            labour=tended.get(key),
            buffer=floor.buffer(key),
        )
    floor.note_rules(workstations)
    findings.raise_any()

    setups.note_assumptions(list(workstations.values()), every_product)
    plant = Factory(
        stations=tuple(workstations.values()),
        products=(),
        pools=pools,
        day_length=calendar.day_length,
        days_per_week=calendar.longest.days,
        full_day=calendar.in_model_unit(ROUND_THE_CLOCK).day,
        calendar=calendar.in_model_unit(calendar.own),
    )
    uses = tuple(use for table in tables.values() for use in table.columns.uses())
    factories = {period: replace(plant, products=group) for period, group in products.items()}
    return FactoryModel(factories, calendar.clock, tuple(findings.notes), uses)


def tables_in(grid: Grid) -> list[str]:
    """The titles of the tables whose required columns head `grid`, the best fit first."""
    fits = {}
    for title, layout in LAYOUTS.items():
        header = find_header(grid, layout.score, HEADER_WITHIN)
        keys = layout.keys_in([] if header is None else grid[header])
        if keys.issuperset(layout.required) and len(keys - {"stop", "period"}) > 1:
            fits[title] = len(keys)
    return sorted(fits, key=fits.__getitem__, reverse=True)


def _read_tables(
    grids: Tables, merged: Mapping[str, Sequence[Merged]], settings: Settings, findings: Findings
) -> tuple[dict[str, Table], Stations]:
    """Each table by its title, without the rows and names that are the user's own notes."""

    def found(title: str, own: Findings) -> Table:
        layout = LAYOUTS[title]
        header, lines = lines_of(as_grid(grids.get(title)), layout, own, required=title in REQUIRED_TABLES)
        lines = (settings if own is findings else Settings(own)).take_from(lines, header, layout)
        return Table(layout, own, lines, merged.get(title, ()))

    tables = {title: found(title, findings) for title in LAYOUTS if title != LABOUR.title}
    settings.take_time_unit(tables["Stations"])
    mark = mark_of(tables.values())
    for title, table in tables.items():
        if not table.read(mark).rows and title in REQUIRED_TABLES and table.columns:
            table.fault("The table has no rows under its header: fill in at least one.")
    routes, demand = tables["Routes"], tables["Demand"]
    stations = Stations(tables["Stations"], routes)
    for title in ("Routes", "Downtime", "Setups"):
        stations.drop_asides(tables[title])
    drop_other_alternates(routes, stations)
    routed = {key_of(row.text("product")) for row in routes.rows}
    demand.rows = [row for row in demand.rows if not row.aside or key_of(row.text("product")) in routed]
    has_labour = not all(map(is_empty, as_grid(grids.get(LABOUR.title))))
    labour = read_labour(lambda own: found(LABOUR.title, own).read(mark), has_labour, stations, findings)
    return tables | {LABOUR.title: labour}, stations


def _visited(routes: Table, demand: Table) -> set[str]:
    """The keys of the stations and alternates of the routes that have demand in any period."""
    started = [
        row
        for row in demand.rows
        if any(row.entries[key].value for key in ("arrival_rate", "pieces") if key in row.entries)
    ]
    followed = {key_of(row.text("route") or row.text("product")) for row in started or demand.rows}
    steps = [row for row in routes.rows if key_of(row.text("product")) in followed]
    return {key_of(row.text(key)) for row in steps for key in ("station", "alternate")}


def _check_counts(row: Row, in_lots: bool) -> None:
    """Refuse an entry that counts the wrong thing. Where a lot has several pieces, "gears" may be either."""
    for key, entry in row.entries.items():
        what, counts, is_room = entry.label.field.label, row.counts.get(key), key in (*BATCH_LIMITS, "buffer")
        things = entry.label.remark.casefold() if is_room else entry.unit.things if entry.unit else ""
        fault = ""
        if counts == "piece" and entry.label.field.measure == "time" and key not in _PER_PIECE:
            fault = "cannot be given per piece: give it for a whole lot or batch."
        elif counts == "batch" and key == "buffer":
            fault = "is the room for waiting lots: give it in lots or pieces, not in batches."
        elif counts or things in _AS_USUAL:
            continue
        elif is_room and _WEIGHED.fullmatch(things):
            fault = (
                f"is in {quoted(things)}, but it counts lots or pieces: give it in lots, or head it (pieces) "
                "and give Lot size in the same measure."
            )
        elif in_lots and (
            (is_room and things.isalpha() and things.endswith("s"))
            or key == "arrival_rate"
            or (key in _PER_PIECE[:2] and not row.given("per"))
        ):
            fault = f'counts {quoted(things)}, which may be lots or pieces: write "lots" or "pieces".'
        if fault:
            row.fault(key, f"{what} {fault}", once=True)
