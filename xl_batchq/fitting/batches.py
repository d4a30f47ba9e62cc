"""Which jobs ran together, on how many machines, and which batch each one followed."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.fitting.calendar import Calendar
from xl_batchq.fitting.log import (
    UNKNOWN,
    WARNING,
    Flags,
    Floats,
    Ints,
    Log,
    Note,
    about_rows,
    firsts,
    groups,
    latest_before,
)
from xl_batchq.fitting.states import BUSY, REPAIR, SETUP
from xl_batchq.fitting.tally import CLOSED_HOURS, OVERLAPS, Tally, Times, summed
from xl_batchq.fitting.visits import Reports


@dataclass(frozen=True, kw_only=True)
class Batches:
    """A station's batches in order of start, in working time. A lone job is a batch of one.

    `ready` is when a batch reached its minimum size (NaN if unknown), and `before` the batch that it
    followed on its machine (-1 for none): a guess unless `sure`. `work` leaves out the setup and
    repairs that the rows report, and time shared with an overlapping batch. `stated_setup` comes
    from a column of durations, which does not say whether it lies inside `work`. `differences` name the
    time in the rows of `log` that is in none of `work`, `setup` and `repair`.
    """

    start: Floats
    end: Floats
    ready: Floats
    work: Floats
    setup: Floats
    stated_setup: Floats
    repair: Floats
    repairs: Floats  # one length for each repair that the rows report
    size: Ints
    product: Ints
    machine: Ints | None
    row: Ints
    before: Ints
    sure: Flags
    machines: int
    min_batch: int
    max_batch: int
    mixed: bool  # products share batches
    # For each job:
    job_visit: Ints  # as the reports number it
    job_batch: Ints
    job_arrival: Floats
    job_start: Floats
    job_end: Floats
    job_stay: Floats  # from arrival to end by the wall clock
    log: Log
    differences: Times
    notes: tuple[Note, ...]

    def tally(self, *parts: Times, added: float = 0.0) -> Tally:
        """`parts` share out `work`, and the time between rows that is `added` to it."""
        reported = {"as setups": self.setup.sum(), "as stops": self.repair.sum()}
        between = {"between jobs, added to the process time": -added}
        return Tally.of(self.log, summed([*parts, reported]), {**self.differences, **between})


def form_batches(reports: Reports, calendar: Calendar) -> Batches:
    reports, notes = reports.without(reports.log.only_dated, "with no time of day")
    reports, late = _without_swallowers(reports)
    notes += late
    log, use = reports.log, reports.use
    start, end = calendar.working(log.start), calendar.working(log.end)
    begun, setup = _setup_columns(reports, calendar, start, end)
    differences = {
        CLOSED_HOURS: float(np.sum(log.end - log.start - (end - start))),
        "of setups before Start": float(np.sum(begun - start)),
    }
    as_reported = begun.copy(), end
    # Visits are numbered in order of start, and a visit's own rows are cut so that they do not overlap.
    order = np.argsort(reports.visit, kind="stable")
    first = firsts(reports.visit[order])
    cuts = np.flatnonzero(first)
    begun[order] = np.clip(latest_before(end[order], first), begun[order], end[order])
    by_start = np.argsort(order[cuts])
    opening, job_end = order[cuts][by_start], np.maximum.reduceat(end[order], cuts)[by_start]
    visit = np.empty(len(log), dtype=np.int64)
    visit[order] = np.argsort(by_start)[np.cumsum(first) - 1]
    machine = log.codes("machine")[opening]
    named = log.machine is not None and np.mean(machine >= 0) > 0.9
    batch, head = _together(start[opening], job_end, machine if named else None, log.tick)
    arrival, product = calendar.working(reports.arrival[opening]), log.codes("product")[opening]
    if not named and len(head) < len(batch):
        batch, head = _out_of_step(batch, head, start[opening], job_end, arrival, product, log.tick)
    size = np.bincount(batch)
    offsets = np.cumsum(size) - size
    high = min(int(np.sort(size)[-1 - len(size) // 2000]), 10_000)  # passing over the rare odd one
    in_turn = np.lexsort((arrival, batch)) if len(size) < len(batch) else np.argsort(batch, kind="stable")
    lead = opening[head]
    batch_start, batch_end = begun[lead], job_end[head]
    if len(size) < len(batch):
        batch_end = np.maximum.reduceat(job_end[in_turn], offsets)
        end = np.where(end == job_end[visit], batch_end[batch[visit]], end)
    rows = np.flatnonzero(head[batch[visit]] == visit)  # those of each batch's first job
    of = batch[visit[rows]]
    filled = arrival[in_turn[offsets + size - 1]]
    waited = np.zeros(len(log), dtype=bool)
    waited[lead] = (batch_start - filled > log.tick) & (not reports.derived)
    if named:
        count = named_machines(machine[head], notes)
        shares = [(rows[k], 1) for _, k in groups(machine[visit[rows]])]
    else:
        count = _busy_at_once(begun[rows], end[rows], waited[rows], reports, notes)
        shares = [(rows, count)]
    held = np.zeros(len(log))
    for chosen, room in shares:
        held[chosen] = _fair_shares(begun[chosen], end[chosen], room)
    shared = log.rows[rows][held[rows] < (end - begun)[rows] - 1e-8]
    notes += about_rows(WARNING, "overlapping on one machine, where the shared time counts once", shared)
    setup = np.where(use == SETUP, held, np.minimum(setup, held) * (use == BUSY))
    follows = head[batch[visit]] != visit
    differences[OVERLAPS] = float(np.sum(begun - as_reported[0]) + np.sum((end - begun - held)[rows]))
    differences["of jobs that share a batch, which counts once"] = float(
        np.sum((end - begun)[follows]) - np.sum(end - as_reported[1])
    )
    before, sure = _followed(batch_start, batch_end, filled, machine[head] if named else None, count)
    low = _least(size, (before >= 0) & (filled > batch_end[before]))
    stated = np.zeros(len(size))
    if log.setup is not None:
        np.maximum.at(stated, batch[visit], np.nan_to_num(log.setup))

    def total(times: Floats) -> Floats:
        return np.bincount(of, times[rows]).astype(float)

    return Batches(
        start=batch_start,
        end=batch_end,
        ready=arrival[in_turn[offsets + np.minimum(size, low) - 1]],
        work=total(np.where(use == BUSY, held - setup, 0)),
        setup=total(setup),
        stated_setup=stated,
        repair=total(np.where(use == REPAIR, held, 0)),
        repairs=held[rows][use[rows] == REPAIR],
        size=size,
        product=product[head],
        machine=machine[head] if named else None,
        row=log.rows[lead],
        before=before,
        sure=sure,
        machines=count,
        min_batch=low,
        max_batch=high,
        mixed=bool(np.sum(product != product[head][batch]) > 0.02 * (len(batch) - len(head))),
        job_visit=reports.visit[opening],
        job_batch=batch,
        job_arrival=arrival,
        job_start=batch_start[batch],
        job_end=job_end,
        job_stay=(np.maximum.reduceat(log.end[order], cuts)[by_start] - reports.arrival[opening]),
        log=log,
        differences=differences,
        notes=tuple(notes),
    )


def _without_swallowers(reports: Reports) -> tuple[Reports, list[Note]]:
    """Leave out the odd row that spans several whole jobs on its machine: it was closed late."""
    log = reports.log
    swallows = np.zeros(len(log), dtype=bool)
    for _, k in groups(log.codes("machine")):
        k = k[firsts(log.start[k])]
        spanned = np.searchsorted(log.start[k], log.end[k]) - np.arange(len(k)) - 1
        if 0 < np.sum(spanned > 0) <= max(0.02 * len(k), len(k) >= 20):
            swallows[k[spanned >= 3]] = True
    return reports.without(swallows, "overlapping three or more later jobs on the same machine")


def _setup_columns(reports: Reports, calendar: Calendar, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """When each row took its machine, and the setup that its Setup start and Setup end show."""
    log = reports.log
    begun = start.copy() if log.setup_start is None else np.fmin(calendar.working(log.setup_start), start)
    done = start if log.setup_end is None else np.fmax(calendar.working(log.setup_end), start)
    return begun, np.minimum(done, end) - begun


def _together(start: Floats, end: Floats, machine: Ints | None, tick: float) -> tuple[Ints, Ints]:
    """The batch of each job, and the first job of each batch. Jobs come in order of start."""
    size = len(start)
    place = np.zeros(size, dtype=int) if machine is None else machine
    order = np.argsort(place, kind="stable")
    length = (end - start)[order]
    apart = np.maximum(np.abs(np.diff(start[order])), np.abs(np.diff(end[order])))
    alike = (apart == 0) & ~firsts(place[order])[1:]
    with np.errstate(all="ignore"):
        apart = np.where(firsts(place[order])[1:] | (length[1:] <= tick), np.inf, apart / length[1:])
    # Jobs may be booked in one by one. With no machine names, that must stand out from mere coincidence.
    near = apart <= 0.05
    if machine is None:
        close, chance = np.sum((apart > 0) & (apart <= 0.02)), np.sum((apart > 0.02) & (apart <= 0.1)) / 4
        near = apart <= (0.02 if close > max(10 * chance, 0.1 * size) else 0)
        # Coarse times make some jobs on different machines look alike.
        lookalikes = np.sum(
            (apart > 0) & (apart <= 1.01 * tick / np.maximum(length[1:], 1e-300)) & (apart < 1)
        )
        near &= near.sum() > lookalikes
    # A few such jobs are batches only if they are not lost among other overlaps.
    overlaps = np.sum((start[order][1:] < end[order][:-1]) & ~firsts(place[order])[1:])
    if near.sum() < min(0.05 * size, max(0.5 * overlaps, 0.01 * size, 2)) or not near.any():
        return np.arange(size), np.arange(size)
    new = np.append(True, ~(near | alike))  # where there are batches, so are those too short to measure
    heads = order[new]
    batch = np.empty(size, dtype=np.int64)
    batch[order] = np.argsort(np.argsort(heads))[np.cumsum(new) - 1]
    return batch, np.sort(heads)


def _out_of_step(
    batch: Ints, head: Ints, start: Floats, end: Floats, arrival: Floats, product: Ints, tick: float
) -> tuple[Ints, Ints]:
    """Part the batches that are really several: with a constant time, unnamed machines fall into step.

    A batch that left jobs of its product waiting was full, so that size is the limit.
    """
    size = np.bincount(batch)
    if np.median(np.abs((end - start)[head] - np.median(end - start))) > tick + 1e-9:
        return batch, head
    full = np.zeros(len(size), dtype=bool)
    for _, k in groups(product):
        oldest = np.append(np.fmin.accumulate(arrival[k][::-1])[::-1], np.inf)
        full[batch[k][oldest[np.searchsorted(start[k], start[k], side="right")] < start[k] - tick]] = True
    limit = int(np.argmax(np.bincount(size[full]))) if full.sum() >= 10 else int(size.max())
    order = np.lexsort((arrival, product, batch))
    new = (np.arange(len(batch)) - (np.cumsum(size) - size)[batch[order]]) % limit == 0
    heads = order[new]
    if np.mean(size[size > limit] % limit == 0 if limit < size.max() else 0) < 0.8 and (
        levels(start[heads], end[heads])[1].max() > levels(start[head], end[head])[1].max()
    ):
        return batch, head
    parted = np.empty_like(batch)
    parted[order] = np.argsort(np.argsort(heads))[np.cumsum(new) - 1]
    return parted, np.sort(heads)


def _least(size: Ints, awaited: Flags) -> int:
    """The minimum batch. A batch that its machine has `awaited` starts as soon as it has that size."""
    common = np.sort(size)[len(size) // 100]
    return int(
        min(common, np.median(size[awaited]) if awaited.sum() >= 3 else np.sort(size)[len(size) // 1000])
    )


def named_machines(machine: Ints, notes: list[Note]) -> int:
    batches = np.bincount(machine[machine >= 0])
    batches = batches[batches > 0]
    regular = int(np.sum(batches >= 0.1 * batches.max()))
    if regular < len(batches):
        text = f"Machines counts {regular} of the {len(batches)} that are named: the others were hardly used."
        notes.append(Note(WARNING, text))
    return regular


def levels(start: Floats, end: Floats) -> tuple[Floats, Ints]:
    """Each time at which the number of batches in progress changes, and that number from then on."""
    times = np.concatenate((end, start))
    order = np.argsort(times, kind="stable")
    return times[order], np.cumsum(np.where(order < len(end), -1, 1))


def _busy_at_once(start: Floats, end: Floats, waited: Flags, reports: Reports, notes: list[Note]) -> int:
    """The most batches that ran at once, short of what is only sloppy booking."""
    times, level = levels(start, end)
    at_least = np.cumsum(np.bincount(np.maximum(level[:-1], 0), np.diff(times), 2)[::-1])[::-1]
    found = level[np.searchsorted(times, start[waited], side="right") - 1]
    count = max(int(np.sum(at_least[1:] > 0)), 1)
    while count > 1 and np.sum(found >= count) <= 0.25 * len(found):
        # Reports that people book, with no arrivals, often overlap on what is one machine.
        brief = 0.04 if len(found) or reports.log.abreast else 0.15
        if at_least[count] >= max(brief * at_least[count - 1], 0.001 * at_least[1]):
            break
        count -= 1
    if count > 1 and reports.one_machine:
        text = (
            f"The log names one machine here, but has {count} jobs on it at once, so Machines is {count}: "
            "if it is one, check Start and End."
        )
        notes.append(Note(WARNING, text))
    elif count > 1:
        bound = "" if np.sum(found >= count) >= 5 else ", and there may be more"
        text = (
            f"How many machines there are: none is named, so Machines is the {count} seen "
            f"busy at once{bound}."
        )
        notes.append(Note(UNKNOWN, text))
    return count


def _fair_shares(start: Floats, end: Floats, room: int) -> Floats:
    """The machine time of each batch, where more than `room` at once must share it."""
    if np.all(np.sort(start)[room:] >= np.sort(end)[:-room]):
        return end - start
    times, level = levels(start, end)
    lost = np.append(0, np.cumsum(np.diff(times) * (1 - room / np.maximum(level[:-1], room))))
    return np.maximum(
        end - start - (lost[np.searchsorted(times, end)] - lost[np.searchsorted(times, start)]), 0
    )


def _followed(
    start: Floats, end: Floats, filled: Floats, machine: Ints | None, count: int
) -> tuple[Ints, Flags]:
    size = len(start)
    before = np.full(size, -1)
    if machine is not None or count == 1:
        order = np.arange(size) if machine is None else np.argsort(machine, kind="stable")
        before[order[1:]] = order[:-1]
        if machine is not None:
            before[order[firsts(machine[order])]] = -1
        return before, before >= 0
    # A batch that starts just as another ends has taken its machine. Any other takes the longest idle.
    by_end = np.argsort(end, kind="stable")
    tied = np.arange(size) - np.maximum.accumulate(np.where(firsts(start), np.arange(size), 0))
    match = np.searchsorted(end[by_end], start) + tied
    sure = (match < size) & (end[by_end][np.minimum(match, size - 1)] == start)
    before[sure] = by_end[match[sure]]
    rest = np.flatnonzero(~sure)
    free = np.delete(by_end, match[sure])[: max(len(rest) - count, 0)]
    # Machines are taken in order of arrival, if that can be: setups of unequal length reorder the starts.
    in_turn = rest[np.argsort(np.fmin(filled, start)[rest], kind="stable")][count:]
    before[in_turn if np.sum(end[free] > start[in_turn]) <= 0.05 * len(free) else rest[count:]] = free
    return before, sure
