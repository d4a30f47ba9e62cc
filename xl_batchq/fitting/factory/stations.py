"""A station of a factory: its row of Stations, the time of each step there, and each visit's waits."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xl_batchq.fitting.batches import Batches, form_batches
from xl_batchq.fitting.calendar import Calendar
from xl_batchq.fitting.factory.dispatch import Pairs, avoids_setups, find_rule, priorities
from xl_batchq.fitting.factory.lots import Lots
from xl_batchq.fitting.factory.pauses import after_ready, find_pauses, lag_of_a_change
from xl_batchq.fitting.factory.waits import Queue, Waits, earliest_starts, find_waits
from xl_batchq.fitting.joined import add_stops, joined_downtime
from xl_batchq.fitting.log import NOTE, Flags, Floats, Ints, Moments, Note, groups
from xl_batchq.fitting.losses import Holds, Losses, holds_of, setup_inside, split_losses
from xl_batchq.fitting.states import States
from xl_batchq.fitting.visits import Reports

# What lots must have in common to share a batch, or to need no setup between them.
NOTHING, PRODUCT, STEP = "nothing", "product", "step"
_FEWEST_FOR_A_SPREAD = 5  # batches of a step: with fewer, it takes the station's SCV


@dataclass(frozen=True, kw_only=True)
class FittedStation:
    """`inputs` are columns of Stations, by key. The arrays are for the `visits`: places in `Lots`."""

    name: str
    calendar: Calendar
    inputs: dict[str, Any]
    recipe: str
    times: dict[int, Moments]  # by step
    visits: Ints
    waits: Waits
    pause: Floats  # the machine's, before the start
    interrupted: Floats  # between start and end, off the machine
    pairs: Pairs  # of places in `Lots`
    machine_time: Floats  # the visit's share of a full batch
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Labels:
    """Each visit's step among those of all routes, and its product; -1 for a lot that is on no route."""

    lots: Lots
    step: Ints
    product: Ints


def fit_factory_station(
    name: str, reports: Reports, calendar: Calendar, states: States | None, labels: Labels, factory: Calendar
) -> FittedStation:
    batches = form_batches(reports, calendar)
    visits, batch = labels.lots.place[batches.job_visit], batches.job_batch
    step, arrival = labels.step[visits], labels.lots.arrival[visits]
    downtime, owner = joined_downtime(batches, reports.log, calendar, states) if states else (None, None)
    lead = np.unique(batch, return_index=True)[1]
    part = labels.lots.product[visits] if reports.log.product else labels.product[visits]
    kinds = {PRODUCT: part, STEP: step}
    recipe = _batched_by(batches, kinds, lead)
    batches = replace(batches, mixed=recipe == NOTHING and batches.max_batch > 1, product=part[lead])
    unready = replace(batches, ready=np.full(len(lead), -np.inf))
    gaps = holds_of(unready, downtime, owner, derived=False)
    gaps, set_up_by = _changes(replace(gaps, idle=np.zeros(len(lead), dtype=bool)), batches, step[lead])
    batches, limits = _with_max_wait(batches, calendar.working(arrival))
    free = np.where(batches.before >= 0, batches.end[batches.before], np.nan)
    taken = np.fmin(np.where(free < batches.start, free + gaps.lag, np.nan), batches.start)
    earliest, runs_on = earliest_starts(arrival, taken[batch], step, calendar)
    pauses = find_pauses(gaps, batches, _nth(earliest, batches, batches.size), labels.lots.left[visits][lead])
    pairs = Pairs.of(batches, earliest, taken, idle=taken - free > pauses.longest, pause=pauses.longest)
    rule, told = find_rule(pairs, batches, labels.lots.release[labels.lots.lot[visits]], step)
    avoids = avoids_setups(pairs, batches, kinds[set_up_by][lead])
    ranked = max(priorities([pairs], labels.product[visits]), default=1) > 1
    in_turn = set_up_by if avoids else PRODUCT if ranked else STEP if rule else recipe
    queue = Queue(
        by_rule=bool(rule == "oldest lot" or told),
        runs_on=runs_on,
        batches=batches,
        calendar=calendar,
        downtime=downtime,
        arrival=arrival,
        step=step,
        line=kinds.get(in_turn, np.zeros_like(step)),
        taken=taken,
        gap=np.maximum(taken - free, 0),
    )
    waits = find_waits(queue, pauses, factory)
    holds = replace(gaps, lag=pauses.lag)
    if not waits.hold.any() and not limits:
        moved = calendar.working(waits.clock.wall(waits.clock.working(arrival) + waits.move, late=False))
        holds = after_ready(gaps, batches, _nth(moved, batches, np.minimum(batches.size, batches.min_batch)))
        if np.mean(np.isnan(holds.lag)) > 0.9:
            holds = replace(gaps, lag=lag_of_a_change(gaps))
    batches = replace(batches, product=step[lead])  # the steps of a product differ in their times
    losses = split_losses(holds, batches, reports.log)
    notes = [*batches.notes, *calendar.notes, *losses.notes, *told]
    inputs: dict[str, Any] = {"machines": batches.machines, **limits}
    process, _ = add_stops(inputs, batches, holds, losses, downtime, owner, notes)
    inputs |= {"dispatch": rule} if rule else {}
    if batches.max_batch > 1:
        inputs |= {"min_batch": batches.min_batch, "max_batch": batches.max_batch}
        inputs |= _variants(kinds.get(recipe), labels.product[visits])
    elif losses.setup_chance and avoids:
        recipe = set_up_by
        inputs |= {"avoid_setups": "yes"} | _variants(kinds[recipe], labels.product[visits])
    elif _random_order_explains(losses, batches, kinds[set_up_by], labels.product[visits]):
        recipe = set_up_by
    inputs |= _loss_inputs(losses, by_recipe=recipe != NOTHING and batches.max_batch == 1)
    if not waits.in_order:
        text = "Lots do not start in the order of their coming, so only a free machine shows a hold."
        notes.append(Note(NOTE, text))
    pause = (
        batches.start - taken + np.where(np.isnan(holds.lag), np.fmin(pauses.expected, queue.gap), holds.lag)
    )
    own = batches.work + batches.setup + batches.repair
    return FittedStation(
        name=name,
        calendar=calendar,
        inputs=inputs,
        recipe=recipe,
        times=_step_times(holds, losses, process, step, batch),
        visits=visits,
        waits=waits,
        pause=pause[batch],
        interrupted=np.maximum(batches.end - batches.start - own, 0)[batch],
        pairs=Pairs(visits[pairs.first], visits[pairs.second], pairs.lead),
        machine_time=(own + pause * ~holds.idle + pauses.expected * holds.idle)[batch] / batches.max_batch,
        notes=tuple(notes),
    )


def _nth(times: Floats, batches: Batches, count: Ints) -> Floats:
    """For each batch, the time by which `count` of its lots had come."""
    order = np.lexsort((times, batches.job_batch))
    return times[order[np.cumsum(batches.size) - batches.size + count - 1]]


def _batched_by(batches: Batches, kinds: dict[str, Ints], lead: Ints) -> str:
    """The finest of `kinds` that the lots of a batch have in common."""
    for name in (STEP, PRODUCT) if batches.max_batch > 1 else ():
        own, first = kinds[name], kinds[name][lead][batches.job_batch]
        if np.sum((own != first) & (own >= 0) & (first >= 0)) <= 0.02 * (len(own) - len(lead)):
            return name
    return NOTHING


def _changes(gaps: Holds, batches: Batches, step: Ints) -> tuple[Holds, str]:
    """Setups go by step, if the machine loses time between two steps of one product too."""
    other: Flags = gaps.repeated & (step != step[batches.before]) & (step >= 0) & (step[batches.before] >= 0)
    within = replace(gaps, changed=other, repeated=gaps.repeated & ~other)
    if other.any() and (setup_inside(within, step)[0].mean or np.any(lag_of_a_change(within) > 0)):
        return replace(within, changed=gaps.changed | other), STEP
    return gaps, PRODUCT


def _with_max_wait(batches: Batches, arrival: Floats) -> tuple[Batches, dict[str, float]]:
    """Small batches that an idle machine starts when their oldest lot has one age show a Max wait."""
    age = batches.start - _nth(arrival, batches, np.ones_like(batches.size))
    idle = (batches.start > batches.end[batches.before] + 2 * batches.log.tick) & ~np.isnan(age)
    smallest = idle & (batches.size == batches.min_batch)
    if batches.min_batch == batches.max_batch or smallest.sum() < 5:
        return batches, {}
    limit = float(np.median(age[smallest]))
    timed = idle & (np.abs(age - limit) <= 2 * batches.log.tick + 1e-6 * limit)
    early = idle & ~timed & (age < limit)
    if timed[smallest].mean() < 0.5 or early.sum() < 5 or np.median(batches.size[early]) <= batches.min_batch:
        return batches, {}
    return replace(batches, min_batch=int(np.median(batches.size[early]))), {"max_wait": limit}


def _mix(kind: Ints) -> float:
    """The chance that two lots at random are of one kind."""
    counts = np.bincount(kind[kind >= 0], minlength=1)
    return float(np.sum((counts / max(counts.sum(), 1)) ** 2))


def _variants(kind: Ints | None, product: Ints) -> dict[str, int]:
    """The parts of a family cannot share a batch, if they did not in the log."""
    variants = round(_mix(product) / _mix(kind)) if kind is not None and _mix(kind) else 1
    return {"recipes": min(variants, 1000)} if variants > 1 else {}


def _random_order_explains(losses: Losses, batches: Batches, kind: Ints, product: Ints) -> bool:
    """Whether a setup at each change in the model comes as often as the log's setups did."""
    if not losses.setup_chance or batches.machines > 1 or _variants(kind, product):
        return False
    return abs((1 - _mix(kind)) / losses.setup_chance - 1) < 0.03


def _loss_inputs(losses: Losses, *, by_recipe: bool) -> dict[str, float]:
    inputs: dict[str, float] = {}
    if losses.warmup.mean:
        inputs |= {"warmup_time": losses.warmup.mean, "warmup_scv": losses.warmup.scv}
    if losses.setup_chance and losses.setup.mean > 0:
        inputs |= {"setup_time": losses.setup.mean, "setup_scv": losses.setup.scv}
        inputs |= {} if by_recipe else {"run_length": max(1 / losses.setup_chance, 1.0)}
    return inputs


def _step_times(
    holds: Holds, losses: Losses, process: Moments, step: Ints, batch: Ints
) -> dict[int, Moments]:
    """Each step's work, corrected for setups, handling and repairs as the station's `process` time is."""
    work = holds.work
    if losses.inside:
        unknown = ~(holds.changed | holds.repeated)
        work = work - losses.inside * (holds.changed / losses.setup_chance + unknown)
    whole, times = Moments.of(work), {}
    for code, k in groups(step):
        own = Moments.of(work[batch[k]])
        share = (max(own.mean, 0) + losses.handling) / (whole.mean + losses.handling or 1)
        mean = share * process.mean
        variance = max(own.variance + (process.variance - whole.variance) * share, 0)
        times[code] = Moments(
            mean, variance if own.size >= _FEWEST_FOR_A_SPREAD else process.scv * mean**2, own.size
        )
    return times | {-1: process}
