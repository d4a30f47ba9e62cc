"""Where a station's time went: by SEMI E10 state and by queueing class."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.core import semi_e10 as e10
from xl_batchq.fitting.downtime import stops_of
from xl_batchq.fitting.log import UNKNOWN, Note, firsts, latest_before
from xl_batchq.fitting.states import REPAIR, States, use_of, watch

_NOT_THE_EQUIPMENTS = ("maintenance delay", "out-of-spec input", "facilities related")


@dataclass(frozen=True, kw_only=True)
class TimeSummary:
    """Machine time. A figure that the log cannot give is None."""

    total: float
    by_state: dict[str, float]
    by_class: dict[str, float]
    unlogged: float  # between the stops of a log of stops, where it counts as up; otherwise as nothing
    operations: float
    uptime: float
    operational_uptime: float | None
    equipment_uptime: float | None
    utilization: float | None
    availability: float | None
    failures: int
    mean_uptime: float | None
    mean_repair: float | None
    notes: tuple[Note, ...]


def summarise_time(states: States) -> TimeSummary:
    log, watched = states.log, watch(states)
    order = np.argsort(log.codes("machine"), kind="stable")
    start, end = log.start[order], log.end[order]
    if not states.whole:
        start, end = watched.calendar.working(start), watched.calendar.working(end)
    first = firsts(log.codes("machine")[order])
    if watched.named:
        start = np.clip(latest_before(end, first), start, end)
    times = np.bincount(states.label[order], end - start, len(states.meanings)).tolist()
    by_state, by_class = dict.fromkeys(e10.STATES, 0.0), dict.fromkeys(e10.CLASSES, 0.0)
    excused = 0.0
    for meaning, time in zip(states.meanings, times, strict=True):
        if meaning:
            by_state[e10.UNSCHEDULED if use_of(meaning) == REPAIR else meaning.states[0]] += time
            by_class[meaning.classes[0]] += time
            excused += time * (meaning.activity in _NOT_THE_EQUIPMENTS)
    logged = sum(by_state.values())
    working = logged - by_state[e10.NON_SCHEDULED]
    up = by_state[e10.PRODUCTIVE] + by_state[e10.STANDBY] + by_state[e10.ENGINEERING]
    notes = [*states.notes, *(note for note in watched.notes if note.rows or not states.whole)]
    if states.whole:
        starts = np.flatnonzero(first)
        spanned = np.sum(np.maximum.reduceat(end, starts) - start[starts]) * (
            1 if watched.named else watched.machines
        )
        unlogged = max(float(spanned), sum(times)) - logged
        unlogged *= unlogged > 1e-9 * logged
    else:
        unlogged = max(watched.time - working, 0.0)
        up, working = up + unlogged, working + unlogged
        text = (
            "Productive from standby time: the log lists only stops, and the time between them counts as up."
        )
        notes.append(Note(UNKNOWN, text))
    repairs = stops_of(states, watched, REPAIR)
    failures, down = len(repairs.start), by_state[e10.UNSCHEDULED]
    spells = failures - watched.sittings

    def share(part: float, whole: float) -> float | None:
        return part / whole if whole > 0 else None

    return TimeSummary(
        total=logged + unlogged,
        by_state=by_state,
        by_class=by_class,
        unlogged=unlogged,
        operations=working,
        uptime=up,
        operational_uptime=share(up, working),
        equipment_uptime=share(up, working - excused),
        utilization=share(by_state[e10.PRODUCTIVE], working) if states.whole else None,
        availability=share(up, up + down),
        failures=failures,
        mean_uptime=share(up, spells) if failures else None,
        mean_repair=share(down if states.whole else float(repairs.length.sum()), failures),
        notes=tuple(notes),
    )
