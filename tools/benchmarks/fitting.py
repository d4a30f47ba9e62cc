"""`xl-batchq fit` on a long log.

The log is a CSV file of a million jobs at four stations with several machines, products, setups and two
shifts: seven columns, three of them date-times. The whole command, from opening the file to the JSON of
the fitted cards, is timed against a loop that only reads the file's rows with Python's csv module. Both
are CPU time in one process, the least of two runs. Growth is the time for the million rows over ten times
that for their first tenth. Memory is the peak of a fresh process that runs the command. The refusal is of a
file past the row limit, against reading that file with the csv module. The log of events has three rows for
each of the first tenth's jobs, and the samples are a million states of ten machines, one a minute.
"""

import csv
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from tools.benchmarks.timing import Figure, peak_megabytes, seconds
from xl_batchq.cli import app
from xl_batchq.model.station import Station
from xl_batchq.sheet.log.table import MOST_ROWS
from xl_batchq.simulation.station import job_log

ROWS = 1_000_000
SETUPS = {"recipes": 5, "setup_time": 0.01, "process_scv": 0.3}
STATIONS = {
    "Press": Station.of(arrival_rate=30, process_time=0.016, **SETUPS),
    "Mill": Station.of(arrival_rate=30, process_time=0.09, machines=4, **SETUPS),
    "Oven": Station.of(arrival_rate=30, process_time=0.25, machines=2, min_batch=3, max_batch=8, **SETUPS),
    "Test": Station.of(arrival_rate=30, process_time=0.04, machines=2, transfer_batch=5, **SETUPS),
}


def _stamps(hours: np.ndarray) -> list[str]:
    day, into = np.divmod(hours, 16)
    since = ((day // 5 * 7 + day % 5) * 24 + 6 + into) * 3600
    stamps = np.datetime64("2024-01-01") + since.round().astype("timedelta64[s]")
    return np.strings.replace(np.datetime_as_string(stamps), "T", " ").tolist()


def lines() -> list[str]:
    """The log's lines, with the header first and the stations' rows in turn."""
    parts = []
    for name, station in STATIONS.items():
        log = job_log(station, jobs=ROWS // len(STATIONS))
        columns = (
            log["machine"].tolist(),
            log["recipe"].tolist(),
            *(_stamps(log[c]) for c in ("arrival", "start", "end")),
        )
        parts.append(
            [
                f"{name[0]}{n:07},{name},{name} {m},P{p},{a},{s},{e}\n"
                for n, (m, p, a, s, e) in enumerate(zip(*columns, strict=True))
            ]
        )
    return [
        "Job,Station,Machine,Product,Arrival,Start,End\n",
        *(line for row in zip(*parts, strict=True) for line in row),
    ]


def _events(text: list[str]) -> str:
    rows = (line.rstrip().rsplit(",", 3) for line in text[1:])
    words = ("schedule", "start", "complete")
    events = (f"{names},{w},{t}\n" for names, *times in rows for w, t in zip(words, times, strict=True))
    return "Job,Station,Machine,Product,Lifecycle,Timestamp\n" + "".join(events)


def _samples() -> str:
    stamps = np.datetime_as_string(np.datetime64("2024-01-01T00:00") + np.arange(ROWS // 10))
    drawn = np.random.default_rng(1).choice(["Running", "Idle", "Repair"], ROWS // 20, p=[0.7, 0.2, 0.1])
    states = drawn.repeat(20).reshape(10, -1).T.tolist()
    rows = (f"{t},M{m},{s}\n" for t, each in zip(stamps, states, strict=True) for m, s in enumerate(each))
    return "Timestamp,Machine,State\n" + "".join(rows)


def _read(path: Path) -> None:
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass


def _fit(path: Path, status: int = 0) -> None:
    done = CliRunner().invoke(app, ["fit", str(path), "--json"])
    assert done.exit_code == status, done.output


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        whole, tenth, huge = (Path(folder, f"{name}.csv") for name in ("whole", "tenth", "huge"))
        text = lines()
        whole.write_text("".join(text))
        tenth.write_text("".join(text[: ROWS // 10 + 1]))
        huge.write_text(text[0] + text[1] * (MOST_ROWS + 1000))
        others = {"events": _events(text[: ROWS // 10 + 1]), "samples": _samples()}
        del text
        ratios = {}
        for name in list(others):
            (path := Path(folder, "other.csv")).write_text(others.pop(name))
            ratios[name] = seconds(partial(_fit, path), 2) / seconds(partial(_read, path), 2)
        short, long = seconds(lambda: _fit(tenth), 2), seconds(lambda: _fit(whole), 2)
        reading = seconds(lambda: _read(whole), 2)
        refusal = seconds(lambda: _fit(huge, 2), 1) / (reading * MOST_ROWS / ROWS)
        memory = peak_megabytes(
            f"from xl_batchq.cli import app\napp(['fit', {str(whole)!r}], standalone_mode=False)"
        )
    return [
        Figure(
            "Fitting a million-row CSV, against reading it with the csv module", long / reading, at_most=10
        ),
        Figure("Its time per row, against that of 100,000 rows", long / (10 * short), at_most=1.5),
        Figure("Its peak memory", memory, "MB", at_most=1000),
        Figure("Refusing a log past the limit, against reading it with the csv module", refusal, at_most=1),
        Figure(
            "Fitting 300,000 events, against reading them with the csv module", ratios["events"], at_most=12
        ),
        Figure(
            "Fitting a million samples, against reading them with the csv module",
            ratios["samples"],
            at_most=8,
        ),
    ]
