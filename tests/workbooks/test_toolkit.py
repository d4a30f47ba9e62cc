from io import BytesIO

import openpyxl
import pytest

from xl_batchq.engine import recalculate
from xl_batchq.sheet import kinds
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.formulas import call, lookup, substitute
from xl_batchq.workbooks.inputs import validation


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-3 mm", "@home", "#N/A", "007", "炉 <1> & co"])
def test_users_text_stays_text(text):
    book = Book(text)
    page = book.page("Model", (20, 20), text, text)
    page.table("B4", (text,), [(text,)])
    page.entries("B6", kinds.Text(), [text])
    sheet = openpyxl.load_workbook(BytesIO(book.content()))["Model"]
    assert {(sheet[f"B{row}"].value, sheet[f"B{row}"].data_type) for row in (1, 2, 4, 5, 6)} == {(text, "s")}


def test_characters_that_a_workbook_cannot_hold_do_not_spoil_it():
    book = Book("a\x00b\ud800")
    book.page("Model", (20,), "a\x00b\uffffc\ud800")
    assert openpyxl.load_workbook(BytesIO(book.content()))["Model"]["B1"].value == "a b c?"


def test_a_book_builds_to_the_same_bytes_at_any_time(monkeypatch):
    def build():
        book = Book("Same")
        book.page("Model", (20,)).formula("B2", "1+1")
        return book.content()

    first = build()
    monkeypatch.setattr("time.time", lambda: 2e9)
    assert build() == first


def test_a_report_is_read_by_label_and_passes_its_error_on():
    book = Book("Report")
    page = book.page("Model", (20, 20, 20))
    page.table("B2", ("Label", "Value"), [("Load", 0.5), ("Cycle time", 7)])
    page.formula("D2", lookup("B2:C4", "Cycle time"), name="found")
    page.formula("D3", lookup("B2:C4", "WIP", missing="0"), name="lacking")
    page.formula("B6", "BATCH_CT_S1(2,1)")
    page.formula("D4", lookup("B6:C7", "WIP", missing="0"), name="failed")
    assert recalculate(book.content()).names == {"found": 7, "lacking": 0, "failed": "#NUM!"}


def test_names_are_replaced_outside_text_and_blanks_take_defaults_outside_our_functions():
    formula = 'BATCH_CT_S1(rate,1,1,1,machines)*machines&"machines"&machines_left'
    expected = 'BATCH_CT_S1(rate,1,1,1,D5)*IF(D5="",1,D5)&"machines"&machines_left'
    assert substitute(formula, {"machines": "D5"}, {"machines": "1"}) == expected


def test_a_call_with_a_misspelt_argument_is_refused():
    with pytest.raises(ValueError, match="no argument machine"):
        call("BATCH_CT_S1", machine="2")


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        (kinds.POSITIVE, ("decimal", "greaterThan", "0", None)),
        (kinds.AMOUNT, ("decimal", "greaterThanOrEqual", "0", None)),
        (kinds.MACHINES, ("whole", "between", "1", "100000")),
        (kinds.Number(0, 1, above=True, below=True), ("decimal", "between", "1e-12", "0.999999999999")),
        (kinds.METHOD, ("list", None, '"formula,precise"', None)),
    ],
)
def test_validation_is_the_arguments_range(kind, expected):
    rule = validation(kind)
    assert (rule.type, rule.operator, rule.formula1, rule.formula2) == expected
