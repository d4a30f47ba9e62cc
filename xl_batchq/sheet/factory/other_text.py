"""Words under the header of a rule of the floor: those that stand for a figure, and the user's own.

Release 1.0.0 passed over any text under a header that it did not know, such as Clock or Dispatch.
Those workbooks must still be read, so such text gets a note and is no fault.
"""

import difflib
import math
import re

from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.blanks import is_never, is_omitted
from xl_batchq.sheet.cells import Cell, is_error, quoted, squash
from xl_batchq.sheet.counts import PER_THING
from xl_batchq.sheet.factory.faults import Findings
from xl_batchq.sheet.factory.header import is_quantity
from xl_batchq.sheet.kinds import Choice, Number
from xl_batchq.sheet.vocabulary import Field

_ATTENDED = {
    **dict.fromkeys(("yes", "y", "true", "full", "always"), 1.0),
    **dict.fromkeys(("no", "n", "false", "none", "nil", "unattended"), 0.0),
}
_COUNTED = re.compile(rf"\d+\s*{PER_THING.pattern}", re.IGNORECASE)
_NO_BUFFER = ("none", "nil", "no")  # which may mean no room or no limit


def as_figure(cell: Cell, field: Field) -> float | None:
    """The figure that a word stands for, such as "yes" for Attended or "no limit" for Buffer."""
    word = squash(str(cell)) if isinstance(cell, str | bool) else ""
    if field.key == "buffer" and word in _NO_BUFFER:
        raise BadInput(f'Buffer is {quoted(cell)}: enter 0 if no lot may wait here, or "no limit".')
    if field.key in ("buffer", "max_wait") and is_never(cell) and word != "never":
        return math.inf
    return _ATTENDED.get(word) if field.key == "attended" else None


def is_other_text(cell: Cell, field: Field, *, in_column: bool = True) -> bool:
    """Whether a cell is no value of `field`, nor a slip for one. Only outside a column can a figure be so."""
    if field.key == "buffer" and isinstance(cell, str) and squash(cell) in _NO_BUFFER:
        return True
    if is_omitted(cell, field) or is_error(cell):
        return False
    if isinstance(field.kind, Choice):
        spellings = [squash(spelling) for spelling in (*field.kind.options, *field.kind.synonyms)]
        close = difflib.get_close_matches(squash(str(cell))[:100], spellings, n=1, cutoff=0.85)
        return not close and not (in_column and is_quantity(cell))
    if not isinstance(field.kind, Number) or as_figure(cell, field) is not None:
        return False
    counted = _COUNTED.fullmatch(str(cell).strip())
    return not (is_quantity(cell) or (field.key == "buffer" and counted))


def note_other_text(findings: Findings, table: str, field: Field, header: str, example: Cell) -> None:
    findings.note(
        f"In {table}, text such as {quoted(example)} for {quoted(header.strip())} is passed over: "
        f"{field.label} takes {field.kind.allowed}."
    )
