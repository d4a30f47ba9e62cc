"""Which formulas rest on a cell. IFERROR must not turn a cell that was never evaluated into a number."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from xl_batchq.engine.book import Formula
from xl_batchq.engine.places import Area, Place


class Dependents:
    """Follows the areas that formulas read backwards. Each formula is found at most once."""

    def __init__(self, formulas: Mapping[Place, Formula], reads: Mapping[Place, list[Area]]) -> None:
        self._formulas = formulas
        self._readers: dict[Area, list[Place]] = defaultdict(list)
        for place, areas in reads.items():
            for area in areas:
                self._readers[area].append(place)
        ranges = defaultdict(list)
        for area in self._readers:
            if area.size > 1:
                ranges[area.sheet].append(area[1:])
        self._ranges = {sheet: np.array(bounds).T for sheet, bounds in ranges.items()}
        self.found: set[Place] = set()

    def of(self, start: Place) -> set[Place]:
        """The formulas not yet found that read the formula at `start`, however indirectly."""
        new, waiting = set(), [start]
        while waiting:
            place = waiting.pop()
            for cell in self._formulas[place].cells(place):
                readers = {reader for area in self._around(cell) for reader in self._readers.pop(area, ())}
                readers = {reader for reader in readers if reader not in self.found}
                self.found |= readers
                new |= readers
                waiting += readers
        return new

    def _around(self, cell: Place) -> list[Area]:
        """The cell itself, and the ranges that hold it and have not been met before."""
        sheet, row, column = cell
        areas = [Area(sheet, row, column, row, column)]
        if sheet in self._ranges:
            top, left, bottom, right = bounds = self._ranges[sheet]
            holds = (top <= row) & (row <= bottom) & (left <= column) & (column <= right)
            if holds.any():
                areas += [Area(sheet, *edges) for edges in bounds[:, holds].T.tolist()]
                self._ranges[sheet] = bounds[:, ~holds]
        return areas
