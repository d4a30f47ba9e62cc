"""The front door: a factory's loads, waits and cycle times, with no random numbers."""

import math

import numpy as np

from xl_batchq.core.factory.capacity import Capacity, capacity
from xl_batchq.core.factory.cards import lone_cards
from xl_batchq.core.factory.layout import Floats, Layout, divide, lay_out
from xl_batchq.core.factory.model import Factory
from xl_batchq.core.factory.network import balance
from xl_batchq.core.factory.outcome import listed, never_filled, outcome
from xl_batchq.core.factory.results import FactoryResult
from xl_batchq.core.factory.stops import open_share
from xl_batchq.core.station.capacity import capacity as card_capacity
from xl_batchq.core.station.solve import solve


def plan(factory: Factory, method: str = "precise") -> FactoryResult:
    """An overloaded factory gets its loads and machines needed, and None for every time and WIP."""
    layout = lay_out(factory)
    static, lone = capacity(layout), lone_cards(layout)
    load = static.load.copy()
    for at, card in lone.items():
        load[at] = card.arrival_rate / card_capacity(card)
    if static.with_loads(load).overloaded:
        shares = {
            "busy": (static.working + static.setting_up) / layout.machines,
            "setup_share": static.setting_up / layout.machines,
        }
        return outcome(layout, static.with_loads(load), method, stations=shares, products={})

    steps, clock = layout.steps, open_share(layout)
    network = balance(layout, static, method)
    of_steps = network.grouping.of_steps
    to_batch, queue, batch = (
        of_steps(network.wait_to_batch),
        of_steps(network.queue_time),
        of_steps(network.batch, 1),
    )
    chance = divide(network.congestion.operation.chance, network.queues.streams.chance)
    setup = of_steps(chance) * static.setups.chance * static.setups.time
    for at, card in lone.items():
        here, exact = (steps.station == at) & (steps.rate > 0), solve(card, method)
        to_batch[here], queue[here] = exact.wait_to_batch, exact.queue_time
        batch[here], setup[here] = exact.mean_batch, exact.setup
    work = steps.handling + np.where(steps.per_batch, 1.0, batch) * steps.work
    on_machine = _on_machine(layout, static, work, setup)
    local = layout.of_station(clock, 1.0)
    to_batch, queue, on_machine = to_batch / local, queue / local, on_machine / local
    return _result(layout, static.with_loads(load), method, to_batch, queue, on_machine, batch, work, setup)


def _on_machine(layout: Layout, static: Capacity, work: Floats, setup: Floats) -> Floats:
    """Each step's time on the machine, repairs included."""
    stops = static.stops
    by_run = stops.by_station((stops.failure & (stops.basis == 1)) * stops.duration / stops.interval)
    return (
        (work + setup) / layout.of_station(stops.sound, 1.0)
        + work * layout.of_station(by_run)
        + layout.steps.tail
    )


def _result(
    layout: Layout,
    static: Capacity,
    method: str,
    to_batch: Floats,
    queue: Floats,
    on_machine: Floats,
    batch: Floats,
    work: Floats,
    setup: Floats,
) -> FactoryResult:
    steps, products = layout.steps, layout.factory.products
    rate, stay = layout.by_station(steps.rate), to_batch + queue + on_machine

    def mean(by_step: Floats) -> Floats:
        return divide(layout.by_station(steps.rate * by_step), rate, math.nan)

    cycle_time = layout.by_product(steps.finished_visits * (stay + steps.move_time))
    wip = layout.by_product(steps.rate * (stay + steps.step_yield * steps.move_time))
    finishing = layout.line_yield * [product.arrival_rate for product in products]
    stuck = layout.by_product(never_filled(layout) * steps.visits) > 0
    names = [products[i].name for i in np.flatnonzero(stuck)]
    return outcome(
        layout,
        static,
        method,
        stations={
            "busy": layout.by_station(steps.rate / batch * (work + setup)) / layout.machines,
            "setup_share": layout.by_station(steps.rate / batch * setup) / layout.machines,
            "mean_batch": divide(rate, layout.by_station(steps.rate / batch), math.nan),
            "wait_to_batch": mean(to_batch),
            "queue_time": mean(queue),
            "machine_time": mean(on_machine),
            "wip": layout.by_station(steps.rate * stay),
        },
        products={"cycle_time": np.where(stuck, math.nan, cycle_time), "wip": wip},
        step_waits=to_batch + queue,
        notes=(f"With no demand for {listed(names)}, a batch never fills, so it has no cycle time.",)
        * bool(names),
        cycle_time=float(cycle_time @ finishing / finishing.sum()) if finishing.any() else None,
        wip=float(wip.sum()),
    )
