"""A time given as one number, or as two columns of times and probabilities."""

import math
import re
from typing import NamedTuple

from xl_batchq.model.errors import BadInput, OutOfRange
from xl_batchq.sheet import kinds
from xl_batchq.sheet.blanks import is_total
from xl_batchq.sheet.cells import Cell, Grid, is_blank, is_error
from xl_batchq.sheet.entries import mark_in
from xl_batchq.sheet.units import is_unit, unit_in

MOST_TIMES = 1_000
_ROUNDING = 0.002  # three thirds typed as 0.333 still sum to 1


class TimeTable(NamedTuple):
    times: tuple[float, ...]
    chances: tuple[float, ...]


def read_time_table(grid: Grid, what: str) -> float | TimeTable:
    """The number, or the table with its probabilities scaled to sum to exactly 1.

    A title, a header, a total, notes and blanks are passed over. Probabilities may be percentages.
    """
    rows = [row for row in grid if not all(map(is_blank, row))]
    filled = [cell for row in rows[:2] for cell in row if not is_blank(cell)]
    if len(filled) == 1:
        return kinds.POSITIVE.read(filled[0], what)
    first = next((i for i, row in enumerate(rows) if not all(map(_is_heading, row))), len(rows))
    header, rows = rows[first - 1] if first else [], rows[first:]
    if rows and any(map(is_total, rows[-1])):
        rows.pop()
    notes = [cell for row in rows for cell in row if isinstance(cell, str)]
    if len({unit_in(note) or note for note in notes if is_unit(note)}) > 1:
        raise BadInput(f"{what} has times in different units: give them all in the unit of the arrival rate.")
    columns = [i for i in range(len(grid[0])) if not all(_is_heading(row[i]) for row in rows)]
    header, *rows = ([row[i] for i in columns] if row else [] for row in (header, *rows))
    if len(columns) != 2 or not rows:
        raise BadInput(f"{what} must be one number, or two columns: times, then their probabilities.")
    if len(rows) > MOST_TIMES:
        raise OutOfRange(f"{what} has more than {MOST_TIMES:,} rows: merge times that are close together.")
    if header and _names_chances(header[0]) and not _names_chances(header[1]):
        rows = [row[::-1] for row in rows]
    mark = mark_in([cell for row in rows for cell in row]) or ""
    times = tuple(kinds.AMOUNT.read(time, f"A time in {what}", mark) for time, _ in rows)
    chances = [kinds.AMOUNT.read(chance, f"A probability in {what}", mark) for _, chance in rows]
    total = math.fsum(chances)
    if min(abs(total - 1), abs(total / 100 - 1)) > _ROUNDING:
        raise OutOfRange(
            f"The probabilities in the second column of {what} sum to {total:.6g}: make them sum to 1."
        )
    return TimeTable(times, tuple(chance / total for chance in chances))


def _is_heading(cell: Cell) -> bool:
    """Text with digits first, such as "30 min", is a faulty time and no heading."""
    if is_blank(cell):
        return True
    return isinstance(cell, str) and not (is_error(cell) or re.match(r"\s*[-+−.]?\d", cell))


def _names_chances(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold().startswith(("prob", "share", "chance", "%"))
