"""A changeover model fitted to a log."""

import numpy as np
import pytest
from pytest import approx

from tests.fitting.logs import Shop, call, dated, notes, observed, without

# The changeover paper's case 1, in tenths.
TIMES = {"A": 3.0, "B": 4.0, "C": 5.0}
SETUPS = dict(
    zip(map(tuple, ("AB", "AC", "BA", "BC", "CA", "CB")), (2.8, 4.2, 3.0, 5.8, 3.5, 4.6), strict=True)
)
NEXT = {"A": (0.4, 0.2, 0.4), "B": (1 / 3, 0.5, 1 / 6), "C": (1 / 6, 1 / 6, 2 / 3)}


def shop(jobs, **more):
    def follow(draw, product):
        return draw.choices("ABC", NEXT[product])[0]

    return Shop(jobs, **{"gap": 10, "times": TIMES, "scv": 0.2, "setups": SETUPS, "follow": follow} | more)


def block(model, label, columns=3):
    top = next(r for r, row in enumerate(model) if str(row[0]).startswith(label))
    return np.array([[cell or 0 for cell in row[1 : 1 + columns]] for row in model[top + 1 : top + 4]])


@pytest.mark.parametrize("after_setup", [False, True])
def test_the_matrices_are_recovered_and_the_model_predicts(after_setup):
    log = shop(12_000, start_after_setup=after_setup).jobs
    model = call("FIT_CHANGEOVER", log)
    assert block(model, "Product", 2) == approx(np.array([[3, 0.2], [4, 0.2], [5, 0.2]]), rel=0.1)
    assert block(model, "Setup time") == approx(
        np.array([[SETUPS.get((a, b), 0) for b in "ABC"] for a in "ABC"]), rel=0.07
    )
    assert block(model, "Setup SCV").sum() / 6 == approx(0.1, rel=0.3)
    counts = block(model, "Next product")
    assert counts.sum() == 12_000
    assert counts / counts.sum(axis=1, keepdims=True) == approx(np.array(list(NEXT.values())), abs=0.025)
    predicted = call("CHANGEOVER_CT", model, None, "precise")
    assert predicted == approx(observed(log), rel=0.05)
    assert f"predicted {predicted:.3g}" in notes(model, "Check")


def test_a_dated_log_gives_a_model_in_hours_with_its_shifts():
    log = shop(1500).jobs
    plain = call("CHANGEOVER_QT", call("FIT_CHANGEOVER", log))
    model = call("FIT_CHANGEOVER", dated(log, opens=6, hours_per_day=16, days_per_week=5))
    assert ["Hours per day", 16] in [row[:2] for row in model] and "Setup time (h)" in [
        row[0] for row in model
    ]
    assert call("CHANGEOVER_QT", model) == approx(plain, rel=0.01)


@pytest.mark.parametrize(
    "names",
    [
        ("Mix", "Total", "=1+1"),
        (101, 102, 7.5),
        ("h", "min", "Note"),
        ("Changeovers", "-", "x"),
        ("A", None, "12 min"),
    ],
)
def test_any_product_names_make_a_model_that_is_accepted(names):
    log = shop(400).jobs
    renamed = [log[0], *([*row[:3], names["ABC".index(row[3])], *row[4:]] for row in log[1:])]
    expected = call("CHANGEOVER_QT", call("FIT_CHANGEOVER", log))
    assert call("CHANGEOVER_QT", call("FIT_CHANGEOVER", renamed)) == approx(
        expected, rel=0.2 if None in names else 1e-4
    )


def test_a_rare_change_gets_the_mean_setup_and_says_so():
    log = shop(300, start_after_setup=True).jobs
    log[-1][3] = "D"
    model = call("FIT_CHANGEOVER", log)
    assert "6 of the 12 pairs came fewer than 5 times" in notes(model, "Sample")
    assert call("CHANGEOVER_QT", model) > 0


def test_a_log_that_is_no_changeover_model_points_to_the_card():
    two = shop(200, machines=2).jobs
    for log, cause in (
        (two, "this station has 2"),
        (without(two, "Product"), "no Product"),
        (Shop(50, gap=2).jobs, "one product"),
    ):
        ((error, sentence),) = call("FIT_CHANGEOVER", log)
        assert error == "#VALUE!" and cause in sentence and "FIT_STATION" in sentence
    assert call("CHANGEOVER_QT", call("FIT_CHANGEOVER", two, "M1")) > 0
