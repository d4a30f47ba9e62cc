"""The estimate's lead time, cycle time and calendar time, where hours differ."""

from dataclasses import replace

import numpy as np
import pytest

from tests.core.factory.shops import factory, product, step
from xl_batchq.core.factory import calendars
from xl_batchq.core.factory.plan import plan
from xl_batchq.model.shifts import Shifts

ONE_SHIFT = Shifts(8, 5)


def plant(*products, **stations):
    """A one-shift plant. Rates are for an hour of that shift, and each station is given as its `Shifts`."""
    clock = Shifts(max(x.day for x in stations.values()), max(x.days for x in stations.values()))
    rates = [replace(p, arrival_rate=p.arrival_rate * 40 / clock.week, on_calendar=True) for p in products]
    places = {name: {"day_share": x.day / clock.day, "days_per_week": x.days} for name, x in stations.items()}
    return replace(factory(*rates, week=clock, **places), full_day=24, calendar=ONE_SHIFT)


def test_one_shift_throughout():
    result = plan(plant(product(0.5, step("A", move_time=3), lot_size=20), A=ONE_SHIFT))
    for flow in (result, *result.products):  # M/M/1 takes 2 hours
        assert (flow.cycle_time, flow.lead_time, flow.calendar_time) == pytest.approx(
            (5, 5 / 8, 5 * 168 / 40)
        )
        assert flow.wip_pieces == pytest.approx(0.5 * 5 * 20)


def test_a_rare_lot_waits_for_the_next_shift():
    result = plan(factory(product(1e-4, step("A", 0.01, 0)), A={"day_share": 1 / 3}))
    assert result.cycle_time == pytest.approx(16 / 24 * 8 + 0.03, rel=0.005)


def test_half_a_day_is_half_of_the_stations_own_day():
    result = plan(factory(product(1e-4, step("A", 1e-3, 0)), A={"day_share": 1 / 3, "days_per_week": 5.5}))
    assert result.cycle_time == pytest.approx((5 * 16**2 + 44**2) / 2 / 168, rel=0.005)


def test_a_cure_runs_round_the_clock_and_a_working_delay_does_not():
    def cured(clock):
        return plan(plant(product(0.01, step("A", 1e-3, 0), step(None, 24, 0, clock=clock)), A=ONE_SHIFT))

    # A day's cure takes a whole shift of working time, but on Friday only the rest of that shift.
    assert (cured("calendar").calendar_time, cured("calendar").lead_time) == pytest.approx(
        (24, 0.9), rel=0.002
    )
    assert cured("working").lead_time == pytest.approx(3, rel=0.002)


def test_lots_released_in_one_shift_are_worked_off_in_two():
    # 1.5 hours of work come in each hour of the shift, so the lot of hour t waits t/2, as a fluid.
    result = plan(plant(product(1500, step("A", 1e-3, 0), arrival_scv=0), A=Shifts(16, 5)))
    assert result.calendar_time == pytest.approx(2, rel=0.01)
    assert result.lead_time == pytest.approx((16 / 3 * 4 / 3 / 8 + 8 / 3 * 4 / 3 / 8) / 8, rel=0.01)


LINE = product(0.8, step("Saw", 0.6, 0.3, move_time=1), step("Lathe", 1.1, 0.5), step("Saw", 0.3, 0.3))


@pytest.mark.parametrize("lathe", [ONE_SHIFT, Shifts(16, 5)])
def test_a_station_that_nobody_visits_changes_nothing(lathe):
    without = plan(plant(LINE, Saw=ONE_SHIFT, Lathe=lathe))
    with_oven = plan(plant(LINE, Saw=ONE_SHIFT, Lathe=lathe, Oven=Shifts(24, 7)))
    assert with_oven.lead_time == pytest.approx(without.lead_time, rel=1e-6)
    assert with_oven.calendar_time == pytest.approx(without.calendar_time, rel=1e-6)


def test_more_hours_on_the_bottleneck_shorten_the_lead_time():
    hours = [ONE_SHIFT, Shifts(8, 5.5), Shifts(8, 6), Shifts(16, 6), Shifts(24, 7)]
    times = [plan(plant(LINE, Saw=ONE_SHIFT, Lathe=lathe)).lead_time for lathe in hours]
    assert times == sorted(times, reverse=True)


def test_the_quarters_are_those_of_an_exponential():
    tail = np.array([1, 0.75, 0.5, 0.25])
    beyond = np.append(tail * (1 - np.log(tail)), 0)  # E[X; X > x] = e⁻ˣ·(1 + x)
    assert pytest.approx(-4 * np.diff(beyond), abs=5e-4) == calendars.EXPONENTIAL_QUARTERS


def test_the_grid_and_the_passes_are_enough(monkeypatch):
    route = (step("Lathe", 0.9, 0.5), step("Saw", 0.5, 0.3), step("Lathe", 0.9, 0.5), step("Saw", 0.5, 0.3))
    shop = plant(product(0.8, *route), Saw=ONE_SHIFT, Lathe=Shifts(16, 5))
    found = plan(shop).lead_time
    monkeypatch.setattr(calendars, "DAY_GRID", np.linspace(0, 1, 400, endpoint=False) ** 2)
    monkeypatch.setattr(calendars, "PASSES", 20)
    assert found == pytest.approx(plan(shop).lead_time, rel=0.02)
