"""Rows whose length is exact and whose time is not: a bare date, a shift's start, or a rounded time."""

from dataclasses import replace

import numpy as np

from xl_batchq.fitting.log import (
    NOTE,
    UNKNOWN,
    WARNING,
    Flags,
    Floats,
    Ints,
    Log,
    Note,
    about_rows,
    firsts,
    latest_before,
    overlapping,
)
from xl_batchq.model.errors import BadInput

DAY = 24.0  # hours
_SECOND = 1 / 3600
_MOST_SHIFTS = 4  # in a day
_NEARLY_ALL = 0.9
_COARSE = 0.25  # hours: times on a grid so wide are rounded, where the durations beside them are not


def by_duration(start: Floats, end: Floats, duration: Floats, tick: float) -> Flags:
    """In a log of dates, the rows whose Start and End only frame their duration: days, shifts or hours."""
    off = np.abs(duration - (end - start))
    differs = (off > _SECOND) | (np.isnan(end) & (duration > 0))
    if not differs.any():
        return differs
    framed = (start % DAY == 0) & ~(end % DAY > 0)
    if differs.mean() > 0.2:
        framed |= _at_shift_starts(start) & _at_shift_starts(end)
        on_grid = tick >= _COARSE and np.mean((np.round(end / tick, 3) % 1 == 0) & (off < tick)) > _NEARLY_ALL
        framed |= on_grid & (off < tick)
    return differs & framed


def _at_shift_starts(times: Floats) -> Flags:
    """The `times` at one of the few times of day that nearly all of them share, if there are such."""
    known = ~np.isnan(times)
    clock = np.round(np.where(known, times, 0) % DAY / _SECOND).astype(np.int64)
    counts = np.bincount(clock[known], minlength=1)
    common = np.argsort(counts)[-_MOST_SHIFTS:]
    common = common[counts[common] >= max(3, 0.02 * known.sum())]
    return known & np.isin(clock, common) & (counts[common].sum() > _NEARLY_ALL * known.sum())


def with_untimed(log: Log, *, of_states: bool) -> Log:
    """`log`, with the rows marked whose Start tells only the day or the shift."""
    if log.origin is None or np.isnan(log.start).all():
        return log
    framed = np.zeros(len(log), dtype=bool)
    if log.duration is not None and not log.summed:
        framed = by_duration(log.start, log.end, log.duration, log.tick)
        what = "whose Start and End are too coarse to give their length, so the stated duration is used"
        log = replace(
            log,
            end=np.where(framed, _exact(log.start + log.duration), log.end),
            summed=bool(framed.mean() > 0.2),
            notes=(*log.notes, *about_rows(NOTE, what, log.rows[framed])),
        )
    midnight = log.start % DAY == 0
    bare = bool(np.all(midnight | np.isnan(log.start)))
    if bare and not log.summed and not np.any(log.end % DAY > 0):
        log = _in_whole_days(log)
    elif not log.summed and not framed.any():
        return _without_bare_arrivals(log)
    untimed = _untimed(log, midnight, bare, framed, of_states)
    log = replace(log, untimed=untimed) if untimed.any() else log
    return log if bare else _without_bare_arrivals(log)


def _in_whole_days(log: Log) -> Log:
    """A log in which Start and End are both bare dates, and nothing else tells a row's length."""
    same_day = log.end == log.start
    if same_day.mean() > 0.2:
        raise BadInput(
            f"Start and End are dates with no time of day, and {same_day.sum():,} of {len(log):,} rows end "
            "on the day they start, so their length is not known: add the times, or a Duration (min) column."
        )
    text = "Start and End are dates with no time of day, so each length is whole days, and good to a day."
    notes = about_rows(WARNING, "ending on the day they start, which count as no time", log.rows[same_day])
    return replace(log, notes=(*log.notes, Note(WARNING, text), *notes))


def _without_bare_arrivals(log: Log) -> Log:
    if log.arrival is None:
        return log
    given = np.count_nonzero(~np.isnan(log.arrival))
    if np.sum(log.arrival % DAY == 0) <= _NEARLY_ALL * given or given < 3:
        return log
    text = "When in the day jobs arrived: Arrival has only dates, so it is not used."
    return replace(log, arrival=None, notes=(*log.notes, Note(UNKNOWN, text)))


def _untimed(log: Log, midnight: Flags, bare: bool, framed: Flags, of_states: bool) -> Flags:
    stamped = midnight if bare else _at_shift_starts(log.start) & log.summed
    if not stamped.any() and not midnight.any():
        return stamped
    places, nowhere = log.places, np.zeros(len(log), dtype=bool)
    starts, ends = (places + 1j * np.nan_to_num(times) for times in (log.start, log.end))
    chained = (_among(starts, ends) | _among(ends, starts)) & (log.end > log.start)
    order = np.lexsort((log.end, log.start, places))
    stamp = np.cumsum(firsts(places[order], log.start[order])) - 1
    tied, unlike = nowhere.copy(), nowhere.copy()
    tied[order] = np.bincount(stamp)[stamp] > 1
    unlike[order] = np.bincount(stamp, firsts(stamp, log.end[order]))[stamp] > 1
    if stamped.any():
        # The times are true if each row begins as another ends, or if the jobs of one time are one batch.
        tiled = chained.mean() > _NEARLY_ALL and unlike.mean() < 0.05
        batches = not (bare or of_states) and tied.mean() > 0.5 and unlike.mean() < 0.05
        return nowhere if tiled or batches else stamped
    # Among true times, midnight is a bare date if it comes too often, and amid other rows or far from any.
    doubted = midnight & log.summed & (unlike | ~chained)
    chance = len(log) * max(log.tick, _SECOND) / DAY
    order = np.argsort(log.start, kind="stable")
    clashes = unlike.copy()
    clashes[order] |= overlapping(log.take(order), places[order])
    soon_after = np.sum((log.start % DAY > 0) & (log.start % DAY < 3))
    odd = clashes[doubted].sum() > 0.2 * doubted.sum() or soon_after < 0.2 * doubted.sum()
    if not (odd and doubted.sum() > chance + 3 * chance**0.5 + 1):
        doubted &= unlike & of_states
    return doubted | (framed & midnight)


def _among(these: Ints, those: Ints) -> Flags:
    ordered = np.sort(those)
    return ordered[np.minimum(np.searchsorted(ordered, these), len(ordered) - 1)] == these


def end_to_end(log: Log) -> tuple[Ints, Floats]:
    """The rows of a log in order of place and start, and how long each must wait for those before it."""
    places = log.places
    order = np.argsort(places, kind="stable")
    lengths = (log.end - log.start)[order]
    ahead = log.start[order] - (np.cumsum(lengths) - lengths)
    return order, np.maximum(_exact(latest_before(ahead, firsts(places[order])) - ahead), 0)


def unrounded(log: Log) -> Log:
    """A log in order of start, with the rows moved apart that overlap only because Start is rounded."""
    if not (log.summed and log.origin and log.tick > _SECOND) or log.only_dated.all():
        return log
    timed = np.flatnonzero(~log.only_dated)
    order, wait = end_to_end(log.take(timed))
    run = np.cumsum(wait == 0) - 1  # of rows that hold one another up
    shift = np.zeros(len(log))
    shift[timed[order]] = wait * (np.bincount(run, wait >= log.tick)[run] == 0)
    if not shift.any():
        return log
    what = f"that overlap only as Start is rounded to {log.tick * 60:g} min, put after the row before"
    moved = replace(log, start=_exact(log.start + shift), end=_exact(log.end + shift), shifted=shift > 0)
    order = np.argsort(moved.start + 1j * moved.end, kind="stable")
    return moved.take(order, about_rows(NOTE, what, log.rows[shift > 0]))


def _exact(hours: Floats) -> Floats:
    """To the millisecond, as times are read, so that an end and the next start are equal."""
    return np.round(hours * 3.6e6) / 3.6e6
