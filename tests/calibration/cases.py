"""Random stations, to calibrate the precise method on and, with other seeds, to measure it on."""

import math
from dataclasses import replace

import numpy as np

from xl_batchq.core.station import Station
from xl_batchq.simulation import station_kernel as kernel
from xl_batchq.simulation.station_state import StationState

KINDS = {
    "one machine": 0.03,
    "several machines": 0.17,
    "combined": 0.30,
    "recipes": 0.17,
    "warm-up and PM": 0.18,
    "everything": 0.15,
}


class Dice:
    """Draws from a common shop-floor range or, if `wide`, from one that goes well beyond it."""

    def __init__(self, seed, wide):
        self.random = np.random.default_rng(seed)
        self.wide = wide

    def chance(self, p):
        return bool(self.random.random() < p)

    def size(self, common, wide):
        low, high = wide if self.wide and self.chance(0.7) else common
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def count(self, common, wide):
        return int(self.size((common[0], common[1] + 1), (wide[0], wide[1] + 1)))

    def scv(self, highest, constant=0.2, exponential=0.15):
        luck = self.random.random()
        if luck < constant + exponential:
            return float(luck >= constant)
        return self.size((0.04, highest), (0.01, 4 * highest))


def draw_station(kind, seed, wide=False):
    """A station of `kind` with a process time of 1, and its load."""
    dice = Dice(seed, wide)
    everything, plain = kind == "everything", kind in ("one machine", "several machines")
    card = {"arrival_scv": dice.scv(5, constant=0.03, exponential=0.22), "process_scv": dice.scv(2.5)}
    if kind == "several machines":
        card["machines"] = dice.count((2, 20), (2, 300))
    elif kind != "one machine" and dice.chance(0.8 if everything else 0.62):
        card["machines"] = dice.count((2, 8), (2, 300))
    if dice.chance({"recipes": 0.95, "warm-up and PM": 0.45, "everything": 0.55}.get(kind, 0.72)):
        most = dice.count((2, 12), (2, 100))
        least = (
            most if plain or dice.chance(0.3) else 1 if dice.chance(0.2) else dice.random.integers(1, most)
        )
        card |= {"min_batch": int(least), "max_batch": most}
    if not plain and dice.chance({"combined": 0.5, "everything": 0.35}.get(kind, 0.08)):
        card["transfer_batch"] = dice.count((2, 5), (2, 50))
    if kind == "recipes" or (everything and dice.chance(0.5)):
        card["recipes"] = dice.count((2, 10), (2, 60))
    if dice.chance({"warm-up and PM": 0.08, "everything": 0.5}.get(kind, 0.68)):
        by_recipe = "recipes" in card and dice.chance(0.85)
        card["setup_time"] = dice.size((0.07, 1.0) if by_recipe else (0.2, 4), (0.02, 5 if by_recipe else 20))
        card["setup_scv"] = dice.scv(1.2, constant=0.3)
        card["run_length"] = None if by_recipe else max(1.0, dice.size((0.9, 30), (0.7, 200)))
    if dice.chance({"combined": 0.75, "everything": 0.8}.get(kind, 0)):
        card["mean_repair"] = dice.size((0.15, 4), (0.02, 100))
        card["mean_uptime"] = card["mean_repair"] / dice.size((0.02, 0.25), (0.005, 0.7))
        card["repair_scv"] = dice.scv(2.5, constant=0.08, exponential=0.3)
        card["breakdown_basis"] = "time" if dice.chance(0.68) else "run"
    warms = dice.chance({"warm-up and PM": 0.55, "everything": 0.25}.get(kind, 0))
    if warms:
        card |= {"warmup_time": dice.size((0.15, 3), (0.02, 10)), "warmup_scv": dice.scv(1, constant=0.35)}
    if dice.chance({"warm-up and PM": 0.65 if warms else 1, "everything": 0.7}.get(kind, 0)):
        card["pm_time"] = duration = dice.size((0.6, 16), (0.1, 200))
        card["pm_interval"] = duration / dice.size((0.03, 0.16), (0.005, 0.3))
        card["pm_scv"] = dice.scv(1, constant=0.3, exponential=0.2)
        card["pm_schedule"] = "random" if dice.chance(0.45) else "fixed"
        delay = duration * dice.size((0.4, 5), (0.05, 30))
        card["pm_max_delay"] = math.inf if dice.chance(0.33) else 0.0 if dice.chance(0.5) else delay
    station = Station(arrival_rate=1.0, process_time=1.0, **card)
    luck = dice.random.random()
    slack = dice.random.uniform(
        *((0.7, 0.98) if luck < 0.09 else (0.03, 0.07) if luck < 0.15 else (0.07, 0.7))
    )
    if station.machines > 8 and dice.chance(0.7):  # a large pool has no queue until it is nearly full
        slack = max(0.03, slack * math.sqrt(8 / station.machines))
    return replace(station, arrival_rate=(1 - slack) * _simulated_capacity(station)), 1 - slack


def saturated_change_chance(station, batches=20_000):
    """The share of batches that need a setup when the queue is endless, by simulation."""
    rate = 1.5 * station.max_batch * station.machines / (1 + 0.3 * station.setup_time)
    flooded = replace(station, arrival_rate=rate, arrival_scv=0.0)
    state = StationState(flooded, seed=1)
    state.advance(station.max_batch * (500 + 15 * (station.machines + station.recipes)))
    sums = state.advance(station.max_batch * min(batches, 1_000_000 // station.max_batch))
    return sums[kernel.CHANGES] / sums[kernel.BATCHES]


def _simulated_capacity(s):
    setup = s.setup_time and s.setup_time * (
        1 / s.run_length if s.run_length else saturated_change_chance(s, 4000)
    )
    any_time = s.breakdown_basis == "time"
    time = 1 / s.availability + setup / (s.availability if any_time else 1)
    return (
        s.machines
        * s.max_batch
        * (1 - s.pm_time / s.pm_interval / (s.availability if any_time else 1))
        / time
    )


def jobs_needed(s, load):
    """A run length that gives about the same relative noise whatever the station."""
    time = 1 + s.setup_time / (s.run_length or 1)
    stops = (
        s.mean_repair**2 * (1 + s.repair_scv) / s.mean_uptime + s.pm_time**2 * (1 + s.pm_scv) / s.pm_interval
    )
    setups = s.setup_time**2 * (s.setup_scv + 1 - 1 / (s.run_length or 2)) / (s.run_length or 1)
    arrivals = s.arrival_scv * s.transfer_batch / s.max_batch
    variability = 0.1 + arrivals + (s.process_scv + setups) / time**2 + stops / time
    rarest = max(s.mean_uptime if s.fails else 0, s.pm_interval if s.maintained else 0) / time
    batches = max(20_000, 4000 * variability / (1 - load) ** 2, 500 * rarest, 400 * (s.machines + s.recipes))
    return int(batches * s.max_batch)
