"""The self-test workbook in the embedded engine. test_calc_workbooks.py runs it in Calc."""

from dataclasses import replace

import openpyxl
import pytest

from xl_batchq import catalogue
from xl_batchq.engine import recalculate
from xl_batchq.workbooks.templates import templates

FILE = templates()["self_test"].path


def failures(book):
    return [row[0] for row in book.range("'Self-test'!B9:E200") if row[3] == "FAIL"]


def test_it_is_stored_as_not_run_with_no_answer_in_it():
    rows = list(openpyxl.load_workbook(FILE, data_only=True).active.values)
    assert rows[3][1] == "NOT RUN"
    assert {(row[2] or None, row[4]) for row in rows[8:]} == {(None, "NOT RUN")}


def test_it_calls_every_function_and_passes():
    formulas = "".join(row[2] for row in list(openpyxl.load_workbook(FILE).active.values)[8:])
    assert [name for name in catalogue.functions() if f"{name}(" not in formulas] == []
    book = recalculate(FILE.read_bytes())
    assert (failures(book), book.names["result"], book.problems) == ([], "PASS", [])


@pytest.mark.parametrize(("name", "wrong"), [("BATCH_QT_S1", 4.001), ("BATCHQ_VERSION", "0.0.1")])
def test_one_wrong_answer_fails_it(monkeypatch, name, wrong):
    function = replace(catalogue.functions()[name], compute=lambda **_: wrong)
    monkeypatch.setitem(catalogue.functions(), name, function)
    book = recalculate(FILE.read_bytes())
    assert (failures(book), book.names["result"]) == ([name], "FAIL")
