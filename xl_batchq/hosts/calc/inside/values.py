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
_NAMES = {code: name for name, code in _CODES.items()}
_NANS = {
    name: struct.unpack("<d", struct.pack("<Q", 0x7FF8 << 48 | code))[0] for name, code in _CODES.items()
}
_WHOLE_COLUMN = 1_048_576


def from_calc(value: Any) -> Any:
    """An argument as the catalogue takes it."""
    if isinstance(value, tuple):
        rows = len(value)
        if rows >= _WHOLE_COLUMN:
            while rows > 1 and value[rows - 1].count("") == len(value[0]):
                rows -= 1
        return [[cell if cell == cell else from_calc(cell) for cell in row] for row in value[:rows]]
    if value != value:
        return _NAMES.get(struct.unpack("<Q", struct.pack("<d", value))[0] & 0xFFFF, "#VALUE!")
    return value


def to_calc(rows: list[list[Any]]) -> tuple[tuple[Any, ...], ...]:
    return tuple(
        tuple(_NANS.get(cell, cell) if isinstance(cell, str) else float(cell) for cell in row) for row in rows
    )
