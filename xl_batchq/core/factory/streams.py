"""A factory's steps, grouped as its queues see them and put on each station's own clock."""

import numpy as np

from xl_batchq.core.factory.capacity import Capacity
from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.queue_types import Streams
from xl_batchq.core.factory.stops import open_share


class Grouping:
    """A stream for each batch recipe, each setup state of the other steps, and the rest of each station."""

    def __init__(self, layout: Layout) -> None:
        steps, count = layout.steps, len(layout.machines)
        self.layout = layout
        batched = layout.of_recipe(layout.recipes.max_batch, 1.0) > 1
        kind = np.where(batched, len(layout.state_station) + 1 + steps.recipe, steps.state + 1)
        width = int(kind.max()) + 1
        visited = np.flatnonzero(steps.station >= 0)
        keys, numbers = np.unique(
            np.append(steps.station[visited] * width + kind[visited], np.arange(count) * width),
            return_inverse=True,
        )
        self.station = keys // width
        self.stream = np.full(len(kind), -1)
        self.stream[visited] = numbers[: len(visited)]
        self._order = visited[np.argsort(self.stream[visited], kind="stable")]
        self._filled, self._starts = np.unique(self.stream[self._order], return_index=True)

    def total(self, by_step: Floats) -> Floats:
        sums = np.zeros((len(self.station), *by_step.shape[1:]))
        if len(self._order):
            sums[self._filled] = np.add.reduceat(by_step[self._order], self._starts)
        return sums

    def mean(self, by_step: Floats, weights: Floats, otherwise: float = 0.0) -> Floats:
        """Steps with no demand count alike, so that a stream with none still has its times."""
        weights = (weights + 1e-150).reshape(-1, *[1] * (by_step.ndim - 1))
        return divide(self.total(by_step * weights), self.total(weights), otherwise)

    def of_steps(self, by_stream: Floats, otherwise: float = 0.0) -> Floats:
        return np.concatenate([by_stream, np.full((1, *by_stream.shape[1:]), otherwise)])[self.stream]


def list_streams(grouping: Grouping, capacity: Capacity) -> Streams:
    layout, setups = grouping.layout, capacity.setups
    steps, clock = layout.steps, open_share(layout)[grouping.station]

    def mean(values: Floats, otherwise: float = 0.0) -> Floats:
        return grouping.mean(values, steps.rate, otherwise)

    most = layout.of_recipe(layout.recipes.max_batch, 1.0)
    max_batch = np.round(mean(most, 1.0))
    whole = steps.per_batch | (most == 1)
    parts = np.where(whole, 1.0, most)
    work = steps.handling + parts * steps.work
    changes = steps.rate * setups.chance
    return Streams(
        station=grouping.station,
        copies=np.where(max_batch > 1, layout.column("recipes")[grouping.station], 1.0),
        rate=grouping.total(steps.rate) / clock,
        in_demand=grouping.total(1.0 * layout.in_demand()) > 0,
        min_batch=np.round(mean(layout.of_recipe(layout.recipes.min_batch, 1.0), 1.0)),
        max_batch=max_batch,
        usual_max=np.clip(max_batch - mean(most - capacity.urgency.batch), 1.0, None),
        fixed=mean(steps.handling + whole * steps.work),
        each=mean(~whole * steps.work),
        spread=divide(mean(work * work), mean(work) ** 2, 1.0),
        scv=divide(mean(parts * steps.work**2 * steps.work_scv), mean(work) ** 2),
        setup=grouping.mean(setups.time, changes),
        setup_square=grouping.mean(setups.second_moment, changes),
        chance=mean(setups.chance),
        share=mean(setups.share),
        forced=grouping.mean(capacity.urgency.forced, changes),
        pull=mean(setups.pull) / clock,
        min_run=mean(setups.min_run, 1.0),
    )
