"""A plan as the user sees it. Cells, the terminal, JSON and the report workbook all show these figures."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xl_batchq.model.factory_results import FactoryResult, ProductResult, StationResult
from xl_batchq.sheet.cells import Cell, Grid
from xl_batchq.sheet.factory.faults import some
from xl_batchq.sheet.factory.plans import Plan
from xl_batchq.sheet.units import Clock

Figures = dict[str, Any]  # by key; None where there is no answer


class Measure(NamedTuple):
    """`kind` is "text", "count", "share", "number", "lots", "time" or "rate"."""

    key: str
    label: str
    kind: str


def _measures(listed: str) -> tuple[Measure, ...]:
    """From "Label: kind" items. The key is the label as JSON spells it."""
    pairs = [item.split(": ") for item in listed.split(", ")]
    return tuple(
        Measure(label.lower().replace(" ", "_").replace("-", "_"), label, kind) for label, kind in pairs
    )


SUMMARY = _measures(
    "Period: text, Cycle time: time, WIP: lots, Bottleneck: text, Bottleneck load: share, Start rate: rate, "
    "Max start rate: rate, Throughput: rate, X-factor: number, Calendar time: time, Machines to add: count, "
    "Stations: count, Products: count, Time unit: text, Rate unit: text, Method: text, Status: text"
)
STATIONS = _measures(
    "Station: text, Machines: count, Load: share, Busy: share, Machines needed: count, Wait to batch: time, "
    "Queue time: time, Total wait: time, Cycle time: time, WIP: lots, Arrival rate: rate, "
    "Mean batch: number, Setup share: share, Availability: share, Busy while open: share, Period: text"
)
PRODUCTS = _measures(
    "Product: text, Cycle time: time, X-factor: number, Raw process time: time, Total wait: time, "
    "Move time: time, WIP: lots, Arrival rate: rate, Throughput: rate, Yield: share, Calendar time: time, "
    "Waits most at: text, Wait there: time, Period: text"
)
CURVE = _measures("Start rate: rate, Bottleneck load: share, Cycle time: time, WIP: lots, Period: text")


def unit_of(kind: str, clock: Clock) -> str:
    if kind == "rate":
        return f"lots/{clock.rate_unit or 'time unit'}"
    return {"time": clock.time_unit or "", "lots": "lots"}.get(kind, "")


def figures(plan: Plan, *, simulated: bool = False) -> Figures:
    """The summary's figures, with those of the `stations` and `products`, and the `notes`."""
    result = plan.simulated if simulated and plan.simulated else plan.result
    clock = plan.model.clock
    loads = {station.name: station.load for station in result.stations}
    raw = sum(product.throughput * product.raw_process_time for product in result.products)
    found = {
        "period": plan.period,
        "time_unit": clock.time_unit,
        "rate_unit": clock.rate_unit,
        "method": result.method,
        "status": _status(result, loads),
        "cycle_time": result.cycle_time,
        "wip": result.wip,
        "bottleneck": result.bottleneck,
        "bottleneck_load": loads.get(result.bottleneck or ""),
        "start_rate": clock.shown_rate(result.arrival_rate),
        "max_start_rate": result.max_start_rate and clock.shown_rate(result.max_start_rate),
        "throughput": None if result.overloaded else clock.shown_rate(result.throughput),
        "x_factor": result.cycle_time * result.throughput / raw if result.cycle_time and raw else None,
        "calendar_time": _on_calendar(result.cycle_time, clock),
        "machines_to_add": sum(max(0, s.machines_needed - s.machines) for s in result.stations),
        "overloaded": list(result.overloaded),
        "notes": list(result.notes) if simulated else [*plan.model.notes, *result.notes],
        "products": [_product(product, plan, simulated) for product in result.products],
        "stations": [_station(station, plan, simulated) for station in result.stations],
    }
    if simulated:
        found |= {
            "cycle_time_half_width": result.cycle_time_half_width,
            "wip_half_width": result.wip_half_width,
            "lots_simulated": result.lots_simulated,
            "time_simulated": result.time_simulated,
        }
    return found


def _status(result: FactoryResult, loads: dict[str, float]) -> str:
    if not result.overloaded:
        return "OK"
    worst = loads[result.overloaded[0]]
    load = f"{worst:.0%}" if worst < 1e4 else "far above 100%"
    return (
        f"Overloaded: {some(list(result.overloaded))} ({'up to ' * (len(result.overloaded) > 1)}{load}), so "
        "queues grow without end. Add the machines needed, or start fewer lots."
    )


def _on_calendar(time: float | None, clock: Clock) -> float | None:
    return None if time is None else time * clock.calendar_stretch


def _station(station: StationResult, plan: Plan, simulated: bool) -> Figures:
    clock = plan.model.clock
    open_share = (clock.hours_per_day or 24) * (clock.days_per_week or 7) / 168
    found = {
        "station": station.name,
        "machines": station.machines,
        "load": station.load,
        "busy": station.busy * open_share,
        "machines_needed": station.machines_needed,
        "wait_to_batch": station.wait_to_batch,
        "queue_time": station.queue_time,
        "total_wait": station.total_wait,
        "cycle_time": station.cycle_time,
        "wip": station.wip,
        "arrival_rate": clock.shown_rate(station.arrival_rate),
        "mean_batch": station.mean_batch,
        "setup_share": station.setup_share * open_share,
        "availability": station.availability * open_share,
        "busy_while_open": station.busy,
    }
    if simulated:
        found["busy_half_width"] = station.busy_half_width and station.busy_half_width * open_share
        found["cycle_time_half_width"] = station.cycle_time_half_width
    return found


def _product(product: ProductResult, plan: Plan, simulated: bool) -> Figures:
    clock, solved = plan.model.clock, product.cycle_time is not None
    longest = product.waits[0] if product.waits else ("none", 0.0) if solved else (None, None)
    found = {
        "product": product.name,
        "cycle_time": product.cycle_time,
        "x_factor": product.x_factor,
        "raw_process_time": product.raw_process_time,
        "total_wait": sum(wait for _, wait in product.waits) if solved else None,
        "move_time": product.move_time,
        "wip": product.wip,
        "arrival_rate": clock.shown_rate(product.arrival_rate),
        "throughput": None if plan.result.overloaded else clock.shown_rate(product.throughput),
        "yield": product.line_yield,
        "calendar_time": _on_calendar(product.cycle_time, clock),
        "waits_most_at": longest[0],
        "wait_there": longest[1],
        "waits": dict(product.waits),
    }
    return found | ({"cycle_time_half_width": product.cycle_time_half_width} if simulated else {})


def worded(summary: Figures, clock: Clock) -> Figures:
    """The summary as rows show it: units in words, and counts in place of lists."""
    return summary | {
        "time_unit": clock.time_words,
        "rate_unit": clock.rate_words("lots"),
        "stations": len(summary["stations"]),
        "products": len(summary["products"]),
    }


def _cell(value: Cell, plan: Plan) -> Cell:
    if value is None:
        return "#NUM!" if plan.result.overloaded else "#N/A"
    return value


def summary_rows(plans: Sequence[Plan]) -> Grid:
    """Label, value rows, with a column of values for each period. The notes come last."""
    columns = [worded(figures(plan), plan.model.clock) for plan in plans]
    rows = [
        [
            measure.label,
            *(_cell(column[measure.key], plan) for column, plan in zip(columns, plans, strict=True)),
        ]
        for measure in SUMMARY
    ]
    for n in range(max(len(column["notes"]) for column in columns)):
        rows.append([f"Note {n + 1}", *("".join(column["notes"][n : n + 1]) for column in columns)])
    return rows


def table_rows(plans: Sequence[Plan], part: str) -> Grid:
    """A header, and a row for each of the "stations" or "products" of each period."""
    measures = STATIONS if part == "stations" else PRODUCTS
    rows: Grid = [[measure.label for measure in measures]]
    for plan in plans:
        for line in figures(plan)[part]:
            rows.append([_cell(line.get(measure.key, plan.period), plan) for measure in measures])
    return rows


def curve_rows(points: Sequence[Plan]) -> Grid:
    lines = [(figures(point), point) for point in points]
    return [
        [measure.label for measure in CURVE],
        *([_cell(line[measure.key], point) for measure in CURVE] for line, point in lines),
    ]
