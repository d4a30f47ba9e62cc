"""The faults in a factory's tables, gathered so that the user sees them all at once."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from xl_batchq.model.errors import BadInput, ModelError
from xl_batchq.model.hints import some
from xl_batchq.sheet.cells import quoted
from xl_batchq.sheet.factory.columns import LAYOUTS
from xl_batchq.sheet.factory.names import nearest

MOST_FAULTS = 200
_MOST_ALIKE = 20


class Fault(NamedTuple):
    """`row` and `column` count from 0, and are None for a fault of the whole table or row."""

    table: str
    row: int | None
    column: int | None
    error: ModelError

    def __str__(self) -> str:
        return f"{self.table}{'' if self.row is None else f' row {self.row + 1}'}: {self.error}"


class TableFaults(ModelError):
    """The tables cannot be planned. `faults` is in the order of tables and rows, less `unlisted` more."""

    def __init__(self, faults: list[Fault], unlisted: int = 0) -> None:
        super().__init__("\n".join(map(str, faults)))
        self.faults = faults
        self.unlisted = unlisted


class Findings:
    """Faults, which stop the plan, and notes, which go beside it."""

    def __init__(self) -> None:
        self._notes: dict[str, dict[str, None]] = {}  # each with the names that go in it
        self._faults: list[Fault] = []
        self._seen: set[Hashable] = set()
        self._alike: Counter[tuple[str, str]] = Counter()
        self._unlisted = 0
        self._nearest: dict[tuple[str, str], str | None] = {}

    def add(
        self, table: str, row: int | None, column: int | None, error: ModelError | str, *, once: bool = False
    ) -> None:
        """Record a fault. With `once`, it is the column's, and is reported at its first row only."""
        sentence = str(error)
        identity = (table, None if once else row, column, sentence)
        if identity in self._seen:
            return
        self._seen.add(identity)
        self._alike[table, sentence] += 1
        if self._full or self._alike[table, sentence] > _MOST_ALIKE:
            self._unlisted += 1
        else:
            self._faults.append(
                Fault(table, row, column, BadInput(error) if isinstance(error, str) else error)
            )

    def suggestion(self, name: str, known: Mapping[str, str], scope: str, otherwise: str) -> str:
        """The remedy for an unknown name, sought once in each `scope`, as it may fill thousands of rows."""
        asked = (name, scope)
        if asked not in self._nearest:
            self._nearest[asked] = None if self._full else nearest(name, known)
        close = self._nearest[asked]
        return f"did you mean {quoted(close)}? If not, {otherwise}." if close else f"{otherwise}."

    def note(self, sentence: str) -> None:
        self._notes.setdefault(sentence, {})

    def note_at(self, sentence: str, name: str) -> None:
        """One note for all the names that it is given with. They take the place of {}."""
        self._notes.setdefault(sentence, {})[name] = None

    @property
    def notes(self) -> list[str]:
        return [
            note.replace("{}", some(list(names)), 1) if names else note for note, names in self._notes.items()
        ]

    @property
    def _full(self) -> bool:
        return len(self._faults) >= MOST_FAULTS

    def raise_any(self) -> None:
        if self._faults:
            order = list(LAYOUTS)
            self._faults.sort(key=lambda fault: (order.index(fault.table), fault.row or 0, fault.column or 0))
            raise TableFaults(self._faults, self._unlisted)
