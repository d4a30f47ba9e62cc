"""A card's Max wait, against a derivation and a SimPy model that shares no code with the package."""

import math
import random

import numpy as np
import pytest
import simpy
from pytest import approx
from scipy.stats import poisson

from tests.core.simulated import assert_within_interval, gamma_time
from xl_batchq import catalogue
from xl_batchq.answers.station import answer
from xl_batchq.model.station import Station
from xl_batchq.simulation.station import simulate

OVEN = {"Arrival rate": 1.5, "Process time": 1, "Process SCV": 0.1, "Min batch": 4, "Max batch": 6}


def call(name, rows, *arguments):
    return catalogue.call(catalogue.functions()[name], [[list(row) for row in rows.items()], *arguments])


def why(name, rows, *arguments):
    return catalogue.explain(catalogue.functions()[name], [[list(row) for row in rows.items()], *arguments])


def with_ample_machines(rate, least, timer):
    """The mean wait and batch, for Poisson arrivals of one recipe at a machine that is always free.

    A batch has its first job and the next N, up to the minimum. It holds k jobs from the (k − 1)th of those
    to the kth or the timeout, which lasts P(N ≥ k) / rate on average.
    """
    held = np.arange(1, least)
    reached = poisson.sf(held - 1, rate * timer)
    batch = 1 + reached.sum()
    return held @ reached / rate / batch, batch


@pytest.mark.parametrize(
    ("rate", "least", "most", "timer", "recipes", "group"),
    [(2, 4, 6, 1, 1, 1), (3, 5, 5, 2.5, 3, 1), (4, 5, 8, 0.7, 1, 2), (1e-7, 3, 3, 2e7, 1, 1)],
)
def test_ample_machines_give_the_derived_wait_and_batch(rate, least, most, timer, recipes, group):
    found = answer(
        Station(
            arrival_rate=rate, process_time=1, process_scv=0.3, machines=20, min_batch=least, max_batch=most,
            max_wait=timer, recipes=recipes, transfer_batch=group,
        )
    )  # fmt: skip
    wait, groups = with_ample_machines(rate / recipes / group, math.ceil(least / group), timer)
    got = found.performance
    assert (got.wait_to_batch, got.mean_batch) == approx((wait, group * groups), rel=0.01)
    assert got.queue_time < 1e-3 and "a Max wait" in found.basis.method and got.route == "simulated"


@pytest.mark.parametrize("rate", [0.5, 1e-6])
def test_percentiles_of_pairs_are_the_derived_ones(rate):
    """With p the chance of a second job in time, P(wait ≤ w) = (p + 1 − exp(−rate·w)) / (1 + p)."""
    rows = {"Arrival rate": rate, "Process time": 1, "Process SCV": 0, "Machines": 10, "Batch size": 2}
    rows["Max wait"], paired = 1 / rate, 1 - math.exp(-1)
    wait = -math.log(1 + paired - 0.6 * (1 + paired)) / rate
    assert call("STATION_PERCENTILE", rows, [[0.6, 0.95]]) == [approx([1 + wait, 1 + 1 / rate], rel=0.03)]
    assert call("STATION_PERCENTILE", rows, 0.95) == approx(1 + 1 / rate, rel=1e-6)  # many wait just so long


def timed_ovens(*, rate, machines, least, most, timer, recipes, group, setup, jobs=30_000):
    """Each job's wait to batch and cycle time. The gaps have an SCV of 0.5, and a run of 1 has 0.2."""
    rng, env = random.Random(3), simpy.Environment()
    lines, idle, set_for = [[] for _ in range(recipes)], list(range(machines)), [0] * machines
    to_batch, cycle = [], []

    def dispatch():
        while idle:
            ready = [r for r, q in enumerate(lines) if q and (len(q) >= least or q[0] + timer <= env.now)]
            if not ready:
                return
            recipe = min(ready, key=lambda r: lines[r][0])
            batch, lines[recipe] = lines[recipe][:most], lines[recipe][most:]
            idle.remove(machine := next((m for m in idle if set_for[m] == recipe), idle[0]))
            env.process(run(machine, recipe, batch))

    def run(machine, recipe, batch):
        formed = min([batch[0] + timer, *batch[least - 1 : least]])
        yield env.timeout(setup * (set_for[machine] != recipe) + gamma_time(rng, 1, 0.2)())
        to_batch.extend(max(formed - arrival, 0) for arrival in batch)
        cycle.extend(env.now - arrival for arrival in batch)
        set_for[machine] = recipe
        idle.append(machine)
        dispatch()

    def arrivals():
        while len(cycle) < jobs:
            yield env.timeout(gamma_time(rng, group / rate, 0.5)())
            lines[rng.randrange(recipes)] += [env.now] * group
            env.timeout(timer).callbacks.append(lambda _: dispatch())
            dispatch()

    env.run(env.process(arrivals()))
    return to_batch, cycle


@pytest.mark.parametrize(
    ("rate", "machines", "least", "most", "timer", "recipes", "group", "setup"),
    [(2.5, 1, 5, 6, 0.8, 1, 1, 0), (3.5, 2, 4, 4, 1.5, 3, 1, 0.3), (3, 2, 4, 4, 0.6, 2, 5, 0)],
)
def test_busy_machines_agree_with_simpy(rate, machines, least, most, timer, recipes, group, setup):
    to_batch, cycle = timed_ovens(
        rate=rate, machines=machines, least=least, most=most, timer=timer, recipes=recipes, group=group,
        setup=setup,
    )  # fmt: skip
    found = answer(
        Station(
            arrival_rate=rate, arrival_scv=0.5, process_time=1, process_scv=0.2, machines=machines,
            min_batch=least, max_batch=most, max_wait=timer, recipes=recipes, transfer_batch=group,
            setup_time=setup, setup_scv=0,
        )
    )  # fmt: skip
    assert_within_interval(found.performance.wait_to_batch, to_batch, widest=0.05)
    assert_within_interval(found.performance.cycle_time, cycle, widest=0.05)
    assert_within_interval(0.9, np.array(cycle) <= found.percentile(0.9).time, widest=0.03)


def test_a_regular_arrival_at_the_end_of_the_wait_joins_the_batch():
    """Jobs come every 0.1 and wait 0.3, 0.2, 0.1 and 0."""
    run = simulate(
        Station(
            arrival_rate=10, arrival_scv=0, process_time=0.07, process_scv=0, min_batch=9, max_batch=9,
            max_wait=0.3,
        )
    )  # fmt: skip
    assert (run.mean_batch.mean, run.cycle_time.mean) == approx((4, 0.22), rel=1e-5)


@pytest.mark.parametrize("method", ["precise", "formula"])
@pytest.mark.parametrize(
    ("rows", "same"),
    [
        ({"Max wait": 0}, {"Min batch": 1}),
        ({"Max wait": 0, "Min batch": 6, "Recipes": 2}, {"Min batch": 1, "Recipes": 2}),
        ({"Max wait": 2, "Min batch": 1}, {"Min batch": 1}),
        ({"Max wait": 2, "Transfer batch": 6}, {"Transfer batch": 6}),
        ({"Max wait": "no limit"}, {}),
        ({"Max wait": None}, {}),
    ],
)
def test_a_timer_of_0_is_a_min_batch_of_1_and_one_that_cannot_run_changes_nothing(rows, same, method):
    ours, theirs = (dict(call("STATION_REPORT", OVEN | each, method)) for each in (rows, same))
    assert ours | {"Assumed": ""} == theirs | {"Assumed": ""}


@pytest.mark.parametrize("method", ["precise", "formula"])
@pytest.mark.parametrize("rate", [0, 1e-9, 1e-4])
def test_a_lone_job_waits_its_max_wait(rate, method):
    rows = OVEN | {"Arrival rate": rate, "Max wait": 2, "Process SCV": 1, "Recipes": 5}
    report = dict(call("STATION_REPORT", rows, method))
    assert [report[row] for row in ("Wait to batch", "Mean batch", "Cycle time")] == approx([2, 1, 3], 0.01)
    if method == "precise":
        assert (report["Median"], report["95th percentile"]) == approx(2 + np.log([2, 20]), rel=0.02)


def test_the_formula_is_the_stated_approximation_and_says_so():
    """One more job arrives in the Max wait, so two start together, after waits of 2 and 1."""
    rows = OVEN | {"Arrival rate": 0.5, "Machines": 50, "Max wait": 2}
    report = dict(call("STATION_REPORT", rows, "formula"))
    assert (report["Mean batch"], report["Cycle time"]) == approx((2, 2.5))
    assert "approximation for the Max wait" in report["Method"] and "not measured" in report["Measured error"]
    assert report["Warning"].startswith("No closed form has a Max wait")


def test_capacity_is_that_of_full_batches_and_the_causes_add_up():
    rows = OVEN | {"Machines": 2, "Recipes": 3, "Setup time": 2, "Mean uptime": 50, "Mean repair": 2}
    report = dict(call("STATION_REPORT", rows | {"Max wait": 1}))
    assert report["Capacity"] == call("STATION_VALUE", rows, "Capacity")
    parts = {label: time for label, time in report.items() if label.startswith("Queue from")}
    assert sum(parts.values()) == approx(report["Queue time"]) and parts["Queue from setups"] > 0
    assert report["Case"] == "(min, max) batches with recipes, breakdowns, max wait"


def test_station_simulate_has_the_timer():
    rows = {row[0]: row[1] for row in call("STATION_SIMULATE", OVEN | {"Machines": 20, "Max wait": 1})}
    assert (rows["Wait to batch"], rows["Mean batch"]) == approx(with_ample_machines(1.5, 4, 1), rel=0.02)


def test_decisions_keep_the_timer():
    """Regular jobs 0.4 apart start in threes after 1, every 1.2. With no timer they wait 1.4 for eight."""
    rows = {"Arrival rate": 2.5, "Arrival SCV": 0, "Process time": 1, "Process SCV": 0, "Batch size": 8}
    timed = rows | {"Max wait": 1}
    assert call("STATION_VALUE", timed, "Cycle time") == approx(1.6, rel=1e-5)
    assert (call("STATION_MACHINES", timed, 1.7), call("STATION_MACHINES", rows, 1.7)) == (1, "#NUM!")
    assert call("STATION_BEST_BATCH", timed, "batch size") == 3
    assert 7.9 < call("STATION_MAX_RATE", timed, 1.7) < 8


def test_a_max_wait_takes_a_unit_and_can_be_varied():
    rows = {"Arrival rate": "0 per h", "Process time": "1 h", "Process SCV": 0, "Batch size": 4}
    assert call("STATION_VALUE", rows | {"Batch timeout (min)": 30}, "Cycle time") == approx(1.5, rel=1e-3)
    times = call("STATION_VALUE", rows, "Cycle time", "Max wait", [[0, 2, "no limit"]])
    assert times == [[approx(1), approx(3, rel=1e-3), "#NUM!"]]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"Max wait": -1}, "Max wait is -1"),
        ({"Max wait": "never"}, "Max wait"),
        ({"Max wait": 1, "Min batch": None, "Max batch": None}, "Max wait needs Min batch"),
    ],
)
def test_a_max_wait_that_is_unclear_is_refused(rows, words):
    assert why("STATION_VALUE", OVEN | rows, "Cycle time").startswith(words)
