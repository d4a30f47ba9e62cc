"""Rows of label, value as people type them: with titles, gaps, units and notes."""

import datetime
import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from xl_batchq.core.errors import BadInput, ModelError
from xl_batchq.sheet.cells import (
    Cell,
    ErrorInCell,
    Grid,
    is_blank,
    is_error,
    number_in,
    quoted,
    squash,
    to_number,
)
from xl_batchq.sheet.kinds import SCV, Number, Text
from xl_batchq.sheet.units import Clock, Unit, is_unusable_unit, make_clock, unit_in
from xl_batchq.sheet.vocabulary import Field, Label, Vocabulary, unit_in_note, unknown_unit

TIME_UNIT = Field("time_unit", "Time unit", Text(), ("time units", "unit of time"))
HOURS_PER_DAY = Field(
    "hours_per_day",
    "Hours per day",
    Number(0, 24, above=True),
    ("hours/day", "h/day", "hrs/day", "hrs per day", "working hours per day", "hours a day"),
)
DAYS_PER_WEEK = Field(
    "days_per_week",
    "Days per week",
    Number(0, 7, above=True),
    ("days/week", "d/week", "working days per week", "days a week"),
)
CLOCK_FIELDS = (TIME_UNIT, HOURS_PER_DAY, DAYS_PER_WEEK)

_QUANTITY = re.compile(r"\s*([+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(\S.*?)\s*")
_CLOCK_TEXT = re.compile(r"\s*(\d+):([0-5]\d)(?::([0-5]\d))?\s*")
_EPOCH = datetime.datetime(1899, 12, 30)


class Entry(NamedTuple):
    """A label with its value, still in the user's unit and form."""

    label: Label
    value: Any
    unit: Unit | None = None
    cell: tuple[int, int] | None = None


def read_entry(label: Label, cell: Cell, beside: Cell = None, at: tuple[int, int] | None = None) -> Entry:
    """The value of `label` in `cell`. A unit may be in the label, in the value or `beside` it."""
    field = label.field
    try:
        if not isinstance(field.kind, Number):
            return Entry(label, field.kind.read(cell, field.label), None, at)
        unit = None
        if field.measure or label.form in ("sd", "variance"):
            cell, unit = _with_unit(label, cell, beside)
        elif isinstance(cell, str) and number_in(cell) is None and (parts := _QUANTITY.fullmatch(cell)):
            cell = parts[1] if parts[2].isalpha() and _counts_things(field, parts[2]) else cell
        kind = Number() if label.form in ("cv", "sd", "variance") else field.kind
        return Entry(label, kind.read(cell, field.label), unit, at)
    except ModelError as fault:
        fault.cell = at
        raise


def _counts_things(field: Field, word: str) -> bool:
    """Whether "4 lots" or "16 hours" is a fair way to fill a field that takes no unit."""
    unit = unit_in(word)
    if field in (HOURS_PER_DAY, DAYS_PER_WEEK):
        return unit == Unit("h" if field is HOURS_PER_DAY else "day")
    return unit is None and not field.spread_of and len(word) > 2


def _with_unit(label: Label, cell: Cell, beside: Cell) -> tuple[Cell, Unit | None]:
    what = label.field.label
    units = [label.unit] if label.unit else []
    if isinstance(beside, str) and (unit := unit_in_note(beside, what)):
        units.append(unit)
    if type(cell) is not float and (days := _clock_value(cell)) is not None:
        if any(unit.name not in ("h", "h:mm") for unit in units):
            raise BadInput(f"{what} is typed as hours:minutes but has another unit: enter a plain number.")
        cell, units = days, [Unit("h:mm")]
    elif isinstance(cell, str) and number_in(cell) is None and (parts := _QUANTITY.fullmatch(cell)):
        if (unit := unit_in(parts[2])) is None:
            raise unknown_unit(what, parts[2])
        cell = parts[1]
        units.append(unit)
    if not units:
        return cell, None
    if len({unit.name for unit in units}) > 1:
        raise BadInput(f"{what} has two different units, {units[0].name} and {units[-1].name}: keep one.")
    is_rate = any(unit.is_rate for unit in units)
    if is_rate != (label.field.measure == "rate"):
        wanted = "a time, such as min" if is_rate else "a rate, such as per hour"
        raise BadInput(f"{what} has the wrong kind of unit: it needs that of {wanted}.")
    return cell, next(unit for unit in units if unit.is_rate == is_rate)


def _clock_value(cell: Cell) -> float | None:
    """In days, a duration that was typed as 2:30."""
    if isinstance(cell, str) and (typed := _CLOCK_TEXT.fullmatch(cell)):
        return (float(typed[1]) + int(typed[2]) / 60 + int(typed[3] or 0) / 3600) / 24
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_EPOCH, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell = cell.replace(tzinfo=None) - _EPOCH
    return cell / datetime.timedelta(days=1) if isinstance(cell, datetime.timedelta) else None


def read_labelled(grid: Grid, vocabulary: Vocabulary) -> dict[str, Entry]:
    """The entries of a range of label, value rows, by field key. Blank values are left out."""
    if 1 < len(grid) < 4 and sum(isinstance(x, str) and bool(vocabulary.find(x)) for x in grid[0]) > 2:
        grid = [list(column) for column in zip(*grid, strict=True)]  # a header row over a row of values
    labelled = []
    for r, row in enumerate(grid):
        filled = [c for c, cell in enumerate(row) if type(cell) is float or not is_blank(cell)]
        # A row number or a heading may stand left of the label, and the heading may look like one.
        places = (1, 0) if len(filled) > 2 else (0, 1)[: len(filled)]
        for place in places:
            if isinstance(text := row[filled[place]], str) and (label := vocabulary.find(text)):
                labelled.append((r, label, filled[place:]))
                break
        else:
            _pass_over(row, r, filled, vocabulary)
    # Values stand in one column, so that a note beside a blank value is not taken for the value.
    value_column = min(
        (c for r, _, filled in labelled for c in filled[1:] if _is_quantity(grid[r][c])), default=0
    )
    entries: dict[str, Entry] = {}
    for r, label, filled in labelled:
        if entry := _entry_in(grid[r], r, label, filled[1:], value_column, vocabulary):
            if label.field.key in entries:
                raise BadInput(f"{label.field.label} is given twice: keep one of the rows.", cell=entry.cell)
            entries[label.field.key] = entry
    return entries


def _entry_in(
    row: list[Cell], r: int, label: Label, filled: list[int], value_column: int, vocabulary: Vocabulary
) -> Entry | None:
    if len(filled) == 1 and filled[0] == value_column:
        return read_entry(label, row[value_column], None, (r, value_column))
    before = None
    if len(filled) > 1 and filled[0] < value_column:  # a column of units or hints before the values
        before = row[filled[0]]
    filled = [c for c in filled if c >= value_column or not isinstance(label.field.kind, Number)]
    if not filled:
        return None
    c, *rest = filled
    if c > value_column > 0 and not _is_quantity(row[c]) and not _is_option(label, row[c]):
        return None
    for k, following in itertools.pairwise(rest):
        if isinstance(row[k], str) and vocabulary.find(row[k]) and _is_quantity(row[following]):
            raise BadInput(
                f"{quoted(row[k])} stands beside another label: put all labels in one column.", cell=(r, k)
            )
    if rest and type(row[rest[0]]) in (int, float):
        raise BadInput(
            f"{label.field.label} has two numbers beside it: select the labels and one column of values.",
            cell=(r, rest[0]),
        )
    beside = before if isinstance(before, str) and unit_in(before) else row[rest[0]] if rest else None
    return read_entry(label, row[c], beside, (r, c))


def _is_option(label: Label, cell: Cell) -> bool:
    if label.field is TIME_UNIT:
        return unit_in(str(cell)) is not None
    return squash(str(cell)) in getattr(label.field.kind, "options", ())


def _is_quantity(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell is not None
    if is_error(cell) or number_in(cell) is not None or _CLOCK_TEXT.fullmatch(cell):
        return True
    parts = _QUANTITY.fullmatch(cell)
    return bool(parts and (unit_in(parts[2]) or is_unusable_unit(parts[2])))


def _pass_over(row: list[Cell], r: int, filled: list[int], vocabulary: Vocabulary) -> None:
    """Let a title or a note pass, but nothing that looks like an input with a misspelt label."""
    for c in filled:
        if is_error(row[c]):
            raise ErrorInCell(row[c], f"Row {r + 1} of the range", (r, c))
    texts = [c for c in filled if isinstance(row[c], str) and not _is_quantity(row[c])]
    numbers = [c for c in filled if c not in texts and not isinstance(row[c], datetime.date)]
    if numbers and not texts:
        raise BadInput(
            f"Row {r + 1} has a number with no label: select the labels and the values together.",
            cell=(r, numbers[0]),
        )
    for c in texts[:1]:
        nearest = len(filled) > 1 and vocabulary.nearest(row[c], cutoff=0.8)
        misspelt = any(
            f.label == nearest and not isinstance(f.kind, Number) for f in vocabulary.fields.values()
        )
        if misspelt or any(k > c for k in numbers):
            raise vocabulary.unknown(row[c], (r, c))


def clock_of(entries: Iterable[Entry], settings: Mapping[str, Entry]) -> Clock:
    """The clock for `entries` (the process time and arrival rate first), given any `CLOCK_FIELDS`."""
    time_unit = None
    if named := settings.get("time_unit"):
        time_unit = unit_in(named.value)
        if time_unit is None or time_unit.is_rate or time_unit.name == "h:mm":
            raise BadInput(
                f"Time unit is {quoted(named.value)}: use s, min, h, day or week.", cell=named.cell
            )
    hours, days = settings.get("hours_per_day"), settings.get("days_per_week")
    return make_clock(
        (
            (entry.label.field.label, entry.unit)
            for entry in entries
            if (entry.value or entry.unit)
            and (entry.label.field.measure or entry.label.form in ("sd", "variance"))
        ),
        time_unit=time_unit,
        hours_per_day=hours.value if hours else None,
        days_per_week=days.value if days else None,
    )


def value_of(entry: Entry, clock: Clock, mean: float | None = None) -> Any:
    """An entry in the model's unit. A spread becomes an SCV, for which a Std dev needs the `mean`."""
    field, form = entry.label.field, entry.label.form
    if field.measure == "time":
        return clock.time(entry.value, entry.unit)
    if field.measure == "rate":
        return clock.rate(entry.value, entry.unit)
    if form in ("", "scv"):
        return entry.value
    cv = entry.value
    if form != "cv":
        deviation = clock.time(entry.value if form == "sd" else entry.value**0.5, entry.unit)
        cv = to_number(deviation / mean, field.label) if mean else 0.0
    return SCV.read(cv * cv, field.label)
