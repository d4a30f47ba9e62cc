"""A card and a row of Stations read the same inputs alike."""

from dataclasses import fields

import pytest

from tests.sheet.factory.shop import factory, shop, with_columns
from xl_batchq.model.errors import ModelError
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Workstation
from xl_batchq.sheet.card import read_card
from xl_batchq.sheet.faults import TableFaults

BASIC = [["Arrival rate", 1], ["Process time", 0.4], ["Process SCV", 1]]
MARKS = ["-", "--", "---", "–", " — ", "−", "n/a", "N/A", "n.a.", "NA", "Not applicable", "NULL", "(blank)"]
MARKS += ["none", "None", "nil"]
NO_LIMIT = ["no limit", "No-limit", "unlimited", "infinite", "Infinity", "inf", "∞"]
LABELS = [
    "Setup time",
    "Setup SCV",
    "Run length",
    "Warm-up time",
    "MTBF",
    "MTTR",
    "Breakdown basis",
    "Recipes",
]
LABELS += ["PM interval", "PM time", "PM schedule", "PM max delay", "Min batch", "Max batch", "Batch size"]
PM = {"PM interval": 100, "PM time": 2}
WITH_PM = {"maintenance": (Maintenance(interval=100, duration=2),)}

ACCEPTED = [
    *((dict.fromkeys(LABELS, mark), {}) for mark in [None, "", " ", *MARKS]),
    *(({"Setup time": none, "Warm-up time": none}, {}) for none in (0, "0", "0 h", "no", "Never")),
    *(({"Setup time": mark, "Setup SCV": 0.5}, {"setup_scv": 0.5}) for mark in MARKS),
    *((PM | {"PM max delay": words}, WITH_PM) for words in [*MARKS, *NO_LIMIT]),
    *(({"MTBF": never, "MTTR": 2, "PM interval": never, "PM time": 2}, {}) for never in ["never", *NO_LIMIT]),
    *(
        ({interval: first, duration: second}, {})
        for interval, duration in (("MTBF", "MTTR"), ("PM interval", "PM time"))
        for first, second in (
            (0, 0),
            ("0 h", "0"),
            (0, None),
            (None, 0),
            (50, 0),
            (0, "n/a"),
            ("never", None),
        )
    ),
    ({"MTBF": "n/a", "MTTR": "n/a", "Repair SCV": 2, "Breakdown basis": "run"}, {}),
    (
        {"MTBF": 50, "MTTR": 2, "Repair SCV": "n/a"},
        {"breakdowns": (Breakdown(mean_uptime=50, mean_repair=2),)},
    ),
    (PM | {"PM max delay": 0}, {"maintenance": (Maintenance(interval=100, duration=2, max_delay=0),)}),
    ({"Max batch": 1}, {}),
    ({"Min batch": 1}, {}),
    ({"Batch size": 4, "Min batch": "n/a"}, {"min_batch": 4, "max_batch": 4}),
]
REFUSED = [
    ({"MTBF": 0, "MTTR": 2}, "Mean uptime is 0"),
    ({"MTBF": -1, "MTTR": 0}, "Mean uptime is -1"),
    ({"PM interval": 0, "PM time": 2}, "PM interval is 0"),
    ({"MTBF": 50, "MTTR": "n/a"}, "Mean uptime needs Mean repair"),
    ({"MTBF": "n/a", "MTTR": 2}, "Mean repair needs Mean uptime"),
    ({"MTBF": 50, "MTTR": "unlimited"}, "not a number"),
    ({"MTBF": "-inf", "MTTR": 2}, "not a number"),
    ({"PM interval": 100}, "PM interval needs PM time"),
    ({"PM time": 2}, "PM time needs PM interval"),
    ({"PM interval": 2, "PM time": 2}, "not shorter than PM interval"),
    (PM | {"PM max delay": "never"}, "not a number"),
    ({"Setup time": "no limit"}, "not a number"),
    ({"Setup time": "#N/A"}, "holds the error #N/A"),
    ({"Max batch": 4}, "Max batch needs Min batch"),
    ({"Min batch": 2, "Max batch": "none"}, "Min batch needs Max batch"),
    ({"Min batch": 2, "Max batch": 1}, "Min batch (2) is above Max batch (1)"),
    ({"Batch size": 2, "Max batch": 4}, "Batch size and Max batch are both given"),
]


def on_a_card(inputs):
    return read_card(BASIC + [list(pair) for pair in inputs.items()]).read()[0]


def in_a_row(inputs):
    return factory(with_columns(shop(), "Stations", {label: [x] for label, x in inputs.items()})).stations[0]


def machines_of(station):
    return {field.name: getattr(station, field.name) for field in fields(Workstation) if field.name != "name"}


@pytest.mark.parametrize(("inputs", "expected"), ACCEPTED)
def test_both_accept(inputs, expected):
    expected = machines_of(Workstation(**expected))
    assert machines_of(on_a_card(inputs)) == expected
    assert machines_of(in_a_row(inputs)) == expected


@pytest.mark.parametrize(("inputs", "words"), REFUSED)
def test_both_refuse_in_the_same_words(inputs, words):
    with pytest.raises(ModelError) as card:
        on_a_card(inputs)
    with pytest.raises(TableFaults) as row:
        in_a_row(inputs)
    assert words in str(card.value)
    assert [str(fault.error) for fault in row.value.faults] == [str(card.value)]


def test_never_needs_no_unit_and_can_be_tried_in_place_of_a_value():
    rows = [["Arrival rate", "1 per h"], ["Process time", "0.4 h"], ["Process SCV", 1], ["MTBF", "never"]]
    card = read_card(
        [*rows, ["MTTR", "2 h"], ["PM interval", "100 h"], ["PM time", "2 h"], ["PM window", "1 h"]]
    )
    assert not card.read()[0].breakdowns and card.varied("MTBF", 50).read()[0].breakdown.mean_uptime == 50
    assert not card.varied("PM interval", "never").read()[0].maintenance
    assert card.varied("PM max delay", "no limit").read()[0].maintenance == WITH_PM["maintenance"]


def test_a_row_s_unused_kinds_of_pm_interval_are_passed_over():
    station = in_a_row({"PM interval": 0, "PM batches": "never", "PM lots": 50, "PM time": 2})
    assert station.maintenance == (Maintenance(interval=50, duration=2, basis="lots"),)


def test_no_machines_are_not_taken_for_one():
    with pytest.raises(ModelError, match='Machines is "none"'):
        on_a_card({"Machines": "none"})
