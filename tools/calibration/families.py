"""Cards of the kinds that engineers type, and on which closed forms are weakest. The process time is 1."""

import math
from collections.abc import Callable
from typing import Any

from tools.calibration.cards import Dice, at_load
from xl_batchq.model.station import Station

Rows = dict[str, Any]


def _batches(dice: Dice, largest: int) -> Rows:
    most = dice.count((2, largest))
    return {"min_batch": dice.pick(1, most, dice.count((1, most))), "max_batch": most}


def _scheduled_deliveries(dice: Dice) -> Rows:
    rows = {"arrival_scv": dice.pick(0, 0.01, 0.1, 0.2), "transfer_batch": dice.count((2, 100))}
    return rows | (_batches(dice, 30) if dice.chance(0.6) else {})


def _constant_times(dice: Dice) -> Rows:
    rows = {"process_scv": 0, "arrival_scv": dice.pick(0, 0.02, 0.1, 0.3, 1)}
    if dice.chance(0.4):
        rows |= {"setup_time": dice.size((0.2, 10)), "setup_scv": 0, "run_length": dice.count((1, 50))}
    return rows | (_batches(dice, 50) if dice.chance(0.7) else {})


def _large_orders(dice: Dice) -> Rows:
    rows = {"transfer_batch": dice.count((2, 200)), "recipes": dice.count((2, 40))}
    rows |= {"setup_time": dice.size((0.3, 20)), "setup_scv": dice.pick(0, 0.1, 1)}
    return rows | (_batches(dice, 12) if dice.chance(0.3) else {})


def _long_repairs(dice: Dice) -> Rows:
    repair = dice.size((2, 100))
    return {
        "mean_repair": repair,
        "mean_uptime": repair * dice.size((4, 50)),
        "repair_scv": dice.pick(0.25, 1, 1, 2),
        "breakdown_basis": dice.pick("time", "run"),
    }


def _few_products_on_many_machines(dice: Dice) -> Rows:
    rows = {"machines": dice.count((3, 40)), "recipes": dice.count((2, 8))}
    rows |= {"setup_time": dice.size((0.3, 4)), "setup_scv": dice.pick(0, 0.1, 1)}
    return rows | (_batches(dice, 12) if dice.chance(0.5) else {})


def _warm_ups(dice: Dice) -> Rows:
    rows = {"warmup_time": dice.size((0.2, 8)), "warmup_scv": dice.pick(0, 0, 0.1, 1)}
    return rows | (_batches(dice, 12) if dice.chance(0.3) else {})


def _maintenance_by_the_clock(dice: Dice) -> Rows:
    time = dice.size((2, 60))
    rows = {"pm_time": time, "pm_interval": time * dice.size((6, 40)), "pm_scv": dice.pick(0, 0.1, 1)}
    rows |= {
        "pm_max_delay": dice.pick(0, math.inf, 3 * time),
        "pm_schedule": dice.pick("fixed", "fixed", "random"),
    }
    return rows | (_batches(dice, 12) if dice.chance(0.3) else {})


FAMILIES: dict[str, Callable[[Dice], Rows]] = {
    "scheduled deliveries": _scheduled_deliveries,
    "constant times": _constant_times,
    "large orders": _large_orders,
    "short cycles with long repairs": _long_repairs,
    "few products on many machines": _few_products_on_many_machines,
    "warm-ups": _warm_ups,
    "maintenance by the clock": _maintenance_by_the_clock,
}


def family_rows(family: str, dice: Dice) -> Rows:
    """A card's rows, all but its rate."""
    return {
        "process_time": 1.0,
        "process_scv": dice.pick(0, 0.01, 0.05, 0.25, 1),
        "arrival_scv": dice.pick(0.01, 0.1, 0.3, 1, 1, 2, 4),
        "machines": dice.pick(1, 2, 3, dice.count((4, 20))),
    } | FAMILIES[family](dice)


def draw_typed(family: str, seed: int) -> Station:
    dice = Dice(seed)
    return at_load(Station.of(arrival_rate=1.0, **family_rows(family, dice)), dice.random.uniform(0.2, 0.95))
