"""The tables to a factory for each period, or to all of their faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from xl_batchq.model.account import Use
from xl_batchq.model.errors import BadInput
from xl_batchq.model.factory import Factory
from xl_batchq.sheet.cells import Grid, Merged, as_grid, quoted
from xl_batchq.sheet.factory.assembly import Assembly
from xl_batchq.sheet.factory.calendar import ROUND_THE_CLOCK, Calendar, read_clock, read_settings
from xl_batchq.sheet.factory.columns import BATCH_LIMITS, LABOUR, LAYOUTS, REQUIRED_TABLES, Layout
from xl_batchq.sheet.factory.demand import ONLY_PERIOD, read_demand
from xl_batchq.sheet.factory.faults import Findings
from xl_batchq.sheet.factory.floor import Floor
from xl_batchq.sheet.factory.header import find_header, label_in
from xl_batchq.sheet.factory.labour import read_labour, read_pools
from xl_batchq.sheet.factory.names import key_of, nearest
from xl_batchq.sheet.factory.routes import drop_other_alternates, read_routes
from xl_batchq.sheet.factory.setups import Setups
from xl_batchq.sheet.factory.stations import Stations, read_workstations
from xl_batchq.sheet.factory.table import Row, Table, read_table
from xl_batchq.sheet.units import Clock

_TOTALLED = ("machines", "arrival_rate", "pieces", "process_time", "alternate_time", "people", "buffer")
Tables = Mapping[str, Grid]  # by the titles in `LAYOUTS`


@dataclass(frozen=True)
class FactoryModel:
    """A factory for each period, in the order of Demand. `notes` say what was assumed in reading."""

    periods: Mapping[str, Factory]
    clock: Clock
    notes: tuple[str, ...] = ()
    uses: tuple[Use, ...] = ()  # how each column was read; `sheet` is the title of its table

    def period(self, name: str) -> str:
        """The period that a user means by `name`."""
        name = name.removesuffix(" 00:00:00")  # a date
        known = {key_of(period): period for period in self.periods}
        if key_of(name) not in known and list(self.periods) == [ONLY_PERIOD]:
            raise BadInput(f"Period {quoted(name)} is asked for, but Demand has no periods: leave it blank.")
        if key_of(name) not in known:
            raise BadInput(
                f"Period {quoted(name)} is not in Demand: did you mean {quoted(nearest(name, known))}?"
            )
        return known[key_of(name)]


def read_factory(grids: Tables, merged: Mapping[str, Sequence[Merged]] | None = None) -> FactoryModel:
    """Raises `TableFaults` with everything that is wrong."""
    findings = Findings()
    for title, areas in (merged or {}).items():
        _fill_merged(grids[title], areas, LAYOUTS[title])
    tables, stations = _read_tables(grids, findings)
    settings = read_settings(list(tables.values()))
    ordered = [tables[title] for title in ("Routes", "Demand", "Stations", "Downtime", "Setups", "Labour")]
    clock = read_clock(ordered, list(stations.rows.values()), settings)
    visited = _visited(tables["Routes"], tables["Demand"])
    calendar = Calendar(clock, stations.rows, visited, settings, findings)
    for table in ordered:
        calendar.convert(table)
    if any(row.values.get("lot_size", 1) > 1 for row in tables["Demand"].rows):
        _check_things([row for table in ordered for row in table.rows])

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

    assembly.note_assumptions()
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
    uses = tuple(
        Use(title, column.label.text, column.label.field.label)
        for title, table in tables.items()
        for column in table.columns.values()
    )
    factories = {period: replace(plant, products=group) for period, group in products.items()}
    return FactoryModel(factories, calendar.clock, tuple(findings.notes), uses)


def tables_in(grid: Grid) -> list[str]:
    """The titles of the tables whose required columns head `grid`, the best fit first."""
    fits = {}
    for title, layout in LAYOUTS.items():
        header = find_header(grid, [r for r, row in enumerate(grid) if any(row)], layout)
        labels = [label_in(cell, layout) for cell in ([] if header is None else grid[header])]
        keys = {label.field.key for label in labels if label}
        if keys.issuperset(layout.required) and len(keys - {"stop", "period"}) > 1:
            fits[title] = len(keys)
    return sorted(fits, key=fits.__getitem__, reverse=True)


def _fill_merged(grid: Grid, merged: Sequence[Merged], layout: Layout) -> None:
    """A cell that is merged down several rows holds for each, unless it may be their total."""
    header = find_header(grid, [r for r, row in enumerate(grid) if any(row)], layout)
    for top, c, bottom, _ in merged if header is not None else ():
        label = label_in(grid[header or 0][c], layout) if top > (header or 0) and c < len(grid[0]) else None
        if label and label.field.key not in _TOTALLED:
            for row in grid[top + 1 : bottom + 1]:
                if any(row):
                    row[c] = grid[top][c]


def _read_tables(grids: Tables, findings: Findings) -> tuple[dict[str, Table], Stations]:
    """Each table by its title, without the rows and names that are the user's own notes."""
    tables = {
        title: read_table(as_grid(grids.get(title)), layout, findings, required=title in REQUIRED_TABLES)
        for title, layout in LAYOUTS.items()
        if layout is not LABOUR
    }
    routes, demand = tables["Routes"], tables["Demand"]
    stations = Stations(tables["Stations"], routes)
    for title in ("Routes", "Downtime", "Setups"):
        stations.drop_asides(tables[title])
    drop_other_alternates(routes, stations)
    routed = {key_of(row.text("product")) for row in routes.rows}
    demand.rows = [row for row in demand.rows if not row.aside or key_of(row.text("product")) in routed]
    return tables | {"Labour": read_labour(as_grid(grids.get("Labour")), stations, findings)}, stations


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


def _check_things(rows: list[Row]) -> None:
    """Where a lot has several pieces, "gears per hour" may count either."""
    for row in rows:
        for key, things in row.things.items():
            if key in ("arrival_rate", "buffer", *BATCH_LIMITS) or (
                key in ("process_time", "alternate_time") and not row.given("per")
            ):
                said = f"{row.table.layout.label(key)} counts {quoted(things)}, which may be lots or pieces"
                row.fault(key, f'{said}: write "lots" or "pieces" in its place.', once=True)
