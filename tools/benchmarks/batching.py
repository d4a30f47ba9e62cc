"""A million S4 cycle times through one array call of the core, beside a plain Python loop over the
same formula written out in floats."""

import numpy as np

from tools.benchmarks.timing import Figure, peak_megabytes, seconds
from xl_batchq.answers.papers import cycle_time
from xl_batchq.core.batching import BatchQueue
from xl_batchq.model.errors import Numbers

RATES = np.linspace(0.01, 0.3, 1_000_000)
OTHERS = {"gathered": 10, "process_time": 30.0, "setup_time": 80.0, "run_length": 100.0, "process_scv": 1.5}


def array_call() -> Numbers:
    return cycle_time(BatchQueue(arrival_rate=RATES, **OTHERS), "formula")


def s4(
    rate: float,
    gathered: int,
    process_time: float,
    setup_time: float,
    run_length: float,
    process_scv: float,
    arrival_scv: float = 1.0,
    setup_scv: float = 1.0,
    m: int = 1,
) -> float:
    time = process_time + setup_time / run_length
    variance = process_scv * process_time**2 + (setup_scv + 1 - 1 / run_length) * setup_time**2 / run_length
    load = rate * time / (gathered * m)
    crowding = load ** ((2 * (m + 1)) ** 0.5 - 1) / (m * (1 - load))
    return (
        (gathered - 1) / (2 * rate)
        + (arrival_scv / gathered + variance / time**2) / 2 * crowding * time
        + time
    )


def measure() -> list[Figure]:
    rates, others = RATES.tolist(), tuple(OTHERS.values())
    assert np.isclose(array_call()[-1], s4(rates[-1], *others))
    ratio = seconds(lambda: [s4(rate, *others) for rate in rates], 2) / seconds(array_call)
    memory = peak_megabytes("from tools.benchmarks.batching import array_call; array_call()")
    return [
        Figure("Speed of the array call over the loop", ratio, at_least=10),
        Figure("Peak memory of the process", memory, "MB", at_most=300),
    ]
