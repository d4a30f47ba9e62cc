"""The waits at every station, in balance with the flows between them."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.core.factory.capacity import Capacity
from xl_batchq.core.factory.cards import Cards
from xl_batchq.core.factory.flows import Flows, frequency_grid
from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.queue_types import Congestion
from xl_batchq.core.factory.queues import Queues
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.factory.streams import Grouping, list_outages, list_streams
from xl_batchq.core.station.solve import solve

_ROUNDS = 4  # a fixed number keeps the plan smooth in its inputs
DEBUG: dict = {}


@dataclass(frozen=True, kw_only=True)
class Network:
    """By stream, on its station's clock and with no regard to priority."""

    grouping: Grouping
    queues: Queues
    congestion: Congestion
    wait_to_batch: Floats
    queue_time: Floats
    batch: Floats


def balance(layout: Layout, capacity: Capacity, method: str) -> Network:
    grouping, steps = Grouping(layout), layout.steps
    streams, outages = list_streams(grouping, capacity), list_outages(layout, capacity)
    frequencies = frequency_grid(
        np.append(streams.fixed + streams.max_batch * streams.each, outages.duration)
    )
    queues = Queues(layout.machines, streams, outages, frequencies)
    flows, clock = Flows(layout, grouping, frequencies), open_share(layout)
    weights = steps.rate * (steps.work + steps.handling) ** 2
    excess = flows.at_release()
    felt = grouping.mean(excess, weights) / streams.copies[:, None]
    congestion = queues.settle(felt)
    for _ in range(_ROUNDS):
        excess = flows.carry(queues, congestion, excess, clock)
        felt = grouping.mean(excess, weights) / streams.copies[:, None]
        congestion = queues.settle(felt, congestion)

    cards = Cards(layout, capacity.stops, queues, congestion.operation)
    scv = cards.felt_scv(queues, congestion, felt * streams.copies[:, None])
    renewal = cards.excess(scv) / cards.queues.streams.copies[:, None]
    rough = cards.queues.settle(renewal, cards.queues.settle(renewal)).operation
    known = np.array([rough.wait_to_batch, rough.queue_time, rough.batch])
    for i in np.flatnonzero(cards.queues.streams.rate * cards.queues.streams.fixed).tolist():
        card = solve(cards.card(i, float(scv[i])), method)
        known[:, i] = card.wait_to_batch, card.queue_time, card.mean_batch
    at = streams.station
    small = 1e-3 * cards.queues.streams.fixed / layout.machines + 1e-300
    mean = divide(queues.total(streams.rate * congestion.operation.queue_time), queues.total(streams.rate))
    ratio = np.maximum((mean + small) / (rough.queue_time + small), 1.0)
    factor = ((known[1] + small) / (rough.queue_time + small)) ** (2 / (ratio + 1 / ratio))
    DEBUG.update(scv=scv, rough=rough, known=known, mean=mean, felt=felt, w=frequencies)
    return Network(
        grouping=grouping,
        queues=queues,
        congestion=congestion,
        wait_to_batch=congestion.operation.wait_to_batch * divide(known[0], rough.wait_to_batch, 1.0)[at],
        queue_time=np.maximum((congestion.operation.queue_time + small[at]) * factor[at] - small[at], 0.0),
        batch=np.clip(
            congestion.operation.batch * (known[2] / rough.batch)[at],
            streams.min_batch,
            streams.max_batch,
        ),
    )
