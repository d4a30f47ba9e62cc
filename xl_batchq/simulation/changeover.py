"""A changeover model, answered by simulation. The loops count time in mean times on the machine."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xl_batchq.core.changeover import Changeovers, FirstCome, Wheel
from xl_batchq.model.errors import OutOfRange, require_stable
from xl_batchq.simulation.compiling import compiled
from xl_batchq.simulation.estimates import Estimate, Run, Sums, run_to_precision

MOST_JOBS = 300_000_000  # fewer on a wheel that turns often for each job, so that a run ends within a minute

# The columns of the sums: these three for all jobs, and then again for each product.
_JOBS, _QUEUE, _CYCLE = range(3)
# An empty wheel skips turns only if the next arrival is this many gamma scales of a setup away.
_FAR = 200.0


@dataclass(frozen=True)
class Simulated:
    """The estimates of one run, for all jobs or for those of one product."""

    run: Run
    unit: float

    def queue_time(self, product: int | None = None) -> Estimate:
        return self._mean(_QUEUE, product)

    def cycle_time(self, product: int | None = None) -> Estimate:
        return self._mean(_CYCLE, product)

    def jobs(self, product: int) -> int:
        return int(self.run.batches[:, 3 * product + 3 + _JOBS].sum())

    def _mean(self, column: int, product: int | None) -> Estimate:
        first = 0 if product is None else 3 * product + 3
        mean, half_width = self.run.ratio(first + column, first + _JOBS)
        return Estimate(mean * self.unit, half_width * self.unit)


def simulate(
    machine: Changeovers, arrival_rate: float, *, precision: float = 0.01, seed: int = 1, cap: int = MOST_JOBS
) -> Simulated:
    """Run until the mean queue time is known to the relative 95% half-width `precision`, or to the cap."""
    load = machine.load(arrival_rate)
    require_stable(load, arrival_rate)
    if load < 1e-6:
        raise OutOfRange("With next to no arrivals there is nothing to simulate: raise the arrival rate.")
    random = np.random.default_rng(seed)
    if isinstance(machine, Wheel):
        advance, least, cost = _wheel(machine, load, random)
    else:
        advance, least, cost = _first_come(machine, load, random)
    run = run_to_precision(advance, precision=precision, least=least, cap=max(1000, int(cap / cost)))
    return Simulated(run, machine.time_on_machine)


# The means to continue a run, the fewest jobs that span its slow swings and rare events, and the
# work that one job costs.
_Plan = tuple[Callable[[int], Sums], float, float]


def _times(machine: Changeovers) -> tuple[Sums, Sums, Sums, Sums]:
    unit = machine.time_on_machine
    return (
        machine.process_time / unit,
        np.ascontiguousarray(machine.process_scv),
        np.ascontiguousarray(machine.setup_time / unit),
        np.ascontiguousarray(machine.setup_scv),
    )


def _least_for_rare(share: float) -> float:
    """Jobs enough to meet, some hundreds of times, what happens to this share of them."""
    return min(300 / share, 2e7) if share else 0.0


def _first_come(machine: FirstCome, load: float, random: np.random.Generator) -> _Plan:
    cumulative = np.ascontiguousarray(np.cumsum(machine.next_product, axis=1))
    cumulative /= cumulative[:, -1:]
    times = _times(machine)
    state = np.array([0.0, random.choice(len(machine.mix), p=machine.mix)])

    def advance(jobs: int) -> Sums:
        return _serve_in_order(random, jobs, state, 1 / load, float(machine.arrival_scv), cumulative, *times)

    swings = 600 * (machine.long_run_scv + machine.arrival_scv) / (1 - load) ** 2
    runs = machine.mix / machine.run_lengths(0.0)
    return advance, max(swings, _least_for_rare(runs.min())), 1 + np.log2(len(runs)) / 8


def _wheel(machine: Wheel, load: float, random: np.random.Generator) -> _Plan:
    times = process, process_scv, setup, setup_scv = _times(machine)
    with np.errstate(divide="ignore"):
        gaps = 1 / (load * machine.mix)
    due = random.exponential(size=len(gaps)) * gaps

    def advance(jobs: int) -> Sums:
        return _turn_the_wheel(random, jobs, due, gaps, *times)

    jobs_a_turn = load * setup.sum() / (1 - load)
    turns_a_job = 1.0
    if jobs_a_turn:
        turns_a_job = min(1 / jobs_a_turn, 40 + _FAR * (setup * setup_scv).max() / setup.sum())
    cost = 1 + len(gaps) * turns_a_job / 2
    if cost > MOST_JOBS / 10_000:
        raise OutOfRange(
            "The setups are too brief and erratic to simulate: lower their SCV, or set them to 0."
        )
    if jobs_a_turn > MOST_JOBS / 200:
        raise OutOfRange(
            "One turn of this wheel holds too many jobs to simulate: use CHANGEOVER_REPORT, which is exact."
        )
    swings = 600 * (1 + float(machine.mix @ (process**2 * (1 + process_scv)))) / (1 - load) ** 2
    turns = 600 * jobs_a_turn * (1 / (1 - load) + setup_scv.max())
    return advance, max(swings, turns, _least_for_rare(machine.mix[machine.mix > 0].min())), cost


@compiled
def _gamma(random: np.random.Generator, mean: float, scv: float) -> float:
    if scv < 1e-12 or mean == 0:
        return mean
    return mean * (random.standard_exponential() if scv == 1 else scv * random.standard_gamma(1 / scv))


@compiled
def _record(sums: Sums, product: int, wait: float, time: float) -> None:
    for first in (0, 3 * product + 3):
        sums[first + _JOBS] += 1
        sums[first + _QUEUE] += wait
        sums[first + _CYCLE] += wait + time


@compiled
def _serve_in_order(
    random: np.random.Generator,
    jobs: int,
    state: Sums,
    gap: float,
    gap_scv: float,
    cumulative: Sums,
    process: Sums,
    process_scv: Sums,
    setup: Sums,
    setup_scv: Sums,
) -> Sums:
    """Lindley's recursion. `state` is the next job's wait and the last job's product."""
    sums = np.zeros(3 * len(process) + 3)
    wait, last = state[0], int(state[1])
    for _ in range(jobs):
        product, high, draw = 0, len(process) - 1, random.random()
        while product < high:
            middle = (product + high) // 2
            product, high = (product, middle) if draw < cumulative[last, middle] else (middle + 1, high)
        time = _gamma(random, setup[last, product], setup_scv[last, product])
        time += _gamma(random, process[product], process_scv[product])
        _record(sums, product, wait, time)
        wait, last = max(0.0, wait + time - _gamma(random, gap, gap_scv)), product
    state[0], state[1] = wait, last
    return sums


@compiled
def _turn_the_wheel(
    random: np.random.Generator,
    jobs: int,
    due: Sums,
    gaps: Sums,
    process: Sums,
    process_scv: Sums,
    setup: Sums,
    setup_scv: Sums,
) -> Sums:
    """Whole turns until `jobs` are done. `due`, each product's next unserved arrival, is its queue."""
    sums = np.zeros(3 * len(process) + 3)
    empty_turn, far = setup.sum(), _FAR * (setup * setup_scv).max()
    while sums[_JOBS] < jobs:
        now, quiet = 0.0, due.min()
        if empty_turn <= 1e-12 * quiet:
            now = quiet
        elif quiet > max(far, 4 * empty_turn):
            # Half the empty turns before the next arrival, drawn as one: a sum of gammas is a gamma.
            turns = np.floor(quiet / (2 * empty_turn))
            for i in range(len(process)):
                now += _gamma(random, turns * setup[i], setup_scv[i] / turns)
        for i in range(len(process)):
            now += _gamma(random, setup[i], setup_scv[i])
            while due[i] <= now:
                time = _gamma(random, process[i], process_scv[i])
                _record(sums, i, now - due[i], time)
                now += time
                due[i] += gaps[i] * random.standard_exponential()
        due -= now
    return sums
