"""The estimate agrees with a station card, and ignores what is nothing."""

import math
import random
from dataclasses import replace
from itertools import pairwise

import pytest

from tests.core.factory.shops import CARDS, factory, from_card, product, step
from tools.benchmarks.job_shops import job_shop
from xl_batchq.core.factory.plan import plan
from xl_batchq.core.station.calculate import calculate
from xl_batchq.core.station.workload import capacity
from xl_batchq.model.station import Station
from xl_batchq.model.workstation import Workstation

CARD_METHODS = {"estimate": "precise", "formula": "formula"}
METHODS = list(CARD_METHODS)
FIGURES = ("load", "wait_to_batch", "queue_time", "machine_time", "mean_batch", "cycle_time")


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
    cards = [from_card(random_card(seed)) for seed in range(12)]
    return [*cards, *(job_shop(seed, extras=seed > 1) for seed in range(6))]


def figures(result, products):
    return [s.load for s in result.stations] + [p.cycle_time for p in result.products[:products]]


@pytest.mark.parametrize("method", METHODS)
def test_a_one_station_factory_equals_its_card(method):
    for seed in range(60):
        card = random_card(seed)
        found, expected = plan(from_card(card), method).stations[0], calculate(card, CARD_METHODS[method])
        for label in FIGURES:
            assert getattr(found, label) == pytest.approx(getattr(expected, label), rel=1e-6, abs=1e-9), seed


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("place", "time"), [(0, 0), (0.5, 1e-9)])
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


@pytest.mark.parametrize("method", METHODS)
def test_an_oven_with_four_more_products_of_next_to_no_demand(method):
    def first(rate):
        products = [
            product(x, step("A", 1, 0, per="batch"), name=str(i)) for i, x in enumerate([6, *[rate] * 4])
        ]
        return plan(factory(*products, A={"max_batch": 8}), method).products[0].cycle_time

    assert first(1e-9) == pytest.approx(first(0), rel=1e-6)
    assert first(1e-9) < 2  # at most a batch in progress, and then its own


@pytest.mark.parametrize("method", METHODS)
def test_a_shift_in_the_mix_makes_no_jump(method):
    def first(share):
        small = product(3 * (1 - share), step("A", 1, 0.1, per="batch", max_batch=3))
        large = product(3 * share, step("A", 1, 0.1, per="batch", min_batch=2, max_batch=6), name="Q")
        return plan(factory(small, large, A={"machines": 2, "setup_time": 0.3}), method).cycle_time

    times = [first(k / 100) for k in range(5, 96, 2)]
    assert max(abs(b / a - 1) for a, b in pairwise(times)) < 0.04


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
