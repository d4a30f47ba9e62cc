"""The exact and the fitted route against theory and our own simulator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

from tests.reference import erlang
from tools.calibration.cards import KINDS, draw_station
from xl_batchq.answers.station import answer
from xl_batchq.core.station.calculate import calculate
from xl_batchq.core.station.exact import is_exact
from xl_batchq.core.station.percentiles import percentile
from xl_batchq.core.station.workload import capacity
from xl_batchq.model.station import Station
from xl_batchq.simulation.station import simulate

PLAIN = Station.of(arrival_rate=0.6, process_time=1, process_scv=0.5)
FURNACE = Station.of(arrival_rate=0.5, process_time=6, process_scv=0.05, min_batch=5, max_batch=6, machines=2)
STOPS = {"mean_uptime": 20, "mean_repair": 2, "repair_scv": 2}


@pytest.mark.parametrize(("machines", "load"), [(2, 0.9), (50, 0.8), (10_000, 0.995), (10_000, 0.5)])
def test_mmc_is_exact(machines, load):
    ours = calculate(
        Station.of(arrival_rate=machines * load, process_time=1, process_scv=1, machines=machines)
    )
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

    assert percentile(station, calculate(station), probability) == approx(
        optimize.brentq(late, 0, 99), rel=2e-4
    )


def test_md1_percentiles_follow_erlangs_formula():
    station = replace(PLAIN, process_scv=0)
    wait = percentile(station, calculate(station), 0.9) - 1
    within = 0.4 * sum(
        (0.6 * (k - wait)) ** k / math.factorial(k) * math.exp(0.6 * (wait - k)) for k in range(int(wait) + 1)
    )
    assert within == approx(0.9, abs=1e-4)
    assert percentile(station, calculate(station), 0.3) == 1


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
    station = PLAIN.changed(**fields)
    ours, simulated = calculate(station), simulate(station, precision=0.01)
    assert ours.route == "exact"
    for name in ("cycle_time", "wait_to_batch", "setup", "repair"):
        assert getattr(ours, name) == approx(
            simulated.times[name].mean, abs=2 * simulated.times[name].half_width
        )
    assert answer(station).departure_scv == approx(simulated.departure_scv.mean, rel=0.1)


def test_recipes_each_fill_their_own_batch():
    one = replace(FURNACE, min_batch=6)
    assert calculate(replace(one, recipes=4)).wait_to_batch == approx(4 * 5 / (2 * 0.5))


@pytest.mark.parametrize("kind", list(KINDS)[1:])
def test_precise_is_smooth_in_the_rate_and_free_of_the_unit(kind):
    for seed in range(3):
        station = draw_station(kind, 3 * 10**7 + seed)[0]
        rates = capacity(station) * np.linspace(0.3, 0.9, 60)
        logs = np.log([calculate(replace(station, arrival_rate=rate)).cycle_time for rate in rates])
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
        minutes = station.changed(arrival_rate=rates[-1] / 60, **{t: 60 * station.rows()[t] for t in times})
        assert calculate(minutes).cycle_time == approx(60 * np.exp(logs[-1]), rel=1e-6)


@pytest.mark.parametrize(
    ("exact", "nudge"),
    [
        (replace(PLAIN, machines=3, process_scv=1, arrival_rate=2.5), {"process_scv": 1.0001}),
        (replace(PLAIN, arrival_scv=2), {"pm_time": 1e-4, "pm_interval": 10}),
        (replace(PLAIN, max_batch=4, arrival_rate=3), {"arrival_scv": 1.0001}),
    ],
)
def test_the_fitted_route_joins_the_exact_one(exact, nudge):
    near = calculate(exact.changed(**nudge))
    assert near.route == "fitted" and near.queue_time == approx(calculate(exact).queue_time, rel=1e-3)


def test_heavy_traffic_tends_to_kingmans_limit():
    station = replace(
        PLAIN, machines=3, arrival_scv=2, max_batch=4, transfer_batch=3, arrival_rate=12 * 0.9999
    )
    assert calculate(station).queue_time == approx((2 * 3 / 4 + 0.5) / 2 / (3 * 0.0001), rel=0.01)


@pytest.mark.parametrize("machines", [2, 5])
def test_a_lone_job_waits_exactly_the_warm_up(machines):
    station = replace(PLAIN, arrival_rate=0, machines=machines, warmup_time=3)
    assert calculate(station).queue_time == approx(3)


@pytest.mark.parametrize("kind", list(KINDS))
def test_it_is_known_beforehand_which_cards_are_exact(kind):
    for seed in range(40):
        station = draw_station(kind, 4 * 10**7 + seed)[0]
        assert is_exact(station) == (calculate(station).route == "exact"), station
