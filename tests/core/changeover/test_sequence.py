import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from xl_batchq.core.changeover.sequence import in_runs, long_run_mix, mingled_runs, unreachable_pair


def test_very_long_runs_keep_the_mix():
    chain = in_runs(np.array([[0.0, 1], [1, 0]]), np.array([1e15, 3e15]))
    assert long_run_mix(chain) == pytest.approx([0.25, 0.75], rel=1e-12)


@given(st.lists(st.floats(0.001, 1), min_size=3, max_size=8))
def test_mingled_runs_start_in_the_given_shares(weights):
    share = np.array(weights)
    share[np.argmax(share)] = min(share.max(), share.sum() - share.max())
    next_run = mingled_runs(share)
    assert not np.diag(next_run).any()
    assert long_run_mix(next_run) == pytest.approx(share / share.sum(), rel=1e-6)


def test_mingled_runs_change_at_rates_in_product_form():
    a = np.array([5.0, 1, 2, 0.5])
    rates = np.outer(a, a) * (1 - np.eye(4))
    assert mingled_runs(rates.sum(axis=1)) == pytest.approx(rates / rates.sum(axis=1, keepdims=True))


@pytest.mark.parametrize(
    ("chain", "pair"),
    [
        ([[0, 1, 0], [0, 0, 1], [1, 0, 0]], None),
        ([[1, 1, 0], [1, 1, 0], [1, 0, 1]], (0, 2)),
        ([[1, 1, 0], [0, 1, 1], [0, 1, 1]], (1, 0)),
    ],
)
def test_unreachable_pair(chain, pair):
    assert unreachable_pair(np.array(chain, dtype=float)) == pair
