"""Rows of cells to columns, a few thousand rows at a time, so that a long log is never held as text."""

import contextlib
import gc
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from xl_batchq.fitting.log import Flags, Ints, Names, key
from xl_batchq.model.errors import BadInput, OutOfRange
from xl_batchq.sheet.cells import ERRORS, Cell, is_blank, name_in
from xl_batchq.sheet.log.headers import NAME_ROLES, Header, read_header
from xl_batchq.sheet.log.packed import Packed, digests
from xl_batchq.sheet.log.stamps import BAD, BLANK, DATE, ERROR, NUMBER, Stamps, read_stamps

MOST_ROWS = 3_000_000
MOST_COLUMNS = 1_000
HEADER_WITHIN = 200  # rows
ROWS_AT_ONCE = 5_000

Row = Sequence[Cell]


class Columns(NamedTuple):
    """Rows of a text file that its reader has split into as many columns as the header has."""

    columns: list[Packed]


Block = list[Row] | Columns


class TimeColumn(NamedTuple):
    """A column of times. `samples` keeps the text of a few cells, by row, for messages."""

    header: Header
    place: int
    stamps: Stamps
    samples: dict[int, Cell]


class NameColumn(NamedTuple):
    header: Header
    place: int
    names: Names


@dataclass(frozen=True)
class Table:
    """The known columns of a log, none of them empty. `first_row` is the first below the header, from 0."""

    first_row: int
    times: list[TimeColumn]
    names: list[NameColumn]
    others: Ints | None  # a digest of each row's cells in the other columns
    ragged: Flags  # rows with more cells than the header
    title: str = ""  # the name of the file or sheet


def too_many_rows() -> OutOfRange:
    return OutOfRange(f"The log has over {MOST_ROWS:,} rows: split it by station or by period.")


def find_header(rows: Sequence[Row], named: Mapping[str, str]) -> tuple[int, list[Header | None]] | None:
    """The row that heads a log, and its headers: of the rows that can, the one with most known columns."""
    best, most = None, 0
    for r, row in enumerate(rows[:HEADER_WITHIN]):
        headers = [read_header(cell, named) for cell in row[:MOST_COLUMNS]]
        roles = {header.role for header in headers if header}
        timed = roles & {"start", "when"} and roles & {"end", "duration", "state", "reason"}
        if timed and len(roles) > most:
            best, most = (r, headers), len(roles)
    return best


def no_header(rows: Sequence[Row], named: Mapping[str, str], remedy: str) -> BadInput:
    """The fault for rows that no header heads."""
    if all(is_blank(cell) for row in rows for cell in row):
        return BadInput("The log is empty: it needs a header row, then a row for each job or stop.")
    known = [[h for cell in row[:MOST_COLUMNS] if (h := read_header(cell, named))] for row in rows]
    r = max(range(len(rows)), key=lambda r: len(known[r]))
    if not known[r]:
        return BadInput(f"No header row was found, such as Job, Station, Arrival, Start, End: {remedy}.")
    lacking = "End" if any(header.role == "start" for header in known[r]) else "Start"
    return BadInput(f"The log has no {lacking} column among its headers: {remedy}.", cell=(r, 0))


def in_blocks(rows: Iterable[Row]) -> Iterator[list[Row]]:
    rows = iter(rows)
    while block := list(itertools.islice(rows, ROWS_AT_ONCE)):
        yield block


def read_table(
    blocks: Iterable[Block],
    named: Mapping[str, str] | None = None,
    remedy: str = "select the log with its header row, and name the columns so",
    title: str = "",
) -> Table:
    """The table in `blocks` of rows, the first of which holds the header."""
    blocks, named = iter(blocks), named or {}
    top = next(blocks, [])
    assert isinstance(top, list)
    found = find_header(top, named)
    if found is None:
        raise no_header(top[:HEADER_WITHIN], named, remedy)
    at, headers = found
    if len(top[at]) > MOST_COLUMNS and not all(map(is_blank, top[at][MOST_COLUMNS:])):
        raise OutOfRange(f"The log has over {MOST_COLUMNS:,} columns: keep only those that are needed.")
    collector = _Collector(
        headers, [c for c, cell in enumerate(top[at][:MOST_COLUMNS]) if not is_blank(cell)]
    )
    with _uncollected():
        for block in itertools.chain([top[at + 1 :]], blocks):
            if block:
                collector.add(block)
    if not collector.size:
        raise BadInput("The log has a header and no rows: add a row for each job or stop.", cell=(at, 0))
    return collector.table(at + 1, title)


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """Rows hold no cycles, and looking for some in millions of them takes longer than reading them."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@dataclass
class _Collector:
    headers: list[Header | None]
    headed: list[int]
    size: int = 0
    parts: dict[Any, list[Any]] = field(default_factory=dict)
    spellings: dict[int, dict[Cell, int]] = field(default_factory=dict)
    samples: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def add(self, block: Block) -> None:
        columns: Sequence[Any]
        if isinstance(block, Columns):
            columns, ragged = block.columns, np.zeros(len(block.columns[0]), dtype=bool)
        else:
            columns, ragged = _transposed(block, len(self.headers))
        if self.size + len(ragged) > MOST_ROWS:
            raise too_many_rows()
        self._keep("ragged", ragged)
        for place, header in enumerate(self.headers):
            if header and header.role == "job":
                self._keep(place, digests(_packed(columns[place]).matrix()))
            elif header and header.role in NAME_ROLES:
                self._keep(place, self._first_rows(place, columns[place]))
            elif header:
                stamps = read_stamps(columns[place])
                self._keep(place, stamps)
                self._sample(place, stamps, columns[place])
        if others := [place for place in self.headed if not self.headers[place]]:
            self._keep("others", sum(digests(_packed(columns[c]).matrix()) * (2 * c + 1) for c in others))
        self.size += len(ragged)

    def _first_rows(self, place: int, cells: Sequence[Cell] | Packed) -> Ints:
        """For each cell, the row in which its spelling was first seen."""
        seen = self.spellings.setdefault(place, {})
        if not isinstance(cells, Packed):
            return np.fromiter(map(seen.setdefault, cells, itertools.count(self.size)), np.int32, len(cells))
        _, rows, codes = np.unique(digests(cells.matrix()), return_index=True, return_inverse=True)
        return np.array([seen.setdefault(cells[r], self.size + r) for r in rows.tolist()], np.int32)[codes]

    def _keep(self, column: Any, part: Any) -> None:
        self.parts.setdefault(column, []).append(part)

    def _sample(self, place: int, stamps: Stamps, cells: Sequence[Cell] | Packed) -> None:
        """Keep the first cell of each sort that a message may have to show."""
        first, second = stamps.readings[:2]
        fits = np.isnan(first) + 2 * np.isnan(second) + 4 * (first != second)
        sorts = (stamps.kind + 8 * fits + 64 * stamps.typed.astype(int)).astype(np.uint8)
        _, rows = np.unique(sorts, return_index=True)
        self.samples.setdefault(place, {}).update({self.size + int(r): cells[r] for r in rows})

    def table(self, first_row: int, title: str) -> Table:
        times, names = [], []
        for place, header in enumerate(self.headers):
            parts = self.parts.pop(place, [])
            if header and header.role in NAME_ROLES:
                cells = np.concatenate(parts)
                column = _jobs(cells) if header.role == "job" else _names(cells, self.spellings.pop(place))
                if len(column.names):
                    names.append(NameColumn(header, place, column))
            elif header:
                stamps = Stamps(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
                unfit = np.isnan(stamps.readings).all(axis=0) & ~np.isin(stamps.kind, (BLANK, ERROR))
                stamps.kind[unfit] = BAD
                if header.role == "end" or stamps.kind.any():
                    times.append(TimeColumn(header, place, _compact_dates(stamps), self.samples[place]))
        others = np.concatenate(self.parts["others"]) if "others" in self.parts else None
        return Table(first_row, times, names, others, np.concatenate(self.parts["ragged"]), title)


def _compact_dates(stamps: Stamps) -> Stamps:
    """Read a column of numbers such as 20240105 or 20240105083000 as the dates that they are."""
    numbers = np.flatnonzero(stamps.kind == NUMBER)
    values = stamps.readings[0, numbers]
    for scale in (1, 1e4, 1e6):
        if len(values) and np.all((values > 1.99e7 * scale) & (values < 2.1e7 * scale) & (values % 1 == 0)):
            dates = read_stamps([f"{value * 1e6 / scale:.0f}" for value in values])
            if np.all(dates.kind == DATE) and not np.isnan(dates.readings).any():
                stamps.kind[numbers], stamps.readings[:, numbers] = DATE, dates.readings
    return stamps


def _transposed(rows: list[Row], width: int) -> tuple[list[Row], Flags]:
    """The columns of `rows`, and which rows have cells beyond them."""
    ragged = np.zeros(len(rows), dtype=bool)
    if set(map(len, rows)) != {width}:
        ragged[:] = [len(row) > width and not all(map(is_blank, row[width:])) for row in rows]
        rows = [row if len(row) == width else [*row[:width], *[""] * (width - len(row))] for row in rows]
    return list(zip(*rows, strict=True)), ragged


def _packed(cells: Sequence[Cell] | Packed) -> Packed:
    if isinstance(cells, Packed):
        return cells
    return Packed.of(cells if set(map(type, cells)) == {str} else list(map(name_in, cells)))


def _jobs(digested: Ints) -> Names:
    """Jobs are many, and only ever compared: they have no names here, except for cells that hold an error."""
    known, codes = np.unique(digested, return_inverse=True)
    names = [""] * len(known) * bool(known.any())
    for error in ERRORS:
        for code in np.flatnonzero(known == digests(Packed.of([error]).matrix())):
            names[code] = error
    return Names(np.where(digested == 0, -1, codes).astype(np.int32), names)


def _names(codes: Ints, first_rows: dict[Cell, int]) -> Names:
    """Names from the row in which each spelling was first seen.

    Case and spare spaces do not count, and the names are sorted: nothing depends on the order of the rows.
    """
    texts = [" ".join(name_in(cell).replace("\0", "").split()) for cell in first_rows]
    keys = list(map(key, texts))
    rows = np.fromiter(first_rows.values(), np.int64, len(texts))
    uses = np.bincount(codes)[rows].tolist()
    shown = {name: text for _, text, name in sorted(zip(uses, texts, keys, strict=True)) if name}
    place = {name: i for i, name in enumerate(sorted(shown))}
    recode = np.full(len(codes), -1, dtype=np.int32)
    recode[rows] = [place.get(name, -1) for name in keys]
    return Names(recode[codes], [shown[name] for name in place])
