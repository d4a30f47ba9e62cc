"""Any workbook to its sheets: .xlsx (also strict), .xlsm, .xlsb, .xls and .ods, known by their content."""

import io
import re
import zipfile
from pathlib import Path

from xl_batchq.engine.package import Package
from xl_batchq.readers.files import (
    COMPOUND,
    LARGEST_UNPACKED,
    LARGEST_WORKBOOK,
    NO_WORKBOOK,
    ZIP,
    FileFault,
    check_unpacked,
    read_start,
)
from xl_batchq.readers.workbook_sheet import LOCKED, Sheet, Workbook, faults_of

__all__ = ["Sheet", "Workbook", "is_workbook", "open_workbook"]

_BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04-\x10]\x00\x00[\x00-\x06]")  # as some ERP systems write
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_SNIFFED = 4096
_SAVE_AS = "open it in the spreadsheet and save it as .xlsx"
_MARKUP = {
    "a web page": re.compile(rb"<html|<!doctype html|<table[ >]|^mime-version:"),
    "an XML Spreadsheet 2003": re.compile(rb"urn:schemas-microsoft-com:office:spreadsheet"),
    "a flat OpenDocument file": re.compile(rb"<office:document\s"),
}


def is_workbook(path: Path) -> bool:
    """Whether a file is one for `open_workbook` to read or to refuse. Text that is named .xls is not."""
    start = read_start(path, LARGEST_UNPACKED, _SNIFFED)
    if start.startswith((ZIP, COMPOUND)) or _BARE_XLS.match(start) or _markup_in(start):
        return True
    is_text = start.startswith((b"\xff\xfe", b"\xfe\xff")) or (bool(start) and b"\0" not in start)
    return path.suffix.lower() in WORKBOOK_SUFFIXES and not is_text


def open_workbook(path: Path) -> Workbook:
    """The sheets of a workbook. Whatever is wrong, now or when rows are read, is a `FileFault`."""
    start = read_start(path, LARGEST_WORKBOOK, _SNIFFED)
    with faults_of(path):
        if start.startswith(COMPOUND) or _BARE_XLS.match(start):
            from xl_batchq.readers.workbook_xls import open_xls

            book = open_xls(path, path.read_bytes())
        elif start.startswith(ZIP):
            book = _open_zipped(path, path.read_bytes())
        elif kind := _markup_in(start):
            raise FileFault(path, f"This is not a workbook but {kind}: {_SAVE_AS}.")
        else:
            raise FileFault(path, NO_WORKBOOK)
    if not book.sheets:
        raise FileFault(path, "The workbook has no sheet of cells: save the data on one.")
    return book


def _markup_in(start: bytes) -> str | None:
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if not text.startswith((b"<", b"mime-version:")):
        return None
    return next((kind for kind, sign in _MARKUP.items() if sign.search(text)), None)


def _open_zipped(path: Path, content: bytes) -> Workbook:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
    check_unpacked(path, parts)
    if any(part.flag_bits & 1 for part in parts):
        raise FileFault(path, LOCKED)
    package = Package(content)
    if package.parts.get("mimetype", b"").startswith(b"application/vnd.oasis.opendocument.spreadsheet"):
        from xl_batchq.readers.workbook_ods import open_ods

        return open_ods(path, content, package)
    main = next(iter(package.linked("", "officeDocument")), "")
    if main.lower().endswith(".bin"):
        from xl_batchq.readers.workbook_xlsb import open_xlsb

        return open_xlsb(path, content, package, main)
    if main and package.tree(main).tag.endswith("workbook"):
        from xl_batchq.readers.workbook_xlsx import Xlsx

        return Xlsx(path, content, package, main)
    raise FileFault(path, f"This is a zip file or a document, not a workbook: unpack it, or {_SAVE_AS}.")
