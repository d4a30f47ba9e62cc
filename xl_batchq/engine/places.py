"""Cells and rectangles of cells, and their A1 spellings. Rows and columns count from 1."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

LAST_ROW = 1_048_576
LAST_COLUMN = 16_384

_CORNER = re.compile(r"\$?([A-Za-z]{1,3})?\$?(\d{1,7})?")


class Place(NamedTuple):
    """One cell."""

    sheet: str
    row: int
    column: int

    @property
    def a1(self) -> str:
        return f"{letters(self.column)}{self.row}"

    @property
    def within_sheet(self) -> bool:
        return 1 <= self.row <= LAST_ROW and 1 <= self.column <= LAST_COLUMN

    def __str__(self) -> str:
        return f"{quote(self.sheet)}!{self.a1}"


class Area(NamedTuple):
    """A rectangle of cells."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @property
    def first(self) -> Place:
        return Place(self.sheet, self.top, self.left)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def a1(self) -> str:
        return self.first.a1 if self.size == 1 else f"{self.first.a1}:{letters(self.right)}{self.bottom}"

    def places(self) -> Iterator[Place]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield Place(self.sheet, row, column)

    def holds(self, place: Place) -> bool:
        sheet, row, column = place
        return sheet == self.sheet and self.top <= row <= self.bottom and self.left <= column <= self.right

    def resized(self, rows: int, columns: int) -> "Area":
        return self._replace(bottom=self.top + rows - 1, right=self.left + columns - 1)

    def cut(self, last_row: int, last_column: int) -> "Area":
        """Without what lies past a row and a column. The first cell always stays."""
        return self._replace(
            bottom=max(self.top, min(self.bottom, last_row)),
            right=max(self.left, min(self.right, last_column)),
        )

    def __str__(self) -> str:
        return f"{quote(self.sheet)}!{self.a1}"


@cache
def letters(column: int) -> str:
    return letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


@cache
def column_number(text: str) -> int:
    return column_number(text[:-1]) * 26 + ord(text[-1].upper()) - 64 if text else 0


def quote(sheet: str) -> str:
    """A sheet's name as it stands before the "!" of a reference."""
    return sheet if sheet.isascii() and sheet.isalpha() else "'" + sheet.replace("'", "''") + "'"


def unquote(text: str) -> str:
    return text[1:-1].replace("''", "'") if text.startswith("'") else text


def area_in(text: str, sheet: str) -> Area | None:
    """The area that "B2", "$B$2:C9", "B:C" or "2:9" spells; None for any other text."""
    corners = [_CORNER.fullmatch(part) for part in text.split(":")]
    start, end = corners[0], corners[-1]
    if len(corners) > 2 or not start or not end:
        return None
    has_column, has_row = bool(start[1]), bool(start[2])
    if (has_column, has_row) != (bool(end[1]), bool(end[2])) or has_column + has_row + len(corners) < 3:
        return None
    left, right = sorted((column_number(start[1]), column_number(end[1]))) if has_column else (1, LAST_COLUMN)
    top, bottom = sorted((int(start[2]), int(end[2]))) if has_row else (1, LAST_ROW)
    return (
        Area(sheet, top, left, bottom, right)
        if 1 <= top <= bottom <= LAST_ROW and right <= LAST_COLUMN
        else None
    )
