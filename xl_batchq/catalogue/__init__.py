"""The worksheet functions. Each module here that has a `FUNCTIONS` tuple is one subject.

A host needs `functions()` and `call` alone. Subject modules import their heavy parts where they
use them, so that a closed-form cell never waits for scipy, numba or openpyxl.
"""

import importlib
import pkgutil
from functools import cache

from xl_batchq.catalogue.calling import call, explain
from xl_batchq.catalogue.declare import CATEGORIES, Argument, Example, Function

__all__ = ["CATEGORIES", "Argument", "Example", "Function", "call", "explain", "functions"]


@cache
def functions() -> dict[str, Function]:
    """Every worksheet function by name, in the order of the reference."""
    found: list[Function] = []
    for module in pkgutil.iter_modules(__path__):
        found += getattr(importlib.import_module(f"{__name__}.{module.name}"), "FUNCTIONS", ())
    return {f.name: f for f in sorted(found, key=lambda f: CATEGORIES.index(f.category))}
