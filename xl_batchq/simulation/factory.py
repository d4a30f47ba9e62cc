"""A factory, answered by simulation."""

import math
from collections.abc import Callable

import numpy as np

from xl_batchq.core.errors import OutOfRange, Overloaded
from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.layout import Floats, Layout, divide, lay_out
from xl_batchq.core.factory.model import Factory
from xl_batchq.core.factory.outcome import listed, outcome
from xl_batchq.core.factory.plan import plan
from xl_batchq.core.factory.results import FactoryResult
from xl_batchq.simulation import factory_records as records
from xl_batchq.simulation.estimates import Run, run_to_precision
from xl_batchq.simulation.factory_state import FactoryState

MOST_EVENTS = 200_000_000  # steps of lots, and stops of machines
_FINISHED, _CYCLE, _STAY, _TIME, _HEAD = range(5)  # a block's first columns; stations and products follow


def simulate(
    factory: Factory,
    *,
    precision: float = 0.01,
    seed: int = 1,
    progress: Callable[[float], object] | None = None,
    most_events: float = MOST_EVENTS,
) -> FactoryResult:
    """Run until the mean cycle time is known to the relative 95% half-width `precision`, or to the cap.

    `progress` is given a rising share of the work, and 1 at the end. Loads, machines needed and the
    highest start rate are those of the plan: a run at one rate does not measure capacity.
    """
    if not 0 < precision < 1:
        raise OutOfRange("Precision is a relative half-width between 0 and 1: try 0.01.")
    planned = plan(factory)
    if planned.overloaded:
        raise Overloaded(
            f"The load is 100% or more at {listed(list(planned.overloaded))}, so a simulation would never "
            "settle: lower the demand or add machines."
        )
    if not planned.throughput:
        raise OutOfRange("No product has any demand, so there is nothing to simulate: give an Arrival rate.")
    layout = lay_out(factory)
    static = capacity(layout)
    cap, least = _length(layout, static, planned, most_events)
    state = FactoryState(layout, seed)

    def advance(lots: int) -> Floats:
        span = lots / planned.throughput
        stations, products = state.advance(span)
        done = state.now * planned.throughput
        if done > 2 * cap:
            raise OutOfRange(
                "Lots pile up in the simulated factory and too few finish: lower the demand, "
                "or check the minimum runs and batches."
            )
        if progress:
            beyond = math.log(max(done / least, 1)) / math.log(2 * cap / least)
            progress(0.7 * min(done / least, 1) + 0.3 * beyond)
        return np.concatenate([products.sum(axis=0), [span], stations.ravel(), products.ravel()])

    run = run_to_precision(advance, precision=precision, least=least, cap=cap, column=_CYCLE)
    if progress:
        progress(1.0)
    return _result(layout, static, planned, run, state)


def _length(
    layout: Layout, static: Capacity, planned: FactoryResult, most_events: float
) -> tuple[int, float]:
    """The most and least lots to finish. The least spans many cycle times, stops and swings of a queue."""
    stops = static.stops.frequency(layout, static.working, static.batches)
    arrivals = np.diff(layout.first_step) @ [product.arrival_rate for product in layout.factory.products]
    cap = most_events * planned.throughput / (max(layout.steps.rate.sum(), arrivals) + stops.sum())
    if cap < max(200, 4 * (planned.wip or 0)):
        raise OutOfRange(
            f"This factory would not even fill up within the simulator's {most_events:,.0f} steps and stops: "
            "check the units of the demand and the downtime, or use the calculated plan."
        )
    swings = [(s.queue_time or 0) / (1 - s.load) for s in planned.stations]
    slowest = max(
        30 * (planned.cycle_time or 0), 100 * max(swings), 20 / stops[stops > 0].min(initial=math.inf)
    )
    return int(cap), min(max(10_000, slowest * planned.throughput), cap)


def _result(
    layout: Layout, static: Capacity, planned: FactoryResult, run: Run, state: FactoryState
) -> FactoryResult:
    split = _HEAD + len(layout.machines) * records.STATION_COLUMNS
    at = run.batches[:, _HEAD:split].reshape(len(run.batches), -1, records.STATION_COLUMNS).T
    of = run.batches[:, split:].reshape(len(run.batches), -1, records.PRODUCT_COLUMNS).T
    time = run.batches[:, _TIME]

    def estimates(tops: Floats, bottoms: Floats) -> Floats:
        pairs = zip(tops, np.broadcast_to(bottoms, tops.shape), strict=True)
        return np.array([run.ratio(top, low) if low.any() else (math.nan, math.nan) for top, low in pairs]).T

    visits, stay = at[records.VISITS], at[records.TO_BATCH] + at[records.QUEUE] + at[records.ON_MACHINE]
    busy, busy_half_width = estimates(at[records.BUSY], time) / layout.machines
    stations = {
        "busy": busy,
        "busy_half_width": busy_half_width,
        "setup_share": estimates(at[records.SETUP], time)[0] / layout.machines,
        "mean_batch": estimates(visits, at[records.BATCHES])[0],
        "wait_to_batch": estimates(at[records.TO_BATCH], visits)[0],
        "queue_time": estimates(at[records.QUEUE], visits)[0],
        "machine_time": estimates(at[records.ON_MACHINE], visits)[0],
        "cycle_time_half_width": estimates(stay, visits)[1],
        "wip": estimates(stay, time)[0],
    }
    cycle_time, half_width = estimates(of[records.CYCLE], of[records.FINISHED])
    # The steps' sums include the warm-up, so they only share out each station's wait.
    counts, totals = state.step_sums.T
    settled = np.nan_to_num(stations["wait_to_batch"] + stations["queue_time"])
    scale = divide(settled * layout.by_station(counts), layout.by_station(totals))
    whole, wip = run.ratio(_CYCLE, _FINISHED), run.ratio(_STAY, _TIME)
    notes = []
    if run.capped:
        notes.append(
            f"The simulation stopped at its cap, after {run.count:,} lots, before it settled to the "
            "precision asked: trust it less than its half-widths suggest."
        )
    if unseen := [p.name for p, x in zip(layout.factory.products, cycle_time, strict=True) if math.isnan(x)]:
        notes.append(f"No lot of {listed(unseen)} finished, so the simulation gives it no cycle time.")
    return outcome(
        layout,
        static.with_loads(np.array([station.load for station in planned.stations])),
        "simulation",
        stations=stations,
        products={
            "cycle_time": cycle_time,
            "cycle_time_half_width": half_width,
            "wip": estimates(of[records.STAY], time)[0],
        },
        step_waits=divide(totals, counts) * np.append(scale, 0.0)[layout.steps.station],
        notes=tuple(notes),
        cycle_time=whole.mean,
        cycle_time_half_width=whole.half_width,
        wip=wip.mean,
        wip_half_width=wip.half_width,
        lots_simulated=run.count,
        time_simulated=state.now,
    )
