"""Cells as Calc passes and takes them. An error is a NaN whose low bits are its code."""

from __future__ import annotations

import struct
from itertools import groupby
from typing import Any

USED = "BATCHQ_USED"  # the one function that is given the range itself, and not its values

_CODES = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 0x7FFF,
}
_WHOLE_COLUMN = 1_048_576
_CONTENTS = 1 | 2 | 4 | 16  # com.sun.star.sheet.CellFlags: VALUE, DATETIME, STRING and FORMULA
_SHORTEST_STRIDE, _GLANCE = 512, 16  # rows


def _error(code: int) -> float:
    return struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0]


_NANS = {name: _error(code) for name, code in _CODES.items()}


def from_calc(arguments: list[Any]) -> list[Any]:
    """The arguments, with all whole columns ending at the last row that any of them uses.

    Calc itself stops a call that has an error.
    """
    whole = [i for i, each in enumerate(arguments) if isinstance(each, tuple) and len(each) >= _WHOLE_COLUMN]
    if not whole:
        return arguments
    end = max(_used_count(arguments[i]) for i in whole)
    return [each[:end] if i in whole else each for i, each in enumerate(arguments)]


def used_rows(cells: Any) -> tuple[tuple[Any, ...], ...]:
    """The values of a range object down to its last used row. No cell below that is fetched.

    Reading a formula that is due makes Calc calculate it first, as when it passes values itself.
    """
    area = cells.getRangeAddress()
    right, bottom = area.EndColumn - area.StartColumn, area.EndRow - area.StartRow

    def last_filled(first: int, last: int) -> int | None:
        if first > bottom:
            return None
        part = cells.getCellRangeByPosition(0, first, right, min(last, bottom))
        blocks = part.queryContentCells(_CONTENTS).getRangeAddresses()
        return max((block.EndRow - area.StartRow for block in blocks), default=None)

    # Calc is slow to list many filled cells, so stride over most of them, and then ask about all the rest.
    reached, stride = 0, _SHORTEST_STRIDE
    while stride >= _SHORTEST_STRIDE:
        found = last_filled(reached + stride, reached + stride + _GLANCE)
        reached, stride = (reached, stride // 2) if found is None else (found, stride * 2)
    rows = cells.getCellRangeByPosition(0, 0, right, last_filled(reached, bottom) or 0).getDataArray()

    def with_errors(y: int, row: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            _error(cells.getCellByPosition(x, y).getError()) if cell is None else cell
            for x, cell in enumerate(row)
        )

    return tuple(
        with_errors(y, row) if None in row else row for y, row in enumerate(rows[: _used_count(rows)])
    )


def _used_count(rows: tuple[tuple[Any, ...], ...]) -> int:
    """How many rows there are before the blank end; at least one."""
    last, same = next(groupby(reversed(rows)))
    return len(rows) if last.count("") < len(last) else max(1, len(rows) - len(list(same)))


def to_calc(rows: list[list[Any]]) -> tuple[tuple[Any, ...], ...]:
    return tuple(
        tuple(_NANS.get(cell, cell) if isinstance(cell, str) else float(cell) for cell in row) for row in rows
    )
