"""Rows of label, value as people type them: with titles, gaps, units and notes."""

import datetime
import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from xl_batchq.model.errors import BadInput, ModelError
from xl_batchq.sheet.blanks import INTERVALS, is_never, is_omitted
from xl_batchq.sheet.cells import (
    EPOCH,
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
from xl_batchq.sheet.counts import THINGS, clash, said_in
from xl_batchq.sheet.kinds import SCV, Number, Text
from xl_batchq.sheet.units import Clock, Unit, is_unusable_unit, make_clock, unit_in, unit_in_words
from xl_batchq.sheet.vocabulary import Field, Label, Vocabulary, is_bare_spread, unit_in_note, unknown_unit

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

_SETTING_UNITS = ("process_time", "arrival_rate")  # their units are those of the results
_QUANTITY = re.compile(r"\s*([+-]?[\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(\S.*?)\s*")
_CLOCK_TEXT = re.compile(r"\s*(\d+):([0-5]\d)(?::([0-5]\d))?\s*")
_NOTE_HEAD = re.compile(r"(note|comment|remark|source|description)s?\d*")
_PERCENT_SIGN = re.compile(r"(?<!\d)(?<!\d )%")  # not that of "Arrival rate (at 100% of plan)"


class Entry(NamedTuple):
    """A label with its value, still in the user's unit and form.

    `counts` is the user's word for what the value counts or is for, such as "wafers"; else "".
    """

    label: Label
    value: Any
    unit: Unit | None = None
    cell: tuple[int, int] | None = None
    counts: str = ""
    per_machine: bool = False


class Labelled(NamedTuple):
    """A range's entries, and the units that stand beside blank values, by field key.

    `marked` has the keys whose value is left out on purpose, with a dash, "none" or the like.
    """

    entries: dict[str, Entry]
    blank_units: dict[str, Unit]
    marked: set[str]


def read_entry(label: Label, cell: Cell, beside: Cell = None, at: tuple[int, int] | None = None) -> Entry:
    """The value of `label` in `cell`. A unit may be in the label, in the value or `beside` it."""
    try:
        if not isinstance(label.field.kind, Number):
            return Entry(label, label.field.kind.read(cell, label.field.label), None, at)
        if label.field.key in INTERVALS and is_never(cell):
            return Entry(label, math.inf, None, at)
        return _read_number(label, cell, beside if isinstance(beside, str) else "", at)
    except ModelError as fault:
        fault.cell = at
        raise


def _read_number(label: Label, cell: Cell, beside: str, at: tuple[int, int] | None) -> Entry:
    field, unit = label.field, None
    in_text = isinstance(cell, str) and number_in(cell) is None and _QUANTITY.fullmatch(cell)
    word = in_text[2] if in_text else ""
    if (
        ("%" in label.text and _PERCENT_SIGN.search(label.text))
        or beside.strip("()[] ") == "%"
        or (type(cell) is str and cell.strip()[-1:] == "%")
    ):
        label, cell = _in_percent(label, cell)
    if label.takes_unit:
        cell, unit = _with_unit(label, cell, beside)
    elif field is HOURS_PER_DAY and (days := _clock_value(cell)) is not None:
        cell = days * 24
    elif field is HOURS_PER_DAY and Unit("h:mm") in (label.unit, unit_in(beside)):
        cell = to_number(cell, field.label) * 24
    else:
        _refuse_unit(label, word or beside)
        cell = in_text[1] if in_text and word.isalpha() and _counts_things(field, word) else cell
    kind = Number() if label.form in ("cv", "sd", "variance") else field.kind
    assert isinstance(kind, Number)
    is_unused = field.key in INTERVALS and to_number(cell, field.label) == 0  # see `stop_happens`
    value = 0.0 if is_unused else kind.read(cell, field.label)
    scale, counts, per_machine = said_in(unit.things if unit else "", word, beside, label.remark, label.text)
    if field.measure and scale:
        raise BadInput(
            f"{field.label} is scaled by {quoted(scale)}: give it for one job and one unit of time."
        )
    return Entry(label, value, unit, at, counts, per_machine)


def _in_percent(label: Label, cell: Cell) -> tuple[Label, Cell]:
    """A value that has a % sign in it, in its label or beside it. A Std dev in percent is a CV."""
    what = label.field.label
    if label.field.measure or label.form == "variance":
        raise BadInput(f"{what} is given in percent: enter the {label.field.measure or 'variance'} itself.")
    if not label.form:
        return label, cell
    label = label._replace(form="cv") if label.form == "sd" else label
    if isinstance(cell, str) and "%" in cell:
        return label, cell
    number = to_number(cell, what)
    if 0 < number <= 3:  # a cell that shows 50% holds 0.5
        raise BadInput(
            f"{what} is {number:g} beside a % sign, which may mean {number:g}% or {number * 100:g}%: "
            "take the % out of the label or unit, and type the value as 50% or 0.5."
        )
    return label, number / 100


def _refuse_unit(label: Label, note: str) -> None:
    """A time where a ratio or a count belongs would be taken for that ratio or count."""
    has_unit = note and (unit_in(note) or is_unusable_unit(note))
    if label.form and has_unit:
        raise BadInput(
            f"{label.field.label} is a ratio, but has the unit {quoted(note)}: remove the unit or, "
            "if the number is a standard deviation, say Std dev in the label."
        )
    if label.field.key == "run_length" and (has_unit or label.unit or is_unusable_unit(label.remark)):
        raise BadInput(
            "Run length has a unit of time, but is a count: enter how many jobs (or, on a batch machine, "
            "batches) run between two setups."
        )


def _counts_things(field: Field, word: str) -> bool:
    """Whether "4 lots" or "16 hours" is a fair way to fill a field that takes no unit."""
    unit = unit_in(word)
    if field in (HOURS_PER_DAY, DAYS_PER_WEEK):
        return unit == Unit("h" if field is HOURS_PER_DAY else "day")
    return unit is None and not field.spread_of and len(word) > 2


def _with_unit(label: Label, cell: Cell, beside: str) -> tuple[Cell, Unit | None]:
    what = label.field.label
    units = [label.unit] if label.unit else []
    if beside and (unit := unit_in_note(beside, what)):
        units.append(unit)
    if type(cell) is not float and (days := _clock_value(cell)) is not None:
        if any(unit.name not in ("h", "h:mm") for unit in units):
            raise BadInput(f"{what} is typed as hours:minutes but has another unit: enter a plain number.")
        cell, units = days, [Unit("h:mm")]
    elif isinstance(cell, str) and number_in(cell) is None and (parts := _QUANTITY.fullmatch(cell)):
        if parts[2][0] in "0123456789.,'":
            raise BadInput(f"{what} is {quoted(cell)}: enter one number, with no thousands separator.")
        if (unit := _unit_after(parts[2])) is None:
            raise unknown_unit(what, parts[2])
        cell = parts[1]
        units.append(unit)
    if not (units or label.remark or beside):
        return cell, None
    if not units:
        notes = (note for note in (label.remark, beside) if note)
        return cell, next(
            filter(None, (unit_in_words(n, label.field.measure == "rate") for n in notes)), None
        )
    if len({unit.name for unit in units}) > 1:
        raise BadInput(f"{what} has two different units, {units[0].name} and {units[-1].name}: keep one.")
    is_rate = any(unit.is_rate for unit in units)
    if is_rate != (label.field.measure == "rate"):
        wanted = "a time, such as min" if is_rate else "a rate, such as per hour"
        raise BadInput(f"{what} has the wrong kind of unit: it needs that of {wanted}.")
    return cell, max(units, key=lambda unit: (unit.is_rate == is_rate, bool(unit.things)))


def _unit_after(text: str) -> Unit | None:
    """The unit in what follows a number: "min", or "min (timed in May)"."""
    return unit_in(text) or unit_in(re.sub(r"\(\D*\)$", "", text))


def _clock_value(cell: Cell) -> float | None:
    """In days, a duration that was typed as 2:30."""
    if isinstance(cell, str) and (typed := _CLOCK_TEXT.fullmatch(cell)):
        return (float(typed[1]) + int(typed[2]) / 60 + int(typed[3] or 0) / 3600) / 24
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(EPOCH, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:
        cell = cell.replace(tzinfo=None) - EPOCH
    return cell / datetime.timedelta(days=1) if isinstance(cell, datetime.timedelta) else None


def read_labelled(grid: Grid, vocabulary: Vocabulary) -> Labelled:
    """The entries of a range of label, value rows. Blank values are left out."""
    rows = {r: row for r, row in enumerate(grid) if row.count(None) + row.count("") < len(row)}
    labelled = []
    for r, row in _upright(rows, vocabulary).items():
        filled = [c for c, cell in enumerate(row) if type(cell) is float or not is_blank(cell)]
        # A row number or a heading may stand left of the label, and the heading may look like one.
        places = (1, 0) if len(filled) > 2 else (0, 1)[: len(filled)]
        for place in places:
            if isinstance(text := row[filled[place]], str) and (label := vocabulary.find(text)):
                labelled.append((r, row, label, filled[place + 1 :]))
                break
        else:
            _pass_over(row, r, filled, vocabulary)
    # Values stand in one column, so that a note beside a blank value is not taken for the value.
    value_column = min((c for _, row, _, after in labelled for c in after if is_quantity(row[c])), default=0)
    note_columns = {c for *_, after in labelled if value_column in after for c in after if c > value_column}
    found = Labelled({}, {}, set())
    for r, row, label, after in labelled:
        key = label.field.key
        c = _value_place(row, label, after, value_column)
        if c is not None and is_omitted(row[c], label.field):
            found.marked.add(key)
            c = None
        if c is None:
            _refuse_second_input(row, r, after, vocabulary)
            if unit := label.unit or unit_in(_unit_cell(row, after)):
                found.blank_units[key] = unit
            continue
        if c in note_columns and isinstance(label.field.kind, Number) and not is_error(row[c]):
            raise BadInput(
                f"{label.field.label} is blank, but {quoted(row[c])} stands among the notes: move it to "
                "the column of values, or clear it.",
                cell=(r, c),
            )
        rest = [k for k in after if k > c]
        _refuse_second_input(row, r, rest, vocabulary)
        if rest and _is_plain_number(row[rest[0]]):
            raise BadInput(
                f"{label.field.label} has two numbers beside it: select the labels and one column of values.",
                cell=(r, rest[0]),
            )
        others = [k for k in after if k != c] if label.takes_unit else rest[:1]
        entry = read_entry(label, row[c], _unit_cell(row, others) or (row[rest[0]] if rest else None), (r, c))
        if key in found.entries:
            raise BadInput(f"{label.field.label} is given twice: keep one of the rows.", cell=entry.cell)
        found.entries[key] = entry
    return found


def _upright(rows: dict[int, list[Cell]], vocabulary: Vocabulary) -> dict[int, list[Cell]]:
    """The rows as they are or, if they are a header over a row of values, turned on their side."""
    listed = list(rows.values())
    for top in range(max(0, len(listed) - 3), len(listed) - 1):
        header = [cell for cell in listed[top] if not is_blank(cell)]
        if not any(map(is_quantity, header)) and sum(bool(vocabulary.find(x)) for x in header) > 2:
            if any(is_quantity(cell) and not is_blank(cell) for row in listed[:top] for cell in row):
                break
            return dict(enumerate(map(list, itertools.zip_longest(*listed[top:]))))
    return rows


def _value_place(row: list[Cell], label: Label, after: list[int], value_column: int) -> int | None:
    """The column of the value, among the filled ones `after` the label; None if the value is blank."""
    is_number = isinstance(label.field.kind, Number)
    c = next((c for c in after if c >= value_column or not is_number), None)
    if c is None or not isinstance(cell := row[c], str):
        return c
    return None if c > value_column > 0 and not is_quantity(cell) and not _is_option(label, cell) else c


def _unit_cell(row: list[Cell], columns: list[int]) -> str:
    """The first of these cells that holds a unit, on its own or as a clause of a note."""
    texts = [row[c] for c in columns if isinstance(row[c], str)]
    return next(
        (text for n, text in enumerate(texts) if (unit_in(text) if n else unit_in_note(text, ""))), ""
    )


def _refuse_second_input(row: list[Cell], r: int, columns: list[int], vocabulary: Vocabulary) -> None:
    """A label and a number further along a row are no note, even if the label is misspelt."""
    for c, following in itertools.pairwise(columns):
        if isinstance(text := row[c], str) and is_quantity(row[following]) and not unit_in(text):
            if vocabulary.find(text):
                raise BadInput(
                    f"{quoted(text)} stands beside another label: put all labels in one column.", cell=(r, c)
                )
            if is_bare_spread(text) or vocabulary.nearest(text, cutoff=0.75):
                raise vocabulary.unknown(text, (r, c))


def _is_plain_number(cell: Cell) -> bool:
    return type(cell) in (int, float) or (isinstance(cell, str) and number_in(cell) is not None)


def _is_option(label: Label, cell: Cell) -> bool:
    if label.field is TIME_UNIT:
        return unit_in(str(cell)) is not None
    return squash(str(cell)) in getattr(label.field.kind, "options", ())


def is_quantity(cell: Cell) -> bool:
    """Whether a cell holds a figure, with or without a unit, or an error in place of one."""
    if not isinstance(cell, str):
        return cell is not None
    if is_error(cell) or number_in(cell) is not None or _CLOCK_TEXT.fullmatch(cell):
        return True
    parts = _QUANTITY.fullmatch(cell)
    return bool(parts and (_unit_after(parts[2]) or is_unusable_unit(parts[2])))


def _is_count(cell: Cell) -> bool:
    """ "4 lots" or "3 ovens"."""
    parts = isinstance(cell, str) and _QUANTITY.fullmatch(cell)
    return bool(parts and parts[2].isalpha() and (parts[2].endswith("s") or parts[2].casefold() in THINGS))


def _pass_over(row: list[Cell], r: int, filled: list[int], vocabulary: Vocabulary) -> None:
    """Let a title or a note pass, but nothing that looks like an input with a misspelt label."""
    for c in filled:
        if is_error(row[c]):
            raise ErrorInCell(row[c], f"Row {r + 1} of the range", (r, c))
    texts = [c for c in filled if isinstance(row[c], str) and not is_quantity(row[c])]
    numbers = [c for c in filled if c not in texts and not isinstance(row[c], datetime.date)]
    if texts and _NOTE_HEAD.fullmatch(squash(row[texts[0]])):
        numbers = [c for c in numbers if _is_plain_number(row[c])]
    else:
        numbers += [c for c in texts[1:2] if _is_count(row[c])]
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


def needs_unit(entry: Entry) -> bool:
    """0 and "never" are the same in any unit."""
    return entry.label.takes_unit and 0 < entry.value < math.inf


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
            if needs_unit(entry) or (entry.unit and entry.label.field.key in _SETTING_UNITS)
        ),
        time_unit=time_unit,
        hours_per_day=hours.value if hours else None,
        days_per_week=days.value if days else None,
    )


def require_alike(entries: Iterable[Entry]) -> None:
    """Refuse a model that counts pieces in one place and lots in another."""
    counted = {entry.counts: entry for entry in entries if entry.counts}
    for one, other in itertools.combinations(counted.values(), 2):
        if clash(one.counts, other.counts):
            first, second = (
                f"{e.label.field.label} counts {e.counts.removesuffix('s')}s" for e in (one, other)
            )
            raise BadInput(f"{first}, but {second}: give both for the same thing.", cell=other.cell)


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
