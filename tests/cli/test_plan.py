"""`xl-batchq plan` on workbooks made by hand."""

import datetime
import io
import json
import math
import re
import zipfile

import openpyxl
import pytest
from openpyxl.packaging.custom import IntProperty
from typer.testing import CliRunner

from tests.readers import books
from tests.sheet.factory.shop import in_hours, shop, with_cells, with_columns, workbook
from xl_batchq.answers import factory as answers
from xl_batchq.cli import app

OVERLOADED = [["Period", "Product", "Arrival rate"], ["Q1", "Shaft", 1], ["Q2", "Shaft", 2.2]]


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(book, *options):
        content = book if isinstance(book, bytes) else workbook(book)
        (tmp_path / "shop.xlsx").write_bytes(content)
        result = CliRunner().invoke(app, ["plan", "shop.xlsx", *options], catch_exceptions=False)
        assert (tmp_path / "shop.xlsx").read_bytes() == content
        return result

    return run


def answer(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def edited(content, edit):
    book, buffer = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    edit(book)
    book.save(buffer)
    return buffer.getvalue()


def test_json(plan):
    found = answer(plan(in_hours(shop()), "--json"))
    assert (found["time_unit"], found["bottleneck"]) == ("h", "Lathe")
    assert (found["cycle_time"], found["wip"]) == pytest.approx((3, 4.5), rel=1e-4)
    assert [(p["product"], round(p["cycle_time"], 3)) for p in found["products"]] == [
        ("Shaft", 3),
        ("Pin", 3),
    ]
    assert [(s["station"], round(s["busy"], 9), round(s["load"], 9)) for s in found["stations"]] == [
        ("Saw", 0.6, 0.6),
        ("Lathe", 0.75, 0.75),
    ]


def test_the_tables_in_the_terminal_show_names_as_typed(plan):
    tables = with_cells(with_cells(shop(), "Stations", A3="[bold]L"), "Routes", C3="[bold]L", C5="[bold]L")
    printed = plan(in_hours(tables), "--method", "estimate").stdout
    shown = [" ".join(line.split()) for line in printed.splitlines()]
    assert shown[:3] == ["Factory Estimated", "Lead time 0.125 working days", "Cycle time 3 h"]
    assert {"Bottleneck [bold]L", "[bold]L 1 75.0% 75.0% 1 1.5 3"} <= set(shown)
    assert "Answered by estimate" in printed and not re.search(
        "95%|On time|Blocked|Pool|Calendar time", printed
    )


def test_formulas_with_no_stored_values(plan):
    tables = with_cells(shop(Inputs=[[0.25]]), "Demand", B2="=Inputs!A1*4", B3="=B2/2", A3="=Routes!A4")
    tables["Plan"] = [["=FACTORY_SUMMARY(Stations!A1:B3,Routes!A1:E5,Demand!A1:B3)"], ["=NO_SUCH(1)"]]
    assert answer(plan(tables, "--json"))["wip"] == pytest.approx(4.5, rel=1e-4)


def test_a_formula_that_cannot_be_evaluated_needs_a_stored_value(plan):
    content = workbook(with_cells(shop(), "Demand", B2="=ERP_DEMAND(1)"))
    refused = plan(content)
    assert refused.exit_code == 2 and re.match(r"shop.xlsx, sheet Demand, .*B2", refused.stderr)
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(buffer, "w") as target:
        for name in source.namelist():
            target.writestr(name, re.sub(rb"</f><v ?(/>|></v>)", b"</f><v>1</v>", source.read(name)))
    found = answer(plan(buffer.getvalue(), "--json"))
    assert found["start_rate"] == 1.5 and "Demand!B2" in found["notes"][0]
    stand_in = books.edited(buffer.getvalue(), "xl/worksheets/sheet3.xml", b"</f><v>1", b"</f><v>0")
    assert plan(stand_in).exit_code == 2


def test_a_value_that_a_spreadsheet_saved_stands_against_ours(plan):
    content = workbook(with_cells(shop(), "Demand", B2="=1/8"))
    content = books.edited(content, "xl/worksheets/sheet3.xml", rb"</f><v ?(/>|></v>)", b"</f><v>1</v>")
    assert answer(plan(content, "--json", "--method", "formula"))["start_rate"] == 0.625
    content = books.edited(content, "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    content = books.edited(content, "docProps/app.xml", b"<Application>[^<]*", b"<Application>LibreOffice")
    found = answer(plan(content, "--json", "--method", "formula"))
    assert found["start_rate"] == 1.5 and "Demand!B2 (saved 1, here 0.125)" in found["notes"][0]


def test_cell_formats_say_what_a_number_means(plan):
    tables = with_cells(shop(), "Routes", D2=0.4 / 24, D3=0.5 / 24, D4=0.4 / 24, D5=0.5 / 24)
    tables = with_columns(tables, "Routes", {"Move time": [1.5], "Scrap (%)": [None, 0.02]})
    tables = with_cells(tables, "Demand", B1="Lots per hour")
    tables = with_columns(tables, "Demand", {"Month": [datetime.date(2027, 3, 1)] * 2})
    formats = [("Routes", at, "h:mm") for at in ("D2", "D3", "D4", "D5", "F2")] + [("Routes", "G3", "0%")]
    found = answer(plan(workbook(tables, formats), "--json"))
    shaft = found["products"][0]
    assert (found["time_unit"], found["period"]) == ("h", "2027-03-01")
    assert (shaft["move_time"], shaft["raw_process_time"], shaft["yield"]) == pytest.approx((36, 0.9, 0.98))


def test_each_fault_is_a_line_with_file_sheet_and_cell(plan):
    tables = with_cells(with_cells(shop(), "Routes", C3="Lahte"), "Demand", B3="=1/0")
    result = plan({title.lower() + " ": grid for title, grid in tables.items()}, "-o", "out.xlsx")
    first, second = result.stderr.splitlines()
    assert (result.exit_code, result.stdout) == (2, "")
    assert first.startswith('shop.xlsx, sheet routes , row 3 (C3): Station "Lahte"')
    assert second.startswith("shop.xlsx, sheet demand , row 3 (B3): Arrival rate holds the error #DIV/0!")


def _later(book):
    book.custom_doc_props.append(IntProperty(name="xl_batchq_format", value=2))


@pytest.mark.parametrize(
    ("book", "options", "words"),
    [
        (b"Station,Machines", (), "not a workbook"),
        ({"Sheet1": [[1]]}, (), "xl-batchq new factory"),
        ({"Stations": shop()["Stations"], "Routes": shop()["Routes"]}, (), "no sheet Demand"),
        (shop(Downtme=[["Station"]]), (), 'if "Downtme" is meant, rename it'),
        (edited(workbook(shop()), _later), (), "later release"),
        (shop(), ("--period", "Q1"), "Demand has no periods"),
        (shop(), ("--method", "guess"), "--method"),
        (shop(), ("--simulate", "--precision", "0"), "--precision is 0"),
        (shop(), ("-o", "shop.xlsx", "--force"), "never changed"),
        (shop(), ("-o", "report.csv"), ".xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(plan, book, options, words):
    result = plan(book, *options)
    (line,) = result.stderr.splitlines()
    assert result.exit_code == 2 and words in line


def test_an_overloaded_period_is_an_answer_and_is_not_simulated(plan):
    first, second = answer(plan(shop(Demand=OVERLOADED), "--json", "--simulate", "--precision", "0.03"))[
        "periods"
    ]
    run = first["simulation"]
    assert 0 < run["cycle_time_half_width"] < 0.1
    assert run["cycle_time"] == pytest.approx(1 / 1.5 + 1, abs=3 * run["cycle_time_half_width"])
    assert (second["cycle_time"], second["overloaded"], second["simulation"]) == (None, ["Lathe"], None)
    assert "Overloaded: Lathe (110%)" in plan(shop(Demand=OVERLOADED), "--period", "Q2").stdout


def test_simulated_intervals_stand_beside_the_answer(plan, tmp_path):
    result = plan(shop(), "--method", "estimate", "--precision", "0.05", "-o", "report.xlsx")
    assert re.search(r"Cycle time +3 +[\d.]+ ± [\d.]+", result.stdout)
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Product results"].values)
    shaft = dict(zip(rows[3], rows[4], strict=True))
    # Two exponential stays with means 1 and 2 pass t with chance 2·exp(−t/2) − exp(−t): 5% at t = 7.35.
    assert shaft["Simulated lead time 95% (working days)"] == pytest.approx(7.35 / 24, rel=0.15)
    assert re.search(r"Longer run:.*\nProduct.*\nShaft +[\d.]+ ± [\d.]+ +[\d.]+ +[\d.]+ ± ", result.stdout)
    assert shaft["Simulated cycle time"] == pytest.approx(3, abs=3 * shaft["± at 95%"])


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ((), []),
        (("--simulate",), [(0.01, 1)]),
        (("--precision", "0.2"), [(0.2, 1)]),
        (("--seed", "1"), [(0.01, 1)]),
    ],
)
def test_an_option_of_the_simulation_asks_for_one(plan, options, runs, monkeypatch):
    asked = []

    def simulated(factory, precision, seed, progress):
        asked.append((precision, seed))
        return answers.answer(factory, "formula")

    monkeypatch.setattr(answers, "simulated", simulated)
    found = answer(plan(shop(), "--json", "--method", "formula", *options))
    assert asked == runs and ("simulation" in found) == bool(runs)


def test_a_product_that_avoids_the_overload_is_simulated(plan):
    demand = [["Product", "Arrival rate"], ["Shaft", 2.2], ["Pin", 0.1]]
    tables = with_cells(shop(Demand=demand), "Routes", C4="Drill", C5="delay")
    tables["Stations"].append(["Drill", 1])
    found = answer(plan(tables, "--json", "--method", "estimate", "--precision", "0.05"))
    for shaft, pin in (found["products"], found["simulation"]["products"]):
        assert (shaft["lead_time"], shaft["throughput"], pin["throughput"]) == (None, None, 0.1)
        assert pin["cycle_time"] == pytest.approx(1 / (2.5 - 0.1) + 0.5, rel=0.1)  # M/M/1 and a delay


def test_a_promise_in_every_face(plan, tmp_path):
    """The time in an M/M/1 queue is exponential, here with a mean of 1 / (2.5 − 0.5) h."""
    tables = with_columns(in_hours(shop()), "Stations", {"Hours per day": [8, 8], "Labour": ["Cell"]})
    tables["Routes"] = tables["Routes"][:2]
    tables["Demand"] = [[*tables["Demand"][0], "Lot size", "Quoted lead time (h)"], ["Shaft", 0.5, 20, 1]]
    tables["Labour"] = [["Pool", "People"], ["Cell", 1]]
    found = answer(plan(tables, "--json", "-o", "report.xlsx"))
    expected = {
        "lead_time": 0.5 / 8,
        "lead_time_90": 0.5 / 8 * math.log(10),
        "lead_time_95": 0.5 / 8 * math.log(20),
        "95th_percentile": 0.5 * math.log(20),
        "wip_pieces": 0.5 * 0.5 * 20,
        "on_time": 1 - math.exp(-2),
    }
    for figures in (found, *found["products"]):
        assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=0.04)
        assert 0 < figures["half_width"] < 0.02
    assert found["route"] == "simulated"
    assert found["pools"] == [
        {"pool": "Cell", "people": 1, "load": pytest.approx(0.2), "machine_time_lost": 0, "people_needed": 1}
        | {
            "hours_needed": pytest.approx(11.2),
            "hours_available": 56,
            "hours_short": 0,
            "backlog_hours": None,
        }
    ]
    report = openpyxl.load_workbook(tmp_path / "report.xlsx")
    summary = {label: value for _, label, value, *_ in report["Summary"].values}
    assert [summary["Shaft"], summary["Cell"]] == pytest.approx([found["lead_time_95"], 0.2])
    assert "Utilisation" in list(report["Station results"].values)[3] and "Labour results" in report
    assert re.search(r"Lead time +0\.06\d* ± .*Lead time 95%.*On time.*Pool", plan(tables).stdout, re.DOTALL)


def test_a_note_names_its_period_unless_it_holds_for_all(plan):
    printed = plan(shop(Demand=[*OVERLOADED[:1], ["Q1", "Shaft", 0], OVERLOADED[2]]), "--simulate").stdout
    assert "Note: Q2: No simulation was run" in printed and "Note: The times have no unit" in printed


def test_the_report_has_charts_and_no_formula_even_from_names(plan, tmp_path):
    names = {"Lathe": "=1+1", "Shaft": "=HYPERLINK(1)", "Q1": "=Q1"}

    def rename(book):
        for cell in (cell for sheet in book for row in sheet.iter_rows() for cell in row):
            if cell.value in names:
                cell.value, cell.data_type = names[cell.value], "s"

    content = edited(workbook(shop(Demand=OVERLOADED)), rename)
    assert plan(content, "-o", "report.xlsx").exit_code == 0
    report = openpyxl.load_workbook(tmp_path / "report.xlsx")
    cells = [cell for sheet in report for row in sheet.iter_rows() for cell in row]
    assert all(cell.data_type != "f" for cell in cells)
    assert set(names.values()) <= {cell.value for cell in cells}
    assert len(report["Summary"]._charts) == 2
    rows = {row[1]: row[2:4] for row in report["Summary"].values}
    assert rows["Lead time"] == (pytest.approx(5 / 3 / 24, rel=1e-4), "–")
    assert "--force" in plan(content, "-o", "report.xlsx").stderr


def test_a_report_of_a_factory_with_no_demand(plan):
    assert plan(with_cells(shop(), "Demand", B2=0, B3=0), "--simulate", "-o", "report.xlsx").exit_code == 0


def test_an_input_may_come_through_a_sheet_named_like_the_functions(plan):
    tables = with_cells(shop(), "Demand", B2="=Inputs!A1")
    tables |= {"Inputs": [["=IFERROR(Factory_data!A1,0)"]], "Factory_data": [[1]]}
    assert answer(plan(tables, "--json"))["cycle_time"] == pytest.approx(3)


def test_a_cell_merged_down_holds_for_each_row_unless_it_may_be_a_total(plan):
    def merging(*places):
        return lambda book: [book[sheet].merge_cells(cells) for sheet, cells in places]

    content = workbook(with_columns(shop(), "Routes", {"Move time": [2]}))
    merged = edited(content, merging(("Routes", "A2:A3"), ("Routes", "A4:A5"), ("Routes", "F2:F5")))
    assert [p["cycle_time"] for p in answer(plan(merged, "--json"))["products"]] == pytest.approx([7, 7])
    assert "Machines is blank" in plan(edited(content, merging(("Stations", "B2:B3")))).stderr


def test_the_account_in_every_face(plan, tmp_path):
    tables = shop(**{"=Stops": [["Station", "MTBF", "MTTR"], ["Saw", 9, 1]], "Cover": [["Hello"]], "New": []})
    tables["=Failures"] = tables.pop("=Stops")
    found = answer(plan(tables, "--method", "estimate", "--json", "-o", "report.xlsx"))["read"]
    expected = [
        ("Cover", None, None, "no table of ours"),
        ("New", None, None, "empty"),
        ("=Failures", None, "Downtime", "by its headers"),
    ]
    assert [tuple(use.values()) for use in found if not use["column"]][3:] == expected
    assert ["=Failures", "MTBF", "Mean uptime"] in [list(use.values())[:3] for use in found]
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["How it was read"].iter_rows(min_row=5))
    assert [tuple(cell.value for cell in row[1:5]) for row in rows] == [
        (use["sheet"], use["column"], use["read_as"] or "passed over", use["remark"]) for use in found
    ]
    assert rows[-1][1].data_type == "s"
    printed = plan(tables, "--method", "estimate").stdout
    assert "=Failures, as Downtime: Station, MTBF as Mean uptime" in printed
    assert "Sheets passed over: Cover (no table of ours); New (empty)." in printed


@pytest.mark.parametrize(
    ("limit", "options", "words"),
    [
        ("workbooks.factory.report.MOST_CELLS", ("-o", "report.xlsx"), "The report would pass 3 figures"),
        ("core.factory.layout.MAX_STEPS", (), "In period Q2: There are 4 route steps"),
    ],
)
def test_limits_are_checked_before_any_planning(plan, monkeypatch, limit, options, words):
    monkeypatch.setattr(f"xl_batchq.{limit}", 3)
    monkeypatch.setattr(answers, "answer", None)
    result = plan(shop(Demand=[*OVERLOADED, ["Q2", "Pin", 0.1]]), *options)
    assert result.exit_code == 2 and words in result.stderr
