"""The names of products in a changeover model, and what only looks like one."""

import re
import unicodedata
from collections.abc import Container

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import Cell, name_in, quoted

TOTALS = ("total", "totals", "sum", "rowsum", "rowtotal", "grandtotal", "subtotal")
SUMMARY = re.compile(
    r"(weighted)?(average|avg|mean)|overall|all(products)?|(sum|total)(of)?(all|products|jobs)+"
)
_DIRECTED = re.compile(r"(from|to)\b:? ?(.+)")


def name_key(cell: Cell) -> str:
    """A product's name as names are compared. Punctuation counts: A-1 is not A1."""
    return " ".join(unicodedata.normalize("NFKC", name_in(cell)).casefold().split())


def drop_directions(rows: dict[int, dict[int, Cell]], products: Container[str]) -> None:
    """Read "from A" and "to A" as "A". A matrix that says that it runs the other way is refused."""
    for r, row in rows.items():
        froms = 0
        for c, cell in row.items():
            if isinstance(cell, str) and name_key(cell) not in products:
                if (directed := _DIRECTED.fullmatch(name_key(cell))) and directed[2] in products:
                    row[c] = directed[2]
                    froms += directed[1] == "from"
                if froms > 1 or re.search(r"\bto\W*[\\/]\W*from\b", name_key(cell)):
                    raise BadInput(
                        f"{quoted(cell)} puts the products changed from in the columns, but a matrix "
                        'runs from its rows to its columns: transpose it, or head it "From / To".',
                        cell=(r, c),
                    )


def of(names: list[str], products: tuple[int, ...]) -> str:
    """Which cell of a column or matrix, for a sentence: 'of "A"' or 'from "A" to "B"'."""
    shown = [quoted(names[i]) for i in products]
    return f"of {shown[0]}" if len(shown) == 1 else f"from {shown[0]} to {shown[1]}"
