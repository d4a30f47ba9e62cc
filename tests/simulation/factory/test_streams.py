"""The kernel's own random numbers and clocks."""

import numba
import numpy as np
import pytest
from scipy import stats

from xl_batchq.simulation.factory import clocks, records, streams


@numba.njit
def draws(stream, scv):
    return np.array([streams.draw(stream[0], 1.0, scv) for _ in range(200_000)])


@pytest.mark.parametrize("scv", [1e-4, 0.3, 1.0, 4.0])
def test_times_are_gamma_and_independent(scv):
    times, gamma = draws(np.zeros(1, records.STREAM), scv), stats.gamma(1 / scv, scale=scv)
    assert stats.kstest(times, gamma.cdf).pvalue > 0.01
    assert (times > gamma.ppf(0.9999)).sum() == pytest.approx(20, abs=13)
    assert abs(stats.spearmanr(times[1:], times[:-1]).statistic) < 0.008


@numba.njit
def there_and_back(world, time):
    w = world[0]
    shown = clocks.open_time(w, w.working, time)
    return shown, clocks.time_when(w, w.working, shown, False), clocks.time_when(w, w.working, shown, True)


@pytest.mark.parametrize(
    ("time", "expected"),
    [(3, (3, 3, 3)), (20, (8, 8, 24)), (122, (42, 122, 122)), (130, (44, 124, 168)), (171, (47, 171, 171))],
)
def test_a_clock_of_five_and_a_half_days_of_eight_hours(time, expected):
    world = np.zeros(1, records.WORLD)
    world["full_day"], world["working"] = 24, (8, 44, False)
    assert there_and_back(world, float(time)) == pytest.approx(expected)
