"""Known answers from an independent simulation, copied into tests/known/."""

import csv
import json
from pathlib import Path
from typing import NamedTuple

from xl_batchq.answers import simulated
from xl_batchq.answers.station import answer
from xl_batchq.model.station import Station
from xl_batchq.sheet.card import read_card

_ANSWERS = ("cycle time", "cycle time ±", "p95", "p95 ±")


class Known(NamedTuple):
    kind: str
    card: list
    cycle_time: tuple[float, float]  # value, 95% half-width
    p95: tuple[float, float]

    @property
    def station(self) -> Station:
        return read_card(self.card).read()[0]


def known_stations():
    cases = []
    for name in ("stations.csv", "policies.csv"):
        with (Path(__file__).parent / "known" / name).open(encoding="utf-8") as file:
            for row in csv.DictReader(file):
                kind, answers = row.pop("kind"), [float(row.pop(column)) for column in _ANSWERS]
                card = [[label, value] for label, value in row.items() if value]
                cases.append(Known(kind, card, tuple(answers[:2]), tuple(answers[2:])))
    return cases


def hard_stations():
    """Cards from several industries, many aimed at weak spots. The kind is the card's name."""
    lines = (Path(__file__).parent / "known" / "hard_stations.jsonl").read_text(encoding="utf-8").splitlines()
    cases = map(json.loads, lines)
    return [
        Known(case["name"], case["card"], tuple(case["cycle_time"]), tuple(case["p95"])) for case in cases
    ]


def forget_answers():
    """So that the next answer is worked out afresh."""
    answer.cache_clear()
    simulated._run.cache_clear()


def error(ours, value, half_width):
    """The share by which `ours` misses a simulated value, beyond that value's own uncertainty."""
    return max(0.0, abs(ours - value) - half_width) / value


def erlang(machines, offered):
    """The chance of waiting in an M/M/c queue."""
    blocked = 1.0
    for count in range(1, machines + 1):
        blocked = offered * blocked / (count + offered * blocked)
    return blocked / (1 - offered / machines * (1 - blocked))
