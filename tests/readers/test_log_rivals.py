"""Logs with two readings: the right one is taken, or the other is named with the way to get it."""

import json

import pytest
from pytest import approx

from tests.readers.plant_logs import at, fit, names, read, refusal, saved, told
from tests.readers.test_logs import book_of

DAY = 1440
RUNS = [(f"J{n}", 100 * n + 7, 100 * n + 52) for n in range(40)]  # of 45 minutes


def hours(log):
    return log.end - log.start


def beside_a_plan(headers, cells):
    """Each job is planned to start 20 minutes earlier, and to last 30."""
    rows = [[job, at(start - 20), at(start + 10), *cells(start, end)] for job, start, end in RUNS]
    return [["Job", "Start", "End", *headers], *rows]


def day_and_clock(minutes):
    return [at(minutes).date(), f"{at(minutes):%H:%M}"]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["Actual start", "Actual duration (min)"], lambda s, e: [at(s), e - s]),
        (["Date", "Actual start", "Actual end"], lambda s, e: [*day_and_clock(s), day_and_clock(e)[1]]),
        (
            ["Actual start date", "Actual start time", "Actual end date", "Actual end time"],
            lambda s, e: [*day_and_clock(s), *day_and_clock(e)],
        ),
    ],
)
def test_actual_times_are_taken_together(tmp_path, headers, cells):
    log = read(tmp_path, beside_a_plan(headers, cells))
    assert hours(log) == approx(0.75) and not told(log, "Warning")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        (["Actual finish"], lambda s, e: [at(e)]),
        (["Actual start"], lambda s, e: [at(s)]),
        (["Actual duration (min)"], lambda s, e: [e - s]),
        (["Actual start", "Actual end"], lambda s, e: [at(s) if s < 2100 else "", at(e) if s < 2000 else ""]),
    ],
)
def test_actual_times_that_are_not_whole_are_named(tmp_path, headers, cells):
    log = read(tmp_path, beside_a_plan(headers, cells))
    assert hours(log) == approx([0.5] * 40) and "put Planned before" in told(log, "Warning")


def test_naming_the_actual_start_brings_its_end(tmp_path):
    grid = beside_a_plan(["Actual start", "Actual end"], lambda s, e: [at(s), at(e)])
    assert hours(read(tmp_path, grid, columns={"actualstart": "start"})) == approx(0.75)
    assert hours(read(tmp_path, grid, columns={"start": "start"})) == approx(0.5)


def test_a_sheet_of_durations_is_never_passed_over_in_silence(tmp_path):
    done = [["Date", "Machine", "Duration (min)"], *([at(s).date(), "Saw", 45] for _, s, _ in RUNS)]
    timed = [["Machine", "Start", "End"], *(["Saw", at(s), at(s + 30)] for _, s, _ in RUNS)]
    assert "--sheet" in refusal(book_of(tmp_path / "a.xlsx", Output=done, Plan=timed))
    found = fit(book_of(tmp_path / "b.xlsx", Output=done, Log=timed))
    assert found["stations"]["Saw"]["Process time"] == approx(0.5)
    assert any(note.startswith("Warning") and '--sheet "Output"' in note for note in found["notes"])
    shifts = [["Line", "Start", "End"], ["L1", "06:00", "14:00"], ["L1", "14:00", "22:00"]]
    found = fit(book_of(tmp_path / "c.xlsx", Output=done, Shifts=shifts))
    assert found["stations"]["Saw"]["Process time"] == approx(0.75)


@pytest.mark.parametrize("labels", [("Total", "All"), ("", "Total")])
@pytest.mark.parametrize(("total", "step"), [(45, 1), (45, -1), (20, 1)])
def test_a_row_called_total_is_one_if_it_adds_up(tmp_path, labels, total, step):
    day = [("Early", "Repair", 15), ("Late", "Repair", 30), (*labels, total)][::step]
    rows = [[shift, at(DAY * n).date(), "Saw", *rest] for n in range(8) for shift, *rest in day]
    log = read(tmp_path, [["Shift", "Date", "Machine", "Reason", "Duration (min)"], *rows])
    assert hours(log).sum() == approx(8 * (45 if total == 45 else 65) / 60)
    assert ("called Total" in told(log, "Warning")) == (total != 45)


@pytest.mark.parametrize(
    ("length", "reasons", "figure", "remedy"),
    [
        ("Process time (min)", ["Belt", "Jam"], "Process time", "--kind states"),
        ("Duration (min)", ["Nil", "Nil", "Jam"], "Process time", "--kind states"),
        ("Duration (min)", ["Belt", "Jam"], "Mean repair", "--kind jobs"),
    ],
)
def test_jobs_with_a_reason_for_downtime(tmp_path, length, reasons, figure, remedy):
    rows = [[job, "Saw", at(s), 45, reasons[s % len(reasons)]] for job, s, _ in RUNS]
    found = fit(saved(tmp_path, [["Job", "Machine", "Start", length, "Downtime reason"], *rows]))
    assert found["stations"]["Saw"][figure] == approx(0.75)
    assert any(remedy in note for note in found["notes"])


@pytest.mark.parametrize(("down", "figure"), [(4, "Process time"), (45, "Mean repair")])
def test_rows_far_longer_than_their_downtime_are_runs(tmp_path, down, figure):
    rows = [["Saw", "Pin", at(s), at(e), down] for _, s, e in RUNS]
    found = fit(saved(tmp_path, [["Machine", "Part", "Start", "End", "Downtime (min)"], *rows]))
    assert found["stations"]["Saw"][figure] == approx(0.75)
    assert any("far below" in note for note in found["notes"]) == (down == 4)


def test_a_run_takes_the_names_of_its_setup(tmp_path):
    rows = []
    for n, (job, s, e) in enumerate(RUNS):
        rows += [[job, f"S{n % 2}", "Setup", at(s - 6), at(s)], ["", "", "Run", at(s), at(e)]]
    card = fit(saved(tmp_path, [["Job", "Machine", "Activity", "Start", "End"], *rows]))["stations"]["S1"]
    assert (card["Process time"], card["Setup time"]) == approx((0.75, 0.1))


def test_lists_of_stops_that_all_open_alike(tmp_path):
    rows = [
        ["" if n else machine, "Belt" if n else "Warm-up", at(300 * n), at(300 * n + 9)]
        for machine in "AB"
        for n in range(6)
    ]
    log = read(tmp_path, [["Machine", "Reason", "Start", "End"], *rows])
    assert names(log.machine) == list("AAAAAABBBBBB")


@pytest.mark.parametrize(
    "events",
    [
        {0: "Started", 10: "In progress", 20: "In progress", 45: "Done"},
        {0: "Track in", 5: "Process start", 45: "Track out"},
        {-15: "Start", -5: "Pause", 10: "In progress", 45: "Done"},
        {-30: "Start", 0: "Start", 45: "Done"},
    ],
)
def test_a_second_start_in_other_words_keeps_the_first(tmp_path, events):
    rows = [[job, word, at(s + after)] for job, s, _ in RUNS for after, word in events.items()]
    assert hours(read(tmp_path, [["Job", "Event", "Time"], *rows])).sum() == approx(40 * 0.75)


def test_a_stray_word_among_loads_and_unloads(tmp_path):
    rows = [[job, word, at(time)] for job, s, e in RUNS for word, time in (("Load", s), ("Unload", e))]
    log = read(tmp_path, [["Job", "Event", "Time"], *rows, ["J3", "Reject", at(360)]])
    assert hours(log) == approx([0.75] * 40)


def test_the_warning_on_unknown_reasons_gives_an_option_that_works(tmp_path):
    rows = [["Saw", ("Repair", "New reel")[n % 2], at(s), at(e)] for n, (_, s, e) in enumerate(RUNS)]
    path = saved(tmp_path, [["Machine", "Reason", "Start", "End"], *rows])
    assert '--state \\"New reel=Setup\\"' in json.dumps(fit(path))
    assert "does not name" not in json.dumps(fit(path, "--state", "New reel=Setup"))
