"""Spreadsheet functions that formualizer lacks, or in which it differs from a spreadsheet."""

import bisect
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from xl_batchq.engine.places import Area
from xl_batchq.engine.traits import CHOOSERS, single_places
from xl_batchq.engine.values import as_rows, element, error, from_engine, new_engine, to_engine
from xl_batchq.sheet.cells import is_error

LARGEST_MATRIX = 2_000


def digits(value: Any) -> Any:
    """Numbers at the 15 digits that a spreadsheet compares, rounds and turns into text."""
    if type(value) is list:
        return [digits(item) for item in value]
    return float(f"{value:.15g}") if type(value) is float else value


def _numbers(value: Any) -> Any:
    if type(value) is list:
        return [_numbers(item) for item in value]
    return 0.0 if value is None or type(value) in (str, bool) else value


def _multiple(rounding: Callable[[float], int], *given: Any) -> Any:
    """FLOOR or CEILING, for which 0.3 is a multiple of 0.1."""
    if fault := next((value for value in given if type(value) is dict), None):
        return fault
    number, step = (float(value or 0) for value in (*given, 1)[:2])
    if step == 0:
        return error("#DIV/0!") if number and rounding is math.floor else 0.0
    return error("#NUM!") if step < 0 < number else digits(rounding(digits(number / step)) * step)


def _last_not_above(key: Any, line: list[Any]) -> int | None:
    """A spreadsheet's binary search, which passes over cells of another type and never checks the order."""
    key, line = from_engine(key), from_engine(line)
    alike = [i for i, cell in enumerate(line) if type(cell) is type(key) and cell is not None]
    fold = str.casefold if type(key) is str else float
    found = bisect.bisect_right(alike, fold(key), key=lambda i: fold(line[i])) if alike else 0
    return alike[found - 1] if found else None


def _match(key: Any, within: Any, _order: Any = 1) -> Any:
    if type(key) is dict:
        return key
    found = _last_not_above(key, [cell for row in as_rows(within) for cell in row])
    return error("#N/A") if found is None else found + 1


def _lookup(key: Any, within: Any, results: Any = None) -> Any:
    rows = as_rows(within)
    lines = rows if len(rows[0]) > len(rows) else [list(column) for column in zip(*rows, strict=True)]
    answers = lines[-1] if results is None else [cell for row in as_rows(results) for cell in row]
    found = _match(key, [lines[0]])
    if type(found) is dict:
        return found
    return answers[found - 1] if found <= len(answers) else error("#N/A")


def each(year: int, name: str, *given: Any) -> Any:
    """A built-in function, called for each element of the arguments in which it wants one value."""
    engine, single = new_engine(year), single_places(name)
    if substitute := SUBSTITUTES.get(name):
        engine.register_function(name, substitute, allow_override_builtin=True)
    grids = [as_rows(value) for value in given]
    stepped = [i for i in range(len(grids)) if i in single or name in CHOOSERS]
    rows, columns = max(len(grids[i]) for i in stepped), max(len(grids[i][0]) for i in stepped)
    result = Area("Result", 1, 1, rows, columns)
    wholes = {}
    for i, grid in enumerate(grids):
        if i in stepped:
            grid = [[element(grid, r, c) for c in range(columns)] for r in range(rows)]
        else:
            wholes[i] = Area("", 1, 1, len(grid), len(grid[0])).a1
        engine.add_sheet(f"Given_{i}")
        engine.set_values_batch(f"Given_{i}", 1, 1, grid)
    engine.add_sheet(result.sheet)
    for place in result.places():
        arguments = ",".join(f"Given_{i}!{wholes.get(i, place.a1)}" for i in range(len(grids)))
        engine.set_formula(*place, f"=@({name}({arguments}))")
    engine.evaluate_all()
    found = [[engine.get_value(result.sheet, r + 1, c + 1) for c in range(columns)] for r in range(rows)]
    return found if result.size > 1 else found[0][0]


def _matrix(action: Callable[..., Any], *given: Any) -> Any:
    grids = [from_engine(as_rows(value)) for value in given]
    for cell in (cell for grid in grids for row in grid for cell in row):
        if type(cell) is not float:
            return to_engine(cell) if is_error(cell) else error("#VALUE!")
    try:
        with np.errstate(all="ignore"):
            result = action(*map(np.array, grids))
    except (TypeError, ValueError):
        return error("#VALUE!")
    return result.tolist() if np.isfinite(result).all() else error("#NUM!")


def _product(left: Any, right: Any) -> Any:
    return left @ right if len(left) * right.shape[1] <= LARGEST_MATRIX**2 else np.array(np.nan)


def _inverse(matrix: Any) -> Any:
    is_singular = len(matrix) == matrix.shape[1] and np.linalg.cond(matrix) > 1e16
    return np.array(np.nan) if is_singular else np.linalg.inv(matrix)


def _identity(size: Any) -> Any:
    if not 1 <= size.item() <= LARGEST_MATRIX:
        raise ValueError(size)
    return np.eye(int(size.item()))


SUBSTITUTES: dict[str, Callable[..., Any]] = {
    "MMULT": partial(_matrix, _product),
    "MINVERSE": partial(_matrix, _inverse),
    "MDETERM": partial(_matrix, np.linalg.det),
    "MUNIT": partial(_matrix, _identity),
    "FLOOR": partial(_multiple, math.floor),
    "CEILING": partial(_multiple, math.ceil),
    "BQ.NUMBERS": _numbers,
    "BQ.MATCH": _match,
    "LOOKUP": _lookup,
}
