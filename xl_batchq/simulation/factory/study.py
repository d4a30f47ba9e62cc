"""A factory answered by simulation: its capacity, whether it keeps up, and the times of what does."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.layout import Flags, Floats, Layout
from xl_batchq.core.factory.outcome import listed, outcome, overloaded_stations, visit_any
from xl_batchq.model.errors import FULL_LOAD
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.simulation.factory import control, figures, loads
from xl_batchq.simulation.factory.alternates import lay_out_with_alternates
from xl_batchq.simulation.factory.averages import Averages
from xl_batchq.simulation.factory.control import Run
from xl_batchq.simulation.factory.deadlock import Deadlock
from xl_batchq.simulation.factory.effort import Effort
from xl_batchq.simulation.factory.plant import Plant
from xl_batchq.simulation.factory.rare import trial_layout
from xl_batchq.simulation.factory.saturation import Saturation, saturate
from xl_batchq.simulation.factory.scales import scales

_FEWEST_UPSETS, _FEWEST_LOTS, _LEAST_WIP = 30, 5000, 1e-6
_GROWS = 0.2  # a station's queue grows if it has this share of the fastest one's growth


class Findings(NamedTuple):
    """The result, and what its reader should know of how it came about."""

    result: FactoryResult
    run: Run | None  # None if every product meets a certain overload
    too_slow: Flags  # products that were left out, as the run cannot cover their time
    tried: Flags  # products whose times are those of trial lots
    reloaded: Flags  # stations whose load is the simulated one
    capacity_half_width: float | None  # of the highest start rate, as a share, if that is simulated
    alternates_hurt: bool  # it is overloaded, but would not be if every lot kept to its own station
    deadlock: str  # what happens at higher rates


@dataclass
class _Meter:
    """Turns work into a rising share. The usual work is most of the bar, and the cap is its end."""

    effort: Effort
    progress: Callable[[float], object] | None
    work: float = 0.0

    def __call__(self, more: float) -> None:
        self.work += more
        if self.progress:
            usual = min(self.effort.usual, self.effort.cap / 2)
            beyond = math.log(max(self.work / usual, 1)) / math.log(2 * self.effort.cap / usual)
            self.progress(min(0.7 * min(self.work / usual, 1) + 0.3 * beyond, 1.0))


class Study:
    def __init__(self, factory: Factory) -> None:
        self.layout = lay_out_with_alternates(factory)
        self.static = capacity(self.layout)
        self.plant = Plant(self.layout, self.static)
        self.rates = np.array([product.arrival_rate for product in factory.products], dtype=float)
        self.scales = scales(self.plant, self.rates > 0)

    def least_work(self) -> float:
        """That which covers enough cycle times, and enough lots between the machines' stops."""
        for_lots = _FEWEST_LOTS * self.scales.pace * self.plant.stretch / self.rates.sum()
        return float(max(control.least_work(self.scales, self.scales.cycle_time), for_lots))

    def has_demand(self) -> bool:
        """In a factory that is all but empty, the gaps between lots would swamp their times' digits."""
        return bool(self.rates @ self.plant.raw_times() > _LEAST_WIP)

    def sees_upsets(self, effort: Effort) -> bool:
        return self.scales.decisive * self.scales.pace * _FEWEST_UPSETS <= effort.cap

    def is_covered_by(self, effort: Effort) -> bool:
        return bool(self.has_demand() and self.least_work() <= effort.cap)

    def find(
        self, effort: Effort, progress: Callable[[float], object] | None = None, *, thorough: bool = True
    ) -> Findings:
        """Unless `thorough`, the highest start rate and the rare products are not looked into."""
        layout, meter = self.layout, _Meter(effort, progress)
        known = loads.bounds(layout, self.static)
        too_slow = control.least_work(self.scales, self.scales.cycle_times) > effort.cap
        overloaded, run, deadlock = known.overloaded, None, ""
        full, asked = None, known.open_question and thorough
        while (counted := ~visit_any(layout, overloaded) & ~too_slow).any():
            plant = Plant(layout, self.static, overloaded) if overloaded.any() else self.plant
            run = control.run(plant, scales(plant, counted), counted, effort, meter)
            if thorough and (asked or run.growing) and not full and not deadlock:
                full, deadlock = self._saturate(effort, meter)
            if not (run.growing or (not run.settled and full and full.factor < 1 and not overloaded.any())):
                break
            grows = (run.growth >= _GROWS * run.growth[~overloaded].max(initial=0.0)) & ~overloaded
            if not grows.any():
                break
            overloaded = overloaded | grows
        if asked and not full and not deadlock:
            full, deadlock = self._saturate(effort, meter)

        shown, reloaded, settles = self.static, np.zeros_like(overloaded), not overloaded.any()
        if fleet := run.fleet if run else full and full.fleet:
            layout, shown, reloaded = loads.corrected(layout, known, fleet, full, settles)
        if not settles:
            overloaded = overloaded | overloaded_stations(layout, shown)
        factor = loads.highest_factor(shown, known, full)
        by_run = full is not None and factor == full.factor
        factor = max(factor, 1.0) if settles else min(factor, 1.0)
        fields = self._fields(layout, shown, run, overloaded, too_slow)
        tried = (
            self._try_rare(fields, run, overloaded, too_slow, effort, meter) if thorough else too_slow & False
        )
        result = outcome(
            layout,
            shown,
            "simulation",
            overloaded=overloaded,
            max_start_rate=float(factor * self.rates.sum()) if factor < math.inf else None,
            overload=_overload(layout, shown, overloaded, factor),
            **fields,
        )
        if progress:
            progress(1.0)
        hurt = not (settles or self.static.overloaded) and shown.overloaded and layout is not self.layout
        spread = full.half_width / factor if full and by_run else None
        return Findings(
            result, run, too_slow & ~visit_any(layout, overloaded), tried, reloaded, spread, hurt, deadlock
        )

    def _saturate(self, effort: Effort, meter: _Meter) -> tuple[Saturation | None, str]:
        highest = max(self.static.load.max(), self.static.pool_load.max(initial=0.0))
        try:
            return saturate(self.plant, self.scales, 1 / highest, effort, meter) if highest else None, ""
        except Deadlock as stuck:
            return None, str(stuck)

    def _fields(
        self, layout: Layout, shown: Capacity, run: Run | None, overloaded: Flags, too_slow: Flags
    ) -> dict:
        counted = ~visit_any(layout, overloaded) & ~too_slow
        if not (run and counted.any()):
            shares = {"busy": shown.working + shown.setting_up, "setup_share": shown.setting_up}
            return {"stations": {label: x / layout.machines for label, x in shares.items()}, "products": {}}
        averages = Averages(run.fleet)
        visited = layout.by_station(counted[layout.steps.product] * layout.steps.rate) > 0
        known = (visited | ~overloaded.any()) & ~overloaded
        stations, pools = figures.stations(averages, layout, shown, known)
        flows = figures.flows(averages, counted)
        whole = {label: float(x[-1]) for label, x in flows.items() if math.isfinite(x[-1])}
        if whole.get("cycle_time"):
            whole["wip_half_width"] = whole["wip"] * whole["cycle_time_half_width"] / whole["cycle_time"]
        runs = len(run.fleet.runs)
        return whole | {
            "stations": stations,
            "pools": pools,
            "products": {label: np.where(counted, x[:-1], math.nan) for label, x in flows.items()},
            "step_waits": figures.step_waits(averages),
            "lots_simulated": int(run.fleet.column("product_sums", "finished").sum()),
            "time_simulated": runs * run.fleet.measured / self.plant.stretch,
        }

    def _try_rare(
        self, fields: dict, run: Run | None, overloaded: Flags, too_slow: Flags, effort: Effort, meter: _Meter
    ) -> Flags:
        """Put the times of trial lots in the `fields` of the products that need them."""
        counted = ~visit_any(self.layout, overloaded) & ~too_slow
        lots = run.fleet.column("product_sums", "finished").sum(axis=0) if run else self.rates
        if not (run and run.settled and (trial := trial_layout(self.plant, lots, counted))):
            return counted & False
        layout, tried = trial
        plant = Plant(layout, None, overloaded)
        usual = min(effort.usual, effort.cap / 10)
        whole_length = effort._replace(precision=1e-9, tolerable=1.0, usual=usual)
        again = control.run(plant, scales(plant, counted), counted, whole_length, meter)
        if not again.settled:
            return counted & False
        averages, products = Averages(again.fleet, controlled=False), fields["products"]
        flows = figures.flows(averages, counted)
        rates = np.array([product.arrival_rate for product in layout.factory.products])
        for label, values in flows.items():
            scale: Floats = (
                self.rates / np.where(tried, rates, 1.0) if label.startswith("wip") else np.ones(1)
            )
            products[label] = np.where(tried, values[:-1] * scale, products[label])
        of_steps = tried[layout.steps.product]
        fields["step_waits"] = np.where(of_steps, figures.step_waits(averages), fields["step_waits"])
        return tried


def _overload(layout: Layout, shown: Capacity, overloaded: Flags, factor: float) -> str:
    """The sentence for an overload that no load shows."""
    if not overloaded.any() or max(shown.load.max(), shown.pool_load.max(initial=0.0)) >= FULL_LOAD:
        return ""
    places = [layout.factory.stations[at] for at in np.flatnonzero(overloaded)]
    factory, causes = layout.factory, []
    if any(station.buffer is not None for station in factory.stations):
        causes.append(("blocking", "enlarge the buffers"))
    pools = {pool.name: factory.hours_of(pool) for pool in factory.pools}
    if any(
        s.labour and pools[s.labour].shared_with(factory.hours_of(s)) != factory.hours_of(s) for s in places
    ):
        causes.append(("waiting for people", "give the pool more hours"))
    elif shown.pool_load.any():
        causes.append(("waiting for people", "add people"))
    cause, remedy = zip(*causes or [("the order in which lots are served", "add machines")], strict=True)
    limit = f"holds it to {factor:.0%} of this demand" if factor < 0.995 else "keeps it from this demand"
    return (
        f"Overloaded: lots pile up at {listed([s.name for s in places])} without end, as "
        f"{' or '.join(cause)} {limit}. To cure it, {', '.join(remedy)} or start fewer lots."
    )
