"""Logs with a row for each event, as tables and as XES."""

import gzip
import random

import openpyxl
import pytest

from tests.fitting.logs import call, values
from tests.readers.plant_logs import (
    HEADER,
    JOBS,
    at,
    fit,
    has_the_jobs,
    moments,
    names,
    read,
    refusal,
    saved,
    told,
)
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.logs import Reading, read_logs

EVENTS = ["Case", "Activity", "Resource", "Lifecycle", "Timestamp"]


def events(words=("schedule", "start", "complete")):
    return [[*row[:3], word, time] for row in JOBS for word, time in zip(words, row[3:], strict=True)]


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("lifecycle:transition", ("SCHEDULE", "START", "COMPLETE")),
        ("Transaction", ("MoveIn", "TrackIn", "TrackOut")),
        ("Event type", ("Lot queued", "JOB_START", "JOB_END")),
        ("Status", ("Arrived", "Started", "Finished")),
        ("registration_type", ("queue", "move in", "move out")),
    ],
)
def test_events_in_any_order_give_the_jobs(tmp_path, header, words):
    rows = events(words)
    random.Random(1).shuffle(rows)
    grid = [[*HEADER[:3], header, "Timestamp"], *rows]
    log = read(tmp_path, grid)
    assert has_the_jobs(log) and not told(log, "Left out")
    assert values(call("FIT_STATION", grid)) == values(call("FIT_STATION", [HEADER, *JOBS]))


def test_with_no_job_column_a_machines_starts_and_ends_are_paired_in_turn(tmp_path):
    grid = [["Machine", "Event", "Time"], *([row[1], *row[3:]] for row in events())]
    assert has_the_jobs(read(tmp_path, grid))


def paired(folder, *rows, header=EVENTS):
    log = read(folder, [header, *([*row[:-1], at(row[-1])] for row in rows)])
    spans = [
        tuple(round((t - at(0)).total_seconds() / 60) for t in row) for row in moments(log, "start", "end")
    ]
    return log, spans


def test_an_event_that_has_lost_its_partner_is_listed_and_shifts_no_other(tmp_path):
    steps = [("start", 0), ("start", 20), ("complete", 25), ("complete", 50), ("assign", 55)]
    steps += [
        ("start", 60),
        ("complete", 61),
        ("start", 61),
        ("complete", 70),
        ("complete", 80),
        ("start", 80),
    ]
    log, spans = paired(tmp_path, *(["C", "Drill", "D1", *step] for step in steps))
    assert spans == [(20, 25), (60, 61), (61, 70), (80, 80)]
    assert [note.rows for note in log.notes if note.rows] == [(2,), (5,), (6,)]


def test_one_lost_arrival_does_not_split_a_station(tmp_path):
    assert len(fit(saved(tmp_path, [EVENTS, *events()[1:]]))["stations"]) == 1


def test_parallel_work_is_paired_by_resource_or_instance(tmp_path):
    rows = [("a", "start", 0), ("b", "start", 1), ("b", "complete", 3), ("a", "complete", 9)]
    for header in ("Resource", "activity_instance", "handling_id"):
        _, spans = paired(
            tmp_path, *(["C", "Drill", *row] for row in rows), header=[*EVENTS[:2], header, *EVENTS[3:]]
        )
        assert spans == [(0, 9), (1, 3)]


def test_a_resource_may_be_blank_or_change(tmp_path):
    rows = [
        ("C1", "", "start", 0),
        ("C1", "D1", "complete", 3),
        ("C2", "D1", "start", 5),
        ("C2", "D2", "complete", 9),
    ]
    log, spans = paired(tmp_path, *([row[0], "Drill", *row[1:]] for row in rows))
    assert spans == [(0, 3), (5, 9)] and names(log.machine) == ["D1", "D1"]


def test_suspended_time_is_no_work_and_the_job_counts_once(tmp_path):
    steps = [("A", "start", 0), ("A", "suspend", 10), ("B", "start", 12), ("B", "complete", 42)]
    steps += [("A", "resume", 45), ("A", "complete", 65)]
    rows = [[f"{job}{n}", "Drill", "D1", word, at(97 * n + t)] for n in range(20) for job, word, t in steps]
    found = fit(saved(tmp_path, [EVENTS, *rows]))
    assert found["checks"]["D1"]["jobs"] == 40 and found["stations"]["D1"]["Process time"] == 0.5


def test_stops_as_events(tmp_path):
    steps = (("Breakdown start", 0), ("Breakdown end", 30), ("PM start", 200), ("PM end", 260))
    rows = [["Press", word, at(430 * n + t)] for n in range(20) for word, t in steps]
    card = fit(saved(tmp_path, [["Machine", "Event", "Time"], *rows]))["stations"]["Press"]
    assert (card["Mean repair"], card["PM time"]) == (0.5, 1)


@pytest.mark.parametrize("header", ["Event", "Signal"])
def test_a_machines_stop_and_start_are_not_paired_the_wrong_way_round(tmp_path, header):
    steps = ((0, "Stop", "Jam"), (30, "Start", ""))
    rows = (["Press", word, reason, at(400 * n + t)] for n in range(20) for t, word, reason in steps)
    path = saved(tmp_path, [["Machine", header, "Reason", "Time"], *rows])
    assert '--state "Start=Productive"' in refusal(path)
    assert fit(path, "--state", "Start=Productive")["stations"]["Press"]["Mean repair"] == 0.5


def test_the_events_are_found_beside_a_surer_column_of_states(tmp_path):
    grid = [["Status", *HEADER[:3], "Event", "Time"], *(["Released", *row] for row in events())]
    assert has_the_jobs(read(tmp_path, grid))


def test_events_that_cannot_give_lengths_are_refused(tmp_path):
    with pytest.raises(FileFault, match="none for when work starts"):
        read(tmp_path, [EVENTS, *(row for row in events() if row[3] == "complete")])
    with pytest.raises(FileFault, match="no End column"):
        read(tmp_path, [["Case", "Activity", "Time"], *([*row[:2], row[5]] for row in JOBS)])
    crowd = [[word, at(10 * n + t)] for n in range(30) for word, t in (("start", 0), ("end", 35))]
    with pytest.raises(FileFault, match="cannot be paired: add a Job column"):
        read(
            tmp_path, [["Event", "Time"], *(row for n, row in enumerate(crowd) if n % 8 != 7 and n % 8 != 3)]
        )


def xes(rows=JOBS, extra=""):
    traces = []
    for job, station, product, *times in rows:
        own = "".join(
            f'<event><string key="concept:name" value="{station}"><int key="Job" value="1"/></string>'
            f'<string key="lifecycle:transition" value="{word}"/><float key="cost" value="2.5"/>{extra}'
            f'<date key="time:timestamp" value="{time.isoformat()}.000+01:00"/></event>\n'
            for word, time in zip(("schedule", "start", "complete"), times, strict=True)
        )
        traces.append(f'<trace><string key="concept:name" value="{job} &amp; {product}"/>{own}</trace>')
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<log xes.version="1.0" xmlns="http://www.xes-standard.org/">'
        f'<global scope="event"><string key="concept:name" value="none"/></global>{"".join(traces)}</log>'
    )


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_xes(tmp_path, pack):
    (tmp_path / "log.xes").write_bytes(pack(xes().encode()))
    log = read_logs(tmp_path / "log.xes", Reading())[0].log
    assert has_the_jobs(log) and log.station.names == ["Saw"] and log.rows[:2].tolist() == [2, 5]
    assert [use.column for use in log.uses if not use.read_as] == ["cost"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE log [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><log>&b;</log>', "declares entities"),
        (xes()[:-30], "cut short at line 271"),
        ('<?xml version="1.0" encoding="none"?><log/>', "damaged"),
        ('<?xml version="1.0"?><orders/>', "no XES event log"),
        ("<log><trace/></log>", "no events"),
        ("<log>" + "<list>" * 200, "over 100 deep"),
        (xes(JOBS[:1], "".join(f'<int key="k{n}" value="1"/>' for n in range(1001))), "too many attributes"),
    ],
    ids=range(7),
)
def test_xes_faults(tmp_path, content, cause):
    (tmp_path / "log.xes").write_text(content)
    assert cause in refusal(tmp_path / "log.xes")


def test_steps_with_their_own_durations_are_no_events():
    steps = (("Check in", 0, 6), ("Weigh", 6, 30), ("Check out", 36, 3))
    rows = [[f"T{n}", step, at(71 * n + t), length] for n in range(20) for step, t, length in steps]
    grid = [["Job", "Step", "Start", "Duration (min)"], *rows]
    assert [values(call("FIT_STATION", grid, step))["Process time"] for step, *_ in steps] == [0.1, 0.5, 0.05]


def test_a_status_of_whole_jobs_is_no_event(tmp_path):
    rows = [[f"T{n}", ("In progress", "Done")[n % 2], at(71 * n), 30] for n in range(20)]
    assert len(read(tmp_path, [["Job", "Status", "Start", "Duration (min)"], *rows])) == 20


@pytest.mark.parametrize(
    ("steps", "minutes"),
    [
        ("start 0 stop 10 resume 25 complete 45", 30),
        ("start 0 stop 0 resume 15 stop 21 resume 21 complete 45", 30),
        ("start 0 pause 0 resume 15 end 45", 30),
        ("start 0 pause 0 resume 0 end 45", 45),
        ("start 0 pause 12 resume 20 pause 20 resume 33 end 45", 24),
        ("start 0 pause 12 resume 45 end 45", 12),
        ("start 0 pause 12 resume 27 stop 27 resume 27 end 45", 30),
        ("TrackIn 0 ProcessStart 6 ProcessEnd 40 TrackOut 45", 45),
        ("TrackIn 0 ProcessStart 0 ProcessEnd 45 TrackOut 45", 45),
        ("Load 0 Unload 45", 45),
    ],
)
def test_the_work_in_a_jobs_events(tmp_path, steps, minutes):
    steps = list(zip(steps.split()[::2], map(int, steps.split()[1::2]), strict=True))
    rows = [[f"C{n}", "D1", word, at(67 * n + t)] for n in range(20) for word, t in steps]
    found = fit(saved(tmp_path, [["Job", "Machine", "Event", "Time"], *rows]))
    assert found["stations"]["D1"]["Process time"] == minutes / 60 and found["checks"]["D1"]["jobs"] == 20
    notes = " ".join(found["notes"])
    assert "partner" not in notes and ("ProcessStart" in notes) == ("ProcessStart" in dict(steps))


def test_an_end_may_name_the_next_step_and_one_that_names_another_job_is_refused(tmp_path):
    steps = [("10", "start", 0), ("20", "end", 5), ("20", "start", 9), ("30", "end", 20)]
    header = ["Job", "Step", "Event", "Time"]
    log, spans = paired(tmp_path, *(["C", *step] for step in steps), header=header)
    assert spans == [(0, 5), (9, 20)] and names(log.step) == ["10", "20"]
    rows = [[f"C{n}", step, word, at(t)] for n, (step, word, t) in enumerate(steps)]
    assert "a later end with the same Job, Step" in refusal(saved(tmp_path, [header, *rows]))


def test_two_machines_with_no_names_lose_no_job(tmp_path):
    """Every fifth job has a second one within it."""
    spans = [(83 * n, 83 * n + 45) for n in range(60)] + [(83 * n + 9, 83 * n + 36) for n in range(0, 60, 5)]
    rows = [["Saw", word, at(t)] for span in spans for word, t in zip(("start", "end"), span, strict=True)]
    found = fit(saved(tmp_path, [["Station", "Event", "Time"], *rows]))
    card = found["stations"]["Saw"]
    assert (card["Process time"], card["Machines"], found["checks"]["Saw"]["jobs"]) == (0.7, 2, 72)


def test_lost_events_are_no_second_machine_and_are_counted_and_warned_of(tmp_path):
    steps = [(word, 83 * n + t) for n in range(100) for word, t in (("start", 0), ("end", 45))]
    lost = {11, 31, 51, 71, 91, 111, 150}  # six ends and a start
    rows = [["Saw", word, at(t)] for n, (word, t) in enumerate(steps) if n not in lost]
    found = fit(saved(tmp_path, [["Station", "Event", "Time"], *rows]), "-o", tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out" / "summary.xlsx")
    assert "whole has 1 warning" in str(list(book["Check"].values))
    assert "7 unpaired events" in str(list(book["Reconciliation"].values))
    assert found["stations"]["Saw"]["Process time"] == 0.75
    sums, notes = found["reconciliation"]["jobs"], " ".join(found["notes"])
    assert sums["unpaired_events"] == sums["stations"]["Saw"]["unpaired_events"] == 7
    assert "Warning: No partner was found for 7 of" in notes and "time of 7 unpaired events" in notes
