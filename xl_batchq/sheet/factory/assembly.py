"""Each product's steps, with what its lot size and its stations add to a row of Routes."""

import math
from collections import Counter
from dataclasses import replace

from xl_batchq.model.errors import ModelError, OutOfRange
from xl_batchq.model.factory import Product, Step
from xl_batchq.model.workstation import Workstation
from xl_batchq.sheet.cells import key_of, quoted
from xl_batchq.sheet.factory.calendar import Calendar
from xl_batchq.sheet.factory.demand import Order
from xl_batchq.sheet.factory.routes import RouteStep
from xl_batchq.sheet.factory.setups import Setups
from xl_batchq.sheet.factory.stations import LARGEST_BATCH, Stations, in_pieces
from xl_batchq.sheet.faults import Findings
from xl_batchq.sheet.table import Row
from xl_batchq.sheet.workstation import ANY

_OF_AN_ORDER = (
    "arrival_rate",
    "arrival_scv",
    "transfer_batch",
    "lot_size",
    "priority",
    "quoted_lead_time",
    "on_calendar",
)


class Assembly:
    """Steps depend on the product that follows them: on its lot size, and on its name where setups do."""

    def __init__(
        self,
        stations: Stations,
        machines: dict[str, Workstation],
        setups: Setups,
        calendar: Calendar,
        findings: Findings,
    ) -> None:
        self.stations, self.setups, self.calendar, self.findings = stations, setups, calendar, findings
        self._counting_pieces = {
            key
            for key, station in machines.items()
            if any(pm.basis == "pieces" for pm in station.maintenance)
        }
        self._routes: dict[tuple[str, float | None, bool], tuple[Step, ...]] = {}
        self._limits: dict[tuple[str, str], tuple[int, int]] = {}

    def products(self, orders: list[Order]) -> tuple[Product, ...]:
        followers = Counter(order.route.name for order in orders)
        products = []
        for order in orders:
            shared = followers[order.route.name] > 1
            key = (f"{order.name}\n{order.route.name}", order.row.values.get("lot_size"), shared)
            if key not in self._routes:
                self._routes[key] = tuple(self._step(step, order, shared) for step in order.route.steps)
            given = order.row.pick(*_OF_AN_ORDER)
            given.setdefault("arrival_rate", 0.0)
            products.append(Product(name=order.name, route=self._routes[key], **given))
        return tuple(products)

    def _step(self, step: RouteStep, order: Order, shared: bool) -> Step:
        per = step.row.values.get("per")
        own = self._at(step.station, step, order, shared, per)
        if not step.alternate:
            return own
        time = step.row.values.get("alternate_time", own.process_time)
        interval = own.interval * time / own.process_time if own.interval and own.process_time else None
        other = self._at(step.alternate, step, order, shared, per or step.row.counts.get("alternate_time"))
        return replace(own, alternate=replace(other, process_time=time, interval=interval))

    def _at(self, key: str | None, step: RouteStep, order: Order, shared: bool, per: str | None) -> Step:
        """The step as it is done at the station with this key."""
        row, values = step.row, step.row.values
        station = self.stations.rows.get(key or "")
        name = station.values["station"] if station else None
        limited = row if "max_batch" in values or station is None else station
        low, high = self._batch_in_lots(limited, order)
        if not per and high > 1 and name:
            self.findings.note("At {}, a Process time with no Per is taken as that of a whole batch.", name)
        per = per or ("batch" if high > 1 else "lot")
        if per == "piece":
            self._need_lot_size(order, "a Process time per piece")
        if key in self._counting_pieces:
            self._need_lot_size(order, "a station with PM pieces")
        # Products on one route are one product to the machines: they batch together and need no setup.
        recipe = key_of(values["recipe"]) if "recipe" in values else None
        if recipe is None and shared:
            recipe = f"{order.route.name}, step {step.name}"
        if recipe and name and self._limits.setdefault((name, recipe), (low, high)) != (low, high):
            self.findings.note(
                "At {}, steps that share a recipe differ in the lots that a batch holds: the limits of the "
                "first are used for all.",
                name,
            )
        own_limits = "max_batch" in values or in_pieces(limited)
        handling = (station.values if station else {}) | row.pick("load_time", "unload_time", "attended")
        return Step(
            station=name,
            name=step.name,
            process_time=values.get("process_time", 0.0),
            process_scv=values.get("process_scv", 0.0),
            per=per,
            load_time=handling.get("load_time", 0.0),
            unload_time=handling.get("unload_time", 0.0),
            attended=handling.get("attended", 1.0),
            max_wait=self.calendar.max_wait(row, station) if station else None,
            setup_per=self.setups.per(row, station) if station else "change",
            min_batch=low if own_limits else None,
            max_batch=high if own_limits else None,
            recipe=recipe,
            setup=self.setups.state(step, order, key),
            keeps_setup=key_of(values.get("setup_group", "")) in ANY,
            rework_to=step.rework_to,
            same_machine_as=step.same_machine_as,
            **row.pick(
                "interval", "setup_time", "sampling", "step_yield", "rework", "move_time", "move_scv", "clock"
            ),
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
