"""Changeovers: the cost of one worksheet call, reading the range included, and the simulator's speed.

The models are drawn at random, have every matrix written out, and run at 80% load. Times are in units
of the time that SimPy takes for one job of an M/M/1 queue in the same run.
"""

import itertools

from tests.core.changeover.models import as_range, drawn, drawn_wheel
from tools.benchmarks.timing import Figure, peak_megabytes, seconds, simpy_job_seconds
from xl_batchq.catalogue import call, functions
from xl_batchq.core.changeover import Changeovers
from xl_batchq.sheet.cells import as_grid
from xl_batchq.simulation.changeover import simulate


def _call(products: int, method: str, *, seen: bool = True) -> Figure:
    """Each call has new numbers and, unless its layout is to have been `seen`, a new title."""
    model, calls = drawn(1, products), itertools.count()
    rows = as_grid([["Press"], *as_range(model, 0.8 / model.time_on_machine)])

    def once() -> None:
        rows[0][0] = "Press" if seen else f"Press {next(calls)}"
        rows[5][1] *= 1 - 1e-6  # the first product's process time
        assert isinstance(call(functions()["CHANGEOVER_QT"], [rows, None, method]), float)

    taken = seconds(once, 2 if products > 50 else 50)
    layout = "new numbers in a layout that it has seen" if seen else "a new layout"
    what = f'CHANGEOVER_QT, {products} products, "{method}", {layout}'
    target = 25 if (products, method, seen) == (4, "formula", True) else None
    return Figure(what, taken / simpy_job_seconds(), "SimPy jobs", at_most=target)


def _simulator(what: str, model: Changeovers) -> Figure:
    def run() -> int:
        return simulate(model, 0.8 / model.time_on_machine).run.count

    speed = run() * simpy_job_seconds() / seconds(run, 3)
    return Figure(f"Changeover simulator, {what}: jobs a second, over SimPy's", speed, at_least=100)


def measure() -> list[Figure]:
    memory = peak_megabytes(
        "from tests.core.changeover.models import drawn\n"
        "model = drawn(1, 200)\n"
        "model.queue_time(0.8 / model.time_on_machine, 'precise')"
    )
    return [
        *(_call(products, method) for products in (4, 12, 200) for method in ("formula", "precise")),
        _call(4, "formula", seen=False),
        Figure('Peak memory of "precise" with 200 products', memory, "MB", at_most=500),
        _simulator("first come", drawn(1, 4)),
        _simulator("wheel", drawn_wheel(1, 4)),
    ]
