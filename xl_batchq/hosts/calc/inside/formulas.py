"""Just enough reading of formulas, as Calc's API spells them, to find calls and references."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import lru_cache

_TEXT = r'"(?:[^"]|"")*"'
_QUOTED = r"'(?:[^']|'')*'"
_NAME_IN_BRACKETS = r"\[(?:'.|[^]['])*\]"
_BRACKETS = rf"\[(?:'.|[^][']|{_NAME_IN_BRACKETS})*\]"  # of a reference to a table
_WORD = rf"(?:{_QUOTED}|{_BRACKETS}|[\w.$:\\])+"
_TOKEN = re.compile(rf"{_TEXT}|({_WORD})(\s*\()?|[(){{}};]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(E[+-]?\d+|E)?", re.IGNORECASE)
_CORNER = rf"(?:\$?({_QUOTED}|[^.:'$]+)\.)?\$?([A-Z]{{1,3}})?\$?(\d+)?"
_REFERENCE = re.compile(rf"{_CORNER}(?::{_CORNER})?")
_OWN_ROW = re.compile(rf"{_TEXT}|([\w.]+)\[\[#This Row\];({_NAME_IN_BRACKETS})\]")
_FAR = 2**31


@lru_cache(maxsize=65536)
def calls(formula: str) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Each call's function and argument texts; a call comes after those inside it."""
    found = []
    opened: list[tuple[str, list[int]]] = []
    for token in _TOKEN.finditer(formula):
        if token[2] or token[0] in ("(", "{"):
            opened.append(((token[1] or "").rpartition(".")[2].upper(), [token.end()]))
        elif token[0] in (";", ")", "}") and opened:
            name, starts = opened[-1]
            starts.append(token.end())
            if token[0] != ";":
                opened.pop()
                if name:
                    texts = (formula[starts[i] : starts[i + 1] - 1] for i in range(len(starts) - 1))
                    found.append((name, tuple(bare(text) for text in texts)))
    return tuple(found)


def bare(text: str) -> str:
    """An expression without the spaces, brackets and plus signs around it, which leave a blank as it is."""
    text = text.strip().lstrip("+ ")
    return bare(text[1:-1]) if text.startswith("(") and _closes_last(text) else text


def is_worked_out(text: str) -> bool:
    """Whether an expression has an operator that always gives a value, never a cell."""
    return bool(re.search(r"[-+*/^&%<>=]", re.sub(f"{_TEXT}|{_QUOTED}|{_BRACKETS}", "", text)))


def whole_call(text: str) -> tuple[str, tuple[str, ...]] | None:
    """The call that makes up all of an expression, if one does."""
    first = _TOKEN.match(text)
    return calls(text)[-1] if first and first[2] and _closes_last(text) else None


def _closes_last(text: str) -> bool:
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += bool(token[2]) + (token[0] == "(") - (token[0] == ")")
        if depth == 0:
            return token.end() == len(text)
    return False


def with_own_row(formula: str, cell_in: Callable[[str, str], str | None]) -> str:
    """The formula with each `Table[@Column]` replaced by `cell_in(table, column)`, where that gives one."""

    def replace(match: re.Match[str]) -> str:
        return (match[1] and cell_in(match[1], re.sub("'(.)", r"\1", match[2][1:-1]))) or match[0]

    return _OWN_ROW.sub(replace, formula) if "[#This Row]" in formula else formula


def operands(formula: str) -> list[str]:
    """The references and names in a formula."""
    words = (token[1] for token in _TOKEN.finditer(formula) if token[1] and not token[2])
    return [word for word in words if not _NUMBER.fullmatch(word)]


def constant(text: str) -> float | str | None:
    """The number or text that an expression spells out, if it does."""
    if _NUMBER.fullmatch(text):
        return float(text)
    return text[1:-1].replace('""', '"') if re.fullmatch(_TEXT, text) else None


def reference(text: str) -> tuple[str | None, int, int, int, int] | None:
    """The sheet's name if given, then left, top, right and bottom from 0."""
    match = _REFERENCE.fullmatch(text)
    if not match:
        return None
    sheet, left, top, last_sheet, right, bottom = match.groups()
    if not (right or bottom):
        if not (left and top):
            return None
        right, bottom = left, top
    if last_sheet not in (None, sheet):
        return None
    if sheet and sheet.startswith("'"):
        sheet = sheet[1:-1].replace("''", "'")
    return sheet, _column(left or "A"), int(top or 1) - 1, _column(right or "XFD"), int(bottom or _FAR) - 1


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - 64
    return number - 1
