"""What each row of a state log means, and for how long its machines were watched."""

import re
from dataclasses import dataclass

import numpy as np

from xl_batchq.core import semi_e10 as e10
from xl_batchq.fitting.calendar import Calendar, Spans, find_calendar
from xl_batchq.fitting.cleaning import overlapping, strays
from xl_batchq.fitting.log import (
    NOTE,
    UNKNOWN,
    WARNING,
    Floats,
    Ints,
    Log,
    Note,
    about_rows,
    firsts,
    groups,
)
from xl_batchq.model.errors import BadInput

# What a row is to the card.
BUSY, IDLE, REPAIR, PM, SETUP, CLOSED, UNNAMED = range(7)

_SHOP_WORDS = {
    **dict.fromkeys(
        ("up", "on", "auto", "automatic", "operating", "active", "cycle", "incycle"), "productive"
    ),
    **dict.fromkeys(("waiting", "wait", "ready", "blocked", "available"), "no product"),
    **dict.fromkeys(("stop", "stopped", "error", "alarm", "jam", "failed", "broken"), "repair"),
    **dict.fromkeys(("break", "lunch", "closed", "off", "night"), "unworked shifts"),
    **dict.fromkeys(("cleaning", "clean", "service"), "preventive maintenance"),
}


def meaning_of(state: str, reason: str = "") -> e10.Meaning | None:
    """The meaning of a state with its reason. The reason counts where it fits the state."""
    stated = _look_up(state)
    if stated is None:
        return _look_up(reason)
    return _look_up(reason, stated.state) or stated


def _look_up(text: str, state: str | None = None) -> e10.Meaning | None:
    parts = [text, *re.split(r"\s+[-–]\s+|[:/(,]", text)]  # "Down - spindle motor"
    words = [] if re.search(r"(?i)\b(no|not|non|un)\b", text) else re.findall(r"[^\W\d_]+", text)[:8]
    for part in filter(None, parts):
        if meaning := e10.look_up(part, state) or e10.look_up(
            _SHOP_WORDS.get(part.strip().lower(), ""), state
        ):
            return meaning
    for word in words:  # "Weekly PM", "Die changeover"
        meaning = e10.look_up(word, state)
        if meaning and meaning.activity in ("setup", "preventive maintenance", "repair"):
            return meaning
    return None


def use_of(meaning: e10.Meaning | None) -> int:
    if meaning is None:
        return UNNAMED
    state = meaning.states[0]
    if (
        state == e10.SCHEDULED
        and meaning.activity == "maintenance delay"
        and e10.UNSCHEDULED in meaning.states
    ):
        return REPAIR
    if meaning.classes[0] == e10.RUN_NON_PREEMPTIVE:
        return SETUP
    uses = {e10.PRODUCTIVE: BUSY, e10.STANDBY: IDLE, e10.UNSCHEDULED: REPAIR, e10.NON_SCHEDULED: CLOSED}
    return uses.get(state, PM)


@dataclass(frozen=True, kw_only=True)
class States:
    """A state log of one station, in order of start. Each row has a place in `meanings`, and a `use`.

    A `whole` log accounts for the time between stops too; any other lists stops only.
    """

    log: Log
    label: Ints
    meanings: list[e10.Meaning | None]
    use: Ints
    whole: bool
    notes: tuple[Note, ...]

    def spans(self, *uses: int) -> Spans:
        chosen = np.isin(self.use, uses)
        return Spans.union(self.log.start[chosen], self.log.end[chosen])


def labels(log: Log) -> tuple[Ints, list[tuple[str, str]]]:
    """Each row's place in a list of the (state, reason) pairs that occur."""
    states, reasons = ([*column.names, ""] if column else [""] for column in (log.state, log.reason))
    pairs = (log.codes("state") % len(states)).astype(np.int64) * len(reasons) + log.codes("reason") % len(
        reasons
    )
    used, label = np.unique(pairs, return_inverse=True)
    return label, [(states[pair // len(reasons)], reasons[pair % len(reasons)]) for pair in used.tolist()]


def read_states(log: Log) -> States:
    label, pairs = labels(log)
    meanings = [meaning_of(*pair) for pair in pairs]
    use = np.array([use_of(meaning) for meaning in meanings])[label]
    lengths = log.end - log.start
    spanned = sum(np.ptp(np.append(log.start[k], log.end[k])) for _, k in groups(log.codes("machine")))
    whole = bool(np.isin(use, (BUSY,)).any() or (lengths.sum() > 0.95 * spanned > 0 and len(pairs) > 1))
    unknown = use == UNNAMED
    names = sorted(
        {" ".join(pair).strip()[:20] or "blank" for pair, m in zip(pairs, meanings, strict=True) if not m}
    )
    listed = ", ".join(names[:3]) + ("..." if len(names) > 3 else "")
    notes: list[Note] = []
    if whole and lengths[unknown].sum() > 0.5 * lengths.sum():
        raise BadInput(
            f"Most of the time is in states that are not known ({listed}): rename them to SEMI E10's, "
            "such as Productive, Standby, Setup, PM and Repair."
        )
    if whole:
        notes += about_rows(
            WARNING, f"in a state that is not known ({listed}), not counted as stops", log.rows[unknown]
        )
    elif unknown.any():
        meanings = [meaning or e10.look_up("repair") for meaning in meanings]
        use[unknown] = REPAIR
        if log.state or log.reason:
            what = f"with a reason that SEMI E10 does not name ({listed}), counted as breakdowns"
            notes += about_rows(NOTE, what, log.rows[unknown])
        else:
            notes.append(
                Note(UNKNOWN, "Why the machine stopped: with no State or Reason, all stops are breakdowns.")
            )
    for pair, meaning in zip(pairs, meanings, strict=True):
        if meaning and not meaning.state and len(notes) < 4:
            taken = "unscheduled downtime" if use_of(meaning) == REPAIR else meaning.states[0]
            text = f'Whether "{" ".join(pair).strip()[:40]}" was planned: it is counted as {taken}.'
            notes.append(Note(UNKNOWN, text))
    return States(log=log, label=label, meanings=meanings, use=use, whole=whole, notes=tuple(notes))


@dataclass(frozen=True, kw_only=True)
class Watch:
    """The time for which a state log watched its `machines`, in so many separate `sittings`."""

    calendar: Calendar
    machines: int
    time: float  # machine time, without closures
    sittings: int
    period: tuple[float, float]  # in working time
    named: bool  # each row can be put down to one machine
    notes: tuple[Note, ...]


def watch(states: States, calendar: Calendar | None = None, machines: int = 1) -> Watch:
    """`calendar` and `machines` are the job log's, where there is one."""
    log, notes = states.log, []
    named = len(np.unique(log.codes("machine")))
    near = ~strays(log)
    start, end = log.start[near], log.end[near]
    if states.whole and log.machine is None:
        machines = max(
            machines, round(float(np.sum(end - start)) / max(Spans.union(start, end).total, 1e-300))
        )
    single = (log.machine is not None and (named > 1 or machines == 1)) or machines == 1
    machines = max(machines, named)
    if single:
        what = "overlapping another on the same machine, whose shared time counts once"
        notes += about_rows(
            WARNING,
            what,
            log.rows[overlapping(log, log.codes("machine"), 1.01 * log.tick * bool(log.origin))],
        )
    if calendar is None:
        live = states.use[near] != CLOSED
        events = np.append(start[live], end[live])
        calendar = find_calendar(
            log, events, stops=states.spans(PM, REPAIR, BUSY) if states.whole else states.spans(PM)
        )
        if not states.whole and (days := _watched_days(log, calendar)):
            text = (
                f"The log covers only parts of {len(days.start):,} days, so up time is counted only between "
                "the stops of one day. Long spells with no stop are missed, so Mean uptime may be too low."
            )
            between = Calendar(Spans(days.end[:-1], days.start[1:]))
            notes.append(Note(WARNING, text))
            return Watch(
                calendar=between,
                machines=machines,
                time=days.total * machines,
                sittings=len(days.start),
                period=(0.0, days.total),
                named=single,
                notes=tuple(notes),
            )
        notes += calendar.notes
    start, end, use = calendar.working(start), calendar.working(end), states.use[near]
    if not states.whole:
        shut = Spans.union(start[use == CLOSED], end[use == CLOSED]).total
        time = (float(end.max() - start.min()) - shut) * machines
    elif single:
        time = sum(
            Spans.union(start[k][use[k] != CLOSED], end[k][use[k] != CLOSED]).total
            for _, k in groups(log.codes("machine")[near])
        )
    else:
        time = float(np.sum((end - start)[use != CLOSED]))
    sittings = int(not states.whole)
    return Watch(
        calendar=calendar,
        machines=machines,
        time=time,
        sittings=sittings,
        period=(float(start.min()), float(end.max())),
        named=single,
        notes=tuple(notes),
    )


def _watched_days(log: Log, calendar: Calendar) -> Spans | None:
    """Each day's first stop to its last, if the gaps from day to day are far too long to be up time."""
    if log.origin is None:
        return None
    new = np.flatnonzero(firsts(log.start // 24))
    days = Spans.union(log.start[new], np.maximum.reduceat(log.end, new))
    stops = Spans.union(log.start, log.end)
    gaps: Floats = calendar.working(stops.start[1:]) - calendar.working(stops.end[:-1])
    gaps += calendar.holidays.within(stops.end[:-1], stops.start[1:])
    overnight = np.isin(stops.start[1:], days.start)
    within = gaps[~overnight]
    if overnight.sum() < 2 or len(within) < 4 * overnight.sum() or not within.any():
        return None
    # A gap that spans a given hour is a long one more often than not, so compare with the gaps so weighted.
    return days if np.median(gaps[overnight]) > 3 * (within @ within) / within.sum() else None
