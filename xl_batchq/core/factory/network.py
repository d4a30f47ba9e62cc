"""The waits at every station, in balance with the flows between them."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.core.factory.capacity import Capacity
from xl_batchq.core.factory.cards import Cards
from xl_batchq.core.factory.flows import Flows, frequency_grid
from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.links import links
from xl_batchq.core.factory.queue_types import Congestion, Operation
from xl_batchq.core.factory.queues import Queues
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.factory.streams import Grouping, list_outages, list_streams
from xl_batchq.core.station.calculate import calculate
from xl_batchq.model.errors import FULL_LOAD

_ROUNDS = 4  # a fixed number keeps the plan smooth in its inputs


@dataclass(frozen=True, kw_only=True)
class Network:
    """The last four are by stream, on its station's clock and with no regard to priority."""

    grouping: Grouping
    queues: Queues
    congestion: Congestion
    excess: Floats
    wait_to_batch: Floats
    queue_time: Floats
    batch: Floats


def balance(layout: Layout, capacity: Capacity, method: str) -> Network:
    """Solve each station's nearest card, and adjust it by what the rough queues say that the card leaves out.

    "formula" takes the cards as they are, linked by the SCVs of their departures.
    """
    grouping, steps = Grouping(layout), layout.steps
    streams, outages = list_streams(grouping, capacity), list_outages(layout, capacity)
    frequencies = frequency_grid(
        np.append(streams.fixed + streams.max_batch * streams.each, outages.duration)
    )
    queues = Queues(layout.machines, streams, outages, frequencies)
    flows, clock = Flows(layout, grouping, frequencies), open_share(layout)
    weights, copies = steps.rate * (steps.work + steps.handling) ** 2, streams.copies[:, None]
    by_step = flows.at_release()
    excess = grouping.mean(by_step, weights)
    congestion = queues.settle(excess / copies)
    for _ in range(_ROUNDS if method == "precise" else 0):
        by_step = flows.carry(queues, congestion, by_step, clock)
        excess = flows.metered(queues, congestion.operation, grouping.mean(by_step, weights))
        congestion = queues.settle(excess / copies, congestion, flows.visits_in_memory(congestion, clock))

    operation, at = congestion.operation, streams.station
    cards = Cards(layout, capacity.stops, queues, operation)
    if method == "precise":
        scv = cards.felt_scv(queues, congestion, excess)
    else:
        scv = _linked_scv(layout, queues, operation)
    renewal = cards.excess(scv) / cards.queues.streams.copies[:, None]
    rough = cards.queues.settle(renewal, cards.queues.settle(renewal)).operation
    to_batch, queue, batch = rough.wait_to_batch.copy(), rough.queue_time.copy(), rough.batch.copy()
    # A station that is exactly a card may have a little more capacity than is reckoned here.
    working = cards.queues.streams.rate * cards.queues.streams.fixed * (capacity.load < FULL_LOAD)
    for i in np.flatnonzero(working).tolist():
        card = calculate(cards.card(i, float(scv[i])), method)
        to_batch[i], queue[i], batch[i] = card.wait_to_batch, card.queue_time, card.mean_batch

    # Where the card has far less of a queue than its station, its error says little about the station's.
    small = 1e-3 * cards.queues.streams.fixed / layout.machines + 1e-300
    mean = divide(queues.total(streams.rate * operation.queue_time), queues.total(streams.rate))
    ratio = np.clip((mean + small) / (rough.queue_time + small), 1.0, 1e6)
    factor = ((queue + small) / (rough.queue_time + small)) ** (2 / (ratio + 1 / ratio))
    queue_time = np.maximum((operation.queue_time + small[at]) * factor[at] - small[at], 0.0)
    return Network(
        grouping=grouping,
        queues=queues,
        congestion=congestion,
        excess=excess,
        wait_to_batch=operation.wait_to_batch * divide(to_batch, rough.wait_to_batch, 1.0)[at],
        queue_time=queue_time if method == "precise" else queue[at],
        batch=_possible(queues, operation, operation.batch * (batch / rough.batch)[at]),
    )


def _possible(queues: Queues, operation: Operation, batch: Floats) -> Floats:
    """Batch sizes within their limits, and large enough for the machines to keep up."""
    s = queues.streams
    each_batch = s.rate * (s.fixed + operation.chance * s.setup)
    batch = np.clip(batch, s.min_batch, s.max_batch)
    taken, least = queues.total(each_batch / batch), queues.total(each_batch / s.max_batch)
    over = taken + queues.total(s.rate * s.each) + operation.lost - queues.machines
    towards_full = np.clip(divide(over, taken - least), 0, 1)[s.station]
    return 1 / ((1 - towards_full) / batch + towards_full / s.max_batch)


def _linked_scv(layout: Layout, queues: Queues, operation: Operation) -> Floats:
    """Arrival SCVs by Whitt's (1983) linking equations, with stops counted in the process time."""
    steps, machines = layout.steps, layout.machines
    between, released, _ = links(layout)
    rate = layout.by_station(steps.rate)
    load = np.minimum(queues.occupancy(operation), 1.0)
    scv = queues.effective_scv(operation)
    batch = divide(queues.total(queues.streams.rate), operation.batches, 1.0)
    # Lots leave with SCV (1 − load²)·arrival SCV + own, if a batch's arrivals have 1/batch of its lots' SCV.
    own = batch * (1 + load**2 * (1 + (scv - 1) / np.sqrt(machines))) - 1
    products = layout.factory.products
    at_release = np.array([p.transfer_batch * (1 + p.arrival_scv) - 2 for p in products])[steps.product]
    thinned = divide(released, np.array([p.arrival_rate for p in products])[steps.product]).clip(max=1)
    weights = divide(between.T, rate[:, None]) * divide(between.T, rate[None, :]).clip(max=1)
    known = divide(layout.by_station(released * thinned * at_release), rate) + weights @ (own - load**2)
    excess = np.linalg.solve(np.eye(len(rate)) - weights * (1 - load**2) * (1 - 1e-12), known)
    return np.maximum(1 + excess, 0.0)
