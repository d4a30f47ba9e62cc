"""A time given as one number, or as two columns of times and probabilities."""

import math
from typing import NamedTuple

from xl_batchq.core.errors import BadInput, OutOfRange
from xl_batchq.sheet import kinds
from xl_batchq.sheet.cells import Cell, Grid, is_blank, is_error, number_in

MOST_TIMES = 1_000
_ROUNDING = 0.002  # three thirds typed as 0.333 still sum to 1


class TimeTable(NamedTuple):
    times: tuple[float, ...]
    chances: tuple[float, ...]


def read_time_table(grid: Grid, what: str) -> float | TimeTable:
    """The number, or the table with its probabilities scaled to sum to exactly 1.

    A title, a header and blank rows and columns are passed over. Probabilities may be percentages.
    """
    rows = [row for row in grid if not all(map(is_blank, row))]
    columns = [i for i in range(len(grid[0])) if not all(is_blank(row[i]) for row in rows)]
    rows = [[row[i] for i in columns] for row in rows]
    if len(rows) == len(columns) == 1:
        return kinds.POSITIVE.read(rows[0][0], what)
    first = next((i for i, row in enumerate(rows) if not all(map(_is_heading, row))), len(rows))
    header, rows = rows[first - 1] if first else [], rows[first:]
    if len(columns) != 2 or not rows:
        raise BadInput(f"{what} must be one number, or two columns: times, then their probabilities.")
    if len(rows) > MOST_TIMES:
        raise OutOfRange(f"{what} has more than {MOST_TIMES:,} rows: merge times that are close together.")
    if header and _names_chances(header[0]) and not _names_chances(header[1]):
        rows = [row[::-1] for row in rows]
    times = tuple(kinds.AMOUNT.read(time, f"A time in {what}") for time, _ in rows)
    chances = [kinds.AMOUNT.read(chance, f"A probability in {what}") for _, chance in rows]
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
    return isinstance(cell, str) and not (is_error(cell) or number_in(cell) or cell.strip()[0].isdigit())


def _names_chances(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold().startswith(("prob", "share", "chance", "%"))
