"""What every speed benchmark shares. Speeds are ratios within one run, never seconds."""

import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import simpy


class Figure(NamedTuple):
    """One measured figure, with its target as `at_least` or `at_most`."""

    what: str
    value: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None


def seconds(
    action: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> float:
    """The least time of several runs. Pass `time.perf_counter` for work in another process."""
    times = []
    for _ in range(repeats):
        start = clock()
        action()
        times.append(clock() - start)
    return min(times)


def peak_megabytes(code: str) -> float:
    """The peak memory of a fresh interpreter that runs `code` (Linux only)."""
    report = "\nprint([line for line in open('/proc/self/status') if 'VmHWM' in line][0].split()[1])"
    done = subprocess.run([sys.executable, "-c", code + report], capture_output=True, text=True, check=True)
    return int(done.stdout.split()[-1]) / 1024


@cache
def simpy_job_seconds(jobs: int = 20_000) -> float:
    """The yardstick: the time that SimPy takes for one job of an M/M/1 queue at 80% load."""

    def run() -> None:
        draw = random.Random(1).expovariate
        env = simpy.Environment()
        machine = simpy.Resource(env)

        def job() -> Iterator[simpy.Event]:
            with machine.request() as turn:
                yield turn
                yield env.timeout(draw(1.0))

        def source() -> Iterator[simpy.Event]:
            for _ in range(jobs):
                yield env.timeout(draw(0.8))
                env.process(job())

        env.process(source())
        env.run()

    return seconds(run, 3) / jobs
