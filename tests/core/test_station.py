"""The station model against theory, the reference simulation, and our own simulator on fresh stations."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from tests.reference import error, known_stations
from tools.calibration.cards import KINDS, draw_station, saturated_change_chance
from xl_batchq.answers import decisions
from xl_batchq.answers.causes import queue_by_cause
from xl_batchq.core.station.calculate import calculate as solve
from xl_batchq.core.station.percentiles import percentile
from xl_batchq.core.station.workload import capacity, setup_chance
from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.station import Station
from xl_batchq.simulation.station import simulate

TARGETS = {
    "one machine": (0.001, 0.005),
    "several machines": (0.01, 0.05),
    "combined": (0.03, 0.10),
    "recipes": (0.05, 0.15),
    "warm-up and PM": (0.05, 0.15),
}
PLAIN = Station.of(arrival_rate=0.6, process_time=1, process_scv=0.5)
FURNACE = Station.of(arrival_rate=0.5, process_time=6, process_scv=0.05, min_batch=5, max_batch=6, machines=2)
STOPS = {"mean_uptime": 20, "mean_repair": 2, "repair_scv": 2}


def erlang(machines, offered):
    blocked = 1.0
    for count in range(1, machines + 1):
        blocked = offered * blocked / (count + offered * blocked)
    return blocked / (1 - offered / machines * (1 - blocked))


@pytest.mark.parametrize("kind", TARGETS)
def test_cycle_time_against_the_reference(kind):
    errors = [error(solve(k.station).cycle_time, *k.cycle_time) for k in known_stations() if k.kind == kind]
    assert len(errors) >= 30 and np.mean(errors) <= TARGETS[kind][0] and max(errors) <= TARGETS[kind][1]


def test_95th_percentile_against_the_reference():
    errors = [error(percentile(k.station, solve(k.station), 0.95), *k.p95) for k in known_stations()[:120]]
    assert np.mean(errors) <= 0.03 and max(errors) <= 0.15


@pytest.mark.parametrize(("machines", "load"), [(2, 0.9), (50, 0.8), (10_000, 0.995), (10_000, 0.5)])
def test_mmc_is_exact(machines, load):
    ours = solve(Station.of(arrival_rate=machines * load, process_time=1, process_scv=1, machines=machines))
    assert ours.queue_time == approx(erlang(machines, machines * load) / (machines * (1 - load)), rel=1e-9)
    assert ours.departure_scv == 1


@pytest.mark.parametrize("probability", [0.05, 0.5, 0.95, 0.9999])
def test_mmc_percentiles(probability):
    station, chance, decay = (
        Station.of(arrival_rate=2.4, process_time=1, process_scv=1, machines=3),
        erlang(3, 2.4),
        0.6,
    )

    def late(t):
        waited = (decay * math.exp(-t) - math.exp(-decay * t)) / (decay - 1)
        return (1 - chance) * math.exp(-t) + chance * waited - (1 - probability)

    assert percentile(station, solve(station), probability) == approx(optimize.brentq(late, 0, 99), rel=2e-4)


def test_md1_percentiles_follow_erlangs_formula():
    station = replace(PLAIN, process_scv=0)
    wait = percentile(station, solve(station), 0.9) - 1
    within = 0.4 * sum(
        (0.6 * (k - wait)) ** k / math.factorial(k) * math.exp(0.6 * (wait - k)) for k in range(int(wait) + 1)
    )
    assert within == approx(0.9, abs=1e-4)
    assert percentile(station, solve(station), 0.3) == 1


@pytest.mark.parametrize(
    "fields",
    [
        {"arrival_scv": 0.1, **STOPS},
        {"arrival_scv": 3, "setup_time": 2, "run_length": 8, "breakdown_basis": "run", **STOPS},
        {"arrival_scv": 0.2, "transfer_batch": 6, "min_batch": 2, "max_batch": 2, **STOPS},
        {"arrival_scv": 2, "transfer_batch": 2, "min_batch": 6, "max_batch": 6, "arrival_rate": 4},
        {"arrival_scv": 0.2, "warmup_time": 1.5},
        {"warmup_time": 1.5, "warmup_scv": 0},
        {"pm_time": 3, "pm_interval": 30, "pm_schedule": "random"},
        {"pm_time": 3, "pm_interval": 30, "pm_schedule": "random", "pm_max_delay": 0},
        {"min_batch": 2, "max_batch": 5, "arrival_rate": 3, "setup_time": 1, "run_length": 4},
        {"recipes": 3, "setup_time": 0.3},
        {
            "machines": 4,
            "process_scv": 1,
            "arrival_scv": 3,
            "arrival_rate": 6,
            "min_batch": 2,
            "max_batch": 2,
        },
    ],
    ids=str,
)
def test_what_is_called_exact_agrees_with_simulation(fields):
    station = replace(PLAIN, **fields)
    ours, simulated = solve(station), simulate(station, precision=0.01)
    assert ours.route == "exact"
    for name in ("cycle_time", "wait_to_batch", "setup", "repair"):
        assert getattr(ours, name) == approx(
            simulated.times[name].mean, abs=2 * simulated.times[name].half_width
        )
    assert ours.departure_scv == approx(simulated.departure_scv.mean, rel=0.1)


@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_fresh_stations_against_our_simulator(kind):
    stations = [draw_station(kind, 2 * 10**7 + n)[0] for n in range(8)]
    errors = [
        error(solve(s).cycle_time, *simulate(s, precision=0.02, cap=2_000_000).cycle_time) for s in stations
    ]
    assert np.mean(errors) < 0.02


@pytest.mark.parametrize(
    ("recipes", "group", "batch", "machines", "tolerance"),
    [(3, 1, 4, 1, 0.008), (2, 3, 10, 1, 0.008), (4, 6, 2, 1, 0.008), (2, 1, 8, 2, 0.03), (5, 1, 3, 4, 0.02)],
)
def test_capacity_counts_the_changes_of_an_endless_queue(recipes, group, batch, machines, tolerance):
    station = replace(
        PLAIN, recipes=recipes, transfer_batch=group, max_batch=batch, machines=machines, setup_time=0.4
    )
    assert setup_chance(station) == approx(saturated_change_chance(station, 60_000), abs=tolerance)


def test_recipes_each_fill_their_own_batch():
    one = replace(FURNACE, min_batch=6)
    assert solve(replace(one, recipes=4)).wait_to_batch == approx(4 * 5 / (2 * 0.5))


@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_precise_is_smooth_in_the_rate_and_free_of_the_unit(kind):
    for seed in range(3):
        station = draw_station(kind, 3 * 10**7 + seed)[0]
        rates = capacity(station) * np.linspace(0.3, 0.9, 60)
        logs = np.log([solve(replace(station, arrival_rate=rate)).cycle_time for rate in rates])
        assert np.abs(np.diff(logs, 2)).max() < 0.02
        times = (
            "process_time",
            "setup_time",
            "mean_uptime",
            "mean_repair",
            "warmup_time",
            "pm_interval",
            "pm_time",
            "pm_max_delay",
        )
        minutes = replace(
            station, arrival_rate=rates[-1] / 60, **{t: 60 * getattr(station, t) for t in times}
        )
        assert solve(minutes).cycle_time == approx(60 * np.exp(logs[-1]), rel=1e-6)


@pytest.mark.parametrize(
    ("exact", "nudge"),
    [
        (replace(PLAIN, machines=3, process_scv=1, arrival_rate=2.5), {"process_scv": 1.0001}),
        (replace(PLAIN, arrival_scv=2), {"pm_time": 1e-4, "pm_interval": 10}),
        (replace(PLAIN, max_batch=4, arrival_rate=3), {"arrival_scv": 1.0001}),
    ],
)
def test_the_fitted_route_joins_the_exact_one(exact, nudge):
    near = solve(replace(exact, **nudge))
    assert near.route == "fitted" and near.queue_time == approx(solve(exact).queue_time, rel=1e-3)


def test_heavy_traffic_tends_to_kingmans_limit():
    station = replace(
        PLAIN, machines=3, arrival_scv=2, max_batch=4, transfer_batch=3, arrival_rate=12 * 0.9999
    )
    assert solve(station).queue_time == approx((2 * 3 / 4 + 0.5) / 2 / (3 * 0.0001), rel=0.01)


@pytest.mark.parametrize("machines", [2, 5])
def test_a_lone_job_waits_exactly_the_warm_up(machines):
    station = replace(PLAIN, arrival_rate=0, machines=machines, warmup_time=3)
    assert solve(station).queue_time == approx(3)


def test_causes_sum_to_the_queue_time():
    station = replace(PLAIN, setup_time=1, run_length=10, **STOPS)
    parts = queue_by_cause(station)
    assert sum(parts.values()) == approx(solve(station).queue_time)
    assert parts["variability"] == approx(0.6 * 1.5 / (2 * 0.4))
    assert parts["breakdowns"] > parts["setups"] > 0 == parts["warm-up"] == parts["maintenance"]


def test_the_highest_rate_lies_beyond_the_dip():
    rates = np.linspace(0.02, 0.995, 400) * capacity(FURNACE)
    times = np.array([solve(replace(FURNACE, arrival_rate=rate)).cycle_time for rate in rates])
    assert times[0] > 20 < times[-1]
    for target in (20, times.min() * 1.0001):
        assert decisions.max_rate(FURNACE, target) == approx(
            rates[times <= target][-1], abs=rates[1] - rates[0]
        )
    with pytest.raises(decisions.OutOfReach) as caught:
        decisions.max_rate(FURNACE, times.min() * 0.99)
    assert caught.value.best == approx(times.min(), rel=1e-4)


def test_the_highest_rate_for_a_percentile():
    assert decisions.max_rate(replace(PLAIN, process_scv=1), 10, 0.9) == approx(
        1 - math.log(10) / 10, rel=1e-4
    )


@pytest.mark.parametrize(("offered", "target"), [(0.5, 3), (7, 1.01), (950, 1.0001)])
def test_machines_needed_by_erlangs_formula(offered, target):
    fewest = next(
        m for m in range(int(offered) + 1, 2000) if 1 + erlang(m, offered) / (m - offered) <= target
    )
    assert decisions.machines_needed(replace(PLAIN, arrival_rate=offered, process_scv=1), target) == fewest


def test_no_number_of_machines_beats_the_wait_to_batch():
    with pytest.raises(OutOfRange, match=r"the best is (10|9\.99)"):
        decisions.machines_needed(FURNACE, 9)


@pytest.mark.parametrize("most", [10, 300])
def test_the_best_batch_size_is_the_least_of_all(most):
    station = replace(PLAIN, arrival_rate=0.35 * most, max_batch=most, arrival_scv=2)
    sizes = range(int(0.35 * most) + 1, most + 1)
    best = min(sizes, key=lambda k: solve(replace(station, min_batch=k, max_batch=k)).cycle_time)
    assert decisions.best_batch(station, "batch size") == best > sizes[0]
