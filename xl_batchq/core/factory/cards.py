"""The station cards nearest to each station of a factory. For a lone step that is the step's own card.

Every figure is a mean over the station's work, weighted by demand. Counts are then not whole, so a station
lies between a few cards, each with a weight.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xl_batchq.core.factory.capacity import Capacity
from xl_batchq.core.factory.layout import NEGLIGIBLE, Floats, Layout, divide
from xl_batchq.core.factory.queue_types import Operation
from xl_batchq.core.factory.queues import Queues
from xl_batchq.core.station.workload import capacity as card_capacity
from xl_batchq.core.station.workload import setup_chance
from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.station import Station
from xl_batchq.model.workstation import Workstation

_MOST_ROUNDS = 30


class Card(NamedTuple):
    at: int  # the station's position in the factory
    weight: float  # those of one station add up to 1
    station: Station
    derived: tuple[str, ...] = ()  # its rows that are none of the factory's inputs

    def rounded(self) -> Station:
        """With derived rows to four digits (more near full load), so that close cards share a simulation."""
        rows, spare = self.station.rows(), 1 - self.station.arrival_rate / card_capacity(self.station)
        digits = 3 + math.ceil(-math.log10(spare / 2))
        return self.station.changed(**{key: float(f"{rows[key]:.{digits}g}") for key in self.derived})


class _Mix(NamedTuple):
    """A station's work in full batches, on its own clock. Times are for one batch."""

    min_batch: float
    max_batch: float
    recipes: float
    transfer_batch: float
    batches: float
    process: float
    process_scv: float
    setups: float  # the time in setup, first come first served
    setup_scv: float
    with_setups: float  # the process time with the setups that the station makes at this load
    with_setups_scv: float
    highest_load: float  # that leaves a card as narrow a spread of waits as the station has


def nearest_cards(layout: Layout, static: Capacity, queues: Queues, operation: Operation) -> list[Card]:
    """The cards of each station that has work. Their arrivals are Poisson until `with_arrivals`."""
    mixes = np.array(_mixes(layout, static, queues, operation)).T.tolist()
    stops, cards = _merged_stops(layout, queues, operation), []
    for at, place in enumerate(layout.factory.stations):
        mix = _Mix(*mixes[at])
        if mix.batches * mix.with_setups > 0:
            for weight, counts in whole_counts(mix[:4]):
                cards.append(Card(at, weight, _card(place, mix, counts, stops[at])))
    return cards


def whole_counts(counts: Sequence[float]) -> Iterator[tuple[float, list[int]]]:
    """Weights and whole counts whose mean is `counts`: ⌊count + u⌋, for u uniform between 0 and 1.

    This keeps counts in their order, and equal counts equal.

    >>> list(whole_counts([2.25, 4, 4.5]))
    [(0.5, [2, 4, 4]), (0.25, [2, 4, 5]), (0.25, [3, 4, 5])]
    """
    cuts = {round(-count % 1, 12) for count in counts if abs(count - round(count)) > 10 * NEGLIGIBLE * count}
    for low, high in pairwise([0.0, *sorted(cuts), 1.0]):
        yield high - low, [math.floor(count + (low + high) / 2) for count in counts]


def _mixes(layout: Layout, static: Capacity, queues: Queues, operation: Operation) -> list[Floats]:
    """The fields of `_Mix`, by station. The effective number of recipes is 1 / Σ share²."""
    s, total, steps = queues.streams, queues.total, layout.steps
    batches = s.rate / s.usual_max
    share = divide(batches, total(batches)[s.station])
    work = s.fixed + operation.batch * s.each
    square = work * work * (s.spread + s.scv)
    process, setups = total(share * work), total(share * s.chance * s.setup)
    setup_square = total(share * s.chance * s.setup_square) * total(share * s.chance)
    made = operation.chance * s.setup
    all_squares = total(
        s.rate / operation.batch * (square + 2 * work * made + operation.chance * s.setup_square)
    )
    lots = layout.by_station(steps.rate)
    return [
        total(share * s.min_batch),
        total(share * s.max_batch),
        divide(layout.column("recipes"), total(share * share), 1.0),
        divide(layout.by_station(steps.rate * arriving_together(layout)), lots, 1.0),
        total(batches),
        process,
        _scv(process, total(share * square)),
        setups * (setups > NEGLIGIBLE * process),
        _scv(setups, setup_square),
        total(share * (work + made)),
        _scv(operation.busy, all_squares * operation.batches),
        np.maximum(static.load, 1 - operation.slack),
    ]


def _scv(mean: Any, square: Any) -> Floats:
    return np.maximum(divide(square, mean * mean, 1.0) - 1, 0.0)


def arriving_together(layout: Layout) -> Floats:
    """For each step, the lots that come in one instant: the transfer batch, at a route's first station.

    Sampling thins it, lots that return come alone, and random delays on the way break it up.
    """
    steps = layout.steps
    size = np.array([product.transfer_batch for product in layout.factory.products])[steps.product]
    leading, held = steps.previous < 0, np.square(steps.work + steps.handling)
    variance = steps.tail**2 * steps.work_scv + steps.move_time**2 * steps.move_scv
    spread = layout.by_product(leading * (steps.station < 0) * variance)[steps.product]
    fresh = np.minimum(divide(steps.sampling, steps.visits), 1.0)
    return 1 + leading * (size - 1) * steps.sampling * fresh * divide(held, held + spread, 1.0)


def _card(place: Workstation, mix: _Mix, counts: list[int], stops: dict[str, Any]) -> Station:
    """A card with its station's spare time. Setups that it cannot have count in its process time."""
    least, most, recipes, group = counts
    trades = (place.avoid_setups or place.min_run > 1) and not place.run_length
    folded = mix.setups > 0 and (trades or not mix.process or not (place.run_length or recipes > 1))
    sets_up = mix.setups > 0 and not folded
    card = Station.of(
        arrival_rate=mix.batches * most,
        transfer_batch=group,
        process_time=mix.with_setups if folded else mix.process,
        process_scv=mix.with_setups_scv if folded else mix.process_scv,
        machines=place.machines,
        min_batch=least,
        max_batch=most,
        recipes=recipes if most > 1 or (sets_up and not place.run_length) else place.recipes,
        setup_time=mix.setups * (place.run_length or 1) if sets_up else 0.0,
        setup_scv=mix.setup_scv if sets_up else place.setup_scv,
        run_length=place.run_length,
        warmup_time=place.warmup_time,
        warmup_scv=place.warmup_scv,
        **stops,
    )
    if card.sets_up_by_recipe:
        card = _with_time_in_setup(card, mix.setups)
    # A station that trades setups for waits can run almost without rest, which no card could.
    return replace(card, arrival_rate=min(card.arrival_rate, mix.highest_load * card_capacity(card)))


def _with_time_in_setup(card: Station, time: float) -> Station:
    """The card whose setup time × chance of a setup is `time`. The chance hardly depends on it."""
    for _ in range(_MOST_ROUNDS):
        before, card = card, replace(card, setup_time=time / setup_chance(card))
        if abs(card.setup_time / before.setup_time - 1) < 1e-11:
            break
    return card


def _merged_stops(layout: Layout, queues: Queues, operation: Operation) -> list[dict[str, Any]]:
    """By station, the rows of one breakdown and one PM with the frequency and two moments of all."""
    stops, machines = queues.stops, layout.machines
    frequency = stops.frequency(operation.working, operation.batches)

    def merged(kind: Floats) -> tuple[Floats, Floats, Floats]:
        moments = (1, stops.duration, stops.duration**2 * (1 + stops.scv))
        often, lost, squares = (queues.of_stops(kind * frequency * x) for x in moments)
        return often, divide(lost, often), _scv(lost, squares * often)

    (failures, repair, repair_scv), (pms, pm_time, pm_scv) = merged(stops.failure), merged(~stops.failure)
    by_run = queues.of_stops(1.0 * (stops.failure & ~stops.brought_on)) == 0
    exposed = np.where(by_run, operation.working, machines - failures * repair)
    lost = ~stops.failure * frequency * stops.duration
    urgency = queues.of_stops(lost * stops.duration / (stops.duration + stops.max_delay))
    rows = {
        "mean_uptime": divide(exposed, failures, math.inf),
        "mean_repair": repair,
        "repair_scv": repair_scv,
        "breakdown_basis": np.where(by_run, "run", "time"),
        "pm_interval": divide(machines, pms, math.inf),
        "pm_time": pm_time,
        "pm_scv": pm_scv,
        "pm_schedule": np.where(
            queues.of_stops(~stops.failure * (2.0 - stops.staggered)) == 1, "fixed", "random"
        ),
        "pm_max_delay": np.maximum(divide(pm_time * queues.of_stops(lost), urgency, math.inf) - pm_time, 0.0),
    }
    return [
        dict(zip(rows, row, strict=True)) for row in zip(*(x.tolist() for x in rows.values()), strict=True)
    ]


def with_arrivals(layout: Layout, static: Capacity, cards: list[Card], scvs: Floats) -> list[Card]:
    """The cards with these arrival SCVs, and free of rounding errors.

    A figure that all but equals one of the factory's inputs becomes that input. So the station model knows
    an exponential or a constant time, and a simulated card does not change with the last digit.
    """
    typed, done = _inputs(layout), []
    for card, scv in zip(cards, scvs.tolist(), strict=True):
        rows = card.station.rows() | {"arrival_scv": scv}
        within, derived = NEGLIGIBLE * (1 - static.load[card.at]), []
        for key, value in rows.items():
            if isinstance(value, float) and value < math.inf:
                i = bisect_left(typed, value)
                nearest = min(typed[max(i - 1, 0) : i + 1], key=lambda x: abs(x - value))
                scale = value + key.endswith("scv") + (key == "pm_max_delay") * rows["pm_time"]
                if abs(nearest - value) <= within * scale:
                    rows[key] = nearest
                else:
                    derived.append(key)
        done.append(card._replace(station=Station.of(**rows), derived=tuple(derived)))
    return done


def _inputs(layout: Layout) -> list[float]:
    """The factory's times, rates and SCVs, in order."""
    factory, steps = layout.factory, layout.steps
    stops = [stop for s in factory.stations for stop in (*s.breakdowns, *s.maintenance)]
    fields = [x for part in (*factory.stations, *factory.products, *stops) for x in vars(part).values()]
    numbers = [x for x in fields if isinstance(x, float | int)]
    return np.unique(np.concatenate([[0, 1], numbers, steps.work, steps.work_scv, steps.setup_time])).tolist()


def as_factory(cards: Sequence[Station]) -> Factory:
    """A factory in which each card is a station with a product of its own."""
    products = [
        Product(
            name=str(i),
            route=(
                Step(station=str(i), process_time=s.process_time, process_scv=s.process_scv, per="batch"),
            ),
            arrival_rate=s.arrival_rate,
            arrival_scv=s.arrival_scv,
            transfer_batch=s.transfer_batch,
        )
        for i, s in enumerate(cards)
    ]
    return Factory(
        stations=tuple(replace(s, name=str(i)) for i, s in enumerate(cards)), products=tuple(products)
    )
