"""Users' text and tables on their way to a terminal."""

from collections.abc import Container, Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_PIPED_WIDTH = 200


def printable(text: str) -> str:
    """Text from a file may hold codes that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _console() -> "Console":
    from rich.console import Console

    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _PIPED_WIDTH)
    return console


def say(text: str = "", style: str = "") -> None:
    _console().print(printable(text), style=style or None, soft_wrap=True)


def show_table(
    headings: Sequence[str],
    lines: Iterable[Sequence[str]],
    right: Container[int],
    red: Container[int] = (),
) -> None:
    """`right` has the places of the columns of numbers, and `red` those of the lines that stand out."""
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, pad_edge=False)
    for c, heading in enumerate(headings):
        text = Text("\n".join(map(printable, heading.split("\n"))))
        table.add_column(text, justify="right" if c in right else "left", overflow="fold")
    for r, line in enumerate(lines):
        table.add_row(*(Text(printable(cell)) for cell in line), style="red" if r in red else None)
    _console().print(table)
