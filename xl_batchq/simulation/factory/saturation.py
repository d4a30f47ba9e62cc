"""The most that a factory can start of its mix, where setups, people, blocking or alternates decide that.

Lots are released in their usual order but as fast as others leave, with far more WIP than the factory needs.
They gather before whatever limits it, and the rate at which they come out is its capacity.
"""

import math
from typing import NamedTuple

import numpy as np

from xl_batchq.core.factory.layout import Floats
from xl_batchq.simulation.factory.averages import student
from xl_batchq.simulation.factory.effort import Effort
from xl_batchq.simulation.factory.fleet import Fleet, Worked
from xl_batchq.simulation.factory.plant import Plant
from xl_batchq.simulation.factory.scales import Scales

_RUNS, _STRETCHES = 4, 4
_LEAST_WIP = 1000  # k stations that are equally loaded then fall short by at most about k/1000
_TURNS = 16  # of the WIP in a replication at least, of which the first quarter is warm-up
_LOTS_A_SETUP = 50  # for each lot that arrives during one round of all setups, so that these can be spared
_PRECISION = 0.004


class Saturation(NamedTuple):
    factor: float  # the highest start rate over the planned one
    half_width: float
    ample: bool  # the WIP was as large as it should be; if not, `factor` is too low
    queues: Floats  # the lots that gathered at each station
    fleet: Fleet


def saturate(plant: Plant, scales: Scales, most: float, effort: Effort, worked: Worked) -> Saturation:
    """`most` is a rough figure for the factor. Raises `Deadlock`."""
    rate = sum(product.arrival_rate for product in plant.layout.factory.products) / plant.stretch
    wanted = _ample_wip(plant, scales, rate * most)
    affordable = effort.cap / 3 * rate / (scales.pace * _RUNS * _TURNS)
    wip = int(min(wanted, max(affordable, wanted / 10), 2**17))
    fleet = Fleet(plant, scales._replace(pace=scales.pace * most), _RUNS, effort.seed, worked, wip)
    length = max(_TURNS / (_STRETCHES + 1) * wip / (rate * most), scales.period, scales.recovery)
    length = min(length, effort.cap / (fleet.pace * _RUNS * (_STRETCHES + 1)))
    fleet.advance(length)
    start = fleet.waiting()
    fleet.clear()
    rates: list[Floats] = []
    while True:
        step = math.ceil(length / scales.period) * scales.period if length >= scales.period > 0 else length
        before = fleet.column("product_sums", "released").sum(axis=1)
        fleet.advance(step)
        rates.append((fleet.column("product_sums", "released").sum(axis=1) - before) / (step * rate))
        factor = float(np.mean(rates))
        half_width = (
            student(_RUNS * len(rates) - 1) * float(np.std(rates, ddof=1)) / math.sqrt(np.size(rates))
        )
        work = fleet.work * max(factor / most, 0.1)
        seen = fleet.measured * _RUNS >= scales.upsets
        enough = (half_width <= _PRECISION * factor and seen) or work > min(effort.usual, 1e7) / 2
        if len(rates) >= _STRETCHES and enough:
            queues = (2 * fleet.waiting() - start).mean(axis=0)  # where they are, and where they are going
            return Saturation(factor, half_width, wip >= int(wanted), queues, fleet)


def _ample_wip(plant: Plant, scales: Scales, rate: float) -> float:
    layout, stations, lanes = plant.layout, plant.tables["stations"], plant.tables["lanes"]
    rates = np.array([product.arrival_rate for product in layout.factory.products])
    in_work = rate * (plant.raw_times() @ rates / rates.sum() + scales.recovery)
    closed = 0.0 if plant.one_clock else rate * plant.hours.week / 2
    places = np.maximum(stations["buffer"], 0).clip(max=10_000) + stations["machines"] * stations["places"]
    held = places @ (layout.by_station(layout.steps.rate) > 0) + np.maximum(lanes["min_batch"] - 1, 0).sum()
    setups = np.zeros(len(layout.state_station) + 1)
    np.maximum.at(setups, layout.steps.state, plant.static.setups.time)
    rounds = np.bincount(layout.state_station, setups[:-1], len(stations)) * stations["variants"]
    sparing = (rounds * stations["avoid_setups"] / layout.machines).max() * rate * _LOTS_A_SETUP
    return _LEAST_WIP + 4 * (in_work + closed + held + 5 * plant.world["largest_group"][0]) + sparing
