"""The job log and the state log in a .csv, .txt or .xlsx file."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from xl_batchq.fitting.log import Log
from xl_batchq.model.errors import BadInput, ModelError
from xl_batchq.readers.files import FileFault, check_workbook, read_start
from xl_batchq.readers.text_rows import text_blocks
from xl_batchq.sheet.cells import quoted, squash
from xl_batchq.sheet.log.reading import is_of_states, read_log
from xl_batchq.sheet.log.table import (
    HEADER_WITHIN,
    Row,
    Table,
    find_header,
    in_blocks,
    read_table,
)

LARGEST_TEXT = 1024 * 2**20
_REMEDY = 'rename the columns, or name each with --column, as in --column "Start=TRK_IN"'


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the user has said about a file. Whatever is None is found out."""

    sheet: str | None = None
    of_states: bool | None = None
    date_order: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    progress: Callable[[float], None] = lambda share: None


class Found(NamedTuple):
    log: Log
    of_states: bool
    sheet: str
    named: set[str]  # its headers, as `Reading.columns` spells them


def read_logs(path: Path, reading: Reading) -> list[Found]:
    """The file's log or, from a workbook that holds both, its job log and then its state log."""
    start = read_start(path, LARGEST_TEXT)
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")) or path.suffix.lower() in (".xlsx", ".xlsm"):
        check_workbook(path)
        return _read_workbook(path, reading)
    if reading.sheet:
        raise FileFault(path, "This is a text file, which has no sheets: leave out --sheet.")
    with placed(path):
        blocks = text_blocks(path, reading.columns, reading.encoding, reading.progress)
        return [_found(read_table(blocks, reading.columns, _REMEDY, path.stem), reading)]


@contextlib.contextmanager
def placed(path: Path, sheet: str = "") -> Iterator[None]:
    """Give a fault in a log its file, sheet and cell."""
    try:
        yield
    except ModelError as fault:
        cell = ""
        if fault.cell:
            from openpyxl.utils import get_column_letter

            cell = f"cell {get_column_letter(fault.cell[1] + 1)}{fault.cell[0] + 1}"
        raise FileFault(path, str(fault), sheet, cell) from None
    except OSError as error:
        raise FileFault(path, f"The file cannot be read ({error.strerror}): use a local copy.") from None


def _found(table: Table, reading: Reading, sheet: str = "") -> Found:
    of_states = bool(is_of_states(table)) if reading.of_states is None else reading.of_states
    log = read_log(table, of_states=of_states, date_order=reading.date_order, option="--dates {}")
    headers = [column.header for column in table.times] + [column.header for column in table.names]
    return Found(log, of_states, sheet, {squash(header.text) for header in headers})


def _read_workbook(path: Path, reading: Reading) -> list[Found]:
    import openpyxl

    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # about styles and extensions, none of which matter here
        with placed(path), _undamaged():
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with placed(path):
            sheets = _log_sheets(book.worksheets, reading)
        found = []
        for sheet in sheets:
            with placed(path, sheet.title):
                title = sheet.title if len(book.worksheets) > 1 else f"{path.stem} {sheet.title}"
                blocks = in_blocks(_rows(sheet, reading.progress))
                table = read_table(blocks, reading.columns, _REMEDY, title)
                table.ragged[:] = False  # a remark beside a sheet's table shifts no cell
                found.append(_found(table, reading, sheet.title))
    return found


@contextlib.contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        raise BadInput("The workbook is damaged: open it in Excel and save it again.") from None


def _rows(sheet: Any, progress: Callable[[float], None] = lambda share: None) -> Iterator[Row]:
    with _undamaged():
        stated = sheet.__dict__.setdefault("stated_rows", sheet.max_row or 1_048_576)
        sheet.reset_dimensions()  # some programs state a size that is too small
        for r, row in enumerate(sheet.iter_rows(values_only=True)):
            if r % 2000 == 0:
                progress(min(r / stated, 1.0))
            yield row


def _log_sheets(sheets: list[Any], reading: Reading) -> list[Any]:
    """The sheets to read: the one that is named, or else the job log and the state log."""
    listed = ", ".join(quoted(sheet.title) for sheet in sheets[:5])
    if reading.sheet:
        named = [s for s in sheets if s.title == reading.sheet]
        named = named or [s for s in sheets if squash(s.title) == squash(reading.sheet)]
        if not named:
            raise BadInput(f"There is no sheet {quoted(reading.sheet)}: use one of {listed}.")
        return named[:1]
    kinds: dict[bool | None, list[Any]] = {False: [], True: [], None: []}
    started = []
    for sheet in sheets if len(sheets) > 1 else ():
        top = list(itertools.islice(_rows(sheet), HEADER_WITHIN))
        if sheet.sheet_state == "visible" and find_header(top, reading.columns):
            with contextlib.suppress(ModelError):
                table = read_table([top], reading.columns, title=sheet.title)
                if any(c.header.role in ("start", "when") for c in table.times):
                    if any(c.header.role == "start" for c in table.times):
                        started.append(sheet)
                    kind = is_of_states(table)
                    placed_at = any(c.header.role in ("station", "machine") for c in table.names)
                    kinds[False if kind is None and placed_at else kind].append(sheet)
    # A summary by day or by hour has dates too, but only a log proper has a Start.
    kinds = {kind: [s for s in alike if s in started] or alike for kind, alike in kinds.items()}
    wanted = [kinds[kind] for kind in (False, True) if kinds[kind] and reading.of_states in (None, kind)]
    for alike in wanted or [kinds[None]]:
        if len(alike) > 1:
            names = ", ".join(quoted(sheet.title) for sheet in alike[:4])
            raise BadInput(f"Several sheets hold a log ({names}): choose one with --sheet.")
    if not sheets:
        raise BadInput("The workbook has no sheet of cells: save the log on one.")
    return [alike[0] for alike in wanted] or kinds[None] or [max(sheets, key=lambda s: s.max_row or 0)]
