"""The inputs and results of a recalculated workbook, in the words that stand beside them."""

import datetime
from typing import NamedTuple

from xl_batchq.engine import Recalculated
from xl_batchq.engine.places import Place
from xl_batchq.sheet.cells import Cell, is_error

MOST_UNNAMED = 50
LONGEST_UNIT = 24  # longer text beside a value is a hint
LONGEST_VALUE = 24  # longer text is a sentence, and gets a line of its own


class Line(NamedTuple):
    """One cell as text. `name` is what `--set` calls it."""

    label: str
    value: str
    unit: str = ""
    name: str = ""

    @property
    def is_sentence(self) -> bool:
        return len(self.value) > LONGEST_VALUE


def summary(result: Recalculated) -> dict[str, list[Line]]:
    """The named cells and the changed ones; where no result has a name, the cells that call our functions."""
    order = {sheet: number for number, sheet in enumerate(result.book.sheets)}
    names = {place: str(place) for place in result.changed} | {p: name for name, p in result.places.items()}
    unnamed = [] if any(map(result.is_calculated, names)) else result.callers
    names |= {place: str(place) for place in unnamed[:MOST_UNNAMED]}
    sections: dict[str, list[Line]] = {"Inputs": [], "Results": []}
    for place in sorted(names, key=lambda place: (order[place.sheet], place.column, place.row)):
        value = result.at(place)
        if value != "":
            shown = _shown(value, result.book.formats.get(place, ""), result.book.epoch)
            line = Line(
                _label(result, place) or _tidy(names[place]), shown, _unit(result, place), _tidy(names[place])
            )
            sections["Results" if result.is_calculated(place) else "Inputs"].append(line)
    if len(unnamed) > MOST_UNNAMED:
        more = f"{len(unnamed) - MOST_UNNAMED:,} more cells, whose values -o writes"
        sections["Results"].append(Line("Not shown", more))
    said = {line.value for line in sections["Results"]}
    for place in names:
        if is_error(result.at(place)) and (reason := result.reason(place)) and _tidy(reason) not in said:
            said.add(_tidy(reason))
            sections["Results"].append(
                Line(f"Why {_tidy(names[place])} is {result.at(place)}", _tidy(reason))
            )
    return {title: lines for title, lines in sections.items() if lines}


def _text(result: Recalculated, place: Place, across: int) -> str:
    value = result.at(place._replace(column=place.column + across))
    return _tidy(value) if type(value) is str else ""


def _label(result: Recalculated, place: Place) -> str:
    for across in (-1, -2):
        if result.at(place._replace(column=place.column + across)) is not None:
            return _text(result, place, across).rstrip(":")[:60]
    return ""


def _unit(result: Recalculated, place: Place) -> str:
    text = _text(result, place, 1)
    return text if len(text) <= LONGEST_UNIT else ""


def _tidy(text: str) -> str:
    """Text on one line, with nothing that a terminal would take for a command."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _shown(value: Cell, kind: str, epoch: datetime.datetime) -> str:
    if value is None:
        return "blank"
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, str):
        return _tidy(value)
    if kind == "percent":
        return f"{value * 100:,.4g}%" if abs(value) < 10 else f"{value:,.0%}"
    if kind in ("time", "date") and 0 <= value < 2_900_000:
        seconds = round(value * 86_400)
        if kind == "date":
            return str(epoch + datetime.timedelta(seconds=seconds)).removesuffix(" 00:00:00")
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}".removesuffix(":00")
    return f"{value:,.0f}" if 99_999 < abs(value) < 1e12 else f"{value:,.5g}"
