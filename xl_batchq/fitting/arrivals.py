"""The arrival rate, the transfer batch, and the variability of arrivals as the queue feels it.

Single gaps do not show a busy Monday or a truck with a varying load. So the logged arrivals are
replayed through a plain model of the station, and where they make a longer or shorter wait than
independent gaps would, the SCV is the one that gives that wait.
"""

import heapq
from bisect import bisect_right
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_batchq.answers.station import answer
from xl_batchq.fitting.log import Floats, Moments, firsts
from xl_batchq.model.errors import ModelError
from xl_batchq.model.station import Station

_FEWEST_GAPS = 200  # to tell bursts from chance
_REPLAYED = 80_000  # jobs
_HIGHEST_SCV = 200.0


class Arrivals(NamedTuple):
    rate: float
    transfer_batch: int
    gaps: Floats  # between transfer batches


def arrivals_of(times: Floats) -> Arrivals:
    """From the arrival time of each job, in any order. The rate is 0 if they all came at once."""
    times = np.sort(times)
    starts = np.flatnonzero(firsts(times))
    sizes = np.diff(starts, append=len(times))
    usual = int(np.argmax(np.bincount(sizes)))
    if usual == 1 or usual > 10_000 or np.mean(sizes % usual == 0) < 0.8:
        usual, grouped = 1, times
    else:
        grouped = np.repeat(times[starts], np.maximum(sizes // usual, 1))
    span = float(times[-1] - times[0])
    return Arrivals((len(times) - usual) / span if span > 0 else 0.0, usual, np.diff(grouped))


def felt_scv(gaps: Floats, station: Station, hold: Moments) -> float | None:
    """The SCV of independent gaps that make the same wait as `gaps`; None if that is their own SCV.

    `hold` is the time for which a batch holds a machine, with all its losses.
    """
    plain = Station.of(
        arrival_rate=station.transfer_batch / float(gaps.mean()),
        arrival_scv=station.arrival_scv,
        transfer_batch=station.transfer_batch,
        process_time=float(hold.mean),
        process_scv=hold.scv,
        machines=station.machines,
        min_batch=station.min_batch,
        max_batch=station.max_batch,
    )
    load = plain.arrival_rate * hold.mean / (plain.machines * plain.max_batch)
    random = np.random.default_rng(0)
    if len(gaps) < _FEWEST_GAPS or load >= 0.99:
        return None
    if not (_in_groups(gaps) or _unlike_gamma(gaps, plain, load, random)):
        return None
    try:
        target, usual = _replayed_wait(gaps, plain, random), _wait(plain, plain.arrival_scv)
        if abs(target - usual) < 0.02 * (usual + hold.mean):
            return None
        low, high = (plain.arrival_scv, _HIGHEST_SCV) if target > usual else (0.0, plain.arrival_scv)
        for _ in range(12):
            middle = float(np.sqrt((low + 0.2) * (high + 0.2)) - 0.2)
            low, high = (middle, high) if _wait(plain, middle) < target else (low, middle)
    except ModelError:
        return None
    return (low + high) / 2


def _wait(station: Station, scv: float) -> float:
    return answer(replace(station, arrival_scv=scv), quick=True).performance.total_wait


def _in_groups(gaps: Floats) -> bool:
    """Whether many jobs arrive together, and not merely because the times are coarse."""
    steps = gaps[gaps > 0] / gaps[gaps > 0].min()
    coarse = np.median(steps) <= 10 and np.mean(np.abs(steps - steps.round()) < 0.01) > 0.9
    return len(steps) < 0.7 * len(gaps) and not coarse


def _unlike_gamma(gaps: Floats, station: Station, load: float, random: np.random.Generator) -> bool:
    """Whether a steady server, at the load or at 70%, finds these gaps unlike independent gamma ones."""
    every = max(station.max_batch // station.transfer_batch, 1)
    scaled = gaps / gaps.mean()
    size, scv = min(len(gaps), 40_000), max(station.arrival_scv, 1e-9)

    def wait(sample: Floats) -> float:
        between = sample[: len(sample) // every * every].reshape(-1, every).mean(axis=1) / sample.mean()
        return float(np.log(lindley(max(load, 0.7) - between).mean() + 0.05))

    if len(gaps) < 20 * every:
        return False
    logged, chance = wait(scaled), []
    for draws, spreads in ((4, 1.5), (12, 3.5)):  # most logs are plainly ordinary after a few draws
        chance += [wait(random.gamma(1 / scv, scv, size) + 1e-12) for _ in range(draws)]
        if abs(logged - np.mean(chance)) <= spreads * np.std(chance, ddof=1) + 0.02:
            return False
    return True


def lindley(steps: Floats) -> Floats:
    """Each wait at one server, from each service less the gap that follows it."""
    walk = np.cumsum(steps)
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def _replayed_wait(gaps: Floats, station: Station, random: np.random.Generator) -> float:
    def services(count: int) -> Floats:
        scv = max(station.process_scv, 1e-9)
        drawn = random.gamma(1 / scv, scv, count) + 1e-12
        return drawn * (station.process_time / drawn.mean())

    group = station.transfer_batch
    rounds = -(-_REPLAYED // (len(gaps) * group))
    if station.machines == station.max_batch == 1:
        between = np.zeros((len(gaps), group))
        between[:, -1] = gaps
        return float(
            np.mean(
                [lindley(services(between.size) - between.ravel()).mean() for _ in range(min(rounds, 30))]
            )
        )
    if rounds == 1:  # a long log: ten stretches from all over it, at its overall rate
        length = max(_REPLAYED // (10 * group), 1)
        sample = np.concatenate([part[:length] for part in np.array_split(gaps, 10)])
        gaps = sample * (gaps.mean() / (sample.mean() or 1))
    times = np.repeat(np.cumsum(gaps), group).tolist()
    return float(
        np.mean([_replay(times, services(len(times)).tolist(), station) for _ in range(min(rounds, 4))])
    )


def _replay(times: list[float], services: list[float], station: Station) -> float:
    """The mean wait of jobs that arrive at `times`."""
    free, low, high = [0.0] * station.machines, station.min_batch, station.max_batch
    started, done = 0.0, 0
    while done + low <= len(times):
        start = max(free[0], times[done + low - 1])
        upto = bisect_right(times, start, done, min(done + high, len(times)))
        heapq.heapreplace(free, start + services[done])
        started += start * (upto - done)
        done = upto
    return (started - sum(times[:done])) / max(done, 1)
