import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from xl_batchq import udfs
from xl_batchq.core import semi_e10
from xl_batchq.udfs import (
    BATCHQ_WHY,
    BREAKDOWN_CT,
    BREAKDOWN_QT,
    EFFECTIVE_SCV,
    EFFECTIVE_TIME,
    MAINTENANCE_CT,
    SEMI_E10_CLASS,
)


@pytest.mark.parametrize("method", ["formula", "precise"])
def test_the_breakdown_cases_of_two_peers(method):  # most-queue and line-solver
    assert BREAKDOWN_CT(1, 0.5, 1 / 0.3, 0.4, method=method, basis="run") == approx(1.3272727272727276)
    assert BREAKDOWN_CT(1, 0.5, 1 / 0.3, 0.4, method=method) == approx(1.3701298701274145)


def test_factory_physics():
    assert BREAKDOWN_QT(2.875 / 60, 15, 744, 248, 1, 0.05, basis="run") == approx(1667.5, abs=0.05)
    for setup, run, scv in ((2, 10, 0.31), (1, 5, 0.16)):
        arguments = (1, 0.0625, None, None, None, setup, run, 0.0625)
        assert (EFFECTIVE_TIME(*arguments), EFFECTIVE_SCV(*arguments)) == approx((1.2, scv), abs=0.005)


def test_fabtimes_operating_curve():
    rates = [[load * 0.9 / 2] for load in (0.5, 0.6, 0.65)]
    curve = BREAKDOWN_CT(rates, 2, 9, 1, 1, 0, basis="run")
    assert [row[0] for row in curve] == approx([3.433, 4.039, 4.471], abs=0.001)


def test_ciws_two_priorities():
    assert [MAINTENANCE_CT(0.2, 1, 1 / 0.6, 1, who=who) for who in ("jobs", "maintenance")] == approx([2, 6])


@pytest.mark.parametrize("method", ["formula", "precise"])
@pytest.mark.parametrize(
    ("name", "stop"), [("BREAKDOWN_CT", (20, 2)), ("WARMUP_CT", (2,)), ("MAINTENANCE_CT", (20, 2))]
)
def test_a_range_gives_each_single_result_and_an_overload_spoils_only_its_own(name, stop, method):
    function, rates = getattr(udfs, name), [0, 0.3, 1.2, 5]
    grid = function([[rate] for rate in rates], 1, *stop, 0.5, 0.5, 2, [[1, 2]], method)
    for rate, row in zip(rates, grid, strict=True):
        assert row == approx([function(rate, 1, *stop, 0.5, 0.5, 2, machines, method) for machines in (1, 2)])
    assert [cell == "#NUM!" for cell in grid[2]] == [True, False]


@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize(
    ("name", "stop", "rows"),
    [
        ("BREAKDOWN_CT", (20, 2), [["Mean uptime", 20], ["Mean repair", 2]]),
        ("WARMUP_CT", (2,), [["Warm-up time", 2]]),
        ("MAINTENANCE_CT", (20, 2), [["PM interval", 20], ["PM time", 2], ["PM schedule", "random"]]),
    ],
)
def test_precise_is_the_answer_of_the_same_card(name, stop, rows, machines):
    card = [["Arrival rate", 0.6 * machines], ["Arrival SCV", 0.5], ["Process time", 1], ["Process SCV", 0.3]]
    found = getattr(udfs, name)(0.6 * machines, 1, *stop, 0.5, 0.3, 1, machines, "precise")
    assert found == approx(udfs.STATION_VALUE([*card, ["Machines", machines], *rows], "Cycle time"))


@pytest.mark.parametrize(
    ("name", "arguments", "error", "words"),
    [
        ("BREAKDOWN_QT", (0.9, 1, 9, 1), "#NUM!", "Load is 100%"),
        ("BREAKDOWN_QT", (0.5, 1, 0, 1), "#NUM!", "mean_uptime is 0"),
        ("BREAKDOWN_QT", (0.5, 1, 9, 1, 1, 1, 1, 1, None, "often"), "#VALUE!", '"time" or "run"'),
        ("WARMUP_QT", (0.5, 1, None), "#VALUE!", "warmup_time is blank"),
        ("MAINTENANCE_QT", (0.9, 1, 10, 2), "#NUM!", "at most 0.8 jobs"),
        ("MAINTENANCE_QT", (0, 1, 2, 2), "#NUM!", "not shorter than pm_interval"),
        ("AVAILABILITY", (10, -1), "#NUM!", "mean_repair is -1"),
        ("EFFECTIVE_TIME", (1, 1, 100), "#VALUE!", "mean_repair is blank but mean_uptime is not"),
        ("EFFECTIVE_TIME", (1, 1, None, 5), "#VALUE!", "mean_uptime is blank but mean_repair is not"),
        ("EFFECTIVE_SCV", (1, 1, None, None, None, 5), "#VALUE!", "jobs_per_setup is blank"),
        ("SEMI_E10_CLASS", ("change of consumables",), "#VALUE!", "non-preemptive if scheduled and"),
        ("SEMI_E10_CLASS", ("Standby",), "#VALUE!", 'such as "no product" or "no operator"'),
        ("SEMI_E10_CLASS", ("down",), "#VALUE!", 'such as "repair"'),
        ("SEMI_E10_CLASS", ("preventiv maintenanse",), "#VALUE!", 'did you mean "preventive maintenance"'),
        ("SEMI_E10_CLASS", ("repair", "scheduled"), "#VALUE!", "belongs under unscheduled downtime"),
        ("SEMI_E10_CLASS", ("repair", "soon"), "#VALUE!", 'state is "soon"'),
        ("SEMI_E10_CLASS", ("#N/A",), "#N/A", "holds the error"),
    ],
)
def test_each_fault_has_its_sentence(name, arguments, error, words):
    assert getattr(udfs, name)(*arguments) == error
    assert words in BATCHQ_WHY(name, *arguments)


def test_blank_stops_in_a_column_are_no_stops():
    assert EFFECTIVE_TIME(2, 1, [[None], [None], [6], [None]], [[None], [0], [3], [3]]) == [
        [2],
        [2],
        [3],
        ["#VALUE!"],
    ]


def test_the_user_says_which_of_two_classes():
    found = SEMI_E10_CLASS("Change of chemicals", [["scheduled", "UDT"]])
    assert found == [["time-based non-preemptive", "time-based preemptive"]]
    assert SEMI_E10_CLASS("unplanned change of chemicals") == "time-based preemptive"


def test_every_spelling_gives_the_class_of_its_activity():
    for activity in semi_e10.ACTIVITIES:
        for text in filter(None, (activity.name, *activity.spellings.split(","))):
            assert SEMI_E10_CLASS(text, activity.state) == activity.queue_class


sizes = st.sampled_from([0, 1e-300, 1e-9, 0.01, 0.5, 3, 1e9, 1e99])


@given(
    numbers=st.tuples(*[sizes] * 4),
    scvs=st.tuples(*[st.sampled_from([0, 1, 1e4])] * 3),
    machines=st.sampled_from([1, 2, 100_000]),
)
def test_extreme_inputs_give_a_time_or_an_error(numbers, scvs, machines):
    for found in (
        BREAKDOWN_QT(*numbers, *scvs, machines),
        udfs.WARMUP_QT(*numbers[:3], *scvs, machines),
        udfs.MAINTENANCE_QT(*numbers, *scvs, machines, None, "all"),
    ):
        assert found == "#NUM!" or 0 <= found < math.inf
