"""A factory's front door: it picks the route, and attaches the error and the doubts."""

from collections.abc import Callable
from dataclasses import replace

from xl_batchq.core.factory.plan import plan
from xl_batchq.model.checks import require_option
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.model.results import FACTORY_METHODS, Basis

Progress = Callable[[float], object]


def answer(factory: Factory, method: str = "precise", *, progress: Progress | None = None) -> FactoryResult:
    """`progress` is given a rising share of the work."""
    require_option("method", method, FACTORY_METHODS)
    result = plan(factory, "formula" if method == "formula" else "estimate")
    return replace(result, method=method, basis=Basis("estimate", method, "It is a decomposition."))


def simulated(
    factory: Factory, *, precision: float = 0.01, seed: int = 1, progress: Progress | None = None
) -> FactoryResult:
    """A longer run, to the relative half-width `precision`."""
    from xl_batchq.simulation.factory import simulate

    return simulate(factory, precision=precision, seed=seed, progress=progress)
