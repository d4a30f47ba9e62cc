"""A factory, answered by simulation."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.layout import Floats, Layout, divide, lay_out
from xl_batchq.core.factory.outcome import listed, outcome
from xl_batchq.core.factory.plan import plan
from xl_batchq.core.factory.stops import open_share
from xl_batchq.model.errors import OutOfRange, Overloaded
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.simulation import factory_records as records
from xl_batchq.simulation.estimates import Run
from xl_batchq.simulation.factory_state import FactoryState

MOST_EVENTS = 200_000_000  # steps of lots, and stops of machines
_BLOCKS = 120  # between this many and twice as many are kept, however long the run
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

    def advance(lots: float) -> Floats:
        span = lots / planned.throughput
        stations, products = state.advance(span)
        done = state.now * planned.throughput
        if progress:
            beyond = math.log(max(done / least, 1)) / math.log(2 * cap / least)
            progress(0.7 * min(done / least, 1) + 0.3 * beyond)
        return np.concatenate([products.sum(axis=0), [span], stations.ravel(), products.ravel()])

    run = _run(advance, precision, least, cap)
    if progress:
        progress(1.0)
    return _result(layout, static, run, state)


def _run(advance: Callable[[float], Floats], precision: float, least: float, cap: int) -> Run:
    """Batch means over 20 stretches of time, after a warm-up of the first sixth.

    A fab's cycle time drifts over months, so a station's test that short blocks are uncorrelated would
    take decades to pass. Here the plan gives the least length, and only the stretches are tested.
    """
    size, goal = least / _BLOCKS, least
    blocks: list[Floats] = []
    while True:
        while len(blocks) * size < goal * (1 - 1e-9):
            if len(blocks) == 2 * _BLOCKS:
                blocks, size = [a + b for a, b in zip(blocks[::2], blocks[1::2], strict=True)], 2 * size
            blocks.append(advance(size))
        sums, cut = np.array(blocks), len(blocks) // 6
        batches = np.array([part.sum(axis=0) for part in np.array_split(sums[cut:], 20)])
        run = Run(batches, int(sums[:, _FINISHED].sum()), int(sums[:cut, _FINISHED].sum()), capped=False)
        mean, half_width = run.ratio(_CYCLE, _FINISHED)
        errors = batches[:, _CYCLE] - mean * batches[:, _FINISHED]
        settled = half_width <= 1e-6 * mean or errors[1:] @ errors[:-1] < 0.5 * errors @ errors
        shortfall = (half_width / (precision * mean)) ** 2 if mean else 0.0
        if settled and shortfall <= 1:
            return run
        if goal >= cap:
            if batches[:, _FINISHED].sum() < 0.9 * size * len(sums[cut:]) and run.count > 1000:
                raise Overloaded(
                    "Lots pile up in the simulated factory, so it cannot keep up under its rules: lower the "
                    "demand, add machines, or raise Min batch where priority lots start small batches."
                )
            return replace(run, capped=True)
        goal = min(cap, len(blocks) * size * min(max(1.3 * shortfall, 1.5), 8))


def _length(
    layout: Layout, static: Capacity, planned: FactoryResult, most_events: float
) -> tuple[int, float]:
    """The most and least lots to finish. The least spans many cycle times, stops and swings of a queue."""
    clock = open_share(layout)
    stops = (
        static.stops.frequency(static.working / clock, static.batches / clock) * clock[static.stops.station]
    )
    arrivals = np.diff(layout.first_step) @ [product.arrival_rate for product in layout.factory.products]
    cap = most_events * planned.throughput / (max(layout.steps.rate.sum(), arrivals) + stops.sum())
    # The warm-up, a sixth of the run, must last three cycle times.
    if cap < max(200, 18 * (planned.wip or 0)):
        raise OutOfRange(
            f"This factory would not even fill up within the simulator's {most_events:,.0f} steps and stops: "
            "check the units of the demand and the downtime, or use the calculated plan."
        )
    longest = max(p.cycle_time or 0 for p in planned.products if p.arrival_rate)
    swings = [(s.queue_time or 0) / (1 - s.load) for s in planned.stations]
    slowest = max(
        36 * (planned.cycle_time or 0),
        18 * longest,
        100 * max(swings),
        5 / stops[stops > 0].min(initial=math.inf),
    )
    return int(cap), min(max(10_000, slowest * planned.throughput), cap)


def _result(layout: Layout, static: Capacity, run: Run, state: FactoryState) -> FactoryResult:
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
        static,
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
