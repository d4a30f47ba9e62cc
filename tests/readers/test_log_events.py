"""Logs with a row for each event, as tables and as XES."""

import gzip
import random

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
