"""Finding a table's header row, and what each of its columns holds."""

import re
from dataclasses import dataclass

from xl_batchq.core.errors import ModelError
from xl_batchq.sheet.cells import Cell, Grid, is_blank, is_error, number_in, quoted, squash
from xl_batchq.sheet.factory.columns import BATCH_LIMITS, LAYOUTS, SHARES, THINGS, Layout
from xl_batchq.sheet.factory.faults import Findings
from xl_batchq.sheet.units import is_unusable_unit, unit_in
from xl_batchq.sheet.vocabulary import Label

NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ( and 4
_HEADER_WITHIN = 50  # filled rows
_NOTES = re.compile(r"(note|comment|remark|description).*|desc|no|nr|id|row|line|index|area|department|")
_THING = re.compile(rf"(?:\s*/\s*|[\s_]+per[\s_]+|\s+in\s+|[\s_]+)({'|'.join(THINGS)})\b", re.IGNORECASE)
_QUANTITY = re.compile(r"\s*[+-]?[\d.,]*\d\s*(\D+|:\d\d(?::\d\d)?)\s*")
_PM_COUNTS = {"piece": "pm_pieces", "lot": "pm_lots", "batch": "pm_batches"}


@dataclass
class Column:
    """A column that is understood. `counts` is "piece", "lot" or "batch" if its header says so."""

    at: int
    label: Label
    counts: str = ""
    percent: bool = False
    unit_at: int | None = None  # the column that holds each row's unit


def find_header(grid: Grid, filled: list[int], layout: Layout) -> int | None:
    """The first of the `filled` rows that names the most columns."""
    best, most = None, 0
    for r in filled[:_HEADER_WITHIN]:
        labels = [_quietly(cell, layout) for cell in grid[r]]
        keys = {label.field.key for label in labels if label}
        score = len(keys) + 2 * len(keys.intersection(layout.required))
        if len(keys) + sum(not is_blank(cell) for cell in grid[r]) > 2 and score > most:
            best, most = r, score
    return best


def _quietly(cell: Cell, layout: Layout) -> Label | None:
    try:
        return layout.vocabulary.find(cell.translate(NARROW)) if isinstance(cell, str) else None
    except ModelError:
        return None


def is_unit_row(row: list[Cell]) -> bool:
    """Whether a row under the header holds nothing but units, such as "min", "lots" and "%"."""
    cells = [cell for cell in row if not is_blank(cell)]
    if not all(isinstance(cell, str) for cell in cells):
        return False
    worded = [cell for cell in cells if squash(cell) or "%" in cell]
    return bool(worded) and all(
        _is_unit(cell) or squash(cell) in THINGS or not squash(cell) for cell in worded
    )


def _is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and (unit_in(cell) is not None or is_unusable_unit(cell))


def read_columns(
    headers: list[Cell], r: int, body: Grid, layout: Layout, findings: Findings
) -> tuple[dict[str, Column], set[str]]:
    """The columns by key, and the keys of those whose header is at fault."""
    columns: dict[str, Column] = {}
    spoilt: set[str] = set()
    unit_columns = []
    for c, header in enumerate(headers):
        text = "" if header is None else str(header).translate(NARROW).strip()
        cells = [row[c] for row in body if not is_blank(row[c])]
        if squash(text) in ("", "unit", "units", "uom", "timeunit", "timeunits") and any(
            map(_is_unit, cells)
        ):
            unit_columns.append((c, squash(text).startswith("time")))
            continue
        try:
            column = _column(text, c, layout)
        except ModelError as fault:
            findings.add(layout.title, r, c, fault)
            spoilt.add(_nearest_key(text, layout))
            continue
        if column is None:
            if sentence := _unknown(text, cells, layout):
                findings.add(layout.title, r, c, sentence)
                spoilt.add(_nearest_key(text, layout))
        elif (key := column.label.field.key) in columns:
            first = quoted(headers[columns[key].at])
            findings.add(
                layout.title,
                r,
                c,
                f"{first} and {quoted(text)} both mean {layout.label(key)}: keep one, "
                'or start the header of the other with "Note".',
            )
        else:
            columns[key] = column
    _attach_units(list(columns.values()), unit_columns)
    return columns, spoilt


def _column(text: str, c: int, layout: Layout) -> Column | None:
    vocabulary = layout.vocabulary
    if not squash(text):
        return None
    label = vocabulary.find(text)
    said = next(reversed(list(_THING.finditer(text))), None)
    if label is None and said:  # "Process time per piece", "Max batch in wafers"
        label = vocabulary.find(text[: said.start()] + " " + text[said.end() :])
        label = label and label._replace(remark=said[1])
    if label is None:
        return None
    words = re.findall(
        r"[^\W\d_]+", " ".join([label.unit.things if label.unit else "", *_asides(text, label)])
    )
    counts = next((THINGS[word] for word in map(str.casefold, words) if word in THINGS), "")
    key = label.field.key
    if key == "pm_interval" and counts:
        label = Label(vocabulary.fields[_PM_COUNTS[counts]])
    elif key == "lot_size" or (key in BATCH_LIMITS and counts == "batch"):
        counts = ""
    return Column(c, label, counts, key in SHARES and bool(re.search("%|percent|pct", text, re.IGNORECASE)))


def _asides(text: str, label: Label) -> list[str]:
    return [label.remark, *re.findall(r"[(\[]([^)\]]*)", text)]


def _nearest_key(text: str, layout: Layout) -> str:
    label = layout.vocabulary.nearest(text, cutoff=0.6)
    return next((key for key, field in layout.vocabulary.fields.items() if field.label == label), "")


def _unknown(text: str, cells: list[Cell], layout: Layout) -> str | None:
    """The fault of a column that is not understood, or None if it is one of notes."""
    if not cells or (text and _NOTES.fullmatch(squash(text))):
        return None
    numbers = any(map(is_quantity, cells))
    if not text:
        if not numbers or _counts_rows(cells):
            return None
        return 'This column has numbers but no header: name it, or head it "Note" to have it passed over.'
    if not numbers and not layout.vocabulary.nearest(text, cutoff=0.82):
        return None
    if homes := [other.title for other in LAYOUTS.values() if _quietly(text, other)]:
        return (
            f"{quoted(text)} is not a column of {layout.title}: move it to {homes[0]}." if numbers else None
        )
    return (
        f'{quoted(text)} is not a known column: did you mean "{layout.vocabulary.nearest(text)}"? '
        'Correct it, or start the header with "Note" to have it passed over.'
    )


def _counts_rows(cells: list[Cell]) -> bool:
    return len(cells) > 2 and cells[0] in (0, 1) and cells == [cells[0] + n for n in range(len(cells))]


def is_quantity(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return not isinstance(cell, bool) and not hasattr(cell, "year")
    if is_error(cell) or number_in(cell) is not None:
        return True
    parts = _QUANTITY.fullmatch(cell)
    return bool(parts and (parts[1].startswith(":") or _is_unit(parts[1])))


def _attach_units(columns: list[Column], unit_columns: list[tuple[int, bool]]) -> None:
    """A "Unit" column serves the column to its left, and a lone "Time unit" column the whole row."""
    measured = [c for c in columns if c.label.field.measure or c.label.form in ("sd", "variance")]
    bare = [column for column in measured if column.label.unit is None]
    for at, whole_row in unit_columns:
        served = [column for column in measured if column.at == at - 1]
        if len(unit_columns) == 1 and (whole_row or (not served and len(bare) == 1)):
            served = bare or served
        for column in served:
            column.unit_at = at
