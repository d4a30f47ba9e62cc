"""The factory simulator against exact results and the station simulator, and the plan against it."""

import numpy as np
import pytest

from tests.core.factory.shops import CARDS, JACKSON, factory, from_card, jackson_answers, product, step
from tools.benchmarks import factory_accuracy
from tools.benchmarks.job_shops import job_shop
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.core.factory.plan import plan
from xl_batchq.model.errors import OutOfRange, Overloaded
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover
from xl_batchq.simulation import factory_records as records
from xl_batchq.simulation import factory_state
from xl_batchq.simulation import station as station_simulator
from xl_batchq.simulation.factory import simulate


def quickly(shop, precision=0.02):
    return simulate(shop, precision=precision, most_events=1e6)


def test_a_jackson_network_is_within_its_intervals():
    stations, products = jackson_answers()
    result = simulate(JACKSON, precision=0.02)
    for found, exact in zip(result.stations + result.products, stations + products, strict=True):
        assert found.cycle_time == pytest.approx(exact, abs=2 * found.cycle_time_half_width)
    assert result.cycle_time_half_width <= 0.02 * result.cycle_time
    assert result.wip == pytest.approx(plan(JACKSON).wip, abs=2 * result.wip_half_width)
    assert result.products[1].waits[0] == ("B", pytest.approx(7.0, rel=0.08))


def test_intervals_cover_the_truth():
    shop = factory(product(0.6, step("A"), step("B")), A=1, B=1)
    results = [simulate(shop, precision=0.05, seed=seed) for seed in range(60)]
    assert sum(abs(r.cycle_time - 5) <= r.cycle_time_half_width for r in results) >= 52


@pytest.mark.parametrize("name", CARDS)
def test_one_station_follows_the_rules_of_its_card(name):
    ours = simulate(from_card(CARDS[name]), precision=0.015).stations[0]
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


@pytest.mark.parametrize(
    ("shares", "machines", "batch", "group"),
    [
        ((0.7, 0.2, 0.1), 1, 4, 1),
        ((0.6, 0.4), 2, 8, 1),
        ((0.5, 0.3, 0.1, 0.1), 3, 1, 10),
        ((0.8, 0.2), 4, 1, 3),
    ],
)
def test_the_load_counts_the_setups_of_an_endless_queue(shares, machines, batch, group):
    rate, work = 1.3 * machines * batch, step("A", 1, 0.1, per="batch")
    products = [product(rate * x, work, name=str(i), transfer_batch=group) for i, x in enumerate(shares)]
    place = {"machines": machines, "min_batch": batch, "max_batch": batch, "setup_time": 1, "setup_scv": 0.2}
    shop = factory(*products, A=place)
    sums = factory_state.FactoryState(lay_out(shop), seed=1).advance(100_000 / rate)[0][0]
    load = 1.3 * sums[records.BUSY] / sums[records.BATCHES]
    assert plan(shop).stations[0].load == pytest.approx(load, rel=0.03)


EVERYDAY = {"day_share": 1 / 3, "days_per_week": 5}
FAILING = (Breakdown(mean_uptime=10, mean_repair=1, basis="run"), Breakdown(mean_uptime=100, mean_repair=5))
FEATURES = {
    "shifts": factory(
        product(0.15, step("A", 1, 0.5), step("Oven", 8, 0, per="batch"), step("B", 1, 0.5)),
        A=EVERYDAY,
        Oven={"min_batch": 2, "max_batch": 4},
        B=EVERYDAY,
    ),
    "same machine": factory(
        product(1.6, step("A", 1, 0.3), step(None, 5), step("A", 1, 0.3, same_machine_as=0)), A=4
    ),
    "same machine at once": factory(product(2, step("A", 1, 0.3), step("A", 1, 0.3, same_machine_as=0)), A=8),
    "same batch tool": factory(
        product(1, step("A", 0.5, per="batch", max_batch=1), step("A", 1, 0, per="batch", same_machine_as=0)),
        A={"machines": 3, "min_batch": 4, "max_batch": 4},
    ),
    "setups avoided": factory(
        *(product(0.07, step("A", 1, 0.5), name=str(i)) for i in range(10)),
        A={"setup_time": 1, "avoid_setups": True},
    ),
    "rework": factory(product(0.35, step("A", 1, 0, rework=0.5)), A=1),
    "two kinds of failure": factory(product(0.6, step("A", 1, 0.2)), A={"breakdowns": FAILING}),
    "batched twice": factory(
        product(1, step("A", 2, 0, per="batch"), step("B", 0.2, 0.2), step("A", 2, 0, per="batch")),
        A={"machines": 2, "min_batch": 6, "max_batch": 6},
        B=1,
    ),
}


@pytest.mark.parametrize("name", FEATURES)
def test_the_plan_follows_each_feature(name):
    assert plan(FEATURES[name]).cycle_time == pytest.approx(quickly(FEATURES[name]).cycle_time, rel=0.1)


def test_the_plan_is_within_five_percent_on_job_shops():
    shops = [job_shop(seed) for seed in range(30)]
    errors = [plan(s).cycle_time / simulate(s, precision=0.03, most_events=4e5).cycle_time - 1 for s in shops]
    assert np.abs(errors).mean() < 0.05


def test_the_plan_meets_the_published_run_of_the_wafer_fab(public_data):
    fab = factory_accuracy.wafer_fab(public_data, "hvlm")
    whole, products, groups = factory_accuracy.published(public_data)
    result = plan(fab)
    assert result.cycle_time == pytest.approx(whole, rel=0.10)
    assert [p.cycle_time for p in result.products] == pytest.approx(products, rel=0.15)
    gaps = factory_accuracy.busy_gaps(fab, result, groups)
    assert len(gaps) >= 51
    assert max(gaps) < 0.01
    implanters = [s for s in result.stations if s.name.startswith("Implant") and groups[s.name]["SETUP%"]]
    theirs = sum(groups[s.name]["FWLAVG"] for s in implanters)
    assert sum(map(factory_accuracy.waiting, implanters)) == pytest.approx(theirs, rel=0.25)


def test_a_seed_repeats_and_progress_rises_to_one():
    shop, shares = factory(product(0.5, step("A")), A=1), []
    first = simulate(shop, precision=0.03, seed=7, progress=shares.append)
    assert first == simulate(shop, precision=0.03, seed=7) != simulate(shop, precision=0.03, seed=8)
    assert shares == sorted(shares)
    assert shares[0] < 0.1
    assert shares[-1] == 1


def test_the_cap_is_reported():
    result = simulate(factory(product(0.9, step("A")), A=1), precision=1e-4, most_events=50_000)
    assert "cap" in result.notes[0]
    assert result.lots_simulated == pytest.approx(50_000, rel=0.03)


def test_what_cannot_be_simulated_is_refused(monkeypatch):
    with pytest.raises(Overloaded, match="at A"):
        simulate(factory(product(1, step("A")), A=1))
    with pytest.raises(OutOfRange, match="demand"):
        simulate(factory(product(0, step("A")), A=1))
    with pytest.raises(OutOfRange, match="units"):
        simulate(
            factory(
                product(0.1, step("A")), A={"breakdowns": (Breakdown(mean_uptime=1e-9, mean_repair=1e-9),)}
            )
        )
    monkeypatch.setattr(factory_state, "MOST_LOTS", 2048)
    with pytest.raises(OutOfRange, match="lots"):
        simulate(factory(product(1, step(None, 5000), step("A", 0.1)), A=1))
