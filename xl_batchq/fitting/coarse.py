"""Rows whose length is exact and whose time is not: a bare date, a shift's start, or a rounded time."""

from dataclasses import replace

import numpy as np

from xl_batchq.fitting.log import (
    DAY_HOURS,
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

_SECOND = 1 / 3600
_MOST_SHIFTS = 4  # in a day
_NEARLY_ALL = 0.9
_SAMPLED = 5_000  # rows
_COARSE = 0.25  # hours: times on a grid so wide are rounded, where the durations beside them are not


def by_duration(log: Log) -> Flags:
    """The rows whose Start and End only frame their stated duration: in days, shifts or hours."""
    start, end, tick = log.start, log.end, log.tick
    if log.duration is None or log.summed or log.origin is None:
        return np.zeros(len(log), dtype=bool)
    off = np.abs(log.duration - (end - start))
    differs = (off > _SECOND) | (np.isnan(end) & (log.duration > 0))
    if not differs.any():
        return differs
    framed = (start % DAY_HOURS == 0) & ~(end % DAY_HOURS > 0)
    if differs.mean() > 0.2:
        framed |= (_at_shift_starts(start) & _at_shift_starts(end)) | _are_dates(start) | _are_dates(end)
        on_grid = tick >= _COARSE and np.mean((np.round(end / tick, 3) % 1 == 0) & (off < tick)) > _NEARLY_ALL
        framed |= on_grid & (off < tick)
    return differs & framed


def _are_dates(times: Floats) -> bool:
    """Whether a column has no times of day, or next to none."""
    for part in (times[:: len(times) // _SAMPLED + 1], times):  # a sample settles most columns
        given = np.count_nonzero(~np.isnan(part))
        if given < 3 or np.sum(part % DAY_HOURS == 0) <= _NEARLY_ALL * given:
            return False
    return True


def _at_shift_starts(times: Floats) -> Flags:
    """The `times` at one of the few times of day that nearly all of them share, if there are such."""
    known = ~np.isnan(times)
    clock = np.round(np.where(known, times, 0) % DAY_HOURS / _SECOND).astype(np.int64)
    counts = np.bincount(clock[known], minlength=1)
    common = np.argsort(counts)[-_MOST_SHIFTS:]
    common = common[counts[common] >= max(3, 0.02 * known.sum())]
    return known & np.isin(clock, common) & (counts[common].sum() > _NEARLY_ALL * known.sum())


def with_untimed(log: Log, *, of_states: bool) -> Log:
    """`log`, with the rows marked whose Start tells only the day or the shift."""
    if log.origin is None or np.isnan(log.start).all():
        return log
    framed = by_duration(log)
    if log.duration is not None and framed.any():
        what = "whose Start and End are too coarse to give their length, so the stated duration is used"
        from_end = framed & (log.end % DAY_HOURS > 0) & _are_dates(log.start)
        start = np.where(from_end, _exact(log.end - log.duration), log.start)
        log = replace(
            log,
            start=start,
            end=np.where(framed, _exact(start + log.duration), log.end),
            tick=0.0 if from_end.any() else log.tick,
            summed=bool(framed.mean() > 0.2),
            notes=(*log.notes, *about_rows(NOTE, what, log.rows[framed])),
        )
    elif not log.summed and len(log) >= 5:
        _require_like_times(log)
    if not (log.summed or framed.any() or len(log) < 3 or _are_dates(log.start)):
        return _without_bare_arrivals(log)
    midnight = log.start % DAY_HOURS == 0
    bare = bool(np.all(midnight | np.isnan(log.start)))
    if bare and not log.summed and not np.any(log.end % DAY_HOURS > 0):
        log = _in_whole_days(log)
    elif not log.summed and not framed.any():
        return _without_bare_arrivals(log)
    untimed = _untimed(log, midnight, bare, framed, of_states)
    log = replace(log, untimed=untimed) if untimed.any() else log
    return log if bare else _without_bare_arrivals(log)


def _require_like_times(log: Log) -> None:
    for bare, dates, times in (("Start", log.start, log.end), ("End", log.end, log.start)):
        if _are_dates(dates) and np.mean(times % DAY_HOURS > 0) > 0.5:
            raise BadInput(
                f"{bare} has dates with no time of day, so the length of a row is not known: add the times, "
                "or a Duration (min) column."
            )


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
    if log.arrival is None or not _are_dates(log.arrival):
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
    chance = len(log) * max(log.tick, _SECOND) / DAY_HOURS
    order = np.argsort(log.start, kind="stable")
    clashes = unlike.copy()
    clashes[order] |= overlapping(log.take(order), places[order])
    soon_after = np.sum((log.start % DAY_HOURS > 0) & (log.start % DAY_HOURS < 3))
    odd = clashes[doubted].sum() > 0.2 * doubted.sum() or soon_after < 0.2 * doubted.sum()
    if not (odd and doubted.sum() > chance + 3 * chance**0.5 + 1):
        doubted &= unlike & of_states
    return doubted | (framed & midnight)


def _among(these: Ints, those: Ints) -> Flags:
    ordered, (distinct, place) = np.sort(those), np.unique(these, return_inverse=True)
    return (ordered[np.minimum(np.searchsorted(ordered, distinct), len(ordered) - 1)] == distinct)[place]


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


def with_coarse_jobs(log: Log) -> Log:
    """A job log, with the stations marked as untimed where rounding leaves many rows on top of others.

    They would pass for further machines.
    """
    if not (log.summed and log.origin and log.tick >= _COARSE) or log.only_dated.all():
        return log
    station = np.unique(log.codes("station"), return_inverse=True)[1]
    rows = np.bincount(station)
    is_batch = ~firsts(log.places, log.start, log.end)
    crowded = np.bincount(station, overlapping(log, log.places) & ~is_batch) > 0.1 * rows
    short = log.tick * rows > 0.5 * np.bincount(station, log.end - log.start)
    return replace(log, untimed=log.only_dated | (crowded & short)[station])


def _exact(hours: Floats) -> Floats:
    """To the millisecond, as times are read, so that an end and the next start are equal."""
    return np.round(hours * 3.6e6) / 3.6e6
