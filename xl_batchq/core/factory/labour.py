"""The work that a factory's steps give to its pools of people."""

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, Whole
from xl_batchq.model.errors import BadInput


def pool_numbers(layout: Layout) -> Whole:
    """For each station, the position of its pool; −1 if none tends it."""
    numbers: dict[str | None, int] = {None: -1} | {p.name: i for i, p in enumerate(layout.factory.pools)}
    try:
        return np.array([numbers[station.labour] for station in layout.factory.stations])
    except KeyError as unknown:
        raise BadInput(f"A station is tended by {unknown}, which is no pool: add it to Labour.") from None


def attended_work(layout: Layout, batch: Floats) -> Floats:
    """By station, the people that loading, unloading and attending keep busy, in batches of these sizes."""
    steps = layout.steps
    attended = layout.step_column("attended") * np.where(steps.per_batch, 1.0, batch) * steps.work
    return layout.by_station(steps.rate / batch * (steps.handling + attended))


def pool_loads(layout: Layout, people_busy: Floats) -> Floats:
    """load = Σ people busy at its stations / (people · open share of the factory's clock)."""
    factory = layout.factory
    there = np.array([pool.people * factory.hours_of(pool).week for pool in factory.pools])
    return np.bincount(pool_numbers(layout) + 1, people_busy, len(there) + 1)[1:] * factory.clock.week / there
