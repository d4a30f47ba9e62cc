"""The plan against exact results, and its behaviour at the edges."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest

from tests.core.factory.odd import odd_factory
from tests.core.factory.shops import JACKSON, factory, jackson_answers, product, step
from tools.benchmarks.job_shops import job_shop
from xl_batchq.core.factory import layout
from xl_batchq.core.factory.plan import plan
from xl_batchq.model.errors import BadInput, OutOfRange
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover


def at_rate(shop, scale):
    return replace(
        shop, products=tuple(replace(p, arrival_rate=p.arrival_rate * scale) for p in shop.products)
    )


def test_an_open_jackson_network_is_exact():
    stations, products = jackson_answers()
    result = plan(JACKSON)
    assert [s.cycle_time for s in result.stations] == pytest.approx(stations, rel=1e-9)
    assert [p.cycle_time for p in result.products] == pytest.approx(products, rel=1e-9)
    assert result.cycle_time == pytest.approx((0.9 * products[0] + 0.25 * products[1]) / 1.15)
    assert result.wip == pytest.approx(np.dot([2.15, 0.875, 1.25], stations) + 1.25 * 2.0 + 0.9 * 0.5)
    assert (result.bottleneck, result.max_start_rate) == ("B", pytest.approx(1.25 / 0.875))
    assert result.products[0].raw_process_time == pytest.approx(1.25 * (0.6 + 0.5 + 2) + 2 + 0.6)
    assert result.products[1].waits[0] == ("B", pytest.approx(7.0))


@pytest.mark.parametrize("method", ["estimate", "formula"])
def test_two_poisson_products_are_one_queue(method):
    shop = factory(product(0.5, step("A", 1, 0)), product(0.1, step("A", 3, 0), name="Q"), A=1)
    pollaczek_khinchine = (0.5 * 1 + 0.1 * 9) / (2 * 0.2)
    assert plan(shop, method).stations[0].queue_time == pytest.approx(pollaczek_khinchine, rel=1e-4)


def test_formula_links_stations_by_whitts_equation():
    result = plan(factory(product(0.8, step("A", 1, 0.25), step("B", 1, 0.5)), A=1, B=1), "formula")
    departure_scv = 0.64 * 0.25 + 0.36
    assert result.stations[1].queue_time == pytest.approx((departure_scv + 0.5) / 2 * 4)


def test_priorities_follow_cobham():
    products = [product(rate, step("A"), name=str(k), priority=k) for k, rate in enumerate([0.1, 0.3, 0.4])]
    expected = [1 + 0.8 / (1 * 0.9), 1 + 0.8 / (0.9 * 0.6), 1 + 0.8 / (0.6 * 0.2)]
    assert [p.cycle_time for p in plan(factory(*products, A=1)).products] == pytest.approx(expected, rel=2e-3)


def test_a_batch_tool_sends_bursts_on():
    line = product(0.2, step("Oven", 8, 0, per="batch"), step("B", 1, 0))
    oven, after = plan(factory(line, Oven={"min_batch": 8, "max_batch": 8}, B=1)).stations
    assert oven.wait_to_batch == pytest.approx(7 / 2 / 0.2)
    assert 3.5 / 2 < after.queue_time < 3.5 * 2  # it is 3.5 behind its batch, and 0.125 if it came at random


def test_only_one_recipe_shares_a_batch():
    def wait(first, second):
        products = [
            product(1, step("A", 0.1, 0, per="batch", recipe=r), name=str(i))
            for i, r in enumerate([first, second])
        ]
        return plan(factory(*products, A={"min_batch": 5, "max_batch": 5})).stations[0].wait_to_batch

    assert (wait("x", "x"), wait("x", "y"), wait(None, None)) == pytest.approx((1, 2, 2), rel=1e-6)


def test_finished_lots_do_not_count_the_visits_of_scrapped_ones():
    result = plan(factory(product(0.1, step("A", step_yield=0.5, rework=0.5)), A=1))
    # Each pass scraps a half, returns a quarter and finishes a quarter.
    assert result.stations[0].arrival_rate == pytest.approx(0.1 * 4 / 3)
    assert result.products[0].line_yield == pytest.approx(1 / 3)
    assert result.products[0].raw_process_time == pytest.approx(4 / 3)


def test_times_per_piece_and_cascading():
    plain = step("A", 0.1, 0, per="piece", load_time=0.5)
    cascading = step("B", 0.3, 0, per="piece", interval=0.1, load_time=0.5)
    result = plan(factory(product(0.2, plain, cascading, lot_size=25), A=1, B=1))
    assert [s.busy for s in result.stations] == pytest.approx([0.2 * 3.0, 0.2 * 2.5])
    assert [s.machine_time for s in result.stations] == pytest.approx([3.0, 0.5 + 0.3 + 24 * 0.1])


def test_a_setup_table_runs_from_row_to_column():
    table = (Changeover(before="x", after="y", time=2), Changeover(before=None, after="x", time=4))
    products = [product(rate, step("A", recipe=r), name=r) for r, rate in (("x", 0.3), ("y", 0.1))]
    result = plan(factory(*products, A={"changeovers": table}))
    assert result.stations[0].setup_share == pytest.approx(0.4 * 0.75 * 0.25 * (2 + 4), rel=1e-3)


def test_load_counts_every_kind_of_stop_and_shifts():
    place = {
        "machines": 4,
        "day_share": 0.5,
        "days_per_week": 5,
        "breakdowns": (
            Breakdown(mean_uptime=90, mean_repair=10),
            Breakdown(mean_uptime=50, mean_repair=5, basis="run"),
        ),
        "maintenance": (
            Maintenance(interval=100, duration=5),
            Maintenance(interval=1000, duration=2, basis="pieces"),
        ),
    }
    station = plan(factory(product(1, step("A"), lot_size=25), A=place)).stations[0]
    load = (1 + 0.1 + 0.05) / (4 * 0.5 * 5 / 7 * (0.9 - 0.05))
    assert (station.busy, station.load) == pytest.approx((0.25, load))
    assert station.busy / station.availability == pytest.approx(load)
    assert station.machines_needed == math.ceil(4 * load / 0.85) == 5


def test_an_overloaded_factory_keeps_its_loads_and_machines_needed():
    result = plan(factory(product(1.7, step("A"), step("B", 2), step("C", 0.1)), A=1, B=1, C=1))
    assert result.overloaded == ("B", "A")
    assert [s.machines_needed for s in result.stations] == [2, 4, 1]  # exactly 85% is within the max load
    assert result.max_start_rate == pytest.approx(0.5)
    assert result.cycle_time is result.wip is result.products[0].cycle_time is result.stations[2].wip is None


def test_products_that_avoid_an_overload_keep_their_results():
    through = product(2, step("Press"), step("Pack", 0.3), step("Ship", 0.1), name="Through")
    beside, apart = product(1, step("Pack", 0.3), name="Beside"), product(0.5, step("Saw"), name="Apart")
    result = plan(factory(through, beside, apart, Press=1, Pack=1, Ship=1, Saw=1))
    # The press never rests, so it sends on a Poisson flow of 1: Pack is M/M/1 at 60%, and not at 90%.
    assert [p.cycle_time for p in result.products] == [None, pytest.approx(0.75, rel=0.01), pytest.approx(2)]
    assert [s.queue_time is None for s in result.stations] == [True, False, True, False]
    assert (result.overloaded, result.lead_time, result.wip_pieces) == (("Press",), None, None)


def test_a_route_that_returns_to_an_overload_is_throttled_twice():
    twice = product(1, step("Press"), step("Press"), step("Pack", 0.4), name="Twice")
    result = plan(factory(twice, product(1, step("Pack", 0.4)), Press=1, Pack=1))
    passed = (math.sqrt(5) - 1) / 2  # the share s of each visit, where s + s² = 1
    assert result.products[1].cycle_time == pytest.approx(0.4 / (1 - 0.4 * (1 + passed**2)), rel=0.03)


@pytest.mark.parametrize("method", ["estimate", "formula"])
@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("count", [1, 4])
def test_a_setup_for_each_lot_is_part_of_its_time(count, machines, method):
    def shop(time, scv, **setup):
        products = [
            product(0.5 * machines / count, step("A", time, scv, **setup), name=str(i)) for i in range(count)
        ]
        return plan(factory(*products, A={"machines": machines, "setup_scv": 0}), method)

    found = shop(1, 1, setup_time=0.5, setup_per="lot")
    assert found.cycle_time == pytest.approx(shop(1.5, 1 / 1.5**2).cycle_time, rel=1e-6)
    assert found.stations[0].setup_share == pytest.approx(0.25)


def test_only_the_two_methods_are_known():
    with pytest.raises(BadInput, match="estimate"):
        plan(JACKSON, "precise")


def test_priority_lots_that_start_small_batches_take_capacity():
    def load(priority):
        rush = [product(0.5, step("A", per="batch"), name=str(i), priority=priority) for i in range(2)]
        return (
            plan(factory(*rush, product(4, step("A", per="batch"), priority=2), A={"max_batch": 8}))
            .stations[0]
            .load
        )

    assert load(2) == pytest.approx(5 / 8)
    assert load(1) > 1  # the rush lots run one or two at a time, which takes over half of the machine


def test_a_product_with_no_demand_is_a_rare_lot():
    oven = {"min_batch": 2, "max_batch": 2}
    rare, stuck = product(0, step("A"), name="Rare"), product(0, step("Oven", per="batch"), name="Stuck")
    result = plan(factory(product(0.5, step("A")), rare, stuck, A=1, Oven=oven))
    assert [p.cycle_time for p in result.products] == [pytest.approx(2), pytest.approx(2, rel=1e-6), None]
    assert "Stuck" in result.notes[0]


def test_a_setup_that_can_never_happen_is_pointed_out():
    assert "Run length" in plan(factory(product(0.5, step("A", setup_time=3)), A=1)).notes[0]


@pytest.mark.parametrize(
    ("shop", "fault", "words"),
    [
        (factory(product(1, step("A", name="Etch", rework=1)), A=1), OutOfRange, "step Etch"),
        (factory(product(1, step("A", step_yield=0)), A=1), OutOfRange, "Yield"),
        (factory(product(1, step("B")), A=1), BadInput, "not a station"),
        (factory(product(1), A=1), BadInput, "no route"),
        (factory(product(1, step("A", min_batch=5, max_batch=2)), A=1), OutOfRange, "Min batch"),
        (factory(product(1, step("A")), A=layout.MAX_MACHINES + 1), OutOfRange, "limit"),
        (
            factory(product(1, step("A")), A={"maintenance": (Maintenance(interval=2, duration=1),) * 2}),
            OutOfRange,
            "never work",
        ),
    ],
)
def test_a_factory_with_no_answer_says_why(shop, fault, words):
    with pytest.raises(fault, match=words):
        plan(shop)


@pytest.mark.parametrize("seed", range(3))
def test_cycle_time_is_smooth_in_the_rates(seed):
    shop = job_shop(seed, extras=True)
    times = np.array([plan(at_rate(shop, scale)).cycle_time for scale in np.linspace(0.9, 0.91, 6)])
    assert np.abs(np.diff(times, 2)).max() < 2e-4 * times.mean()


def test_the_time_unit_does_not_matter():
    hours = job_shop(4)
    products = [
        replace(p, route=tuple(replace(x, process_time=x.process_time * 60) for x in p.route))
        for p in hours.products
    ]
    stations = [
        replace(
            s,
            breakdowns=tuple(
                replace(b, mean_uptime=b.mean_uptime * 60, mean_repair=b.mean_repair * 60)
                for b in s.breakdowns
            ),
        )
        for s in hours.stations
    ]
    minutes = at_rate(replace(hours, stations=tuple(stations), products=tuple(products)), 1 / 60)
    assert plan(minutes).cycle_time == pytest.approx(60 * plan(hours).cycle_time, rel=1e-6)


def numbers(value):
    if isinstance(value, tuple):
        return [x for part in value for x in numbers(part)]
    return [value] if isinstance(value, float) else []


@pytest.mark.parametrize("method", ["estimate", "formula"])
def test_odd_factories_get_sound_numbers(method):
    for seed in range(50):
        result = plan(odd_factory(seed), method)
        assert all(0 <= x < math.inf for x in numbers(astuple(result))), seed
        if not result.overloaded:
            assert all(s.busy <= 1 + 1e-9 for s in result.stations), seed
            timed = [p for p in result.products if p.cycle_time is not None]
            assert all(p.cycle_time >= p.raw_process_time * (1 - 1e-9) for p in timed), seed
