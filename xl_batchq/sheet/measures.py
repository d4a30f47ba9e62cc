"""A model's entries in one unit: its clock, and each value on that clock."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import quoted, to_number
from xl_batchq.sheet.counts import clash
from xl_batchq.sheet.entries import Entry
from xl_batchq.sheet.kinds import SCV, Number, Text
from xl_batchq.sheet.units import CLOCK_UNITS, Clock, make_clock, unit_in
from xl_batchq.sheet.vocabulary import spelt

TIME_UNIT = spelt("time_unit", "Time unit", Text(), "time units, unit of time")
HOURS_PER_DAY = spelt(
    "hours_per_day",
    "Hours per day",
    Number(0, 24, above=True),
    "hours/day, h/day, hrs/day, hrs per day, working hours per day, hours a day",
)
DAYS_PER_WEEK = spelt(
    "days_per_week",
    "Days per week",
    Number(0, 7, above=True),
    "days/week, d/week, working days per week, days a week",
)
CLOCK_FIELDS = (TIME_UNIT, HOURS_PER_DAY, DAYS_PER_WEEK)

_SETTING_UNITS = ("process_time", "arrival_rate")  # their units are those of the results


def needs_unit(entry: Entry) -> bool:
    """0 and "never" are the same in any unit."""
    return entry.label.takes_unit and 0 < entry.value < math.inf


def clock_of(entries: Iterable[Entry], settings: Mapping[str, Entry]) -> Clock:
    """The clock for `entries` (the process time and arrival rate first), given any `CLOCK_FIELDS`."""
    time_unit = None
    if named := settings.get("time_unit"):
        time_unit = unit_in(named.value)
        if time_unit is None or time_unit.is_rate or time_unit.name in CLOCK_UNITS:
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
