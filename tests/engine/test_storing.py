"""Fresh values go into the file, and nothing else in it changes."""

import datetime
import io
import re

import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.styles import Font
from openpyxl.worksheet.datavalidation import DataValidation

from tests.engine.books import MAIN, SHEET, from_rows, parts, stored, with_parts, workbook
from xl_batchq.engine import BookFault, recalculate, strip_values

CHART = "xl/charts/chart1.xml"


def dress(book):
    sheet = book["Model"]
    sheet["A1"].font = Font(bold=True)
    sheet["A1"].comment = Comment("Hours", "me")
    sheet.add_data_validation(DataValidation("decimal", sqref="A1", formula1="0", formula2="9"))
    chart = LineChart()
    chart.add_data(Reference(sheet, 3, 1, 3, 3))
    chart.set_categories(Reference(sheet, 4, 1, 4, 3))
    sheet.add_chart(chart)


CELLS = {
    "A1": 1,
    "B1": 0.25,
    "B2": 0.4,
    "B3": 0.5,
    "C1:C3": "=BATCH_CT_S1(B1:B3,job_time)",
    "E1": "=SUM(C1:C2)",
}
CELLS |= {"D1": "low & slow", "D2": "=UPPER(D1)", "D3": "high"}
NAMES = {"job_time": "Model!$A$1", "total": "Model!$E$1", "curve": "Model!$C$1:$C$3"}
BOOK = with_parts(workbook(CELLS, NAMES, dress), {"xl/vbaProject.bin": b"\x00macros"})


def column(content, letter):
    return [cell.value for cell in stored(content)[letter]]


def test_values_are_refreshed_again_and_again():
    once = recalculate(BOOK).content()
    assert column(once, "C") == pytest.approx([4 / 3, 5 / 3, 2])
    twice = recalculate(once, {"job_time": 2}).content()
    assert column(twice, "C") == pytest.approx([4, 10, "#NUM!"])
    assert stored(twice)["C3"].data_type == "e"
    assert (stored(twice)["A1"].value, stored(twice)["E1"].value) == (2, pytest.approx(14))
    assert recalculate(twice, {"job_time": 1}).range("curve") == recalculate(BOOK).range("curve")
    assert recalculate(twice).content() == twice


def test_nothing_else_changes():
    content = recalculate(BOOK, {"job_time": 2}).content()
    before, after = parts(BOOK), parts(content)
    assert list(before) == list(after)
    assert {name for name in before if before[name] != after[name]} == {SHEET, CHART}
    assert before[SHEET].partition(b"</sheetData>")[2] == after[SHEET].partition(b"</sheetData>")[2]
    sheet = openpyxl.load_workbook(io.BytesIO(content))["Model"]
    assert sheet["A1"].font.bold
    assert (sheet["C1"].value.ref, sheet["C1"].value.text) == ("C1:C3", CELLS["C1:C3"])


def test_charts_hold_the_new_curve_with_a_gap_at_an_error():
    content = recalculate(recalculate(BOOK).content(), {"job_time": 2}).content()
    series = openpyxl.load_workbook(io.BytesIO(content))["Model"]._charts[0].series[0]
    curve = series.val.numRef.numCache
    assert curve.ptCount == 3
    assert {point.idx: float(point.v) for point in curve.pt} == pytest.approx({0: 4, 1: 10})
    assert [point.v for point in series.cat.strRef.strCache.pt] == ["low & slow", "LOW & SLOW", "high"]


def test_a_damaged_chart_is_not_copied_on():
    with pytest.raises(BookFault, match="damaged"):
        recalculate(with_parts(BOOK, {CHART: b"<a>\xff</a>"})).content()


def test_stripping_leaves_inputs_and_formulas_only():
    content = strip_values(recalculate(BOOK).content())
    assert column(content, "B") == [0.25, 0.4, 0.5]
    assert column(content, "C") == column(content, "E") == [None] * 3
    assert b"Cache" not in parts(content)[CHART]
    assert recalculate(content).names == {"job_time": 1, "total": pytest.approx(3)}


@pytest.mark.parametrize("value", ["=1+1", " <a> & b\n", True, None, 1e-300, "#N/A"])
def test_a_new_value_reads_back_as_it_was_given(value):
    content = recalculate(BOOK, {"Model!D3": value, "Model!G9": value}).content()
    for cell in ("D3", "G9"):
        assert stored(content)[cell].value == recalculate(content).cell("Model", cell) == value
    assert openpyxl.load_workbook(io.BytesIO(content))["Model"]["D3"].data_type != "f"


def test_text_that_xml_cannot_hold_survives():
    content = recalculate(BOOK, {"Model!D1": "a\x07_x0041_"}).content()
    assert recalculate(content).range("Model!D1:D2") == [["a\x07_x0041_"], ["A\x07_X0041_"]]


def test_a_duration_is_stored_in_days():
    assert recalculate(BOOK, {"JOB_TIME": datetime.timedelta(hours=6)}).names["job_time"] == 0.25


@pytest.mark.parametrize(
    ("target", "words"),
    [
        ("jobtime", "did you mean job_time"),
        ("zzz", "does not name one cell"),
        ("A1", "a cell such as Model!B2"),
        ("Modle!A1", 'did you mean "Model"'),
        ("curve", "is a range"),
        ("Model!C2", "array formula in C1"),
        ("total", "set Model!E1 to replace the formula"),
    ],
)
def test_a_change_that_cannot_be_made(target, words):
    with pytest.raises(BookFault, match=words):
        recalculate(BOOK, {target: 1})


def test_replacing_the_first_of_a_shared_formula_keeps_the_others():
    rows = '<row r="1"><c r="A1"><v>1</v></c><c r="B1"><f t="shared" ref="B1:C1" si="0">A1*2</f></c>'
    content = from_rows(rows + '<c r="C1"><f t="shared" si="0"/></c></row>')
    links = "xl/_rels/workbook.xml.rels"
    chain = b'<Relationship Id="c" Type="http://x/calcChain" Target="calcChain.xml"/></Relationships>'
    chained = {
        links: parts(content)[links].replace(b"</Relationships>", chain),
        "xl/calcChain.xml": "<calcChain/>",
    }
    content = recalculate(with_parts(content, chained), {"Model!B1": 5}).content()
    assert [cell.value for cell in openpyxl.load_workbook(io.BytesIO(content))["Model"][1]] == [1, 5, "=B1*2"]
    assert stored(content)["C1"].value == 10
    assert "xl/calcChain.xml" not in parts(content)
    assert b"calcChain" not in parts(content)[links]


SPILL = from_rows(
    '<row r="1" spans="1:4"><c r="A1"><v>3</v></c>'
    '<c r="B1" cm="1"><f t="array" ref="B1:B3">_xlfn.SEQUENCE(A1)*10</f><v>-1</v></c>'
    '<c r="C1"><f>SUM(_xlfn.ANCHORARRAY(B1))</f><v>-1</v></c>'
    '<c r="D1" cm="1"><f t="array" ref="D1:D3">_xlfn.ANCHORARRAY(B1)+1</f><v>-1</v></c></row>'
    '<row r="2"><c r="B2"><v>-1</v></c><c r="D2"><v>-1</v></c></row>'
    '<row r="3"><c r="B3"><v>-1</v></c><c r="D3"><v>-1</v></c></row>'
    '<row r="6"><c r="B6" t="inlineStr"><is><t>note</t></is></c></row>'
)


@pytest.mark.parametrize("length", [1, 2, 3, 5])
def test_a_spill_saved_by_excel_grows_and_shrinks(length):
    content = recalculate(SPILL, {"Model!A1": length}).content()
    tens = [10 * n for n in range(1, length + 1)]
    assert column(content, "B") == [*tens, *[None] * (5 - length), "note"]
    assert column(content, "D") == [*(ten + 1 for ten in tens), *[None] * (6 - length)]
    assert stored(content)["C1"].value == sum(tens)
    area = "B1" if length == 1 else f"B1:B{length}"
    assert f'<c r="B1" cm="1"><f t="array" ref="{area}">'.encode() in parts(content)[SHEET]


def test_a_spill_never_overwrites_a_cell():
    result = recalculate(SPILL, {"Model!A1": 6})
    assert result.range("Model!B1:C2") == [["#SPILL!", "#SPILL!"], [None, None]]
    assert stored(result.content())["B6"].value == "note"
    assert recalculate(result.content(), {"Model!A1": 2}).cell("Model", "C1") == 30


PLAIN = (
    f'<worksheet xmlns="{MAIN}"><sheetData><row r="1"><c r="A1"><v>2</v></c>'
    '<c r="B1" t="str"><f>A1*LEN("é")+(A1&gt;0)</f><v>old</v></c></row></sheetData></worksheet>'
)


@pytest.mark.parametrize(
    "xml",
    [
        re.sub(r"<(/?)(?=\w)", r"<\1x:", PLAIN).replace("xmlns=", "xmlns:x="),
        re.sub(r' r="\w+"', "", PLAIN),
        re.sub(r'="([^"]*)"', r" = '\1'", PLAIN).replace("><", ">\n  <"),
        PLAIN.replace(MAIN, "http://purl.oclc.org/ooxml/spreadsheetml/main"),
        ('<?xml version="1.0" encoding="UTF-16"?>' + PLAIN).encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
    ],
    ids=["prefixes", "no addresses", "spaced", "strict", "utf-16", "bom"],
)
def test_other_writers_xml(xml):
    content = recalculate(with_parts(workbook({}), {SHEET: xml}), {"Model!A1": 4}).content()
    assert recalculate(content).range("Model!A1:B1") == [[4, 5]]
    assert re.search(rb"</(x:)?f><(x:)?v>5<", parts(content)[SHEET])
    assert b"old" not in parts(content)[SHEET]
