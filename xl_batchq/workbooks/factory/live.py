"""What the two live factory templates share: the watch on their tables, and the sheet Checks."""

from collections.abc import Mapping

from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.formulas import literal, lookup

MOST_NOTES = 20
FAILED = "ISERROR(INDEX(summary,1,1))"
BEYOND = (
    "Some entries lie outside a table and are not counted: insert rows or columns inside the shaded area, "
    "and move them there."
)
_FAULTS_SHOWN = 30


def outside(names: Mapping[str, str]) -> str:
    """The number of filled cells that lie beyond the named range of each of these sheets."""
    sheets = ",".join(f"{title}!$A:$CZ" for title in names)
    return f"COUNTA({sheets})-COUNTA({','.join(names.values())})"


def add_checks(book: Book) -> None:
    """It reads the range `summary`, which holds FACTORY_SUMMARY."""
    about = f"The first {_FAULTS_SHOWN} faults in the tables or, if there is none, the notes on the answer."
    page = book.page("Checks", (150,), "Checks", about)
    for n in range(1, _FAULTS_SHOWN + 1):
        line = f'INDEX(summary,{n},2)&""'
        if n == 1:
            fault = f'IFERROR({line},"The add-in is not loaded.")'
        else:  # an array of one row is padded with that row again
            fault = f'IFERROR(IF({line}=$B$4,"",{line}),"")'
        said = note(n) if n <= MOST_NOTES else '""'
        page.formula(f"B{3 + n}", f"IF({FAILED},{fault},{said})", style.LABEL.but(wrap=True))
        page.height(3 + n, 28)


def note(n: int) -> str:
    return f'IFERROR({lookup("summary", f"Note {n}", missing=literal("None" if n == 1 else ""))},"")'
