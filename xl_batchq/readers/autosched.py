"""The tab-separated files of an AutoSched AP model, in which SMT2020 is published."""

import csv
import datetime
import difflib
import re
from pathlib import Path

from xl_batchq.readers.files import FileFault
from xl_batchq.readers.testbed import Record, file_in, read_text
from xl_batchq.sheet.cells import quoted
from xl_batchq.sheet.units import Clock, unit_in

_HOURS = Clock("h", "h", 24, 7)
_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)(?: +(\d\d?):(\d\d)(?::(\d\d))?)?")
# The columns of SMT2020: those that are read, and those whose omission the import's notes cover.
_COLUMNS = """
    STNFAM STN RULE FWLRANK WAKERESRANK BATCHCRITF BATCHPER LTIME LTUNITS ULTIME ULTUNITS STNCAP STNQTY
    STNGRP STNFAMSTEP_ACTLIST STNFAMLOC PRERULERWL SETUPGRP PARTGRP PARTFAM PART ROUTEFILE ROUTE STEP DESC
    PDIST PTIME PTIME2 PTUNITS PTPER BATCHMN BATCHMX SETUP WHEN STIME STUNITS SVESTN FORSTEP BATCHINTERVAL
    BATCHINTUNITS PARTINTERVAL PARTINTUNITS RWKSTEP REWORK RWKTYPE STEPPERCENT STEP_CQT CQT CQTUNITS IGNORE
    LOT PRIOR PIECES START RDIST REPEAT REPEAT2 RUNITS RPT# LOTSPERRPT DUE ORDER HOTLOT FROMLOC TOLOC DDIST
    DTIME DTIME2 DUNITS CURSETUP NEWSETUP MINRUN CALNAME CALTYPE RESTYPE RESNAME FOADIST FOA FOAUNITS
    DOWNCALNAME DOWNCALTYPE MTTFDIST MTTF MTTFUNITS MTTRDIST MTTR MTTR2 MTTRUNITS PMCALNAME PMCALTYPE MTBPM
    MTBPMUNITS
"""


class Folder:
    """A model's folder. `read` lists the files that were opened, and `notes` the columns passed over."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise FileFault(path, "There is no such folder: name the one that holds tool.txt and order.txt.")
        self.path = path if path.is_dir() else path.parent
        self.read: list[Path] = []
        self.notes: dict[str, None] = {}
        if not self.has("tool.txt"):
            raise FileFault(path, "There is no tool.txt here: name the folder of one model, such as hvlm.")

    def has(self, name: str) -> bool:
        return file_in(self.path, name).exists()

    def option(self, name: str, default: bool) -> bool:
        """A switch in options.def, which like the file itself may be absent."""
        if not self.has("options.def"):
            return default
        path = file_in(self.path, "options.def")
        self.read.append(path)
        for number, line in enumerate(read_text(path).split("\n"), 1):
            key, value, *_ = [*re.findall(r'[^\s;,|"]+', line.upper()), "", ""]
            if key.removesuffix("(Y/N)") == name and value:
                if value not in ("Y", "YES", "N", "NO"):
                    raise FileFault(path, f"{name} is {quoted(value)}: use Y or N.", cell=f"line {number}")
                return value.startswith("Y")
        return default

    def records(self, name: str, *columns: str, optional: bool = False) -> list[Record]:
        """The rows of a file under the first line that has all of `columns`."""
        if optional and not self.has(name):
            return []
        path = file_in(self.path, name)
        self.read.append(path)
        lines = read_text(path).split("\n")
        for start, line in enumerate(lines[:50]):
            for separator in "\t;,|":
                header = ["".join(cell.split()).strip('"').upper() for cell in line.split(separator)]
                if set(columns) <= set(header):
                    records = _records(path, lines, start, header, separator)
                    self._check_columns(header, records)
                    return records
        raise FileFault(path, f"No header with {', '.join(columns)} was found: use the testbed's own file.")

    def _check_columns(self, header: list[str], records: list[Record]) -> None:
        known = _COLUMNS.split()
        for name in (name for name in header if name and name not in known):
            if used := next((record for record in records if record[name]), None):
                absent = [column for column in known if column not in header]
                if close := difflib.get_close_matches(name, absent, n=1, cutoff=0.8):
                    raise used.fault(f"{quoted(name)} is not a known column: did you mean {close[0]}?")
                self.notes[f"The column {name} of {used.path.name} is left out."] = None


def _records(path: Path, lines: list[str], start: int, header: list[str], separator: str) -> list[Record]:
    named = [name for name in header if name and name != "IGNORE"]
    if twice := [name for name in named if named.count(name) > 1]:
        raise FileFault(path, f"There are two columns {twice[0]}: keep one.", cell=f"line {start + 1}")
    records = []
    reader = csv.reader(lines[start + 1 :], delimiter=separator, skipinitialspace=separator != "\t")
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells) and not cells[0].startswith("~") and [cell.upper() for cell in cells] != header:
                records.append(
                    Record(path, start + 1 + reader.line_num, dict(zip(header, cells, strict=False)))
                )
                if any(cells[len(header) :]):
                    raise records[-1].fault("The line has more cells than the header: remove the extra ones.")
    except csv.Error:
        line = f"line {start + 1 + reader.line_num}"
        raise FileFault(path, "The line cannot be split into cells: check its quotes.", cell=line) from None
    return records


def hours(record: Record, value: str, unit: str, default: float | None = None) -> float:
    """The time in the field `value`, whose unit is in the field `unit`."""
    number = record.number(value, default)
    if not number:
        return 0.0
    named = unit_in(record.text(unit))
    if named is None or named.is_rate:
        raise record.fault(f"{unit} is {quoted(record[unit])}: use sec, min, hr, day or week.")
    return _HOURS.time(number, named)


def hours_between(record: Record, start: str, end: str) -> float | None:
    """From the date in one field to that in another; None unless both are dates, with the month first."""
    dates = []
    for name in (start, end):
        parts = _DATE.fullmatch(record[name])
        if not parts:
            return None
        month, day, year, hour, minute, second = (int(part or 0) for part in parts.groups())
        try:
            dates.append(datetime.datetime(year + 2000 * (year < 100), month, day, hour, minute, second))
        except ValueError:
            return None
    return (dates[1] - dates[0]) / datetime.timedelta(hours=1)


def scv(record: Record, distribution: str, mean: str) -> float:
    """The SCV of a time. Its second parameter, an offset or a standard deviation, is in the field `mean`2."""
    kind = record[distribution].casefold() or "constant"
    if kind in ("constant", "exponential") or not record.number(mean):
        return float(kind == "exponential")
    if kind not in ("uniform", "normal"):
        raise record.fault(f"{distribution} is {quoted(kind)}: use constant, uniform, normal or exponential.")
    spread = min(record.number(mean + "2") / record.number(mean), 1e6)
    return spread * spread / (3 if kind == "uniform" else 1)
