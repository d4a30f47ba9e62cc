"""A factory's loads, waits and cycle times by decomposition, with no random numbers.

This does not ask whether the station model holds for each station's cards. `answers.factory` does.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from xl_batchq.core.capacity import sound_share
from xl_batchq.core.factory.calendars import elapsed
from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.coverage import not_modelled
from xl_batchq.core.factory.flows import size_variance
from xl_batchq.core.factory.instant import as_delays, instant_stations, with_their_visits
from xl_batchq.core.factory.layout import NEGLIGIBLE, Floats, Layout, divide, lay_out
from xl_batchq.core.factory.network import Network, balance, levelled
from xl_batchq.core.factory.outcome import listed, never_filled, outcome
from xl_batchq.core.factory.sharing import step_queue_times, step_waits_to_batch
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.station.calculate import calculate
from xl_batchq.model.checks import require_option
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.model.results import Performance

__all__ = ["not_modelled", "plan"]


class _Visits(NamedTuple):
    """The means for a visit to each step."""

    wait_to_batch: Floats
    queue_time: Floats
    on_machine: Floats
    batch: Floats
    work: Floats  # this and the setup are for the whole batch
    setup: Floats


class Decomposition:
    """A factory taken apart into station cards. An overloaded one has none."""

    def __init__(self, factory: Factory, method: str) -> None:
        require_option("method", method, ("estimate", "formula", "precise"))
        self.name, method = method, "formula" if method == "formula" else "precise"
        layout = lay_out(factory)
        self._instant = instant_stations(layout)
        self.method, self.layout = method, as_delays(layout, self._instant)
        self.capacity = capacity(self.layout)
        self._rough = None if self.capacity.overloaded else balance(self.layout, self.capacity, method)
        self.cards = self._rough.cards if self._rough else []

    def calculated(self) -> list[Performance]:
        return [calculate(card.station, self.method) for card in self.cards]

    def result(self, solved: Sequence[Performance]) -> FactoryResult:
        """The factory, given the answer to each of its `cards`."""
        return replace(with_their_visits(self._result(solved), self._instant), method=self.name)

    def _result(self, solved: Sequence[Performance]) -> FactoryResult:
        layout, static = self.layout, self.capacity
        if self._rough:
            return _result(layout, static, self.method, self._visits(solved))
        shares = {
            "busy": (static.working + static.setting_up) / layout.machines,
            "setup_share": static.setting_up / layout.machines,
        }
        return outcome(layout, static, self.method, stations=shares, products={})

    def stays(self, solved: Sequence[Performance]) -> Floats:
        """The time that a finished lot spends at each step."""
        visits = self._visits(solved)
        return self.layout.steps.finished_visits * (
            visits.wait_to_batch + visits.queue_time + visits.on_machine
        )

    def _visits(self, solved: Sequence[Performance]) -> _Visits:
        assert self._rough
        return _visits(self.layout, self.capacity, levelled(self.layout, self._rough, solved))


def plan(factory: Factory, method: str = "estimate") -> FactoryResult:
    """An overloaded factory gets its loads and machines needed, and None for every time and WIP."""
    parts = Decomposition(factory, method)
    return parts.result(parts.calculated())


def _visits(layout: Layout, static: Capacity, network: Network) -> _Visits:
    steps = layout.steps
    to_batch, queue = step_waits_to_batch(layout, network), step_queue_times(layout, network)
    batch = network.grouping.of_steps(network.batch, 1.0)
    made = divide(network.chance, network.queues.streams.chance)
    chance = network.grouping.of_steps(made) * static.setups.chance
    setup = chance * static.setups.time
    work = steps.handling + np.where(steps.per_batch, 1.0, batch) * steps.work
    # Most lots are in the larger batches, which take longer if the time is per lot.
    least, most = (layout.of_recipe(x, 1.0) for x in (layout.recipes.min_batch, layout.recipes.max_batch))
    felt = work + ~steps.per_batch * steps.work * size_variance(batch, least, most) / batch
    on_machine = _on_machine(layout, static, felt, setup) + chance * static.setups.overlapped
    return _Visits(to_batch, queue, on_machine, batch, work, setup)


def _mean(layout: Layout, by_step: Floats, otherwise: float = math.nan) -> Floats:
    """By station, over its visits. A rare lot's endless wait for a batch would count, however rare it is."""
    rate = layout.steps.rate * layout.in_demand()
    return divide(layout.by_station(rate * by_step), layout.by_station(rate), otherwise)


def _on_machine(layout: Layout, static: Capacity, work: Floats, setup: Floats) -> Floats:
    """Each step's time on the machine, repairs included."""
    stops, places = static.stops, layout.factory.stations
    by_run = np.bincount(stops.station, stops.failure * stops.by_work * stops.duration, len(places))
    sound = layout.of_station(np.array([*map(sound_share, places)]), 1.0)
    return (work + setup) / sound + work * layout.of_station(by_run) + layout.steps.tail


def _result(layout: Layout, static: Capacity, method: str, visits: _Visits) -> FactoryResult:
    steps, products = layout.steps, layout.factory.products
    to_batch, queue, on_machine, batch, work, setup = visits
    stages = elapsed(layout, static.load, to_batch + queue, on_machine)
    wait, on_machine, move = stages[:, 0]
    to_batch = np.minimum(to_batch / layout.of_station(open_share(layout), 1.0), wait)
    rate, stay, queue = layout.by_station(steps.rate), wait + on_machine, wait - to_batch
    cycle, lead, true = (layout.by_product(steps.finished_visits * x) for x in stages.sum(axis=0))
    times = {"cycle_time": cycle, "lead_time": lead / layout.factory.own_hours.day, "calendar_time": true}
    wip = layout.by_product(steps.rate * (stay + steps.step_yield * move))
    wips = {"wip": wip, "wip_pieces": wip * [product.lot_size for product in products]}
    started = np.array([product.arrival_rate for product in products])
    counted = started > NEGLIGIBLE * started.sum()  # in the factory's means, as in `_mean`
    finishing = layout.line_yield * started * counted
    stuck = layout.by_product(never_filled(layout) * steps.visits) > 0
    names = [products[i].name for i in np.flatnonzero(stuck)]
    return outcome(
        layout,
        static,
        method,
        stations={
            "busy": np.minimum(layout.by_station(steps.rate / batch * (work + setup)) / layout.machines, 1.0),
            "setup_share": layout.by_station(steps.rate / batch * setup) / layout.machines,
            "mean_batch": divide(rate, layout.by_station(steps.rate / batch), math.nan),
            "wait_to_batch": _mean(layout, to_batch),
            "queue_time": _mean(layout, queue),
            "machine_time": _mean(layout, on_machine),
            "wip": layout.by_station(steps.rate * layout.in_demand() * stay),
        },
        products={label: np.where(stuck, math.nan, x) for label, x in times.items()} | wips,
        step_waits=to_batch + queue,
        notes=(f"With no demand for {listed(names)}, a batch never fills, so it has no cycle time.",)
        * bool(names),
        **{k: float(x @ finishing / finishing.sum()) for k, x in times.items() if finishing.any()},
        **{k: float(x @ counted) for k, x in wips.items()},
    )
