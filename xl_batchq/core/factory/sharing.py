"""How a station's waits fall on its steps: by priority, by return to one machine, and by earlier batching."""

import math
from collections import Counter

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.network import Network
from xl_batchq.core.queue import erlang_c

_REMEMBERED = 6  # batch steps that a lot's groups may outlast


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
    stops, frequency = queues.stops, queues.stops.frequency(operation.working, operation.batches)
    stop_squares = queues.of_stops(frequency * stops.duration**2 * (1 + stops.scv))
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
    # One that comes straight back finds its machine free, unless another lot was waiting for it.
    at_once = (steps.same_machine_as == steps.previous) & (
        layout.of_step(layout.transit(), steps.previous) == 0
    )
    taken = np.where(at_once, layout.of_station(operation.delayed), 1.0)
    return queue + tied * taken * layout.of_station(residual) / (1 - crowding)


def _shares_ahead(layout: Layout, priority: Floats, share: Floats) -> tuple[Floats, Floats]:
    """For each step, the shares of its station's work with a better priority and with no worse a one."""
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
    wait = network.grouping.of_steps(network.congestion.operation.wait_to_batch)
    # Lots that are tied to a machine fill that machine's batches, apart from the others.
    steps, tied = layout.steps, layout.steps.same_machine_as >= 0
    share = layout.of_recipe(divide(layout.by_recipe(steps.rate * tied), layout.recipes.rate))
    wait = divide(wait, np.where(tied, share / layout.of_station(layout.machines, 1.0), 1 - share), wait)
    group = layout.of_recipe(_common_groups(layout), 1.0)
    if (group == 1).all():
        return wait * (network.to_batch_alone + network.to_batch_in_groups)
    # Groups that are spread over a share x of their cycle have a peak excess of about (group − 1)·(1 − x)².
    excess = np.maximum(network.excess, 0.0)
    mates = divide((excess**7).sum(axis=1), (excess**6).sum(axis=1))
    close = np.sqrt(np.minimum(divide(network.grouping.of_steps(mates), group - 1), 1.0))
    left = 1 - close * divide(group - 1, layout.of_recipe(layout.recipes.min_batch, 1.0) - 1)
    return wait * (left * network.to_batch_alone + network.to_batch_in_groups)


def _common_groups(layout: Layout) -> Floats:
    """For each recipe, the groups in which earlier batching delivers its lots, so that none is left over.

    With fixed batches that is a common divisor. With (min, max) batches it is the minimum, if every
    batch just before it was within its limits.
    """
    steps, recipes, products = layout.steps, layout.recipes, layout.factory.products
    whole = layout.column("recipes")[recipes.station] == 1
    least, most = recipes.min_batch.tolist(), recipes.max_batch.tolist()
    groups = np.where(whole, recipes.min_batch, 1)
    loses = np.append(
        0, np.cumsum((steps.sampling < 1) | (steps.step_yield < 1) | (steps.rework > 0))
    ).tolist()
    batching = np.flatnonzero((layout.of_recipe(recipes.max_batch) > 1) & layout.in_demand())
    rows = np.array([batching, steps.product[batching], steps.recipe[batching]]).T.tolist()
    users = np.bincount(steps.recipe[batching], minlength=len(least)).tolist()
    fed: Counter[tuple[int, int]] = Counter()
    for i, (k, product, recipe) in enumerate(rows):
        size = products[product].transfer_batch
        sources = [(j, r, least[r], most[r]) for j, p, r in rows[max(i - _REMEMBERED, 0) : i] if p == product]
        group, feeder = 1, -1
        for back, (j, r, low, high) in enumerate(
            [*sources[::-1], (layout.first_step[product], -1, size, size)]
        ):
            if loses[k] > loses[j] or steps.sampling[k] < 1:
                break
            if least[recipe] == most[recipe]:
                common = math.gcd(low, least[recipe]) if low == high else 1
            else:
                common = least[recipe] if not back and least[recipe] <= low and high <= most[recipe] else 1
            if common > group:
                group, feeder = common, r
        groups[recipe] = math.gcd(groups[recipe], group)
        fed[feeder, recipe] += 1
    for (feeder, recipe), count in fed.items():
        if feeder >= 0 and count < users[feeder]:  # its batches are split up
            groups[recipe] = 1
    return groups
