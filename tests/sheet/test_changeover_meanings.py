"""Rows, names and units in a changeover model that could be taken for something else."""

import pytest

from xl_batchq import udfs

# Times on the machine are 1, 3, 3 and 5 minutes with equal chances, so at 15 jobs an hour the wait is
# 0.25 × 11 / (2 × 0.25) = 5.5 by Pollaczek and Khinchine.
HEAD = ["Product", "Process time (min)", "Process SCV", "Arrival rate (lots/h)"]
PAIR = [["A", 1, 0, 7.5], ["B", 3, 0, 7.5]]
FIXED_SETUP = [["Setup time", "2 min"], ["Setup SCV", 0]]


@pytest.mark.parametrize("foot", ["Grand total", "Average", "All products"])
def test_a_summary_row_is_no_product(foot):
    assert udfs.CHANGEOVER_QT([HEAD, *PAIR, [foot, 2, 0, 1], [], *FIXED_SETUP]) == pytest.approx(5.5)


def test_a_product_may_be_called_average():
    rows = [*FIXED_SETUP, HEAD, ["S", 1, 0, 1], ["M", 1, 0, 1], ["Average", 2, 0, 1], ["L", 3, 0, 1]]
    assert ["Products", 4] in [row[:2] for row in udfs.CHANGEOVER_REPORT(rows)]


def test_matrix_names_may_say_from_and_to():
    matrix = [["Setup time (min)", "To A", "To B"], ["From A", None, 2], ["From B", 2, None]]
    assert udfs.CHANGEOVER_QT([HEAD, *PAIR, *matrix, FIXED_SETUP[1]]) == pytest.approx(5.5)


def test_a_cv_in_percent():
    """A CV of 50% adds (1 + 9) / 2 / 4 to the second moment of 11."""
    rows = [*FIXED_SETUP, [*HEAD[:2], "CV (%)", HEAD[3]], ["A", 1, 50, 7.5], ["B", 3, 50, 7.5]]
    assert udfs.CHANGEOVER_QT(rows) == pytest.approx(12.25 / 2)


def test_a_blank_rate_lends_its_unit_to_the_argument():
    rows = [["Arrival rate", None, "per hour"], *FIXED_SETUP, [*HEAD[:3], "Mix"], *PAIR]
    assert udfs.CHANGEOVER_QT(rows, 15) == pytest.approx(5.5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (
            [HEAD, *PAIR, ["Setup time (min)"], ["To \\ From", "A", "B"], ["A", 0, 1], ["B", 3, 0]],
            "transpose",
        ),
        (
            [HEAD, *PAIR, ["Setup time (min)", "From A", "From B"], ["To A", 0, 1], ["To B", 3, 0]],
            "transpose",
        ),
        ([*FIXED_SETUP, [*HEAD, "Run length (h)"], *([*row, 8] for row in PAIR)], "is a count"),
        ([*FIXED_SETUP, ["Product", "Process time (min/piece)", *HEAD[2:]], *PAIR], "counts pieces"),
        ([*FIXED_SETUP, ["MTBF", "100 h"], HEAD, *PAIR], "STATION_REPORT"),
    ],
)
def test_a_figure_that_means_something_else_is_refused(rows, words):
    assert udfs.CHANGEOVER_QT(rows) == "#VALUE!"
    assert words in udfs.BATCHQ_WHY("CHANGEOVER_QT", rows)
