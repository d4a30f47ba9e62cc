"""Nights, weekends and holidays are found, and nothing else is taken for them."""

import datetime
from functools import cache

import pytest
from pytest import approx

from tests.fitting.logs import MONDAY, Shop, call, dated, notes, values

TIMES = ("Arrival rate", "Arrival SCV", "Process time", "Process SCV")


@cache
def in_working_time(jobs=2000, pace=1.0):
    log = Shop(jobs, gap=0.4 * pace, times={"A": 0.28 * pace}).jobs
    card = values(call("FIT_STATION", log))
    return log, [card[label] for label in TIMES]


@pytest.mark.parametrize(
    ("opens", "hours", "days"), [(8, 8, 5), (6, 16, 6), (7.5, 8.5, 7), (22, 8, 5), (6, 24, 5), (0, 24, 6)]
)
def test_closed_hours_are_found_and_kept_out_of_the_times(opens, hours, days):
    log, expected = in_working_time()
    card = values(call("FIT_STATION", dated(log, opens=opens, hours_per_day=hours, days_per_week=days)))
    assert (card["Hours per day"], card["Days per week"]) == (hours, days)
    assert [card[label] for label in TIMES] == approx(expected, rel=0.002)


def test_the_hours_are_named_and_the_wall_clock_stay_is_given_too():
    card = call("FIT_STATION", dated(in_working_time()[0], opens=8, hours_per_day=8, days_per_week=5))
    assert "from 16:00 to 08:00, or from Fri 16:00 to Mon 08:00" in notes(card)
    assert "by the calendar" in notes(card, "Check")


@pytest.mark.parametrize(("jobs", "pace"), [(60, 1), (300, 0.2), (150, 10)])
def test_short_and_sparse_logs_show_their_nights_too(jobs, pace):
    log, expected = in_working_time(jobs, pace)
    card = values(call("FIT_STATION", dated(log, opens=8, hours_per_day=8, days_per_week=5)))
    assert [card[label] for label in TIMES[::2]] == approx(expected[::2], rel=0.06)


@pytest.mark.parametrize("seed", range(12))
def test_a_plant_that_never_closes_gets_no_calendar(seed):
    pace = (0.1, 1, 6)[seed % 3]
    shop = Shop(
        (60, 400)[seed % 2],
        gap=lambda draw, _: pace * draw.gammavariate(0.3, 6),
        times={"A": pace},
        seed=seed,
    )
    card = call("FIT_STATION", dated(shop.jobs))
    assert "Hours per day" not in values(card) and "holidays" not in notes(card)


def test_a_job_on_every_hour_is_no_calendar():
    log = [["Arrival", "Start", "End"], *([n, n, n + 0.25] for n in range(500))]
    card = values(call("FIT_STATION", dated(log)))
    assert (card["Arrival rate"], card["Process time"]) == approx((1, 0.25)) and "Hours per day" not in card


def delayed(log, later):
    return [log[0], *([*row[:4], *(time + later(time) for time in row[4:])] for row in log[1:])]


def test_a_lunch_break_and_a_holiday_week_are_left_out():
    log, expected = in_working_time()
    log = dated(log, opens=8, hours_per_day=8, days_per_week=5)
    log = delayed(log, lambda time: datetime.timedelta(hours=time.hour >= 12, weeks=time.month > 1))
    card = call("FIT_STATION", log)
    assert values(card)["Hours per day"] == 8 and "from 12:00 to 13:00" in notes(card)
    assert "1 break of a working day or more, the first after 2026-01-30" in notes(card)
    assert [values(card)[label] for label in TIMES] == approx(expected, rel=0.01)


def test_overtime_counts_as_working_time():
    log = dated(in_working_time()[0], opens=8, hours_per_day=8, days_per_week=5)
    saturday = [MONDAY + datetime.timedelta(days=12, hours=8 + n) for n in range(5)]
    extra = [[f"X{n}", "Cell", "M0", "A", saturday[n], saturday[n], saturday[n + 1]] for n in range(4)]
    usual, more = (values(call("FIT_STATION", rows)) for rows in (log, log + extra))
    assert more["Days per week"] == 5
    assert more["Process time"] == approx((2000 * usual["Process time"] + 4) / 2004, rel=1e-3)


def test_orders_that_come_in_at_night_wait_in_working_time_only():
    log = [["Arrival", "Start", "End"]]
    for day in range(28):
        for n in range(16):
            start = 24 * day + 8 + n / 2
            log.append([start - 5 * (n == 0), start, start + 0.4])
    card = call("FIT_STATION", dated(log))
    assert values(card)["Hours per day"] == 8 and "observed 0.4 h" in notes(card, "Check")


def test_a_change_of_the_clocks_moves_no_shift_and_stretches_no_job():
    def with_zone(log, wall):
        change = datetime.datetime(2026, 1, 18, 2)

        def text(time):
            summer = time > change
            return (
                f"{time + datetime.timedelta(hours=summer and not wall):%Y-%m-%dT%H:%M:%S}+0{1 + summer}:00"
            )

        return [log[0], *([*row[:4], *map(text, row[4:])] for row in log[1:])]

    for shifts in ({}, {"opens": 8, "hours_per_day": 8, "days_per_week": 5}):
        log = dated(in_working_time()[0], **shifts)
        assert values(call("FIT_STATION", with_zone(log, bool(shifts)))) == approx(
            values(call("FIT_STATION", log))
        )


def test_hours_that_may_only_be_idle_are_said_to_be_in_doubt():
    daily = Shop(600, gap=lambda _, n: 24 * (n % 10 == 0), times={"A": 1.2}).jobs
    assert "closed in its quiet hours or only idle" in notes(call("FIT_STATION", dated(daily)), "Cannot tell")
    shifts = dated(in_working_time()[0], opens=8, hours_per_day=8, days_per_week=5)
    assert "only idle" not in notes(call("FIT_STATION", shifts))
