"""A factory through its front door: it agrees with a card, ignores what is nothing, and tells its doubts."""

import math
import random
import re
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.core.factory.shops import CARDS, factory, from_card, product, step
from tools.benchmarks.job_shops import job_shop
from xl_batchq import catalogue
from xl_batchq.answers import factory as front_door
from xl_batchq.answers import station
from xl_batchq.answers.factory import answer
from xl_batchq.core.factory.plan import Decomposition, plan
from xl_batchq.core.station.calculate import calculate
from xl_batchq.core.station.workload import capacity
from xl_batchq.model.station import Station
from xl_batchq.model.stops import Maintenance
from xl_batchq.model.workstation import Workstation
from xl_batchq.simulation.factory import simulate

METHODS = ["precise", "formula"]
FIGURES = ("load", "wait_to_batch", "queue_time", "machine_time", "mean_batch", "cycle_time")

# The right values for these three are from long simulations.
OVEN = Station(
    **{"arrival_rate": 9, "process_time": 1, "process_scv": 0, "machines": 2, "min_batch": 8, "max_batch": 8},
    **{"recipes": 2, "setup_time": 1, "setup_scv": 0},
)
ORDERS = Station(
    **{"arrival_rate": 3.062, "process_time": 0.2, "process_scv": 0.05, "transfer_batch": 50, "machines": 4},
    **{"recipes": 30, "setup_time": 1, "setup_scv": 0.1},
)
LONG_REPAIRS = Station.of(
    arrival_rate=1.5, process_time=1, process_scv=0.2, machines=3, mean_uptime=8000, mean_repair=1000
)


def random_card(seed):
    draw = random.Random(seed)
    pick, time = draw.choice, draw.uniform(0.1, 5)
    least, most = pick([(1, 1), (1, 1), (4, 4), (1, 6), (3, 8)])
    rows = {"machines": pick([1, 1, 2, 5]), "min_batch": least, "max_batch": most, "recipes": pick([1, 1, 3])}
    rows |= {"arrival_scv": pick([0, 1 / 3, 1, 1, 15]), "transfer_batch": pick([1, 1, 3, 8, 20])}
    setup = {"setup_time": time * draw.uniform(0.1, 2), "setup_scv": pick([0, 0.3, 1])}
    rows |= pick([{}, setup | {"run_length": 4.5}, setup | {"recipes": pick([2, 12])}])
    failure = {"mean_uptime": time * draw.uniform(30, 90), "mean_repair": time * draw.uniform(1, 8)}
    rows |= pick([{}, failure | {"breakdown_basis": pick(["time", "run"]), "repair_scv": pick([0.2, 1])}])
    pm = {"pm_interval": 50 * time, "pm_time": 3 * time, "pm_schedule": pick(["fixed", "random"])}
    rows |= pick([{}, {}, pm | {"pm_max_delay": pick([0, 2 * time, math.inf])}])
    rows |= pick([{}, {}, {"warmup_time": time / 3}])
    card = Station.of(arrival_rate=1, process_time=time, process_scv=pick([0, 0.1, 1, 2]), **rows)
    return replace(card, arrival_rate=capacity(card) * draw.uniform(0.2, 0.95))


def with_delay(shop, place, time=0.0):
    """A delay at this share of the way along every route."""

    def lengthened(route):
        k = round(place * len(route))
        moved = [replace(x, rework_to=x.rework_to + 1) if (x.rework_to or -1) >= k else x for x in route]
        return (*moved[:k], step(None, time, 0), *moved[k:])

    return replace(shop, products=tuple(replace(p, route=lengthened(p.route)) for p in shop.products))


def with_rare(shop, rate, seed):
    """Two more products, with their own recipes, times, groups and priorities."""
    draw, names = random.Random(seed), [s.name for s in shop.stations]
    rare = [
        product(
            rate,
            *(step(draw.choice(names), draw.uniform(0.01, 9), per="batch", max_batch=most) for _ in range(3)),
            name=f"Rare {priority}",
            priority=priority,
            transfer_batch=draw.choice([1, 7]),
        )
        for priority, most in ((0, None), (9, 5))
    ]
    return replace(shop, products=(*shop.products, *rare))


def shops():
    cards = [from_card(random_card(seed)) for seed in range(20)]
    return [*cards, *(job_shop(seed, extras=seed > 1) for seed in range(10))]


def figures(result, products):
    return [s.load for s in result.stations] + [p.cycle_time for p in result.products[:products]]


def call(name, *arguments):
    return catalogue.call(catalogue.functions()[name], list(arguments))


def tables(card):
    """The card's rows, as the tables of a factory."""
    homes = {"Arrival rate": 2, "Arrival SCV": 2, "Transfer batch": 2, "Process time": 1, "Process SCV": 1}
    parts = [{"Station": "A"}, {"Product": "P", "Step": 1, "Station": "A"}, {"Product": "P"}]
    for label, value in card.items():
        parts[homes.get(label, 0)][label] = value
    return [[list(part), list(part.values())] for part in parts]


@pytest.mark.parametrize("method", METHODS)
def test_a_one_station_factory_equals_its_card(method):
    for seed in range(80):
        card = random_card(seed)
        found, expected = plan(from_card(card), method).stations[0], calculate(card, method)
        for label in FIGURES:
            assert getattr(found, label) == pytest.approx(getattr(expected, label), rel=1e-6, abs=1e-9), seed


@pytest.mark.parametrize("method", METHODS)
def test_the_nearest_card_of_a_lone_step_is_that_very_card(method):
    for seed in range(80):
        card = random_card(seed)
        assert [x.station for x in Decomposition(from_card(card), method).cards] == [card], seed


@pytest.mark.parametrize("card", [OVEN, ORDERS, LONG_REPAIRS, *map(random_card, range(4))])
def test_it_equals_a_card_that_is_simulated_too(card):
    found, expected = answer(from_card(card)).stations[0], station.answer(card).performance
    for label in FIGURES:
        assert getattr(found, label) == pytest.approx(getattr(expected, label), rel=1e-6, abs=1e-9), label


def test_equal_products_are_the_recipes_of_a_card():
    work = step("A", 0.2, 0.05)
    products = [product(3.062 / 30, work, name=str(i), transfer_batch=50) for i in range(30)]
    shop = factory(*products, A={"machines": 4, "setup_time": 1, "setup_scv": 0.1})
    assert answer(shop).cycle_time == pytest.approx(2.77, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_a_card_its_function_and_a_factory_agree(seed, method):
    draw = random.Random(seed)
    m, time, ca, cs = (
        draw.choice([1, 2, 4]),
        draw.uniform(0.5, 2),
        draw.choice([0.5, 1]),
        draw.uniform(0.1, 1.5),
    )
    rate, scvs = draw.uniform(0.4, 0.7) * m / time, (ca, cs)
    cases = [
        ("BATCH_CT_S1", (rate, time, *scvs), {}),
        ("BATCH_CT_S2", (4 * rate, 4, time, *scvs), {"Arrival rate": 4 * rate, "Batch size": 4}),
        ("BATCH_CT_S3", (rate, time, 0.5, 8, *scvs, 1), {"Setup time": 0.5, "Run length": 8}),
        ("BREAKDOWN_CT", (rate, time, 40, 2, *scvs, 1), {"Mean uptime": 40, "Mean repair": 2}),
        ("WARMUP_CT", (rate, time, 0.4, *scvs, 1), {"Warm-up time": 0.4}),
        (
            "MAINTENANCE_CT",
            (rate, time, 40, 2, *scvs, 1),
            {"PM interval": 40, "PM time": 2, "PM schedule": "random"},
        ),
    ]
    if m == 1:  # on several machines, case B1 keeps each transfer batch to one, and a card does not
        cases.append(("BATCH_CT_B1", (rate / 3, 3, time, *scvs), {"Transfer batch": 3}))
    for name, arguments, rows in cases:
        card = {
            "Arrival rate": rate,
            "Arrival SCV": ca,
            "Process time": time,
            "Process SCV": cs,
            "Machines": m,
        }
        card |= rows
        by_card = call("STATION_VALUE", [list(row) for row in card.items()], "Cycle time", None, None, method)
        summary = dict(call("FACTORY_SUMMARY", *tables(card), None, None, method))
        assert call(name, *arguments, m, method) == pytest.approx(by_card, rel=1e-6), name
        assert summary["Cycle time"] == pytest.approx(by_card, rel=1e-6), name


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("place", "time"), [(0, 0), (0.5, 0), (1, 0), (0.5, 1e-9)])
def test_a_step_of_zero_time_changes_nothing(place, time, method):
    for i, shop in enumerate(shops()):
        expected = figures(plan(shop, method), 9)
        assert figures(plan(with_delay(shop, place, time), method), 9) == pytest.approx(expected, rel=1e-6), i


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rate", [0, 1e-9])
def test_a_product_of_negligible_demand_changes_nothing(rate, method):
    for i, shop in enumerate(shops()):
        count = len(shop.products)
        expected = figures(plan(shop, method), count)
        assert figures(plan(with_rare(shop, rate, i), method), count) == pytest.approx(
            expected, rel=1e-4, abs=1e-7
        ), i


@pytest.mark.parametrize("shop", [from_card(ORDERS), job_shop(5027, extras=True)])
def test_neither_changes_a_simulated_station(shop):
    expected, count = answer(shop), len(shop.products)
    assert expected.basis.route == "simulated"
    for changed in (with_delay(shop, 0), with_rare(shop, 1e-9, 1)):
        assert figures(answer(changed), count) == pytest.approx(figures(expected, count), rel=1e-5)


def test_an_oven_behind_a_delay_of_zero():
    shop = with_delay(from_card(OVEN), 0)
    result = answer(shop)
    assert result.stations[0].load == pytest.approx(0.777, abs=0.02)
    assert result.cycle_time == pytest.approx(2.03, rel=0.03)
    assert simulate(shop, precision=0.02).cycle_time == pytest.approx(2.03, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_an_oven_with_four_more_products_of_next_to_no_demand(method):
    def first(rate):
        products = [
            product(x, step("A", 1, 0, per="batch"), name=str(i)) for i, x in enumerate([6, *[rate] * 4])
        ]
        return answer(factory(*products, A={"max_batch": 8}), method).products[0].cycle_time

    assert first(1e-9) == pytest.approx(first(0), rel=1e-6)
    assert first(1e-9) < 2  # at most a batch in progress, and then its own


def test_large_orders_and_long_repairs():
    orders = answer(from_card(ORDERS))
    assert (orders.max_start_rate, orders.cycle_time) == pytest.approx((14.4, 2.77), rel=0.03)
    assert answer(from_card(LONG_REPAIRS)).cycle_time == pytest.approx(15.5, rel=0.12)


@pytest.mark.parametrize("method", METHODS)
def test_a_shift_in_the_mix_makes_no_jump(method):
    def first(share):
        small = product(3 * (1 - share), step("A", 1, 0.1, per="batch", max_batch=3))
        large = product(3 * share, step("A", 1, 0.1, per="batch", min_batch=2, max_batch=6), name="Q")
        return plan(factory(small, large, A={"machines": 2, "setup_time": 0.3}), method).cycle_time

    times = [first(k / 100) for k in range(5, 96)]
    assert max(abs(b / a - 1) for a, b in pairwise(times)) < 0.02


def test_a_simulated_station_and_a_fitted_load_are_noted_but_are_no_doubts():
    result = answer(from_card(ORDERS))
    simulated, fitted = result.notes
    assert "wait at A is simulated" in simulated
    assert "half-width" in simulated
    assert "load at A" in fitted
    assert not result.basis.doubts
    for shop in (from_card(ORDERS), from_card(replace(ORDERS, arrival_rate=20))):
        by_formula = answer(shop, "formula")
        assert "neural network" in by_formula.notes[-1]
        assert "neural network" in by_formula.basis.method


def test_only_a_material_station_is_simulated_or_doubted():
    shop = with_delay(from_card(replace(ORDERS, arrival_rate=14.2)), 1, time=1e5)
    assert (answer(shop).basis.route, answer(shop).basis.doubts) == ("fitted", ())


def test_a_station_that_the_work_does_not_cover_is_a_doubt(monkeypatch):
    monkeypatch.setattr(front_door, "MOST_WORK", 0)
    result = answer(from_card(LONG_REPAIRS))
    assert result.notes == result.basis.doubts
    assert result.notes[0].startswith("At A: the station is beyond the fitted range and was not simulated")


def test_like_doubts_share_one_short_note():
    names = [letter * 60 for letter in "ABCDEF"]
    line = product(0.98, *map(step, names))
    (note,) = answer(factory(line, **dict.fromkeys(names, 1))).notes
    assert "and 3 more: so near full load" in note
    assert len(note) < 255


def test_priorities_among_many_setups_are_a_doubt():
    def doubts(priority):
        products = [product(0.25, step("A", 1, 0.2), name=str(x), priority=x and priority) for x in (0, 1)]
        return answer(factory(*products, A={"setup_time": 1.5})).basis.doubts

    assert not doubts(0)
    assert doubts(1)[0].startswith("At A: priority lots")
    assert re.match(r"At S0\b.*: priority lots", answer(job_shop(5027, extras=True)).notes[0])


def test_why_gives_the_doubts_and_how_the_method():
    def asked(function, rate):
        card = {"Arrival rate": rate, "Process time": 1, "Process SCV": 1, "Machines": 1}
        return call(function, "FACTORY_SUMMARY", *tables(card))

    assert asked("BATCHQ_WHY", 0.8) == "OK"
    assert asked("BATCHQ_WHY", 0.99).startswith("At A: so near full load")
    assert "decomposition" in asked("BATCHQ_HOW", 0.8)
    assert "plan --simulate" in asked("BATCHQ_HOW", 0.8)


def line(count, rate, scv, **place):
    names = [f"S{n}" for n in range(count)]
    return factory(product(rate, *(step(name, 1, scv) for name in names)), **dict.fromkeys(names, place))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", CARDS)
def test_a_station_of_zero_time_changes_nothing(name, method):
    shop = from_card(CARDS[name])
    (only,) = shop.products
    booked = replace(
        shop,
        stations=(*shop.stations, Workstation(name="Booking")),
        products=(replace(only, route=(step("Booking", 0, 0), *only.route)),),
    )
    ours = plan(booked, method)
    assert ours.cycle_time == pytest.approx(plan(shop, method).cycle_time, rel=1e-9)
    assert (ours.stations[1].arrival_rate, ours.stations[1].cycle_time) == (only.arrival_rate, 0)


def test_a_negligible_product_that_waits_for_ever_to_batch_leaves_the_factorys_means_alone():
    def means(rate):
        products = [product(x, step("Oven", per="batch"), name=str(x)) for x in (6, rate)]
        result = plan(factory(*products, Oven={"min_batch": 8, "max_batch": 8}))
        return result.cycle_time, result.wip, result.stations[0].cycle_time, result.stations[0].wip

    assert means(1e-9) == pytest.approx(means(0), rel=1e-6)


@pytest.mark.parametrize(
    ("shop", "words"),
    [
        (line(14, 0.5, 0.2, machines=6, recipes=3, setup_time=10, setup_scv=0), "together they matter"),
        (
            line(13, 0.6, 0.05, maintenance=(Maintenance(interval=500, duration=60, scv=0),)),
            "fall due together",
        ),
        (line(13, 0.3, 0.05, warmup_time=8, warmup_scv=0), "another station with a warm-up"),
    ],
)
def test_many_small_stations_raise_a_doubt_together(shop, words, brief_simulations):
    assert any(words in doubt for doubt in answer(shop).basis.doubts)
    assert not answer(line(14, 0.5, 1)).basis.doubts
