"""Finding a table's header row, and what each of its columns holds."""

import re
from collections.abc import Container
from dataclasses import dataclass

from xl_batchq.model.errors import BadInput, ModelError
from xl_batchq.sheet.cells import Cell, Grid, is_blank, is_error, number_in, quoted, squash
from xl_batchq.sheet.counts import THINGS
from xl_batchq.sheet.factory.columns import (
    BATCH_LIMITS,
    FLOOR_RULES,
    LAYOUTS,
    REQUIRED_TABLES,
    SHARES,
    Layout,
)
from xl_batchq.sheet.factory.faults import Findings
from xl_batchq.sheet.kinds import Choice, Kind, Text
from xl_batchq.sheet.units import is_unusable_unit, unit_in
from xl_batchq.sheet.vocabulary import Label

NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # as East Asian keyboards type ( and 4
_HEADER_WITHIN = 50  # filled rows
_NOTES = re.compile(r"(note|comment|remark|description).*|desc|no|nr|id|row|line|index|area|department|")
_THING = re.compile(rf"(?:\s*/\s*|[\s_]+per[\s_]+|\s+in\s+|[\s_]+)({'|'.join(THINGS)})\b", re.IGNORECASE)
_QUANTITY = re.compile(r"\s*[+-]?[\d.,]*\d\s*(\D+|:\d\d(?::\d\d)?)\s*")
_MULTIPLIER = re.compile(
    r"(?:(?:\bper|/|\bx|×)\s*1[,.]?0+|\b1[,.]?00+(?:'s|\s*[a-z/]+)"  # per 100, x1000, 1000s, 100 pcs
    r"|\b(?:000|k|dozen|hundred|thousand|million)s?)\b",
    re.IGNORECASE,
)
_WEIGHED = re.compile(r"k?g|t|tons?|tonnes?|lbs?|l|lit(re|er)s?|gal|m[23²³]?")
_IN_PLACE_OF = {
    "availability|uptime|oee|efficiency": "give Mean uptime and Mean repair, or PM interval and PM time",
    "shift": "give Hours per day and Days per week",
    "due|deliverydate": "give Quoted lead time in Demand, as the time from a lot's release to its due date",
}
_CALENDAR = re.compile(
    r"(?<![a-z])(?:calendar|cal\.?|elapsed)[\s_]+(?=(?:days?|d|weeks?|wks?|hours?|hrs?|h)\b)", re.I
)
_WORKING = re.compile(r"(?<![a-z])(?:business|work|working|shop)[\s_]*(?=(?:days?|weeks?)\b)", re.I)
# These may be given in calendar days.
WAITS = ("process_time", "process_scv", "move_time", "move_scv", "quoted_lead_time")
_PM_COUNTS = {"piece": "pm_pieces", "lot": "pm_lots", "batch": "pm_batches"}


@dataclass
class Column:
    """A column that is understood. `counts` is "piece", "lot" or "batch" if its header says so."""

    at: int
    label: Label
    counts: str = ""
    percent: bool = False
    things: str = ""  # what it counts, in a word that is none of those, such as "gears"
    unit_at: int | None = None  # the column that holds each row's unit
    elapsed: bool = False  # its header says calendar days, or hours or weeks


def find_header(grid: Grid, filled: list[int], layout: Layout) -> int | None:
    """The first of the `filled` rows that names the most columns."""
    best, most = None, 0
    for r in filled[:_HEADER_WITHIN]:
        labels = [label_in(cell, layout) for cell in grid[r]]
        keys = {label.field.key for label in labels if label}
        score = len(keys) + 2 * len(keys.intersection(layout.required))
        if len(keys) + sum(not is_blank(cell) for cell in grid[r]) > 2 and score > most:
            best, most = r, score
    return best


def label_in(cell: Cell, layout: Layout) -> Label | None:
    try:
        return _find(cell.translate(NARROW), layout)[0] if isinstance(cell, str) else None
    except ModelError:
        return None


def plain_days(text: str) -> tuple[str, bool]:
    """`text` with no word for the kind of day, and whether that word was "calendar".

    >>> plain_days("3 calendar days"), plain_days("Move time (workdays)")
    (('3 days', True), ('Move time (days)', False))
    """
    plain, elapsed = _CALENDAR.subn("", _WORKING.sub("", text))
    return plain, bool(elapsed)


def _find(text: str, layout: Layout) -> tuple[Label | None, bool]:
    plain, elapsed = plain_days(text)
    label = layout.vocabulary.find(plain)
    return (label, elapsed) if label and label.field.key in WAITS else (layout.vocabulary.find(text), False)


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
    return isinstance(cell, str) and (unit_in(plain_days(cell)[0]) is not None or is_unusable_unit(cell))


def read_columns(
    headers: list[Cell], r: int, body: Grid, layout: Layout, findings: Findings
) -> tuple[dict[str, Column], set[str]]:
    """The columns by key, and the keys of those whose header is at fault."""
    columns: dict[str, Column] = {}
    spoilt: set[str] = set()
    unit_columns, unknown = [], []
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
            if (meant := _nearest_key(text, layout)) not in FLOOR_RULES or any(map(is_quantity, cells)):
                findings.add(layout.title, r, c, fault)
                spoilt.add(meant)
            continue
        if column is None:
            unknown.append((c, text, cells))
        elif (key := column.label.field.key) not in columns:
            columns[key] = column
        else:
            pair = (columns[key], column)
            both = f"{quoted(headers[pair[0].at])} and {quoted(text)} both mean {layout.label(key)}"
            if chosen := _name_beside_description(pair, headers, body, layout) or _floor_rule(pair, body):
                columns[key] = chosen
                findings.note(f"In {layout.title}, {both}: {quoted(headers[chosen.at])} is used.")
            else:
                remedy = 'keep one, or start the header of the other with "Note"'
                findings.add(layout.title, r, c, f"{both}: {remedy}.")
    for c, text, cells in unknown:
        if sentence := _unknown(text, cells, layout) or _unread_options(text, cells, layout, columns):
            findings.add(layout.title, r, c, sentence)
            spoilt.add(_nearest_key(text, layout))
        elif cells and (hint := _like_a_floor_rule(text, cells, layout, columns)):
            findings.note(f"In {layout.title}, the column {quoted(text)} is passed over: {hint}.")
    _attach_units(list(columns.values()), unit_columns)
    return columns, spoilt


def _name_beside_description(
    pair: tuple[Column, Column], headers: list[Cell], body: Grid, layout: Layout
) -> Column | None:
    """Of two columns for one name, such as Op no and Operation, the one that is clearly meant.

    Not in Downtime or Setups, where Machine beside Station may be a row for each single machine.
    """
    field = pair[0].label.field
    if layout.title not in REQUIRED_TABLES or field.key not in ("product", "step", "station"):
        return None
    named = [column for column in pair if squash(headers[column.at]) == squash(field.label)]
    numbered = [
        column
        for column in pair
        if field.key == "step"
        and all(is_blank(row[column.at]) or is_quantity(row[column.at]) for row in body)
        if not all(is_blank(row[column.at]) for row in body)
    ]
    return next((found[0] for found in (numbered, named) if len(found) == 1), None)


def _floor_rule(pair: tuple[Column, Column], body: Grid) -> Column | None:
    """Of two columns for one rule of the floor, such as Crew and Operator: that with figures, else ours."""
    field = pair[0].label.field
    figures = [c for c in pair if any(not is_blank(row[c.at]) and is_quantity(row[c.at]) for row in body)]
    if field.key not in FLOOR_RULES or len(figures) > 1:
        return None
    named = [column for column in pair if squash(column.label.text) == squash(field.label)]
    return (*(() if isinstance(field.kind, Text) else figures), *named, pair[0])[0]


def _like_a_floor_rule(text: str, cells: list[Cell], layout: Layout, known: Container[str]) -> str | None:
    """The remedy for a column of text that may be meant as a rule of the floor."""
    if re.match("note|comment", squash(text)):
        return None
    nearest = layout.vocabulary.nearest(text, cutoff=0.82)
    for key in ("dispatch", "clock", *FLOOR_RULES):
        if (field := layout.vocabulary.fields.get(key)) and key not in known:
            holds_options = key in ("dispatch", "clock") and _are_options(cells, field.kind)
            if nearest == field.label or holds_options:
                return f'to have it used, head it "{field.label}"'
    for other in LAYOUTS.values():
        if other is not layout and (label := label_in(text, other)) and label.field.key in FLOOR_RULES:
            return f"to have it used, move it to {other.title}"
    return None


def _column(text: str, c: int, layout: Layout) -> Column | None:
    vocabulary = layout.vocabulary
    if not squash(text):
        return None
    label, elapsed = _find(text, layout)
    said = next(reversed(list(_THING.finditer(text))), None)
    if label is None and said:  # "Process time per piece", "Max batch in wafers"
        label = vocabulary.find(text[: said.start()] + " " + text[said.end() :])
        label = label and label._replace(remark=said[1])
    if label is None:
        return None
    key, asides = label.field.key, " ".join(_asides(text, label))
    words = re.findall(r"[^\W\d_]+", f"{label.unit.things if label.unit else ''} {asides}".casefold())
    counts = next((THINGS[word] for word in words if word in THINGS), "")
    if label.field.measure and (multiplier := _MULTIPLIER.search(asides)):
        raise BadInput(
            f"{label.field.label} has {quoted(multiplier[0])} in its header, which is not applied: "
            "work it into the numbers, and take it out of the header."
        )
    things = ""
    if key in (*BATCH_LIMITS, "buffer") and not counts:
        things = label.remark.casefold()
        if _WEIGHED.fullmatch(things):
            raise BadInput(
                f"{label.field.label} is in {quoted(label.remark)}, but it counts lots or pieces: give it in "
                "lots, or head it (pieces) and give Lot size in the same measure."
            )
        things = things if things.isalpha() and things.endswith("s") else ""
    if key == "pm_interval" and counts:
        label = Label(vocabulary.fields[_PM_COUNTS[counts]])
    elif key == "lot_size" or (key in BATCH_LIMITS and counts == "batch"):
        counts = ""
    percent = key in SHARES and bool(re.search("%|percent|pct", text, re.IGNORECASE))
    return Column(c, label, counts, percent, things, elapsed=elapsed)


def _asides(text: str, label: Label) -> list[str]:
    return [label.remark, *re.findall(r"[(\[]([^)\]]*)", text)]


def _nearest_key(text: str, layout: Layout) -> str:
    stem = re.split(r"\s+per\s|/", text, maxsplit=1)[0]
    label = layout.vocabulary.nearest(stem, cutoff=0.6)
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
    if not numbers and layout.vocabulary.nearest(text, cutoff=0.82) in (None, *_labels_of_rules(layout)):
        return None
    own = [
        f.label for f in layout.vocabulary.fields.values() if text.casefold() in f.label.casefold().split()
    ]
    if not own and (homes := [other.title for other in LAYOUTS.values() if label_in(text, other)]):
        return (
            f"{quoted(text)} is not a column of {layout.title}: move it to {homes[0]}." if numbers else None
        )
    advice = [advice for words, advice in _IN_PLACE_OF.items() if re.match(words, squash(text))]
    if advice and not layout.vocabulary.nearest(text, cutoff=0.82):
        return f'{quoted(text)} is not a known column: {advice[0]}, and start this header with "Note".'
    meant = " or ".join(map(quoted, own[:2] or [layout.vocabulary.nearest(text) or ""]))
    return (
        f"{quoted(text)} is not a known column: did you mean {meant}? "
        'Correct it, or start the header with "Note" to have it passed over.'
    )


def _labels_of_rules(layout: Layout) -> list[str]:
    return [layout.label(key) for key in FLOOR_RULES if key in layout.vocabulary.fields]


def _are_options(cells: list[Cell], kind: Kind) -> bool:
    """Whether the cells hold nothing but options of `kind`, and not just its default."""
    if not isinstance(kind, Choice):
        return False
    options = {option_in(cell, kind) for cell in set(cells)}
    return None not in options and bool(options - {kind.options[0]})


def _unread_options(text: str, cells: list[Cell], layout: Layout, known: Container[str]) -> str | None:
    """A column of text that holds the options of a missing column, such as "per piece", is no note."""
    for key, field in layout.vocabulary.fields.items():
        if key in known or key in FLOOR_RULES or re.match("note|comment", squash(text)):
            continue
        if _are_options(cells, field.kind):
            return (
                f"{quoted(text) if text else 'This column'} holds values such as {quoted(cells[0])}: "
                f'head it "{field.label}" to have them used, or "Note" to have it passed over.'
            )
    return None


def option_in(cell: Cell, choice: Choice) -> str | None:
    try:
        return choice.read(cell, "")
    except ModelError:
        return None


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
