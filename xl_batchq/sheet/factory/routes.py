"""The Routes table: each product's steps, in order, with their stations."""

import re
from dataclasses import dataclass, field

from xl_batchq.model.errors import OutOfRange
from xl_batchq.sheet.cells import quoted
from xl_batchq.sheet.factory.names import key_of, step_key
from xl_batchq.sheet.factory.stations import Stations, check_batch_limits
from xl_batchq.sheet.factory.table import Row, Table

DELAYS = ("delay", "none")  # in place of a station: the lot waits this long and needs no machine
_NUMBERED = re.compile(r"(\D*?)\s*(\d+)")


@dataclass
class RouteStep:
    """A checked row of Routes. `station` is a key, and the two references are positions in the route."""

    row: Row
    name: str
    station: str | None
    rework_to: int | None = None
    same_machine_as: int | None = None


@dataclass
class Route:
    name: str
    steps: list[RouteStep] = field(default_factory=list)


def read_routes(table: Table, stations: Stations) -> dict[str, Route]:
    routes: dict[str, Route] = {}
    seen: dict[tuple[str, str | float], Row] = {}
    for row in table.rows:
        row.require("product", "step", "station", "process_time")
        if row.values.get("process_time") != 0:
            row.require("process_scv")
        named = key_of(row.values.get("station", ""))
        station = None if named in DELAYS and named not in stations.rows else stations.find(row)
        _check_step(row)
        if "product" not in row.values:
            continue
        product, name = row.values["product"], row.values.get("step", "")
        route = routes.setdefault(key_of(product), Route(product))
        first = seen.setdefault((key_of(product), step_key(name)), row)
        if name and first is not row:
            row.fault(
                "step",
                f"Step {quoted(name)} of {quoted(product)} is repeated from row {first.at + 1}: "
                "give each step of a product its own number.",
            )
        route.steps.append(RouteStep(row, name, station))
    for route in routes.values():
        _put_in_order(route.steps)
        _resolve_references(route)
    return routes


def _check_step(row: Row) -> None:
    values = row.values
    check_batch_limits(row)
    if "scrap" in values:
        if "step_yield" in values:
            row.fault("scrap", "Yield and Scrap are both given: keep one, as each is 100% less the other.")
        values["step_yield"] = 1 - values["scrap"]
    if values.get("rework") == 1 and values.get("sampling", 1) == 1:
        row.fault(
            "rework",
            OutOfRange(
                "Rework is 100%, so the rework is endless and no lot finishes: enter a share, such as 5%."
            ),
        )
    said = row.counts.get("process_time")
    if said and values.setdefault("per", said) != said:
        row.fault("per", f'Per is "{values["per"]}", but Process time is given per {said}: make them agree.')
    if values.get("interval", 0) > values.get("process_time", float("inf")):
        row.fault(
            "interval",
            OutOfRange(
                "Cascade interval is longer than Process time: give both for one lot, or both for one piece."
            ),
        )


def _put_in_order(steps: list[RouteStep]) -> None:
    """Numbered steps (10, 20 or Op 10, Op 20) go by their numbers, and others as they stand."""
    if all(isinstance(step_key(step.name), float) for step in steps):
        steps.sort(key=lambda step: float(step_key(step.name)))
        return
    numbered = {step.name: match for step in steps if (match := _NUMBERED.fullmatch(key_of(step.name)))}
    if len(numbered) == len(steps) and len({match[1] for match in numbered.values()}) == 1:
        steps.sort(key=lambda step: float(numbered[step.name][2]))


def _resolve_references(route: Route) -> None:
    positions = {step_key(step.name): position for position, step in enumerate(route.steps)}
    for position, step in enumerate(route.steps):
        for key in ("rework_to", "same_machine_as"):
            if key not in step.row.values or "step" not in step.row.table.columns:
                continue
            name, label = step.row.values[key], step.row.table.layout.label(key)
            target = positions.get(step_key(name))
            if target is None:
                remedy = "enter one from its Step column"
                step.row.fault(
                    key, f"{label} is {quoted(name)}, which is no step of {quoted(route.name)}: {remedy}."
                )
            elif key == "rework_to" and target > position:
                step.row.fault(
                    key, f"{label} is {quoted(name)}, a later step: enter this step or an earlier one."
                )
            elif key == "rework_to":
                step.rework_to = target
            elif target >= position or route.steps[target].station != step.station:
                step.row.fault(key, f"{label} is {quoted(name)}: enter an earlier step at the same station.")
            else:
                step.same_machine_as = target
