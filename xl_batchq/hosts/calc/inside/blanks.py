"""Telling a blank cell from a 0, which Calc passes alike.

Calc names the calling document but not the calling cell. So when an argument is 0, we look for the
formulas that could have made this call, and see whether they point at a blank cell there. If they
disagree we ask Calc which of them it is calculating, and if that cannot be told the call fails.
"""

from __future__ import annotations

from functools import cache
from typing import Any, NamedTuple

from . import formulas
from .document import Area, Document, is_relative

_CIRCULAR = 522  # the error that a cell reports while it is being calculated
_UNKNOWN = object()
# Functions that can hand on a blank cell, and which of their arguments it can come from.
_PASS_ON = {
    "CHOOSE": slice(1, None),
    "HLOOKUP": slice(1, 2),
    "IF": slice(1, None),
    "IFERROR": slice(None),
    "IFNA": slice(None),
    "IFS": slice(1, None, 2),
    "INDEX": slice(0, 1),
    "LET": slice(1, None),
    "LOOKUP": slice(-1, None),
    "SWITCH": slice(2, None),
    "VLOOKUP": slice(1, 2),
    "XLOOKUP": slice(2, 4),
}


class Ambiguous(Exception):
    """A 0 may or may not be a blank cell. The text says what to do."""


class _Call(NamedTuple):
    """A call as it is written in `cell`, or in a defined name."""

    cell: Area | None
    sheet: int
    arguments: tuple[str, ...]

    def text(self, position: int) -> str:
        return self.arguments[position] if position < len(self.arguments) else ""


class Blanks:
    """Answers for one state of one document."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.probed: Area | None = None
        self._calls: dict[str, list[_Call]] = {}
        self._suspect: dict[tuple[str, int], bool] = {}
        self._indexes: dict[str, dict[tuple[int, ...], dict[tuple[Any, ...], list[_Call]]]] = {}
        self._value = cache(self._read_value)
        self._is_blank = cache(self._read_blank)
        written: list[tuple[Area | None, int, str]] = [(c, c.sheet, f) for c, f in document.formulas.items()]
        written += [(None, max(sheet, 0), meaning) for (sheet, _), meaning in document.names.items()]
        for cell, sheet, formula in written:
            upper = formula.upper()
            if "(" in formula and any(name in upper for name in document.ours):
                for name, arguments in formulas.calls(formula):
                    self._calls.setdefault(name, []).append(_Call(cell, sheet, arguments))

    def among(self, name: str, arguments: list[Any], zeros: list[int]) -> list[int]:
        """Those of the positions `zeros` that are blank cells in the call now being made."""
        zeros = [position for position in zeros if self._is_suspect(name, position)]
        if not zeros:
            return []
        candidates = self._matching(name, arguments)
        if self.probed is not None:
            candidates = [call for call in candidates if call.cell == self.probed]
        elif len(self._readings(candidates, zeros)) > 1:
            candidates = self._being_calculated(candidates)
        return self._agreed(candidates, zeros)

    def check(self, name: str, arguments: list[Any], zeros: list[int]) -> None:
        """Raise `Ambiguous` if some cell that makes this call cannot be answered."""
        zeros = [position for position in zeros if self._is_suspect(name, position)]
        candidates = self._matching(name, arguments) if zeros else []
        unclear = [call for call in candidates if not self._can_probe(call)]
        if unclear:
            self._agreed(unclear, zeros)

    def _agreed(self, candidates: list[_Call], zeros: list[int]) -> list[int]:
        readings = self._readings(candidates, zeros)
        if len(readings) == 1 and None not in (reading := readings.pop()):
            return [zeros[i] for i, blank in enumerate(reading) if blank]
        for call in candidates:
            for text in map(call.text, zeros):
                blank = self._is_blank(text, call.sheet)
                if blank is not False:
                    where = self.document.address(call.cell)[-45:] if call.cell else "a defined name"
                    remedy = "type a value there" if blank else "fill the blank cells, or put N( ) around it"
                    raise Ambiguous(
                        f"Calc passes a blank cell as 0, and {text[:60]} in the formula of {where} "
                        f"{'is' if blank else 'may be'} blank: {remedy}."
                    )
        raise Ambiguous("Calc passes a blank cell as 0, and this 0 may be one: fill the blank inputs.")

    def _readings(self, candidates: list[_Call], zeros: list[int]) -> set[tuple[bool | None, ...]]:
        return {tuple(self._is_blank(call.text(p), call.sheet) for p in zeros) for call in candidates}

    def _is_suspect(self, name: str, position: int) -> bool:
        if (name, position) not in self._suspect:
            written = {(call.text(position), call.sheet) for call in self._calls.get(name, ())}
            self._suspect[name, position] = any(self._is_blank(*each) is not False for each in written)
        return self._suspect[name, position]

    def _read_blank(self, text: str, sheet: int, depth: int = 0) -> bool | None:
        """Whether an argument that came as one 0 is a blank cell; None if it may be."""
        area = self.document.area(text, sheet)
        if area is not None:
            return area.single and self.document.has_blank(area)
        meaning = self.document.meaning(text, sheet)
        if meaning is not None:
            return None if is_relative(meaning) or depth > 20 else self._is_blank(meaning, sheet, depth + 1)
        name, arguments = formulas.whole_call(text) or ("", ())
        if name in ("INDIRECT", "OFFSET"):
            return None
        if text and not name and formulas.constant(text) is None:  # a sum, or a reference of another kind
            return False if text.startswith("{") or formulas.is_worked_out(text) else None
        sources = arguments[_PASS_ON.get(name, slice(0))]
        if name == "IF" and "0" in sources:  # as in IF(A1=""; 0; A1)
            return False
        for source in sources:
            area = self.document.area(self.document.meaning(source, sheet) or source, sheet)
            if (
                self.document.has_blank(area)
                if area
                else self._is_blank(source, sheet, depth + 1) is not False
            ):
                return None
        return False

    def _matching(self, name: str, arguments: list[Any]) -> list[_Call]:
        """The written calls whose arguments, as far as they can be read, are these."""
        if name not in self._indexes:
            index: dict[tuple[int, ...], dict[tuple[Any, ...], list[_Call]]] = {}
            for call in self._calls[name]:
                values = [self._value(call.text(p), call.sheet) for p in range(len(arguments))]
                known = tuple(p for p, value in enumerate(values) if value is not _UNKNOWN)
                index.setdefault(known, {}).setdefault(_key(values, known), []).append(call)
            self._indexes[name] = index
        return [c for known, by in self._indexes[name].items() for c in by.get(_key(arguments, known), ())]

    def _read_value(self, text: str, sheet: int) -> Any:
        if not text:
            return None
        meaning = self.document.meaning(text, sheet)
        if meaning is not None and not is_relative(meaning):
            text = meaning
        area = self.document.area(text, sheet)
        if area is None or ":" in text or not self.document.independent(area):
            constant = formulas.constant(text)
            return _UNKNOWN if constant is None else constant
        cell = self.document.cell(area)
        return cell.getValue() or (0.0 if self.document.has_blank(area) else cell.getDataArray()[0][0])

    def _can_probe(self, call: _Call) -> bool:
        model = self.document.model
        if call.cell is None or model.IsIterationEnabled or not model.isAutomaticCalculationEnabled():
            return False
        formula = self.document.formulas[call.cell]
        return formula.startswith("=") and self.document.has_independent_inputs(formula, call.sheet)

    def _being_calculated(self, candidates: list[_Call]) -> list[_Call]:
        """Ask each cell for its error. One that is merely due is calculated then, as `probed`."""
        others = []
        for call in candidates:
            if call.cell is None or not self._can_probe(call):
                others.append(call)
                continue
            self.probed = call.cell
            try:
                if self.document.cell(call.cell).getError() == _CIRCULAR:
                    return [each for each in candidates if each.cell == call.cell]
            finally:
                self.probed = None
        return others


def _key(values: list[Any], positions: tuple[int, ...]) -> tuple[Any, ...]:
    """Formulas are written with fewer digits than cells hold."""
    chosen = (values[position] for position in positions)
    return tuple(float(f"{value:.12g}") if isinstance(value, float) else value for value in chosen)
