"""The rows of a .csv or .txt file, whatever its encoding and separator."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.log.packed import Packed
from xl_batchq.sheet.log.table import (
    HEADER_WITHIN,
    MOST_ROWS,
    Block,
    Columns,
    Row,
    find_header,
    too_many_rows,
)

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_ALIGNED = "  "  # columns lined up with two spaces or more
_SEPARATORS = (",", ";", "\t", "|", _ALIGNED, " ")
# Code pages of languages that are mostly plain letters, each with the others that those languages use.
_WESTERN = "äöüßÄÖÜéèêëàâçîïôùûÉñáíóúãõåÅøØæÆìòÑÇÁÓ°µ€£–—’“”½×\u00a0"
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": "äöüéáíóúýąćęłńśźżŁŚŻčďěňřšťůžČŘŠŽőűăâîşţ°–",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_PIECE = 1 << 22
_LETTERS_AT_ONCE = 1 << 21


def text_blocks(
    path: Path, named: Mapping[str, str], encoding: str | None, progress: Callable[[float], None]
) -> Iterator[Block]:
    """The file's rows, a block at a time. `progress` is told the share that has been read."""
    size = path.stat().st_size
    encoding = _checked(encoding) if encoding else _encoding(path)
    _count_lines(path)
    with path.open("rb") as raw, io.TextIOWrapper(raw, encoding, errors="replace", newline="") as text:
        top = list(itertools.islice(iter(lambda: text.readline(1 << 20), ""), HEADER_WITHIN))
        separator = max(_SEPARATORS, key=lambda separator: _known_columns(top, separator, named))
        found = _header(top, separator, named)
        if not found and any("\0" in line for line in top):
            raise BadInput("This is not a text file or a workbook: save the log as .csv or .xlsx.")
        width = len(found[1]) if found else 0
        rows = 0
        try:
            block: Block = _parsed(top, text, separator, 0)
            while True:
                rows += len(block.columns[0]) if isinstance(block, Columns) else len(block)
                progress(raw.tell() / (size or 1))
                yield block
                if not (piece := text.read(_LETTERS_AT_ONCE) + text.readline()):
                    return
                if columns := _columns(piece, separator, width):
                    block = columns
                else:
                    block = _parsed(io.StringIO(piece, newline="").readlines(), text, separator, rows)
        except csv.Error:
            raise BadInput(
                f"A quote is opened after row {rows:,} and never closed, or a cell is too "
                "long: mend that cell."
            ) from None


def _parsed(lines: list[str], more: Iterable[str], separator: str, above: int) -> list[Row]:
    """The rows in `lines`, the last of which may run on into `more`."""
    if separator == _ALIGNED or not any('"' in line for line in lines):
        return list(_split(lines, separator))
    reader, rows = _split(itertools.chain(lines, more), separator), []
    for row in reader:
        rows.append(row)
        if reader.line_num >= len(lines):
            break
    if reader.line_num > len(rows):
        _check_quotes(rows, separator, above)
    return rows


def _columns(piece: str, separator: str, width: int) -> Columns | None:
    """Lines split all at once, if each has `width` cells and quotes only ever enclose a whole one."""
    if separator.startswith(" ") or not width or not piece.endswith("\n") or "\0" in piece:
        return None
    data = Packed.buffer(piece)
    line_ends = data == 10
    ends = np.flatnonzero(line_ends | (data == ord(separator)))
    if len(ends) != width * line_ends.sum() or not line_ends[ends[width - 1 :: width]].all():
        return None
    if "\r" in piece and not line_ends[np.flatnonzero(data == 13) + 1].all():
        return None
    cells = Packed(data, np.append(0, ends[:-1] + 1), ends).trimmed()
    if quotes := piece.count('"'):
        quoted = (cells.end - cells.start > 1) & (data[cells.start] == 34) & (data[cells.end - 1] == 34)
        if 2 * quoted.sum() != quotes:
            return None
        cells = Packed(data, cells.start + quoted, cells.end - quoted).trimmed()
    return Columns([Packed(data, cells.start[c::width], cells.end[c::width]) for c in range(width)])


def _split(lines: Iterable[str], separator: str) -> Any:
    if separator == _ALIGNED:
        return (re.split(r"\s{2,}", line.strip()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _header(lines: list[str], separator: str, named: Mapping[str, str]) -> tuple[int, list[Any]] | None:
    try:
        return find_header(list(_split(lines, separator)), named)
    except csv.Error:
        return None


def _known_columns(lines: list[str], separator: str, named: Mapping[str, str]) -> tuple[int, int]:
    """How well `separator` splits a header: the known columns that it finds, or else the cells."""
    found = _header(lines, separator, named)
    if found is None:
        return 0, sum(line.count(separator) for line in lines) * (not separator.startswith(" "))
    return len({header.role for header in found[1] if header}) * 2 - (separator == " ") * 3, 0


def _check_quotes(block: list[Row], separator: str, above: int) -> None:
    """A cell may run over several lines, but not over what are plainly whole rows."""
    width = max(map(len, block))
    for r, row in enumerate(block):
        for c, cell in enumerate(row):
            if any(line.count(separator) >= max(width - 1, 2) for line in cell.splitlines()[1:]):
                raise BadInput(
                    "A quote is opened here and not closed, which hides the rows below: remove it.",
                    cell=(above + r, c),
                )


def _pieces(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(_PIECE):
            yield piece


def _count_lines(path: Path) -> None:
    if path.stat().st_size > MOST_ROWS:
        lines = 0
        for piece in _pieces(path):
            lines += piece.count(b"\n") or piece.count(b"\r")
            if lines > MOST_ROWS + HEADER_WITHIN:
                raise too_many_rows()


def _checked(encoding: str) -> str:
    try:
        b"a".decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise BadInput("--encoding is not known: use a name such as utf-8, cp1250 or shift_jis.") from None
    return encoding


def _encoding(path: Path) -> str:
    start = next(_pieces(path), b"")[:4096]
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    decoder = codecs.getincrementaldecoder("utf-8")()
    for piece in _pieces(path):
        try:
            decoder.decode(piece)
        except UnicodeDecodeError:
            return _code_page(piece)
    return "utf-8"


def _code_page(piece: bytes) -> str:
    lines = itertools.islice((line for line in piece.splitlines() if not line.isascii()), 2000)
    cells = (cell for line in lines for cell in re.split(rb"[,;\t]", line) if not cell.isascii())
    sample = b" ".join(dict.fromkeys(cells))[:100_000]
    unusual = bytes(byte for byte in sample if byte > 127)
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) > len(unusual) / 3:  # another script
        from charset_normalizer import from_bytes

        pages = ["cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253"]
        if best := from_bytes((sample + b" ") * (1 + 500 // len(sample)), cp_isolation=pages).best():
            return best.encoding
    return max(
        _CODE_PAGES, key=lambda page: sum(c in _CODE_PAGES[page] for c in unusual.decode(page, "replace"))
    )
