"""The names that tie one table to another. Case and stray spaces do not tell names apart."""

import re

from xl_batchq.sheet.blanks import is_not_given
from xl_batchq.sheet.cells import key_of, number_in

DELAYS = ("delay", "none")  # in place of a station: the lot waits this long and needs no machine
SEVERAL = re.compile(r"[,;/+&]| or | and ")  # between names in one cell


def is_nobody(name: str) -> bool:
    """Whether a cell for a pool or an alternate says that there is none."""
    return is_not_given(name) or key_of(name) in ("none", "nil", "no", "0", "false", "unattended", "unmanned")


def step_key(name: str) -> str | float:
    """Step 010 is step 10."""
    number = number_in(name)
    return key_of(name) if number is None else number
