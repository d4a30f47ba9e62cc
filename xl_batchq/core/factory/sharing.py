"""How a station's waits fall on its steps: by priority, by return to one machine, and by earlier batching."""

import math

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.network import Network
from xl_batchq.core.factory.queues import K, band
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.queue import erlang_c


def step_queue_times(layout: Layout, network: Network) -> Floats:
    """Each step's queue time, on its station's clock."""
    steps, queues, operation = layout.steps, network.queues, network.congestion.operation
    of_steps, machines = network.grouping.of_steps, layout.machines
    queue = of_steps(network.queue_time)
    priority = np.array([p.priority for p in layout.factory.products], dtype=float)[steps.product]
    tied = steps.same_machine_as >= 0
    if np.ptp(priority) == 0 and not tied.any():
        return queue

    batch = of_steps(operation.batch, 1.0)
    work = steps.handling + np.where(steps.per_batch, 1.0, batch) * steps.work
    work = steps.rate / batch * (work + of_steps(operation.chance * queues.streams.setup))
    share = divide(work, layout.of_station(layout.by_station(work)))
    before, through = _shares_ahead(layout, priority, share)
    outages, frequency = queues.outages, operation.frequency(queues.outages)
    stop_squares = queues.of_outages(frequency * outages.duration**2 * (1 + outages.scv))
    job_squares = queues.job_squares(operation)
    load = divide(operation.busy, operation.busy + operation.slack * machines)

    # The first in line waits for the first machine to come free, or to come back if all are stopped.
    occupancy = np.minimum(queues.occupancy(operation), 1 - 1e-12)
    stopped = divide(operation.lost, operation.busy + operation.lost)
    running = np.maximum(divide(machines * (1 - stopped), 1 - stopped**machines), 1.0)
    scv = divide(job_squares * operation.batches, operation.busy**2) - 1
    first = divide(operation.busy, operation.batches) / running * (1 + (scv - 1) / (running + 1))
    first += stopped**machines * (divide(stop_squares, 2 * operation.lost * machines) - first)
    first *= [erlang_c(int(m), x) for m, x in zip(machines.tolist(), occupancy.tolist(), strict=True)]

    # The mean wait of the first share x of the work rises from that to the station's as in Cobham's
    # formula, which this is for Poisson arrivals. A class has the difference that it makes to the total.
    mean = layout.by_station(share * queue)
    top, rho = layout.of_station(np.minimum(divide(first, mean), 1.0)), layout.of_station(load)
    both = before + through - rho * before * through
    queue = queue * (top + (1 - rho - top) * both) / ((1 - rho * before) * (1 - rho * through))

    # A lot that must return to one machine waits for that one, and for the others that must.
    residual = (job_squares + stop_squares) / (2 * machines) * (1 - 1 / machines)
    crowding = layout.of_station(load * layout.by_station(share * tied)) * through
    return queue + tied * layout.of_station(residual) / (1 - crowding)


def _shares_ahead(layout: Layout, priority: Floats, share: Floats) -> tuple[Floats, Floats]:
    """For each step, the share of its station's work with a better priority, and with one at least as good."""
    rank = np.unique(priority, return_inverse=True)[1]
    width = rank.max() + 1
    keys, level = np.unique((layout.steps.station + 1) * width + rank, return_inverse=True)
    own = np.bincount(level, share)
    before = np.cumsum(own) - own
    before -= before[np.searchsorted(keys, keys // width * width)]
    return np.clip(before[level], 0, 1), np.clip((before + own)[level], 0, 1)


def step_waits_to_batch(layout: Layout, network: Network) -> Floats:
    """Each step's wait to batch, on its station's clock.

    Lots that were batched in fours need not wait to be batched in fours again, or in twos, so long as
    none drops out and they are still close together.
    """
    wait = network.grouping.of_steps(network.wait_to_batch)
    group = layout.of_recipe(_common_groups(layout), 1.0)
    if (group == 1).all():
        return wait
    rate = layout.of_recipe(layout.recipes.rate) / layout.of_station(open_share(layout), 1.0)
    near = band(network.queues.frequencies, K["lock"] * divide(group, rate) / 8)
    close = np.clip(divide((network.grouping.of_steps(network.excess) * near).sum(axis=1), group - 1), 0, 1)
    return wait * (1 - close * divide(group - 1, layout.of_recipe(layout.recipes.min_batch, 1.0) - 1))


def _common_groups(layout: Layout) -> Floats:
    """For each recipe of fixed batches, the largest group that divides its batch and all that feed it."""
    steps, recipes = layout.steps, layout.recipes
    fixed = (recipes.min_batch == recipes.max_batch) & (layout.column("recipes")[recipes.station] == 1)
    group = np.where(fixed, recipes.max_batch, 1)
    if (group == 1).all():
        return group
    sizes, products = group.copy(), layout.factory.products
    loses = np.append(0, np.cumsum((steps.sampling < 1) | (steps.step_yield < 1) | (steps.rework > 0)))
    batching = np.flatnonzero((layout.of_recipe(recipes.max_batch) > 1) & (steps.rate > 0)).tolist()
    feeds: dict[int, set[int]] = {}
    for k, earlier, later in zip(batching, [-1, *batching], [*batching[1:], -1], strict=False):
        product, recipe = steps.product[k], steps.recipe[k]
        first, end = layout.first_step[product : product + 2]
        source = sizes[steps.recipe[earlier]] if earlier >= first else products[product].transfer_batch
        whole = loses[k] == loses[max(earlier, first)] and steps.sampling[k] == 1
        group[recipe] = math.gcd(group[recipe], source if whole else 1)
        feeds.setdefault(recipe, set()).add(steps.recipe[later] if k < later < end else -1)
    for fed in feeds.values():
        if len(fed) > 1:  # its batches are split up
            group[list(fed - {-1})] = 1
    return group
