import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from xl_batchq.udfs import BATCHQ_WHY, DEPARTURE_DIST, DEPARTURE_REPORT

RATE = 0.5 * 4 / 30
TIMES = [[20, 0.75], [60, 0.25]]


def test_the_report_of_the_papers_machine():
    report = dict(DEPARTURE_REPORT(RATE, 2, 4, 30, 0, 1))
    expected = {"Load": 0.5, "Mean batch": 2.49814, "Batch gap": 37.47216, "Batch gap CV": 0.39079}
    expected |= {"Correlation": -0.34053, "Lot gap SCV": 2.49814 * (1 + 0.39079**2) - 1}
    assert {label: report[label] for label in expected} == approx(expected, abs=3e-5)
    assert report["Cycle time"] == approx(report["Wait to batch"] + report["Queue time"] + 30)
    assert (report["Clock"], report["Batch time shape"]) == ("discrete", "constant")


@pytest.mark.parametrize("scv", [0, 0.25])
def test_a_change_of_time_unit_scales_the_times(scv):
    minutes = dict(DEPARTURE_REPORT(RATE, 2, 4, 30, scv, 1))
    hours = dict(DEPARTURE_REPORT(RATE * 60, 2, 4, 0.5, scv, 1 / 60))
    for label in ("Batch gap", "Total wait", "Cycle time"):
        assert hours[label] * 60 == approx(minutes[label])
    assert hours["Correlation"] == approx(minutes["Correlation"])
    gaps = DEPARTURE_DIST("batch gap", RATE * 60, 2, 4, 0.5, scv, 1 / 60)
    assert gaps[31] == approx([0.5, DEPARTURE_DIST("batch gap", RATE, 2, 4, 30, scv, 1)[31][1]])


@pytest.mark.parametrize(
    "typed",
    [
        [["Furnace 3", None], ["Time", "Probability"], [20, 0.75], [None, None], [60, 0.25], [None, None]],
        [[None, "60", "25%"], [None, 20, " 0.75 "]],
        [[20, 75], [60, 25]],
        [[20, 0.5], [60, 0.25], [20, 0.25], [45.5, 0]],
        [["Probability", "Time"], [0.75, 20], [0.25, 60]],
    ],
)
def test_a_table_as_people_type_it_gives_the_clean_result(typed):
    clean, found = (dict(DEPARTURE_REPORT(RATE, 2, 4, times, None, 1)) for times in (TIMES, typed))
    assert found == approx(clean)
    assert found["Process SCV"] == approx(1 / 3)


def test_a_table_of_one_time_is_a_constant():
    assert DEPARTURE_REPORT(RATE, 2, 4, [[30, 1]])[:-2] == DEPARTURE_REPORT(RATE, 2, 4, 30, 0)[:-2]


@pytest.mark.parametrize("what", ["queue", "Batch Size", "batch gap", " lot gap"])
def test_a_distribution_is_a_header_and_rows(what):
    header, *rows = DEPARTURE_DIST(what, RATE, 2, 4, TIMES)
    assert header == [what.strip().capitalize(), "Probability"]
    assert sum(chance for _, chance in rows) == approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ((RATE, 5, 4, 30), "#NUM!", "minimum batch (5) is above the maximum (4)"),
        ((2, 1, 100, 30, 0, 1), "#NUM!", "More than one lot would arrive in a step"),
        ((RATE, 2, 4, [[20, 0.5], [60, 0.4]]), "#NUM!", "sum to 0.9"),
        ((RATE, 2, 4, [[20, 1.5], [60, -0.5]]), "#NUM!", "A probability in batch_time is -0.5"),
        ((RATE, 2, 4, [[20, 1], [60, None]]), "#VALUE!", "A probability in batch_time is blank"),
        ((RATE, 2, 4, [["20 min", "x"], [60, 1]]), "#VALUE!", "not a number"),
        ((RATE, 2, 4, [[20, "#REF!"], [60, 1]]), "#REF!", "holds the error"),
        ((RATE, 2, 4, [[20], [60]]), "#VALUE!", "two columns"),
        ((RATE, 2, 4, [[0, 1]]), "#NUM!", "always 0"),
        ((RATE, 2, 4, [[time, 1 / 1001] for time in range(1001)]), "#NUM!", "more than 1,000 rows"),
        ((RATE, 2, 4, None), "#VALUE!", "batch_time is blank"),
        ((RATE, 2, 4, 30.5, 0, 1), "#NUM!", "not a whole number of steps"),
        ((RATE, 2, 4, 30, 0.01, 1), "#NUM!", "an SCV of at least 0.03222"),
        ((RATE, 2, 4, 1, 1, 1), "#NUM!", "more than one step"),
        ((4 / 30, 2, 4, 30), "#NUM!", "Load is 100%"),
        ((0, 2, 4, 30), "#NUM!", "no arrivals"),
        ((RATE, 2.5, 4, 30), "#NUM!", "whole number"),
        ((RATE, 2, 10_001, 30), "#NUM!", "above 10,000"),
    ],
)
def test_each_fault_has_its_own_sentence(arguments, error, words):
    [[code, sentence]] = DEPARTURE_REPORT(*arguments)
    assert code == error
    assert words in sentence
    assert sentence == BATCHQ_WHY("DEPARTURE_DIST", "queue", *arguments)


sizes = st.sampled_from([1e-300, 1e-30, 1e-9, 0.01, 0.5, 1, 3, 1e9, 1e99])


@given(
    rate=sizes,
    time=sizes,
    least=st.integers(1, 4),
    scv=st.sampled_from([0, 1e-11, 1e-5, 1, 50]),
    step=st.none() | sizes,
)
def test_extreme_inputs_give_numbers_or_a_sentence(rate, time, least, scv, step):
    for what in ("queue", "lot gap"):
        header, *rows = DEPARTURE_DIST(what, rate, least, 4, time, scv, step)
        assert header[0] == "#NUM!" or math.isclose(sum(chance for _, chance in rows), 1, abs_tol=1e-8)
    report = dict(DEPARTURE_REPORT(rate, least, 4, time, scv, step))
    assert "#NUM!" in report or report["Cycle time"] >= time


def test_a_table_of_times_may_have_notes_and_a_total():
    table = [["Time", "Share", "Recipe"], [20, 0.75, "oxide"], [60, 0.25, "nitride"], ["Total", 1, None]]
    assert dict(DEPARTURE_REPORT(1 / 15, 2, 4, table))["Batch time"] == pytest.approx(30)


def test_a_table_of_times_has_one_unit():
    code, sentence = DEPARTURE_REPORT(1 / 15, 2, 4, [[20, "min", 0.75], [1, "h", 0.25]])[0]
    assert code == "#VALUE!"
    assert "different units" in sentence
