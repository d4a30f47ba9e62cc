import pytest

from xl_batchq.core.departures import bulk_queue, poisson_bulk_queue
from xl_batchq.core.random_time import gamma


@pytest.mark.parametrize(
    ("least", "load", "expected"),
    [
        (1, 0.1, (80.13664, 0.87855, 1.06849, -0.17122)),
        (1, 0.9, (30.06487, 0.03346, 3.60778, -0.20945)),
        (2, 0.5, (37.47216, 0.39079, 2.49814, -0.34053)),
        (3, 0.9, (31.40461, 0.16870, 3.76855, -0.48311)),
    ],
)
def test_the_papers_machine(least, load, expected):
    queue = bulk_queue(
        arrival_rate=load * 4 / 30, min_batch=least, max_batch=4, batch_time=gamma(30, 0), time_step=1
    )
    found = (queue.batch_gap, queue.batch_gap_cv, queue.mean_batch, queue.correlation)
    assert found == pytest.approx(expected, abs=6e-6)


@pytest.mark.parametrize(
    ("rate", "time", "least", "most", "wait", "busy"),
    [  # from most-queue 2.9
        (1.5, 1, 1, 3, 1.2388614506690696, 0.8293771947982753),
        (2, 1, 2, 4, 1.1406512241708642, 0.7382126286317443),
        (0.05, 90, 8, 8, 114.09978484912776, 0.5625),
        (3.96, 1, 2, 4, 62.436557547790734, 0.9969707795678123),
    ],
)
def test_a_peers_bulk_service_cases(rate, time, least, most, wait, busy):
    queue = poisson_bulk_queue(arrival_rate=rate, min_batch=least, max_batch=most, batch_time=gamma(time))
    assert (queue.total_wait, queue.busy) == pytest.approx((wait, busy), abs=1e-8)
