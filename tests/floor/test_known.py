"""`precise` against independent simulators. The accuracy page has all of the plants."""

import pytest

from tests.floor import combinations, plain
from tests.floor.known import floor_rules, small_plants
from tests.reference import error
from xl_batchq.answers.factory import answer

FIRST_OF_EACH_KIND = {case.kind: case for case in reversed(small_plants())}
QUICK_PLANTS = [case for kind, case in FIRST_OF_EACH_KIND.items() if kind != "breakdowns"]
ONE_OF_EACH_RULE = floor_rules()[::4]


def named(case):
    return case.name


@pytest.mark.parametrize("case", QUICK_PLANTS, ids=named)
def test_small_plants(case):
    result = answer(case.factory)
    assert error(result.cycle_time, *case.whole["cycle_time"]) < 0.03
    for ours in result.products:
        assert error(ours.cycle_time_95, *case.products[ours.name]["cycle_time_95"]) < 0.1


@pytest.mark.parametrize("case", ONE_OF_EACH_RULE, ids=named)
def test_each_rule(case):
    for ours in answer(case.factory).products:
        for measure, limit in (("lead_time", 0.04), ("calendar_time", 0.04), ("lead_time_95", 0.08)):
            assert error(getattr(ours, measure), *case.products[ours.name][measure]) < limit


@pytest.mark.parametrize("name", combinations.PLANTS)
def test_rules_together(name):
    factory = combinations.PLANTS[name]
    limits = {"cycle_time": 0.025, "calendar_time": 0.025, "lead_time": 0.025, "lead_time_95": 0.05}
    for given, ours in zip(factory.products, answer(factory).products, strict=True):
        theirs = combinations.answers()[name][ours.name]
        for measure, limit in limits.items():
            assert error(getattr(ours, measure), *theirs[measure]) < limit, (ours.name, measure)
        if given.quoted_lead_time:
            assert ours.on_time == pytest.approx(theirs["on_time"][0], abs=theirs["on_time"][1] + 0.015)


@pytest.mark.parametrize("name", ["operators 2", "buffers 1", "timer 3"])
def test_the_plain_simulator_agrees_with_the_other(name):
    case = next(case for case in floor_rules() if case.name == name)
    for product, figures in plain.simulate(case.factory, 3000).items():
        value, half_width = figures["lead_time"]
        assert value == pytest.approx(case.products[product]["lead_time"][0], abs=2 * half_width)
        assert half_width < 0.12 * value
