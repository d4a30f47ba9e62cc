"""How people and programs write numbers and durations, and which of two readings a column means.

The patterns treat all digits alike, so they serve a single cell and the shape of a million cells of a log.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xl_batchq.model.errors import Numbers
from xl_batchq.model.time_units import SECONDS

POINT, COMMA = MARKS = (".", ",")  # for decimals. A pair of readings is always in this order
UNIT_WORDS = {
    "s": "s sec secs second seconds sek sekunden",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours hourly stunden",
    "day": "d day days daily tage",
    "week": "w wk wks week weeks weekly wochen",
}

NUMBERS = tuple(
    re.compile(
        rf"[+-]?(?:(?:\d+|\d{{1,3}}(?:(?:{group}|[ '’])\d{{3}})+{lakhs})"
        rf"(?:{mark}\d*)?|{mark}\d+)(?:e[+-]?\d+)?"
    )
    for mark, group, lakhs in ((r"\.", ",", r"|\d\d?(?:,\d\d)+,\d{3}"), (",", r"\.", ""))
)
_FEWEST_WHOLE = 3  # numbers with no mark, for those with one to count as thousands
OPEN_MARK = re.compile(r"\d[.,]\d{3}(?!\d)")  # which may be for decimals or for thousands
_PART_UNITS = {word: unit for unit, words in UNIT_WORDS.items() for word in words.split()}
_PART_UNITS |= {"m": "min", "mn": "min", "std": "h", "tag": "day", "stunde": "h"}
_AMOUNT = r"\d+(?:[.,]\d+)?"
_PART = re.compile(rf"\s*(?:,|and\b)?\s*({_AMOUNT})\s*([a-z]*)\.?")
_CLOCK = r"(?P<h>\d+):(?P<min>\d\d)(?::(?P<s>\d\d(?:[.,]\d+)?))?"
_PROGRAMS = tuple(
    re.compile(rf"\s*{pattern}\s*")
    for pattern in (
        rf"p(?:(?P<week>{_AMOUNT})w)?(?:(?P<day>{_AMOUNT})d)?"  # ISO 8601
        rf"(?:t(?:(?P<h>{_AMOUNT})h)?(?:(?P<min>{_AMOUNT})m)?(?:(?P<s>{_AMOUNT})s)?)?",
        rf"(?P<day>\d+)\s*d(?:ays?)?,?\s*\+?{_CLOCK}",  # pandas, Python, PostgreSQL
        rf"\+?(?P<day>\d+)[. ](?=\d\d:\d\d:){_CLOCK}",  # .NET, Oracle, Django
    )
)
_MINUTES_AND_SECONDS = re.compile(r"\s*(?P<min>\d+):(?P<s>\d\d(?:[.,]\d+)?)\s*")

Span = tuple[int, int]


class Duration(NamedTuple):
    """Where each amount stands in a text, by its unit. A program's day has 24 hours; a person's may not."""

    parts: dict[str, Span]
    by_program: bool = False

    def amounts(self, text: str) -> dict[str, float]:
        return {unit: float(text[slice(*span)].replace(",", ".")) for unit, span in self.parts.items()}


@lru_cache(maxsize=16384)
def readings(text: str) -> tuple[float, float]:
    """The number that `text` spells with a decimal point and with a decimal comma; NaN where it spells none.

    >>> readings("1.620"), readings("0,250"), readings("1 200.5"), readings("840")
    ((1.62, 1620.0), (nan, 0.25), (1200.5, nan), (840.0, 840.0))
    """
    text = " ".join(text.lower().replace("−", "-").split())
    point, comma = (
        float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
        if pattern.fullmatch(text) and not re.match(rf"[+-]?0\d*[^\de{mark}]", text)  # 0,250 has no thousands
        else math.nan
        for pattern, mark in zip(NUMBERS, MARKS, strict=True)
    )
    return point, comma


def mark_shown(point: Numbers, comma: Numbers) -> str | None:
    """The decimal mark that one column's readings show: "" if they show none, and None if both.

    1.620 beside 840 has a thousands mark: fixed decimals would give 840.000, and free ones 1.62.

    >>> [mark_shown(*np.transpose([readings(t) for t in texts])) for texts in
    ...  (["1.620", "0.5"], ["1.620", "840", "90", "600"], ["1.620", "840"], ["0,5", "0.5"])]
    ['.', ',', '', None]
    """
    only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
    if only_point.any() or only_comma.any():
        return None if only_point.any() and only_comma.any() else POINT if only_point.any() else COMMA
    plain = np.abs(point[point == comma])
    for mark, grouped, other in ((POINT, point, comma), (COMMA, comma, point)):
        open_ = grouped[np.abs(grouped) > np.abs(other)]
        if np.any(open_ % 10 == 0) and len(plain) >= _FEWEST_WHOLE and 100 <= plain.max() < 1000:
            return mark
    return ""


def mark_agreed(shown: Iterable[str | None]) -> str:
    """The decimal mark of a file, from those that its columns show; "" unless they agree."""
    marks = set(shown) - {""}
    return (marks.pop() or "") if len(marks) == 1 else ""


def duration_in(text: str) -> Duration | None:
    """A duration that names its own units, in lower-case text.

    >>> [duration_in(t).amounts(t) for t in ("1 h 30 min", "1h30", "pt0h27m", "2 days 00:27:10")]
    [{'h': 1.0, 'min': 30.0}, {'h': 1.0, 'min': 30.0}, {'h': 0.0, 'min': 27.0}, \
{'day': 2.0, 'h': 0.0, 'min': 27.0, 's': 10.0}]
    """
    for pattern in _PROGRAMS:
        if (found := pattern.fullmatch(text)) and found.lastindex:
            return Duration(_spans(found), by_program=True)
    parts: dict[str, Span] = {}
    at, last = 0, math.inf
    while part := _PART.match(text, at):
        two_digits = not part[2] and len(part[1]) == 2 and part[1].isdigit()  # the 30 of 1h30
        unit = {3600.0: "min", 60.0: "s"}.get(last) if two_digits else _PART_UNITS.get(part[2])
        if unit is None or SECONDS[unit] >= last:
            return None
        parts[unit], at, last = part.span(1), part.end(), SECONDS[unit]
    return Duration(parts) if parts and not text[at:].strip() else None


def clock_in(text: str, *, minutes_first: bool = False) -> Duration | None:
    """A duration with colons. Two parts are hours and minutes, unless a header says mm:ss.

    >>> clock_in("2:30").amounts("2:30"), clock_in("2:30", minutes_first=True).amounts("2:30")
    ({'h': 2.0, 'min': 30.0}, {'min': 2.0, 's': 30.0})
    """
    short = _MINUTES_AND_SECONDS.fullmatch(text) if minutes_first else None
    found = short or re.fullmatch(rf"\s*{_CLOCK}\s*", text)
    return Duration(_spans(found)) if found else None


def _spans(found: re.Match[str]) -> dict[str, Span]:
    return {unit: found.span(unit) for unit, amount in found.groupdict().items() if amount}
