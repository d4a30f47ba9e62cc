"""The waits at every station, in balance with the flows between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.cards import Card, arriving_together, as_factory, nearest_cards, with_arrivals
from xl_batchq.core.factory.flows import Flows, frequency_grid, released_excess, renewal_shape
from xl_batchq.core.factory.layout import NEGLIGIBLE, Floats, Layout, divide, flatten
from xl_batchq.core.factory.links import links
from xl_batchq.core.factory.queue_types import Congestion, Operation
from xl_batchq.core.factory.queues import Queues, low_pass
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.factory.streams import Grouping, list_streams
from xl_batchq.model.results import Performance

_ROUNDS = {"precise": 4, "formula": 0}  # a fixed number keeps the plan smooth in its inputs
_MOST_SCV = 10.0  # of a card's arrivals, unless a release has more


@dataclass(frozen=True, kw_only=True)
class Balance:
    """The rough queues of the stations, their nearest cards, and the rough means of those cards."""

    method: str
    grouping: Grouping
    queues: Queues
    congestion: Congestion
    excess: Floats
    cards: list[Card]
    rough: Floats  # a row for each card: wait to batch, queue time, mean batch and setup time


@dataclass(frozen=True, kw_only=True)
class Network(Balance):
    """With the level that the solved cards give. Times are on each station's clock, with no priorities."""

    queue_time: Floats  # this and the next two are by stream
    batch: Floats
    chance: Floats  # of a setup
    to_batch_alone: Floats  # by step: factors on the rough wait to batch, from cards with single arrivals
    to_batch_in_groups: Floats  # and from cards with the step's own transfer batch


def balance(layout: Layout, static: Capacity, method: str) -> Balance:
    """By "precise", variability is carried along the routes. "formula" links cards by departure SCVs."""
    grouping, steps = Grouping(layout), layout.steps
    streams = list_streams(grouping, static)
    times = streams.fixed + streams.max_batch * streams.each
    felt = streams.rate * times >= NEGLIGIBLE * (streams.rate * times).max()
    frequencies = frequency_grid(np.append(times[felt], static.stops.duration))
    queues = Queues(layout.machines, streams, static.stops, frequencies)
    flows, clock = Flows(layout, grouping, frequencies), open_share(layout)
    weights, copies = steps.rate * (steps.work + steps.handling) ** 2, streams.copies[:, None]
    by_step = flows.at_release()
    excess = grouping.mean(by_step, weights)
    congestion = queues.settle(excess / copies)
    for _ in range(_ROUNDS[method]):
        by_step = flows.carry(queues, congestion, by_step, clock)
        excess = flows.metered(queues, congestion.operation, grouping.mean(by_step, weights))
        congestion = queues.settle(excess / copies, congestion, flows.visits_in_memory(congestion, clock))

    cards = nearest_cards(layout, static, queues, congestion.operation)
    at, group = [card.at for card in cards], np.array([card.station.transfer_batch for card in cards])
    if method == "precise":
        scvs = _felt_scvs(queues, congestion, excess, cards)
        scvs = np.minimum(scvs, max(_MOST_SCV, *(p.arrival_scv for p in layout.factory.products)))
    else:
        scvs = (1 + _linked_scv(layout, queues, congestion.operation)[at]) / group - 1
    cards = with_arrivals(layout, static, cards, np.maximum(scvs, 0.0))
    return Balance(
        method=method,
        grouping=grouping,
        queues=queues,
        congestion=congestion,
        excess=excess,
        cards=cards,
        rough=_rough_means(cards, frequencies, _ROUNDS[method]) if cards else np.zeros((0, 4)),
    )


def _felt_scvs(queues: Queues, congestion: Congestion, excess: Floats, cards: list[Card]) -> Floats:
    """For each card, the arrival SCV that is as bursty as its station's arrivals, over the queue's memory.

    That solves Σ near·excess = Σ near·(g·(1 + (SCV − 1)·shape) − 1), for the card's transfer batch g.
    """
    s, w, at = queues.streams, queues.frequencies, [card.at for card in cards]
    rate, group = (
        np.array([getattr(c.station, x) for c in cards]) for x in ("arrival_rate", "transfer_batch")
    )
    pace = divide(congestion.operation.busy, congestion.operation.batches)
    near = (low_pass(w, congestion.memory + pace / 2) * (w / w[0]))[at]
    mean = divide(queues.total(s.rate[:, None] * excess), queues.total(s.rate)[:, None])[at]
    felt = ((mean - (group[:, None] - 1)) * near).sum(axis=1)
    return 1 + divide(felt, group * (renewal_shape(w, rate / group) * near).sum(axis=1))


def _rough_means(cards: list[Card], frequencies: Floats, rounds: int) -> Floats:
    """The cards through the same rough queues as the stations, so that a lone step has ratio 1."""
    layout = flatten(as_factory([card.station for card in cards]))
    grouping, static = Grouping(layout), capacity(layout)
    streams = list_streams(grouping, static)
    queues = Queues(layout.machines, streams, static.stops, frequencies)
    excess = grouping.total(released_excess(layout, frequencies)) / streams.copies[:, None]
    congestion = queues.settle(excess)
    for _ in range(rounds):
        congestion = queues.settle(excess, congestion)
    found = congestion.operation
    means = (found.wait_to_batch, found.queue_time, found.batch, found.chance * streams.setup)
    return grouping.of_steps(np.column_stack(means))


def levelled(layout: Layout, rough: Balance, solved: Sequence[Performance]) -> Network:
    """Scale each station's rough means by what its cards' answers are to their own rough means."""
    s, operation = rough.queues.streams, rough.congestion.operation
    means = np.array([(p.wait_to_batch, p.queue_time, p.mean_batch, p.setup) for p in solved]).reshape(-1, 4)
    to_batch, _, batch, setup = divide(means, rough.rough, 1.0).T
    alone, in_groups = _to_batch_factors(layout, rough, to_batch)
    if rough.method == "precise":
        queue_time = _queue_times(rough, means[:, 1])
    else:
        queue_time = _by_station(rough, means[:, 1], 0.0)[s.station]
    return Network(
        **vars(rough),
        queue_time=queue_time,
        batch=np.clip(operation.batch * _by_station(rough, batch, 1.0)[s.station], s.min_batch, s.max_batch),
        chance=np.minimum(operation.chance * _by_station(rough, setup, 1.0)[s.station], 1.0),
        to_batch_alone=alone,
        to_batch_in_groups=in_groups,
    )


def _by_station(rough: Balance, by_card: Floats, otherwise: float) -> Floats:
    """The mean over each station's cards; `otherwise` for a station with no work."""
    at, count = np.array([card.at for card in rough.cards], int), len(rough.queues.machines)
    weights = np.array([card.weight for card in rough.cards])
    return divide(np.bincount(at, weights * by_card, count), np.bincount(at, weights, count), otherwise)


def _queue_times(rough: Balance, solved: Floats) -> Floats:
    """By stream. The error of a card with far less of a queue says little about its station's."""
    queues, queue = rough.queues, rough.congestion.operation.queue_time
    s, at, cards = queues.streams, [card.at for card in rough.cards], rough.rough[:, 1]
    small = 1e-3 * queues.pace + 1e-300
    mean = divide(queues.total(s.rate * queue), queues.total(s.rate))
    ratio = np.clip((mean + small)[at] / (cards + small[at]), 1.0, 1e6)
    factor = _by_station(
        rough, ((solved + small[at]) / (cards + small[at])) ** (2 / (ratio + 1 / ratio)), 1.0
    )
    return np.maximum((queue + small[s.station]) * factor[s.station] - small[s.station], 0.0)


def _to_batch_factors(layout: Layout, rough: Balance, ratios: Floats) -> tuple[Floats, Floats]:
    """Divisors decide how groups fill batches, so a card speaks only for steps with its transfer batch."""
    groups = np.array([card.station.transfer_batch for card in rough.cards])
    alone = layout.of_station(_by_station(rough, np.where(groups == 1, ratios, 1.0), 1.0))
    in_groups, together = np.zeros(len(alone)), arriving_together(layout)
    for i in np.flatnonzero(groups > 1).tolist():
        card = rough.cards[i]
        alike = np.maximum(1 - np.abs(together - groups[i]), 0.0) * (layout.steps.station == card.at)
        alone -= card.weight * alike
        in_groups += card.weight * alike * ratios[i]
    return np.maximum(alone, 0.0), in_groups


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
