"""The time that a batch holds its machine, split into processing, setup and warm-up.

Time is lost in two places: between Start and End, and in the lag before Start while the batch and its
machine were both there. Whatever a report or a state log accounts for is taken out of both first, so
that no delay is counted twice.
"""

from dataclasses import dataclass, replace

import numpy as np

from xl_batchq.fitting.batches import Batches
from xl_batchq.fitting.calendar import Spans
from xl_batchq.fitting.downtime import Downtime, Stops, duration
from xl_batchq.fitting.log import NOTE, UNKNOWN, WARNING, Flags, Floats, Ints, Log, Moments, Note, groups
from xl_batchq.fitting.tally import Times

_SLIGHT = 0.005  # of the process time


@dataclass(frozen=True, kw_only=True)
class Holds:
    """For each batch: its `work`, its reported `setup` and its `lag` (NaN where that is not known)."""

    work: Floats
    setup: Floats
    lag: Floats
    idle: Flags  # its machine was waiting for it
    changed: Flags  # it surely followed another product
    repeated: Flags  # it surely followed its own
    taken: Times  # out of the batches' work
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Losses:
    process: Moments
    setup: Moments
    setup_chance: float
    warmup: Moments
    inside: float  # the setup time for each batch that is taken out of its work
    handling: float  # the time between batches that is added to each
    notes: tuple[Note, ...]


def stopped(stops: Stops, owner: Ints | None, start: Floats, end: Floats) -> Floats:
    """The time that `stops` took between each `start` and `end` on the `owner` machine, or on any."""
    if owner is None or not len(stops.start):
        return stops.spans().within(start, end)
    time = np.zeros(len(start))
    on = dict(groups(stops.machine))
    for code, k in groups(owner):
        if code in on:
            time[k] = Spans.union(stops.start[on[code]], stops.end[on[code]]).within(start[k], end[k])
    return time


def holds_of(batches: Batches, downtime: Downtime | None, owner: Ints | None, *, derived: bool) -> Holds:
    """`owner` is each batch's machine as the state log numbers them, if the two logs can be matched."""
    followed = batches.before >= 0
    free = np.where(followed, batches.end[batches.before], np.nan)
    could = np.minimum(np.maximum(free, batches.ready), batches.start)
    work, setup, lag = batches.work, batches.setup, batches.start - could
    if batches.log.shifted is not None:  # a pause that rounding explains is none
        lag = np.where(lag < batches.log.tick, 0, lag)
    notes: list[Note] = []
    taken = {"as stops": 0.0, "as setups": 0.0}
    if downtime:
        could = np.where(np.isnan(could), np.fmin(free, batches.start), could)
        matched = owner is not None
        for stops in (downtime.repairs, downtime.maintenance):
            lag = np.where(stopped(stops, owner, could, batches.start) > 1e-8, np.nan, lag)
            if matched:
                inside = np.minimum(stopped(stops, owner, batches.start, batches.end), work)
                work = work - inside
                taken["as stops"] += inside.sum()
        first, last = downtime.watch.period
        if downtime.inputs and not matched:  # outside the state log, a lag may be a stop that it would show
            lag = np.where((batches.start < first) | (batches.start > last), np.nan, lag)
        if matched and len(downtime.setups.start) and not setup.any() and not batches.stated_setup.any():
            inside = stopped(downtime.setups, owner, batches.start, batches.end)
            ahead = stopped(downtime.setups, owner, np.fmin(free, could), batches.start)
            inside = np.minimum(inside, work)
            work, setup, lag = work - inside, inside + ahead, np.maximum(lag - ahead, 0)
            taken["as setups"] += inside.sum()
    stated = batches.stated_setup
    if stated.any() and not setup.any():
        setup, room = stated, (batches.start - free)[stated > 0] if derived else lag[stated > 0]
        if np.sum(room < 0.5 * stated[stated > 0]) > 0.25 * np.sum(~np.isnan(room)):
            taken["as setups"] += np.minimum(stated, work).sum()
            work = np.maximum(work - stated, 0)
            notes.append(
                Note(NOTE, "The stated setups lie between Start and End, and are taken out of Process time.")
            )
        else:
            lag = np.maximum(lag - stated, 0)
    # A job is not always free to start when its last operation ends, so a lag need not be the machine's:
    # not if it is long, nor if the setups are reported apart.
    if derived and np.nanmean(np.append(lag, 0)) > (0.05 if setup.any() else 0.5) * np.mean(work + setup):
        text = (
            "Jobs often waited while a machine stood idle (for a move, an operator or the "
            "schedule?). The card "
            "leaves that wait out."
        )
        notes.append(Note(WARNING, text))
        lag = np.full(len(lag), np.nan)
    known = (
        batches.sure & (batches.product >= 0) & (batches.product[batches.before] >= 0) & (not batches.mixed)
    )
    changed = batches.product != batches.product[batches.before]
    return Holds(
        work=work,
        setup=setup,
        lag=np.where(lag < 1e-8, 0, lag),
        idle=batches.ready > free,
        changed=known & changed,
        repeated=known & ~changed,
        taken=taken,
        notes=tuple(notes),
    )


def without_warmup(holds: Holds) -> tuple[Holds, Moments]:
    """The lag that only an idle machine has, and `holds` with the lags that include it set aside."""
    alike = ~np.isnan(holds.lag)
    for same in (holds.repeated, holds.changed):  # compare like with like, where setups go by product
        if min(np.sum(alike & same & holds.idle), np.sum(alike & same & ~holds.idle)) >= 30:
            alike &= same
            break
    cold, warm = (Moments.of(holds.lag[alike & side]) for side in (holds.idle, ~holds.idle))
    if not cold.exceeds(warm) or cold.mean - warm.mean < _SLIGHT * holds.work.mean():
        return holds, Moments()
    return replace(holds, lag=np.where(holds.idle, np.nan, holds.lag)), cold.minus(warm)


def split_losses(holds: Holds, batches: Batches, log: Log) -> Losses:
    holds, warmup = without_warmup(holds)
    notes = list(holds.notes)
    if warmup.mean:
        text = (
            "Warm-up time is the delay before an idle machine starts: a warm-up, a move, or a stop "
            "that is not logged."
        )
        notes.append(Note(NOTE, text))
    known = ~np.isnan(holds.lag)
    process, handling = Moments.of(holds.work), Moments.of(holds.lag[known])
    setup, chance, within, added = Moments(), 0.0, 0.0, 0.0
    inside, steady = setup_inside(holds, batches.product)
    after_change, otherwise = (
        Moments.of(holds.lag[known & side]) for side in (holds.changed, holds.repeated)
    )
    ahead = after_change.exceeds(otherwise) and np.mean(batches.sure[batches.before >= 0]) > 0.9
    lagging = Moments.of(holds.lag[known & (np.nan_to_num(holds.lag) > 0)])
    if holds.setup.any():
        setup = Moments.of(holds.setup[holds.setup > 1e-8])
        chance = setup.size / process.size
    elif inside.mean or ahead:
        chance = holds.changed.sum() / (holds.changed.sum() + holds.repeated.sum())
        setup, process, within = inside, steady, chance * inside.mean
        if ahead:
            setup, handling = setup.plus(after_change.minus(otherwise)), otherwise
        where = (
            "extra time that a job takes"
            if not ahead
            else "time that is lost"
            if inside.mean
            else "machine's pause"
        )
        notes.append(
            Note(NOTE, f"Setup time is the {where} after a change of product ({setup.size:,} changes).")
        )
    elif lagging.size >= 5 and handling.mean >= _SLIGHT * process.mean:
        setup, chance, handling = lagging, lagging.size / handling.size, Moments()
        text = (
            f"Setup time is the pause before {lagging.size:,} starts, with work and machine both there: "
            "it may be a setup or any other delay."
        )
        notes.append(Note(NOTE, text))
    elif log.product is None:
        notes.append(
            Note(UNKNOWN, "Setups between Start and End: with no Product column, any are in Process time.")
        )
    elif holds.changed.any() and holds.repeated.sum() < 3:
        notes.append(
            Note(UNKNOWN, "Setups between Start and End: products hardly repeat, so any are in Process time.")
        )
    if handling.mean >= _SLIGHT * process.mean:
        process, added = process.plus(handling), handling.mean
        text = (
            f"Process time includes {duration(handling.mean, log.unit)} that is lost "
            "between jobs, on average."
        )
        notes.append(Note(NOTE, text))
    return Losses(
        process=process,
        setup=setup,
        setup_chance=float(chance),
        warmup=warmup,
        inside=float(within),
        handling=added,
        notes=tuple(notes),
    )


def setup_inside(holds: Holds, product: Ints) -> tuple[Moments, Moments]:
    """By how much a product's batches take longer after a change, if they do; and the work without that."""
    whole = Moments.of(holds.work)
    if not holds.repeated.any():
        return Moments(), whole
    codes = np.maximum(product, 0)
    repeats = np.bincount(codes[holds.repeated], minlength=codes.max() + 1)
    usual = np.bincount(codes[holds.repeated], holds.work[holds.repeated], len(repeats)) / np.maximum(
        repeats, 1
    )
    known, excess = repeats[codes] >= 3, holds.work - usual[codes]
    after_change, otherwise = (Moments.of(excess[known & side]) for side in (holds.changed, holds.repeated))
    if not after_change.exceeds(otherwise) or after_change.mean < _SLIGHT * whole.mean:
        return Moments(), whole
    setup = after_change.minus(otherwise)
    chance = holds.changed.sum() / (holds.changed.sum() + holds.repeated.sum())
    if whole.mean <= chance * setup.mean:
        return Moments(), whole
    variance = otherwise.variance + float(usual[codes][known].var())
    return setup, Moments(whole.mean - chance * setup.mean, variance, whole.size)
