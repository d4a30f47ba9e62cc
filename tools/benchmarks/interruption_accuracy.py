"""Where the paper is silent, against a simulation that shares no code with the package. Each row is 60
seeded cases, none of them one machine with Poisson arrivals: 1 to 10 machines, 30% to 90% load, arrival SCV
0.25 to 2, and other SCVs 0 to 2. Repairs and PMs take 2% to 20% of the time and last 0.5 to 10 job times;
a warm-up lasts 0.1 to 3. Each case is simulated in 8 runs of 250,000 jobs."""

from collections.abc import Iterator

import numba
import numpy as np

from xl_batchq.answers.papers import Case, cycle_time, queue_time
from xl_batchq.core.interruptions import Breakdowns, RandomMaintenance, WarmUp

CASES, RUNS, JOBS = 60, 8, 250_000
RUN_BASED, TIME_BASED, WARMUP, PM = range(4)


@numba.njit
def draw(random: np.random.Generator, mean: float, scv: float) -> float:
    return mean if scv == 0 else random.gamma(1 / scv, mean * scv)


@numba.njit
def mean_waits(
    random: np.random.Generator,
    kind: int,
    rate: float,
    arrival_scv: float,
    process_scv: float,
    machines: int,
    between: float,
    stop: float,
    stop_scv: float,
    jobs: int,
) -> tuple[float, float]:
    """The waits of jobs and PMs, with a job time of 1. Each job takes the machine that is ready first."""
    free = np.zeros(machines)
    due = random.exponential(between, machines)  # each machine's next failure or PM
    now = job_waits = pm_waits = pms = 0.0
    for job in range(-jobs // 10, jobs):
        if job == 0:
            job_waits = pm_waits = pms = 0.0
        now += draw(random, 1 / rate, arrival_scv)
        for i in range(machines if kind in (TIME_BASED, PM) else 0):
            while max(due[i], free[i]) < now:  # the stop begins before there is a job to start
                start = max(due[i], free[i])
                free[i] = start + draw(random, stop, stop_scv)
                pm_waits, pms = pm_waits + start - due[i], pms + 1
                due[i] = (due[i] if kind == PM else free[i]) + random.exponential(between)
        i = np.argmin(free)
        start = max(now, free[i]) + (draw(random, stop, stop_scv) if kind == WARMUP and free[i] < now else 0)
        work = draw(random, 1.0, process_scv)
        free[i] = start + work
        if kind in (RUN_BASED, TIME_BASED):
            for _ in range(random.poisson(work / between)):
                free[i] += draw(random, stop, stop_scv)
            due[i] = free[i] + random.exponential(between)
        job_waits += start - now
    return job_waits / jobs, pm_waits / max(pms, 1)


def cases(kind: int, count: int = CASES, seed: int = 2) -> Iterator[tuple[float, ...]]:
    """The arguments of `mean_waits` for cases outside the paper."""
    random = np.random.default_rng([seed, kind])
    while count:
        machines, arrival_scv = int(random.choice([1, 2, 3, 5, 10])), random.choice([0.25, 0.5, 1, 1, 2])
        if machines == arrival_scv == 1:
            continue
        count -= 1
        process_scv, stop_scv = random.choice([0, 0.25, 1, 2], 2)
        stop = np.exp(random.uniform(*np.log((0.1, 3) if kind == WARMUP else (0.5, 10))))
        share = 0 if kind == WARMUP else random.uniform(0.02, 0.2)
        between = 1.0 if kind == WARMUP else stop / share - (0 if kind == PM else stop)
        rate = random.uniform(0.3, 0.9) * machines * (1 - share)
        yield rate, arrival_scv, process_scv, machines, between, stop, stop_scv


def models(
    kind: int,
    rate: float,
    arrival_scv: float,
    process_scv: float,
    machines: int,
    between: float,
    stop: float,
    stop_scv: float,
) -> dict[str, Case]:
    """The model for each of the waits that `mean_waits` gives, by name."""
    common = {"arrival_scv": arrival_scv, "process_scv": process_scv, "machines": machines}
    common |= {"arrival_rate": rate, "job_time": 1.0}
    if kind == WARMUP:
        return {"Warm-up": WarmUp(warmup_time=stop, warmup_scv=stop_scv, **common)}
    if kind == PM:
        common |= {"pm_interval": between, "pm_time": stop, "pm_scv": stop_scv}
        return {
            "Maintenance, jobs": RandomMaintenance(**common),
            "Maintenance, PMs": RandomMaintenance(who="maintenance", **common),
        }
    basis = "run" if kind == RUN_BASED else "time"
    common |= {"mean_uptime": between, "mean_repair": stop, "repair_scv": stop_scv}
    return {f"Breakdowns, {basis}-based": Breakdowns(basis=basis, **common)}


def errors() -> dict[str, dict[str, list[float]]]:
    random = np.random.default_rng(1)
    found = {}
    for kind in (RUN_BASED, TIME_BASED, WARMUP, PM):
        for case in cases(kind):
            runs = np.array([mean_waits(random, kind, *case, JOBS) for _ in range(RUNS)])
            margins = 2.365 * runs.std(axis=0, ddof=1) / RUNS**0.5
            named = models(kind, *case).items()
            for (name, model), wait, margin in zip(named, runs.mean(axis=0), margins, strict=False):
                whole = wait + cycle_time(model, "formula") - queue_time(model, "formula")
                for method in ("formula", "precise"):
                    miss = max(0, abs(queue_time(model, method) - wait) - margin)
                    found.setdefault(name, {}).setdefault(method, []).append(miss / whole)
    return found
