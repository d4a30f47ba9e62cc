"""The templates. Each module here that has a `TEMPLATES` tuple adds those."""

import importlib
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# In the order of the list. Within a group, templates keep the order of their module's tuple.
GROUPS = (
    "Start",
    "Batching",
    "Changeovers",
    "Interruptions",
    "Departures",
    "Station",
    "Factory",
    "Fitting",
    "Help",
)


@dataclass(frozen=True)
class Template:
    """A template. `name` is its file's, without .xlsx; `summary` says in a line when to use it."""

    name: str
    group: str
    summary: str
    build: Callable[[], bytes]

    @property
    def path(self) -> Path:
        """The built workbook."""
        return folder() / f"{self.name}.xlsx"


def folder() -> Path:
    """Where the built workbooks are: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    installed = package / "workbook_templates"
    return installed if installed.is_dir() else package.parent / "workbook_templates"


@cache
def templates() -> dict[str, Template]:
    """Every template by name."""
    found: list[Template] = []
    for module in pkgutil.iter_modules(__path__):
        found += getattr(importlib.import_module(f"{__name__}.{module.name}"), "TEMPLATES", ())
    return {t.name: t for t in sorted(found, key=lambda t: GROUPS.index(t.group))}
