"""The sheets of a workbook that say what a log's codes stand for."""

import re
from typing import NamedTuple

from xl_batchq.fitting.state_codes import code_key
from xl_batchq.fitting.states import meaning_of
from xl_batchq.readers.workbook import Sheet
from xl_batchq.sheet.cells import name_in
from xl_batchq.sheet.log.headers import read_header

LONGEST_LEGEND = 1_000  # rows
WIDEST_LEGEND = 10
_OF_CODES = re.compile(r"legend|code|\bkey\b|state|status|reason|zust[aä]nd", re.IGNORECASE)


class Legend(NamedTuple):
    """`role` is "state" or "reason" if the sheet says which column it explains, and else ""."""

    sheet: str
    role: str
    meanings: dict[str, str]


def legends_in(sheets: list[Sheet]) -> list[Legend]:
    """Of two legends for one column neither is believed."""
    legends = list(filter(None, map(_legend, sheets)))
    return [one for one in legends if all(o.role != one.role or o.meanings == one.meanings for o in legends)]


def _legend(sheet: Sheet) -> Legend | None:
    """A column of codes, each given once, and the column with most known states."""
    top = sheet.top(LONGEST_LEGEND + 1)
    if len(top) > LONGEST_LEGEND:
        return None
    rows = [[name_in(cell) for cell in [*row, *[None] * WIDEST_LEGEND][:WIDEST_LEGEND]] for row in top]
    known = [[r for r, row in enumerate(rows) if meaning_of(row[c])] for c in range(WIDEST_LEGEND)]
    words = max(range(WIDEST_LEGEND), key=lambda c: len(known[c]))
    if len(known[words]) < 2:
        return None
    above = [cell for row in rows[: known[words][0]][:5] for cell in row]
    beside = [c for c in range(WIDEST_LEGEND) if not known[c] and all(rows[r][c] for r in known[words])]
    headed = [c for c in beside if any("code" in cell.casefold() for cell in above[c::WIDEST_LEGEND])]
    if not beside or not any(map(_OF_CODES.search, (sheet.name, *above))):
        return None
    codes = (headed or beside)[0]
    pairs = {(code_key(row[codes]), row[words]) for row in rows if row[codes] and row[words]}
    meanings = dict(pairs)
    headers = (read_header(text.removesuffix("s"), {}) for text in (*above[codes::WIDEST_LEGEND], sheet.name))
    role = next((header.role for header in headers if header and header.role in ("state", "reason")), "")
    return Legend(sheet.name, role, meanings) if len(meanings) == len(pairs) else None
