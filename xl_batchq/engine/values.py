"""Cell values as formualizer takes and gives them."""

import math
from typing import Any

import formualizer

from xl_batchq.engine.book import CellError
from xl_batchq.sheet.cells import Cell

# Results this close are the same. Google Sheets stores ten digits, and Excel rounds a difference off to 0.
RELATIVE_TOLERANCE = 1e-9
ABSOLUTE_TOLERANCE = 1e-10

_KINDS = {
    "#NULL!": "Null",
    "#DIV/0!": "Div",
    "#VALUE!": "Value",
    "#REF!": "Ref",
    "#NAME?": "Name",
    "#NUM!": "Num",
    "#N/A": "Na",
    "#SPILL!": "Spill",
    "#CALC!": "Calc",
}
_CODES = {kind: CellError(code) for code, kind in _KINDS.items()}


def new_engine(year: int = 1900) -> Any:
    """An empty formualizer workbook that gives dates as numbers and calls Python on this thread."""
    settings = formualizer.EvaluationConfig()
    settings.enable_parallel = False
    settings.cycle_detection = "runtime"
    settings.date_system = "1904" if year == 1904 else "1900"
    config = formualizer.WorkbookConfig(
        mode=formualizer.WorkbookMode.Interactive, eval_config=settings, enable_changelog=False
    )
    engine = formualizer.Workbook(config=config)
    engine.set_temporal_egress("serial")
    return engine


def error(code: str) -> dict[str, str]:
    return {"type": "Error", "kind": _KINDS.get(code, "Na")}


def to_engine(value: Cell) -> Any:
    return error(value) if isinstance(value, CellError) else value


def from_engine(value: Any) -> Any:
    """A cell, or rows of cells."""
    kind = type(value)
    if kind is float:
        return value + 0.0 if math.isfinite(value) else _CODES["Num"]
    if kind is list:
        return [from_engine(item) for item in value]
    if kind is dict:
        return _CODES.get(value.get("kind"), _CODES["Na"])
    return float(value) if kind is int else value


def agree(stored: Cell, ours: Cell) -> bool:
    """Whether two results are the same. Spreadsheets differ in which error they give, and store TRUE as 1."""
    if isinstance(stored, int | float) and isinstance(ours, int | float):
        return math.isclose(stored, ours, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE)
    if isinstance(stored, CellError) or isinstance(ours, CellError):
        return type(stored) is type(ours) and (stored == "#NAME?") == (ours == "#NAME?")
    if stored is None or ours is None:
        return not stored and not ours
    return stored == ours


def failure_in(value: Any) -> str | None:
    """The kind of an error that is formualizer's own and no spreadsheet's, such as "Circ"."""
    return value.get("kind", "Error") if type(value) is dict and value.get("kind") not in _CODES else None


def element(grid: list[list[Any]], row: int, column: int) -> Any:
    """An element of an array, stretched as in Excel: a lone row or column repeats, the rest is #N/A."""
    row, column = row if len(grid) > 1 else 0, column if len(grid[0]) > 1 else 0
    return grid[row][column] if row < len(grid) and column < len(grid[0]) else error("#N/A")


def as_rows(value: Any) -> list[list[Any]]:
    if type(value) is not list:
        return [[value]]
    return value if value and value[0] else [[error("#CALC!")]]
