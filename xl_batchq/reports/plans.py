"""Solving a factory that has been read: a period's plan, and its operating curve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from xl_batchq.model.errors import ModelError
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.sheet.factory.read import FactoryModel


@dataclass(frozen=True)
class Plan:
    """One period's answer. `simulated` stands beside `result` if it was asked for and could be run."""

    model: FactoryModel
    period: str
    result: FactoryResult
    simulated: FactoryResult | None = None

    @property
    def factory(self) -> Factory:
        return self.model.periods[self.period]


def make_plan(
    model: FactoryModel, period: str, method: str, progress: Callable[[float], object] | None = None
) -> Plan:
    from xl_batchq.answers.factory import answer

    with _naming(model, period):
        return Plan(model, period, answer(model.periods[period], method, progress=progress))


def check_limits(model: FactoryModel, periods: list[str]) -> None:
    """Refuse a period that passes a limit, before those ahead of it are planned."""
    from xl_batchq.core.factory.layout import lay_out

    for period in periods:
        with _naming(model, period):
            lay_out(model.periods[period])


@contextmanager
def _naming(model: FactoryModel, period: str) -> Iterator[None]:
    """Where there are several periods, a fault names its own."""
    try:
        yield
    except ModelError as fault:
        if len(model.periods) > 1:
            fault.args = (f"In period {period}: {fault}",)
        raise


def operating_curve(base: Plan, progress: Callable[[float], object] | None = None) -> list[Plan]:
    """Plans for the same mix at other start rates, up to the planned one at least. No work gives none."""
    from xl_batchq.answers.factory import curve

    return [
        Plan(replace(base.model, periods={base.period: factory}), base.period, result)
        for factory, result in curve(base.factory, base.result, progress)
    ]
