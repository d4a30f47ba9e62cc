"""Cells as Calc passes and takes them. An error is a NaN whose low bits are its code."""

from __future__ import annotations

import struct
from typing import Any

_CODES = {
    "#NUM!": 503,
    "#VALUE!": 519,
    "#NULL!": 521,
    "#REF!": 524,
    "#NAME?": 525,
    "#DIV/0!": 532,
    "#N/A": 0x7FFF,
}
_NANS = {
    name: struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0] for name, code in _CODES.items()
}
_WHOLE_COLUMN = 1_048_576


def from_calc(value: Any) -> Any:
    """An argument, without the blank end of a whole column. Calc itself stops a call that has an error."""
    if not isinstance(value, tuple) or len(value) < _WHOLE_COLUMN:
        return value
    rows = len(value)
    while rows > 1 and value[rows - 1].count("") == len(value[0]):
        rows -= 1
    return value[:rows]


def to_calc(rows: list[list[Any]]) -> tuple[tuple[Any, ...], ...]:
    return tuple(
        tuple(_NANS.get(cell, cell) if isinstance(cell, str) else float(cell) for cell in row) for row in rows
    )
