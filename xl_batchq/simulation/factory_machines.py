"""A simulated machine's clock, failures and maintenance, compiled by numba.

In every signature `w` is the world, `s` a station and `m` a machine; see `factory_records`. Times are on the
station's own clock, which stops outside its shifts.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from xl_batchq.simulation import compiling
from xl_batchq.simulation import factory_records as records

# The helpers allocate nothing. Counting references to their arrays would triple the run time.
compiled = partial(compiling.compiled, _nrt=False)


@compiled
def draw(mean: float, scv: float) -> float:
    return mean if scv < 1e-12 or mean == 0 else np.random.gamma(1 / scv, mean * scv)


@compiled
def local_time(w: Any, s: Any, time: float) -> float:
    """The station's clock at this time on the factory's."""
    if not s.shifts:
        return time
    weeks, days = divmod(time / w.day, w.week_days)
    days = min(days, s.days)
    worked = math.floor(s.days) * s.day_share + min(s.days % 1, s.day_share)
    return w.day * (weeks * worked + math.floor(days) * s.day_share + min(days % 1, s.day_share))


@compiled
def factory_time(w: Any, s: Any, time: float, starting: bool) -> float:
    """The reverse. Closing time is also the next opening: work ends at the one and starts at the other."""
    if not s.shifts:
        return time
    nudge = (1e-9 + 1e-14 * time / w.day) * (1 if starting else -1)
    worked = math.floor(s.days) * s.day_share + min(s.days % 1, s.day_share)
    weeks, rest = divmod(time / w.day + nudge, worked)
    days, rest = divmod(rest, s.day_share)
    return w.day * (weeks * w.week_days + days + rest - nudge)


@compiled
def repair_time(s: Any, failures: Any, by_run: bool) -> float:
    pick = np.random.random() * (s.run_failures if by_run else s.time_failures)
    for f in range(s.first_failure, s.end_failure):
        if failures[f].by_run == by_run:
            pick -= failures[f].rate
            if pick <= 0:
                return draw(failures[f].repair, failures[f].scv)
    return 0.0


@compiled
def finish(s: Any, m: Any, failures: Any, start: float, work: float) -> float:
    """When work that starts on a sound machine ends, given the failures that strike at any time."""
    end = start + work
    while m.next_failure < end:
        repair = repair_time(s, failures, False)
        end += repair
        m.next_failure += repair + np.random.exponential(1 / s.time_failures)
    return end


@compiled
def oldest_stop(s: Any, m: Any, stops: Any, dues: Any, overdue: bool) -> tuple[int, float]:
    """The stop that falls due first, or that first runs out of delay; and when."""
    kind, soonest = -1, math.inf
    for k in range(s.stops):
        time = dues[m.first_due + k].time + (stops[s.first_stop + k].max_delay if overdue else 0.0)
        if time < soonest:
            kind, soonest = k, time
    return kind, soonest


@compiled
def maintain(s: Any, m: Any, failures: Any, stops: Any, dues: Any, kind: int, start: float) -> float:
    stop, due = stops[s.first_stop + kind], dues[m.first_due + kind]
    interval = np.random.exponential(stop.interval) if stop.random else stop.interval
    if stop.basis == records.BY_TIME:
        due.time += interval
    else:
        due.left += interval
        if due.left > 0:
            due.time = math.inf
    return finish(s, m, failures, start, draw(stop.duration, stop.scv))


@compiled
def catch_up(s: Any, m: Any, failures: Any, stops: Any, dues: Any, now: float) -> float:
    """Play an idle machine's failures and stops up to now. Returns when it can start."""
    free = 0.0
    while free <= now:
        kind, due = oldest_stop(s, m, stops, dues, False)
        due = max(due, free)
        if min(due, m.next_failure) > now:
            return now
        if m.next_failure < due:
            free = m.next_failure + repair_time(s, failures, False)
            m.next_failure = free + np.random.exponential(1 / s.time_failures)
            m.cold = True
        else:
            free = maintain(s, m, failures, stops, dues, kind, due)
            m.cold = free <= now
    return free
