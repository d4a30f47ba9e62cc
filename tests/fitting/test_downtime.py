"""FIT_DOWNTIME and SEMI_E10_REPORT."""

import pytest
from pytest import approx

from tests.fitting.logs import Shop, call, dated, notes, values, without

DAY = [
    ("Productive", "", 0, 8),
    ("Standby", "No product", 8, 10),
    ("Standby", "No operator", 10, 11),
    ("Scheduled downtime", "Setup", 11, 12),
    ("Productive", "", 12, 15),
    ("Unscheduled downtime", "Waiting for parts", 15, 16),
    ("Unscheduled downtime", "Repair", 16, 18),
    ("Engineering", "", 18, 19),
    ("Scheduled downtime", "PM", 19, 20),
    ("Non-scheduled", "", 20, 24),
]
WEEK = [["State", "Reason", "Start", "End"]]
WEEK += [
    [state, reason, 24 * day + start, 24 * day + end] for day in range(5) for state, reason, start, end in DAY
]


def nearly(card, share):
    return {
        label: value if isinstance(value, str) else approx(value, rel=share) for label, value in card.items()
    }


def test_time_by_state_and_class_and_the_availabilities():
    assert values(call("SEMI_E10_REPORT", WEEK)) == approx(
        {
            "Time unit": "as in the log",
            "Total time": 120,
            "Productive": 55,
            "Standby": 15,
            "Engineering": 5,
            "Scheduled downtime": 10,
            "Unscheduled downtime": 15,
            "Non-scheduled": 20,
            "Not logged": 0,
            "Operations time": 100,
            "Uptime": 75,
            "Natural variability": 55,
            "Idle": 10,
            "Run-based preemptive": 0,
            "Run-based non-preemptive": 5,
            "Run-based non-preemptive state-induced": 0,
            "Time-based preemptive": 10,
            "Time-based non-preemptive": 30,
            "Resource contention": 10,
            "Availability": 75 / 90,
            "Operational uptime": 0.75,
            "Equipment-dependent uptime": 75 / 95,
            "Operational utilization": 0.55,
            "Failures": 5,
            "Mean uptime": 15,
            "Mean repair": 3,
        }
    )


def test_a_log_of_changes_needs_no_end():
    changes = [*without(WEEK, "End"), ["Productive", "", 120]]
    changes[0][2] = "Timestamp"
    assert values(call("SEMI_E10_REPORT", changes)) == approx(values(call("SEMI_E10_REPORT", WEEK)))


def test_a_wait_for_parts_and_its_repair_are_one_breakdown():
    card = values(call("FIT_DOWNTIME", WEEK))
    assert (card["Mean repair"], card["Repair SCV"]) == (3, 0)


def test_a_repair_that_a_night_interrupts_is_one_breakdown():
    day = (("Repair", 0, 1), ("Running", 1, 7), ("Repair", 7, 8), ("Off shift", 8, 24))
    log = [["State", "Start", "End"], *([s, 24 * d + a, 24 * d + b] for d in range(10) for s, a, b in day)]
    for rows in (log, dated(log)):
        report = values(call("SEMI_E10_REPORT", rows))
        assert (report["Failures"], report["Non-scheduled"], report["Availability"]) == approx(
            (11, 160, 0.75)
        )


@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("log", ["states", "stops"])
def test_breakdowns_and_pm_are_recovered(machines, log):
    shop = Shop(5000, gap=2 / machines, machines=machines, uptime=20, repair=2, pm_every=100, pm=4)
    card = call("FIT_DOWNTIME", getattr(shop, log))
    expected = {"Mean uptime": 20, "Mean repair": 2, "Repair SCV": 0.5, "Breakdown basis": "time"}
    expected |= {"PM interval": 100, "PM time": 4, "PM SCV": 0, "PM schedule": "fixed"}
    assert values(card) == nearly(expected, 0.12)
    whole = [["Arrival rate", 0.5, ""], ["Process time", 1, ""], ["Process SCV", 0.25, ""], *card]
    assert values(call("STATION_REPORT", whole))["Cycle time"] > 1


def test_failures_that_never_strike_an_idle_machine_are_run_based():
    card = values(call("FIT_DOWNTIME", Shop(4000, gap=2, uptime=10, repair=1, by_run=True).states))
    assert card["Breakdown basis"] == "run" and card["Mean uptime"] == approx(10, rel=0.1)


def test_nights_are_kept_out_of_a_log_of_stops():
    stops = Shop(3000, gap=2, uptime=5, repair=0.5).stops
    card = call("FIT_DOWNTIME", dated(stops, opens=6, hours_per_day=16, days_per_week=5))
    assert values(card) == nearly(values(call("FIT_DOWNTIME", stops)), 0.01)
    assert card[0][2] == "h" and "results in hours" in notes(card)


def test_days_that_were_partly_watched_count_only_the_time_between_their_stops():
    log = [["Stop start", "Stop end"]]
    for day, first in ((0, 9), (1, 14), (4, 11), (9, 8), (10, 13), (15, 10)):
        log += [[24 * day + first + n / 4, 24 * day + first + n / 4 + 0.05] for n in range(12)]
    log = [log[0], *dated([["Start", "End"], *log[1:]])[1:]]
    card = call("FIT_DOWNTIME", log)
    assert (values(card)["Mean uptime"], values(card)["Mean repair"]) == approx((0.2, 0.05))
    assert "only parts of 6 days" in notes(card, "Warning")


def test_overlapping_stops_take_their_time_once():
    log = [
        ["Reason", "Start", "End"],
        *(["Jam", 10 * n + k, 10 * n + k + 2] for n in range(50) for k in (0, 1)),
    ]
    card = call("FIT_DOWNTIME", log)
    up, repair = values(card)["Mean uptime"], values(card)["Mean repair"]
    assert up / (up + repair) == approx(0.7, abs=0.01) and "50 rows overlapping" in notes(card, "Warning")
    assert values(call("SEMI_E10_REPORT", log))["Mean uptime"] == approx(up, rel=1e-5)


def test_shop_words_are_understood_and_unknown_ones_are_named():
    reasons = ("Spindle noise", "Weekly PM", "Die changeover", "Down - motor")
    log = [["Reason", "Start", "End"], *([reasons[n % 4], 10 * n, 10 * n + 1 + n % 4] for n in range(40))]
    card = call("FIT_DOWNTIME", log)
    assert (values(card)["Mean repair"], values(card)["PM time"]) == (2.5, 2)
    assert "(Spindle noise), counted as breakdowns" in notes(card) and "10 setups" in notes(card, "Sample")


def test_a_whole_log_in_unknown_states_is_refused():
    log = [["State", "Start", "End"], *([f"Z{n % 2}", n, n + 1] for n in range(20))]
    assert call("SEMI_E10_REPORT", log)[0][0] == "#VALUE!"


def test_a_whole_log_with_no_state_column_gives_no_uptime():
    card = call("FIT_DOWNTIME", without(WEEK, "State", "Reason"))
    assert not values(card) and "Warning" in notes(card)


def test_a_reason_that_sounds_like_work_does_not_make_a_log_of_stops_whole():
    log = [
        ["Reason", "Start", "End"],
        *(["Jam" if n % 5 else "Process", 10 * n, 10 * n + 1] for n in range(51)),
    ]
    report = call("SEMI_E10_REPORT", log)
    assert values(report)["Availability"] == approx(1 - 40 / 501) and "(Process)" in notes(report, "Warning")


def test_unknown_reasons_that_make_much_of_the_downtime_are_a_warning():
    log = [
        ["Reason", "Start", "End"],
        *([("Jam", "Zq")[n % 2], 10 * n, 10 * n + 1 + n % 2 * 2] for n in range(20)),
    ]
    assert "(75% of their time)" in notes(call("FIT_DOWNTIME", log), "Warning")


def test_time_in_an_unknown_state_is_not_up_time():
    log = [["State", "Start", "End"]]
    log += [
        [s, 10 * n + a, 10 * n + b]
        for n in range(9)
        for s, a, b in (("Run", 0, 6), ("Zq", 6, 9), ("Jam", 9, 10))
    ]
    assert values(call("FIT_DOWNTIME", log))["Mean uptime"] == 6


@pytest.mark.parametrize("count", [8, 40])
@pytest.mark.parametrize("wrong", [(1, 2), (2,)])
def test_one_wrong_year_makes_no_year_of_up_time_or_repair(count, wrong):
    log = dated([["Reason", "Start", "End"], *(["Jam", 10.1 * n, 10.1 * n + 1] for n in range(count))])
    for column in wrong:
        log[4][column] = log[4][column].replace(year=2027)
    report = call("SEMI_E10_REPORT", log)
    assert (values(report)["Total time"], values(report)["Mean repair"]) == approx(
        (10.1 * (count - 1) + 1, 1)
    )
    assert "wrong year" in notes(report)


def test_a_wrong_year_in_a_whole_log_is_not_a_year_of_time_that_is_not_logged():
    log = dated(WEEK)
    log[12][2:] = (time.replace(year=2025) for time in log[12][2:])
    assert values(call("SEMI_E10_REPORT", log))["Total time"] == approx(120)


def test_a_break_on_one_machine_closes_no_other_and_a_blank_is_no_machine():
    log = [["Station", "Machine", "Reason", "Start", "End"]]
    log += [["Cell", f"M{n % 2}", "Jam", 10 * n, 10 * n + 1] for n in range(11)]
    log += [["Cell", "M0", "Off shift", 2, 8], ["Cell", None, "Off shift", 12, 14]]
    assert values(call("SEMI_E10_REPORT", log))["Operations time"] == approx(2 * 101 - 6 - 2 * 2)


def test_the_job_logs_hours_hold_for_a_longer_log_of_stops():
    shop = Shop(6000, gap=0.5, times={"A": 0.3}, uptime=6, repair=0.5)
    jobs, stops = (
        dated(log, opens=8, hours_per_day=8, days_per_week=5) for log in (shop.jobs[:1000], shop.stops)
    )
    assert values(call("FIT_STATION", jobs, None, stops))["Mean uptime"] == approx(6, rel=0.1)


def test_a_machine_that_seldom_stops_was_watched_as_long_as_the_others():
    log = [["Machine", "Reason", "Start", "End"], *(["A", "Jam", 10 * n, 10 * n + 1] for n in range(100))]
    log += [["B", "Jam", start, start + 1] for start in (500, 505, 520)]
    assert values(call("FIT_DOWNTIME", log, "B"))["Mean uptime"] == approx((991 - 3) / 3, rel=1e-5)


def test_few_stops_cannot_tell_the_hours_and_one_that_was_left_open_is_named():
    log = dated([["Reason", "Start", "End"], *(["Jam", 17.3 * n, 17.3 * n + 1] for n in range(15))])
    assert "The opening hours" in notes(call("FIT_DOWNTIME", log), "Cannot tell")
    log[2][2] = log[9][2]
    assert "(closed late?): row 3." in notes(call("FIT_DOWNTIME", log), "Warning")
