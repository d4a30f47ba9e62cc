"""A report's sheet, written from the top down, and its plain tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from xl_batchq.model.time_units import Clock
from xl_batchq.reports import factory as report
from xl_batchq.reports.rows import Row
from xl_batchq.sheet.cells import Cell
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.factory.layout import format_of, widths_of
from xl_batchq.workbooks.page import Page, put, shift, span

NO_ANSWER = "–"
LINE = 14.5  # points, for the rows of a grid
_PAGE_RATIO = 1.33  # the height of what a portrait page prints, over its width
_POINTS_PER_LETTER = 5.6
_SHRINK = 0.76  # how far a sheet may be scaled down to save a page


@dataclass
class Sheet:
    """`row` is the next to write, and `columns` counts from B."""

    page: Page
    columns: int
    row: int = 3

    def section(self, title: str) -> None:
        self.page.height(self.row, 6)
        self.page.value(span(f"B{self.row + 1}", 1, self.columns), title, style.SECTION)
        self.page.height(self.row + 1, 17)
        self.row += 2

    def text(self, text: str, look: style.Look, *, columns: int = 0, spare: float = 0) -> None:
        self.page.height(self.row, LINE)
        self.page.value(span(f"B{self.row}", 1, columns or self.columns), text, look)
        self.page.height(self.row, self.page.sheet.row_dimensions[self.row].height + spare)
        self.row += 1

    def heads(self, first: str, others: Sequence[str]) -> None:
        self.page.header(f"B{self.row}", [first, *others])
        self.row += 1

    def line(self, name: str, figures: Sequence[Cell], format: str, *, key: bool = False) -> None:
        self.page.value(f"B{self.row}", name, style.KEY_LABEL if key else style.LABEL)
        place = span(f"C{self.row}", 1, len(figures))
        self.page.paint(place, style.KEY_VALUE if key else style.VALUE, format)
        for cell, figure in zip(self.page.cells(place), figures, strict=True):
            put(cell, NO_ANSWER if figure is None else figure)
        self.row += 1

    def fit(self) -> None:
        """Print it on as few pages as leave it legible."""
        sheet = self.page.sheet
        rows = sheet.row_dimensions
        height = sum((rows[r].height if r in rows else None) or LINE for r in range(1, self.row))
        width = self.page.width(span("A1", 1, self.columns + 1)) * _POINTS_PER_LETTER
        pages = math.ceil(height * _SHRINK / (width * _PAGE_RATIO))
        sheet.page_setup.fitToHeight = pages if pages < 3 else 0


def write_table(
    book: Book, title: str, about: str, measures: Sequence[Row], subjects: Sequence[Any], clock: Clock
) -> None:
    """A sheet with a column for each measure, and a row for each subject."""
    page = book.page(title, widths_of(measures), title, about, one_page=False)
    texts = [c for c, measure in enumerate(measures) if measure.kind == "text"]
    page.header("B4", [title_of(measure, clock) for measure in measures], left=texts)
    for c, measure in enumerate(measures if subjects else ()):
        place = span(shift("B5", 0, c), len(subjects))
        page.paint(place, style.LABEL if c in texts else style.VALUE, format_of(measure))
        for cell, figure in zip(page.cells(place), map(measure.figure, subjects), strict=True):
            put(cell, NO_ANSWER if figure is None else figure)
        if measure.key in ("load", "peak_load"):
            page.flag_load(place)
        elif measure.key in ("machines_needed", "people_needed"):
            page.highlight(place, f"{shift(place)}>C5", style.RED, bold=True)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "C5", "4:4"


def title_of(measure: Row, clock: Clock) -> str:
    return measure.heading(report.unit_of(measure, clock))
