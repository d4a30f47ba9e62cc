import datetime

import numpy as np
import pytest

from xl_batchq.model.errors import BadInput, OutOfRange
from xl_batchq.sheet.cells import ErrorInCell, as_grid, name_in, to_number


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        (3, 3),
        ("3", 3),
        (" 0.5 ", 0.5),
        ("0,5", 0.5),
        ("85%", 0.85),
        ("1e3", 1000),
        ("1,200.5", 1200.5),
        (np.float32(2), 2),
    ],
)
def test_numbers_as_people_store_them(cell, number):
    assert to_number(cell, "x") == number


@pytest.mark.parametrize(
    "cell", [None, " ", True, "abc", "nan", "inf", "1,200", "1_0", datetime.date(2026, 1, 1)]
)
def test_anything_else_is_refused(cell):
    with pytest.raises(BadInput, match=r"^Machines is"):
        to_number(cell, "Machines")


@pytest.mark.parametrize(
    "cell", [float("nan"), float("inf"), 10**400, "1e999"], ids=["nan", "inf", "int", "text"]
)
def test_numbers_must_be_finite(cell):
    with pytest.raises(OutOfRange):
        to_number(cell, "x")


def test_an_error_cell_keeps_its_code():
    with pytest.raises(ErrorInCell) as caught:
        to_number("#DIV/0!", "x")
    assert caught.value.code == "#DIV/0!"


def test_any_argument_becomes_a_rectangle():
    assert as_grid(1) == [[1]]
    assert as_grid([1, 2]) == [[1, 2]]
    assert as_grid(((1,), (2, 3))) == [[1, None], [2, 3]]
    assert as_grid([]) == as_grid([[]]) == [[None]]
    assert name_in(7.0) == name_in("7 ") == "7"
