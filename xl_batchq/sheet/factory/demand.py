"""The Demand table: what is started in each period, and on which route."""

from dataclasses import dataclass

from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.hints import nearest, some
from xl_batchq.sheet.cells import key_of, quoted
from xl_batchq.sheet.factory.calendar import Calendar
from xl_batchq.sheet.factory.columns import MOST_PERIODS
from xl_batchq.sheet.factory.names import step_key
from xl_batchq.sheet.factory.routes import Route
from xl_batchq.sheet.table import Row, Table

ONLY_PERIOD = "all"


@dataclass
class Order:
    """A checked row of Demand, whose `values` have the arrival rate in lots."""

    row: Row
    name: str
    route: Route


def read_demand(table: Table, routes: dict[str, Route] | None, calendar: Calendar) -> dict[str, list[Order]]:
    """The orders of each period, by its name. `routes` is None if that table could not be read."""
    if table.rows and not {"arrival_rate", "pieces"} & {*table.columns, *table.columns.spoilt}:
        table.lacks("arrival_rate", "add it, in lots, or add Pieces and Lot size.")
    by_period = any("period" in row.values for row in table.rows)
    last = max((row.values.get("priority", 0) for row in table.rows), default=0) + 1
    names = [route.name for route in (routes or {}).values()]
    periods: dict[str, str] = {}
    orders: dict[str, list[Order]] = {}
    seen: dict[tuple[str, str], Row] = {}
    for row in table.rows:
        row.require("product", *(["period"] if by_period else []))
        _count_in_lots(row, calendar)
        row.values.setdefault("priority", last)
        if not (name := row.values.get("product")):
            continue
        period = row.values.get("period", ONLY_PERIOD)
        period = periods.setdefault(key_of(period), period)
        if (first := seen.setdefault((period, key_of(name)), row)) is not row:
            row.fault(
                "product",
                f"Product {quoted(name)} is already in row {first.at + 1}: add the two up, "
                "give each a Period, or name them apart and give both the same Route.",
            )
        key = "route" if "route" in row.values else "product"
        if route := (routes or {}).get(key_of(row.values[key])):
            orders.setdefault(period, []).append(Order(row, name, route))
        elif routes is not None:
            remedy = table.findings.suggestion(row.values[key], names, "routes", "add its steps to Routes")
            called = f" called {quoted(row.values[key])}" if key == "route" else ""
            row.fault(key, f"Product {quoted(name)} has no route{called}: {remedy}")
    if len(periods) > MOST_PERIODS:
        table.fault(
            OutOfRange(f"There are more than {MOST_PERIODS} periods: plan them in several workbooks.")
        )
    elif routes and orders:
        _check_unused(
            routes, {key_of(order.route.name) for group in orders.values() for order in group}, table
        )
    return orders


def _count_in_lots(row: Row, calendar: Calendar) -> None:
    values = row.values
    if "pieces" in values and "arrival_rate" in values:
        size = values.get("lot_size")
        if not size or abs(values["pieces"] - values["arrival_rate"] * size) > 1e-6 * values["pieces"]:
            row.fault("pieces", "Arrival rate and Pieces are both given, and do not agree: keep one of them.")
    elif "pieces" in values:
        if not row.given("lot_size"):
            row.fault(
                "pieces", "Pieces needs Lot size: add the pieces in one lot, or 1 if they travel singly."
            )
        values["arrival_rate"] = values["pieces"] / values.get("lot_size", 1)
    elif "arrival_rate" in values and row.counts.get("arrival_rate") == "piece":
        if not row.given("lot_size"):
            row.table.findings.note("Arrival rate counts pieces and has no Lot size, so each piece is a lot.")
        values["arrival_rate"] /= values.get("lot_size", 1)
    elif "arrival_rate" in values and row.counts.get("arrival_rate") == "batch":
        values["arrival_rate"] *= values.get("transfer_batch", 1)
    elif not row.given("pieces") and not row.given("arrival_rate"):
        row.require("arrival_rate" if "arrival_rate" in row.table.columns else "pieces")
    values["on_calendar"] = calendar.releases_in_own_hours(row)
    if values.get("quoted_lead_time") == 0:  # exports fill unused columns with 0
        del values["quoted_lead_time"]
    if "arrival_scv" in row.entries:
        rate = values.get("arrival_rate")
        calendar.convert_gap(row, values.get("transfer_batch", 1) / rate if rate else None)


def _check_unused(routes: dict[str, Route], used: set[str], table: Table) -> None:
    """A route with no demand is left out, unless it looks like a step whose product is misspelt."""
    names = [route.name for key, route in routes.items() if key in used]
    unused = [route for key, route in routes.items() if key not in used]
    for route in [route for route in unused if len(route.steps) == 1][:50]:
        meant, step = nearest(route.name, names), route.steps[0]
        if meant and all(
            step_key(step.name) != step_key(other.name) for other in routes[key_of(meant)].steps
        ):
            step.row.fault(
                "product",
                f"Product {quoted(route.name)} has this one step and no demand: did you mean "
                f"{quoted(meant)}? "
                "If not, add it to Demand with a rate of 0.",
            )
    if unused:
        table.findings.note(f"Left out, with a route but no row in Demand: {some([r.name for r in unused])}.")
