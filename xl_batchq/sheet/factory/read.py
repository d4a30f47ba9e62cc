"""The five tables to a factory for each period, or to all of their faults."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

from xl_batchq.model.errors import BadInput, ModelError, OutOfRange
from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.workstation import Workstation
from xl_batchq.sheet.cells import Grid, as_grid, quoted
from xl_batchq.sheet.factory.calendar import convert, read_clock, read_settings
from xl_batchq.sheet.factory.columns import BATCH_LIMITS, LAYOUTS, REQUIRED_TABLES
from xl_batchq.sheet.factory.demand import ONLY_PERIOD, Order, read_demand
from xl_batchq.sheet.factory.faults import Findings, some
from xl_batchq.sheet.factory.names import key_of, nearest
from xl_batchq.sheet.factory.routes import RouteStep, read_routes
from xl_batchq.sheet.factory.setups import ANY, Setups
from xl_batchq.sheet.factory.stations import LARGEST_BATCH, Stations, in_pieces, read_workstations
from xl_batchq.sheet.factory.table import Row, read_table
from xl_batchq.sheet.units import Clock

Tables = Mapping[str, Grid]  # by the titles in `LAYOUTS`


@dataclass(frozen=True)
class FactoryModel:
    """A factory for each period, in the order of Demand. `notes` say what was assumed in reading."""

    periods: Mapping[str, Factory]
    clock: Clock
    notes: tuple[str, ...] = ()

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


def read_factory(grids: Tables) -> FactoryModel:
    """Raises `TableFaults` with everything that is wrong."""
    findings = Findings()
    tables = {
        title: read_table(as_grid(grids.get(title)), layout, findings, required=title in REQUIRED_TABLES)
        for title, layout in LAYOUTS.items()
    }
    route_table, demand = tables["Routes"], tables["Demand"]
    stations = Stations(tables["Stations"], route_table)
    for title in ("Routes", "Downtime", "Setups"):
        stations.drop_asides(tables[title])
    routed = {_product(row) for row in route_table.rows}
    demand.rows = [row for row in demand.rows if not row.aside or _product(row) in routed]

    settings = read_settings(list(tables.values()))
    ordered = [tables[title] for title in ("Routes", "Demand", "Stations", "Downtime", "Setups")]
    clock = read_clock(ordered, list(stations.rows.values()), settings)
    for table in ordered:
        convert(table, clock)

    if any(row.values.get("lot_size", 1) > 1 for row in demand.rows):
        _check_things([row for table in ordered for row in table.rows])

    workstations = read_workstations(stations, tables["Downtime"], clock, settings)
    routes = read_routes(route_table, stations)
    orders = read_demand(demand, routes if route_table.names("product") else None, clock)
    setups = Setups(
        tables["Setups"], stations, routes, [order for group in orders.values() for order in group]
    )
    for key, changeovers in setups.changeovers.items():
        workstations[key] = replace(workstations[key], changeovers=tuple(changeovers))
    assembly = _Assembly(stations, workstations, setups, findings)
    products = {period: assembly.products(group) for period, group in orders.items()}
    findings.raise_any()

    assembly.note_assumptions()
    _note_setups(list(workstations.values()), [p for group in products.values() for p in group], findings)
    plant = Factory(
        stations=tuple(workstations.values()),
        products=(),
        day_length=_day_length(clock, list(workstations.values()), findings),
        days_per_week=clock.days_per_week or 7.0,
    )
    periods = {period: replace(plant, products=group) for period, group in products.items()}
    return FactoryModel(periods, clock, tuple(findings.notes))


def _product(row: Row) -> str:
    return key_of(row.entries["product"].value) if "product" in row.entries else ""


def _check_things(rows: list[Row]) -> None:
    """Where a lot has several pieces, "gears per hour" may count either."""
    for row in rows:
        for key, things in row.things.items():
            if key in ("arrival_rate", *BATCH_LIMITS) or (key == "process_time" and not row.given("per")):
                said = f"{row.table.layout.label(key)} counts {quoted(things)}, which may be lots or pieces"
                row.fault(key, f'{said}: write "lots" or "pieces" in its place.', once=True)


def _day_length(clock: Clock, stations: list[Workstation], findings: Findings) -> float:
    known = replace(
        clock, hours_per_day=clock.hours_per_day or 24.0, days_per_week=clock.days_per_week or 7.0
    )
    if clock.time_unit is None and any(s.day_share < 1 or s.days_per_week for s in stations):
        findings.note(
            "Stations work different shifts and the times have no unit, so they are taken as hours. "
            "If they are not, add a Time unit above the header of Stations."
        )
    return replace(known, time_unit=clock.time_unit or "h").length("day")


class _Assembly:
    """Steps depend on the product that follows them: on its lot size, and on its name where setups do."""

    def __init__(
        self, stations: Stations, machines: dict[str, Workstation], setups: Setups, findings: Findings
    ) -> None:
        self.stations, self.setups, self.findings = stations, setups, findings
        self._counting_pieces = {
            key
            for key, station in machines.items()
            if any(pm.basis == "pieces" for pm in station.maintenance)
        }
        self._routes: dict[tuple[str, float | None, bool], tuple[Step, ...]] = {}
        self._per_batch: dict[str, None] = {}
        self._limits: dict[tuple[str, str], set[tuple[int, int]]] = defaultdict(set)

    def products(self, orders: list[Order]) -> tuple[Product, ...]:
        followers = Counter(order.route.name for order in orders)
        products = []
        for order in orders:
            shared = followers[order.route.name] > 1
            key = (f"{order.name}\n{order.route.name}", order.row.values.get("lot_size"), shared)
            if key not in self._routes:
                self._routes[key] = tuple(self._step(step, order, shared) for step in order.route.steps)
            given = order.row.pick("arrival_rate", "arrival_scv", "transfer_batch", "lot_size", "priority")
            given.setdefault("arrival_rate", 0.0)
            products.append(Product(name=order.name, route=self._routes[key], **given))
        return tuple(products)

    def _step(self, step: RouteStep, order: Order, shared: bool) -> Step:
        row, values = step.row, step.row.values
        station = self.stations.rows.get(step.station or "")
        name = station.values["station"] if station else None
        limited = row if "max_batch" in values or station is None else station
        low, high = self._batch_in_lots(limited, order)
        if "per" not in values and high > 1 and name:
            self._per_batch[name] = None
        per = values.get("per", "batch" if high > 1 else "lot")
        if per == "piece":
            self._need_lot_size(order, "a Process time per piece")
        if step.station in self._counting_pieces:
            self._need_lot_size(order, "a station with PM pieces")
        if station:
            _check_setup_per(row, station)
        # Products on one route are one product to the machines: they batch together and need no setup.
        recipe = key_of(values["recipe"]) if "recipe" in values else None
        if recipe is None and shared:
            recipe = f"{order.route.name}, step {step.name}"
        if recipe and name:
            self._limits[name, recipe].add((low, high))
        own_limits = "max_batch" in values or in_pieces(limited)
        handling = (station.values if station else {}) | row.pick("load_time", "unload_time")
        return Step(
            station=name,
            name=step.name,
            process_time=values.get("process_time", 0.0),
            process_scv=values.get("process_scv", 0.0),
            per=per,
            load_time=handling.get("load_time", 0.0),
            unload_time=handling.get("unload_time", 0.0),
            min_batch=low if own_limits else None,
            max_batch=high if own_limits else None,
            recipe=recipe,
            setup=self.setups.state(step, order),
            keeps_setup=key_of(values.get("setup_group", "")) in ANY,
            rework_to=step.rework_to,
            same_machine_as=step.same_machine_as,
            **row.pick("interval", "setup_time", "sampling", "step_yield", "rework", "move_time", "move_scv"),
        )

    def _batch_in_lots(self, row: Row, order: Order) -> tuple[int, int]:
        """Lots are never split, so a limit in pieces is rounded inward to whole lots."""
        low, high = row.values.get("min_batch", 1), row.values.get("max_batch", 1)
        if not in_pieces(row) or "max_batch" not in row.values:
            return low, high
        self._need_lot_size(order, "a batch limit in pieces")
        size = order.row.values.get("lot_size")
        if not size:
            return 1, 1
        most = math.floor(high / size + 1e-9)
        if not 1 <= most <= LARGEST_BATCH:
            fault: ModelError = OutOfRange(
                f"Max batch is {high:,} pieces and a lot of {quoted(order.name)} has {size:g}: "
                f"a batch must hold from 1 to {LARGEST_BATCH:,} whole lots, so change one of them."
            )
            row.fault("max_batch" if "max_batch" in row.entries else "batch_size", fault)
        return max(1, min(math.ceil(low / size - 1e-9), most)), most

    @staticmethod
    def _need_lot_size(order: Order, why: str) -> None:
        if not order.row.given("lot_size"):
            order.row.fault(
                "lot_size", f"{quoted(order.name)} has {why} but no Lot size: add the pieces in one lot."
            )

    def note_assumptions(self) -> None:
        if self._per_batch:
            self.findings.note(
                f"At {some(list(self._per_batch))}, a Process time with no Per is taken as that of a "
                "whole batch."
            )
        if uneven := list(
            dict.fromkeys(name for (name, _), limits in self._limits.items() if len(limits) > 1)
        ):
            self.findings.note(
                f"At {some(uneven)}, steps that share a recipe differ in the lots that a batch holds: "
                "the limits of the first are used for all."
            )


def _check_setup_per(step: Row, station: Row) -> None:
    for row in (step, station):
        each = row.counts.get("setup_time")
        if each and row.values.get("setup_time") and not station.given("run_length"):
            row.fault(
                "setup_time",
                f"Setup time is given per {each}, but a setup comes only at a change of recipe: for one "
                f'every time, give the station a Run length of 1; if not, remove "per {each}".',
                once=True,
            )


def _note_setups(stations: list[Workstation], products: list[Product], findings: Findings) -> None:
    """Point out setups that the user may count on, but that the tables never cause."""
    states: dict[str | None, set[object]] = defaultdict(set)
    timed = {station.name for station in stations if station.setup_time}
    for product in products:
        for position, step in enumerate(product.route):
            if not step.keeps_setup:
                states[step.station].add(step.setup or step.recipe or (product.name, position))
            if step.setup_time and step.station:
                timed.add(step.station)
    never, partial = [], []
    for station in stations:
        needed = states[station.name]
        if station.name in timed and len(needed) == station.recipes == 1 and station.run_length is None:
            never.append(station.name)
        listed = {(change.before, change.after) for change in station.changeovers}
        open_ended = [after for after in needed if (None, after) not in listed]
        if listed and station.name not in timed:
            pairs = ((before, after) for after in open_ended for before in needed if before != after)
            partial += [station.name] * any(pair not in listed for pair in pairs)
    if never:
        findings.note(
            f"At {some(never)} only one recipe runs, so the Setup time never applies. "
            "For a setup every so many lots, give the station a Run length."
        )
    if partial:
        findings.note(f"At {some(partial)}, changes that Setups does not list are taken to need no time.")
