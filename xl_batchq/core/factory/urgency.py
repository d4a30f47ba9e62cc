"""What priority lots cost a station: part-filled batches, and setups that it would otherwise avoid."""

import math
from typing import NamedTuple

import numpy as np

from xl_batchq.core.factory.layout import Flags, Floats, Layout, divide
from xl_batchq.core.factory.setups import Setups, within_min_run


class Urgency(NamedTuple):
    """By step, when lots of the lowest priority queue without end."""

    batch: Floats
    forced: Floats  # the share of its first-come setups that cannot be avoided


def joining(mean: Floats, room: Floats, dispersion: Floats | float = 1.0) -> Floats:
    """About E[min(N, room)], for a count N of this mean and index of dispersion.

    It is a smooth minimum, as round as a normal count makes it where the mean equals the room.

    >>> round(float(joining(np.array(4.0), np.array(4.0))), 2)  # 3.22 for a Poisson count
    3.23
    """
    room = np.maximum(room, 1e-12)
    short = np.clip(0.385 * np.sqrt(np.maximum(dispersion, 0.0) / room), 0.03, 0.5)
    power = -math.log(2) / np.log1p(-short)
    least, most = np.minimum(mean, room), np.maximum(mean, room)
    return least * (1 + (least / most) ** power) ** (-1 / power) * (room > 1e-12)


def urgency(layout: Layout, setups: Setups) -> Urgency:
    steps, recipes = layout.steps, layout.recipes
    most, least = layout.of_recipe(recipes.max_batch, 1.0), layout.of_recipe(recipes.min_batch, 1.0)
    urgent = _ahead_of_some(layout)
    # Other lots of the same recipe fill the batch, and those of the same state carry the run on.
    alone = urgent & (layout.of_recipe(layout.by_recipe(steps.rate * ~urgent)) == 0) & (most > least)
    pressing = urgent & (setups.pull > 0)
    if not (alone.any() or pressing.any()):
        return Urgency(most, np.zeros(len(most)))

    def time(batch: Floats) -> Floats:
        return steps.handling + np.where(steps.per_batch, 1.0, batch) * steps.work

    by_state = np.bincount(steps.state + 1, steps.rate * urgent)[steps.state + 1]
    filling = layout.of_recipe(recipes.rate) / layout.of_station(layout.column("recipes"), 1.0)
    square = time(most) ** 2 * (1 + steps.work_scv)
    residual = divide(
        layout.by_station(steps.rate / most * square), 2 * layout.by_station(steps.rate / most * time(most))
    )
    residual = residual / layout.machines
    low, high = np.zeros(len(residual)), np.ones(len(residual))
    for _ in range(36):  # bisect on the share of time that the urgent lots take, which sets their wait
        share = (low + high) / 2
        delay = layout.of_station(residual / (1 - share))
        batch = np.where(alone, least + joining(filling * delay, most - least), most)
        forced = pressing / (1 + by_state * delay)
        setup = setups.time * within_min_run(
            setups.chance * np.where(setups.pull > 0, forced, 1.0), setups.min_run
        )
        over = (
            layout.by_station(urgent * steps.rate / batch * (time(batch) + setup)) > share * layout.machines
        )
        low, high = np.where(over, share, low), np.where(over, high, share)
    shared = np.bincount(steps.state + 1, steps.rate * ~urgent)[steps.state + 1] > 0
    changes = steps.rate / batch * setups.chance
    returns = divide(layout.by_station(changes * forced * ~shared), layout.by_station(changes * ~urgent))
    return Urgency(batch, np.where(urgent, forced, np.minimum(layout.of_station(returns), 1.0)))


def _ahead_of_some(layout: Layout) -> Flags:
    """The steps whose lots go ahead of others at their station."""
    steps = layout.steps
    priority = np.array([product.priority for product in layout.factory.products], dtype=float)[steps.product]
    last = np.full(len(layout.machines) + 1, -math.inf)
    np.maximum.at(last, steps.station[steps.rate > 0], priority[steps.rate > 0])
    return (priority < last[steps.station]) & (steps.station >= 0)
