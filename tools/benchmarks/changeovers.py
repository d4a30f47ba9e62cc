"""Changeovers: the cost of one worksheet call, reading the range included, and the simulator's speed.

The models are drawn at random, have every matrix written out, and run at 80% load. Times are in units
of the time that SimPy takes for one job of an M/M/1 queue in the same run.
"""

from tests.core.changeover.models import as_range, drawn, drawn_wheel
from tools.benchmarks.timing import Figure, peak_megabytes, seconds, simpy_job_seconds
from xl_batchq.catalogue import call, functions
from xl_batchq.core.changeover import Changeovers
from xl_batchq.simulation.changeover import simulate


def _call(products: int, method: str) -> Figure:
    model = drawn(1, products)
    arguments = [as_range(model, 0.8 / model.time_on_machine), None, method]
    taken = seconds(lambda: call(functions()["CHANGEOVER_QT"], arguments), 2 if products > 50 else 10)
    return Figure(
        f'CHANGEOVER_QT, {products} products, "{method}"', taken / simpy_job_seconds(), "SimPy jobs"
    )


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
        Figure('Peak memory of "precise" with 200 products', memory, "MB", at_most=500),
        _simulator("first come", drawn(1, 4)),
        _simulator("wheel", drawn_wheel(1, 4)),
    ]
