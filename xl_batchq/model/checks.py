"""The checks that every part of a model shares.

Readers check a value first, so that they can name its cell. These catch what any other caller gets wrong.
"""

import math
from collections.abc import Collection

from xl_batchq.model.errors import BadInput, OutOfRange


def require_option(what: str, value: str, options: Collection[str]) -> None:
    """Refuse a mistyped option, which would otherwise pass for the default."""
    if value not in options:
        known = ", ".join(f'"{option}"' for option in options)
        raise BadInput(f'{what} is "{value}", which is not an option: use one of {known}.')


def require_amounts(part: object, *names: str) -> None:
    """Each of these fields must be a finite number of 0 or more."""
    for name in names:
        if not 0 <= getattr(part, name) < math.inf:
            raise _out_of_range(part, name, "a finite number of 0 or more")


def require_positive(part: object, *names: str) -> None:
    """Each of these fields must be above 0. Infinity stands for never."""
    for name in names:
        if not getattr(part, name) > 0:
            raise _out_of_range(part, name, "a number above 0")


def require_counts(part: object, *names: str) -> None:
    """Each of these fields must be a whole number of 1 or more."""
    for name in names:
        count = getattr(part, name)
        if not count >= 1 or count % 1:
            raise _out_of_range(part, name, "a whole number of 1 or more")


def require_shares(part: object, *names: str) -> None:
    """Each of these fields must lie from 0 to 1."""
    for name in names:
        if not 0 <= getattr(part, name) <= 1:
            raise _out_of_range(part, name, "a share from 0 to 1")


def _out_of_range(part: object, name: str, allowed: str) -> OutOfRange:
    return OutOfRange(f"{name} is {getattr(part, name):.10g}: enter {allowed}.")
