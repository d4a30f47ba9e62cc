"""A table of known columns to a job log or a state log."""

import itertools
import re

import numpy as np

from xl_batchq.core import semi_e10
from xl_batchq.fitting.log import NOTE, Floats, Ints, Log, Note, about_rows
from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import ERRORS, ErrorInCell, Grid, quoted, squash
from xl_batchq.sheet.log.stamps import ERROR
from xl_batchq.sheet.log.table import NameColumn, Table, TimeColumn, in_blocks, read_table
from xl_batchq.sheet.log.times import Times, read_times, tick_of

_OF_STOPS = re.compile(
    r"(?<![a-z])(down|downtime|breakdown|stop|stoppage|state|failure|outage|repair|e10)s?(log)?(?![a-z])",
    re.I,
)


def log_in(grid: Grid, *, of_states: bool, date_order: str | None = None) -> Log:
    """The log in a range. An error in a cell that it needs is the caller's result too."""
    size = len(grid)
    while size > 1 and grid[size - 1].count(None) + grid[size - 1].count("") == len(grid[0]):
        size -= 1  # a range is often far longer than its log
    table = read_table(in_blocks(grid[:size]))
    for time in table.times:
        for row in np.flatnonzero(time.stamps.kind == ERROR)[:1] + table.first_row:
            raise ErrorInCell(grid[row][time.place].strip(), f"Row {row + 1} of the log", (row, time.place))
    for name in table.names:
        for code in ERRORS.intersection(name.names.names):
            row = int(np.argmax(name.names.codes == name.names.names.index(code))) + table.first_row
            raise ErrorInCell(code, f"Row {row + 1} of the log", (row, name.place))
    stated = any(column.header.role in ("state", "reason") for column in table.names)
    if of_states and not stated and is_of_states(table) is False:
        raise BadInput("This is a log of jobs, not of states or stops: give one with Start, End and State.")
    if not of_states and is_of_states(table):
        raise BadInput("This is a log of states or stops, not of jobs: use FIT_DOWNTIME for it.")
    return read_log(table, of_states=of_states, date_order=date_order, option='date_order "{}"')


def is_of_states(table: Table) -> bool | None:
    """Whether a table lists a machine's states or stops, and not jobs; None if its columns do not say."""
    headers = [column.header for column in table.times] + [column.header for column in table.names]
    roles = {header.role for header in headers}
    if "arrival" in roles:
        return False
    if any(header.of_stops for header in headers if header.role in ("start", "end")):
        return True
    for column in table.names:
        if column.header.role in ("state", "reason"):
            meanings = [semi_e10.look_up(name) for name in column.names.names[:1000]]
            stopped = any(m and m.state != semi_e10.PRODUCTIVE for m in meanings)
            if "job" not in roles and (stopped or squash(column.header.text).endswith(("reason", "cause"))):
                return True
    if "job" in roles:
        return None if any(header.of_stops for header in headers) else False
    if any(header.of_stops for header in headers) or (
        _OF_STOPS.search(table.title) and "product" not in roles
    ):
        return True
    return None


def read_log(table: Table, *, of_states: bool, date_order: str | None, option: str) -> Log:
    """The rows of `table` that hold times. `option` says how the user gives a `date_order`."""
    for a, b in itertools.combinations(table.times, 2):
        # Under one header, a date and a time of day belong together; two of a kind cannot both be right.
        alike = (
            squash(a.header.text) == squash(b.header.text) and np.mean(a.stamps.kind == b.stamps.kind) > 0.5
        )
        fractions = [np.nanmax(column.stamps.readings, initial=0) <= 1 for column in (a, b)]
        if alike and not any(fractions) and np.any(np.abs(a.stamps.readings - b.stamps.readings) > 0):
            raise _twice(table, b)
    times = read_times(table, date_order, option)
    columns = _name_columns(table, of_states)
    names = {role: column.names for role, column in columns.items()}
    rows = np.arange(len(table.ragged)) + table.first_row + 1
    if table.ragged.mean() > 0.2:
        raise BadInput(
            "The rows have more cells than the header: head every column, and put quotes around "
            "cells that hold the separator.",
            cell=(int(rows[np.argmax(table.ragged)]) - 1, 0),
        )
    start, notes = times.columns["start"], [*times.notes, *_as_read(columns, times)]
    end = times.columns.get("end")
    if end is None and "duration" in times.columns:
        end = np.round((start + times.columns["duration"]) * 3.6e6) / 3.6e6
    elif end is None and of_states and names.keys() & {"state", "reason"}:
        end = _next_start(start, [names[role].codes for role in ("station", "machine") if role in names])
    elif end is None:
        raise BadInput("The log has no End or Duration column: add one.", cell=(table.first_row - 1, 0))
    else:
        notes += _contradictions(table, times, rows)
    filled = ~np.isnan(start) | ~np.isnan(end) | ~np.isnan(times.columns.get("arrival", start))
    if "job" in names:
        filled |= names["job"].codes >= 0
    unreadable = times.unreadable & ~table.ragged
    log = Log(
        rows=rows,
        start=start,
        end=end,
        **{role: times.columns.get(role) for role in ("arrival", "setup_start", "setup_end", "setup")},  # type: ignore[arg-type]
        duration=times.columns.get("duration"),
        summed="end" not in times.columns and "duration" in times.columns,
        **names,  # type: ignore[arg-type]
        others=table.others,
        unit=times.unit,
        origin=times.origin,
        tick=times.tick,
        clock_changes=times.clock_changes,
    )
    kept = filled | unreadable | table.ragged | (log.stated > 0)
    log = log.take(kept, notes).without(unreadable[kept], "with a time that cannot be read")
    return log.without(table.ragged[kept & ~unreadable], "with more cells than the header")


def _name_columns(table: Table, of_states: bool) -> dict[str, NameColumn]:
    chosen: dict[str, NameColumn] = {}
    for column in sorted(table.names, key=lambda column: column.header.rank):
        first = chosen.setdefault(column.header.role, column)
        if squash(first.header.text) == squash(column.header.text) and np.any(
            first.names.codes != column.names.codes
        ):
            raise _twice(table, column)
    kind = chosen.get("state")
    vague = kind and not of_states and squash(kind.header.text) in ("type", "category")
    if kind and vague and not any(map(semi_e10.look_up, kind.names.names[:1000])):
        chosen.setdefault("product", chosen.pop("state"))  # the type of the job, not of the row
    return {role: column for role, column in chosen.items() if not (of_states and role == "product")}


def _as_read(columns: dict[str, NameColumn], times: Times) -> list[Note]:
    """Which headers were taken for what, where that is not plain from their words."""
    taken = [(role, column.header) for role, column in columns.items()]
    taken += [(header.role, header) for header in times.headers if header.role != "when"]
    pairs = [
        f"{header.text[:20]} as {role.replace('_', ' ').capitalize()}"
        for role, header in taken
        if squash(role) not in squash(header.text)
    ]
    return [Note(NOTE, f"Columns are read so: {', '.join(pairs[:7])}.")] if pairs else []


def _twice(table: Table, column: NameColumn | TimeColumn) -> BadInput:
    return BadInput(
        f"Two columns are headed {quoted(column.header.text)}: rename or remove one.",
        cell=(table.first_row - 1, column.place),
    )


def _next_start(start: Floats, keys: list[Ints]) -> Floats:
    """In a log of changes of state, each state ends when the machine's next one starts."""
    order = np.lexsort((start, *keys))
    following = np.append(start[order][1:], np.nan)
    for key in keys:
        following[:-1][np.diff(key[order]) != 0] = np.nan
    end = np.empty_like(start)
    end[order] = following
    return end


def _contradictions(table: Table, times: Times, rows: Ints) -> list[Note]:
    if "duration" not in times.columns:
        return []
    header = min((c.header for c in table.times if c.header.role == "duration"), key=lambda h: h.rank)
    stated, spanned = times.columns["duration"], times.columns["end"] - times.columns["start"]
    slack = max(0.99 * times.tick, 0.99 * tick_of(stated[stated > 0], times.unit), 1e-6)
    what = f"where {quoted(header.text)} contradicts Start and End, which are used"
    return about_rows(NOTE, what, rows[np.abs(stated - spanned) > slack])
