"""How people write units of time and of rate."""

import re
from dataclasses import replace
from functools import lru_cache

from xl_batchq.model.hints import nearest
from xl_batchq.model.time_units import Unit
from xl_batchq.sheet.notation import UNIT_WORDS

_SPELLINGS = UNIT_WORDS | {
    "h:mm": "h:mm hh:mm h:mm:ss hh:mm:ss [h]:mm [h]:mm:ss h:m h:m:s h:min hr:min hrs:mins hours:minutes",
    "mm:ss": "mm:ss m:ss m:s [mm]:ss [m]:ss mm:ss.0 min:sec min:s mins:secs minutes:seconds",
}
_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_RATE = re.compile(r"(?:in\s+)?(?:(?P<things>[^\W\d]+|[1#])\.?\s*?)??(?:/|\bper\b|\ban?\b)\s*(?P<time>\S+)")
_CALENDAR = re.compile(r"\b(?:calendar|cal\.?|elapsed) (?=(?:days?|d|weeks?|wks?|hours?|hrs?|h)\b)")
_WORKING = re.compile(r"\bworking |\b(?:business|work|working|shop) ?(?=(?:days?|weeks?)\b)")
_PER_HOUR = {"uph": "units", "pph": "pieces", "wph": "wafers", "jph": "jobs", "lph": "lots"}
_NAMED_IN_WORDS = re.compile(r"(?:^|\bin )((?:second|minute|hour|day|week|min|hr|sec)s)\b(?!\s*(\d|or\b))")
_LAST_UNIT = re.compile(r"(?:\w*\s*(?:/|\bper\s)\s*)?(\w{1,12})")
_UNUSABLE = re.compile(r"m|ms|mo|mon|month(s|ly)?|y|yrs?|year(s|ly)?|shifts?|quarters?")
_LONG_NAMES = ("seconds", "minutes", "minute", "hours", "weeks")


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
