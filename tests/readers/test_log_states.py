"""State logs as machines write them: sampled, in codes, and in other languages."""

import random

import pytest
from pytest import approx

from tests.fitting.logs import call, values
from tests.readers.plant_logs import at, fit, read, refusal, saved, told
from tests.readers.test_logs import book_of

WORDS = ("Running", "Idle", "Repair")
HEADER = ["Timestamp", "Machine", "State"]
# Two runs of ten cycles, three days apart. A cycle is 60 min of work, 20 min idle and 10 min down.
SAMPLES = [(5220 * part + 5 * n, (n % 18 >= 12) + (n % 18 >= 16)) for part in (0, 1) for n in range(180)]
HOURS = {
    "Productive": 20,
    "Standby": 20 / 3,
    "Unscheduled downtime": 10 / 3,
    "Failures": 20,
    "Mean uptime": 4 / 3,
}


def sampled(states=WORDS, header=HEADER):
    return [header, *([at(t), "Lathe", states[k]] for t, k in SAMPLES)]


def has_the_hours(report):
    return {label: report[label] for label in HOURS} == approx(HOURS, rel=1e-4)


def test_samples_become_spells_and_a_gap_is_left_out(tmp_path):
    found = fit(saved(tmp_path, sampled()))
    assert has_the_hours(found["semi_e10"]["Lathe"]) and found["semi_e10"]["Lathe"]["Not logged"] == 72
    assert found["stations"]["Lathe"]["Mean uptime"] == approx(4 / 3, rel=1e-4)
    assert any(note.startswith("Warning") and "72 h in all are left out" in note for note in found["notes"])
    assert has_the_hours(values(call("SEMI_E10_REPORT", sampled())))


def test_machines_are_sampled_each_at_its_own_period_in_any_order(tmp_path):
    draw = random.Random(2)
    slow = [[at(30 * n + draw.uniform(0, 2)), "Mill", WORDS[2 * (n % 5 == 3)]] for n in range(100) if n != 40]
    rows = [*sampled()[1:], *slow]
    draw.shuffle(rows)
    report = fit(saved(tmp_path, [HEADER, *rows]))["semi_e10"]
    assert has_the_hours(report["Lathe"])
    assert (report["Mill"]["Total time"], report["Mill"]["Failures"]) == (approx(50, abs=0.1), 20)


def test_a_gap_is_no_up_time_where_nothing_was_made(tmp_path):
    report = fit(saved(tmp_path, sampled(("Idle", "Idle", "Repair"))))["semi_e10"]["Lathe"]
    assert report["Availability"] == approx(8 / 9, rel=1e-4)


def test_a_stop_that_is_written_once_among_samples_keeps_its_length(tmp_path):
    rows = [
        [at(200 * n + t), "Lathe", "Running" if t < 120 else "Repair"]
        for n in range(9)
        for t in range(0, 121, 2)
    ]
    report = fit(saved(tmp_path, [HEADER, *rows, [at(1800), "Lathe", "Running"]]))["semi_e10"]["Lathe"]
    assert report["Mean repair"] == approx(80 / 60, rel=1e-4)


def test_a_long_stop_among_short_ones_is_no_gap_where_each_order_writes_a_row(tmp_path):
    rows, now = [], 0
    for stop in (5, 10, 300, 45, 10, 5, 400, 65):
        rows += [[at(now + 20 * n), "Lathe", "Running" if n < 6 else "Repair"] for n in range(7)]
        now += 120 + stop
    found = fit(saved(tmp_path, [HEADER, *rows, [at(now), "Lathe", "Running"]]))
    assert found["semi_e10"]["Lathe"]["Unscheduled downtime"] == approx(14)
    assert not any("gap in the samples" in note for note in found["notes"])


def test_in_a_log_of_changes_a_long_spell_is_kept_and_warned_of(tmp_path):
    log = read(tmp_path, [HEADER, *([at(7 * n + 6000 * (n > 20)), "Lathe", WORDS[n % 3]] for n in range(40))])
    assert (log.end - log.start)[20] == approx(6007 / 60) and "may be a gap" in told(log, "Warning")


def test_machines_under_an_unknown_header_are_not_read_as_one(tmp_path):
    rows = [*sampled()[1:], *([at(t), "Mill", "Running"] for t, _ in SAMPLES)]
    assert "several states for one time" in refusal(saved(tmp_path, [["Timestamp", "Rig", "State"], *rows]))


def test_a_list_of_failures_with_no_lengths_is_refused(tmp_path):
    assert "no End column, nor a Duration" in refusal(saved(tmp_path, sampled(("Repair", "Repair", "PM"))))


def test_codes_are_listed_with_their_hours_until_they_are_explained(tmp_path):
    path = saved(tmp_path, sampled(("1.0", "2.0", "0.0")))
    assert "(1.0: 20 h, 2.0: 6.667 h, 0.0: 3.333 h)" in refusal(path)
    options = ["--state", "1=Productive", "--state", "2 = idle"]
    assert "(0.0: 3.333 h)" in refusal(path, *options)
    assert has_the_hours(fit(path, *options, "--state", "0=Repair")["semi_e10"]["Lathe"])
    assert "is not understood" in refusal(path, "--state", "1=Blue")
    assert "two meanings" in refusal(path, *options, "--state", "01=PM")


@pytest.mark.parametrize("header", ["State description", "Description", "Status text"])
def test_a_column_that_describes_the_codes(tmp_path, header):
    grid = [[*HEADER[:2], "State code", header], *([at(t), "Lathe", 7 + k, WORDS[k]] for t, k in SAMPLES)]
    assert has_the_hours(fit(saved(tmp_path, grid))["semi_e10"]["Lathe"])


@pytest.mark.parametrize(
    "above", [[], [["Code", "Meaning"]], [["What the PLC sends"], ["State code", "State"]]]
)
def test_a_legend_sheet(tmp_path, above):
    sheets = {"Machines": [["No", "Name"], [1, "Lathe"], [2, "Mill"]], "Data": sampled((1, 2, 3))}
    found = fit(book_of(tmp_path / "log.xlsx", **sheets, Legend=[*above, *enumerate(WORDS, 1)]))
    assert has_the_hours(found["semi_e10"]["Lathe"]) and found["read"][-1]["read_as"] == "State codes"
    assert "not known" in refusal(book_of(tmp_path / "log.xlsx", **sheets))


def spells(states):
    lengths = ((0, 0, 60), (1, 60, 80), (2, 80, 90))
    rows = (["Lathe", states[k], at(90 * n + a), at(90 * n + b)] for n in range(20) for k, a, b in lengths)
    return [["Machine", "State", "Start", "End"], *rows]


@pytest.mark.parametrize(
    "states",
    [
        ("Läuft", "Leerlauf", "STOERUNG"),
        ("En marche", "Attente", "Panne - broche"),
        ("Producción", "En espera", "Avería"),
        ("In marcia", "Attesa", "Guasto"),
    ],
)
def test_other_languages(tmp_path, states):
    assert has_the_hours(fit(saved(tmp_path, spells(states)))["semi_e10"]["Lathe"])


@pytest.mark.parametrize("states", [("Käy", "Odottaa", "Vika"), (10, 20, 30)])
def test_states_that_are_all_unknown_are_never_jobs_in_silence(tmp_path, states):
    path = saved(tmp_path, spells(states))
    assert f"not known ({states[0]}: 20 h" in refusal(path)
    assert any("not known" in note for note in fit(path, "--kind", "jobs")["notes"])
    assert "not known" in str(call("FIT_STATION", spells(states)))


def test_codes_beside_the_order_that_was_running_are_not_jobs_either(tmp_path):
    grid = [[*row, f"O{(r - 1) // 6}" if r else "Order"] for r, row in enumerate(spells((1, 2, 3)))]
    assert "not known (1: 20 h" in refusal(saved(tmp_path, grid))
