"""The Setups table, and the setup that each step needs."""

from collections import defaultdict

from xl_batchq.model.workstation import Changeover
from xl_batchq.sheet.cells import quoted
from xl_batchq.sheet.factory.demand import Order
from xl_batchq.sheet.factory.names import key_of
from xl_batchq.sheet.factory.routes import Route, RouteStep
from xl_batchq.sheet.factory.stations import Stations
from xl_batchq.sheet.factory.table import Row, Table

ANY = ("any", "*")


def _names(step: RouteStep, *products: str) -> list[str]:
    """What From and To may call the setup of a step, the most particular first."""
    values = step.row.values
    if "setup_group" in values:
        return [values["setup_group"]]
    return [values["recipe"], *products] if "recipe" in values else list(products)


class Setups:
    """The changeovers of each station. A setup state is known by its key."""

    def __init__(
        self, table: Table, stations: Stations, routes: dict[str, Route], orders: list[Order]
    ) -> None:
        self.changeovers: dict[str, list[Changeover]] = defaultdict(list)
        self._named: dict[str, set[str]] = defaultdict(set)
        known: dict[str, dict[str, str]] = defaultdict(dict)
        if table.rows:
            made_on: dict[str, set[str]] = defaultdict(set)
            for order in orders:
                made_on[order.route.name].add(order.name)
            for route in routes.values():
                for step in route.steps:
                    names = _names(step, *made_on[route.name], route.name)
                    known[step.station or ""].update({key_of(name): name for name in names})
        seen: dict[tuple[str, str | None, str], Row] = {}
        for row in table.rows:
            row.require("station", "after", "setup_time")
            station = stations.find(row)
            if station is None or "after" not in row.values or "setup_time" not in row.values:
                continue
            before: str | None = key_of(row.values.get("before", "any"))
            before, after = None if before in ANY else before, key_of(row.values["after"])
            for key, state in (("before", before), ("after", after)):
                if state and known[station] and state not in known[station]:
                    name = row.values[key]
                    remedy = table.findings.suggestion(
                        name, known[station], f"at {station}", "remove the row"
                    )
                    row.fault(
                        key, f"{quoted(name)} is no product, recipe or setup group of this station: {remedy}"
                    )
            if (first := seen.setdefault((station, before, after), row)) is not row:
                row.fault("after", f"This change is already in row {first.at + 1}: keep one of the rows.")
            elif before != after:
                self.changeovers[station].append(
                    Changeover(before=before, after=after, time=row.values["setup_time"])
                )
                self._named[station].update(filter(None, (before, after)))
            elif row.values["setup_time"]:
                row.fault(
                    "setup_time",
                    "From and To are the same, which takes no setup: for a setup before every lot, "
                    "give the station a Setup time and a Run length of 1.",
                )

    def state(self, step: RouteStep, order: Order) -> str | None:
        """The setup that a step needs; None where that is simply its recipe's."""
        keys = [key_of(name) for name in _names(step, order.name, order.route.name)]
        if "setup_group" in step.row.values:
            return None if keys[0] in ANY else keys[0]
        return next((key for key in keys if key in self._named[step.station or ""]), None)
