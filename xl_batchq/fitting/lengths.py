"""What a log's other times say of its durations: their unit, and whether 27:00 is hours or minutes."""

import numpy as np

from xl_batchq.fitting.coarse import by_duration
from xl_batchq.fitting.days import Times
from xl_batchq.fitting.log import NOTE, Floats, Ints, Log, Note, about_rows, firsts, groups, latest_before

# Jobs at once, on average, past which durations cannot be meant: at a named machine, and anywhere else.
MOST_AT_A_MACHINE, MOST_AT_A_STATION = 2.0, 8.0
FEW_OVERLAPS = 0.05
_SAMPLED = 5_000


def spanned_per(lengths: Floats, times: Times) -> float:
    """The usual End less Start for each unit of `lengths`; 0 if the log does not tell."""
    with np.errstate(all="ignore"):
        ratios = (times.get("end", times["start"]) - times["start"]) / lengths
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.median(ratios)) if len(ratios) else 0.0


def load_of(lengths: Floats, start: Floats, place: Ints, day: float) -> float:
    """How many rows are under way at once, at the typical place. The rows of a batch count as one."""
    known = np.flatnonzero((lengths > 0) & ~np.isnan(start))
    loads = []
    for _, k in groups(place[known]):
        rows = np.unique(start[known[k]] + 1j * lengths[known[k]])
        gaps = np.diff(rows.real)
        if len(gaps) >= 2 and gaps.any():  # nights and weekends would hide the load
            dates_only = np.all(rows.real % day == 0)
            span = np.minimum(gaps, np.inf if dates_only else 10 * np.median(gaps[gaps > 0])).sum()
            loads += [rows.imag[:-1].sum() / span]
    return float(np.median(loads)) if loads else 0.0


def in_single_file(lengths: Floats, start: Floats, place: Ints) -> bool:
    """Whether hardly a row begins before the last at its place has ended, unless they begin together."""
    known = np.flatnonzero((lengths > 0) & ~np.isnan(start))
    order = known[np.lexsort((start[known], place[known]))]
    begin, half = start[order], np.median(lengths[known]) / 2
    inside = begin + half < latest_before(begin + lengths[order], firsts(place[order]))
    together = ~firsts(place[order], begin, lengths[order])
    return bool(np.mean(inside & ~together) <= FEW_OVERLAPS)


def tick_of(times: Floats, unit: str | None) -> float:
    """The coarsest round step of which nearly all times are multiples."""
    known = np.sort(times[~np.isnan(times)])
    known = known[:: len(known) // _SAMPLED + 1]
    steps = [10.0**-k for k in range(10)]
    if seconds := {"h": 3600, "min": 60, "s": 1}.get(unit or ""):
        steps = sorted({*steps, *(s / seconds for s in (900, 300, 60, 1, 0.001))}, reverse=True)
    for step in steps:
        if len(known) and np.mean(np.abs(known / step - np.round(known / step)) < 1e-3) > 0.98:
            return step
    return 0.0


def contradictions(log: Log, header: str) -> list[Note]:
    """The rows whose Duration, under `header`, is not their End less their Start."""
    if log.duration is None or log.summed:
        return []
    slack = max(0.99 * log.tick, 0.99 * tick_of(log.duration[log.duration > 0], log.unit), 1e-6)
    what = f'where "{header[:40]}" contradicts Start and End, which are used'
    return about_rows(
        NOTE, what, log.rows[(np.abs(log.duration - (log.end - log.start)) > slack) & ~by_duration(log)]
    )
