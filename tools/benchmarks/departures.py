"""The departure model against simulating it, and its cost near full load.

The paper's machine takes 2 to 4 lots for a constant 30 steps. At 50% load, one solution (every figure of
the report, with the batch sizes) is timed against a lean SimPy model of 200,000 lots, which has one
event for each arrival and batch. The cost of a load is that of one solution; the ratio shown is the
worst over constant, geometric and negative binomial (CV 0.5) batch times.
"""

import random

from tests.core.simulated import batch_machine, geometric_time
from tools.benchmarks.timing import Figure, seconds
from xl_batchq.catalogue import call, functions


def report_seconds(load: float, scv: float = 0.0, least: int = 2, most: int = 4, time: float = 30.0) -> float:
    report = functions()["DEPARTURE_REPORT"]
    arguments = (load * most / time, least, most, time, scv, 1.0)
    assert call(report, arguments)[0][0] == "Load"
    return seconds(lambda: [call(report, arguments) for _ in range(20)]) / 20


def measure() -> list[Figure]:
    gap = geometric_time(random.Random(1), 0.5 * 4 / 30)
    simulated = seconds(
        lambda: batch_machine(gap=gap, batch_time=lambda: 30, least=2, most=4, lots=200_000), 3
    )

    def near_full_load(load: float, **machine: float) -> float:
        return max(
            report_seconds(load, scv, **machine) / report_seconds(0.5, scv, **machine)
            for scv in (0.0, 1 - 1 / machine.get("time", 30), 0.25)
        )

    return [
        Figure("DEPARTURE_REPORT, times as fast as SimPy", simulated / report_seconds(0.5), at_least=1000),
        Figure("Cost at 99% load over the cost at 50%", near_full_load(0.99), at_most=10),
        Figure(
            "The same at 99.5% load, with batches of 250 to 500 and 1,000 steps",
            near_full_load(0.995, least=250, most=500, time=1000.0),
            at_most=10,
        ),
    ]
