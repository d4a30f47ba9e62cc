"""The paper's equations and its Table 1."""

import itertools

import numpy as np
import pytest

from tests.core.changeover.models import PAPER_CHAIN, PAPER_SETUP_SCVS, PAPER_SETUPS, first_come, paper_case
from xl_batchq.model.errors import Overloaded

# Load: the simulated queue time, its half-width and the approximate one, for cases 1 to 3.
TABLE_1 = {
    0.10: ((4.26, 0.01, 4.25), (4.60, 0.01, 4.594), (4.45, 0.01, 4.44)),
    0.20: ((9.59, 0.02, 9.57), (10.35, 0.02, 10.34), (10.01, 0.02, 9.99)),
    0.30: ((16.43, 0.03, 16.40), (17.73, 0.03, 17.72), (17.15, 0.03, 17.12)),
    0.40: ((25.52, 0.04, 25.52), (27.56, 0.05, 27.56), (26.67, 0.04, 26.63)),
    0.50: ((38.28, 0.07, 38.27), (41.29, 0.07, 41.34), (40.05, 0.06, 39.95)),
    0.60: ((57.43, 0.12, 57.41), (62.02, 0.12, 62.01), (59.94, 0.09, 59.92)),
    0.70: ((89.22, 0.20, 89.31), (96.24, 0.22, 96.46), (93.23, 0.18, 93.21)),
    0.80: ((152.66, 0.48, 153.10), (165.19, 0.54, 165.4), (159.23, 0.60, 159.79)),
    0.90: ((342.51, 2.00, 344.47), (368.65, 2.58, 372.1), (357.75, 2.52, 359.53)),
    0.95: ((723.04, 7.32, 727.22), (786.69, 8.60, 785.5), (762.35, 8.96, 759.02)),
}
# The paper's state (i − 1)·N + j is a job of product i after one of product j.
STATES = list(itertools.product(range(3), repeat=2))


def stationary_vector_of_the_papers_matrix():
    rows = (
        [2 / 5, 0, 0, 1 / 5, 0, 0, 2 / 5, 0, 0],
        [0, 1 / 3, 0, 0, 1 / 2, 0, 0, 1 / 6, 0],
        [0, 0, 1 / 6, 0, 0, 1 / 6, 0, 0, 2 / 3],
    )
    return np.linalg.matrix_power(np.repeat(rows, 3, axis=0), 200)[0]


def test_eq_1_the_chain_of_pairs_reduces_to_the_chain_of_products():
    shares = paper_case(1).pair_share
    assert [shares[j, i] for i, j in STATES] == pytest.approx(stationary_vector_of_the_papers_matrix())


def test_eq_2_mean_generalised_service_time():
    means = [(30, 40, 50)[i] + PAPER_SETUPS[j][i] for i, j in STATES]
    assert paper_case(1).time_on_machine == pytest.approx(stationary_vector_of_the_papers_matrix() @ means)
    assert paper_case(1).time_on_machine == pytest.approx(59.43956, abs=1e-5)


def test_eq_3_second_moment():
    def second_moment(i, j):
        job, setup = (30, 40, 50)[i], PAPER_SETUPS[j][i]
        return 1.2 * job**2 + 2 * job * setup + (1 + PAPER_SETUP_SCVS[j, i]) * setup**2

    expected = stationary_vector_of_the_papers_matrix() @ [second_moment(*state) for state in STATES]
    assert paper_case(1).second_moment == pytest.approx(expected)


@pytest.mark.parametrize(("case", "expected"), [(1, 38.353), (2, 41.420), (3, 40.105)])
def test_eq_4_at_half_load(case, expected):
    assert paper_case(case).queue_time(0.5 / 59.43956) == pytest.approx(expected, abs=5e-4)


def test_eq_4_adds_the_arrival_scv():
    bursty = first_come([30, 40, 50], 0.2, PAPER_SETUPS, PAPER_SETUP_SCVS, PAPER_CHAIN, arrival_scv=3)
    assert bursty.queue_time(0.5 / 59.43956) == pytest.approx(38.353 + 59.43956, abs=1e-3)


@pytest.mark.parametrize("case", [1, 2, 3])
@pytest.mark.parametrize("load", TABLE_1)
def test_table_1(load, case):
    model = paper_case(case)
    simulated, half_width, approximate = TABLE_1[load][case - 1]
    rate = load / model.time_on_machine
    assert model.queue_time(rate) == pytest.approx(approximate, rel=0.005)
    assert model.queue_time(rate, "precise") == pytest.approx(simulated, abs=half_width + 0.005 * simulated)


@pytest.mark.parametrize("method", ["formula", "precise"])
def test_full_load_is_refused_whatever_the_rounding(method):
    with pytest.raises(Overloaded):
        first_come([0.1, 0.1], 1, 0.2, 1, [[0, 1], [1, 0]]).queue_time(1 / 0.3, method)
