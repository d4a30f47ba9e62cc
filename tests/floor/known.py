"""Plants with answers from two independent simulators, in tests/known/. A figure is (value, half-width)."""

import json
from pathlib import Path
from typing import NamedTuple

from xl_batchq.model.factory import Factory
from xl_batchq.sheet.factory.read import read_factory

KNOWN = Path(__file__).parents[1] / "known"


class Known(NamedTuple):
    kind: str
    name: str
    tables: dict
    whole: dict  # figures by the result's field
    products: dict  # the same, by product

    @property
    def factory(self) -> Factory:
        return read(self.tables)


def read(tables):
    return read_factory(tables).periods["all"]


def _lines(name):
    return map(json.loads, (KNOWN / name).read_text(encoding="utf-8").splitlines())


def small_plants():
    """Lines, job shops, batch tools, setups and stops, with cycle times."""

    def figures(given):
        return {"cycle_time": given["cycle_time"], "cycle_time_95": given["p95"]}

    titles = ("Stations", "Routes", "Demand", "Downtime", "Setups")
    return [
        Known(
            case["group"],
            case["name"],
            {title: case[title.lower()] for title in titles if case[title.lower()]},
            figures(case),
            {name: figures(given) for name, given in case["products"].items()},
        )
        for case in _lines("plants.jsonl")
    ]


def floor_rules():
    """Four plants for each rule of the floor, with lead times."""
    cases = []
    for number, case in enumerate(_lines("floor_rules.jsonl")):
        calendar = [["Hours per day", case["hours_per_day"]], ["Days per week", case["days_per_week"]], []]
        tables = case["tables"] | {"Demand": calendar + case["tables"]["Demand"]}
        whole = {field: case[field] for field in ("calendar_time", "lead_time", "lead_time_95")}
        cases.append(Known(case["kind"], f"{case['kind']} {number % 4 + 1}", tables, whole, case["products"]))
    return cases
