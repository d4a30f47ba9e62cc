"""`xl-batchq import`, and `plan` on what it writes."""

import json

import openpyxl
import pytest
from typer.testing import CliRunner

from tests.readers import test_mimac, test_smt2020
from tests.sheet.factory.shop import factory
from xl_batchq.cli import app
from xl_batchq.readers.factory import read_factory_book
from xl_batchq.readers.smt2020 import read_smt2020


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def planned(testbed, source, book):
    assert run("import", testbed, source, "-o", book).exit_code == 0
    return json.loads(run("plan", book, "--json").stdout)


def test_the_workbook_holds_the_model_its_credit_and_its_notes(tmp_path):
    folder, book = test_smt2020.model(tmp_path / "fab"), tmp_path / "fab.xlsx"
    found, imported = planned("SMT2020", folder, book), read_smt2020(folder)
    assert (found["time_unit"], [p["product"] for p in found["products"]]) == ("h", ["Lot", "=Hot"])
    stored, direct = read_factory_book(book).periods["all"], factory(imported.tables)
    assert stored.stations == direct.stations
    for ours, theirs in zip(stored.products[0].route, direct.products[0].route, strict=True):
        assert vars(ours) == pytest.approx(vars(theirs))
    workbook = openpyxl.load_workbook(book)
    assert {imported.credit, *imported.notes} <= {
        cell for row in workbook["Import notes"].values for cell in row
    }
    assert all(cell.data_type != "f" for row in workbook["Demand"].iter_rows() for cell in row)


def test_the_first_sheet_and_the_terminal_account_for_each_file_and_column(tmp_path):
    folder, book = test_smt2020.model(tmp_path / "fab"), tmp_path / "fab.xlsx"
    (folder / "=spare.txt").write_text("LOT")
    printed = run("import", "smt2020", folder, "-o", book).stdout
    sheet = openpyxl.load_workbook(book).worksheets[0]
    rows = [tuple(filter(None, row)) for row in sheet.values]
    assert ("PDIST + PTIME2", "simplified", "Process SCV: the mean and the variance are kept") in rows
    assert ("STNQTY", "read", "Machines") in rows and ("SHIFT", "passed over", "not known") in rows
    assert ("=spare.txt", "passed over", "there is no options.def to name it") in rows
    assert all(cell.data_type != "f" for row in sheet.iter_rows() for cell in row)
    for name, text in test_smt2020.FILES.items():
        (line,) = (line for line in printed.splitlines() if line.startswith(f"- {name}, as "))
        assert all(column.upper() in line for column in text.split("\n")[0].split("|"))


def test_a_mimac_model_with_every_feature_can_be_planned(tmp_path):
    found = planned("mimac", test_mimac.model(tmp_path), tmp_path / "set.xlsx")
    strip = found["stations"][2]  # 1/9 of a rework visit of 0.1 h, and 98% of lots for 0.5 h
    own_work = 0.25 * (0.1 / 9 + 0.98 * 0.5)
    as_alternate = 0.25 * 10 / 9 * 1.65  # if it took every lot at the step that names it as the alternate
    assert own_work < strip["busy"] < own_work + as_alternate


def test_mimac_7_gives_the_published_figures(public_data, tmp_path):
    found = planned("mimac", public_data / "mimac7", tmp_path / "wein.xlsx")
    stepper = next(station for station in found["stations"] if station["station"] == "PHGCA")
    assert found["products"][0]["raw_process_time"] == pytest.approx(549.3, abs=0.05)
    assert (stepper["busy"], stepper["load"]) == pytest.approx((0.738, 0.901), abs=0.0005)


@pytest.mark.parametrize(
    ("testbed", "source", "book", "words"),
    [
        ("autosched", "fab", "a.xlsx", '"smt2020" or "mimac"'),
        ("smt2020", "missing", "a.xlsx", "no such folder"),
        ("smt2020", ".", "a.xlsx", "no tool.txt"),
        ("mimac", "fab", "a.xlsx", "No .pr file"),
        ("smt2020", "fab", "fab/tool.txt", ".xlsx"),
        ("smt2020", "fab", "kept.xlsx", "--force"),
    ],
)
def test_refusals_write_nothing(tmp_path, testbed, source, book, words):
    test_smt2020.model(tmp_path / "fab")
    (tmp_path / "kept.xlsx").write_text("mine")
    result = run("import", testbed, tmp_path / source, "-o", tmp_path / book)
    assert result.exit_code == 2 and words in result.stderr
    assert (tmp_path / "kept.xlsx").read_text() == "mine" and not (tmp_path / "a.xlsx").exists()


def test_a_model_that_breaks_a_rule_is_written_with_its_faults_located(tmp_path):
    folder = test_smt2020.model(tmp_path / "fab", change=("|50|100", "|100|50"))
    result = run("import", "smt2020", folder, "-o", tmp_path / "fab.xlsx")
    assert result.exit_code == 2 and "sheet Routes, row 5" in result.stderr
