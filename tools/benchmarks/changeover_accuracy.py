"""Changeovers: mean queue time by each method, against simulation.

The reference cases are 12 models with Poisson arrivals, simulated by an independent program. The
fresh cases are drawn at random and run on this package's simulator until the 95% half-width is 0.5%
of the queue time, or for 8 million jobs.
They have 2 to 6 products, process times of 10 to 90, setups of 10 to 150, runs of
1 to 20 jobs and loads of 50% to 85%. Those with other arrivals have an arrival SCV from 0 to 4; half
of them come in a fixed order, and a third have constant times.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tests.core.changeover.models import drawn, drawn_wheel, reference_cases
from xl_batchq.core.changeover import Changeovers
from xl_batchq.simulation.changeover import simulate

PRECISION, MOST_JOBS = 0.005, 8_000_000
ARRIVAL_SCVS = (0, 0.1, 0.5, 2, 4)


def _simulated(models: Sequence[Changeovers]) -> Iterator[tuple[Changeovers, float, float, float]]:
    loads = np.random.default_rng(0).uniform(0.5, 0.85, len(models))
    for seed, (model, load) in enumerate(zip(models, loads, strict=True)):
        rate = load / model.time_on_machine
        mean, half_width = simulate(model, rate, precision=PRECISION, seed=seed, cap=MOST_JOBS).queue_time()
        if mean:  # with constant times and arrivals, there may be no wait at all
            yield model, rate, mean, half_width


def errors() -> dict[str, dict[str, list[float]]]:
    """Kind of case -> method -> the error of each case: max(0, |ours − value| − half-width) / value."""
    other_arrivals = [
        drawn(200 + i, arrival_scv=ARRIVAL_SCVS[i % 5], constant=i % 3 == 1, fixed_order=i % 2 == 1)
        for i in range(20)
    ]
    kinds = {
        "Changeovers, reference cases": reference_cases(),
        "Changeovers, Poisson arrivals": _simulated([drawn(100 + i) for i in range(15)]),
        "Changeovers, other arrivals": _simulated(other_arrivals),
        "Product wheel": _simulated([drawn_wheel(300 + i) for i in range(8)]),
    }
    found = {kind: {"formula": [], "precise": []} for kind in kinds}
    for kind, cases in kinds.items():
        for model, rate, value, half_width in cases:
            for method, listed in found[kind].items():
                listed.append(float(max(0, abs(model.queue_time(rate, method) - value) - half_width) / value))
    return found
