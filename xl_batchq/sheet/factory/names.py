"""The names that tie one table to another. Case and stray spaces do not tell names apart."""

import difflib
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from xl_batchq.sheet.blanks import is_not_given
from xl_batchq.sheet.cells import number_in

DELAYS = ("delay", "none")  # in place of a station: the lot waits this long and needs no machine
SEVERAL = re.compile(r"[,;/+&]| or | and ")  # between names in one cell


@lru_cache(maxsize=16384)
def key_of(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def is_nobody(name: str) -> bool:
    """Whether a cell for a pool or an alternate says that there is none."""
    return is_not_given(name) or key_of(name) in ("none", "nil", "no", "0", "false", "unattended", "unmanned")


def step_key(name: str) -> str | float:
    """Step 010 is step 10."""
    number = number_in(name)
    return key_of(name) if number is None else number


def nearest(name: str, known: Mapping[str, str], cutoff: float = 0.0) -> str | None:
    """The likeliest of the `known` names, which are given by key."""
    close = difflib.get_close_matches(key_of(name)[:100], known, n=1, cutoff=cutoff)
    return known[close[0]] if close else None
