"""The sheets of an .xlsb. The names of records are those of Microsoft's [MS-XLSB], without "Brt"."""

import datetime
import math
import struct
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from xl_batchq.engine.book import BUILT_IN_FORMATS
from xl_batchq.engine.package import DAMAGED, BookFault, Package
from xl_batchq.readers.workbook_calamine import Survey, SurveyedSheet, calamine_book
from xl_batchq.readers.workbook_sheet import Workbook
from xl_batchq.sheet.cells import EPOCH, Cell, Merged
from xl_batchq.sheet.formats import as_shown, says_more

_ROW_HDR, _FMT, _XF, _END_SHEET_DATA, _WB_PROP, _BUNDLE_SH, _MERGE_CELL = 0, 44, 47, 146, 153, 156, 176
_BEGIN_CELL_XFS = 617
_CELL_RK, _REALS, _ERRORS = 2, (5, 9), (3, 11)
_FILLED = range(2, 12)
_NOT_IN_CALAMINE = (*range(13, 19), 62)  # cells with no column of their own, and rich text
_ZERO_HEIGHT = 0x10


def open_xlsb(path: Path, content: bytes, package: Package, main: str) -> Workbook:
    links, codes, epoch, sheets = package.links(main), _codes(package, main), EPOCH, []
    book = cache(partial(calamine_book, content))
    for kind, data in _records(package.parts[main]):
        if kind == _WB_PROP and data[0] & 1:
            epoch = EPOCH.replace(1904, 1, 1)
        elif kind == _BUNDLE_SH:
            link, end = _string(data, 8)
            name, (linked, part) = _string(data, end)[0], links.get(link, ("", ""))
            if linked == "worksheet":
                survey = cache(partial(_survey, package.parts[part], name, codes, epoch))
                sheets.append(SurveyedSheet(path, name, bool(data[0]), survey, book))
    return Workbook(sheets)


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and data. Its type and its size are written in seven bits to a byte."""
    at = 0
    while at < len(part):
        head = []
        for most in (2, 4):
            number = 0
            for place in range(most):
                number, at = number | (part[at] & 0x7F) << 7 * place, at + 1
                if part[at - 1] < 0x80:
                    break
            head.append(number)
        kind, size = head
        if (at := at + size) > len(part):
            raise BookFault(DAMAGED)
        yield kind, part[at - size : at]


def _string(data: bytes, at: int) -> tuple[str, int]:
    """The text that starts at `at`, and where it ends."""
    (length,) = struct.unpack_from("<i", data, at)
    end = at + 4 + 2 * max(length, 0)
    return struct.unpack_from(f"{end - at - 4}s", data, at + 4)[0].decode("utf-16-le", "replace"), end


def _codes(package: Package, main: str) -> dict[int, str]:
    """The number format of each style that shows more than the number."""
    known, styles = dict(BUILT_IN_FORMATS), list[str | None]()
    for part in package.linked(main, "styles"):
        for kind, data in _records(package.parts[part]):
            if kind == _FMT:
                known[str(struct.unpack_from("<H", data)[0])] = _string(data, 2)[0]
            elif kind == _BEGIN_CELL_XFS:  # those before it are named styles
                styles.clear()
            elif kind == _XF:
                styles.append(known.get(str(struct.unpack_from("<H", data, 2)[0])))
    return {style: code for style, code in enumerate(styles) if code and says_more(code)}


def _survey(part: bytes, name: str, codes: dict[int, str], epoch: datetime.datetime) -> Survey:
    from xlrd import error_text_from_code

    survey, r, is_whole = Survey(), 0, False
    for kind, data in _records(part):
        if kind in _FILLED:
            c, style = struct.unpack_from("<II", data)
            survey.reach(r, c, name)
            shown: Cell = None
            if kind in _ERRORS:
                shown = error_text_from_code.get(data[8], "#VALUE!")
            elif kind == _CELL_RK or kind in _REALS:
                number = _packed(data[8:12]) if kind == _CELL_RK else struct.unpack_from("<d", data, 8)[0]
                if not math.isfinite(number):
                    shown = "#NUM!"
                elif code := codes.get(style & 0xFFFFFF):
                    shown = as_shown(number, code, epoch)
            if shown is not None:
                survey.shown.setdefault(r, {})[c] = shown
        elif kind == _ROW_HDR:
            (r,) = struct.unpack_from("<I", data)
            if data[11] & _ZERO_HEIGHT:
                survey.hidden_rows.add(r)
        elif kind == _MERGE_CELL:
            top, bottom, left, right = struct.unpack_from("<4I", data)
            survey.merged.append(Merged(top, left, bottom, right))
        elif kind in _NOT_IN_CALAMINE:
            raise BookFault("This .xlsb has cells in a form that cannot be read here: save it as .xlsx.")
        is_whole |= kind == _END_SHEET_DATA
    if not is_whole:
        raise BookFault(DAMAGED)
    return survey


def _packed(data: bytes) -> float:
    """An RkNumber: 30 bits of an integer or of a float, which may be in hundredths."""
    (bits,) = struct.unpack("<i", data)
    number = float(bits >> 2) if bits & 2 else struct.unpack("<d", struct.pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number
