"""One table as people type it, to rows of entries: with titles, gaps, units, totals and notes."""

import datetime
import itertools
import re
from dataclasses import dataclass, field
from typing import Any

from xl_batchq.model.errors import BadInput, ModelError, OutOfRange
from xl_batchq.sheet.blanks import is_never, is_omitted
from xl_batchq.sheet.cells import Cell, Grid, is_blank, is_error, number_in, quoted, squash, to_number
from xl_batchq.sheet.counts import THINGS
from xl_batchq.sheet.factory.columns import (
    BATCH_LIMITS,
    FLOOR_RULES,
    LABOUR,
    LAYOUTS,
    MOST_ROWS,
    SETTINGS,
    SHARES,
    STATIONS,
    Layout,
)
from xl_batchq.sheet.factory.faults import Findings
from xl_batchq.sheet.factory.header import (
    NARROW,
    WAITS,
    Column,
    find_header,
    is_quantity,
    is_unit_row,
    option_in,
    plain_days,
    read_columns,
)
from xl_batchq.sheet.factory.other_text import as_figure, is_other_text, note_other_text
from xl_batchq.sheet.kinds import Choice, Number, Text
from xl_batchq.sheet.labelled import TIME_UNIT, Entry, read_entry
from xl_batchq.sheet.units import unit_in
from xl_batchq.sheet.vocabulary import Field, Label
from xl_batchq.sheet.workstation import Inputs

_TOTALS = ("total", "totals", "subtotal", "grandtotal", "sum")
_AS_USUAL = ("", "1", "starts", "releases", "arrivals", "run", "cycle", "visit")  # in "starts/week", "h/run"
_LIKE_A_SETTING = re.compile("unit|day|week|[ie]spatch|rule|discipline|set.?up|changeover", re.IGNORECASE)
_ABOUT_HOURS = re.compile("shift|hours|days|efficien|oee", re.IGNORECASE)
_PER_PIECE = ("process_time", "alternate_time", "interval")
_RATES = ("arrival_rate", "pieces")


@dataclass
class Row:
    """A row's entries by key. `values` has them in the model's unit, once the clock is known."""

    table: "Table"
    at: int
    entries: dict[str, Entry] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    counts: dict[str, str] = field(default_factory=dict)  # "piece", "lot" or "batch", where that is said
    things: dict[str, str] = field(default_factory=dict)  # another word in its place, such as "gears"
    elapsed: set[str] = field(default_factory=set)  # keys whose unit says calendar days, or hours or weeks
    spoilt: set[str] = field(default_factory=set)  # keys whose fault is already reported
    aside: bool = False  # a heading, footnote or total, unless it names something that is known

    def fault(self, key: str, error: ModelError | str, *, once: bool = False) -> None:
        column = self.table.columns.get(key)
        self.table.findings.add(
            self.table.layout.title, self.at, column.at if column else None, error, once=once
        )
        self.spoilt.add(key)

    def given(self, key: str) -> bool:
        return key in self.entries or key in self.spoilt or key in self.table.spoilt

    def text(self, key: str) -> str:
        """A name as it was typed, or "". It is known before the `values` are."""
        return self.entries[key].value if key in self.entries else ""

    def require(self, *keys: str) -> None:
        for key in keys:
            if not self.given(key):
                self.fault(key, f"{self.table.layout.label(key)} is blank: enter {self.table.hint(key)}.")

    @property
    def inputs(self) -> Inputs:
        return Inputs(self.values, self.given, self.table.layout.label, self.fault)

    def pick(self, *keys: str) -> dict[str, Any]:
        return {key: self.values[key] for key in keys if key in self.values}


@dataclass
class Table:
    layout: Layout
    findings: Findings
    header: int = 0
    columns: dict[str, Column] = field(default_factory=dict)
    spoilt: set[str] = field(default_factory=set)  # columns that are missing or whose header is at fault
    rows: list[Row] = field(default_factory=list)
    settings: dict[str, Entry] = field(default_factory=dict)  # from outside the columns

    def names(self, key: str) -> bool:
        """Whether the names in column `key` could be read, for checking other tables against."""
        return key in self.columns and bool(self.rows)

    def hint(self, key: str) -> str:
        if key == "process_scv":
            return "0 for a constant time, about 0.05 to 0.25 for a machine, 0.5 to 1 for manual work"
        kind = self.layout.vocabulary.fields[key].kind
        return "its name" if isinstance(kind, Text) else kind.allowed

    def fault(self, error: ModelError | str) -> None:
        self.findings.add(self.layout.title, self.header, None, error)


def read_table(grid: Grid, layout: Layout, findings: Findings, *, required: bool) -> Table:
    table = Table(layout, findings)
    filled = [r for r, row in enumerate(grid) if row.count(None) < len(row) and not all(map(is_blank, row))]
    if len(filled) > MOST_ROWS:
        table.fault(OutOfRange(f"The table has more than {MOST_ROWS:,} rows: plan a part of the factory."))
        return table
    header = find_header(grid, filled, layout)
    if header is None:
        if required or any(is_quantity(cell) for r in filled for cell in grid[r] if not is_blank(cell)):
            labels = ", ".join(map(layout.label, layout.required))
            table.fault(f"No header row was found: put one above the data, with the columns {labels}.")
        return table
    table.header = header
    for r in filled[: filled.index(header)]:
        _read_settings(grid[r], r, table)
    below = [r for r in filled if r > header and grid[r] != grid[header]]
    grid = _without_settings(grid, [header, *below], table)
    headers = list(grid[header])
    if below and is_unit_row(grid[below[0]]):
        units = grid[below.pop(0)]
        headers = [
            h if is_blank(u) or is_blank(h) else f"{h} ({u})" for h, u in zip(headers, units, strict=True)
        ]
    table.columns, table.spoilt = read_columns(headers, header, [grid[r] for r in below], layout, findings)
    table.spoilt -= set(table.columns)
    _read_time_unit_column(grid, below, table)
    for key in layout.required:
        if key not in table.columns and key not in table.spoilt and below:
            table.fault(f"The column {layout.label(key)} is missing: add it, and enter {table.hint(key)}.")
            table.spoilt.add(key)
    in_percent = {key for key, c in table.columns.items() if c.percent and _any_above_one(grid, below, c.at)}
    grid = _without_other_text(grid, below, table)
    table.rows = [row for r in below if (row := _read_row(grid[r], r, table, in_percent))]
    if required and not table.rows:
        table.fault("The table has no rows under its header: fill in at least one.")
    return table


def _read_settings(cells: list[Cell], r: int, table: Table) -> None:
    """Label, value pairs above the header, such as Time unit and Hours per day."""
    filled = [c for c, cell in enumerate(cells) if not is_blank(cell)]
    for c in filled:
        if not isinstance(cells[c], str):
            continue
        text, colon, value = cells[c].partition(":")
        at = next((k for k in filled if k > c), c)
        if colon and value.strip():
            at = c
        else:
            value = None if at == c else cells[at]
        try:
            label = SETTINGS.find(text)
            if label and is_omitted(value, label.field):
                continue
            if (
                label
                and label.field.key in FLOOR_RULES
                and is_other_text(value, label.field, in_column=False)
            ):
                note_other_text(table.findings, table.layout.title, label.field, text, value)
            elif label and (at <= c + 1 or _suits(value, label.field)):
                _add_setting(read_entry(label, value, at=(r, at)), table)
            elif not label and value is not None and _is_misspelt_setting(text, value):
                raise SETTINGS.unknown(text)
            elif not label and value is not None and is_quantity(value) and _is_column(text, table):
                raise BadInput(f"{quoted(text)} stands above the header: make it a column of the table.")
            elif not label and value is not None and _reads_as_setting(text, value):
                table.findings.note_at(
                    f"In {table.layout.title}, {{}} above the header is passed over. Only Time unit, "
                    "Hours per day, Days per week, Dispatch and Setup per may stand there.",
                    quoted(text.strip()),
                )
        except ModelError as fault:
            table.findings.add(table.layout.title, r, at, fault)


def _suits(value: Cell, field: Field) -> bool:
    if isinstance(field.kind, Choice):
        return option_in(value, field.kind) is not None
    return is_quantity(value) or unit_in(str(value)) is not None


def _is_misspelt_setting(text: str, value: Cell) -> bool:
    meant = next((f for f in SETTINGS.fields.values() if f.label == SETTINGS.nearest(text, 0.8)), None)
    return bool(meant and (_suits(value, meant) if isinstance(meant.kind, Choice) else is_quantity(value)))


def _reads_as_setting(text: str, value: Cell) -> bool:
    labels = filter(None, (layout.vocabulary.find(text) for layout in LAYOUTS.values()))
    if any(not isinstance(x.field.kind, Text) and _suits(value, x.field) for x in labels):
        return True
    return is_quantity(value) and bool(_ABOUT_HOURS.search(text))


def _add_setting(entry: Entry, table: Table) -> None:
    field = entry.label.field
    if table.settings.setdefault(field.key, entry).value != entry.value:
        table.findings.add(
            table.layout.title, *(entry.cell or (0, 0)), f"{field.label} is given twice: keep one.", once=True
        )


def _without_settings(grid: Grid, rows: list[int], table: Table) -> Grid:
    """Read the settings that stand beside or below the table, and give the grid with those cells blank."""
    grid = list(grid)
    for r in rows:
        for c, (text, value) in enumerate(itertools.pairwise(grid[r])):
            if type(text) is not str or not _LIKE_A_SETTING.search(text) or is_blank(value):
                continue
            if r == table.header:
                apart = all(is_blank(grid[other][c + 1]) for other in rows[1:])
            else:
                apart = all(map(is_blank, grid[r][:c])) or all(map(is_blank, grid[table.header][c : c + 2]))
            label = SETTINGS.find(text) if apart else None
            if (
                label
                and _suits(value, label.field)
                and is_quantity(value) == isinstance(label.field.kind, Number)
            ):
                _read_settings([*[None] * c, text, value], r, table)
                grid[r] = [*grid[r][:c], None, None, *grid[r][c + 2 :]]
    return grid


def _without_other_text(grid: Grid, rows: list[int], table: Table) -> Grid:
    """The grid without the user's own text under the header of a rule of the floor."""
    grid = list(grid)
    for key, column in table.columns.items():
        if key not in FLOOR_RULES:
            continue
        c, field = column.at, column.label.field
        if isinstance(field.kind, Number) and any(
            not is_blank(grid[r][c]) and is_quantity(grid[r][c]) for r in rows
        ):
            continue
        other = [r for r in rows if grid[r][c] != "" and is_other_text(grid[r][c], field)]
        if other:
            note_other_text(table.findings, table.layout.title, field, column.label.text, grid[other[0]][c])
        for r in other:
            grid[r] = [*grid[r][:c], None, *grid[r][c + 1 :]]
    return grid


def _read_time_unit_column(grid: Grid, rows: list[int], table: Table) -> None:
    """A Time unit column that has no time beside it to serve names the unit of the results, as on a card."""
    serving = {column.unit_at for column in table.columns.values()}
    for c, text in enumerate(grid[table.header]):
        if c not in serving and isinstance(text, str) and squash(text) == "timeunit":
            for r in rows if table.layout is STATIONS else ():
                if isinstance(grid[r][c], str) and unit_in(grid[r][c]):
                    _add_setting(read_entry(Label(TIME_UNIT), grid[r][c].strip(), at=(r, c)), table)


def _is_column(text: str, table: Table) -> bool:
    label = table.layout.vocabulary.find(text)
    return (
        label is not None
        and isinstance(label.field.kind, Number)
        and squash(text) != squash(table.layout.title)
    )


def _any_above_one(grid: Grid, rows: list[int], c: int) -> bool:
    return any((_plain_number(grid[r][c]) or 0) > 1 for r in rows)


def _plain_number(cell: Cell) -> float | None:
    if isinstance(cell, str):
        return None if "%" in cell else number_in(cell)
    return cell if type(cell) in (int, float) else None


def _read_row(cells: list[Cell], r: int, table: Table, in_percent: set[str]) -> Row | None:
    row = Row(table, r)
    used = {key: c for key, c in table.columns.items() if _is_filled(cells[c.at], c.label.field)}
    if all(_is_zero(cells[used[key].at]) for key in ("rework", "rework_to") if key in used):
        used.pop("rework_to", None)  # exports fill unused columns with 0
    if all(key in FLOOR_RULES and not is_quantity(cells[c.at]) for key, c in used.items()):
        return None
    first = next(cell for cell in cells if not is_blank(cell))
    if isinstance(first, str) and not is_quantity(first):
        lone = sum(not is_blank(cell) for cell in cells) == 1
        names = [
            c
            for key, c in used.items()
            if isinstance(c.label.field.kind, Text)
            and not is_quantity(cells[c.at])
            and key not in FLOOR_RULES
        ]
        row.aside = lone or (squash(first) in _TOTALS and len(names) <= 1)
    for key, column in used.items():
        try:
            row.entries[key] = _read_cell(cells, column, row, key in in_percent)
        except ModelError as fault:
            if not row.aside:
                row.fault(key, fault)
    return row


def _is_filled(cell: Cell, field: Field) -> bool:
    if field.key in ("buffer", "max_wait") and is_never(cell):  # a step's "no limit" overrules its station's
        return True
    if field.key in ("buffer", "attended") and isinstance(cell, str) and squash(cell) in ("none", "nil"):
        return True
    return not is_omitted(cell, field)


def _is_zero(cell: Cell) -> bool:
    return cell == "0%" or _plain_number(cell) == 0


def _read_cell(cells: list[Cell], column: Column, row: Row, in_percent: bool) -> Entry:
    cell, label = cells[column.at], column.label
    key, counts = label.field.key, column.counts
    if isinstance(cell, str) and isinstance(label.field.kind, Number):
        cell = cell.translate(NARROW)
    if row.table.layout is LABOUR and key in SETTINGS.fields and _is_zero(cell):  # no hours: see `read_pools`
        return Entry(label, 0.0, None, (row.at, column.at))
    if (figure := as_figure(cell, label.field)) is not None:
        return Entry(label, figure, None, (row.at, column.at))
    if isinstance(cell, datetime.date) and isinstance(label.field.kind, Text):
        cell = cell.isoformat().removesuffix("T00:00:00")
    elif column.percent and _plain_number(cell):
        cell = _share(to_number(cell, label.field.label), key, label.field.label, in_percent)
    elif key in (*BATCH_LIMITS, "buffer") and isinstance(cell, str) and not is_error(cell):
        counts = THINGS.get(cell.strip().lstrip("0123456789., ").casefold(), counts)
    beside = None if column.unit_at is None or is_blank(cells[column.unit_at]) else str(cells[column.unit_at])
    if key in WAITS:
        cell, in_cell = plain_days(cell) if isinstance(cell, str) else (cell, False)
        beside, in_unit = plain_days(beside) if beside else (None, False)
        if column.elapsed or in_cell or in_unit:
            row.elapsed.add(key)
    if beside and key in _RATES and (unit := unit_in(beside)) and not unit.is_rate:
        beside = f"per {unit.name}"
    if key == "attended" and (label.unit or unit_in(beside or "")):
        raise BadInput(
            "Attended is a share of the Process time, and has no unit: for 15 minutes of a 60-minute run, "
            "enter 25%."
        )
    if key in SHARES and 1 < (number := _plain_number(cell) or 0) <= 100:
        raise OutOfRange(
            f"{label.field.label} is {number:g}: type a share as {number:g}% or {number / 100:g}."
        )
    entry = read_entry(label, cell, beside, (row.at, column.at))
    for unit in (entry.unit, unit_in(beside or "")):
        counts = THINGS.get(unit.things, counts) if unit else counts
    if counts == "piece" and label.field.measure == "time" and key not in _PER_PIECE:
        raise BadInput(f"{label.field.label} cannot be given per piece: give it for a whole lot or batch.")
    if key == "buffer" and (label.unit or counts == "batch"):
        raise BadInput(
            "Buffer is the room for waiting lots: give it in lots or pieces, not in time or batches."
        )
    if counts:
        row.counts[key] = counts
    elif (things := column.things or (entry.unit.things if entry.unit else "")) not in _AS_USUAL:
        row.things[key] = things
    return entry


def _share(number: float, key: str, what: str, in_percent: bool) -> float:
    """A plain number under a header with a % sign. A cell that shows 2% holds 0.02, so 0.02 may be either."""
    near_one = key in ("step_yield", "max_load")
    if in_percent and (number > 1 or not near_one):
        return number / 100
    if near_one and not in_percent:
        return number
    raise BadInput(
        f"{what} is {number:g} under a header with %, which may mean {number:g}% or {number * 100:g}%: "
        "take % out of the header, and type shares as 2% or 0.02."
    )
