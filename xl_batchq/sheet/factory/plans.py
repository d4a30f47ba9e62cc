"""Solving a factory that has been read: a period's plan, and its operating curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from xl_batchq.model.errors import ModelError
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.sheet.factory.read import FactoryModel

# Start rates on the operating curve, as shares of the highest.
CURVE_SHARES = (0.4, 0.5, 0.6, 0.7, 0.76, 0.82, 0.87, 0.91, 0.94, 0.96)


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

    try:
        return Plan(model, period, answer(model.periods[period], method, progress=progress))
    except ModelError as fault:
        if len(model.periods) > 1:
            fault.args = (f"In period {period}: {fault}",)
        raise


def operating_curve(base: Plan, progress: Callable[[float], object] | None = None) -> list[Plan]:
    """Plans for the same mix at other start rates, up to the planned one at least. No work gives none."""
    result, factory = base.result, base.factory
    if not result.max_start_rate or not result.arrival_rate:
        return []
    points = []
    planned = result.arrival_rate / result.max_start_rate
    *shares, last = CURVE_SHARES
    for share in (*shares, planned if last < planned and not result.overloaded else last):
        scale = share * result.max_start_rate / result.arrival_rate
        products = tuple(replace(p, arrival_rate=p.arrival_rate * scale) for p in factory.products)
        model = replace(base.model, periods={base.period: replace(factory, products=products)})
        points.append(make_plan(model, base.period, result.method))
    return points
