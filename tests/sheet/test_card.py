import datetime
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from xl_batchq.core.errors import BadInput, ModelError, OutOfRange
from xl_batchq.core.station import Station
from xl_batchq.sheet.card import read_card
from xl_batchq.sheet.cells import as_grid, error_code

CLEAN = [
    ["Arrival rate", 3],
    ["Process time", 0.5],
    ["Process SCV", 0.25],
    ["Machines", 2],
    ["Mean uptime", 50],
    ["Mean repair", 2],
    ["Breakdown basis", "run"],
]
OVEN = Station(
    arrival_rate=3,
    process_time=0.5,
    process_scv=0.25,
    machines=2,
    mean_uptime=50,
    mean_repair=2,
    breakdown_basis="run",
)
BASIC = CLEAN[:3]


def station(rows):
    return read_card(as_grid(rows)).read()[0]


def same(ours, expected):
    return vars(ours) == pytest.approx(vars(expected))


@given(st.permutations(CLEAN))
def test_order_is_free(rows):
    assert station(rows) == OVEN


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(
            [
                [None, "Oven 3, line B", None, None],
                [None, "Input", "Value", "Note"],
                [None, "Machine", "Oven three", None],
                [None, "ARRIVAL_RATE:", " 3 ", "from the plan"],
                [None, None, None, None],
                [None, "processing time", 0.5, "measured over 3 weeks"],
                [None, "CV of process time", "50%", None],
                [None, "No. of machines", "2 ovens", "two more on order"],
                [None, "Setup time", None, "none here"],
                [None, "MTBF", 50, None],
                [None, "mttr", 2, None],
                [None, "Basis", " Run-based ", None],
            ],
            id="titles, synonyms and notes",
        ),
        pytest.param(
            [
                ["Time unit", "hours"],
                ["Arrival rate (lots/min)", 0.05],
                ["Process time", "30 min"],
                ["Process time std dev", 900, "s"],
                ["Machines", 2, "ovens"],
                ["Mean uptime [days]", 3.125],
                ["Hours per day", 16],
                ["MTTR", 120, "minutes, with travel"],
                ["Breakdown basis", "run"],
            ],
            id="units everywhere",
        ),
        pytest.param(
            [
                ["Arrival rate per hour", 3],
                ["Process time (h:mm)", 0.5 / 24],
                ["Process SCV", 0.25],
                ["Machines", 2],
                ["Mean uptime", datetime.timedelta(hours=50)],
                ["Mean repair", "2:00"],
                ["Breakdown basis", "run"],
            ],
            id="clock times",
        ),
        pytest.param([["Setup", *row] for row in CLEAN], id="a heading that is itself a label"),
        pytest.param([[n, *row] for n, row in enumerate(CLEAN)], id="numbered rows"),
        pytest.param(list(zip(*CLEAN, strict=True)), id="across"),
    ],
)
def test_a_card_as_people_type_it(rows):
    assert same(station(rows), OVEN)


def test_results_follow_the_process_time_and_rates_the_arrival_rate():
    card = read_card([["Arrival rate", "3 per hour"], ["Process time", "12 min"], ["Process SCV", 1]])
    ours, clock = card.read()
    assert (ours.arrival_rate, ours.process_time) == pytest.approx((0.05, 12))
    assert (clock.time_words, clock.rate_words(), clock.shown_rate(0.1)) == ("minutes", "jobs per hour", 6)
    assert same(card.varied("Arrival rate", 4.5).read()[0], replace(ours, arrival_rate=0.075))
    assert same(card.varied("Process time (h)", 0.25).read()[0], replace(ours, process_time=15))


def test_a_rate_of_zero_keeps_its_unit():
    card = read_card([["Arrival rate", "0 per hour"], ["Process time", "12 min"], ["Process SCV", 1]])
    assert card.varied("Arrival rate", 3).read()[0].arrival_rate == pytest.approx(0.05)


def test_batch_size_gives_both_limits_and_either_can_be_varied():
    card = read_card([*BASIC, ["Batch size", 6]])
    sizes = [(s.min_batch, s.max_batch) for s in (card.read()[0], card.varied("Min batch", 2).read()[0])]
    assert sizes == [(6, 6), (2, 6)]


def test_the_spread_of_arrivals_is_that_of_the_gap_between_groups():
    assert station([*BASIC, ["Transfer batch", 6], ["Arrival std dev", 1]]).arrival_scv == pytest.approx(0.25)


HOURS = [["Arrival rate", "3/h"], ["Process time", "0.2 h"], ["Process SCV", 1]]


@pytest.mark.parametrize(
    ("rows", "fault", "words"),
    [
        ([*BASIC, ["MTRR", 2]], BadInput, 'did you mean "Mean repair"'),
        ([*BASIC, ["MTRR", "2 h"]], BadInput, 'did you mean "Mean repair"'),
        ([*BASIC, ["Breakdwn basis", "run"]], BadInput, 'did you mean "Breakdown basis"'),
        ([*BASIC, ["Process CV", 1]], BadInput, "Process SCV is given twice"),
        ([*BASIC, [None, 4]], BadInput, "number with no label"),
        ([*BASIC, ["Machines", 2, 3]], BadInput, "two numbers"),
        ([*BASIC, ["Machines", 2, "Recipes", 3]], BadInput, "one column"),
        (BASIC[:2], BadInput, "Process SCV is missing: add it (0 for a constant time"),
        ([*BASIC, ["MTTR", 2]], BadInput, "Mean repair needs Mean uptime"),
        ([*BASIC, ["Max batch", 2]], BadInput, "needs Min batch"),
        ([*BASIC, ["Run length", 2]], BadInput, "needs Setup time"),
        ([*BASIC, ["Setup time", 2]], BadInput, "needs a Run length"),
        ([*BASIC, ["PM time", 2]], BadInput, "needs PM interval"),
        ([*BASIC, ["Batch size", 2], ["Min batch", 1]], BadInput, "both given"),
        ([*BASIC, ["Warm-up time (min)", 2]], BadInput, "Warm-up time has a unit and Process time has none"),
        ([*HOURS, ["Warm-up time", "1 day"]], BadInput, "not always 24 hours"),
        ([*HOURS, ["Hours per day", 8], ["Warm-up time", "1 week"]], BadInput, "Days per week"),
        ([*HOURS, ["Warm-up time (h)", "1 min"]], BadInput, "two different units"),
        ([*HOURS, ["Warm-up time", "1 per hour"]], BadInput, "wrong kind of unit"),
        ([*BASIC, ["Warm-up time", 1, "minuts"]], BadInput, "not known"),
        ([*BASIC, ["Warm-up time (shifts)", 1]], BadInput, "not known"),
        ([["Arrival rate", "1 batches/h"], *HOURS[1:], ["Transfer batch", 4]], BadInput, "counts jobs"),
        ([*BASIC, ["Machines", 2.5]], OutOfRange, "whole number"),
        ([*BASIC, ["Machines", True]], BadInput, "not a number"),
        ([*BASIC, ["Min batch", 5], ["Max batch", 4]], OutOfRange, "above Max batch"),
        ([*BASIC, ["PM time", 5], ["PM interval", 4]], OutOfRange, "never work"),
    ],
)
def test_faults_name_cause_and_remedy(rows, fault, words):
    with pytest.raises(fault) as caught:
        station(rows)
    assert words in str(caught.value)


def test_an_error_cell_comes_through():
    with pytest.raises(ModelError) as caught:
        station([*BASIC, ["Machines", "#REF!"]])
    assert (error_code(caught.value), caught.value.cell) == ("#REF!", (3, 1))
