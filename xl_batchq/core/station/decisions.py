"""What to do about a station: the highest rate, the machines needed, the best batch."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from xl_batchq.core.errors import FULL_LOAD, OutOfRange, Overloaded, plain
from xl_batchq.core.station.capacity import capacity
from xl_batchq.core.station.fitted import logistic
from xl_batchq.core.station.model import Station
from xl_batchq.core.station.percentiles import percentile
from xl_batchq.core.station.solve import solve

MOST_MACHINES = 100_000
_ODDS = (
    13,
    10,
    8,
    6,
    5,
    4,
    3.4,
    2.8,
    2.2,
    1.7,
    1.2,
    0.7,
    0.2,
    -0.3,
    -0.8,
    -1.4,
    -2,
    -3,
    -4,
    -6,
    -9,
    -14,
    -20,
)


class OutOfReach(OutOfRange):
    """No rate meets the target. The least cycle time is `best`, at `rate`."""

    def __init__(self, best: float, rate: float) -> None:
        super().__init__(f"No arrival rate meets the target: the best is {plain(best, 4)}.")
        self.best, self.rate = best, rate


def max_rate(station: Station, target: float, probability: float | None = None) -> float:
    """The highest arrival rate whose mean cycle time, or that percentile, is within `target`.

    At a batch tool cycle time first falls with the rate, as batches fill sooner. So the search comes
    down from full load, and looks into the dip between its steps before it gives up.
    """
    most = capacity(station)

    @cache
    def time_at(odds: float) -> float:
        return _cycle_time(replace(station, arrival_rate=most * logistic(odds)), probability)

    good = next((odds for odds in _ODDS if time_at(odds) <= target), None)
    if good is None:
        at = _ODDS.index(min(_ODDS, key=time_at))
        good = _least(time_at, _ODDS[min(at + 1, len(_ODDS) - 1)], _ODDS[max(at - 1, 0)])
        if time_at(good) > target:
            raise OutOfReach(time_at(good), most * logistic(good))
    bad = min((odds for odds in _ODDS if odds > good), default=good)
    while bad - good > 1e-9:
        middle = (good + bad) / 2
        good, bad = (middle, bad) if time_at(middle) <= target else (good, middle)
    return most * logistic(good)


def machines_needed(station: Station, target: float, probability: float | None = None) -> int:
    """The fewest machines that meet `target`. More are not always better: idle ones need warm-ups."""

    @cache
    def time_with(machines: int) -> float:
        return _cycle_time(replace(station, machines=machines), probability)

    each = capacity(
        replace(station, machines=1, setup_time=station.setup_time if station.run_length else 0.0)
    )
    fewest = max(1, math.ceil(min(station.arrival_rate / (each * FULL_LOAD), MOST_MACHINES + 1)))
    if fewest > MOST_MACHINES:
        raise OutOfRange(
            f"Over {MOST_MACHINES:,} machines would be needed: check the arrival rate and its unit."
        )
    enough = 4 * fewest * (1 + (station.setup_time + station.warmup_time) / station.process_time)
    enough += (10 + 5 * station.arrival_scv) * (1 + station.transfer_batch) + 3 * station.recipes
    bad, good, tried = fewest - 1, fewest, [fewest]
    while time_with(good) > target:
        if good >= min(enough, MOST_MACHINES):
            best = min(map(time_with, tried))
            count = next(machines for machines in tried if time_with(machines) <= best * 1.001)
            if best == math.inf:
                raise OutOfRange(
                    f"Over {good:,} machines would be needed: check the arrival rate and its unit."
                )
            raise OutOfRange(
                f"No number of machines meets the target: the best is {plain(best, 4)}, with {count:,}. "
                "Raise the target, or shorten the process time or the wait to batch."
            )
        bad, good = good, min(MOST_MACHINES, good + 1 + (good - fewest) // 8)
        tried.append(good)
    while good - bad > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if time_with(middle) <= target else (good, middle)
    return good


def best_batch(station: Station, what: str = "min batch") -> int:
    """The "min batch", or the fixed "batch size", up to `max_batch` with the least mean cycle time."""
    solve(replace(station, min_batch=1))  # if the largest batch is overloaded, all are

    @cache
    def time_with(size: int) -> float:
        most = size if what == "batch size" else station.max_batch
        if size > 1 and not station.arrival_rate:
            return math.inf
        return _cycle_time(replace(station, min_batch=size, max_batch=most), None)

    low, high = 1, station.max_batch
    while True:
        step = 1 + (high - low) // 60
        best = min([*range(low, high, step), high], key=time_with)
        if step == 1:
            return best
        low, high = max(low, best - step), min(high, best + step)


def _cycle_time(station: Station, probability: float | None) -> float:
    try:
        performance = solve(station)
    except Overloaded:
        return math.inf
    return performance.cycle_time if probability is None else percentile(station, performance, probability)


def _least(function: Callable[[float], float], low: float, high: float) -> float:
    """Where `function` is least between two bounds, by golden sections."""
    ratio = (math.sqrt(5) - 1) / 2
    left, right = high - ratio * (high - low), low + ratio * (high - low)
    while high - low > 1e-4:
        if function(left) <= function(right):
            high, right, left = right, left, right - ratio * (right - low)
        else:
            low, left, right = left, right, left + ratio * (high - left)
    return left
