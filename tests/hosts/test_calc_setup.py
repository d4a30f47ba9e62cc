"""Installing, upgrading and removing the extension in a real LibreOffice."""

import json
import os

import openpyxl
import pyopenvba
from typer.testing import CliRunner

from tests.hosts.com import through_xlwings
from xl_batchq.cli import app
from xl_batchq.hosts.archive import zipped
from xl_batchq.hosts.calc import office

NEW_FUNCTION = """
from xl_batchq.catalogue.declare import Argument, Example, Function
from xl_batchq.sheet import kinds

FUNCTIONS = (
    Function(
        "LITTLE_WIP",
        "Help",
        "Work in progress: λ × W.",
        (Argument("type", kinds.AMOUNT, "Rate."), Argument("in_time", kinds.AMOUNT, "Time.", 2.0)),
        lambda type, in_time: type * in_time,
        Example((3, 4), 12, "Little's law"),
    ),
)
"""
IN_THE_ENGINE = """
import sys, xl_batchq.engine
print(xl_batchq.engine.recalculate(open(sys.argv[1], "rb").read()).cell("Sheet", "A1"))
"""
OTHER = {
    "META-INF/manifest.xml": '<manifest:manifest xmlns:manifest="http://openoffice.org/2001/manifest"/>',
    "description.xml": '<description xmlns="http://openoffice.org/extensions/description/2006">'
    '<identifier value="com.xlbatchq.other"/></description>',
}


def test_an_upgrade_with_a_new_function_a_failed_one_and_the_removal(fresh_desktop):
    """One story, as each step takes seconds. The new function needs no edit but its own module."""
    pc, book = fresh_desktop, openpyxl.Workbook()
    book.active["A1"] = "=LITTLE_WIP(3)"
    (other := pc.home / "other.oxt").write_bytes(zipped(OTHER))
    assert pc.run("unopkg", "add", other).returncode == 0
    pc.install()

    (pc.package / "catalogue" / "little.py").write_text(NEW_FUNCTION, encoding="utf-8")
    stale = pc.command("doctor")
    assert stale.returncode == 1 and "another version" in stale.stdout and "Windows only" in stale.stdout
    pc.install()

    book.save(file := pc.home / "book.xlsx")
    assert json.loads(pc.run(pc.python, "-c", IN_THE_ENGINE, file).stdout) == 6
    assert through_xlwings([["LITTLE_WIP", [3.0]]], pc.python) == [6]
    assert pc.command("install", "--host", "excel", "--dir", pc.home).returncode == 0
    with pyopenvba.ExcelFile(pc.home / "xl_batchq.xlam") as addin:
        assert "Function LITTLE_WIP(the_type As Variant, Optional in_time" in addin.get_module(
            "BatchqFunctions"
        )

    component = pc.package / "hosts" / "calc" / "inside" / "component.py"
    component.write_text("raise ImportError('this release is broken')")
    failed = pc.command("install", "--host", "calc")
    assert failed.returncode == 2 and failed.stderr.count("\n") == 1 and "refused" in failed.stderr
    assert pc.recalculate(book).active["A1"].value == 6

    assert [pc.command("uninstall").returncode for _ in range(2)] == [0, 0]
    listed = pc.run("unopkg", "list").stdout
    assert "com.xlbatchq.other" in listed and "com.xlbatchq\n" not in listed
    (shown,) = pc.convert([pc.package / "workbook_templates" / "self_test.xlsx"], "csv", keep_values=True)
    assert ",FAIL,The add-in does not answer" in shown.read_text(errors="replace")


def test_doctor_follows_the_links_as_far_as_a_cell(calc):
    done = calc.command("doctor", "--host", "calc")
    assert done.returncode == 0 and "=BATCH_CT_S1(0.5,1) is 2" in done.stdout


def test_root_is_told_to_be_an_ordinary_user(monkeypatch, tmp_path):
    monkeypatch.setattr(office, "program_folder", lambda: tmp_path)
    monkeypatch.setattr(os, "geteuid", lambda: 0, raising=False)
    done = CliRunner().invoke(app, ["install", "--host", "calc"])
    assert done.exit_code == 2 and "without sudo" in done.stderr


def test_an_old_libreoffice_and_one_with_no_python_are_explained(monkeypatch, tmp_path):
    said = {
        "--version": "LibreOffice 7.4.7.2 40(Build:2)",
        "list": "Identifier: com.xlbatchq\n  Version: 1\n  is registered: no\n",
    }
    monkeypatch.setattr(office, "program_folder", lambda: tmp_path)
    monkeypatch.setattr(office, "run", lambda name, first: (True, said[first]))
    monkeypatch.setattr(os, "geteuid", lambda: 1000, raising=False)
    done = CliRunner().invoke(app, ["doctor", "--host", "calc"])
    assert done.exit_code == 1 and "25.2 or later" in done.output and "python3-uno" in done.output
