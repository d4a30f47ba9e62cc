"""How bursty each step's arrivals are, carried from station to station along the routes.

A flow's variability is its spectrum: at frequency ω, roughly its index of dispersion over windows of
length 1/ω. A Poisson flow has 1 throughout, so flows are held as their excess over 1. Batches of b have
an excess of b − 1 at short time scales, and a steady release has −1 at long ones. Thinning a flow scales
its excess, and a random delay filters it.

A step's excess has two parts: from lots of the same step, and from those of other steps on the same path.
"""

import math

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide, pair_numbers, sum_within
from xl_batchq.core.factory.links import links
from xl_batchq.core.factory.queue_types import Congestion, Operation
from xl_batchq.core.factory.queues import GRID_RATIO, Queues, band, low_pass
from xl_batchq.core.factory.streams import Grouping


def frequency_grid(times: Floats) -> Floats:
    """From far slower than the longest of these times to far faster than the shortest, slowest first."""
    times = times[times > 0] if times.any() else np.ones(1)
    shortest = max(times.min(), 1e-6 * times.max())
    count = math.ceil(math.log(1e4 * times.max() / shortest) / math.log(GRID_RATIO))
    return 30 / shortest * GRID_RATIO ** np.arange(-count, 1.0)


def renewal_shape(frequencies: Floats, rate: Floats) -> Floats:
    """The excess of flows with independent gaps, for each unit by which their SCV exceeds 1."""
    return low_pass(frequencies, divide(0.5, rate))


def size_variance(mean: Floats, least: Floats, most: Floats) -> Floats:
    """Of batch sizes: exact with two sizes, and twice a Poisson count's where the limits are far apart."""
    return np.clip(2 * (mean - least) * (most - mean) / (most - least + 1), 0.0, mean * mean)


def released_excess(layout: Layout, frequencies: Floats) -> Floats:
    """By product: g·(1 + (SCV − 1)·shape) − 1, for groups of g with independent gaps."""
    products = layout.factory.products
    rate, scv, group = np.array(
        [(p.arrival_rate, p.arrival_scv, p.transfer_batch) for p in products], float
    ).T
    return group[:, None] * (1 + (scv[:, None] - 1) * renewal_shape(frequencies, rate / group)) - 1


class Flows:
    def __init__(self, layout: Layout, grouping: Grouping, frequencies: Floats) -> None:
        self.layout, self.grouping, self.frequencies = layout, grouping, frequencies
        steps = layout.steps
        self.released, self.first = released_excess(layout, frequencies), layout.first_step[:-1]

        following, previous = (
            layout.of_step(steps.station, k, -2) for k in (steps.following, steps.previous)
        )
        self.onward, self.batch_mates = (
            pair_numbers(steps.station, following),
            pair_numbers(steps.recipe, following),
        )
        self.rate_onward = sum_within(self.onward, steps.rate)
        self.mates_onward = divide(
            sum_within(self.batch_mates, steps.rate) - steps.rate, layout.of_recipe(layout.recipes.rate)
        )
        self.mates_own = divide(steps.rate, layout.of_recipe(layout.recipes.rate))
        came = pair_numbers(previous, steps.station)
        together = sum_within(pair_numbers(came, following), steps.rate) - steps.rate
        others = sum_within(came, steps.rate) - steps.rate
        self.stay_together = np.clip(divide(together, others - 1e-12 * steps.rate), 0, 1)
        self.stay_together[steps.station < 0] = 1.0
        # A lot that rejoins the same queue at once is still part of one visit; see `visits_in_memory`.
        self.leaves = 1 - (following == steps.station)[:, None] * low_pass(frequencies, layout.transit())
        self.between = links(layout)[0]

    def at_release(self) -> Floats:
        """Each step's excess if no station changed it."""
        steps = self.layout.steps
        return self.released[steps.product] * np.minimum(steps.visits, 1.0)[:, None]

    def carry(self, queues: Queues, congestion: Congestion, excess: Floats, clock: Floats) -> Floats:
        """Each step's excess, given how the stations ran on the last estimate of it."""
        layout, steps, w, of_steps = self.layout, self.layout.steps, self.frequencies, self.grouping.of_steps
        operation, s, machines = congestion.operation, queues.streams, queues.machines
        batch = of_steps(operation.batch, 1.0)
        work = steps.handling + np.where(steps.per_batch, 1.0, batch) * steps.work
        work += of_steps(operation.chance * s.setup)

        # Batching bunches lots at time scales below that in which a batch fills.
        size = operation.batch
        mates = size - 1 + size_variance(size, s.min_batch, s.max_batch) / size
        kept = low_pass(w, divide(size - 1, 4 * queues.each_rate))
        bunched, kept = of_steps((1 - kept) * mates[:, None]), of_steps(kept, 1.0)

        # While a queue lasts, lots leave at the pace of the machines and not of their arrivals.
        occupancy = np.minimum(queues.occupancy(operation), 1.0)
        pace = divide(operation.busy, operation.batches)
        held = (
            divide(operation.delayed, occupancy)
            * (operation.busy / np.maximum(machines - operation.lost, 1e-9)) ** 2
        )
        paced = held[:, None] * (1 - low_pass(w, 2 * congestion.memory))
        noise = congestion.stop_spectrum * paced
        paced = paced * low_pass(w, pace / 2)
        noise = layout.of_station(
            divide(noise + paced * congestion.work_spectrum, (operation.busy**2)[:, None])
        )
        noise, paced = noise * self.leaves, layout.of_station(paced) * self.leaves
        local, busy = 1 / layout.of_station(clock, 1.0), layout.of_station(operation.busy)
        each = divide(work / batch, busy) * local
        share, share_onward = steps.rate * each, sum_within(self.onward, steps.rate * each)
        others = self.rate_onward - steps.rate

        # Random times part lots that came together, and so does taking them one after another.
        crowd = (np.maximum(excess, 0) * layout.of_station(band(w, pace / machines))).sum(axis=1) / batch
        in_turn = crowd / 2 * layout.of_station(pace / machines)
        kept = kept * low_pass(w, np.sqrt((steps.work + steps.tail) ** 2 * steps.work_scv + in_turn**2))

        q = steps.sampling[:, None]
        moved = low_pass(w, steps.move_time * np.sqrt(steps.move_scv)) * steps.step_yield[:, None]
        stay = work + steps.tail + steps.move_time + of_steps(operation.queue_time + operation.wait_to_batch)
        skipped = (1 - q) * (1 - q + 2 * q * low_pass(w, stay)) if (q < 1).any() else 0.0
        moved = q * moved
        left = 1 - (share * (2 - share))[:, None] * paced
        passed = skipped + moved * q * kept * left
        leaving = 1 + kept * excess + bunched
        own = bunched * self.mates_own[:, None] * left + (steps.rate * local)[:, None] * noise
        own -= 1 - left + (share * share)[:, None] * paced * leaving
        shared = bunched * self.mates_onward[:, None] + (others * local)[:, None] * noise
        shared -= (share_onward - share + others * each)[:, None] * paced * leaving
        own = self._along(passed, moved * own, self.released)
        shared = self._along(passed * self.stay_together[:, None], moved * shared, 0.0)
        return np.maximum(q * (own + shared), -1.0)

    def metered(self, queues: Queues, operation: Operation, excess: Floats) -> Floats:
        """The streams' excess as their queues feel it, where a steady station sends on all that it makes.

        Such a station caps the rate, which a spectrum does not show. With constant times, a station
        that is no slower than the one before it has no queue at all.
        """
        s, machines = queues.streams, queues.machines
        rate = self.layout.by_station(self.layout.steps.rate)
        scv, slack = queues.effective_scv(operation), operation.slack
        single = queues.total(s.in_demand * (s.max_batch - 1)) == 0
        source = self.between.argmax(axis=0)
        link = self.between[source, np.arange(len(rate))]
        cap = np.minimum(divide(link * link, rate * rate[source]), 1.0) * (source != np.arange(len(rate)))
        cap *= (
            single * single[source] / np.sqrt(machines[source]) * np.minimum(slack / slack[source], 1.0) ** 2
        )
        cap *= np.maximum(1 - np.sqrt((scv + scv[source]) / 2), 0.0) ** 3 * np.maximum(1 - scv[source], 0.0)
        paced = (scv[source] - 1)[:, None] * renewal_shape(self.frequencies, rate)
        return excess - cap[s.station, None] * np.maximum(excess - paced[s.station], 0.0)

    def visits_in_memory(self, congestion: Congestion, clock: Floats) -> Floats:
        """By station: how many of a lot's visits fall within the queue's memory of one of them."""
        layout, steps, operation = self.layout, self.layout.steps, congestion.operation
        waits = self.grouping.of_steps(operation.queue_time + operation.wait_to_batch)
        stay = (waits + steps.work + steps.handling + steps.tail) / layout.of_station(clock, 1.0)
        reached = np.cumsum(steps.sampling * (stay + steps.move_time))
        order = np.lexsort((steps.station, steps.product))
        earlier = np.roll(order, 1)
        again = (steps.station[order] == steps.station[earlier]) & (
            steps.product[order] == steps.product[earlier]
        )
        again &= earlier < order
        away = np.maximum(reached[order] - (steps.sampling * stay)[order] - reached[earlier], 0.0)
        memory = layout.of_station(congestion.memory / clock)[order]
        recalled = again * divide(memory, memory + away)
        work = (steps.work + steps.handling)[order]
        behind = _recur(recalled, recalled * np.roll(work * steps.sampling[order], 1))
        odds = divide(steps.sampling * steps.rework, 1 - steps.sampling * steps.rework)
        if odds.any():
            loop = reached - (reached - steps.sampling * (stay + steps.move_time))[steps.rework_to]
            returns, lasting = (
                np.cumsum(np.bincount(steps.rework_to, x, len(x)) - x) + x for x in (odds, odds * loop)
            )
            returns = np.where(returns > 1e-9, returns, 0.0)
            away = np.maximum(divide(lasting, returns) - stay, 0.0)[order]
            behind += work * returns[order] * divide(memory, memory + away)
        weight, at = steps.rate[order] * work, steps.station[order] + 1
        sums = [np.bincount(at, weight * x, len(clock) + 1)[1:] for x in (behind, work)]
        return 1 + 2 * divide(*sums)

    def _along(self, factor: Floats, term: Floats, start: Floats | float) -> Floats:
        """x at every step, where x[k + 1] = factor[k]·x[k] + term[k] and each route begins at `start`."""
        factor, term = np.roll(factor, 1, axis=0), np.roll(term, 1, axis=0)
        factor[self.first], term[self.first] = 0.0, start
        return _recur(factor, term)


def _recur(factor: Floats, term: Floats) -> Floats:
    """x[k] = factor[k]·x[k − 1] + term[k], by solving for the odd places first: linear in time and memory."""
    if len(term) > 1:
        pairs = len(term) // 2 * 2
        term[1::2] = _recur(factor[1::2] * factor[:pairs:2], factor[1::2] * term[:pairs:2] + term[1::2])
        term[2::2] += factor[2::2] * term[1:-1:2]
    return term
