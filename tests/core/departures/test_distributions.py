"""The tables against the paper's own recursion, which is followed here to the letter."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from xl_batchq.core.departures import bulk_queue
from xl_batchq.core.departures import distributions as tables
from xl_batchq.core.departures.batch_times import from_moments, from_table
from xl_batchq.model.errors import OutOfRange

STEPS = np.arange(1500)
SHAPES = {
    "constant": (from_moments(30, 0, 1), 1.0 * (STEPS == 30)),
    "geometric": (from_moments(30, 29 / 30, 1), stats.geom.pmf(STEPS, 1 / 30)),
    "negative binomial": (
        from_moments(30, 0.25, 1),
        stats.nbinom.pmf(STEPS - 1, 29**2 / (225 - 29), 29 / 225),
    ),
    "table": (from_table([20, 60], [0.75, 0.25], 1), 0.75 * (STEPS == 20) + 0.25 * (STEPS == 60)),
}


def solved(time, load, least, most, step=0.0):
    rate = load * most / time.time.mean
    return bulk_queue(
        arrival_rate=rate, min_batch=least, max_batch=most, batch_time=time.time, time_step=step
    )


def moments(table):
    mean = table.values @ table.chances
    return mean, (table.values - mean) ** 2 @ table.chances


def assert_same(table, expected):
    assert table.chances == approx(expected[: len(table.chances)], abs=1e-11)
    assert expected[len(table.chances) :].sum() < tables.LOST


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("least", [1, 2, 4])
def test_eqs_8_to_22(shape, least):
    (time, b), most, p, room = SHAPES[shape], 4, 0.5 * 4 / 30, 200
    a = stats.geom.pmf(STEPS, p)  # Eq. 8
    arrivals = stats.binom.pmf(np.arange(room)[:, None], STEPS, p) @ b  # Eq. 12
    x = 1.0 * (np.arange(room) == 0)  # Eq. 16
    for _ in range(500):  # Eq. 17
        y = np.append(x[: most + 1].sum(), x[most + 1 :])  # Eqs. 10, 11
        x = np.convolve(y, arrivals)[:room]  # Eqs. 13-15
    batch_gap, filled = b * x[least:].sum(), b
    for i in reversed(range(least)):  # Eq. 18
        filled = np.convolve(filled, a)[: len(STEPS)]
        batch_gap = batch_gap + filled * x[i]
    size_after = np.clip(np.arange(room), least, most)
    sizes = np.bincount(size_after, x)  # Eq. 19
    mean_size, mean_gap = size_after @ x, STEPS @ batch_gap
    product = x @ (size_after * (np.maximum(least - np.arange(room), 0) / p + 30))  # Eq. 21, corrected
    spread = np.sqrt((STEPS - mean_gap) ** 2 @ batch_gap * ((size_after - mean_size) ** 2 @ x))
    lot_gap = (STEPS == 0) * (mean_size - 1) / mean_size + batch_gap / mean_size  # Eqs. 22, 23

    queue = solved(time, 0.5, least, most, step=1)
    assert_same(tables.queue_at_departures(queue), x)
    assert_same(tables.batch_sizes(queue), sizes[least:])
    assert_same(tables.batch_gaps(queue, time), batch_gap)
    assert_same(tables.lot_gaps(queue, time), lot_gap)
    assert queue.correlation == approx(
        (product - mean_gap * mean_size) / spread if least < most else 0
    )  # Eq. 20
    assert queue.lot_gap_scv == approx(STEPS**2 @ lot_gap / (STEPS @ lot_gap) ** 2 - 1)


@pytest.mark.parametrize(
    ("load", "least", "most"), [(0.02, 2, 4), (0.7, 3, 6), (0.995, 2, 4), (0.3, 400, 500), (0.995, 250, 500)]
)
@pytest.mark.parametrize(("scv", "step"), [(0, 0), (0.25, 0), (0, 1), (0.25, 1)])
def test_tables_sum_to_1_and_have_the_reports_moments(load, least, most, scv, step):
    time = from_moments(600, scv, step)
    queue = solved(time, load, least, most, step)
    waiting, gaps = tables.queue_at_departures(queue), tables.batch_gaps(queue, time)
    for table in (waiting, gaps, tables.batch_sizes(queue), tables.lot_gaps(queue, time)):
        assert table.chances.sum() == approx(1, abs=tables.LOST)
        assert table.chances.min() >= 0
    assert moments(waiting)[0] == approx(queue.queue_at_departure)
    assert moments(gaps)[0] == approx(queue.batch_gap, rel=1e-7 if step else 1e-3)
    assert moments(gaps)[1] == approx(queue.gap_variance, rel=1e-5 if step else 0.01, abs=1e-4)


def test_the_longest_queue_table_is_the_geometric_one_of_an_exponential_machine():
    table = tables.queue_at_departures(solved(from_moments(1, 1), 0.995, 250, 500))
    ratio = table.chances[1] / table.chances[0]
    assert np.sum(ratio ** np.arange(1, 501)) == approx(0.995 * 500)
    assert table.chances[900_000] == approx((1 - ratio) * ratio**900_000, rel=1e-4)
    assert table.chances.sum() == approx(1, abs=tables.MOST_LOST)


def test_gaps_after_an_mm1_queue_are_exponential():  # Burke's theorem
    time = from_moments(30, 1)
    values, chances = tables.batch_gaps(solved(time, 0.6, 1, 1), time)
    ends = np.append(0, values[1:] + values[1] / 2)
    assert np.cumsum(chances) == approx(1 - np.exp(-ends / 50), abs=1e-5)


@pytest.mark.parametrize("constant", [30, 123.4567, 0.3])
def test_a_constant_batch_time_is_a_row_of_its_own(constant):
    time = from_moments(constant, 0)
    values, chances = tables.batch_gaps(solved(time, 0.9, 2, 4), time)
    assert values[np.argmax(chances)] == approx(constant, rel=1e-9)
    assert chances[: np.argmax(chances)].sum() == 0


def test_tables_past_the_limits_are_refused_and_never_cut():
    time = from_moments(30, 1, 1e-4)
    with pytest.raises(OutOfRange, match="too many steps"):
        tables.batch_gaps(solved(time, 0.5, 2, 4, 1e-4), time)
    with pytest.raises(OutOfRange, match="more than 1,000,000 lots"):
        tables.queue_at_departures(solved(from_moments(1, 1), 0.9999, 1, 500))
