"""Plants that combine rules of the floor, and the plain simulator's answers for them.

`python -m tests.floor.combinations` writes tests/known/combinations.json afresh, in about five minutes.
"""

import json
from dataclasses import replace

from tests.floor import plain
from tests.floor.build import plant, product, step
from tests.floor.known import KNOWN
from xl_batchq.model.stops import Breakdown

ANSWERS = KNOWN / "combinations.json"
LOTS = 100_000
_HANDLED = {"load_time": 0.15, "unload_time": 0.2}


def _tended(rate, crew, attended=0.25, lathe=None, **more):
    turn = step("Lathe", 1.6, 0.3, attended=attended, **_HANDLED)
    return plant(
        product("A", rate, turn, step("Mill", 0.7, 0.5, attended=0.0, **_HANDLED), on_calendar=True),
        Lathe={"machines": 2, "labour": "Crew"} | (lathe or {}),
        Mill={"labour": "Crew"} | more.pop("mill", {}),
        pools={"Crew": crew},
        **more,
    )


def _quoted(dispatch, calendar=None, **station):
    long = (step("Saw", 0.5, 0.3), step("Mill", 1.0, 0.3), step(None, 3, 0), step("Saw", 0.7, 0.3))
    share = calendar[0] * calendar[1] / 168 if calendar else 1
    return plant(
        product("Long", 0.4 * share, *long, quoted_lead_time=8, on_calendar=True),
        product(
            "Short", 0.6 * share, step("Saw", 0.4), step("Mill", 0.55), quoted_lead_time=3, on_calendar=True
        ),
        Saw={"dispatch": dispatch} | station,
        Mill={"dispatch": dispatch},
        calendar=calendar,
    )


def _either(time, other, **more):
    own = step("Old", time, 0.3, **more)
    return replace(own, alternate=replace(own, station="New", process_time=other))


PLANTS = {
    "loading and unloading by one person": _tended(0.55, 1),
    "a person who attends the whole run": _tended(0.5, 2, attended=1.0),
    "a pool with shorter shifts": _tended(0.12, {"people": 1, "hours": (8, 5)}, calendar=(16, 5)),
    "a pool with longer shifts": _tended(
        0.5, 2, lathe={"hours": (16, 5)}, mill={"hours": (16, 5)}, calendar=(16, 5)
    ),
    "people and repairs": _tended(
        0.4, 1, attended=0.4, lathe={"breakdowns": (Breakdown(mean_uptime=15, mean_repair=1.5),)}
    ),
    "people and buffers": _tended(0.5, 1, lathe={"buffer": 1}, mill={"buffer": 0}),
    "people and batches with a timer": plant(
        product(
            "A", 0.9, step("Wash", 0.4, 0.3), step("Oven", 2.5, 0, per="batch", attended=0.1, **_HANDLED)
        ),
        Wash={"labour": "Crew"},
        Oven={
            "labour": "Crew",
            "min_batch": 4,
            "max_batch": 5,
            "max_wait": 2,
            "setup_time": 0.2,
            "run_length": 2,
        },
        pools={"Crew": 1},
    ),
    "buffers round an oven": plant(
        product("A", 0.8, step("Saw", 0.6, 0.3), step("Oven", 2, 0.1, per="batch"), step("Pack", 0.6, 0.3)),
        Saw=1,
        Oven={"min_batch": 2, "max_batch": 4, "buffer": 1},
        Pack={"buffer": 1},
    ),
    "buffers and moves": plant(
        product("A", 0.6, step("Saw", 0.7, 0.3, move_time=0.8, move_scv=0.3), step("Mill", 0.9, 0.3)),
        Saw={"buffer": 0},
        Mill={"buffer": 1},
    ),
    "buffers, a delay and rework": plant(
        product(
            "A",
            0.55,
            step("Saw", 0.6, 0.3),
            step("Paint", 0.8, 0.3, rework=0.2),
            step(None, 2, 0.5),
            step("Pack", 1.1, 0.3, step_yield=0.9),
        ),
        Saw=1,
        Paint={"buffer": 0},
        Pack={"buffer": 0},
    ),
    "buffers where routes merge, with priorities": plant(
        product("A", 0.4, step("Saw", 0.8, 0.3), step("Pack", 0.8, 0.3), priority=2),
        product("B", 0.4, step("Mill", 0.6, 0.3), step("Pack", 0.8, 0.3), priority=1),
        Saw=1,
        Mill=1,
        Pack={"buffer": 2},
    ),
    "buffers and breakdowns": plant(
        product("A", 0.7, step("Saw", 0.7, 0.1), step("Mill", 1.4, 0.1)),
        Saw={"breakdowns": (Breakdown(mean_uptime=20, mean_repair=1.5, basis="run"),)},
        Mill={"machines": 2, "buffer": 0, "breakdowns": (Breakdown(mean_uptime=15, mean_repair=2),)},
    ),
    "a timer with recipes and setups": plant(
        product("A", 0.6, step("Oven", 2, 0.05, per="batch")),
        product("B", 0.25, step("Oven", 3, 0.05, per="batch", max_wait=3)),
        product("C", 0.15, step("Oven", 1.5, 0.05, per="batch")),
        Oven={"machines": 2, "min_batch": 4, "max_batch": 6, "max_wait": 7, "setup_time": 0.5},
    ),
    "a timer on a station's own hours": plant(
        product("A", 0.15, step("Saw", 1, 0.3), step("Oven", 1.5, 0.1, per="batch"), on_calendar=True),
        Saw={"hours": (16, 6)},
        Oven={"min_batch": 5, "max_batch": 5, "max_wait": 6, "hours": (8, 5)},
        calendar=(16, 5),
    ),
    "alternates with setups": plant(
        product("A", 0.5, _either(0.9, 1.3)),
        product("B", 0.3, _either(0.6, 0.5)),
        product("C", 0.3, step("New", 0.8, 0.3)),
        Old={"setup_time": 0.4, "setup_scv": 0.1},
        New={"setup_time": 0.6, "setup_scv": 0.1, "avoid_setups": True},
    ),
    "an alternate on another shift, with people": plant(
        product("A", 0.4, _either(1, 1.8, attended=0.5), on_calendar=True),
        product("B", 0.15, step("New", 0.8, 0.3), on_calendar=True),
        Old={"hours": (8, 5), "labour": "Crew"},
        New={"hours": (16, 5), "labour": "Crew"},
        pools={"Crew": {"people": 1, "hours": (16, 5)}},
        calendar=(16, 5),
    ),
    "alternate ovens with a timer": plant(
        product("A", 1.2, _either(3, 4, per="batch")),
        product("B", 0.3, step("New", 2, 0.1, per="batch")),
        Old={"min_batch": 4, "max_batch": 4, "max_wait": 4},
        New={"min_batch": 2, "max_batch": 3},
    ),
    **{
        f"{rule} on a route that returns": _quoted(rule)
        for rule in ("oldest lot", "shortest", "critical ratio")
    },
    "due date with setups and shifts": _quoted("due date", (16, 5), setup_time=0.05, hours=(16, 5)),
    "critical ratio with shifts": _quoted("critical ratio", (8, 5), hours=(8, 5)),
    "a setup for each lot of pieces": plant(
        product("A", 0.3, step("Press", 0.02, 1, per="piece", setup_per="lot"), lot_size=50),
        product("B", 0.2, step("Press", 0.05, 1, per="piece", setup_time=0.2), lot_size=10),
        Press={"setup_time": 0.6, "setup_scv": 0.5},
    ),
    "both clocks, and half a Saturday": plant(
        product(
            "A",
            0.25,
            step("Saw", 0.8, 0.3, move_time=2, clock="calendar"),
            step(None, 20, 0.1, clock="calendar"),
            step("Mill", 1.5, 0.3, move_time=1),
            step(None, 5, 0.1),
            on_calendar=True,
            quoted_lead_time=20,
        ),
        Saw={"hours": (8, 5.5)},
        Mill={"hours": (16, 5)},
        calendar=(10, 5),
    ),
}


def answers():
    """By plant, product and measure, the value and its half-width."""
    return json.loads(ANSWERS.read_text(encoding="utf-8"))


if __name__ == "__main__":
    lines = []
    for name, factory in PLANTS.items():
        found = json.loads(
            json.dumps(plain.simulate(factory, LOTS)), parse_float=lambda x: round(float(x), 5)
        )
        lines.append(f"{json.dumps(name)}: {json.dumps(found)}")
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
