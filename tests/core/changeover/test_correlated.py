"""The precise answer, against methods that share nothing with it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.core.changeover.models import PAPER_SETUP_SCVS, PAPER_SETUPS, drawn, first_come, reference_cases
from xl_batchq.core.queue import exact_wait
from xl_batchq.core.random_time import gamma, mixture
from xl_batchq.model.errors import OutOfRange


@pytest.mark.parametrize(("model", "rate", "simulated", "half_width"), list(reference_cases()))
def test_reference_cases(model, rate, simulated, half_width):
    assert model.queue_time(rate, "precise") == pytest.approx(simulated, abs=half_width + 0.002 * simulated)


def test_long_runs_triple_the_formulas_answer():
    chain = 0.05 + 0.85 * np.eye(3)
    model = first_come([10, 40, 90], 0.2, PAPER_SETUPS, PAPER_SETUP_SCVS, chain)
    rate = 0.8 / model.time_on_machine
    assert model.queue_time(rate) == pytest.approx(180, abs=0.5)
    assert model.queue_time(rate, "precise") == pytest.approx(538, abs=0.5)


def matrix_analytic_wait(model, rate, most=120):
    """M/SM/1 from the chain at departures: G by iteration, Ramaswami's recursion, then Little's law."""
    counts, n = np.arange(most), len(model.mix)

    def arrivals_during(mean, scv):
        if mean == 0 or scv == 0:
            return stats.poisson.pmf(counts, rate * mean)
        return stats.nbinom.pmf(counts, 1 / scv, 1 / (1 + rate * mean * scv))

    blocks = np.zeros((most, n, n))
    for i, j in np.ndindex(n, n):
        setup = arrivals_during(model.setup_time[i, j], model.setup_scv[i, j])
        job = arrivals_during(model.process_time[j], model.process_scv[j])
        blocks[:, i, j] = model.next_product[i, j] * np.convolve(setup, job)[:most]
    g, tails = np.eye(n), np.zeros((most + 1, n, n))
    for _ in range(150):
        for k in reversed(counts):
            tails[k] = blocks[k] + tails[k + 1] @ g
        g = np.linalg.solve(np.eye(n) - tails[1], blocks[0])
    levels = [np.linalg.matrix_power((g + np.eye(n)) / 2, 4096)[0]]
    for level in range(1, 600):
        inflow = levels[0] @ tails[min(level, most)]
        inflow += sum(levels[k] @ tails[level + 1 - k] for k in range(max(1, level + 1 - most), level))
        levels.append(np.linalg.solve((np.eye(n) - tails[1]).T, inflow))
    sizes = np.sum(levels, axis=1)
    return sizes @ np.arange(600) / sizes.sum() / rate - model.time_on_machine


@pytest.mark.parametrize(
    "model",
    [
        drawn(1),
        drawn(2, constant=True),
        drawn(3, fixed_order=True),
        first_come([5, 50], 0, 9, 0, [[0, 1], [1, 0]]),
    ],
)
def test_poisson_arrivals_agree_with_the_matrix_analytic_solution(model):
    rate = 0.6 / model.time_on_machine
    assert model.queue_time(rate, "precise") == pytest.approx(matrix_analytic_wait(model, rate), rel=1e-6)


@pytest.mark.parametrize("arrival_scv", [0, 0.1, 1, 4])
@pytest.mark.parametrize("process_scv", [0, 0.3, 5])
def test_independent_times_give_the_one_queues_wait(arrival_scv, process_scv):
    times, mix = [1, 2.3, 7], [0.5, 0.3, 0.2]
    model = first_come(times, process_scv, 0, 0, mix, arrival_scv)
    service = mixture(mix, [gamma(time, process_scv) for time in times])
    for load in (0.5, 0.95, 0.999999):
        expected = exact_wait(gamma(service.mean / load, arrival_scv), service)
        assert model.queue_time(load / service.mean, "precise") == pytest.approx(expected, rel=2e-5)


def lattice_waits(model, gap, most=400):
    """Each product's wait when all times are whole numbers: Lindley's recursion on the distribution."""
    n = len(model.mix)
    state = np.zeros((n, most))
    state[:, 0] = model.mix
    for _ in range(1500):
        after = np.zeros_like(state)
        for i, j in zip(*np.nonzero(model.next_product), strict=True):
            moved = np.arange(most) + int(model.setup_time[i, j] + model.process_time[j]) - gap
            after[j] += model.next_product[i, j] * np.bincount(moved.clip(0, most - 1), state[i], most)
        state = after
    return state @ np.arange(most) @ model.next_product / model.mix


def test_constant_times_and_arrivals_agree_with_the_recursion_on_a_lattice():
    chain = [[0.5, 0.5, 0], [0, 0.7, 0.3], [0.6, 0, 0.4]]
    model = first_come([2, 5, 9], 0, [[0, 3, 0], [0, 0, 7], [4, 0, 0]], 0, chain, arrival_scv=0)
    assert model.queue_times(1 / 9) == pytest.approx(lattice_waits(model, 9), rel=2e-3)


def test_clockwork():
    # Jobs come every 10 and take 14, 2 and 11 in turn. They wait 1, 5 and 0.
    model = first_come([13, 1, 10], 0, 1, 0, np.roll(np.eye(3), 1, axis=1), arrival_scv=0)
    assert model.queue_times(0.1) == pytest.approx([1, 5, 0])


@pytest.mark.parametrize(("arrival_scv", "constant"), [(1, False), (0, True)])
def test_200_products_that_are_copies_of_two(arrival_scv, constant):
    two = first_come([20, 70], 0 if constant else 0.2, 30, 0, [[0.9, 0.1], [0.2, 0.8]], arrival_scv)
    kind = np.arange(200) % 2
    pairs = np.ix_(kind, kind)
    many = first_come(
        two.process_time[kind],
        two.process_scv[kind],
        two.setup_time[pairs],
        0,
        two.next_product[pairs],
        arrival_scv,
    )
    rate = 0.85 / two.time_on_machine
    assert many.queue_time(rate, "precise") == pytest.approx(two.queue_time(rate, "precise"), rel=2e-3)


@pytest.mark.parametrize("arrival_scv", [0.3, 1, 3])
def test_smooth_in_the_rate(arrival_scv):
    model = drawn(5, arrival_scv=arrival_scv)
    loads = np.linspace(0.7, 0.71, 12)
    waits = model.queue_time(loads / model.time_on_machine, "precise")
    assert np.abs(np.diff(waits, 4)).max() < 1e-7 * waits[0]


@pytest.mark.parametrize("run_length", [10, 1e3, 1e6])
def test_heavy_traffic_limit_with_two_products(run_length):
    # Times 1 and 3 with correlation r between neighbours add (1 + r)/(1 − r) to the long-run variance.
    change = 1 / run_length
    model = first_come([1, 3], 0, 0, 0, [[1 - change, change], [change, 1 - change]], arrival_scv=0.5)
    for load in (0.999, 0.99999):
        limit = (run_length - 1 + 0.5 * 4) / (2 * 2 * (1 - load))
        assert model.queue_time(load / 2, "precise") == pytest.approx(limit, rel=5 * (1 - load) + 1e-4)


def test_runs_too_long_to_solve_are_refused():
    model = first_come([1, 3], 0, 0, 0, [[1, 1e-12], [1e-12, 1]])
    with pytest.raises(OutOfRange, match="run lengths"):
        model.queue_time(0.4, "precise")


def test_a_setup_that_never_occurs_changes_nothing():
    model = drawn(4, products=3, fixed_order=True)
    unused = replace(
        model, setup_time=np.where(model.next_product > 0, model.setup_time, 1e50) * (1 - np.eye(3))
    )
    assert unused.queue_time(0.005, "precise") == pytest.approx(model.queue_time(0.005, "precise"))
