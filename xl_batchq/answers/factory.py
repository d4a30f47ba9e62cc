"""A factory's answer: a decomposition whose material stations go through the station's front door.

Its doubts, and what else the answer rests on, are in the result's `basis` and `notes`.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_batchq.answers import station
from xl_batchq.answers.capacity import checked
from xl_batchq.core.factory.layout import NEGLIGIBLE, Flags, Floats, Layout, divide, pair_numbers, sum_within
from xl_batchq.core.factory.outcome import listed
from xl_batchq.core.factory.plan import Decomposition
from xl_batchq.core.factory.urgency import ahead_of_some
from xl_batchq.core.station import limits
from xl_batchq.core.station.calculate import calculate
from xl_batchq.core.station.exact import is_exact
from xl_batchq.core.station.workload import workload
from xl_batchq.model.errors import FULL_LOAD
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult
from xl_batchq.model.results import Basis, Performance

# A station is material from this share of the factory's or a product's cycle time. Its simulated answer is
# blended in from a little below, so that the plan has no step.
MATERIAL, _BLENDED_FROM = 0.1, 0.08
MOST_WORK = 20_000_000  # in simulated jobs, as `station.simulated_work` expects them: what one card may take

_SMALL_PRODUCT = 0.01  # a product with less than this share of the starts counts for less
_MANY_SETUPS = 0.1  # of a station's process time
_MOST_DOUBTS, _LONGEST_NOTE = 5, 254

_METHODS = {
    "precise": "precise: a decomposition into station cards, each solved exactly, by a fitted network or by "
    "simulation",
    "formula": "formula: a decomposition into station cards, each solved by the published closed forms",
}
_ERROR = (
    "Cycle time can be out by tens of percent on a small plant, and by more on a paced line: "
    "xl-batchq plan --simulate checks it."
)
_NOT_SIMULATED = (
    "The station is beyond the fitted range and was not simulated, to bound the work: its wait may be far "
    "out, so check it with plan --simulate."
)
_OTHER_LOAD = "The fitted number of setups is out here: a simulation of its capacity gives a load of {:.0%}."
_MANY_BEYOND = (
    "Each is too small a part to be simulated, but is past the limits of the fit, and together they matter: "
    "check the plan with plan --simulate."
)
_COMMON_PMS = (
    "PMs fall due together with those of the station before. The plan takes them as apart, and can be "
    "several times too long: check it with plan --simulate."
)
_WARM_UPS = (
    "Lots come in runs from another station with a warm-up, and the wait can be out by a third or more: "
    "check it with plan --simulate."
)
_PRIORITIES = (
    "Priority lots change how often it sets up or how full its batches are, and its wait can be out by half "
    "or more: check it with plan --simulate."
)


class _Solved(NamedTuple):
    performances: list[Performance]  # of each card
    doubts: list[tuple[int, str]]  # a station's position, and a sentence
    half_widths: dict[int, float]  # of each simulated station, as a share of its cycle time


def answer(factory: Factory, method: str = "precise") -> FactoryResult:
    """An overloaded factory gets its loads and machines needed, and None for every time and WIP."""
    parts = Decomposition(factory, method)
    solved, names = _solve(parts), [place.name for place in factory.stations]
    result = parts.result(solved.performances)
    doubts = _merged(solved.doubts, names)
    words, facts = _METHODS[method], []
    if solved.half_widths:
        widest = max(solved.half_widths.values())
        facts.append(
            f"The wait at {listed([names[at] for at in solved.half_widths])} is simulated with a fixed seed: "
            f"chance moves the cycle time there by up to ±{widest:.1%} (95% half-width)."
        )
    if fitted := [names[at] for at in np.flatnonzero(_load_is_fitted(parts))]:
        words += "; how often several machines set up is from a neural network"
        facts.append(
            f"The load at {listed(fitted)} rests on how often several machines set up, which comes from a "
            "neural network fitted to simulations."
        )
    basis = Basis(_route(method, solved), words, _ERROR, doubts)
    return replace(result, basis=basis, notes=(*doubts, *result.notes, *facts))


def _route(method: str, solved: _Solved) -> str:
    """A decomposition is not exact just because its cards are."""
    if method == "formula":
        return "formula"
    return "simulated" if solved.half_widths else "fitted"


def _solve(parts: Decomposition) -> _Solved:
    """Calculate every card. Then ask the front door about those that matter, the weightiest first."""
    solved = _Solved(parts.calculated(), [], {})
    if not parts.cards:
        return solved
    of_factory, shares = _shares(parts.layout, parts.stays(solved.performances))
    work_left = float(MOST_WORK)
    for i, card in sorted(enumerate(parts.cards), key=lambda pair: -shares[pair[1].at] * pair[1].weight):
        if (share := shares[card.at]) <= _BLENDED_FROM:
            continue
        asked = card.rounded()
        work = station.simulated_work(asked, parts.method)
        if work > work_left:
            own: tuple[str, ...] = (_NOT_SIMULATED,)
        elif (load := workload(checked(asked, parts.method)).load) >= FULL_LOAD:
            own = (_OTHER_LOAD.format(load),)
        else:
            work_left -= work
            found = station.answer(asked, parts.method)
            own = found.basis.doubts
            if load != workload(asked).load:
                own = (_OTHER_LOAD.format(load), *own)
            if found.simulation:
                weight = min((share - _BLENDED_FROM) / (MATERIAL - _BLENDED_FROM), 1.0)
                solved.performances[i] = _corrected(solved.performances[i], found, weight)
                spread = found.half_width / found.performance.cycle_time
                solved.half_widths[card.at] = max(spread, solved.half_widths.get(card.at, 0.0))
        if share >= MATERIAL and card.weight >= MATERIAL:
            solved.doubts.extend((card.at, doubt) for doubt in own)
    weak_spots = {
        _PRIORITIES: _priorities_matter(parts),
        _COMMON_PMS: _stop_together(parts.layout),
        _WARM_UPS: _warm_up_in_a_flow(parts.layout),
        _MANY_BEYOND: _beyond_limits(parts) & (shares < MATERIAL),
    }
    # Small stations are material together if their shares add up.
    doubts = [
        (at, doubt)
        for doubt, where in weak_spots.items()
        if max(of_factory @ where, (shares * where).max()) >= MATERIAL
        for at in sorted(np.flatnonzero(where).tolist(), key=lambda at: -shares[at])
    ]
    return solved._replace(doubts=[*doubts, *solved.doubts])


def _shares(layout: Layout, stays: Floats) -> tuple[Floats, Floats]:
    """By station: its share of the factory's cycle time, and the most that it has of that or a product's."""
    steps = layout.steps
    started = np.array([product.arrival_rate for product in layout.factory.products], dtype=float)
    cycle_times = layout.by_product(stays + steps.finished_visits * steps.move_time)
    counted = np.minimum(started / started.sum() / _SMALL_PRODUCT, 1.0)
    of_product = stays * divide(counted, cycle_times)[steps.product]
    finished = counted * started * layout.line_yield
    of_factory = divide(layout.by_station(stays * finished[steps.product]), finished @ cycle_times)
    shares = of_factory.copy()
    pairs = pair_numbers(steps.product, steps.station)
    visits = steps.station >= 0
    np.maximum.at(shares, steps.station[visits], sum_within(pairs, of_product)[visits])
    return of_factory, shares


def _corrected(calculated: Performance, found: station.Answer, weight: float) -> Performance:
    """A card's means, plus `weight` times what simulation adds to those of the rounded card."""
    before = calculate(found.station)
    means: dict[str, Any] = {}
    for name in ("wait_to_batch", "queue_time", "mean_batch", "setup"):
        added = getattr(found.performance, name) - getattr(before, name)
        means[name] = max(getattr(calculated, name) + weight * added, 0.0)
    return replace(calculated, route="simulated", **means)


def _load_is_fitted(parts: Decomposition) -> Flags:
    layout, static = parts.layout, parts.capacity
    fitted = layout.by_station(1.0 * (static.setups.fitted & layout.in_demand())) > 0
    return fitted & (static.setting_up > NEGLIGIBLE * static.working)


def _beyond_limits(parts: Decomposition) -> Flags:
    """The stations whose main cards have no exact solution, and are past the limits of the fit."""
    found = np.zeros(len(parts.layout.machines), dtype=bool)
    for card in parts.cards:
        if card.weight >= 0.5 and limits.beyond(card.station).how_far == 1 and not is_exact(card.station):
            found[card.at] = True
    return found


def _stop_together(layout: Layout) -> Flags:
    """The stations with a PM on a fixed schedule whose interval is that of the station before them."""
    intervals = [
        {pm.interval for pm in place.maintenance if (pm.basis, pm.schedule) == ("time", "fixed")}
        for place in layout.factory.stations
    ]
    found = np.zeros(len(intervals), dtype=bool)
    for before, at in _moves(layout):
        found[at] |= bool(intervals[before] & intervals[at])
    return found


def _warm_up_in_a_flow(layout: Layout) -> Flags:
    """The stations with a warm-up that get their lots from another one with a warm-up."""
    warms, found = layout.column("warmup_time") > 0, np.zeros(len(layout.machines), dtype=bool)
    for before, at in _moves(layout):
        found[at] |= warms[before] and warms[at]
    return found


def _moves(layout: Layout) -> set[tuple[int, int]]:
    """Each pair of stations between which lots move."""
    steps = layout.steps
    before = layout.of_step(steps.station, steps.previous, -1)
    moving = (before >= 0) & (steps.station >= 0) & (before != steps.station) & layout.in_demand()
    return set(zip(before[moving].tolist(), steps.station[moving].tolist(), strict=True))


def _priorities_matter(parts: Decomposition) -> Flags:
    """The stations where priority lots start part batches, or reorder the lots among many changes of setup.

    The plan counts setups as if lots went first come, first served, but a priority gathers its lots in runs.
    """
    layout, static = parts.layout, parts.capacity
    urgent = ahead_of_some(layout) & layout.in_demand()
    in_part = urgent & (static.urgency.batch < layout.of_recipe(layout.recipes.max_batch, 1.0))
    reordered = layout.by_station(urgent * static.setups.share) > 0
    sets_up = static.setting_up > _MANY_SETUPS * static.working
    return (layout.by_station(1.0 * in_part) > 0) | (reordered & sets_up)


def _merged(doubts: list[tuple[int, str]], names: list[str]) -> tuple[str, ...]:
    """A note for each distinct sentence, with its stations. The last takes any that are left."""
    places: dict[str, dict[str, None]] = defaultdict(dict)
    for at, doubt in doubts:
        if doubt not in places and len(places) >= _MOST_DOUBTS:
            doubt = "There are further doubts: check the plan with plan --simulate."
        places[doubt][names[at]] = None
    return tuple(_note(list(where), doubt) for doubt, where in places.items())


def _note(names: list[str], doubt: str) -> str:
    doubt = doubt.replace("STATION_SIMULATE", "plan --simulate")
    notes = [f"At {listed(names, most)}: {doubt[0].lower()}{doubt[1:]}" for most in (3, 2, 1)]
    return next((note for note in notes if len(note) <= _LONGEST_NOTE), notes[-1])
