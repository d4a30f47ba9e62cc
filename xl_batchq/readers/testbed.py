"""What the importers of testbed models share: their result, and the reading of their text files."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from xl_batchq.readers.files import FileFault, read_start
from xl_batchq.sheet.cells import Cell, Grid, number_in, quoted

LARGEST_FILE = 50 * 2**20


@dataclass(frozen=True)
class Imported:
    """A testbed model as factory tables in hours. `notes` list what was left out or simplified."""

    name: str
    credit: str
    tables: dict[str, Grid]
    notes: list[str]
    sources: tuple[Path, ...]


@dataclass(frozen=True)
class Record:
    """One line of a file, by field name."""

    path: Path
    line: int
    fields: Mapping[str, str]

    def __getitem__(self, name: str) -> str:
        return self.fields.get(name.upper(), "")

    def fault(self, sentence: str) -> FileFault:
        return FileFault(self.path, sentence, cell=f"line {self.line}")

    def text(self, name: str) -> str:
        if not self[name]:
            raise self.fault(f"{name} is blank or has no column: fill it in.")
        return self[name]

    def number(self, name: str, default: float | None = None) -> float:
        if not self[name] and default is not None:
            return default
        number = number_in(self.text(name))
        if number is None or number < 0 or not math.isfinite(number):
            raise self.fault(
                f"{name} is {quoted(self[name])}: enter a plain number of 0 or more, such as 1.5."
            )
        return number

    def percent(self, name: str, default: float | None = None) -> float:
        """A field in percent as a fraction: 40 and 40% are both 0.4."""
        return self.number(name, default) / (1 if self[name].endswith("%") else 100)

    def positive(self, name: str, default: float | None = None) -> float:
        if not (number := self.number(name, default)):
            raise self.fault(f"{name} is 0: enter a number above 0.")
        return number


def read_text(path: Path) -> str:
    """A file's text, in UTF-16 as AutoSched writes it or as an editor has saved it since."""
    data = read_start(path, LARGEST_FILE, LARGEST_FILE)
    if data[:2] in (b"\xff\xfe", b"\xfe\xff"):
        encoding = "utf-16"
    elif b"\0" in data[:200]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise FileFault(path, "This is not a text file: use the testbed's own file.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def file_in(folder: Path, name: str) -> Path:
    """The file `name`, whatever its case: these models come from Windows and DOS."""
    try:
        return next(
            (path for path in folder.iterdir() if path.name.casefold() == name.casefold()), folder / name
        )
    except OSError:
        return folder / name


def as_table(headers: str, rows: Iterable[Mapping[str, Cell]], always: int) -> Grid:
    """Rows under the comma-separated `headers`. Unused columns after the first `always` are left out."""
    rows = list(rows)
    names = headers.split(", ")
    kept = names[:always] + [
        name for name in names[always:] if any(row.get(name) is not None for row in rows)
    ]
    return [list(kept), *([row.get(name) for name in kept] for row in rows)]


def step_names(names: list[str]) -> dict[str, Cell]:
    """Numbers for the steps of a route that keep their order: their own, if those do."""
    numbers = [int(name) for name in names if name.isascii() and name.isdigit()]
    if len(numbers) != len(names) or numbers != sorted(set(numbers)):
        numbers = list(range(1, len(names) + 1))
    return dict(zip(names, numbers, strict=True))
