"""The parts of a changeover model, between finding them in a range and turning them into a model."""

from dataclasses import dataclass
from typing import NamedTuple

from xl_batchq.sheet.labelled import Entry
from xl_batchq.sheet.units import Unit
from xl_batchq.sheet.vocabulary import Label

Place = tuple[int, int]


class Block(NamedTuple):
    """A column, by product, or a matrix, by (from, to). Blank cells have no entry."""

    label: Label
    entries: dict[tuple[int, ...], Entry]
    corner: Place


@dataclass
class Layout:
    """A model's inputs, still in the user's units."""

    products: list[str]
    columns: dict[str, Block]
    matrices: dict[str, Block]
    singles: dict[str, Entry]
    unused: list[str]  # names in the product table with no figures beside them
    rate_unit: Unit | None = None  # that of an Arrival rate row with a blank value

    def has(self, key: str) -> bool:
        return key in self.columns or key in self.matrices or key in self.singles
