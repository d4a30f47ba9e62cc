"""What a number counts: pieces, lots or batches. Mixing them up is as bad as mixing minutes and hours."""

import re
from functools import lru_cache

_COUNTED = {
    "piece": "piece pc pcs wafer part unit item each ea",
    "lot": "lot job order",
    "batch": "batch batches load",
}
THINGS = {word + s: thing for thing, words in _COUNTED.items() for word in words.split() for s in ("", "s")}
PER_THING = re.compile(rf"(?:per |/ ?|in )?({'|'.join(THINGS)})", re.IGNORECASE)
_PER_MACHINE = re.compile(r"(\bper |/ ?|\beach )(machine|tool)\b", re.IGNORECASE)
_MULTIPLE = re.compile(
    r"(in )?(k|hundreds?|thousands?|millions?|dozens?|[x×] ?10+|'?1?,?000'?s?)( \w+)?( ?(/|per ).*)?"
    r"|[^\W\d]* ?(/ ?|per )(?!1\b)\d+ ?[^\W\d]*"
)


def thing_in(text: str) -> str:
    """The word for what is counted, in "wafers", "per lot" or "Jobs per setup"; else ""."""
    text = " ".join(text.casefold().replace("_", " ").split()).strip("()[].")
    named = PER_THING.fullmatch(text) or re.match(rf"{PER_THING.pattern} (per|between) (setup|run)", text)
    return named[1] if named else ""


def is_per_machine(text: str) -> bool:
    return bool(_PER_MACHINE.search(text))


def is_multiple(text: str) -> bool:
    """Whether `text` scales the number beside it: "thousands", "x1000", "min per 100", "lots per 8 h"."""
    return bool(_MULTIPLE.fullmatch(" ".join(text.casefold().split()).strip("()[]")))


@lru_cache(maxsize=1024)
def said_in(*texts: str) -> tuple[str, str, bool]:
    """From the texts around a number: the one that scales it, what it counts, and if it is per machine."""
    scale = next(filter(is_multiple, texts), "")
    return scale, next(filter(None, map(thing_in, texts)), ""), any(map(is_per_machine, texts))


def clash(one: str, other: str) -> bool:
    """Whether one word means pieces and the other lots. A job, a unit or an item may be either."""
    vague = ("job", "unit", "item", "order")
    things = {THINGS.get(word) for word in (one, other) if not word.startswith(vague)}
    return things == {"piece", "lot"}
