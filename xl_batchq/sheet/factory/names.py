"""The names that tie one table to another. Case and stray spaces do not tell names apart."""

import re
from collections import Counter
from collections.abc import Iterable

from xl_batchq.sheet.blanks import is_not_given
from xl_batchq.sheet.cells import key_of, number_in
from xl_batchq.sheet.table import Row

DELAYS = ("delay", "none")  # in place of a station: the lot waits this long and needs no machine
SEVERAL = re.compile(r"[,;/+&]| or | and ")  # between names in one cell


def is_nobody(name: str) -> bool:
    """Whether a cell for a pool or an alternate says that there is none."""
    return is_not_given(name) or key_of(name) in ("none", "nil", "no", "0", "false", "unattended", "unmanned")


def respell(rows: Iterable[Row], key: str, known: Iterable[str]) -> None:
    """A spreadsheet turns part 000123 into 123, but not in every table. Give it its `known` name."""
    names = set(known)
    numbers = Counter(name.lstrip("0") for name in names if name.isdecimal())
    spelt = {name.lstrip("0"): name for name in names if name.isdecimal() and numbers[name.lstrip("0")] == 1}
    for row in rows if spelt else ():
        if (name := row.text(key)) and name not in names and name.lstrip("0") in spelt:
            row.entries[key] = row.entries[key]._replace(value=spelt[name.lstrip("0")])


def step_key(name: str) -> str | float:
    """Step 010 is step 10."""
    number = number_in(name)
    return key_of(name) if number is None else number
