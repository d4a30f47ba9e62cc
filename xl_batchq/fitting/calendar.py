"""Nights, weekends and holidays, found as the times at which nothing ever starts or ends.

Events are folded onto one day and then onto one week. A stretch counts as closed if it is nearly
always empty, and more often than the gaps in working time would make it by chance.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from xl_batchq.fitting.log import NOTE, Flags, Floats, Log, Note, counted, firsts, latest_before

_PER_HOUR = 12  # bins
_DAY, _WEEK = 24 * _PER_HOUR, 168 * _PER_HOUR
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_LONGEST = 30 * 366 * 24  # hours


@dataclass(frozen=True)
class Spans:
    """Stretches of time, in order and apart."""

    start: Floats = field(default_factory=lambda: np.empty(0))
    end: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def union(cls, start: Floats, end: Floats) -> "Spans":
        if not len(start):
            return cls()
        order = np.argsort(start, kind="stable")
        start, end = start[order], end[order]
        new = np.flatnonzero(start > latest_before(end, np.arange(len(start)) == 0))
        return cls(start[new], np.maximum.reduceat(end, new))

    @property
    def total(self) -> float:
        return float(np.sum(self.end - self.start))

    def until(self, times: Floats) -> Floats:
        """How much of the stretches lies before each of `times`."""
        if not len(self.start):
            return np.zeros_like(times)
        lengths = self.end - self.start
        k = np.maximum(np.searchsorted(self.start, times, side="right") - 1, 0)
        return (np.cumsum(lengths) - lengths)[k] + np.clip(times - self.start[k], 0, lengths[k])

    def within(self, start: Floats, end: Floats) -> Floats:
        return self.until(end) - self.until(start)

    def hold(self, times: Floats) -> Flags:
        return np.searchsorted(self.start, times, side="right") > np.searchsorted(self.end, times)


@dataclass(frozen=True)
class Calendar:
    """When a station was `closed`. `week` is the pattern: True for each five minutes that is closed."""

    closed: Spans = field(default_factory=Spans)
    week: Flags | None = None
    hours_per_day: float | None = None
    days_per_week: float | None = None
    holidays: Spans = field(default_factory=Spans)  # in hours
    notes: tuple[Note, ...] = ()

    def working(self, times: Floats) -> Floats:
        """`times` on a clock that stops while the station is closed."""
        if not len(self.closed.start):
            return times
        return np.round(times - self.closed.until(times), 9)

    def is_usually_closed(self, log: Log, times: Floats) -> Flags:
        """By the pattern of the week alone, whatever overtime was worked."""
        if self.week is None or log.hour is None:
            return np.zeros(len(times), dtype=bool)
        return self.week[_bins(times / log.hour + _ahead(log, times / log.hour)) % _WEEK]

    def wall(self, times: Floats, *, late: bool) -> Floats:
        """The inverse of `working`. Where the clock stood still, the opening if `late`, or else the closing.

        >>> night = Calendar(Spans(np.array([8.0]), np.array([24.0])))
        >>> [night.wall(np.array([8.0, 9.0]), late=late).tolist() for late in (False, True)]
        [[8.0, 25.0], [24.0, 25.0]]
        """
        passed = np.searchsorted(self.working(self.closed.start), times + (1e-7 if late else -1e-7))
        return times + np.append(0, np.cumsum(self.closed.end - self.closed.start))[passed]


def find_calendar(
    log: Log,
    events: Floats,
    *,
    booked: Floats | None = None,
    arrivals: Floats | None = None,
    stops: Spans | None = None,
    plant: Calendar | None = None,
    reach: Floats | None = None,
) -> Calendar:
    """The calendar behind `events`, the times at which work started or ended, and others `booked` as worked.

    A quiet stretch that logged `stops` explain is not a closure, nor a holiday one in which `arrivals`
    go on. The hours of the whole `plant` help where the events are too few to show their own. They
    are taken to hold at the times in `reach` too: those of a state log that covers a longer period.
    """
    hour, stops = log.hour, stops or Spans()
    if hour is None or len(events) < 2 or np.ptp(events) > _LONGEST * hour:
        return Calendar()
    times = np.sort(events if booked is None else np.append(events, booked))
    times = times[firsts(times)] / hour
    stops = Spans(stops.start / hour, stops.end / hour)
    wall = times + _ahead(log, times)
    nights = _bridged(_closures(wall, np.zeros(_DAY, dtype=bool), stops))
    week = _bridged(_closures(wall, np.tile(nights, 7), stops))
    if plant and plant.week is not None:
        inside = plant.week[_bins(wall) % _WEEK].mean()
        if inside < 0.25 * plant.week.mean() and not (week | plant.week).all():
            week = _bridged(week | plant.week)
    ends = np.append(wall[[0, -1]], [] if reach is None else reach / hour)
    ends = np.clip([ends.min(), ends.max()], wall[-1] - _LONGEST, wall[0] + _LONGEST)
    closed = _as_worked(_repeated(week, ends), wall)
    closed = Spans(closed.start - _ahead(log, closed.start), closed.end - _ahead(log, closed.end))
    open_hours = float((~week).sum()) / _PER_HOUR
    day = float((~week.reshape(7, _DAY).all(axis=0)).sum()) / _PER_HOUR
    if plant:  # one quiet station is no holiday
        during = (plant.holidays.start >= times[0]) & (plant.holidays.end <= times[-1])
        holidays = Spans(plant.holidays.start[during], plant.holidays.end[during])
    else:
        lively = np.append(events, [] if arrivals is None else arrivals[~np.isnan(arrivals)])
        holidays = _holidays(np.sort(lively) / hour, closed, day, stops)
    notes = []
    if week.any():
        text = (
            f"Next to nothing starts or ends {_in_words(week, dated=bool(log.origin))}: those "
            "hours are left out."
        )
        notes.append(Note(NOTE, text))
    if len(holidays.start):
        first = f", the first after {log.date(holidays.start[0])}" if log.origin else ""
        text = f"{counted(len(holidays.start), 'break')} of a working day or more{first}"
        notes.append(Note(NOTE, f"Left out of the times as holidays or gaps in the log: {text}."))
    closed = Spans.union(np.append(closed.start, holidays.start), np.append(closed.end, holidays.end))
    closed = Spans(closed.start * hour, closed.end * hour)
    if not week.any():
        return Calendar(closed, holidays=holidays, notes=tuple(notes))
    whole_week = np.ptp(times) >= 168 or open_hours < 7 * day
    return Calendar(closed, week, day, open_hours / day if whole_week else None, holidays, tuple(notes))


def _ahead(log: Log, times: Floats) -> Floats | float:
    if not log.clock_changes:
        return 0.0
    at, by = np.array(log.clock_changes).T
    return by[np.searchsorted(at, times, side="right") - 1]


def _bins(times: Floats) -> np.ndarray:
    return np.floor(times * _PER_HOUR + 1e-6).astype(np.int64)


def _runs(closed: Flags) -> list[tuple[int, int]]:
    """The (first bin, bin after the last) of each closed stretch on a circle; the latter may pass its end."""
    turn = int(np.argmin(closed))
    edges = np.flatnonzero(np.diff(np.append(np.roll(closed, -turn), False), prepend=False)) + turn
    return [(a % len(closed), a % len(closed) + b - a) for a, b in edges.reshape(-1, 2).tolist()]


def _repeated(closed: Flags, times: Floats) -> Spans:
    """The pattern laid over the period of `times`."""
    period = len(closed) / _PER_HOUR
    runs = np.array(_runs(closed), dtype=float).reshape(-1, 2) / _PER_HOUR
    starts = np.arange(times[0] // period - 1, times[-1] // period + 1)[:, None] * period
    return Spans.union((starts + runs[:, 0]).ravel(), (starts + runs[:, 1]).ravel())


def _closures(times: Floats, known: Flags, stops: Spans) -> Flags:
    """`known` with the further closures that repeat with its period."""
    size = len(known)
    bins = _bins(times)
    events = np.bincount(bins % size, minlength=size) * ~known
    watched = ((bins[-1] - np.arange(size)) // size - (bins[0] - 1 - np.arange(size)) // size) * ~known
    if events.sum() < 20:
        return known
    quiet = known
    for _ in range(2):  # the rate in open hours is known better once the closed ones are
        rate = events[~quiet].sum() / max(watched[~quiet].sum(), 1)
        # The log-likelihood of a thousandth of the usual rate, against the usual rate.
        quiet = known | _best_stretches(rate * watched - math.log(1000) * events, int(np.argmax(events)))
        if np.array_equal(quiet, known):
            return known
    if (~quiet).sum() < 3 * _PER_HOUR:
        return known
    gaps = np.diff(times - _repeated(quiet, times).until(times))
    usual = float(np.quantile(np.diff(times), 0.8))
    spacing = (
        (~quiet).sum() / max(events[~quiet].sum(), 1) if size == _DAY else 1 / max(rate * watched.max(), 1e-9)
    )
    closed = known.copy()
    for first, last in _runs(quiet):
        first, last = _snapped(first, 1, spacing, known), _snapped(last, -1, spacing, known)
        stretch = np.arange(first, last) % size
        length = float((~known[stretch]).sum()) / _PER_HOUR
        if length < (0.25 if size == _DAY else 1) or length < min(2 * usual, 6):
            continue
        alone = np.zeros(size, dtype=bool)
        alone[stretch] = True
        if _beyond_chance(_repeated(alone, times), length, times, gaps, stops):
            closed |= alone
    return closed if (~closed).reshape(-1, _DAY).any(axis=0).sum() >= 3 * _PER_HOUR else known


def _bridged(closed: Flags) -> Flags:
    """An hour or so of activity amid closures is no shift: rows stamped at midnight, perhaps."""
    bridged = closed.copy()
    for first, last in _runs(~closed) if closed.any() else ():
        bridged[np.arange(first, last) % len(closed)] = last - first < 1.5 * _PER_HOUR
    return bridged if (~bridged).sum() >= 3 * _PER_HOUR else closed


def _best_stretches(score: Floats, turn: int, cost: float = 8.0) -> Flags:
    """The stretches of a circle whose scores add up to most, at a `cost` for each; bin `turn` is in none."""
    chosen = np.zeros(len(score), dtype=bool)
    total = best = 0.0
    first = last = 0
    for k, value in enumerate([*np.roll(score, -turn)[1:].tolist(), -math.inf], 1):
        total += value
        if total > best:
            best, last = total, k + 1
        if total <= 0 or total < best - cost:
            chosen[first:last] = best > cost
            total = best = 0.0
            first = last = k + 1
    return np.roll(chosen, turn)


def _snapped(edge: int, inward: int, spacing: float, known: Flags) -> int:
    """An edge moved to a round time. Few events leave a stretch too long by a few of their `spacing`."""
    reach = [edge + inward * step for step in (0, -1, *range(1, min(int(4 * spacing), 36) + 1))]
    if known[edge % len(known) - (inward < 0)]:
        return edge
    for fits in (
        lambda k: known[k % len(known) - (inward < 0)],
        *(lambda k, every=every: k % every == 0 for every in (12, 6, 3)),
    ):
        for k in filter(fits, reach):
            return k
    return edge


def _beyond_chance(windows: Spans, length: float, times: Floats, gaps: Floats, stops: Spans) -> bool:
    inside = (windows.start >= times[0] - 0.1) & (windows.end <= times[-1] + 0.1)
    start, end = windows.start[inside], windows.end[inside]
    if len(start) < (1 if length >= 7 and np.any(end - start >= 24) else 2):
        return False
    margin = (end - start) / 20
    inner = np.searchsorted(times, end - margin) - np.searchsorted(times, start + margin)
    empty = inner <= 0.1 * length / max(float(gaps.mean()), 1e-12)
    if empty.mean() < 0.6 or stops.hold((start + end) / 2).mean() > 0.8:
        return False
    # How often a stretch of this length is empty in working time, and no less than a long tail would give.
    felt = float(gaps @ gaps / max(gaps.sum(), 1e-12))
    chance = max(
        np.maximum(gaps - length, 0).sum() / max(gaps.sum(), 1e-12), math.exp(-length / max(felt, 1e-9))
    )
    share, chance = float(empty.mean()), min(max(chance, 1e-12), 1 - 1e-12)
    surprise = share * math.log(share / chance) + (1 - share) * math.log(max(1 - share, 1e-12) / (1 - chance))
    return share > chance and len(start) * surprise > 10


def _as_worked(closed: Spans, times: Floats) -> Spans:
    """The closures less any overtime: one with events in it keeps only its long empty parts."""
    first, last = np.searchsorted(times, closed.start, side="right"), np.searchsorted(times, closed.end)
    starts, ends = [closed.start[first >= last]], [closed.end[first >= last]]
    for k in np.flatnonzero(first < last):
        marks = np.concatenate(([closed.start[k]], times[first[k] : last[k]], [closed.end[k]]))
        gaps = np.diff(marks)
        long = np.flatnonzero((gaps >= 4) | (gaps >= 0.5 * (marks[-1] - marks[0])))
        starts.append(marks[long])
        ends.append(marks[long + 1])
    return Spans.union(np.concatenate(starts), np.concatenate(ends))


def _holidays(times: Floats, closed: Spans, day: float, stops: Spans) -> Spans:
    """Gaps of a working day or more that stand well apart from all the others."""
    gaps = np.diff(times - closed.until(times))
    gaps[stops.hold((times[:-1] + times[1:]) / 2)] = 0
    if gaps.max() < 0.99 * day:
        return Spans()
    ordered = np.sort(gaps)
    felt = np.cumsum(ordered**2) / np.maximum(np.cumsum(ordered), 1e-12)
    apart = ordered[1:] >= np.maximum(np.maximum(2 * ordered, 12 * felt)[:-1], 0.99 * day)
    apart[: max(len(apart) * 9 // 10, 20)] = False
    chosen = np.flatnonzero(gaps >= ordered[1:][apart].min(initial=np.inf))
    return Spans(times[chosen], times[chosen + 1])


def _in_words(week: Flags, *, dated: bool) -> str:
    def clock(k: int) -> str:
        return f"{k % _DAY // _PER_HOUR:02}:{k % _PER_HOUR * 5:02}"

    if not dated:
        return f"in the same {week.sum() / _PER_HOUR:g} hours of each week"
    nights = np.logical_and.reduce(week.reshape(7, _DAY))
    parts = [f"from {clock(a)} to {clock(b)}" for a, b in _runs(nights)]
    for a, b in _runs(week):
        if not np.tile(nights, 14)[a:b].all():
            parts.append(
                f"from {WEEKDAYS[a // _DAY][:3]} {clock(a)} to {WEEKDAYS[b // _DAY % 7][:3]} {clock(b)}"
            )
    return ", or ".join(parts[:4]) + (", or at some other times" if len(parts) > 4 else "")
