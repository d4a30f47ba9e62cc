"""What a station can do with an endless queue, and so how loaded it is."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xl_batchq.core.errors import OutOfRange
from xl_batchq.core.random_time import RandomTime, gamma
from xl_batchq.core.station.fitted import correction, logistic, logit, squashed
from xl_batchq.core.station.model import Station


class Workload(NamedTuple):
    """A station's machines when every batch is full."""

    service: RandomTime  # a batch's time on the machine, with setups and repairs
    setup_chance: float
    pm: RandomTime  # one PM, with any repairs during it
    pm_share: float  # of each machine's time
    capacity: float  # jobs per time unit
    load: float


def capacity(station: Station) -> float:
    """The throughput with an endless queue, less the time that PMs need sooner or later."""
    return workload(station).capacity


def workload(station: Station) -> Workload:
    chance = setup_chance(station)
    service = machine_time(station, chance)
    pm = any_time_repairs(station, gamma(station.pm_time if station.maintained else 0.0, station.pm_scv))
    pm_share = pm.mean / station.pm_interval
    if pm_share >= 1:
        raise OutOfRange("PMs and repairs take all of the time: lengthen PM interval or Mean uptime.")
    most = station.machines * station.max_batch * (1 - pm_share) / service.mean
    return Workload(service, chance, pm, pm_share, most, station.arrival_rate / most)


def machine_time(station: Station, setup_chance: float) -> RandomTime:
    """A batch's time on the machine, if a setup precedes it with `setup_chance`."""
    process = station.with_repairs(gamma(station.process_time, station.process_scv))
    if not station.setup_time:
        return process
    setup = any_time_repairs(station, gamma(station.setup_time, station.setup_scv))
    return process.then(setup.with_chance(setup_chance))


def any_time_repairs(station: Station, stage: RandomTime) -> RandomTime:
    """A setup, warm-up or PM. Only time-based failures strike during these."""
    return station.with_repairs(stage) if station.breakdown_basis == "time" else stage


def setup_chance(station: Station) -> float:
    """The share of batches that need a setup when the queue is endless."""
    if not station.setup_time:
        return 0.0
    if station.run_length:
        return 1 / station.run_length
    one_machine = change_chance(station.recipes, station.transfer_batch, station.max_batch)
    if station.machines == 1 or station.transfer_batch == station.max_batch:
        return one_machine
    return _corrected_change_chance(*change_inputs(station))


@lru_cache(maxsize=1024)
def change_chance(recipes: int, group: int, batch: int) -> float:
    """The exact chance that the next full batch, oldest job first, is of another recipe.

    It is more than 1 − 1/recipes, as a recipe that has just been served is the last to fill again.
    Between the first jobs of two batches of one recipe lie n of its groups, a gamma(n) time if each
    recipe's groups are taken to arrive at rate 1. Another recipe that receives j groups meanwhile
    starts no batch with probability (1 − j·group/batch)⁺.

    >>> round(change_chance(2, 1, 2), 6)
    0.625
    """
    if group >= batch:
        return (1 - 1 / recipes) * batch / group
    groups = batch / group
    whole, spread = int(groups), 12 * math.sqrt(groups) + 12
    j = np.arange(max(0, int(groups - 2 * spread)), math.ceil(groups))[:, None]
    log_factorials = np.array([[math.lgamma(k + 1)] for k in j[:, 0]])
    logs = np.linspace(math.log(max(groups - spread, 1e-9)), math.log(groups + spread), 600)
    times = np.exp(logs)
    quiet = ((1 - j / groups) * np.exp(j * logs - times - log_factorials)).sum(axis=0) ** (recipes - 1)
    density = sum(
        share * np.exp(n * logs - times - math.lgamma(n))
        for n, share in ((whole, whole + 1 - groups), (whole + 1, groups - whole))
    )
    return 1 - float(quiet @ density) * float(logs[1] - logs[0])


def change_inputs(station: Station) -> tuple[float, tuple[float, ...]]:
    """A first guess at the change chance on several machines, and what its correction depends on.

    Recipes and machines both take turns, so with regular times a machine can fall into step with one.
    """
    machines, recipes = station.machines, station.recipes
    process = station.with_repairs(gamma(station.process_time, station.process_scv))
    setup = any_time_repairs(station, gamma(station.setup_time, station.setup_scv))
    groups = station.max_batch / station.transfer_batch
    ratio = setup.mean / process.mean
    scv = (process.variance + setup.variance) / (process.mean + setup.mean) ** 2
    random = 1 - 1 / recipes
    one_machine = change_chance(recipes, station.transfer_batch, station.max_batch)
    # The chance that the batch `machines` places on is of the same recipe, were both lags normal.
    same = 0.0
    for turn in range(max(1, machines // recipes - 6), machines // recipes + 8):
        variance = (turn * recipes * (recipes - 1) / max(groups, 1) + machines * (machines - 1) * scv) + 0.3
        same += math.exp(-((turn * recipes - machines) ** 2) / (2 * variance)) / math.sqrt(
            2 * math.pi * variance
        )
    return random, (
        1 / machines,
        math.log(machines),
        1 / recipes,
        math.log(recipes),
        math.tanh(math.log(machines / recipes)),
        math.cos(2 * math.pi * machines / recipes) * min(1.0, machines / recipes),
        math.log(groups),
        squashed(groups),
        math.log(ratio),
        squashed(math.sqrt(process.scv)),
        squashed(math.sqrt(setup.scv)),
        squashed(math.sqrt(scv)),
        squashed(math.sqrt(station.process_scv)),
        (1 - one_machine) * recipes,
        squashed(same * recipes),
    )


@lru_cache(maxsize=1024)
def _corrected_change_chance(guess: float, features: tuple[float, ...]) -> float:
    return logistic(logit(guess) + correction("changes", features)[0])
