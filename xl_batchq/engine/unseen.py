"""Units in number formats, which `plan` heeds and a function in a cell cannot see."""

import re
from collections.abc import Callable, Iterable

from xl_batchq.engine.book import Book
from xl_batchq.engine.places import Area, Place
from xl_batchq.model.hints import some
from xl_batchq.sheet.cells import Cell
from xl_batchq.sheet.formats import as_shown, kind_of
from xl_batchq.sheet.units import unit_in

MOST_ROWS_ABOVE = 3  # at the top of a range, in which a column's header is looked for


def unseen_units(book: Book, ranges: Iterable[Area], at: Callable[[Place], Cell]) -> dict[Place, str]:
    """How each number of `ranges` is shown whose format has a unit that its header or label does not."""
    formats = {place: code for place, code in book.formats.items() if kind_of(code) is None}
    found = {}
    for area in set(ranges) if formats else ():
        for place in filter(area.holds, formats):
            if type(value := at(place)) is float and isinstance(
                shown := as_shown(value, formats[place]), str
            ):
                rows = range(area.top, min(place.row, area.top + MOST_ROWS_ABOVE))
                beside = {area.left, min(place.column + 1, area.right)}
                labels = [*(place._replace(row=r) for r in rows), *(place._replace(column=c) for c in beside)]
                if not any(_states(at(label), shown.partition(" ")[2] or "%") for label in labels):
                    found[place] = str(shown)
    return dict(sorted(found.items()))


def _states(label: Cell, unit: str) -> bool:
    """Whether a label is that unit or ends with it, as "Process time (minutes)" does with min."""
    if not isinstance(label, str):
        return False
    last = re.split(r"[(\[,]", label.lower().rstrip(")] "))[-1].strip()
    return unit in (last, last.partition("/")[0]) or (
        unit_in(unit) is not None and unit_in(unit) == unit_in(last)
    )


def note_on(unseen: dict[Place, str]) -> str:
    cells = some([f"{place} ({shown})" for place, shown in unseen.items()])
    return (
        "A function in a cell does not see a unit in a number format, so it gets the bare number of "
        f"{cells}. Put the unit in the header or label, or type it in the cell."
    )
