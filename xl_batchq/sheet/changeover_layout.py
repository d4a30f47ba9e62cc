"""Finding the parts of a changeover model in its range: the product table, the matrices, the single values.

Each block takes its cells out of the range. What is left is read as rows of label, value, so a
number that belongs to nothing is an error and is never dropped.
"""

import difflib
import itertools
import math

from xl_batchq.core.changeover import MOST_PRODUCTS
from xl_batchq.model.errors import BadInput, ModelError, OutOfRange
from xl_batchq.sheet.blanks import is_not_given
from xl_batchq.sheet.cells import Cell, ErrorInCell, Grid, is_blank, is_error, name_in, quoted, squash
from xl_batchq.sheet.changeover_blocks import Block, Layout, Place
from xl_batchq.sheet.changeover_labels import VOCABULARY
from xl_batchq.sheet.changeover_names import SUMMARY, TOTALS, drop_directions, name_key, of
from xl_batchq.sheet.labelled import Entry, is_quantity, read_entry, read_labelled
from xl_batchq.sheet.units import is_unusable_unit, unit_in
from xl_batchq.sheet.vocabulary import Label

_COLUMNS = ("process_time", "process_scv", "arrival_rate", "mix", "run_length", "setup_time", "setup_scv")
_MATRICES = ("setup_time", "setup_scv", "next_product")
_NEVER_SINGLE = {
    "product": "Product heads a table: put the names under it, and the column labels beside it.",
    "process_time": "Process time is a column of the product table: give one for each product.",
    "mix": "Mix is a column of the product table: give a share for each product.",
    "next_product": "Next product needs a matrix: put the products' names beside it and under it.",
}
_COUNTERS = ("", "no", "nr", "row", "index")  # "#" squashes to ""
_UNIT_HEADS = ("unit", "units", "timeunit", "uom")


def read_layout(grid: Grid) -> Layout:
    return _Reader(grid).read()


def _label(cell: Cell) -> Label | None:
    return VOCABULARY.find(cell) if isinstance(cell, str) and not is_quantity(cell) else None


def _misspelt(name: str) -> bool:
    return VOCABULARY.nearest(name, cutoff=0.85) not in (None, "Product", "Time unit")


def _is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(unit_in(cell) or is_unusable_unit(cell))


class _Reader:
    def __init__(self, grid: Grid) -> None:
        self.rows: dict[int, dict[int, Cell]] = {}  # the cells that no block has taken yet
        for r, row in enumerate(grid):
            if row.count(None) + row.count("") < len(row):
                self.rows[r] = {c: cell for c, cell in enumerate(row) if not is_blank(cell)}
                if len(self.rows) > 6 * MOST_PRODUCTS:
                    raise _too_many()
        self.index: dict[str, int] = {}
        self.layout = Layout([], {}, {}, {}, [])

    def read(self) -> Layout:
        self._read_table(*self._table_corner())
        drop_directions(self.rows, self.index)
        for r, row in self.rows.items():
            for c in list(row):
                if (label := _label(row.get(c))) and (header := self._matrix_header(r, c)) is not None:
                    self._read_matrix(label, (r, c), header)
        rest: Grid = [[] for _ in range(max(self.rows) + 1)]
        for r, row in self.rows.items():
            self._refuse_stray_matrix(r, row)
            _refuse_stray_policy(r, row)
            rest[r] = [row.get(c) for c in range(max(row, default=-1) + 1)]
        singles, blank_units, _ = read_labelled(rest, VOCABULARY)
        self.layout.rate_unit = blank_units.get("arrival_rate")
        for key, entry in singles.items():
            if key in _NEVER_SINGLE:
                raise BadInput(_NEVER_SINGLE[key], cell=entry.cell)
            if key != "arrival_rate":  # a total may stand beside each product's rate
                self._refuse_repeat(entry.label, entry.cell)
            self.layout.singles[key] = entry
        return self.layout

    def _refuse_repeat(self, label: Label, at: Place | None) -> None:
        if self.layout.has(label.field.key):
            raise BadInput(f"{label.field.label} is given twice: keep one of them.", cell=at)

    def _refuse_stray_matrix(self, r: int, row: dict[int, Cell]) -> None:
        """Product names across a row that no matrix took: their label is misspelt or missing."""
        names = [c for c, cell in row.items() if isinstance(cell, str) and name_key(cell) in self.index]
        if len(names) > 1:
            first = min(row)
            if first not in names and isinstance(row[first], str):
                raise VOCABULARY.unknown(row[first], (r, first))
            raise BadInput(
                f"The matrix at row {r + 1} has no label: put Setup time, Setup SCV or Next product "
                "in its corner.",
                cell=(r, first),
            )

    def _table_corner(self) -> Place:
        for r, row in self.rows.items():
            keys = {c: label.field.key for c, cell in row.items() if (label := _label(cell))}
            if "process_time" not in keys.values() and not (len(keys) > 1 and "product" in keys.values()):
                continue
            for c, key in keys.items():
                if key == "product":
                    return r, c
        for r, row in self.rows.items():
            for c, cell in row.items():
                if is_error(cell):
                    raise ErrorInCell(cell, f"Row {r + 1} of the range", (r, c))
        raise BadInput(
            "The range has no product table: include a header row with Product, Process time and "
            "Process SCV, and under it a row for each product."
        )

    def _below(self, r: int, c: int) -> list[int]:
        """The rows under (r, c), as far as the next block that reaches into that column."""
        found = []
        for below, row in self.rows.items():
            if below > r and row:
                start = c if c in row else c + 1
                leading = itertools.takewhile(row.__contains__, range(start, -1, -1))
                if any(self._starts_block(row, k) for k in leading):
                    break
                found.append(below)
        return found

    def _starts_block(self, row: dict[int, Cell], c: int) -> bool:
        """Whether a cell is a label, and not a product that is named like one, such as Tools or Product D."""
        label = _label(row[c])
        if label is None or label.field.key == "product" or name_key(row[c]) in self.index:
            return False
        return label.field.key in _MATRICES or not all(is_quantity(row.get(c + k)) for k in (1, 2))

    def _read_table(self, top: int, left: int) -> None:
        header = self.rows[top]
        del header[left]
        below = self._below(top, left)
        names = {name_key(self.rows[r][left]) for r in below if left in self.rows[r]}
        span = self._table_span(header, left, names)
        labels = {c: label for c in span if (label := self._column_label(top, c, below))}
        if not any(label.field.key == "process_time" for label in labels.values()):
            raise BadInput("Process time is missing: add that column to the product table.", cell=(top, left))
        units: dict[int, Cell] = {}
        if below and left not in (first := self.rows[below[0]]):
            units = {c: first.pop(c) for c in labels if _is_unit(first.get(c))}
        rows = self._product_rows(top, left, below, labels)
        for c, label in labels.items():
            entries: dict[tuple[int, ...], Entry] = {}
            for i, r in enumerate(rows):
                row = self.rows[r]
                has_own = label.takes_unit and c + 1 not in labels and _is_unit(row.get(c + 1))
                beside = row.pop(c + 1) if has_own else units.get(c)
                if c in row:
                    entries[i,] = self._entry(label, row.pop(c), beside, (r, c), (i,))
            if entries:
                self._refuse_repeat(label, (top, c))
                self.layout.columns[label.field.key] = Block(label, entries, (top, c))
        for r in rows:
            for c, cell in self.rows[r].items():
                apart = c - 1 in labels if c not in header else squash(name_in(header[c])) in _UNIT_HEADS
                if apart and _is_unit(cell):
                    raise BadInput(
                        f"The unit {quoted(cell)} stands apart from its time or rate: put it in the "
                        "next cell, "
                        "or in the column's label.",
                        cell=(r, c),
                    )
        for r in (top, *rows):
            for c in span:
                self.rows[r].pop(c, None)

    def _table_span(self, header: dict[int, Cell], left: int, names: set[str]) -> list[int]:
        """The table's other columns. A matrix or a single value may stand beside it."""
        span = []
        for c in range(left - 1, -1, -1):
            if c not in header or is_quantity(header[c]):
                break
            span.append(c)
        right = [c for c in header if c > left]
        for c, following in zip(right, [*right[1:], -1], strict=False):
            after = header.get(following)
            if _label(header[c]) and after is not None and (is_quantity(after) or name_key(after) in names):
                break
            span.append(c)
        return sorted(span)

    def _column_label(self, top: int, c: int, below: list[int]) -> Label | None:
        """The label of a column of inputs; None for one of notes."""
        cell = self.rows[top][c]
        if is_error(cell):
            raise ErrorInCell(cell, "The product table's header", (top, c))
        text = name_in(cell)
        label = _label(text)
        if label is None and (spread := _label(f"Process {text}")) and spread.form:
            label = spread  # a bare "SCV" or "Std dev"
        if label and label.field.key in _COLUMNS:
            return label
        cells = (self.rows[r].get(c) for r in below)
        is_notes = squash(text) in _COUNTERS or not any(is_quantity(x) and not is_error(x) for x in cells)
        if is_notes and (label or not _misspelt(text)):
            return None
        if label:
            raise BadInput(
                f"{label.field.label} cannot be a column of the product table: give it its own row or "
                "matrix.",
                cell=(top, c),
            )
        raise VOCABULARY.unknown(text, (top, c))

    def _product_rows(self, top: int, left: int, below: list[int], labels: dict[int, Label]) -> list[int]:
        rows: list[int] = []
        for r in below:
            row = self.rows[r]
            name, figures = row.get(left), [row[c] for c in labels if c in row]
            if is_error(name):
                raise ErrorInCell(str(name), f"The product in row {r + 1}", (r, left))
            apart = not self.rows.get(r - 1) and r - 1 not in (top, *rows[-1:])
            if figures and all(name_key(cell) in self.index and not is_quantity(cell) for cell in figures):
                break  # the header of a matrix
            lone = bool(rows) and len(labels) > 1 and sum(map(is_quantity, figures)) == 1
            if lone and isinstance(name, str) and (apart or _misspelt(name)):
                break  # a single value with an unknown label
            if not figures or (apart and len(figures) == 1 and not is_quantity(figures[0])):
                if name is not None and not apart:
                    self.layout.unused.append(name_in(name))
            elif name is None:
                raise BadInput(
                    f"Row {r + 1} has figures but no product: name the product, or clear the row.",
                    cell=(r, left),
                )
            elif squash(name_in(name)) in TOTALS or (len(rows) > 1 and self._sums_up(r, left, below, labels)):
                for c in (left, *labels):
                    row.pop(c, None)
            elif name_key(name) in self.index:
                raise BadInput(f"Product {quoted(name)} is listed twice: keep one row.", cell=(r, left))
            else:
                self.index[name_key(name)] = len(rows)
                self.layout.products.append(name_in(row.pop(left)))
                rows.append(r)
                if len(rows) > MOST_PRODUCTS:
                    raise _too_many()
        if not rows:
            raise BadInput("The product table is empty: add a row for each product.", cell=(top, left))
        return rows

    def _sums_up(self, r: int, left: int, below: list[int], labels: dict[int, Label]) -> bool:
        """Whether this is a row such as Average at the foot of the table, and no product of that name."""
        names = (
            squash(name_in(self.rows[k].get(left)))
            for k in below
            if k >= r and any(is_quantity(self.rows[k].get(c)) for c in labels)
        )
        return all(name in TOTALS or SUMMARY.fullmatch(name) for name in names) and bool(
            SUMMARY.fullmatch(squash(name_in(self.rows[r][left])))
        )

    def _matrix_header(self, r: int, c: int) -> int | None:
        """The row of column names of the matrix labelled at (r, c); None for a single value."""
        label = _label(self.rows[r][c])
        if label is None or label.field.key not in _MATRICES:
            return None
        below = self._below(r, c)
        for header, body in ((r, below), *((first, below[1:]) for first in below[:1])):
            beside = list(self._beside(header, c).values())
            starts_body = any(name_key(self.rows[k].get(c)) in self.index for k in body[:2])
            named = [cell for cell in beside if name_key(cell) in self.index]
            if (named and (starts_body or not is_quantity(named[0]))) or (starts_body and len(beside) > 1):
                return header
            if any(map(is_quantity, beside)):
                return None
        return None

    def _read_matrix(self, label: Label, corner: Place, top: int) -> None:
        title, left = corner
        what = label.field.label
        del self.rows[title][left]
        self.rows[top].pop(left, None)  # "From / To", under a title
        header = self._take(top, left)
        notes = [*header.values(), *self._take(title, left).values()]
        unit = next((cell for cell in notes if _is_unit(cell) and name_key(cell) not in self.index), None)
        rows, body = self._matrix_rows(top, left, what)
        columns: dict[int, int] = {}
        for c, name in header.items():
            is_note = not is_error(name) and not any(is_quantity(row.get(c)) for row in body.values())
            if name_key(name) in self.index or not (is_note or squash(name_in(name)) in TOTALS):
                self._place(columns, name, (top, c), what, c)
        for placed, side in ((rows, "row"), (columns, "column")):
            for i, product in enumerate(self.layout.products):
                if i not in placed:
                    raise BadInput(f"{what} has no {side} for {quoted(product)}: add one.", cell=corner)
        entries: dict[tuple[int, ...], Entry] = {}
        units = {r: next((x for x in reversed(row.values()) if _is_unit(x)), None) for r, row in body.items()}
        if unit and any(own and unit_in(own) != unit_in(unit) for own in units.values()):
            raise BadInput(f"{what} has one unit in its header and another on a row: keep one.", cell=corner)
        for (i, r), (j, c) in itertools.product(rows.items(), columns.items()):
            cell = body[r].get(c)
            if not is_not_given(cell) and not (isinstance(cell, str) and name_key(cell) == "x"):
                entries[i, j] = self._entry(label, cell, unit or units[r], (r, c), (i, j))
        if entries:
            self._refuse_repeat(label, corner)
            self.layout.matrices[label.field.key] = Block(label, entries, corner)

    def _beside(self, r: int, left: int) -> dict[int, Cell]:
        """The cells right of (r, left), as far as the label of another block."""
        cells = {}
        for c, cell in self.rows[r].items():
            if c > left:
                if type(cell) is str and _label(cell) and name_key(cell) not in self.index:
                    break
                cells[c] = cell
        return cells

    def _take(self, r: int, left: int, right: float = math.inf) -> dict[int, Cell]:
        return {c: self.rows[r].pop(c) for c in self._beside(r, left) if c < right}

    def _matrix_rows(
        self, top: int, left: int, what: str
    ) -> tuple[dict[int, int], dict[int, dict[int, Cell]]]:
        """Each product's row number, and the cells of those rows."""
        right = min((c for c in self.rows[top] if c > left), default=math.inf)  # a block beside this one
        rows: dict[int, int] = {}
        body = {}
        last = top
        for r in self._below(top, left):
            name = self.rows[r].get(left)
            figures = sum(is_quantity(cell) for c, cell in self._beside(r, left).items() if c < right)
            if name is None or squash(name_in(name)) in TOTALS:
                # Figures with no name are those of a product that was cleared from the table.
                if figures > 1 or (figures and r == last + 1):
                    self._take(r, left, right)
                    self.rows[r].pop(left, None)
                    last = r
            elif len(rows) == len(self.index) and not (r == last + 1 and figures > 1):
                break
            elif figures or name_key(name) in self.index or is_error(name):
                self._place(rows, self.rows[r].pop(left), (r, left), what, r)
                body[r], last = self._take(r, left, right), r
        return rows, body

    def _place(self, placed: dict[int, int], name: Cell, at: Place, what: str, line: int) -> None:
        if is_error(name):
            raise ErrorInCell(name, f"A name in {what}", at)
        if name_key(name) not in self.index:
            close = difflib.get_close_matches(name_key(name)[:100], self.index, n=1)
            remedy = "add it there with its Process time, or remove it here."
            if close and self.index[close[0]] not in placed:
                remedy = f"did you mean {quoted(self.layout.products[self.index[close[0]]])}?"
            raise BadInput(
                f"{what} names {quoted(name)}, which is not in the product table: {remedy}", cell=at
            )
        if placed.setdefault(self.index[name_key(name)], line) != line:
            raise BadInput(f"{what} names {quoted(name)} twice on one side: keep one.", cell=at)

    def _entry(self, label: Label, cell: Cell, unit: Cell, at: Place, products: tuple[int, ...]) -> Entry:
        try:
            return read_entry(label, cell, unit, at)
        except ModelError as fault:
            what = label.field.label
            fault.args = (str(fault).replace(what, f"{what} {of(self.layout.products, products)}", 1),)
            raise


def _refuse_stray_policy(r: int, row: dict[int, Cell]) -> None:
    """Text beside an unknown label passes for a note, but "wheel" is no note."""
    for (c, label), (_, value) in itertools.pairwise(row.items()):
        if isinstance(value, str) and squash(value) in ("wheel", "productwheel") and not _label(label):
            raise BadInput(f'{quoted(label)} is not a known label: did you mean "Policy"?', cell=(r, c))


def _too_many() -> OutOfRange:
    return OutOfRange(
        f"A changeover model takes up to {MOST_PRODUCTS} products: group those that share a setup into "
        "families, or select a smaller range."
    )
