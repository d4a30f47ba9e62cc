"""The changeover functions as a cell calls them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.changeover.models import (
    PAPER_SETUP_SCVS,
    PAPER_SETUPS,
    as_range,
    drawn,
    first_come,
    paper_case,
)
from xl_batchq.catalogue import call, functions
from xl_batchq.catalogue.changeovers import FUNCTIONS
from xl_batchq.sheet.cells import ERRORS
from xl_batchq.simulation.changeover import simulate

METHODS = st.sampled_from(["formula", "precise"])
MODELS = st.builds(
    drawn,
    st.integers(0, 10**6),
    arrival_scv=st.sampled_from([0.25, 1.0, 2.0]),
    constant=st.booleans(),
    fixed_order=st.booleans(),
)
LOADS = st.floats(0.05, 0.98)
PAPER = as_range(paper_case(1), 0.0084119, list("ABC"))
WHEEL = [
    ["Policy", "wheel"],
    ["Setup time", 3],
    ["Setup SCV", 0.2],
    ["Product", "Process time", "Process SCV", "Arrival rate"],
    *([name, 2, 0.5, 0.1] for name in "ABCD"),
]
WHEEL_WAIT = 1.8 / 6 + (4 * 0.1 * 6 + 3 * 3.2) / 0.4  # the closed form of a symmetric wheel


def cell(name, *arguments):
    return call(functions()[f"CHANGEOVER_{name}"], arguments)


def rows(name, *arguments):
    return {row[0]: row[1:] for row in cell(name, *arguments)}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_examples(function):
    example = function.example
    result = call(function, example.arguments)
    if function.table:
        result = next(row[example.column] for row in result if row[0] == example.row)
    assert result == pytest.approx(example.answer, rel=example.tolerance)


def test_the_formula_is_the_default():
    assert cell("QT", PAPER) == pytest.approx(38.353, abs=1e-3)
    assert cell("CT", PAPER) == pytest.approx(38.353 + 59.4396, abs=1e-3)


@pytest.mark.parametrize("method", ["formula", "precise"])
def test_a_range_of_rates_spoils_only_its_own_bad_elements(method):
    curve = cell("QT", PAPER, [[0], [0.005], [0.02], ["x"], [None], ["#N/A"]], method)
    alone, own = cell("QT", PAPER, 0.005, method), cell("QT", PAPER, None, method)
    assert curve == [[0], [pytest.approx(alone)], ["#NUM!"], ["#VALUE!"], [own], ["#N/A"]]


def test_report_of_the_papers_case():
    shown = rows("REPORT", PAPER)
    mix = np.array([25, 24, 42]) / 91
    assert shown["Load"][0] == pytest.approx(0.5, abs=1e-5)
    assert shown["Capacity"][0] == pytest.approx(1 / 59.43956)
    assert shown["Share of time in setup"][0] == pytest.approx(0.0084119 * (59.43956 - mix @ [30, 40, 50]))
    assert shown["Queue time (formula)"][0] == pytest.approx(38.353, abs=1e-3)
    assert shown["Queue time (precise)"][0] == pytest.approx(38.28, abs=0.1)
    assert shown["Warning"][0] == "None"
    assert "no job waits for its product's turn" in shown["Rule"][0]
    products = np.array([shown[name] for name in "ABC"])
    assert products[:, 0] == pytest.approx(mix)
    assert products[:, 2] == pytest.approx([5 / 3, 2, 3])
    assert mix @ products[:, -1] == pytest.approx(shown["Cycle time (precise)"][0])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (
            first_come([10, 40, 90], 0.2, PAPER_SETUPS, PAPER_SETUP_SCVS, 0.05 + 0.85 * np.eye(3)),
            "67% too low: it treats successive jobs as independent, but long runs",
        ),
        (
            first_come([10, 90], 0, 5, 0, [[0, 1], [1, 0]]),
            "too high: it treats successive jobs as independent",
        ),
        (first_come([10, 10], 0.05, 0, 0, 0.5, arrival_scv=0.05), "too high: it is rough when arrivals"),
    ],
)
def test_the_report_warns_where_the_methods_part(model, words):
    assert words in rows("REPORT", as_range(model), 0.8 / model.time_on_machine)["Warning"][0]


@pytest.mark.parametrize("method", ["formula", "precise"])
def test_both_methods_are_exact_on_a_wheel(method):
    assert cell("QT", WHEEL, None, method) == pytest.approx(WHEEL_WAIT)
    assert cell("CT", WHEEL, None, method) == pytest.approx(WHEEL_WAIT + 2)
    assert cell("QT", WHEEL, [[0, 0.5]], method) == [[0, "#NUM!"]]


def test_a_wheel_uses_the_setups_in_table_order():
    matrix = [["Setup time", "C", "B", "A"], ["A", 500, 1], ["B", 2, None, 500], ["C", None, 500, 4]]
    shown = rows("REPORT", [WHEEL[0], *WHEEL[3:7], *matrix])
    assert shown["Turn of the wheel"][0] == pytest.approx(7 / 0.4)
    assert shown["Share of time in setup"][0] == pytest.approx(0.4)
    assert shown["Capacity"][0] == pytest.approx(0.5)


def test_a_first_come_report_shows_the_wheel_beside_it():
    light = [[name, 2, 0.5, 0.025] for name in "ABCD"]
    expected = 1.8 / 6 + (4 * 0.025 * 6 + 3 * 3.8) / 1.6
    assert rows("REPORT", [*WHEEL[1:4], *light])["Queue time on a wheel"][0] == pytest.approx(expected)
    assert rows("REPORT", [["Arrival SCV", 2], *WHEEL[1:4], *light])["Queue time on a wheel"][0] == ""


@pytest.mark.parametrize(("grid", "expected"), [(PAPER, 38.28), (WHEEL, WHEEL_WAIT)])
def test_a_simulation_reaches_its_precision_and_repeats(grid, expected):
    shown = rows("SIMULATE", grid, 0.02, 7)
    mean, half_width = shown["Queue time"]
    assert half_width <= 0.02 * mean
    assert mean == pytest.approx(expected, abs=2 * half_width)
    assert shown["Queue time of B"][0] == pytest.approx(expected, rel=0.1)
    assert shown["Jobs simulated"][0] > 10_000 and shown["Warning"][0] == "None"
    assert shown == rows("SIMULATE", grid, 0.02, 7) != rows("SIMULATE", grid, 0.02, 8)


def test_a_simulation_says_when_its_cap_stopped_it(monkeypatch):
    monkeypatch.setitem(simulate.__kwdefaults__, "cap", 50_000)
    assert "stopped at its cap" in rows("SIMULATE", PAPER, 0.001)["Warning"][0]


@pytest.mark.parametrize(("rate", "words"), [(0.02, "Load is 119%"), (0, "nothing to simulate")])
def test_a_simulation_refuses_overload_and_no_load(rate, words):
    [[code, sentence]] = cell("SIMULATE", as_range(paper_case(1), rate))
    assert code == "#NUM!" and words in sentence


@given(MODELS, LOADS, METHODS, st.sampled_from([1e-6, 1 / 60, 3600, 1e9]))
def test_a_change_of_time_unit_scales_the_result(model, load, method, scale):
    rate = load / model.time_on_machine
    scaled = replace(model, process_time=model.process_time * scale, setup_time=model.setup_time * scale)
    expected = scale * cell("CT", as_range(model, rate), None, method)
    assert cell("CT", as_range(scaled, rate / scale), None, method) == pytest.approx(expected, rel=1e-7)


@settings(max_examples=15)
@given(MODELS, METHODS)
def test_more_load_never_shortens_the_queue_time(model, method):
    loads = np.array([0, 1e-3, 0.1, 0.5, 0.501, 0.9, 0.99989, 0.9999, 0.99991, 1 - 1e-8])
    [waits] = cell("QT", as_range(model), [(loads / model.time_on_machine).tolist()], method)
    assert waits == sorted(waits)


@given(MODELS, LOADS, METHODS, st.randoms(use_true_random=False))
def test_relabelling_or_reordering_products_changes_nothing(model, load, method, random):
    rate, count = load / model.time_on_machine, len(model.mix)
    grid = as_range(model, rate, [f"Item {n}" for n in random.sample(range(99), count)])
    grid[4 : 4 + count] = random.sample(grid[4 : 4 + count], count)
    expected = cell("QT", as_range(model, rate), None, method)
    assert cell("QT", grid, None, method) == pytest.approx(expected, rel=1e-7)


@given(LOADS, st.floats(1, 50), st.sampled_from([0.5, 1, 2]), METHODS)
def test_two_like_products_are_case_s3(load, run_length, arrival_scv, method):
    rate = load / (4 + 9 / run_length)
    grid = [
        ["Arrival SCV", arrival_scv],
        ["Setup time", 9],
        ["Setup SCV", 0.6],
        ["Product", "Process time", "Process SCV", "Arrival rate", "Run length"],
        *([name, 4, 0.3, rate / 2, run_length] for name in "AB"),
    ]
    s3 = call(functions()["BATCH_CT_S3"], [rate, 4, 9, run_length, arrival_scv, 0.3, 0.6, 1, method])
    assert cell("CT", grid, None, method) == pytest.approx(s3, rel=1e-6)


ODD_CELLS = st.one_of(
    st.sampled_from(
        [None, "", "A", "x", True, "#DIV/0!", "Product", "Mix", "Setup time", "min", "5 min", "Total"]
    ),
    st.sampled_from([0, -1, 0.5, 1, 1e-300, 1e-30, 1e-9, 9999, 1e9, 1e99, 1e300, math.inf, math.nan]),
)


@settings(max_examples=250)
@given(
    st.sampled_from([PAPER, WHEEL, WHEEL[1:]]),
    st.lists(st.tuples(st.integers(0, 21), st.integers(0, 3), ODD_CELLS), min_size=1, max_size=3),
    st.sampled_from([None, 1e-200, 1e-12, 1e-3]),
)
def test_no_input_gives_nan_infinity_or_a_traceback(grid, edits, rate):
    grid = [[*row, *[None] * (4 - len(row))] for row in grid]
    for r, c, value in edits:
        grid[r % len(grid)][c] = value
    shown = cell("REPORT", grid, rate)
    assert len(shown) > 1 or (shown[0][0] in ERRORS and shown[0][1].endswith((".", "?")))
    assert all(isinstance(value, str) or 0 <= value < math.inf for row in shown for value in row)
