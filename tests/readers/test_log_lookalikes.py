"""Ordinary logs that resemble a special layout, and must not be read as one."""

import datetime
import random

import pytest
from pytest import approx

from tests.fitting.logs import call, values
from tests.readers.plant_logs import (
    HEADER,
    JOBS,
    at,
    fit,
    has_the_jobs,
    minutes_of,
    moments,
    names,
    one_machine,
    read,
    refusal,
    saved,
    told,
)
from tests.readers.test_log_states import has_the_hours, sampled
from tests.readers.test_logs import book_of

MEAN = sum(map(minutes_of, JOBS)) / len(JOBS) / 60
DAY = 1440


def process_times(path):
    return {name: card.get("Process time") for name, card in fit(path)["stations"].items()}


def with_column(header, cells, base=HEADER):
    """The log of JOBS in the `base` columns, after one that is drawn from `cells`."""
    draw, places = random.Random(1), [HEADER.index(label) for label in base]
    return [[header, *base], *([draw.choice(cells), *(row[c] for c in places)] for row in JOBS)]


@pytest.mark.parametrize("header", ["Station", "Operation"])
def test_a_bench_takes_no_machine_from_the_row_above(tmp_path, header):
    rows = []
    for n in range(20):
        rows += [[n, "Turn", f"L{n % 2}", at(30 * n), at(30 * n + 50)]]
        rows += [[n, "Pack", "", at(30 * n + 50), at(30 * n + 70)]]
    log = read(tmp_path, [["Job", header, "Machine", "Start", "End"], *rows])
    assert names(log.machine) == [row[2] or None for row in rows]


def test_a_machine_that_is_written_once_stays_within_its_station(tmp_path):
    rows = [[row[1], "" if n else "S1", *row[4:]] for n, row in enumerate(JOBS[:20])]
    rows += [["Bench", "", *row[4:]] for row in JOBS[:20]]
    log = read(tmp_path, [["Station", "Machine", "Start", "End"], *rows])
    assert names(log.machine) == ["S1"] * 20 + [None] * 20


def test_a_break_of_all_machines_is_not_that_of_the_one_above(tmp_path):
    rows = []
    for n in range(12):
        rows += [[f"P{n % 2}", "Repair", at(DAY * n + 500), at(DAY * n + 520)]]
        rows += [["", "Lunch", at(DAY * n + 720), at(DAY * n + 750)]]
    log = read(tmp_path, [["Machine", "Reason", "Start", "End"], *rows])
    assert names(log.machine) == [row[0] or None for row in rows]


@pytest.mark.parametrize("header", ["Job", "Product"])
def test_a_name_that_only_some_rows_have_is_not_filled_in(tmp_path, header):
    rows = [["" if n % 3 else f"X{n}", *row[4:]] for n, row in enumerate(JOBS)]
    log = read(tmp_path, [[header, "Start", "End"], *rows])
    assert sum(log.codes(header.lower()) < 0) == 60 and "blank in 60 rows" in told(log, "Warning")


def test_a_job_above_its_route_and_a_product_above_its_run_are_filled_in(tmp_path):
    rows = [
        ["" if k else f"J{n}", station, at(20 * n + 15 * k), at(20 * n + 15 * k + 15)]
        for n in range(10)
        for k, station in enumerate(("Saw", "Mill", "Pack"))
    ]
    log = read(tmp_path, [["Job", "Station", "Start", "End"], *rows])
    assert [len(set(log.job.codes[k : k + 3])) for k in range(0, 30, 3)] == [1] * 10
    rows = [["" if n % 3 else "AB"[n % 2], *row[4:]] for n, row in enumerate(JOBS)]
    assert names(read(tmp_path, [["Product", "Start", "End"], *rows]).product) == list("AAABBB" * 15)


def test_a_date_that_is_written_once_beside_durations(tmp_path):
    rows = [["" if k else at(DAY * n).date(), "Press", "Repair", 20] for n in range(10) for k in range(3)]
    found = fit(saved(tmp_path, [["Date", "Machine", "Reason", "Duration (min)"], *rows]))
    assert found["semi_e10"]["Press"]["Availability"] == approx(23 / 24, 1e-4)


@pytest.mark.parametrize("base", [HEADER, ["Station", "Start", "End"], ["Start", "End"]])
def test_a_customer_called_total_is_no_total(tmp_path, base):
    assert len(read(tmp_path, with_column("Client", ["Esso", "Total"], base))) == len(JOBS)


def test_subtotals_with_times_under_another_column_are_left_out(tmp_path):
    grid = with_column("Client", ["Esso"])
    for r in (60, 30):
        grid.insert(r, ["Total", "", "Saw", "", "", JOBS[0][4], JOBS[r][5]])
    assert has_the_jobs(read(tmp_path, grid))


@pytest.mark.parametrize(
    "header",
    ["Enabled", "Fine", "Originator", "Location", "Node", "Machined", "Stat", "Resources", "ID number"],
)
@pytest.mark.parametrize("cells", [["Yes", "No"], [4.0, 5.0, 6.0]])
def test_one_more_column_changes_no_card(header, cells):
    grid = with_column(header, cells, ["Start", "End"])
    grid = [[*grid[0][:2], "Duration (min)"], *([*r[:2], (r[2] - r[1]).seconds / 60] for r in grid[1:])]
    card = values(call("FIT_STATION", grid))
    assert (card["Process time"], card["Machines"]) == (approx(MEAN, 1e-4), 1)


def test_a_column_that_may_have_been_meant_is_warned_of(tmp_path):
    for header, meant in (("Products", "Product"), ("Location", "Station")):
        grid = with_column(header, ["A", "B"], ["Start", "End"])
        assert f'--column "{meant}={header}"' in told(read(tmp_path, grid), "Warning")
        assert getattr(read(tmp_path, grid, columns={header.lower(): meant.lower()}), meant.lower())
    assert has_the_jobs(read(tmp_path, with_column("Timestamps", [at(0)])))
    assert 'mean "Resource"' in refusal(saved(tmp_path, with_column("Resorce", ["A", "B"])))


def test_locations_that_a_job_visits_in_turn_are_stations(tmp_path):
    rows = [[n // 2, "AB"[n % 2], *row[4:]] for n, row in enumerate(JOBS)]
    assert read(tmp_path, [["Job", "Location", "Start", "End"], *rows]).station.names == ["A", "B"]


def test_production_lines_with_only_dates_are_stations(tmp_path):
    rows = [[at(DAY * (n // 4)).date(), f"L{n % 2}", "Repair", 10 + n] for n in range(20)]
    log = read(tmp_path, [["Date", "Production line", "Reason", "Duration (min)"], *rows])
    assert log.station.names == ["L0", "L1"]


def test_a_tunnel_holds_several_lots_for_hours(tmp_path):
    rows = [[n, "Kiln", at(40 * n), f"3:{10 + n % 2 * 20}"] for n in range(40)]
    log = read(tmp_path, [["Job", "Machine", "Start", "Duration"], *rows])
    assert (log.end - log.start).mean() == approx(10 / 3) and "hours and minutes" in told(log, "Warning")


def test_hours_and_minutes_under_a_header_of_minutes(tmp_path):
    rows = [["Repair", at(600 * n), "0:24"] for n in range(9)]
    log = read(tmp_path, [["Reason", "Start", "Duration (min)"], *rows])
    assert log.end - log.start == approx(0.4) and "hours and minutes" in told(log, "Warning")


@pytest.mark.parametrize(
    "sheet",
    [
        {"Overview": [["Status", "Count"], ["Running", 3], ["Idle", 1], ["Repair", 2]]},
        {"Status": [["Status", "Count"], ["Running", 3], ["Idle", 1], ["Repair", 2]]},
        {"Legend": [["No", "State", "Value"], [1, "Idle", 2], [2, "Running", 1], [3, "Repair", 3]]},
    ],
)
def test_counts_and_row_numbers_are_no_codes(tmp_path, sheet):
    assert "not known" in refusal(book_of(tmp_path / "log.xlsx", Data=sampled((1, 2, 3)), **sheet))


@pytest.mark.parametrize(
    ("header", "words"),
    [("Status", ["gut"] * 8 + ["Fehler"]), ("Activity", ["Sägen", "Drehen", "Reinigung"])],
)
def test_a_jobs_work_or_result_is_no_stop(tmp_path, header, words):
    found = fit(saved(tmp_path, with_column(header, words, ["Station", "Start", "End"])))
    assert found["stations"]["Saw"]["Process time"] == approx(MEAN, 1e-4)
    assert any("--kind states" in note for note in found["notes"])


def test_rows_with_a_category_and_no_job_may_be_stops(tmp_path):
    grid = with_column("Category", ["Hydraulic", "Electric"], ["Start", "End"])
    assert "--kind states" in told(read(tmp_path, grid), "Warning")


def test_jobs_of_several_grades_that_follow_on_are_no_states(tmp_path):
    draw = random.Random(4)
    rows = [
        ["Saw", draw.choice(["Gold", "Silver", "Bronze"]), at(20 * n), at(20 * n + 20)] for n in range(90)
    ]
    path = saved(tmp_path, [["Machine", "Status", "Start", "End"], *rows])
    assert process_times(path) == {"Saw": approx(1 / 3, 1e-4)}


def test_an_arrival_that_is_only_a_date_needs_no_zone(tmp_path):
    rows = [[*row[:3], row[3].date(), *(f"{time}+01:00" for time in row[4:])] for row in JOBS]
    assert process_times(saved(tmp_path, [HEADER, *rows])) == {"Saw": approx(MEAN, 1e-4)}


@pytest.mark.parametrize(
    ("header", "words"),
    [
        (["Date", "Order", "Status"], ["Ready", "Closed", "Waiting"]),
        (["Date", "Editor", "Type"], ["Draft", "Final", "Draft"]),
        (["Date", "Quantity", "Products"], ["Pins", "Nuts", "Pins"]),
        (["Date", "Quantity", "Prodct"], ["Pins", "Nuts", "Pins"]),
    ],
)
def test_another_sheet_with_dates_does_not_stop_the_fit(tmp_path, header, words):
    other = [header, *([at(DAY * n), n, words[n % 3]] for n in range(9))]
    path = book_of(tmp_path / "log.xlsx", Other=other, Log=[HEADER, *JOBS])
    assert process_times(path) == {"Saw": approx(MEAN, 1e-4)}


def test_samples_in_codes_are_found_beside_a_job_log(tmp_path):
    legend = [["State", "Meaning"], [1, "Running"], [2, "Idle"], [3, "Repair"]]
    sheets = {"Log": [HEADER, *one_machine(station="Lathe")], "Data": sampled((1, 2, 3)), "Sheet3": legend}
    assert has_the_hours(fit(book_of(tmp_path / "log.xlsx", **sheets))["semi_e10"]["Lathe"])


@pytest.mark.parametrize(("moved", "is_shifted"), [(18, True), (1, False)])
def test_one_step_back_shows_a_production_day(tmp_path, moved, is_shifted):
    """Three machines from 06:00, until some time after midnight under the same date."""
    times = [[at(360 + 20 * n), at(410 + 20 * n)] for n in range(54 + moved)]
    rows = [[at(0).date(), *(f"{time:%H:%M}" for time in pair)] for pair in times]
    log = read(tmp_path, [["Date", "Start", "End"], *rows])
    if not is_shifted:
        times[-1] = [time - datetime.timedelta(1) for time in times[-1]]
    assert moments(log, "start", "end") == sorted(times)


def test_downtime_is_never_the_length_of_a_job(tmp_path):
    header = ["Job", "Machine", "Start", "Downtime (min)", "Run time (min)"]
    rows = [[*row[:2], row[4], 2, minutes_of(row)] for row in JOBS]
    assert process_times(saved(tmp_path, [header, *rows])) == {"Saw": approx(MEAN, 1e-4)}


@pytest.mark.parametrize(
    ("header", "are_stops"),
    [
        (["Reason", "Start", "Downtime (min)"], True),
        (["Downtime reason", "Start", "Duration (min)"], True),
        (["Failure mode", "Failure date", "Repair time (min)"], True),
        (["Failure mode", "Start", "Repair time (min)"], False),  # a repair bench
    ],
)
def test_stops_that_name_the_order_in_hand(tmp_path, header, are_stops):
    rows = [[f"W{n}", "Press", "Belt", at(500 * n + 7), 30] for n in range(20)]
    found = fit(saved(tmp_path, [["Work order", "Asset", *header], *rows]))
    assert found["stations"]["Press"]["Mean repair" if are_stops else "Process time"] == approx(0.5)
    assert any("--kind states" in note for note in found["notes"]) != are_stops


def test_actual_times_go_before_others(tmp_path):
    rows = [[at(60 * n + 1), at(60 * n + 50), *row[4:]] for n, row in enumerate(JOBS)]
    log = read(tmp_path, [["Start", "End", "Actual start", "Actual finish"], *rows])
    assert moments(log, "start", "end") == [row[4:] for row in JOBS]


def test_a_stopwatch_is_asked_about(tmp_path):
    rows = [[at(2 * DAY * n), ("21:00", "1:12:00", "45:00")[n % 3]] for n in range(9)]
    assert "hours or minutes" in refusal(saved(tmp_path, [["Start", "Duration"], *rows]))
    log = read(tmp_path, [["Start", "Duration (mm:ss)"], *rows])
    assert log.end - log.start == approx([0.35, 1.2, 0.75] * 3)


@pytest.mark.parametrize("cells", [(2, 30), (2.5, 150)])
def test_hours_and_minutes_in_two_columns(tmp_path, cells):
    log = read(
        tmp_path, [["Start", "Duration (h)", "Duration (min)"], *([at(200 * n), *cells] for n in range(6))]
    )
    assert log.end - log.start == approx(2.5)


@pytest.mark.parametrize("header", ["Reason", "Mode"])
def test_a_log_with_no_lengths_lists_the_columns_that_were_not_read(tmp_path, header):
    path = saved(tmp_path, [["Time", header, "Lost"], *([at(99 * n), "Belt", 5] for n in range(9))])
    assert "Lost) is the End, Duration or State" in refusal(path)


def test_a_unit_that_is_not_known_is_not_taken_for_none(tmp_path):
    path = saved(tmp_path, [["Start", "Duration (hhmm)"], *([at(99 * n), 115] for n in range(9))])
    assert "unit that is not known" in refusal(path)
