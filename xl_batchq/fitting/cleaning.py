"""Rows that cannot be used, each kind counted and listed."""

import numpy as np

from xl_batchq.fitting.log import (
    LEFT_OUT,
    WARNING,
    Flags,
    Floats,
    Ints,
    Log,
    about_rows,
    firsts,
    latest_before,
)


def cleaned(log: Log, *, of_states: bool) -> Log:
    """`log` in order of start, without the rows that are unfinished, impossible or repeated."""
    faults = {
        "unfinished (no End)": np.isnan(log.end),
        "with no Start": np.isnan(log.start),
        "ending before the start": log.end < log.start,
    }
    if log.arrival is not None:
        faults["starting before the arrival"] = log.start < log.arrival - 1.01 * log.tick
    if place := log.station or log.machine:
        faults["with no station"] = place.codes < 0
    if not of_states:
        faults["dated far from all the others (a wrong year?)"] = strays(log)
    notes, kept = [], np.ones(len(log), dtype=bool)
    for what, faulty in faults.items():
        notes += about_rows(LEFT_OUT, what, log.rows[faulty & kept])
        kept &= ~faulty
    order = np.flatnonzero(kept)
    log = log.take(order[_by_start(log.start[order], log.end[order])], notes)
    if of_states and (far := strays(log)).any():
        what = "dated far from all the others (a wrong year?), so only their lengths are used"
        log = log.take(np.arange(len(log)), about_rows(WARNING, what, log.rows[far]))
    return log


def _by_start(start: Floats, end: Floats) -> Ints:
    return np.argsort(start + 1j * end, kind="stable")


def without_duplicates(log: Log, *, of_states: bool) -> Log:
    """A log in order of start, without rows that repeat another in every cell.

    With no Job column, such rows are the jobs of one batch.
    """
    same = ~firsts(log.start, log.end)
    if not same.any() or (log.job is None and not of_states):
        return log
    same[:-1] |= same[1:]
    tied = np.flatnonzero(same & (of_states | (log.codes("job") >= 0)))
    names = ("job", "station", "machine", "product", "step", "state", "reason")
    keys = [log.codes(name)[tied] for name in names if getattr(log, name)]
    keys += [np.nan_to_num(column[tied]) for column in (log.others, log.arrival) if column is not None]
    keys.append(np.cumsum(firsts(log.start[tied], log.end[tied])))
    order = np.lexsort(keys)
    repeats = tied[order][~firsts(*(key[order] for key in keys))]
    if not len(repeats):
        return log
    notes = about_rows(LEFT_OUT, "duplicating another", log.rows[repeats])
    return log.take(np.delete(np.arange(len(log)), repeats), notes)


def strays(log: Log) -> Flags:
    """The few rows that a long empty stretch parts from the body of the log."""
    columns = [column for column in (log.start, log.end, log.arrival) if column is not None]
    times = np.sort(log.start[~np.isnan(log.start)])
    if len(times) < 20:
        return np.zeros(len(log), dtype=bool)
    first, last = len(times) // 20, len(times) - 1 - len(times) // 20
    span = times[last] - times[first]
    apart = max(span / 2, 60 * 24) if log.origin else 2 * span
    breaks = np.flatnonzero(np.diff(times) > apart)
    low = times[max(breaks[breaks < first], default=-1) + 1]
    high = times[min(breaks[breaks >= last], default=-1)]
    far = np.any([(column < low - apart) | (column > high + apart) for column in columns], axis=0)
    return far & (far.mean() <= 0.1) & (span > 0)


def overlapping(log: Log, place: Ints, slack: float = 0.0) -> Flags:
    """In a log in order of start, the rows that begin before an earlier one at their `place` has ended."""
    order = np.argsort(place, kind="stable")
    overlaps = np.empty(len(log), dtype=bool)
    overlaps[order] = log.start[order] + slack < latest_before(log.end[order], firsts(place[order]))
    return overlaps
