"""How many replications to run and for how long, and whether the factory settles at all."""

import math
from dataclasses import dataclass

import numpy as np

from xl_batchq.core.factory.layout import Flags, Floats
from xl_batchq.simulation.factory.averages import Averages
from xl_batchq.simulation.factory.effort import Effort
from xl_batchq.simulation.factory.fleet import Fleet, Worked
from xl_batchq.simulation.factory.plant import Plant
from xl_batchq.simulation.factory.scales import Scales

FEWEST_RUNS, _USUAL_RUNS, _RUNS_FOR_PHASES = 8, 32, 128
WARM_UP = 3  # cycle times at least
_SHORTEST = 3 * WARM_UP  # cycle times in a replication, with its warm-up
_FIRST_LOOK = 0.15  # of the usual work
_LONGER = 3  # times all that went before: the next try, if the start still shows
_FEW_LOTS, _STILL = 50, 0.7  # a queue grows if it gains more lots than this, at this share of its last pace
_BIAS = 0.004  # the share of the mean that an empty start may take from it
_MAIN_PRODUCT = 0.02  # of the lots
# A main product's mean may be so many times less precise than the factory's. The second is for the factory's
# without control variates, which help percentiles less than they help means.
_FOR_PRODUCTS, _UNCONTROLLED = 2.5, 3.5


def least_work(scales: Scales, cycle_time: Floats | float) -> Floats:
    """That which covers such a cycle time."""
    return np.asarray(cycle_time) * scales.pace * FEWEST_RUNS * _SHORTEST


@dataclass
class Run:
    fleet: Fleet
    settled: bool  # the start from empty is forgotten
    capped: bool  # the work ran out before the precision was reached
    sees_upsets: bool  # it is long enough for its rare stops and orders
    growth: Floats  # of each station's queue, in lots for each lot released
    growing: bool  # without end


def run(
    plant: Plant, scales: Scales, counted: Flags, effort: Effort, worked: Worked, patient: bool = False
) -> Run:
    """Warm up, then measure. While the start still shows, all so far becomes warm-up.

    It stops as soon as a queue seems to grow without end, unless it is `patient`.
    """
    longest = scales.cycle_times[counted].max()
    warm_up = WARM_UP * min(max(longest, scales.recovery), effort.cap / float(least_work(scales, 1.0)))
    count = _replications(plant, scales, 3 * warm_up * scales.pace, effort)
    first = _FIRST_LOOK * effort.usual / (scales.pace * count)
    first = max(first, min(scales.upsets, effort.cap / scales.pace / 2) / count)
    warm_up = max(warm_up, first / 5)
    fleet = Fleet(plant, scales, count, effort.seed, worked)
    fleet.advance(warm_up)
    length, drift = max(first - warm_up, 2 * warm_up), 0.0
    while True:
        fleet.clear()
        queues, lots = fleet.waiting(), _lots(fleet, counted)
        settled, capped = _measure(fleet, scales, counted, effort, length)
        # A queue at exactly full load, or one that is still filling, gains ever more slowly.
        gained = (_lots(fleet, counted) - lots) / fleet.measured
        steady = gained.mean() > max(2 * gained.std(), _FEW_LOTS / fleet.measured)
        growing = fleet.swamped or bool(not settled and steady and 0 < _STILL * drift < gained.mean())
        drift, left = gained.mean() * steady, _affordable(fleet, effort) * len(fleet.runs)
        if settled or fleet.swamped or (growing and not patient) or left < fleet.elapsed * FEWEST_RUNS:
            released = max(fleet.column("product_sums", "released").sum(axis=1).mean(), 1.0)
            seen = fleet.measured * len(fleet.runs) >= scales.upsets / 2
            growth = (fleet.waiting() - queues * (not fleet.swamped)).mean(axis=0) / released
            return Run(fleet, settled, capped, seen, growth, growing)
        if left < 4 * _LONGER * fleet.elapsed * len(fleet.runs):
            del fleet.runs[FEWEST_RUNS:]
        length = min(_LONGER * fleet.elapsed, _affordable(fleet, effort))


def _measure(
    fleet: Fleet, scales: Scales, counted: Flags, effort: Effort, length: float
) -> tuple[bool, bool]:
    """Run for this length, and on until the precision is reached. Returns `settled` and `capped`."""
    fleet.advance(_whole(length / 2, scales))
    more, last = fleet.measured, math.inf
    while True:
        before = _lot_time(fleet, counted), fleet.measured
        fleet.advance(more)
        if fleet.swamped or not _is_settled(fleet, counted, before, effort):
            return False, True
        spread = _spread(fleet, counted, effort)
        stalled = scales.has_phases and spread > 0.85 * last  # a longer run does not average over phases
        wanted = _wanted(fleet, scales, 0.0 if stalled else spread, effort)
        more = min(wanted, 8 * fleet.measured, _affordable(fleet, effort))
        if more <= 0.1 * fleet.measured:
            return True, wanted > 0.1 * fleet.measured
        more, last = _whole(more, scales), spread if more > fleet.measured else math.inf


def _replications(plant: Plant, scales: Scales, shortest: float, effort: Effort) -> int:
    """Many where they are cheap, as each pays for a warm-up and holds a copy of the tables."""
    size = len(plant.tables["lanes"]) + len(plant.tables["machines"]) + len(plant.tables["steps"])
    shortest = max(shortest, 20 * size + 200 * len(plant.tables["products"]))
    for count in (_RUNS_FOR_PHASES,) * scales.has_phases + (_USUAL_RUNS, _USUAL_RUNS // 2):
        if count * shortest <= min(effort.usual, 1e7) / 2:
            return count
    return FEWEST_RUNS


def _whole(time: float, scales: Scales) -> float:
    """A whole number of weeks or PM intervals, unless that is far longer."""
    return round(time / scales.period) * scales.period if 0 < scales.period < 1.5 * time else time


def _affordable(fleet: Fleet, effort: Effort) -> float:
    return (effort.cap - fleet.work) / (fleet.pace * len(fleet.runs))


def _lots(fleet: Fleet, counted: Flags) -> Floats:
    return fleet.column("products", "lots") @ counted


def _lot_time(fleet: Fleet, counted: Flags) -> Floats:
    return fleet.column("product_sums", "lot_time") @ counted


def _is_settled(fleet: Fleet, counted: Flags, before: tuple[Floats, float], effort: Effort) -> bool:
    """Whether the warm-up was long enough, by three signs.

    It spans three of the longest mean stay. The WIP is no higher in the last stretch than before it. And it
    outlasts the queues' memory τ. Over a time T, τ/T is about the SCV of the replications' mean WIP over that
    of the WIP itself, and an empty start biases the mean by about (τ/T) · exp(−warm-up/τ).
    """
    warm_up, total = fleet.elapsed - fleet.measured, _lot_time(fleet, counted)
    stretch = fleet.runs[0].plant.stretch
    released = fleet.column("product_sums", "released").sum(axis=0)
    main = counted & (released >= _MAIN_PRODUCT * released @ counted) & (released > 0)
    stays = fleet.column("product_sums", "lot_time").sum(axis=0)[main] / released[main] * stretch
    if WARM_UP * stays.max(initial=0.0) > 1.25 * warm_up:
        return False
    if not total.mean() > 0:
        return True
    earlier = before[0] / before[1]
    rise = (total - before[0]) / (fleet.measured - before[1]) - earlier
    if rise.mean() > max(3 * rise.std(ddof=1) / math.sqrt(len(rise)), effort.precision * earlier.mean()):
        return False
    everything = fleet.column("product_sums", "lot_time").sum(axis=1).mean()
    squares = np.mean([run.world["squared_lot_time"] for run in fleet.runs]) * fleet.measured / stretch
    memory = total.var(ddof=1) / total.mean() ** 2 / max(squares / everything**2 - 1, 1.0)
    return bool(memory < 1e-9 or memory * math.exp(-warm_up / (memory * fleet.measured)) < _BIAS)


def _spread(fleet: Fleet, counted: Flags, effort: Effort) -> float:
    """The relative half-width to judge the run by."""
    finished, controlled = fleet.column("product_sums", "finished"), Averages(fleet)
    main = counted & (finished.sum(axis=0) >= _MAIN_PRODUCT * finished.sum(axis=0) @ counted)
    spread = 0.0
    for measure in effort.measures:
        times = fleet.column("product_sums", measure)
        for averages, tops, bottoms, looser in (
            (controlled, times @ counted, finished @ counted, 1.0),
            (Averages(fleet, controlled=False), times @ counted, finished @ counted, _UNCONTROLLED),
            (controlled, times[:, main], finished[:, main], _FOR_PRODUCTS),
        ):
            mean, half_width = np.atleast_1d(*averages.ratio(tops, bottoms))
            some = mean > 0
            spread = max(spread, (half_width[some] / mean[some]).max(initial=0.0) / looser)
    return spread


def _wanted(fleet: Fleet, scales: Scales, spread: float, effort: Effort) -> float:
    """The further time that each replication needs.

    A run that stops the moment its interval looks narrow stops too often on a quiet stretch, so a look
    that fails asks for a margin.
    """

    def to_reach(precision: float) -> float:
        return fleet.measured * (max(1.3 * (spread / precision) ** 2, 1.5) - 1) if spread > precision else 0.0

    usual = (effort.usual - fleet.work) / (fleet.pace * len(fleet.runs))
    upsets = scales.upsets / len(fleet.runs) - fleet.measured
    return max(min(to_reach(effort.precision), usual), to_reach(effort.tolerable), upsets)
