"""The account of an input: how each of its sheets and columns was read, or why it was passed over."""

from collections.abc import Iterable
from typing import NamedTuple

PASSED_OVER = "passed over"


class Use(NamedTuple):
    """What became of one column or, if `column` is "", of a whole sheet.

    `sheet` is "" in a text file or a range. `column` is the header as typed. `read_as` is our label for
    the column or title for the table, or "" if it is passed over. `remark` is a phrase such as "in minutes".
    """

    sheet: str
    column: str
    read_as: str = ""
    remark: str = ""

    @property
    def outcome(self) -> str:
        return self.read_as or PASSED_OVER


def as_json(uses: Iterable[Use]) -> list[dict[str, str | None]]:
    """What a command prints under the key "read"."""
    return [{key: text or None for key, text in use._asdict().items()} for use in uses]


def as_lines(uses: Iterable[Use]) -> list[str]:
    """A line for each sheet.

    >>> as_lines([Use("Ops", "", "Routes"), Use("Ops", "Part", "Product"), Use("Ops", "Step", "Step"),
    ...           Use("Ops", "Cost"), Use("Cover", "", remark="no table")])
    ['Ops, as Routes: Part as Product, Step. Passed over: Cost.', 'Cover: passed over (no table).']
    """
    sheets: dict[str, list[Use]] = {}
    for use in uses:
        sheets.setdefault(use.sheet, []).append(use)
    lines = []
    for sheet, listed in sheets.items():
        whole = next((use for use in listed if not use.column), Use(sheet, "", sheet or "Columns"))
        read = ", ".join(_phrase(use) for use in listed if use.column and use.read_as)
        passed = ", ".join(_phrase(use) for use in listed if use.column and not use.read_as)
        name = sheet or whole.read_as
        name += f", as {whole.read_as}" if whole.read_as not in ("", name) else ""
        line = f"{name}: {read or ('read' if whole.read_as else PASSED_OVER)}"
        line += f" ({whole.remark})." if whole.remark else "."
        lines.append(f"{line} Passed over: {passed}." if passed else line)
    return lines


def _phrase(use: Use) -> str:
    plain = not use.read_as or use.column.casefold().startswith(use.read_as.casefold())
    phrase = " ".join(use.column.split())[:60] + ("" if plain else f" as {use.read_as}")
    return f"{phrase} [{use.remark}]" if use.remark else phrase
