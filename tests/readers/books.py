"""One workbook in every format. `python -m tests.readers.books` has LibreOffice write those in saved/."""

import datetime
import io
import re
import struct
import subprocess
import tempfile
import zipfile
from pathlib import Path

import openpyxl
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904, to_excel

SAVED = Path(__file__).with_name("saved")
FORMATS = ("xlsx", "strict", "xlsb", "xls", "ods")
MOMENT = datetime.datetime(2026, 3, 4, 6, 30, 15)
ERROR_CODES = {"#DIV/0!": 0x07, "#N/A": 0x2A}


def cells_book(from_1904=False):
    """Every kind of cell, from B3 on."""
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.active
    sheet.title = "Größen"
    rows = {
        3: ["Saw  1", 12.5, True, None, -7],
        4: [(0.02, "0%"), (0.5, '0.0"%"'), (12, '0.0 "min"'), (3, '0 "€"'), (90, '0 "s";-0 "s"')],
        5: [(MOMENT, "yyyy-mm-dd hh:mm:ss"), (datetime.datetime(2026, 3, 4), "dd.mm.yyyy")],
        6: [(2.5 / 24, "h:mm"), (1.5, "[h]:mm"), (2.5 / 1440, "mm:ss")],
        8: ["#N/A", "#DIV/0!", "007"],
        9: ["merged"],
        11: ["unseen"],
    }
    for r, row in rows.items():
        for c, entry in enumerate(row, 2):
            value, code = entry if isinstance(entry, tuple) else (entry, "General")
            sheet.cell(r, c, value).number_format = code
    sheet.merge_cells("B9:C10")
    sheet.row_dimensions[11].hidden = True
    sheet["IV1"].font = Font(bold=True)
    book.create_sheet("Old").sheet_state = "hidden"
    book["Old"]["A1"] = "kept"
    book.create_sheet("Empty")
    return book


def shop_book():
    """A small factory whose units are in number formats, and whose stops are on a sheet of another name."""
    book = openpyxl.Workbook()
    book.active.title = "Cover"
    book.active["A1"] = "Our shop"
    tables = {
        "Stations": [["Station", "Machines"], ["Saw", 1], ["Lathe", 2]],
        "Routes": [
            ["Product", "Step", "Station", "Process time", "Process SCV", "Scrap"],
            ["Shaft", 10, "Saw", (12, '0 "min"'), 1, (0.5, '0.0"%"')],
            [None, 20, "Lathe", (0.5, '0.0 "h"'), 1, (0.02, "0%")],
        ],
        "Demand": [["Product", "Rate (per h)"], ["Shaft", 3]],
        "Failures": [["Station", "MTBF (h)", "MTTR (h)"], ["Lathe", 40, (2.5 / 24, "h:mm")]],
    }
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for r, row in enumerate(rows, 1):
            for c, entry in enumerate(row, 1):
                value, code = entry if isinstance(entry, tuple) else (entry, "General")
                sheet.cell(r, c, value).number_format = code
    book["Routes"].merge_cells("A2:A3")
    return book


def zeros_book():
    """The formulas of Routes all give 0, and those of Stations do not."""
    book = shop_book()
    book["Routes"]["E2"] = book["Routes"]["E3"] = book["Stations"]["C2"] = "=1-1"
    book["Stations"]["C1"], book["Stations"]["B3"] = "Setup time (min)", "=1+1"
    return book


BOOKS = {
    "cells": cells_book,
    "cells_1904": lambda: cells_book(from_1904=True),
    "shop": shop_book,
    "zeros": zeros_book,
}


def content(name, kind):
    if kind in ("xls", "ods"):
        return (SAVED / f"{name}.{kind}").read_bytes()
    return {"xlsx": as_xlsx, "strict": as_strict, "xlsb": as_xlsb}[kind](BOOKS[name]())


def as_xlsx(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def parts_of(zipped):
    with zipfile.ZipFile(io.BytesIO(zipped)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zip_of(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return file.getvalue()


def edited(zipped, name, old, new):
    """The file with a regular expression replaced in one part."""
    parts = parts_of(zipped)
    parts[name], count = re.subn(old, new, parts[name])
    assert count, old
    return zip_of(parts)


def as_strict(book):
    """Strict Open XML has other namespaces, and dates as text."""
    book.iso_dates = True
    spaces = {
        b"schemas.openxmlformats.org/spreadsheetml/2006/main": b"purl.oclc.org/ooxml/spreadsheetml/main",
        b"schemas.openxmlformats.org/officeDocument/2006/rel": b"purl.oclc.org/ooxml/officeDocument/rel",
    }
    parts = parts_of(as_xlsx(book))
    for old, new in spaces.items():
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    return zip_of(parts)


def record(kind, data=b""):
    def seven(number):
        return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + seven(number >> 7)

    return seven(kind) + seven(len(data)) + data


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _links(*links):
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    lines = (f'<Relationship Id="r{n}" Type="{kinds}/{k}" Target="{t}"/>' for n, (k, t) in enumerate(links))
    space = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{space}">{"".join(lines)}</Relationships>'


def as_xlsb(book):
    """The book in the records of [MS-XLSB]. No free program writes this format."""
    codes = ["General"]
    sheets = {f"worksheets/sheet{n}.bin": _xlsb_sheet(s, codes) for n, s in enumerate(book, 1)}
    main = record(131) + record(153, struct.pack("<II", book.epoch.year == 1904, 0) + _wide("")) + record(143)
    for n, sheet in enumerate(book):
        state = struct.pack("<II", sheet.sheet_state != "visible", n + 1)
        main += record(156, state + _wide(f"r{n}") + _wide(sheet.title))
    count = struct.pack("<I", len(codes))
    styles = record(278) + record(615, count)
    styles += b"".join(record(44, struct.pack("<H", 164 + n) + _wide(code)) for n, code in enumerate(codes))
    styles += record(616) + record(626, b"\1\0\0\0") + record(47, b"\xff\xff" + bytes(14)) + record(627)
    styles += record(617, count)
    styles += b"".join(record(47, struct.pack("<HH12x", 0, 164 + n)) for n in range(len(codes)))
    return zip_of(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/>'
            "</Types>",
            "_rels/.rels": _links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": _links(
                *[("worksheet", name) for name in sheets], ("styles", "styles.bin")
            ),
            "xl/workbook.bin": main + record(144) + record(157, bytes(26)) + record(132),
            "xl/styles.bin": styles + record(618) + record(279),
        }
        | {f"xl/{name}": part for name, part in sheets.items()}
    )


def _xlsb_sheet(sheet, codes):
    part, last = record(129) + record(148, bytes(16)) + record(145), 0
    for (r, c), cell in sorted(sheet._cells.items()):
        if r != last:
            hidden = 0x10 * sheet.row_dimensions[r].hidden
            part, last = part + record(0, struct.pack("<IIHBBBI", r - 1, 0, 300, 0, hidden, 0, 0)), r
        if cell.number_format not in codes:
            codes.append(cell.number_format)
        head, value = struct.pack("<II", c - 1, codes.index(cell.number_format)), cell.value
        if isinstance(value, datetime.datetime):
            value = to_excel(value, sheet.parent.epoch)
        if value is None:
            part += record(1, head)
        elif value in ERROR_CODES:
            part += record(3, head + bytes([ERROR_CODES[value]]))
        elif isinstance(value, str):
            part += record(6, head + _wide(value))
        elif isinstance(value, bool):
            part += record(4, head + bytes([value]))
        elif isinstance(value, int):
            part += record(2, head + struct.pack("<i", value << 2 | 2))
        elif value == 0.02:  # in hundredths
            part += record(2, head + struct.pack("<i", 2 << 2 | 3))
        elif not any(struct.pack("<d", value)[:5]):
            part += record(2, head + struct.pack("<d", value)[4:])
        else:
            part += record(5, head + struct.pack("<d", value))
    part += record(146) + record(177, struct.pack("<I", len(sheet.merged_cells.ranges)))
    for area in sheet.merged_cells.ranges:
        corners = (area.min_row, area.max_row, area.min_col, area.max_col)
        part += record(176, struct.pack("<4I", *(n - 1 for n in corners)))
    return part + record(178) + record(130)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, f"{name}.xlsx") for name in BOOKS]
        for source in sources:
            BOOKS[source.stem]().save(source)
        office = ["soffice", f"-env:UserInstallation={Path(folder, 'user').as_uri()}", "--headless"]
        for kind in ("xls", "ods"):
            subprocess.run([*office, "--convert-to", kind, "--outdir", SAVED, *sources], check=True)
