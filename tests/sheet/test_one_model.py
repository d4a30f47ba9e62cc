"""One model, written in random notations and layouts as a card, a table and a log.

Each reader gives that model back or refuses, and never gives another.
"""

import datetime
import random
from collections import Counter

import numpy as np
import pytest

from xl_batchq.model.errors import ModelError
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.logs import Reading, read_logs
from xl_batchq.sheet.card import read_card
from xl_batchq.sheet.cells import as_grid
from xl_batchq.sheet.changeover.read import read_changeovers
from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.sheet.formats import as_shown
from xl_batchq.sheet.log.reading import log_in

START = datetime.datetime(2027, 3, 15, 6)


class Writer:
    """A person or a program with one way of writing numbers, and one for each column of durations."""

    def __init__(self, rng, *, text_only=False):
        self.rng, self.text_only = rng, text_only
        self.point, self.group = rng.choice(
            [(".", ""), (".", ","), (",", "."), (",", ""), (",", " "), (".", "'")]
        )
        self.as_text = text_only or rng.random() < 0.6
        self.digits = rng.choice([None, None, 3, 4])

    def text(self, number):
        spelt = f"{number:,.{self.digits or 6}f}"
        spelt = spelt if self.digits else spelt.rstrip("0").rstrip(".")
        return spelt.translate({ord(","): self.group, ord("."): self.point})

    def number(self, number):
        return self.text(number) if self.as_text else number

    def durations(self, name):
        """A header, and the function from seconds to a cell under it."""

        def clock(s):
            return f"{s // 3600:02}:{s // 60 % 60:02}:{s % 60:02}"

        forms = [
            (" (s)", self.number),
            ("_sec", self.number),
            (" [minutes]", lambda s: self.number(s / 60)),
            ("", lambda s: f"{self.text(s)} s"),
            ("", lambda s: f"{self.text(s / 60)} min"),
            ("", lambda s: f"{s // 3600} h {s // 60 % 60} min {s % 60} s"),
            ("", lambda s: f"{s // 60}m {s % 60}s"),
            ("", lambda s: f"PT{s // 3600}H{s // 60 % 60}M{s % 60}S"),
            ("", lambda s: f"{s // 86400} days {clock(s % 86400)}"),
            (self.rng.choice(["", " (h:mm:ss)", " (mm:ss)", " (min)"]), clock),
            (self.rng.choice([" (mm:ss)", " (min:sec)", " (min)"]), lambda s: f"{s // 60:02}:{s % 60:02}"),
        ]
        stored = [
            ("", lambda s: as_shown(s / 60, '0.0" min"')),
            (self.rng.choice(["", " (mm:ss)"]), lambda s: as_shown(s / 86400, "[h]:mm:ss")),
            (" (mm:ss)", lambda s: as_shown(s / 1440, "[h]:mm")),  # typed as 2:30, and so taken for hours
            (self.rng.choice([" (h:mm)", " (mm:ss)"]), lambda s: s / 86400),
            (" (mm:ss)", lambda s: s / 1440),  # the same slip, where no format can be seen
        ]
        unit, write = self.rng.choice(forms + ([] if self.text_only else stored))
        return self.rng.choice([str, str.upper, str.lower])(name) + unit, write

    def table(self, columns):
        """Columns by header, in any order and with what stands around a table."""
        rng, size = self.rng, len(next(iter(columns.values())))
        own = {"Cost": [self.number(12.5)] * size, "Owner": ["Days"] * size, "Notes": [None] * size}
        listed = [*columns.items(), *rng.sample(sorted(own.items()), rng.randint(0, 3))]
        rng.shuffle(listed)
        rows = [list(row) for row in zip(*([header, *cells] for header, cells in listed), strict=True)]
        if rng.random() < 0.3:
            rows.insert(rng.randint(1, size), [])
        margin = [None] * rng.randint(0, 2)
        return [*[["Plant 7, hall B"], []] * rng.randint(0, 1), *([*margin, *row] for row in rows)]


def drawn(rng):
    """In seconds, each a multiple of 3 so that its minutes are exact: three process times and a setup."""
    step = rng.choice([3, 30, 60])
    return [step * rng.randint(1, rng.choice([900, 9000]) // step) for _ in range(4)]


def from_card(writer, seconds, folder):
    (process, write), (setup, write_setup) = map(writer.durations, ("Process time", "Setup time"))
    rows = [
        [process, write(seconds[0])],
        [setup, write_setup(seconds[3])],
        ["Arrival rate", writer.number(0.125), "per hour"],
        ["Process SCV", writer.number(1)],
        ["Run length", writer.number(4)],
        ["Time unit", "s"],
    ]
    writer.rng.shuffle(rows)
    grid = as_grid(rows)
    station = read_card(as_grid(list(zip(*grid, strict=True))) if writer.rng.random() < 0.2 else grid).read()[
        0
    ]
    assert (station.arrival_rate, station.process_scv) == pytest.approx((0.125 / 3600, 1))
    return [station.process_time, *seconds[1:3], station.setup_time]


def from_factory(writer, seconds, folder):
    (process, write), (setup, write_setup) = map(writer.durations, ("Process time", "Setup time"))
    routes = {"Part": ["Pin"] * 3, "Op": [10, 20, 30], "Station": ["Saw"] * 3, "SCV": [writer.number(1)] * 3}
    tables = {
        "Stations": writer.table({"Station": ["Saw"], "Machines": [1], setup: [write_setup(seconds[3])]}),
        "Routes": writer.table(routes | {process: list(map(write, seconds[:3]))}),
        "Demand": [["Time unit", "s"], *writer.table({"Part": ["Pin"], "Lots per hour": [writer.number(2)]})],
    }
    (factory,) = read_factory(tables).periods.values()
    assert factory.products[0].arrival_rate == pytest.approx(2 / 3600)
    return [*(step.process_time for step in factory.products[0].route), factory.stations[0].setup_time]


def from_changeovers(writer, seconds, folder):
    (process, write), (setup, write_setup) = map(writer.durations, ("Process time", "Setup time"))
    products = {"Product": list("ABC"), process: list(map(write, seconds[:3])), "Mix": [writer.number(1)] * 3}
    time = write_setup(seconds[3])
    setups = writer.rng.choice(
        [
            [[setup, time]],
            [[setup, *"ABC"], *([a, *(None if a == b else time for b in "ABC")] for a in "ABC")],
            [["From", "To", setup], *([a, b, time] for a in "ABC" for b in "ABC" if a != b)],
        ]
    )
    rows = [["Time unit", "s"], ["Process SCV", writer.number(1)], [], *setups, [], *writer.table(products)]
    machine = read_changeovers(as_grid(rows)).machine
    return [*machine.process_time, machine.setup_time[2, 0]]


def log_table(writer, seconds):
    duration, write = writer.durations("Duration")
    stamp = writer.rng.choice(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p"])
    starts = [(START + datetime.timedelta(hours=3 * n)).strftime(stamp) for n in range(4)]
    return writer.table({"Job": list("abcd"), "Start": starts, duration: list(map(write, seconds))})


def from_log_range(writer, seconds, folder):
    log = log_in(as_grid(log_table(writer, seconds)), of_states=False)
    return (log.end - log.start) * 3600


def from_log_file(writer, seconds, folder):
    writer = Writer(writer.rng, text_only=True)
    separator = writer.rng.choice([";", "\t", ";" if writer.point == "," else ","])
    lines = (separator.join(f'"{cell or ""}"' for cell in row) for row in as_grid(log_table(writer, seconds)))
    (folder / "log.csv").write_text("\n".join(lines) + "\n")
    log = read_logs(folder / "log.csv", Reading())[0].log
    return (log.end - log.start) * 3600


@pytest.mark.parametrize("read", [from_card, from_factory, from_changeovers, from_log_range, from_log_file])
def test_the_same_model_comes_back_or_a_refusal(read, tmp_path):
    outcomes = Counter()
    for seed in range(300):
        rng = random.Random(seed)
        seconds = drawn(rng)
        try:
            back = read(Writer(rng), seconds, tmp_path)
        except (ModelError, FileFault):
            outcomes["refused"] += 1
        else:
            outcomes["read"] += 1
            assert np.array(back) == pytest.approx(seconds), seed
    assert outcomes["read"] > outcomes["refused"]  # a quarter of the notations are ambiguous on purpose
