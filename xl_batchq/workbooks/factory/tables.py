"""A factory's tables as sheets to type in, for the template and for imported models."""

from xl_batchq.model.account import PASSED_OVER, Use
from xl_batchq.readers.testbed import SIMPLIFIED, Imported, condensed
from xl_batchq.sheet.cells import Cell, Grid
from xl_batchq.sheet.factory.columns import LAYOUTS, SHARES
from xl_batchq.sheet.kinds import Kind, Number, Text
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.page import Page, shift, span

HEADER_ROW = 4
SPARE_COLUMNS = 8
_ROWS_ON_A_PAGE = 60
_TEXT = style.LABEL.but(wrap=True)
_ABOUT = {
    "Stations": "A row for each group of identical machines that share a queue.",
    "Routes": "A row for each step of each product. A product may return to a station.",
    "Demand": "The lots that are started. Each period is planned on its own. Priority 1 goes first.",
    "Downtime": "A row for each kind of stop at a station: breakdowns, or maintenance (PM) between lots.",
    "Setups": "Setup times that depend on what ran before. From and To name products or recipes.",
    "Labour": "A row for each pool of people. On Stations, Labour names the pool that tends a station.",
    "Calendar": "The working days of each period. Without a row, a month has all of its weekdays.",
    "BOM": "A row for each component of each parent. A component with no route is bought.",
}


def add_table(book: Book, title: str, grid: Grid, room: int) -> Page:
    """A sheet with the table, and shaded rows for `room` rows in all. Its defined name is the title's."""
    headers, *rows = grid
    room = max(room, len(rows))
    columns = [[row[c] for row in rows] for c in range(len(headers))]
    labels = [LAYOUTS[title].vocabulary.find(header) for header in headers]
    kinds: list[Kind] = [label.field.kind if label else Text() for label in labels]
    widths = [_width(*column) for column in zip(headers, columns, strict=True)]
    page = book.page(title, widths, title, margin=False, one_page=room <= _ROWS_ON_A_PAGE)
    page.value("A2", _ABOUT[title], style.SUBTITLE.but(wrap=False))
    top = f"A{HEADER_ROW}"
    page.header(top, headers, left=[c for c, kind in enumerate(kinds) if not isinstance(kind, Number)])
    page.height(HEADER_ROW, 32)
    for c, (label, kind, values) in enumerate(zip(labels, kinds, columns, strict=True)):
        format = style.PERCENT if label and label.field.key in SHARES else _format(values)
        page.entries(span(shift(top, 1, c), room), kind, values, format)
    page.name(title.lower(), span("A1", HEADER_ROW + room, len(headers) + SPARE_COLUMNS))
    page.sheet.freeze_panes = shift(top, 1)
    page.sheet.print_title_rows = f"{HEADER_ROW}:{HEADER_ROW}"
    page.sheet.sheet_properties.tabColor = style.INPUT_EDGE
    return page


def _width(header: str, values: list[Cell]) -> float:
    longest = max((len(value) for value in values if isinstance(value, str)), default=0)
    return min(
        44, max(10, longest and max(16, longest + 4), max(map(len, header.split())) + 3, len(header) / 2 + 4)
    )


def _format(values: list[Cell]) -> str:
    """Converted times have endless decimals, which are kept but not shown."""
    return "0.0000" if any(isinstance(v, float) and round(v, 4) != v for v in values) else style.GENERAL


def imported_workbook(imported: Imported) -> bytes:
    book = Book(imported.name)
    page = book.page("Import notes", (4, 6, 74, 13, 60), imported.name, imported.credit, one_page=False)
    people = ", , , labour" if imported.tables.get("Labour") else ""
    page.section("B4:F4", "To plan it")
    page.value(
        "B5:F5",
        "Run xl-batchq plan on this file. Add -o report.xlsx for a report with charts, and "
        "--simulate for a long simulation.",
        _TEXT,
    )
    page.value(
        "B6:F6",
        f"Or, with the add-in, enter FACTORY_SUMMARY(stations, routes, demand, downtime, setups{people}) "
        "on a new sheet: those names cover the shaded rows of each table. Times are in hours.",
        _TEXT,
    )
    page.section("B8:F8", "Left out or simplified")
    for n, note in enumerate(imported.notes, 1):
        page.value(f"B{8 + n}", n, style.LABEL)
        page.value(f"C{8 + n}:F{8 + n}", note, _TEXT)
    _add_account(page, 10 + len(imported.notes), condensed(imported.uses))
    for title in filter(imported.tables.get, LAYOUTS):
        add_table(book, title, imported.tables[title], len(imported.tables[title]) + 20)
    return book.content(stored_values=False)


def _add_account(page: Page, top: int, uses: list[Use]) -> None:
    page.section(f"B{top}:F{top}", "How each file and column was read")
    page.value(f"B{top + 1}:C{top + 1}", "File", style.HEADER)
    page.header(f"D{top + 1}", ("Columns", "Outcome", "As what, or why not"), left=range(3))
    for row, use in enumerate(uses, top + 2):
        simplified = use.remark.startswith(SIMPLIFIED)
        outcome = "simplified" if simplified else "read" if use.read_as else PASSED_OVER
        detail = ": ".join(filter(None, (use.read_as, use.remark.removeprefix(SIMPLIFIED))))
        if use.column:
            look = _TEXT
            page.paint(f"B{row}:C{row}", look)
            page.value(f"D{row}", use.column, look)
        else:
            look = style.KEY_LABEL.but(wrap=True)
            page.value(f"B{row}:D{row}", use.sheet, look)
        page.value(f"E{row}", outcome, look)
        page.value(f"F{row}", detail, look)
