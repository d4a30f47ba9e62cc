"""How often machines set up with an endless queue."""

import heapq
from collections import deque

import numpy as np
import pytest
from pytest import approx

from xl_batchq.core.setups import Times, setup_chances
from xl_batchq.core.station.workload import capacity
from xl_batchq.model.station import Station
from xl_batchq.model.workstation import Workstation
from xl_batchq.simulation.station import saturated_setup_chance


def played_out(s, batches=30_000):
    """The share of batches with a setup, by a loop that shares no code with the package."""
    random = np.random.default_rng(5)
    groups = random.integers(s.recipes, size=batches * s.max_batch // s.transfer_batch + 1).tolist()
    order, waiting = deque(), [0] * s.recipes
    for recipe in groups:  # a batch takes its place in line when its first job arrives
        before = -(-waiting[recipe] // s.max_batch)
        waiting[recipe] += s.transfer_batch
        order.extend([recipe] * (-(-waiting[recipe] // s.max_batch) - before))

    def draw(mean, scv):
        return random.gamma(1 / scv, mean * scv) if scv else mean

    free, changes = [(n * 1e-9, -1) for n in range(s.machines)], 0
    for recipe in order:
        now, last = free[0]
        changes += last != recipe
        now += draw(s.process_time, s.process_scv) + (last != recipe) * draw(s.setup_time, s.setup_scv)
        heapq.heapreplace(free, (now, recipe))
    return changes / len(order)


@pytest.mark.parametrize(
    ("machines", "recipes", "group", "batch", "setup", "scv"),
    [
        (1, 3, 1, 4, 0.4, 0.5),
        (1, 2, 3, 10, 0.4, 0.5),
        (1, 4, 6, 2, 3, 0.5),
        (5, 4, 2, 2, 3, 0),
        (2, 2, 1, 8, 1, 0),
        (4, 5, 1, 3, 0.4, 0.5),
        (4, 4, 1, 12, 0.5, 0.01),
        (4, 30, 50, 1, 5, 0.05),
        (8, 3, 5, 1, 2, 0.25),
        (2, 8, 10, 6, 0.5, 0.01),
        (3, 10, 400, 1, 100, 1),
    ],
)
def test_capacity_counts_the_changes_of_an_endless_queue(machines, recipes, group, batch, setup, scv):
    s = Station(
        arrival_rate=1, process_time=1, process_scv=scv, machines=machines, recipes=recipes,
        transfer_batch=group, max_batch=batch, setup_time=setup, setup_scv=scv,
    )  # fmt: skip
    expected = machines * batch / (1 + setup * played_out(s))
    assert capacity(s) == approx(expected, rel=0.025)
    assert machines * batch / (1 + setup * saturated_setup_chance(s, 30_000)) == approx(expected, rel=0.025)


@pytest.mark.parametrize("machines", [1, 3])
@pytest.mark.parametrize("groups", [0.125, 1, 20])
def test_a_recipe_of_next_to_no_demand_changes_nothing_and_always_sets_up(machines, groups):
    def chances(*shares):
        each = np.full(len(shares), float(groups))
        return setup_chances(Workstation(machines=machines), np.array(shares), each, Times(1, 0.1, 0.5, 0.1))

    *usual, rare = chances(0.5 - 1e-9, 0.5 - 1e-9, 2e-9)
    assert usual == approx(chances(0.5, 0.5), abs=1e-6)
    assert rare == approx(min(1, machines / groups), rel=0.03)
    assert chances(1 - 1e-9, 1e-9)[0] == approx(0, abs=1e-6)
