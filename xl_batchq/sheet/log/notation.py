"""How a log writes its times: which number is the day, what marks decimals, and when a number is a date."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_batchq.fitting.log import NOTE, Flags, Floats, Note
from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import quoted
from xl_batchq.sheet.log.headers import TIME_ROLES
from xl_batchq.sheet.log.stamps import BAD, BLANK, CLOCK, DATE, DAY, ERROR, NUMBER, ORDERS, SECONDS
from xl_batchq.sheet.log.table import Table, TimeColumn

_SERIALS = (32_874, 73_051)  # 1990 to 2100, in a spreadsheet's days
_UNIX = 25_569 * DAY
YEAR = 366 * DAY


class Read(NamedTuple):
    """A column with one value a cell: seconds for the `kind` DATE or CLOCK, or else plain numbers."""

    column: TimeColumn
    kind: int
    values: Floats


def read_columns(table: Table, order: str | None, option: str, notes: list[Note]) -> list[Read]:
    """The time columns of `table`, the surest first. See `read_times`."""
    columns = sorted(_usable(table), key=lambda column: column.header.rank)
    date_reading = _date_reading(table, columns, order, option, notes)
    number_reading = _number_reading(table, columns)
    read = [_one_reading(column, date_reading, number_reading) for column in columns]
    read = _numbers_as_dates(read, notes)
    _check_swapped(table, read)
    return read


def _usable(table: Table) -> list[TimeColumn]:
    """The columns that hold times. One that does not is a fault, unless the log can do without it."""
    usable = [c for c in table.times if np.any(c.stamps.kind > ERROR) or not c.stamps.kind.any()]
    for column in table.times:
        role = column.header.role
        if role in ("arrival", "start", "end") and not any(c.header.role == role for c in usable):
            raise unreadable_in(table, column, column.stamps.kind != BLANK)
    return usable


def fault_in(table: Table, column: TimeColumn, where: Flags, sentence: str) -> BadInput:
    """A fault at the first cell `where` it shows; {} in `sentence` stands for the header and the cell."""
    row = next((r for r in sorted(column.samples) if where[r]), int(np.argmax(where)))
    cell = quoted(column.samples[row]) if row in column.samples else "a value"
    what = f"{quoted(column.header.text)} has {cell} in row {table.first_row + row + 1}"
    return BadInput(sentence.replace("{}", what, 1), cell=(table.first_row + row, column.place))


def unreadable_in(table: Table, column: TimeColumn, where: Flags) -> BadInput:
    sentence = (
        "{}, which is not read as a time like the others: write them all as 2026-03-31 14:05 or as numbers."
    )
    return fault_in(table, column, where, sentence)


def _date_reading(
    table: Table, columns: Sequence[TimeColumn], order: str | None, option: str, notes: list[Note]
) -> int:
    """Which of `ORDERS` the dates are in."""
    open_: list[tuple[TimeColumn, Flags]] = []
    for column in columns:
        a, b, c = column.stamps.readings
        if (where := (column.stamps.kind == DATE) & ((a != b) | (a != c))).any():
            open_.append((column, where))
    if not open_:
        return 0
    readings = np.concatenate([column.stamps.readings[:, where] for column, where in open_], axis=1)
    misfits = np.isnan(readings).sum(axis=1)
    fitting = np.flatnonzero(misfits == misfits.min()).tolist()
    if len(fitting) > 1:  # 24-03-05 read as a day first spreads a month over thirty years
        spans = {k: np.subtract(*np.nanquantile(readings[k], [0.99, 0.01])) for k in fitting}
        fitting = [k for k in fitting if spans[k] <= 2 * min(spans.values()) + YEAR]
    chosen = ORDERS.index(order) if order else fitting[0]
    for column, where in open_:
        unfit = where & np.isnan(column.stamps.readings[chosen])
        if order and misfits[chosen] > misfits.min() and unfit.any():
            raise fault_in(
                table, column, unfit, f"{{}}, which is not a date in the order {order}: leave that out."
            )
        if chosen < 2 and (unfit & ~np.isnan(column.stamps.readings[1 - chosen])).any():
            sentence = "{}, with day and month the other way round from other rows: write all dates alike."
            raise fault_in(table, column, unfit, sentence)
    rivals = [k for k in fitting[1:] if not np.array_equal(readings[k], readings[chosen], equal_nan=True)]
    if order or not rivals:
        return chosen
    remedy = f"{option.format('dmy')} if the day comes first, or {option.format('mdy')} if the month does"
    if rivals == [2]:
        remedy = f"{option.format(ORDERS[chosen])} if the year comes last, or {option.format('ymd')} if first"
    column, where = open_[0]
    if np.all(column.stamps.typed[where] == 2) and chosen == 0:
        notes.append(
            Note(NOTE, f"Dates with dots are read as day.month.year; if not, add {option.format('mdy')}.")
        )
        return chosen
    differing = where & (column.stamps.readings[chosen] != column.stamps.readings[rivals[0]])
    raise fault_in(table, column, differing, f"{{}}, and day and month cannot be told apart: add {remedy}.")


def _number_reading(table: Table, columns: Sequence[TimeColumn]) -> int:
    """0 for a decimal point and 1 for a decimal comma."""
    misfits = sum(np.isnan(c.stamps.readings[:2, c.stamps.kind == NUMBER]).sum(axis=1) for c in columns)
    if np.ndim(misfits) and misfits[0] != misfits[1]:  # type: ignore[index]
        return int(np.argmin(misfits))
    for column in columns:
        point, comma = column.stamps.readings[:2]
        if (grouped := (column.stamps.kind == NUMBER) & (np.abs(point) > np.abs(comma))).any():
            sentence = (
                "{}, where the comma may mark decimals or thousands: save the numbers with a decimal point."
            )
            raise fault_in(table, column, grouped, sentence)
    return 0


def _one_reading(column: TimeColumn, date_reading: int, number_reading: int) -> Read:
    kinds, readings = column.stamps.kind, column.stamps.readings
    values = np.where(kinds == NUMBER, readings[number_reading], readings[date_reading])
    values[kinds <= ERROR] = np.nan
    counts = np.bincount(kinds, minlength=6)
    counts[[BLANK, BAD, ERROR]] = 0
    numbers = kinds == NUMBER
    serials = numbers & (values >= _SERIALS[0]) & (values < _SERIALS[1])
    if counts[DATE] and counts[DATE] + serials.sum() >= counts.max():
        values[serials] *= DAY
        return Read(column, DATE, np.where((kinds == DATE) | serials, values, np.nan))
    if counts[CLOCK] and (counts[CLOCK] >= counts[NUMBER] or np.nanmax(values[numbers]) <= 1):
        values[numbers] *= SECONDS[column.header.unit or "day"]
        return Read(column, CLOCK, np.where(kinds == DATE, np.nan, values))
    return Read(column, NUMBER if counts.any() else BLANK, np.where(numbers, values, np.nan))


def _numbers_as_dates(read: list[Read], notes: list[Note]) -> list[Read]:
    """Turn into dates the numbers that a spreadsheet or a database uses for them."""
    stamped = [r for r in read if r.column.header.role in TIME_ROLES]
    scales = {"a spreadsheet's dates": (DAY, 0.0), "Unix seconds": (1.0, _UNIX), "Unix ms": (1e-3, _UNIX)}
    for name, (scale, zero) in scales.items():
        dates, plain = {}, False
        for r in stamped:
            if r.kind == NUMBER and np.any(r.values > 1):
                seconds = np.where(r.values > 0, r.values * scale + zero, np.nan)
                low, high = np.nanquantile(seconds, [0.02, 0.98])
                unit = r.column.header.unit in (None, "h:mm" if scale == DAY else "s")
                if unit and _SERIALS[0] * DAY <= low <= high < min(low + 10 * YEAR, _SERIALS[1] * DAY):
                    dates[r.column.place] = r._replace(kind=DATE, values=seconds)
                    r.column.stamps.kind[r.values == 0] = BLANK  # what a formula gives for a blank cell
                else:
                    plain |= r.column.header.role != "when" and r.column.header.rank < 8
        if dates and not plain:
            if scale != DAY:
                notes.append(Note(NOTE, f"The times are read as {name}, so times of day are in UTC."))
            return [dates.get(r.column.place, r) for r in read]
    return read


def _check_swapped(table: Table, read: list[Read]) -> None:
    """Refuse a column in which a spreadsheet took 03/04 for a date and left 13/04 as text."""
    for r in read:
        stamps = r.column.stamps
        text = (stamps.typed > 0) & (stamps.kind == DATE)
        made = (stamps.typed == 0) & ~np.isnan(r.values)
        if r.kind == DATE and text.any() and made.any() and np.isnan(stamps.readings[:2, text]).any(0).all():
            days = (r.values[made] // DAY - 25_569).astype(np.int64).astype("datetime64[D]")
            if np.all((days - days.astype("datetime64[M]")).astype(int) < 12):
                sentence = (
                    "{} as text among real dates, so the spreadsheet has probably swapped day and month in "
                    "those: import the log again with its date order set."
                )
                raise fault_in(table, r.column, text, sentence)
