"""Units of time and of rate, and the conversions between them."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from xl_batchq.model.errors import BadInput
from xl_batchq.model.hints import nearest
from xl_batchq.sheet.notation import UNIT_WORDS

_SPELLINGS = UNIT_WORDS | {
    "h:mm": "h:mm hh:mm h:mm:ss hh:mm:ss [h]:mm [h]:mm:ss h:m h:m:s h:min hr:min hrs:mins hours:minutes",
    "mm:ss": "mm:ss m:ss m:s [mm]:ss [m]:ss mm:ss.0 min:sec min:s mins:secs minutes:seconds",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_HOURS = {"s": 1 / 3600, "min": 1 / 60, "h": 1.0, "h:mm": 24.0}
_PLURALS = {"s": "seconds", "min": "minutes", "h": "hours", "day": "days", "week": "weeks"}
_RATE = re.compile(r"(?:in\s+)?(?:(?P<things>[^\W\d]+|[1#])\.?\s*?)??(?:/|\bper\b|\ban?\b)\s*(?P<time>\S+)")
_CALENDAR = re.compile(r"\b(?:calendar|cal\.?|elapsed) (?=(?:days?|d|weeks?|wks?|hours?|hrs?|h)\b)")
_WORKING = re.compile(r"\bworking |\b(?:business|work|working|shop) ?(?=(?:days?|weeks?)\b)")
_PER_HOUR = {"uph": "units", "pph": "pieces", "wph": "wafers", "jph": "jobs", "lph": "lots"}
_NAMED_IN_WORDS = re.compile(r"(?:^|\bin )((?:second|minute|hour|day|week|min|hr|sec)s)\b(?!\s*(\d|or\b))")
_LAST_UNIT = re.compile(r"(?:\w*\s*(?:/|\bper\s)\s*)?(\w{1,12})")
_UNUSABLE = re.compile(r"m|ms|mo|mon|month(s|ly)?|y|yrs?|year(s|ly)?|shifts?|quarters?")
_LONG_NAMES = ("seconds", "minutes", "minute", "hours", "weeks")


@dataclass(frozen=True)
class Unit:
    """A unit of time or, with `is_rate`, of `things` per that time."""

    name: str  # "s", "min", "h", "day", "week", or "h:mm" for a cell that holds 2:30 as 0.104
    is_rate: bool = False
    things: str = ""
    elapsed: bool = False  # calendar days, hours or weeks, and not working ones


@lru_cache(maxsize=4096)
def unit_in(text: str) -> Unit | None:
    """The unit that `text` names and nothing more, such as "min", "(hours)" or "lots/h"; else None."""
    text, elapsed = _CALENDAR.subn("", _WORKING.sub("", _bare(text)))
    unit = _plain_unit(text)
    return replace(unit, elapsed=True) if unit and elapsed else unit


def is_unit(cell: object) -> bool:
    """Whether a cell holds a unit and nothing more, even one that cannot be used."""
    return isinstance(cell, str) and bool(unit_in(cell) or is_unusable_unit(cell))


def _plain_unit(text: str) -> Unit | None:
    if name := _NAMES.get(text.removeprefix("in ")):
        return Unit(name, is_rate=text.endswith("ly"))
    if text in _PER_HOUR:
        return Unit("h", is_rate=True, things=_PER_HOUR[text])
    if (rate := _RATE.fullmatch(text)) and _NAMES.get(rate["time"]) in UNIT_WORDS:
        return Unit(_NAMES[rate["time"]], is_rate=True, things=rate["things"] or "")
    each, *rest = re.split(r"\s*(?:/|\bper\b)\s*", text)
    if each in _NAMES and len(rest) == 1 and rest[0].isalpha() and rest[0] not in _NAMES:
        return Unit(_NAMES[each], things=rest[0])  # "min per batch"
    return None


def unit_in_words(note: str, is_rate: bool) -> Unit | None:
    """The unit of a rate or a time that a note names in passing: "lots/h as planned", "timed in minutes"."""
    words = _bare(note[:200]).split()
    starts = (" ".join(words[:count]) for count in (4, 3, 2, 1))
    for start in starts:
        if (unit := unit_in(start)) and unit.is_rate == is_rate and re.search(r"/|\bper\b", start):
            return unit
    named = _NAMED_IN_WORDS.search(" ".join(words))
    return unit_in(named[1]) if named and not is_rate else None


@lru_cache(maxsize=4096)
def is_unusable_unit(text: str) -> bool:
    """Whether `text` is a misspelt unit or one of no fixed length, such as a shift: never a mere note."""
    unit = _LAST_UNIT.fullmatch(_bare(text))
    if not unit or unit[1] in _NAMES:
        return False
    return bool(_UNUSABLE.fullmatch(unit[1]) or (len(unit[1]) > 4 and nearest(unit[1], _LONG_NAMES)))


def _bare(text: str) -> str:
    text = " ".join(text.casefold().replace("_", " ").split())
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    return text.rstrip(".")


@dataclass(frozen=True)
class Clock:
    """The units that a model's results are in, and its working calendar.

    Models work in `time_unit`. A rate that a user passes or reads is per `rate_unit`. Both are
    None where no input has a unit. A rate per day is per one of the `rate_days` in each week, if
    those are not the clock's own.
    """

    time_unit: str | None = None
    rate_unit: str | None = None
    hours_per_day: float | None = None
    days_per_week: float | None = None
    rate_days: float | None = None

    def time(self, value: float, unit: Unit | None) -> float:
        """A time given in `unit`, in the model's unit."""
        return value * self.length(unit.name) if unit and value else value

    def rate(self, value: float, unit: Unit | None = None) -> float:
        """A rate given in `unit` (by default per `rate_unit`), per the model's unit."""
        name = unit.name if unit else self.rate_unit
        return value / self._rate_span(name) if name and value else value

    def shown_rate(self, rate: float) -> float:
        """A rate of the model, per `rate_unit`."""
        return rate * self._rate_span(self.rate_unit) if self.rate_unit else rate

    def _rate_span(self, name: str) -> float:
        if name == "day" and self.rate_days:
            return self.length(name) * self._days_in_week() / self.rate_days
        return self.length(name)

    def length(self, name: str) -> float:
        """The working time in one of unit `name`, in the model's unit."""
        if self.time_unit is None or name == self.time_unit:
            return 1.0
        if {name, self.time_unit} == {"day", "week"}:
            return self._days_in_week() ** (1 if name == "week" else -1)
        return self._hours(name) / self._hours(self.time_unit)

    def _hours(self, name: str) -> float:
        if name in _HOURS:
            return _HOURS[name]
        if self.hours_per_day is None:
            raise BadInput(
                f"{_PLURALS[name].capitalize()} cannot be turned into hours, as a working day is not always "
                "24 hours: add Hours per day (and Days per week), or use one unit throughout."
            )
        return self.hours_per_day * (self._days_in_week() if name == "week" else 1)

    def _days_in_week(self) -> float:
        if self.days_per_week is None:
            raise BadInput(
                "Weeks cannot be converted, as a working week is not always 7 days: "
                "add Days per week, or use one unit throughout."
            )
        return self.days_per_week

    @property
    def calendar_stretch(self) -> float:
        """Calendar time over working time, in the model's unit.

        A working day is one calendar day however many hours it has, and likewise a week.
        """
        day = 1.0 if self.time_unit in ("day", "week") else 24 / (self.hours_per_day or 24)
        return day * (1.0 if self.time_unit == "week" else 7 / (self.days_per_week or 7))

    @property
    def time_words(self) -> str:
        return _PLURALS[self.time_unit] if self.time_unit else "as in the inputs"

    def rate_words(self, things: str = "jobs") -> str:
        return f"{things} per {_PLURALS[self.rate_unit][:-1] if self.rate_unit else 'time unit'}"
