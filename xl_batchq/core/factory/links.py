"""The flows of lots from station to station."""

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide

_MOST_SKIPPED = 40  # steps in a row


def links(layout: Layout) -> tuple[Floats, Floats, Floats]:
    """Where each station's visits come from, and how long they take on the way.

    Returns the rates [from station, to station], the rate of visits straight from a release by step, and
    by station the mean time from leaving it to reaching the next.
    Reworked lots are taken to come the way that the others do.
    """
    steps, count = layout.steps, len(layout.machines)
    between, released, transit = np.zeros((count, count)), np.zeros(len(steps.rate)), np.zeros(count)
    target = np.flatnonzero(steps.station >= 0)
    source, rate, delay = target - 1, steps.rate[target], np.zeros(len(target))
    for _ in range(_MOST_SKIPPED):
        fresh = source < layout.first_step[steps.product[target]]
        released[target[fresh]] = rate[fresh]
        left = ~fresh & (rate > 1e-12 * steps.rate[target])
        source, target, rate, delay = source[left], target[left], rate[left], delay[left]
        if not len(target):
            break
        at, chance = steps.station[source], steps.sampling[source]
        real = at >= 0
        np.add.at(between, (at[real], steps.station[target[real]]), (rate * chance)[real])
        np.add.at(transit, at[real], (rate * chance * (delay + steps.move_time[source]))[real])
        delay = delay + ~real * chance * (steps.tail + steps.move_time)[source]
        source, rate = source - 1, rate * (1 - real * chance)
    return between, released, divide(transit, between.sum(axis=1))
