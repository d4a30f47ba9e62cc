"""Random cards, to fit the networks on and, with other seeds, to measure them on. The process time is 1."""

import math
from typing import Any

import numpy as np

from xl_batchq.core.capacity import Demand, load
from xl_batchq.model.station import Station
from xl_batchq.simulation.station import saturated_setup_chance

# Each kind of card, and its share of those that are fitted to.
KINDS = {
    "one machine": 0.02,
    "several machines": 0.12,
    "combined": 0.27,
    "recipes": 0.17,
    "warm-up and PM": 0.25,
    "everything": 0.17,
}

Range = tuple[float, float]


class Dice:
    """Draws from a common shop-floor range or, if `wide`, from one that goes well beyond it."""

    def __init__(self, seed: int, wide: bool = False) -> None:
        self.random = np.random.default_rng(seed)
        self.wide = wide

    def chance(self, p: float) -> bool:
        return bool(self.random.random() < p)

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def size(self, common: Range, wide: Range | None = None) -> float:
        """Even on a log scale, but more often near the top, where errors are largest."""
        low, high = wide if wide and self.wide and self.chance(0.7) else common
        return low * (high / low) ** self.random.uniform(0.85 * self.chance(0.12), 1)

    def count(self, common: Range, wide: Range | None = None) -> int:
        return int(self.size((common[0], common[1] + 1), wide and (wide[0], wide[1] + 1)))

    def scv(self, highest: float, constant: float = 0.2, exponential: float = 0.15) -> float:
        luck = self.random.random()
        if luck < constant + exponential:
            return float(luck >= constant)
        return self.size((0.04, highest), (0.01, 4 * highest))


def draw_station(kind: str, seed: int, wide: bool = False) -> tuple[Station, float]:
    """A station of `kind`, and its load."""
    dice = Dice(seed, wide)
    rows = _flow_rows(kind, dice)
    rows |= _stop_rows(kind, dice)
    station = Station.of(arrival_rate=1.0, process_time=1.0, **rows)
    luck = dice.random.random()
    slack = dice.random.uniform(
        *((0.7, 0.98) if luck < 0.12 else (0.03, 0.07) if luck < 0.18 else (0.07, 0.7))
    )
    if station.machines > 8 and dice.chance(0.7):  # a large pool has no queue until it is nearly full
        slack = max(0.03, slack * math.sqrt(8 / station.machines))
    # Part batches keep machines busy at any load, and the jobs of a group always meet each other.
    if (station.min_batch < station.max_batch or station.transfer_batch > 1) and dice.chance(0.15):
        slack = 1 - dice.size((0.002, 0.3))
    return at_load(station, 1 - slack), 1 - slack


def _flow_rows(kind: str, dice: Dice) -> dict[str, Any]:
    everything, plain = kind == "everything", kind in ("one machine", "several machines")
    card: dict[str, Any] = {"arrival_scv": dice.scv(5, 0.03, 0.22), "process_scv": dice.scv(3)}
    if kind == "several machines":
        card["machines"] = dice.count((2, 40), (2, 300))
    elif kind != "one machine" and dice.chance(0.8 if everything else 0.68):
        card["machines"] = dice.count((2, 12), (2, 300))
    if dice.chance({"recipes": 0.85, "warm-up and PM": 0.45, "everything": 0.55}.get(kind, 0.72)):
        most = dice.count((2, 14), (2, 100))
        least = (
            most if plain or dice.chance(0.3) else 1 if dice.chance(0.2) else dice.random.integers(1, most)
        )
        card |= {"min_batch": int(least), "max_batch": most}
    if not plain and dice.chance({"combined": 0.5, "everything": 0.25}.get(kind, 0.08)):
        card["transfer_batch"] = dice.count((2, 6), (2, 50))
    if kind == "recipes" or (everything and dice.chance(0.5)):
        card["recipes"] = dice.count((2, 12), (2, 60))
    if dice.chance({"warm-up and PM": 0.08, "everything": 0.5}.get(kind, 0.68)):
        by_recipe = "recipes" in card and dice.chance(0.85)
        card["setup_time"] = dice.size((0.07, 1.0) if by_recipe else (0.2, 5), (0.02, 5 if by_recipe else 20))
        card["setup_scv"] = dice.scv(1.3, constant=0.3)
        card["run_length"] = None if by_recipe else max(1.0, dice.size((0.9, 50), (0.7, 200)))
    return card


def _stop_rows(kind: str, dice: Dice) -> dict[str, Any]:
    card: dict[str, Any] = {}
    if dice.chance({"combined": 0.75, "everything": 0.8}.get(kind, 0)):
        card["mean_repair"] = dice.size((0.15, 6), (0.02, 100))
        card["mean_uptime"] = card["mean_repair"] / dice.size((0.015, 0.25), (0.005, 0.7))
        card["repair_scv"] = dice.scv(2.5, constant=0.08, exponential=0.3)
        card["breakdown_basis"] = "time" if dice.chance(0.68) else "run"
    warms = dice.chance({"warm-up and PM": 0.55, "everything": 0.25}.get(kind, 0))
    if warms:
        card |= {"warmup_time": dice.size((0.15, 3), (0.02, 10)), "warmup_scv": dice.scv(1.3, constant=0.35)}
    if dice.chance({"warm-up and PM": 0.65 if warms else 1, "everything": 0.7}.get(kind, 0)):
        card["pm_time"] = duration = dice.size((0.6, 16), (0.1, 200))
        card["pm_interval"] = duration / dice.size((0.02, 0.16), (0.005, 0.3))
        card["pm_scv"] = dice.scv(1.3, constant=0.3, exponential=0.2)
        card["pm_schedule"] = "random" if dice.chance(0.45) else "fixed"
        delay = duration * dice.size((0.3, 10), (0.05, 30))
        card["pm_max_delay"] = math.inf if dice.chance(0.33) else 0.0 if dice.chance(0.5) else delay
    return card


def draw_changing_station(seed: int) -> Station:
    """Several machines that set up at each change of recipe, from furnaces to presses with large orders."""
    dice = Dice(seed)
    batch = dice.count((2, 24)) if dice.chance(0.7) else dice.count((1, 200))
    if dice.chance(0.5):
        group = 1 if dice.chance(0.7) else dice.count((1, batch))
    else:
        batch = 1 if dice.chance(0.6) else dice.count((2, 12))
        group = dice.count((batch, batch * dice.pick(8, 60, 1000)))
    rows = _stop_rows(dice.pick("recipes", "recipes", "everything"), Dice(seed + 1, wide=True))
    return Station.of(
        arrival_rate=1.0,
        process_time=1.0,
        process_scv=dice.pick(0.0, dice.size((0.001, 0.1)), dice.size((0.04, 4))),
        machines=dice.count((2, dice.pick(4, 12, 100))),
        recipes=dice.count((2, dice.pick(4, 12, 200))),
        transfer_batch=group,
        min_batch=batch,
        max_batch=batch,
        setup_time=dice.size((0.05, 300 if group > batch else dice.pick(2, 20))),
        setup_scv=dice.pick(0.0, 1.0, dice.size((0.001, 0.1)), dice.size((0.04, 4))),
        **rows | {"warmup_time": 0.0, "pm_max_delay": 0.0},
    )


def at_load(station: Station, share: float) -> Station:
    """The station at this share of its capacity, which is simulated where it depends on changes of recipe."""
    s = station
    chance = saturated_setup_chance(s, 4000) if s.sets_up_by_recipe else 1 / (s.run_length or 1)
    capacity = s.max_batch / load(s, Demand(s.process_time, chance * s.setup_time, batches=1))
    return s.changed(arrival_rate=share * capacity)
