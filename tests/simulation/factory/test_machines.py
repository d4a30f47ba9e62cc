"""The factory simulator's machines and routes, against exact results and the station simulator."""

from dataclasses import replace

import pytest

from tests.core.factory.shops import CARDS, JACKSON, factory, from_card, jackson_answers, product, step
from xl_batchq.answers.factory import simulated as simulate
from xl_batchq.core.factory.plan import plan
from xl_batchq.model.station import Station
from xl_batchq.model.stops import Maintenance
from xl_batchq.model.workstation import Changeover
from xl_batchq.simulation import station as station_simulator


def quickly(shop):
    return simulate(shop, precision=0.05)


def test_a_jackson_network_is_within_its_intervals():
    stations, products = jackson_answers()
    result = simulate(JACKSON, precision=0.03)
    for found, exact in zip(result.stations + result.products, stations + products, strict=True):
        assert found.cycle_time == pytest.approx(exact, abs=2 * found.cycle_time_half_width)
    assert result.cycle_time_half_width <= 0.03 * result.cycle_time
    assert result.wip == pytest.approx(plan(JACKSON).wip, abs=2 * result.wip_half_width)
    assert result.products[1].waits[0] == ("B", pytest.approx(7.0, rel=0.08))


@pytest.mark.parametrize("name", CARDS)
def test_one_station_follows_the_rules_of_its_card(name):
    ours = simulate(from_card(CARDS[name]), precision=0.02).stations[0]
    theirs = station_simulator.simulate(CARDS[name], precision=0.015)
    for label, within in (("cycle_time", 0.035), ("wait_to_batch", 0.03), ("machine_time", 0.015)):
        assert getattr(ours, label) == pytest.approx(theirs.times[label].mean, rel=within), label


def test_priorities_follow_cobham():
    shop = factory(product(0.3, step("A"), name="Hot", priority=1), product(0.4, step("A"), priority=2), A=1)
    expected = [1 + 0.7 / 0.7, 1 + 0.7 / (0.7 * 0.3)]
    assert [p.cycle_time for p in quickly(shop).products] == pytest.approx(expected, rel=0.04)


def test_a_steady_cascading_line_takes_its_raw_time():
    cascading = step("A", 0.3, 0, per="piece", interval=0.1, load_time=0.5, move_time=1)
    result = quickly(factory(product(0.39, cascading, step(None, 4, 0), lot_size=25, arrival_scv=0), A=1))
    assert result.cycle_time == pytest.approx(3.2 + 1 + 4)
    assert result.stations[0].busy == pytest.approx(0.39 * 2.5, rel=1e-3)


def test_lots_return_to_their_own_machine():
    def wait(machine):
        route = step("A", 0.001, 0), step(None, 50, 1), step("A", 1, 1, same_machine_as=machine)
        return 2 * quickly(factory(product(1, *route), A=2)).stations[0].queue_time

    assert wait(None) == pytest.approx(2 / 3, rel=0.1)  # twice the M/M/2 wait
    assert wait(0) > 1.0  # the second visit alone is nearly M/M/1


def test_work_pauses_outside_shifts():
    # One lot a week, of 20 hours, at a station that works 8 hours a day.
    shop = factory(product(1 / 168, step("A", 20, 0)), A={"day_share": 1 / 3})
    assert quickly(shop).stations[0].machine_time == pytest.approx(20 + 2 * 16, abs=8)
    rare = factory(product(1e-3, step("A", 1e-3, 0)), A={"day_share": 1 / 3, "days_per_week": 5})
    assert quickly(rare).cycle_time == pytest.approx((4 * 16**2 + 64**2) / 2 / 168, rel=0.04)


def test_stops_by_count_come_as_often_as_the_count_says():
    stop = Maintenance(interval=50, duration=3.5, scv=0, basis="pieces", max_delay=0)
    shop = factory(product(0.25, step("A", 1, 0), lot_size=25, arrival_scv=0), A={"maintenance": (stop,)})
    assert quickly(shop).stations[0].queue_time == pytest.approx(0.5 / 2, rel=1e-2)  # every second lot


def test_setup_tables_avoidance_and_minimum_runs():
    def setups(**rules):
        table = (Changeover(before="x", after="y", time=0.2), Changeover(before="y", after="x", time=0.6))
        products = [product(0.5, step("A", recipe=r), name=r) for r in "xy"]
        return (
            2
            * quickly(factory(*products, A={"machines": 2, "changeovers": table, **rules}))
            .stations[0]
            .setup_share
        )

    assert setups(run_length=1, setup_time=0.4) > setups() > setups(avoid_setups=True) > setups(min_run=20)
    assert setups(min_run=20) < 0.1


@pytest.mark.parametrize("answer", [plan, quickly])
@pytest.mark.parametrize(("overlap", "hold"), [(False, 1.5), (True, 1.0)])
def test_an_overlapped_setup_delays_its_lot_and_holds_no_machine(answer, overlap, hold):
    rules = {"setup_time": 0.5, "setup_scv": 0, "run_length": 1, "overlap_setups": overlap}
    found = answer(factory(product(0.4, step("A", 3, 0, interval=1)), A=rules)).stations[0]
    load = 0.4 * hold  # an M/D/1 queue for the time that a lot holds the machine
    assert (found.load, found.machine_time) == pytest.approx((load, 3.5))
    assert (found.busy, found.setup_share) == pytest.approx((load, 0.4 * (hold - 1)), rel=0.03)
    assert found.queue_time == pytest.approx(load * hold / (2 * (1 - load)), rel=0.08)


def test_setups_overlap_only_where_a_step_cascades():
    rules = {"setup_time": 0.5, "run_length": 1, "overlap_setups": True}
    result = plan(factory(product(0.4, step("A", 1, 0)), A=rules))
    assert result.stations[0].load == pytest.approx(0.6)
    assert "Overlap setups changes nothing at A" in result.notes[0]


def test_a_lot_that_comes_as_the_timer_runs_out_joins_the_batch_as_on_a_card():
    card = Station(
        arrival_rate=1, arrival_scv=0, process_time=0.5, process_scv=0, min_batch=5, max_batch=5, max_wait=2
    )
    shop = from_card(card)
    timed = replace(shop, stations=(replace(shop.stations[0], max_wait=2),))
    oven = quickly(timed).stations[0]
    assert (oven.mean_batch, oven.wait_to_batch) == pytest.approx((3, 1), rel=1e-3)


@pytest.mark.parametrize(("offset", "stops"), [(0, 1), (50, 2)])
def test_pm_clocks_start_together_unless_one_has_an_offset(offset, stops):
    def weekly(offset):
        return {"maintenance": (Maintenance(interval=100, duration=10, scv=0, max_delay=0, offset=offset),)}

    line = factory(product(0.5, step("A", 1e-3, 0), step("B", 1e-3, 0)), A=weekly(0), B=weekly(offset))
    assert quickly(line).cycle_time == pytest.approx(stops * 10**2 / (2 * 100), rel=0.04)
