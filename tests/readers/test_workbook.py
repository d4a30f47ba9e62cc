"""Any workbook to its sheets."""

import datetime
import io
import random
import struct

import openpyxl
import pytest
from openpyxl.styles import Font
from xlrd.compdoc import CompDoc

from tests.readers import books
from tests.readers.books import FORMATS, MOMENT, as_xlsb, as_xlsx, edited
from xl_batchq.readers import workbook
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.workbook import is_workbook, open_workbook
from xl_batchq.sheet.cells import Merged

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def opened(tmp_path):
    def opened(content):
        (tmp_path / "book.dat").write_bytes(content)
        return open_workbook(tmp_path / "book.dat")

    return opened


def book_of(**cells):
    book = openpyxl.Workbook()
    for address, value in cells.items():
        book.active[address] = value
    return book


def ods_of(rows):
    table = f'<table:table table:name="S">{rows}</table:table>'.encode()
    return edited(books.content("shop", "ods"), "content.xml", rb"(?s)<table:table .*</table:table>", table)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("name", ["cells", "cells_1904"])
def test_every_format_gives_the_same_cells_in_the_same_places(opened, name, kind):
    sheets = opened(books.content(name, kind)).sheets
    assert [(s.name, s.hidden) for s in sheets] == [("Größen", False), ("Old", True), ("Empty", False)]
    assert list(sheets[0].rows()) == [
        [],
        [],
        [None, "Saw  1", 12.5, True, None, -7],
        [None, "2%", "0.5%", "12 min", 3, "90 s"],
        [None, MOMENT, datetime.datetime(2026, 3, 4)],
        [None, "2:30", "36:00", datetime.timedelta(minutes=2.5)],
        [],
        [None, "#N/A", "#DIV/0!", "007"],
        [None, "merged"],
        [],
        [None, "unseen"],
    ]
    assert sheets[0].merged == [Merged(8, 1, 9, 2)]
    assert sheets[0].notes == ['Hidden or filtered rows of the sheet "Größen" are read too: row 11.']
    assert sheets[0].top(1) == [[None, "Saw  1", 12.5, True, None, -7]]
    assert [list(sheet.rows()) for sheet in sheets[1:]] == [[["kept"]], []]


@pytest.mark.parametrize("write", [as_xlsx, as_xlsb])
def test_formatted_empty_cells_far_away_are_no_part_of_a_sheet(opened, write):
    book = book_of(A1="a", B2=1)
    book.active["XFD1"].font = book.active["A1048576"].font = Font(bold=True)
    assert list(opened(write(book)).sheets[0].rows()) == [["a"], [None, 1]]


def test_a_filled_cell_far_away_is_read_or_named(opened):
    book = book_of(A1="a", XFD1048576="stray")
    found = [(r, len(row)) for r, row in opened(as_xlsx(book)).sheets[0].filled_rows()]
    assert found == [(0, 1), (1_048_575, 16_384)]
    with pytest.raises(FileFault, match="cell XFD1048576: The cells in use span over"):
        list(opened(as_xlsb(book)).sheets[0].rows())
    cell = (
        '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="16384"/>'
    )
    with pytest.raises(FileFault, match="cell XFD1048576: The cells in use span over"):
        opened(ods_of(f'<table:table-row table:number-rows-repeated="1048576">{cell}</table:table-row>'))


def test_formulas_with_no_stored_value_are_evaluated(opened):
    book = book_of(A1=0.25, B1="=A1*2", A2='="a"&"b"', B2="=1/0")
    book.active["B1"].number_format = "0%"
    book.calculation.fullCalcOnLoad = False
    sheet = opened(as_xlsx(book)).sheets[0]
    assert list(sheet.rows()) == [[0.25, "50%"], ["ab", "#DIV/0!"]]
    assert "were evaluated here" in sheet.notes[0]


@pytest.mark.parametrize(("asks_for_calculation", "value"), [(True, 6), (False, 0)])
def test_a_stored_value_is_used_unless_it_stands_in_for_one(opened, asks_for_calculation, value):
    book = book_of(A1=3, B1="=A1*2")
    book.calculation.fullCalcOnLoad = asks_for_calculation
    content = edited(as_xlsx(book), SHEET, rb"<v ?/>|<v></v>", b"<v>0</v>")
    assert list(opened(content).sheets[0].rows()) == [[3, value]]


def test_formulas_that_have_no_value_and_cannot_be_given_one_are_named(opened):
    with pytest.raises(FileFault, match=r"(?s)no stored values.*B1"):
        list(opened(as_xlsx(book_of(A1=3, B1="=MYMACRO(A1)"))).sheets[0].rows())
    row = '<table:table-row><table:table-cell/><table:table-cell table:formula="of:=1+1"/></table:table-row>'
    with pytest.raises(FileFault, match="no stored value, in B1"):
        list(opened(ods_of(row)).sheets[0].rows())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"\xef\xbb\xbf<html><body><table><tr><td>1", "but a web page: open it in the spreadsheet"),
        ("<table border=1><tr>".encode("utf-16"), "but a web page"),
        (b'<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">', "2003"),
        (books.zip_of({"log.csv": "a,b"}), "a zip file or a document"),
        (b"", "not a workbook"),
        *[(books.content("shop", kind)[:3000], "damaged") for kind in FORMATS],
        (
            edited(books.content("shop", "ods"), "META-INF/manifest.xml", b"/>", b"/><encryption-data/>"),
            "pass",
        ),
        (books.content("shop", "xls").replace(b"\xe1\0\2\0\xb0\4", b"\x2f\0\2\0\1\0"), "has a password"),
        (
            books.content("shop", "xls").replace(
                "Workbook".encode("utf-16-le") + bytes(16), "EncryptedPackage".encode("utf-16-le")
            ),
            "has a password",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, content, said):
    (path := tmp_path / "export.xls").write_bytes(content)
    assert is_workbook(path)
    with pytest.raises(FileFault, match=said):
        open_workbook(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_that_is_named_as_a_workbook_is_none(tmp_path, encoding):
    (path := tmp_path / "export.xls").write_text("Start\tEnd\n", encoding)
    assert not is_workbook(path)


def test_the_unpacked_size_is_checked_before_anything_is_unpacked(opened, monkeypatch):
    monkeypatch.setattr("xl_batchq.readers.files.LARGEST_UNPACKED", 1000)
    monkeypatch.setattr(workbook, "Package", None)
    with pytest.raises(FileFault, match="unpacks to over"):
        opened(books.content("shop", "ods"))


def test_an_xls_whose_sectors_form_a_ring_is_refused(opened):
    content = bytearray(books.content("cells", "xls"))
    (entry,) = [e for e in CompDoc(bytes(content), io.StringIO()).dirlist if e.name == "Workbook"]
    (table,) = struct.unpack_from("<i", content, 60)  # the sector that links the short sectors
    struct.pack_into("<i", content, 512 * (table + 1) + 4 * entry.first_SID, entry.first_SID)
    with pytest.raises(FileFault, match="damaged"):
        opened(content)


def test_a_billion_spaces_in_an_ods_are_refused(opened):
    cell = '<table:table-cell office:value-type="string"><text:p><text:s text:c="1000000000"/></text:p>'
    with pytest.raises(FileFault, match="damaged"):
        opened(ods_of(f"<table:table-row>{cell}</table:table-cell></table:table-row>"))


@pytest.mark.parametrize("kind", FORMATS)
def test_a_damaged_file_is_read_or_refused_in_a_sentence(opened, kind):
    source, draw, refused = books.content("cells", kind), random.Random(1), 0
    for _ in range(40):
        parts = {"": source} if kind == "xls" else books.parts_of(source)
        name = draw.choice(
            [n for n in parts if not n or any(word in n for word in ("sheet", "content", "book"))]
        )
        at, patch = draw.randrange(len(parts[name])), draw.choice([b"\0", b"9", b"\xff\xff\xff\x7f"])
        parts[name] = parts[name][:at] + patch + parts[name][at + len(patch) :] * (draw.random() < 0.8)
        try:
            for sheet in opened(parts.get("") or books.zip_of(parts)).sheets:
                assert all(row[-1] is not None for _, row in sheet.filled_rows())
        except FileFault as fault:
            refused += 1
            assert "\n" not in str(fault)
    assert 0 < refused < 40
