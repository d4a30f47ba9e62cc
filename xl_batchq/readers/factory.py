"""The sheets of a workbook that hold a factory's tables, with their formulas evaluated."""

import datetime
import difflib
import io
import re
from dataclasses import replace
from pathlib import Path

from xl_batchq.engine import BookFault, Recalculated
from xl_batchq.engine.book import Book, read_book
from xl_batchq.engine.places import Place, column_number
from xl_batchq.model.hints import some
from xl_batchq.readers.files import FileFault, check_workbook
from xl_batchq.readers.workbook_sheet import FileFaults
from xl_batchq.sheet.cells import Cell, Grid, Merged, is_error, quoted, squash
from xl_batchq.sheet.factory.columns import LABOUR, LAYOUTS, REQUIRED_TABLES
from xl_batchq.sheet.factory.faults import TableFaults
from xl_batchq.sheet.factory.read import FactoryModel, read_factory
from xl_batchq.sheet.formats import as_shown

MOST_COLUMNS = 200
_FORMAT = re.compile(rb'name="xl_batchq_format"[^>]*>\s*<[^>]+>(\d{1,9})')
_READS_FORMAT = 1
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})"')
_PLANS = re.compile(r"\bFACTORY_\w+\(", re.IGNORECASE)


def read_factory_book(path: Path) -> FactoryModel:
    check_workbook(path)
    notes: list[str] = []
    try:
        content = path.read_bytes()
        book = read_book(content)
        _check_format(book, path)
        sheets = _find_sheets(book, path, notes)
        values = {place: value for place, value in book.values.items() if place.sheet in sheets.values()}
        if any(place.sheet in sheets.values() for place in book.formulas):
            values |= _evaluated(book, content, set(sheets.values()), path, notes)
    except BookFault as fault:
        raise FileFault(path, str(fault), fault.sheet, fault.address) from None
    except OSError as error:
        raise FileFault(path, f"The file cannot be read ({error.strerror}): use a local copy.") from None
    try:
        grids = {title: _grid(book, values, sheet, path) for title, sheet in sheets.items()}
        merged = {title: _merged(book.package.parts[book.sheets[sheet]]) for title, sheet in sheets.items()}
        model = read_factory(grids, merged)
    except TableFaults as found:
        raise located(found, path, sheets) from None
    return replace(model, notes=(*notes, *model.notes))


def located(found: TableFaults, path: Path, sheets: dict[str, str]) -> FileFaults:
    """Each fault with its file, sheet and row."""
    lines = []
    for table, row, column, error in found.faults:
        where = "" if row is None else f"row {row + 1}"
        if row is not None and column is not None:
            where += f" ({Place(table, row + 1, column + 1).a1})"
        lines.append(FileFault(path, str(error), sheets.get(table, table), where))
    if found.unlisted:
        lines.append(FileFault(path, f"There are {found.unlisted:,} more faults: mend those above first."))
    return FileFaults(lines)


def _check_format(book: Book, path: Path) -> None:
    stamps = (_FORMAT.search(part) for name, part in book.package.parts.items() if "custom.xml" in name)
    if any(stamp and int(stamp[1]) > _READS_FORMAT for stamp in stamps):
        raise FileFault(path, "The workbook is in the format of a later release: upgrade xl_batchq.")


def _find_sheets(book: Book, path: Path, notes: list[str]) -> dict[str, str]:
    """The sheet of each table. A sheet that is nearly named so is never passed over in silence."""
    names = {squash(name): name for name in reversed(book.sheets)}
    found, faults = {}, []
    for title, layout in LAYOUTS.items():
        if name := next(filter(None, (names.get(squash(text)) for text in (title, *layout.sheets))), None):
            found[title] = name
    others = {key: name for key, name in names.items() if name not in found.values()}
    for title in [title for title in LAYOUTS if title not in found]:
        close = [others[key] for key in difflib.get_close_matches(squash(title), others, n=1, cutoff=0.82)]
        similar = close or [name for key, name in others.items() if squash(title).rstrip("s") in key]
        if title in REQUIRED_TABLES or (close and title != LABOUR.title):
            columns = ", ".join(map(LAYOUTS[title].label, LAYOUTS[title].required))
            remedy = f"if {quoted(similar[0])} is meant, rename it" if similar else f"add one with {columns}"
            faults.append(FileFault(path, f"There is no sheet {title}: {remedy}."))
        elif similar:
            notes.append(f"The sheet {quoted(similar[0])} is not read: to use it, name it {title}.")
    labour = found.get(LABOUR.title)  # release 1.0.0 passed over such a sheet, which may be a roster
    if labour and any(place.sheet == labour and place[2] > MOST_COLUMNS for place in book.values):
        notes.append(f"The sheet {quoted(labour)} is not read, as it is too wide for a table of pools.")
        del found[LABOUR.title]
    if not found.keys() - {LABOUR.title}:
        raise FileFault(
            path, "There are no sheets Stations, Routes and Demand: start from xl-batchq new factory."
        )
    if faults:
        raise FileFaults(faults)
    return found


def _evaluated(
    book: Book, content: bytes, sheets: set[str], path: Path, notes: list[str]
) -> dict[Place, Cell]:
    """The tables' formula cells. One that cannot be evaluated keeps its stored value, with a note."""
    for place, formula in book.formulas.items():
        if place.sheet not in sheets and _PLANS.search(formula.text):  # results, which nothing here needs
            book.formulas[place] = formula._replace(text="NA()")
    fresh = Recalculated(book, {})
    notes += fresh.notes(sheets)
    values = {
        cell: fresh.at(cell)
        for place, formula in book.formulas.items()
        if place.sheet in sheets
        for cell in formula.cells(place)
    }
    failed = [place for place, value in values.items() if is_error(value)]
    if not failed or not fresh.problems:
        return values
    stored = _stored(content, failed)
    if any(stored.get(place) is None for place in failed):
        raise FileFaults([FileFault(path, p.sentence, p.sheet, p.cell) for p in fresh.problems[:20]])
    cells = some([f"{place.sheet}!{place.a1}" for place in failed])
    notes.append(
        f"Formulas that cannot be evaluated here keep the value last saved by the spreadsheet: {cells}."
    )
    return values | stored


def _stored(content: bytes, places: list[Place]) -> dict[Place, Cell]:
    import warnings

    from openpyxl import load_workbook
    from openpyxl.utils.datetime import to_excel

    with warnings.catch_warnings(action="ignore"):
        try:
            workbook = load_workbook(io.BytesIO(content), data_only=True)
        except Exception:  # openpyxl has no fault of its own for a part that it cannot read
            return {}
    values = {place: workbook[place.sheet].cell(*place[1:]).value for place in places}
    clock_types = (datetime.date, datetime.time, datetime.timedelta)
    return {place: to_excel(v) if isinstance(v, clock_types) else v for place, v in values.items()}


def _grid(book: Book, values: dict[Place, Cell], sheet: str, path: Path) -> Grid:
    cells = {
        place: value for place, value in values.items() if place.sheet == sheet and value not in (None, "")
    }
    width = max((place[2] for place in cells), default=1)
    if width > MOST_COLUMNS:
        raise FileFault(path, f"Cells are filled beyond column {MOST_COLUMNS}: clear them.", sheet)
    blank: list[Cell] = [None] * width
    grid = [blank] * max((place[1] for place in cells), default=1)
    for place, value in cells.items():
        _, row, column = place
        if grid[row - 1] is blank:
            grid[row - 1] = blank.copy()
        grid[row - 1][column - 1] = as_shown(value, book.formats.get(place), book.epoch)
    return grid


def _merged(xml: bytes) -> list[Merged]:
    found = [(column_number(c.decode()) - 1, int(a) - 1, int(b) - 1) for c, a, b in _MERGED_DOWN.findall(xml)]
    return [Merged(top, c, bottom, c) for c, top, bottom in found]
