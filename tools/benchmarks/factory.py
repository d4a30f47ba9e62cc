"""Factory plans: CPU time against our own simulator, memory, and growth with the number of route steps.

The wafer fab is SMT2020 HV/LM, already read from its tables. The simulated year starts from a filled fab,
with the simulator compiled. Growth compares a job shop of about 2,000 route steps with the same shop whose
routes are ten times as long, at the same loads; its memory is the peak that the plan allocates.
"""

import os
import tracemalloc
from dataclasses import replace
from pathlib import Path

from tools.benchmarks.factory_accuracy import wafer_fab
from tools.benchmarks.job_shops import job_shop
from tools.benchmarks.timing import Figure, peak_megabytes, seconds
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.core.factory.plan import plan
from xl_batchq.model.factory import Factory
from xl_batchq.simulation.factory_state import FactoryState

_YEAR = 8760


def _longer(shop: Factory, times: int) -> Factory:
    """Each route run so many times over, by that many times fewer lots."""
    products = [
        replace(
            p,
            arrival_rate=p.arrival_rate / times,
            priority=1,
            route=tuple(
                replace(x, step_yield=1, rework_to=turn * len(p.route) + x.rework_to)
                for turn in range(times)
                for x in p.route
            ),
        )
        for p in shop.products
    ]
    return replace(shop, products=tuple(replace(p, arrival_rate=0.8 * p.arrival_rate) for p in products))


def _allocated(shop: Factory) -> int:
    tracemalloc.start()
    assert not plan(shop).overloaded
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def measure() -> list[Figure]:
    shop = job_shop(0, extras=True)
    times = 2000 // sum(len(product.route) for product in shop.products)
    small, large = _longer(shop, times), _longer(shop, 10 * times)
    growth = seconds(lambda: plan(large), 3) / seconds(lambda: plan(small))
    figures = [
        Figure("Ten times the route steps: time to plan", growth, at_most=15),
        Figure("Ten times the route steps: memory", _allocated(large) / _allocated(small), at_most=15),
    ]
    if not (data := os.environ.get("XL_BATCHQ_DATA")):
        return figures
    fab = wafer_fab(Path(data), "hvlm")
    state = FactoryState(lay_out(fab), seed=1)
    state.advance(_YEAR / 4)
    speed = seconds(lambda: state.advance(_YEAR), 1) / seconds(lambda: plan(fab))
    code = (
        "import os, pathlib\n"
        "from xl_batchq.core.factory.plan import plan\n"
        "from xl_batchq.readers.smt2020 import read_smt2020\n"
        "from xl_batchq.sheet.factory.read import read_factory\n"
        "folder = pathlib.Path(os.environ['XL_BATCHQ_DATA'], 'smt2020', 'hvlm')\n"
        "plan(read_factory(read_smt2020(folder).tables).periods['all'])"
    )
    return [
        Figure("Planning the wafer fab, against simulating one year of it", speed, at_least=50),
        Figure("Peak memory to read and plan the wafer fab", peak_megabytes(code), "MB", at_most=500),
        *figures,
    ]
