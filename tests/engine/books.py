"""Small workbooks for the engine's tests."""

import io
import re
import zipfile

import openpyxl
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.formula import ArrayFormula


def workbook(cells, names=None, prepare=None):
    """A workbook's bytes. Cells are on "Model" unless they name a sheet; a range takes an array formula."""
    book = openpyxl.Workbook()
    book.active.title = "Model"
    for reference, value in cells.items():
        title, _, address = reference.rpartition("!")
        title = title or "Model"
        sheet = book[title] if title in book else book.create_sheet(title)
        sheet[address.partition(":")[0]] = ArrayFormula(address, value) if ":" in address else value
    for name, text in (names or {}).items():
        book.defined_names[name] = DefinedName(name, attr_text=text)
    if prepare:
        prepare(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_parts(content, replaced):
    edited = io.BytesIO()
    with zipfile.ZipFile(edited, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in (parts(content) | replaced).items():
            if part is not None:
                archive.writestr(name, part)
    return edited.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"


def from_rows(rows, names=None):
    """A workbook whose one sheet is given as XML, in forms that openpyxl does not write."""
    xml = f'<worksheet xmlns="{MAIN}"><sheetData>{rows}</sheetData></worksheet>'
    return with_parts(workbook({}, names), {SHEET: xml})


def stored(content, sheet="Model"):
    """A sheet's stored values, as another reader sees them."""
    return openpyxl.load_workbook(io.BytesIO(content), data_only=True)[sheet]


def saved_by(content, application="Microsoft Excel", calculation=""):
    """The workbook as if `application` had saved it, with these attributes of its calculation settings."""
    old = parts(content)
    return with_parts(
        content,
        {
            "docProps/app.xml": re.sub(
                rb"(?<=<Application>)[^<]*", application.encode(), old["docProps/app.xml"]
            ),
            "xl/workbook.xml": re.sub(
                rb"<calcPr[^>]*>", f"<calcPr {calculation}/>".encode(), old["xl/workbook.xml"]
            ),
        },
    )
