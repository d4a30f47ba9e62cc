"""Logs that give a length and only a date, a shift's start or a rounded time."""

import datetime
import random

import pytest
from pytest import approx

from tests.fitting.logs import MONDAY, Shop, call, dated, notes, values, without

STOPS = ["Date", "Machine", "Reason", "Duration (min)"]
JOBS = ["Job", "Station", "Date", "Duration (min)"]
WEEKDAYS = [day for day in range(26) if day % 7 < 5]


def on(day, hour=0.0):
    return MONDAY + datetime.timedelta(days=day, hours=hour)


def stops(days=range(12), minutes=(15, 45, 60), machine="Saw"):
    return [[on(day), machine, "Jam", length] for day in days for length in minutes]


def jobs(days=WEEKDAYS, minutes=(30, 90, 150)):
    return [[f"J{day}-{n}", "Saw", on(day), length] for day in days for n, length in enumerate(minutes)]


def both(log, *station):
    """The report's figures and notes, once the card is seen to agree with them."""
    card, report = (call(name, log, *station) for name in ("FIT_DOWNTIME", "SEMI_E10_REPORT"))
    for label in ("Mean uptime", "Mean repair"):
        assert values(card)[label] == approx(values(report)[label], rel=1e-5)
    return values(report), notes(report)


def test_every_stop_of_a_day_counts_and_the_hours_are_in_doubt():
    report, told = both([STOPS, *stops()])
    assert (report["Unscheduled downtime"], report["Total time"], report["Failures"]) == approx((24, 288, 36))
    assert report["Mean uptime"] == approx(264 / 36)
    assert "Cannot tell: The opening hours" in told and "Availability is 75.0%" in told
    assert "Warning" not in told


@pytest.mark.parametrize("shifts", [(6, 14, 22), (0, 8, 16), (7,)])
def test_a_shifts_start_is_no_time_of_a_stop(shifts):
    rows = [[on(d, hour), "Saw", "Jam", m] for d in range(12) for hour in shifts for m in (10, 50)]
    report, told = both([["Start", *STOPS[1:]], *rows])
    assert (report["Unscheduled downtime"], report["Total time"]) == approx((12 * len(shifts), 288))
    assert "only the start of their shift" in told
    framed = [[start, start + datetime.timedelta(hours=8), *rest] for start, *rest in rows]
    assert both([["Start", "End", *STOPS[1:]], *framed])[0] == approx(report)


def test_weekends_and_a_shutdown_are_left_out_and_a_day_with_no_stop_is_not():
    days = [day for day in range(68) if day % 7 < 5 and not 21 <= day < 35 and day not in (2, 43)]
    report, told = both([STOPS, *stops(days)])
    assert (
        report["Total time"] == 40 * 24 and "Saturdays and Sundays" in told and "10 days with no row" in told
    )


@pytest.mark.parametrize("seed", range(20))
def test_days_that_are_empty_by_chance_stay_open(seed):
    draw = random.Random(seed)
    days = [0, *(day for day in range(1, 119) if draw.random() < (0.15, 0.4, 0.8)[seed % 3]), 119]
    assert both([STOPS, *stops(days, (20, 30))])[0]["Total time"] == 120 * 24


def test_each_machine_was_watched_for_the_whole_log_unless_it_came_late():
    log = [STOPS, *stops(range(60)), *stops((9, 20, 40), (60,), "Mill"), *stops(range(40, 60), (30,), "New")]
    assert both(log, "Mill")[0]["Mean uptime"] == approx((60 * 24 - 3) / 3)
    assert both(log, "New")[0]["Total time"] == 20 * 24
    assert values(call("SEMI_E10_REPORT", log))["Unscheduled downtime"] == approx(120 + 3 + 10)


def test_a_stop_of_several_days_and_a_day_of_over_24_hours_count_in_full():
    long = [[on(4), "Saw", "Jam", 3000], [on(8), "Saw", "Jam", 900], [on(8), "Saw", "Jam", 800]]
    report, told = both([STOPS, *stops(), *long])
    assert (report["Unscheduled downtime"], report["Failures"]) == approx((24 + 4700 / 60, 39))
    assert "Warning: 5 rows on days whose rows add up to more than 24 h" in told


def test_stops_that_no_one_machine_could_have_give_no_availability():
    log = without([STOPS, *stops(range(0, 36, 3), (500, 600, 700))], "Machine")
    report = call("SEMI_E10_REPORT", log)
    assert values(report)["Unscheduled downtime"] == 360 and "add a Machine column" in notes(report)
    assert not {"Availability", "Mean uptime"} & values(report).keys() and not values(
        call("FIT_DOWNTIME", log)
    )


def test_like_stops_are_kept_and_listed_unless_they_share_a_serial_number():
    rows = stops()
    report, told = both([STOPS, *rows, rows[1]])
    assert report["Unscheduled downtime"] == approx(24.75) and "1 row equal to another in every cell" in told
    numbered = [[*row, 500 + n] for n, row in enumerate(rows)]
    report, told = both([[*STOPS, "Voucher"], *numbered, numbered[1]])
    assert report["Unscheduled downtime"] == approx(24) and "Left out: 1 row duplicating" in told


def test_daily_totals_are_suspected_and_no_minutes_are_no_stop():
    rows = [[on(d), "Saw", why, 30 * (d % 4)] for d in range(40) for why in ("Jam", "Fault")]
    report, told = both([STOPS, *rows])
    assert (report["Unscheduled downtime"], report["Failures"]) == (60, 60) and "may be totals" in told


def test_daily_totals_of_every_state():
    day = {"Running": 360, "Idle": 60, "Repair": 60}
    log = [["Date", "State", "Duration (min)"], *([on(d), *row] for d in range(10) for row in day.items())]
    report, _ = both(log)
    assert (report["Productive"], report["Standby"], report["Availability"]) == approx((60, 10, 7 / 8))


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_rows_with_and_without_a_time_all_count(share):
    draw, rows = random.Random(3), []
    for day in range(30):
        for hour in (2, 7, 12, 17, 21):
            start = on(day, 0 if draw.random() < share else hour + draw.randrange(100) / 60)
            rows.append([start, "Saw", "Jam", draw.randint(5, 60)])
    report, told = both([["Start", *STOPS[1:]], *rows])
    assert report["Unscheduled downtime"] * 60 == approx(sum(row[3] for row in rows))
    assert report["Failures"] == 150 and report["Total time"] == approx(720, rel=0.02)
    assert "with no time of day" in told


def test_a_start_and_an_end_that_are_bare_dates():
    header = ["Start", "End", *STOPS[1:]]
    log = [header, *([day, day, *rest] for day, *rest in stops())]
    assert both(log)[0] == both([STOPS, *stops()])[0] and "contradicts" not in both(log)[1]
    assert "add the times" in call("FIT_DOWNTIME", without(log, "Duration (min)"))[0][1]
    report, told = both([header[:4], *([on(9 * n), on(9 * n + 2), "Saw", "Jam"] for n in range(9))])
    assert report["Unscheduled downtime"] == 9 * 48 and "good to a day" in told


def rounded_down(time, minutes):
    return time - (time - MONDAY) % datetime.timedelta(minutes=minutes)


@pytest.mark.parametrize("step", [15, 60])
def test_a_rounded_start_makes_no_overlap_and_no_machine(step):
    shop = Shop(600, gap=0.4, times={"A": 0.25}, uptime=1, repair=0.1)
    minutes = [round(60 * (row[4] - row[3]), 1) + 0.1 for row in shop.stops[1:]]
    starts = [rounded_down(row[3], step) for row in dated(shop.stops)[1:]]
    report, _ = both([["Start", "Downtime (min)"], *map(list, zip(starts, minutes, strict=True))])
    assert (report["Unscheduled downtime"] * 60, report["Failures"]) == approx((sum(minutes), len(minutes)))
    log = [["Job", "Start", "Duration (s)"]]
    log += [[j, rounded_down(a, step), (b - a).seconds] for j, *_, a, b in dated(shop.jobs)[1:]]
    card = values(call("FIT_STATION", log))
    assert card["Machines"] == 1 and not {"Max batch", "Setup time"} & card.keys()
    assert card["Process time"] == approx(sum(row[2] for row in log[1:]) / 600 / 3600, rel=1e-5)


def test_jobs_by_the_day_give_no_cycle_time_until_the_hours_are_added():
    card = call("FIT_STATION", [JOBS, *jobs()])
    assert values(card) == {
        "Arrival rate": "3 per day",
        "Process time": 1.5,
        "Process SCV": approx(2 / 3 * 60 / 59 / 1.5**2, rel=1e-5),
        "Time unit": "h",
        "Days per week": 5,
    }
    told = notes(card, "Cannot tell")
    assert all(words in told for words in ("opening hours", "How many machines", "How arrivals vary"))
    assert "Hours per day" in call("STATION_REPORT", card)[0][1] and "predicted" not in notes(card)
    assert call("STATION_VALUE", [["Hours per day", 9, ""], *card], "Load") == approx(0.5)
    assert "which product followed" in call("FIT_CHANGEOVER", [["Product", *JOBS[1:]], *jobs()])[0][1]


def test_like_jobs_of_a_day_or_a_shift_are_no_batch_and_named_machines_are_counted():
    for hour in (0, 6):
        rows = [[f"M{n % 2}", "Saw", on(d, hour), 60 + n // 4 * 30] for d in WEEKDAYS for n in range(6)]
        card = values(call("FIT_STATION", [["Machine", "Station", "Start", JOBS[3]], *rows]))
        assert (card["Arrival rate"], card["Machines"]) == ("6 per day", 2) and "Max batch" not in card
        assert card["Process time"] == approx(7 / 6, rel=1e-5)


def test_a_job_that_goes_on_the_next_day_is_one_job():
    rows = jobs()
    more = [[job, station, day + datetime.timedelta(days=1), 45] for job, station, day, _ in rows[:12:3]]
    card = call("FIT_STATION", [JOBS, *rows, *more])
    assert values(card)["Process time"] == approx(1.5 + 3 / 60) and "60 jobs" in notes(card, "Sample")


def test_jobs_and_stops_by_the_day_load_the_machine_alike_for_any_hours():
    planned = [[on(day), "Saw", "PM", 60] for day in (0, 7, 14, 21)]
    card = call("FIT_STATION", [JOBS, *jobs()], None, [STOPS, *stops(WEEKDAYS, (20, 40)), *planned])
    assert values(card)["PM interval"] == "5 days"
    for hours in (8, 16):
        with_hours = [["Hours per day", hours, ""], *(row for row in card if not row[0].startswith("PM"))]
        assert call("STATION_VALUE", with_hours, "Load") == approx((4.5 + 1) / hours)


def test_stops_by_the_day_take_the_hours_of_a_job_log_with_times():
    shop = Shop(3000, gap=0.5, times={"A": 0.3}, uptime=6, repair=0.5)
    shifts = {"opens": 8, "hours_per_day": 8, "days_per_week": 5}
    log = [STOPS]
    for timed, (*_, start, end) in zip(dated(shop.stops, **shifts)[1:], shop.stops[1:], strict=True):
        log.append([rounded_down(timed[3], 1440), "Cell", "Repair", 60 * (end - start)])
    card = values(call("FIT_STATION", dated(shop.jobs, **shifts), None, log))
    assert (card["Mean uptime"], card["Mean repair"]) == approx((6, 0.5), rel=0.1)
    assert card["Process time"] == approx(0.3, rel=0.04) and not {"Setup time", "Warm-up time"} & card.keys()


def test_arrivals_that_are_bare_dates_make_no_burst_and_no_wait():
    log = dated(Shop(300, gap=1.5).jobs)
    card = call("FIT_STATION", [log[0], *([*r[:4], rounded_down(r[4], 1440), *r[5:]] for r in log[1:])])
    assert values(card) == values(call("FIT_STATION", without(log, "Arrival")))
    assert "Arrival has only dates" in notes(card, "Cannot tell")


def test_a_blank_time_beside_a_date_loses_no_stop():
    rows = [[day, (None, "09:17", "15:42")[n % 3], *rest] for n, (day, *rest) in enumerate(stops())]
    report, _ = both([["Date", "Start time", *STOPS[1:]], *rows])
    assert (report["Unscheduled downtime"], report["Failures"]) == approx((24, 36))


def test_a_date_at_one_end_and_a_time_at_the_other_need_a_duration():
    header = ["Start", "End", *STOPS[1:]]
    timed = [(on(d), on(d, 8 + 3 * n + d / 7)) for d in range(12) for n in range(3)]
    for log in ([[day, time] for day, time in timed], [[time, day] for day, time in timed]):
        log = [header, *([*row, "Saw", "Jam", 20] for row in log)]
        assert both(log)[0]["Unscheduled downtime"] == approx(12)
        assert "no time of day" in call("FIT_DOWNTIME", without(log, "Duration (min)"))[0][1]


def test_weekly_totals_cover_whole_weeks():
    report, told = both([STOPS, *stops(range(0, 70, 7), (900, 700))])
    assert report["Total time"] == 70 * 24 and "Warning: The dates are a week apart" in told
    assert "more than 24 h" not in told


def test_each_station_has_the_days_of_its_own_week():
    next_day = [[job, "Mill", day + datetime.timedelta(days=1), length] for job, _, day, length in jobs()]
    for station in ("Saw", "Mill"):
        card = values(call("FIT_STATION", [JOBS, *jobs(), *next_day], station))
        assert card["Arrival rate"] == "3 per day"


def test_starts_rounded_to_the_hour_do_not_show_how_many_machines_there_are():
    rows = [[f"{d}-{n}", "Saw", on(d, 8 + n // 6), 20 + n % 7 * 3] for d in range(10) for n in range(48)]
    card = call("FIT_STATION", [["Job", "Station", "Start", JOBS[3]], *rows])
    assert values(card)["Arrival rate"] == "48 per day" and "Machines" not in values(card)
    assert "give End in place of Duration" in notes(card)
    exact = [[*row[:3], row[2] + datetime.timedelta(minutes=row[3])] for row in rows]
    assert values(call("FIT_STATION", [["Job", "Station", "Start", "End"], *exact]))["Machines"] == 6


def test_bays_that_are_booked_in_slots_keep_their_number():
    rows = [
        [f"{n}-{bay}", on(0, n / 2 + bay // 2 / 4), 17 + (n + 5 * bay) % 12]
        for n in range(99)
        for bay in range(3)
    ]
    card = call("FIT_STATION", [["Job", "Start", JOBS[3]], *rows])
    assert values(card)["Machines"] == 3 and values(card)["Arrival rate"] == approx(6, rel=0.02)
    assert "Machines may be too" in notes(card, "Warning")


def test_a_kiln_that_is_loaded_at_fixed_times_has_a_full_card():
    rows = [[n, on(0, 5 + 12 * n - 1.01), on(0, 5 + 12 * n), 570 + 60 * (n % 2)] for n in range(40)]
    card = call("FIT_STATION", [["Job", "Arrival", "Start", JOBS[3]], *rows])
    assert (values(card)["Process time"], values(card)["Machines"]) == (10, 1)
    assert "observed 11 h ± 0." in notes(card, "Check") and "taken as true" in notes(card, "Warning")


@pytest.mark.parametrize("every", [5, 8])
def test_a_net_time_beside_round_times_is_not_their_length(every):
    rows = [[n, on(0, every * n), on(0, every * n + 4), 190 + n % 40] for n in range(60)]
    card = call("FIT_STATION", [["Job", "Start", "End", JOBS[3]], *rows])
    assert values(card)["Process time"] == 4 and "though Duration differs" in notes(card, "Warning")


def test_a_duration_beside_rounded_times_is_used_and_midnight_is_one_of_them():
    rows = [[n, on(0, 5 * n), on(0, 5 * n + 4), (225, 267)[n % 2]] for n in range(60)]
    card = call("FIT_STATION", [["Job", "Start", "End", JOBS[3]], *rows])
    assert (values(card)["Process time"], values(card)["Machines"]) == (4.1, 1)
    assert "used where Start and End are too coarse" in notes(card) and "no time of day" not in notes(card)


def test_jobs_in_whole_days_show_no_machines_and_no_batches():
    rows = [[f"{day}-{n}", on(day), on(day + 2)] for day in range(60) for n in range(2)]
    card = call("FIT_STATION", [["Job", "Start", "End"], *rows])
    assert not {"Machines", "Max batch"} & values(card).keys() and "Duration (h)" in notes(card, "Warning")


def test_a_column_that_may_name_the_machines_of_stops_is_pointed_out():
    assert "(Rig) names the machine" in notes(call("FIT_DOWNTIME", [["Date", "Rig", *STOPS[2:]], *stops()]))


def test_jobs_that_overlap_on_the_one_machine_named_are_warned_of():
    rows = [[n, "Saw", on(0, 1.1 * n), on(0, 1.1 * n + 2)] for n in range(30)]
    card = call("FIT_STATION", [["Job", "Machine", "Start", "End"], *rows])
    assert "has 2 jobs on it at once" in notes(card, "Warning") and "none is named" not in notes(card)
