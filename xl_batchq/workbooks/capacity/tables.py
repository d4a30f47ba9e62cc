"""The input sheets of the capacity template. Spare rows hold no cells, so they neither print nor weigh."""

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Border, PatternFill, Side
from openpyxl.utils import get_column_letter

from xl_batchq.sheet import measures
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.kinds import Choice, Flag, Number
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.capacity.fields import FIELDS, MONTH, NAMES, TEXT, Field, Room, header_row
from xl_batchq.workbooks.factory.tables import HEADER_ROW
from xl_batchq.workbooks.inputs import Input
from xl_batchq.workbooks.page import Page, shift, span

_SPARE_SHOWN = 3  # shaded rows below the last entry
_ABOUT = {
    "Stations": (
        "Work centres",
        "A row for each group of like machines. For a change, repeat the row with a From period.",
    ),
    "Routes": (
        "Routes",
        "A row for each operation of each part. Fill in one of the four times. Each lot has a setup.",
    ),
    "Demand": (
        "Demand",
        "Pieces sold in each month. A component has a row too, for its lot size; the bill adds its demand.",
    ),
    "BOM": ("Bill of material", "A component with no route is bought."),
    "Labour": ("People", "A row for each pool. For a change, repeat the row with a From period."),
    "Calendar": (
        "Calendar",
        "The whole plant's settings, and the working days of each month. One left out has all its weekdays.",
    ),
    "Columns": (
        "Your own headers",
        'Only for a header that is not understood: give ours that it stands for, or "ignore".',
    ),
}
SETTINGS = (
    Input(
        "hours_per_day",
        "Hours per day",
        16,
        hint="The day that lead times count, and that of a work centre with no Shifts",
        kind=measures.HOURS_PER_DAY.kind,
    ),
    Input(
        "days_per_week",
        "Days per week",
        5,
        hint="The week that Working days count. To try Saturdays, change Stations",
        kind=measures.DAYS_PER_WEEK.kind,
    ),
    Input(
        "demand_in",
        "Demand in",
        "good pieces",
        hint="With good pieces, the starts are raised for scrap",
        kind=Choice(("good pieces", "pieces started")),
    ),
    Input(
        "carry_over",
        "Carry over",
        "yes",
        hint="With yes, unfinished work passes to the next month",
        kind=Flag(),
    ),
)


def add_tables(book: Book, tables: dict[str, Grid], room: Room) -> None:
    pages = {title: _add_table(book, title, grid, room) for title, grid in tables.items()}
    page = pages["Calendar"]
    page.sheet.column_dimensions["C"].width = 58
    page.sheet.freeze_panes = None
    for row, setting in enumerate(SETTINGS, HEADER_ROW):
        page.value(f"A{row}", setting.label, style.LABEL)
        page.value(f"B{row}", setting.value, style.INPUT, name=setting.name)
        page.validate(f"B{row}", setting.kind)
        page.value(f"C{row}", setting.hint, style.HINT)


def _add_table(book: Book, title: str, grid: Grid, room: Room) -> Page:
    headers, *rows = grid
    known = {field.header: field for field in FIELDS[title]}
    fields = [known.get(str(header), MONTH) for header in headers]
    fields += [MONTH] * (room.months - fields.count(MONTH)) * (MONTH in fields)
    heading, about = _ABOUT[title]
    widths = [field.width for field in fields]
    page = book.page(
        title, widths, heading, margin=False, one_page=False, landscape=title in ("Stations", "Demand")
    )
    page.value("A2", about, style.SUBTITLE.but(wrap=False))
    header_at, most = header_row(title), room.rows(title)
    top = f"A{header_at}"
    for c, field in enumerate(fields):
        _prepare(page, span(shift(top, 1, c), most), field, c)
    for c, (header, field) in enumerate(zip(headers, fields, strict=False)):
        is_number = isinstance(field.kind, Number)
        page.value(shift(top, 0, c), header, style.HEADER_RIGHT if is_number else style.HEADER, TEXT)
        place = span(shift(top, 1, c), len(rows) + _SPARE_SHOWN)
        page.paint(place, style.INPUT if is_number else style.INPUT_TEXT, field.format)
        for cell, row in zip(page.cells(place), rows, strict=False):
            cell.value = row[c]
    _grow(page, header_at, most, room.columns(title))
    page.name(NAMES[title], span("A1", room.last_row(title), room.columns(title)))
    page.height(header_at, 32)
    page.sheet.freeze_panes = shift(top, 1, 1)
    page.sheet.print_title_rows = f"{header_at}:{header_at}"
    page.sheet.sheet_properties.tabColor = style.INPUT_EDGE
    return page


def _prepare(page: Page, place: str, field: Field, position: int) -> None:
    """The rule and the look of a column's rows to come."""
    page.validate(place, field.kind)
    column = page.sheet.column_dimensions[get_column_letter(position + 1)]
    look = style.INPUT if isinstance(field.kind, Number) else style.INPUT_TEXT
    look.but(fill=None, box=None).apply(column)
    column.number_format = field.format


def _grow(page: Page, header_at: int, rows: int, columns: int) -> None:
    """Shade each column that has a header, down to a little below the last entry."""
    top, edge = f"A{header_at}", Side("thin", color=style.INPUT_EDGE)
    page.highlight(span(top, 1, columns), f'{top}<>""', style.NAVY, style.PALE, bold=True)
    near = f"$A{header_at + 1 - _SPARE_SHOWN}:$A{header_at + 1}"
    rule = FormulaRule(
        formula=[f'AND(A${header_at}<>"",COUNTA({near})>0)'],
        fill=PatternFill("solid", bgColor=style.INPUT_FILL),
        border=Border(left=edge, right=edge, top=edge, bottom=edge),
    )
    page.sheet.conditional_formatting.add(span(shift(top, 1), rows, columns), rule)
