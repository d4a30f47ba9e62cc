"""From a row for each event, such as a start or a completion, to a row for each stretch of work."""

import itertools
import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from xl_batchq.fitting.columns import NAMES_LOOKED_UP, Findings, Header, NameColumn, Told, renamed
from xl_batchq.fitting.log import NOTE, WARNING, Ints, Log, Names, Note, counted, firsts
from xl_batchq.fitting.states import meaning_of
from xl_batchq.model.errors import BadInput

# In the order in which events of one instant are taken. A move is an arrival or a start, or a second end.
ARRIVE, MOVE_IN, SUSPEND, END, ABORT, START, RESUME, MOVE_OUT, ASIDE, UNKNOWN = range(10)
_WORDS = {
    ARRIVE: "schedule, scheduled, arrive, arrived, arrival, queue, queued, enqueue, enqueued, queue in, "
    "enable, enabled, ankunft",
    MOVE_IN: "move in, moved in",
    START: "start, started, begin, began, begun, track in, tracked in, in, clock in, check in, log on, "
    "in progress, beginn, anfang, gestartet, début, debut, inicio, inizio",
    SUSPEND: "suspend, suspended, pause, paused, interrupt, interrupted, unterbrochen, unterbrechung",
    RESUME: "resume, resumed, continue, continued, restart, fortgesetzt",
    END: "complete, completed, completion, end, ended, finish, finished, stop, stopped, done, track out, "
    "tracked out, out, clock out, check out, log off, ende, beendet, fertig, fin, fine",
    ABORT: "abort, aborted, ate abort, pi abort, cancel, cancelled, canceled, withdraw, abbruch",
    MOVE_OUT: "move out, moved out, depart, departed, departure",
    ASIDE: "assign, reassign, autoskip, manualskip, unknown",
}
_TRANSITIONS = {word.replace(" ", ""): kind for kind, words in _WORDS.items() for word in words.split(", ")}
_OF_THE_JOB = re.compile(r"job|lot|order|batch|process(ing)?|operation|op|work|service|task|activity|", re.I)
_STOP = re.compile(r"(machine\W*)?stop(ped)?", re.I)
MOST_UNPAIRED = 0.2  # of the starts and ends, past which the pairs are in doubt too
_MOST_OPEN = 100  # places at which one job's start is looked for

Place = tuple[int, ...]


@lru_cache(maxsize=4096)
def transition_in(text: str) -> tuple[int, str]:
    """The kind of event that `text` names, and the rest of it: what it is that starts or ends.

    >>> [transition_in(text) for text in ("TRACK_IN", "Setup end", "Drill+start", "JobStart", "Scrap")]
    [(5, ''), (3, 'Setup'), (5, 'Drill'), (5, ''), (9, '')]
    """
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:100]))
    for size in (2, 1):
        for own, rest in ((words[-size:], words[:-size]), (words[:size], words[size:])):
            word = "".join(own).casefold()
            if word in _TRANSITIONS and not (rest and word in ("in", "out", "scheduled")):
                subject = " ".join(word for word in rest if word.casefold() != "of")
                return _TRANSITIONS[word], "" if _OF_THE_JOB.fullmatch(subject) else subject
    return UNKNOWN, ""


def names_events(cells: Sequence[object]) -> bool:
    """Whether most of some cells name an event."""
    return 2 * sum(isinstance(c, str) and transition_in(c)[0] != UNKNOWN for c in cells) > len(cells)


def _transitions(names: Names) -> Ints:
    kinds = np.array([*(transition_in(name)[0] for name in names.names), UNKNOWN])
    for move, firm, beside in ((MOVE_IN, START, ARRIVE), (MOVE_OUT, END, ASIDE)):
        kinds[kinds == move] = beside if firm in kinds else firm
    return kinds[names.codes]


def find_events(
    chosen: dict[str, NameColumn], columns: Sequence[NameColumn], roles: set[str], told: Told, found: Findings
) -> None:
    """Give the role "event" to the column, if any, that tells starts from ends. `roles` are the table's."""
    headed = chosen.pop("event", None)
    candidates = {"event": headed} if headed else {}
    candidates |= {role: chosen[role] for role in ("state", "reason", "step") if role in chosen}
    used = [column.header for column in candidates.values()]
    spare = [("", c) for c in columns if c.header.role in ("state", "reason") and c.header not in used]
    for role, (header, names) in [*candidates.items(), *spare] if "end" not in roles else ():
        if len(names.names) > NAMES_LOOKED_UP:
            continue
        counts = np.bincount(_transitions(names), minlength=UNKNOWN + 1)
        starts, ends = counts[START], counts[END]
        others = [name for name in names.names if transition_in(name)[0] == UNKNOWN]
        if "job" not in roles and any(map(meaning_of, others)):
            continue  # Start and Stop are then a machine's states, like the others
        if "duration" in roles and abs(starts - ends) > MOST_UNPAIRED * ends:
            continue
        if starts and ends and (role == "event" or 2 * counts[UNKNOWN] < counts.sum()):
            if "job" not in roles and told.of_states is not False and not header.of_stops:
                _check_stops(header, names, told)
            chosen.pop(role, None)
            subjects = renamed(names, [transition_in(name)[1] for name in names.names])
            if subjects.names:
                chosen.setdefault("step" if role == "step" else "state", NameColumn(header, subjects))
            chosen["event"] = NameColumn(header, names)
            found.remarks.pop(header.place, None)
            return
        if (starts or ends) and "duration" not in roles and (role == "event" or (role and not others)):
            lacking = "starts" if ends else "ends"
            raise BadInput(
                f'"{header.text[:30]}" shows a row for each event, but none for when work {lacking}, so its '
                "length cannot be told: export those events too, or a Start and an End column."
            )
    if headed:
        found.pass_over(headed.header, "the rows have their own lengths")


def _check_stops(header: Header, names: Names, told: Told) -> None:
    """With no jobs, the time from a Start to a Stop may be a run of the machine or one of its stops."""
    if any(_STOP.fullmatch(name) for name in names.names):
        start = next(name for name in names.names if transition_in(name)[0] in (START, MOVE_IN))
        remedy = told.remedy(
            f'add --state "{start[:30]}=Productive" if the machine then runs until it stops, or --kind jobs',
            "write Running and Down in their place",
        )
        raise BadInput(f'"{header.text[:30]}" has starts and stops, but does not say of what: {remedy}.')


@dataclass
class _Work:
    """A start that waits for its end. `row` is -1 while the work is suspended."""

    row: int
    arrival: int
    first: int


@dataclass
class _Pairing:
    """Takes the events of one job and activity in order of time, and keeps (start, end, arrival, first)."""

    times: list[float]
    may_move: bool  # work may end on another machine than it started on
    has_jobs: bool
    pairs: list[tuple[int, int, int, int]] = field(default_factory=list)
    closing: list[int] = field(default_factory=list)  # ends of suspended work
    open: dict[Place, deque[_Work]] = field(default_factory=dict)
    waiting: deque[int] = field(default_factory=deque)
    early: dict[Place, list[int]] = field(default_factory=dict)  # ends that came with nothing open

    def restart(self) -> None:
        self.open.clear()
        self.waiting.clear()
        self.early.clear()

    def start(self, row: int, kind: int, place: Place) -> None:
        time, works = self.times[row], self.open.get(place)
        if kind == RESUME or (works and works[-1].row < 0):
            works = self._works(place)
            if works and works[-1].row < 0:
                work = works.pop()
                self.open.setdefault(place, deque()).append(_Work(row, work.arrival, work.first))
            return
        while self.has_jobs and len(self.waiting) > 1:
            self.waiting.pop()
        arrival = self.waiting.popleft() if self.waiting else -1
        if (ends := self.early.get(place)) and self.times[ends[-1]] == time:
            self.pairs.append((row, ends.pop(), arrival, row))
        elif works and self.times[works[-1].row] == time:  # a batch
            works.append(_Work(row, arrival, row))
        else:  # an earlier start has lost its end
            self.open[place] = deque([_Work(row, arrival, row)])

    def end(self, row: int, kind: int, place: Place) -> None:
        if not (works := self._works(place)):
            if kind == END:
                self.early.setdefault(place, []).append(row)
            while self.has_jobs and self.waiting and self.times[self.waiting[0]] < self.times[row]:
                self.waiting.popleft()
            return
        work = works.popleft()
        if work.row >= 0:
            self.pairs.append((work.row, row, work.arrival, work.first))
        else:
            self.closing.append(row)
        if kind == SUSPEND:
            works.append(_Work(-1, work.arrival, work.first))

    def _works(self, place: Place) -> deque[_Work] | None:
        """The open work at `place`, or else where a blank or a change of machine leaves room for it."""
        if works := self.open.get(place):
            return works
        for moved in (False, True) if self.may_move else (False,):
            for other, works in itertools.islice(self.open.items(), _MOST_OPEN):
                pairs = zip(place[moved:], other[moved:], strict=True)
                if works and all(a == b or min(a, b) < 0 for a, b in pairs):
                    return works
        return None


def paired(log: Log, event: Names, instance: Names | None) -> Log:
    """A row for each start that has an end. `log` has the time of each event as its start."""
    kinds = np.where(np.isnan(log.start), -1, _transitions(event))
    roles = [role for role in ("machine", "station", "step", "reason", "state") if getattr(log, role)]
    may_move = bool(log.machine and (instance or (log.job and (log.step or log.reason or log.station))))
    # A name that some events leave blank cannot group them, but it must not contradict the other's.
    loose = [r for r in roles if (r == "machine" and may_move) or (r != "state" and np.any(log.codes(r) < 0))]
    subjects = renamed(event, [transition_in(name)[1] for name in event.names]).codes
    keys = [subjects, log.codes("job"), *(log.codes(r) for r in roles if r not in (*loose, "state"))]
    keys += [instance.codes] if instance else []
    order = np.lexsort((kinds, log.start, *keys))
    order = order[(kinds[order] >= 0) & (kinds[order] < ASIDE)]
    places = zip(*(log.codes(r)[order].tolist() for r in loose), strict=True) if loose else [()] * len(order)
    pairing = _Pairing(log.start.tolist(), may_move, bool(log.job or instance))
    new = firsts(*(key[order] for key in keys))
    for row, kind, is_new, place in zip(
        order.tolist(), kinds[order].tolist(), new.tolist(), places, strict=True
    ):
        if is_new:
            pairing.restart()
        if kind == ARRIVE:
            pairing.waiting.append(row)
        elif kind in (START, RESUME):
            pairing.start(row, kind, place)
        else:
            pairing.end(row, kind, place)
    start, end, arrival, first = np.array(sorted(pairing.pairs), dtype=np.int64).reshape(-1, 4).T
    unused = np.ones(len(log), dtype=bool)
    unused[np.concatenate([start, end, arrival[arrival >= 0], np.array(pairing.closing, np.int64)])] = False
    left = _left_out(replace(log, duration=None), kinds, unused, pairing.has_jobs)
    text = f"The log has a row for each event: they are paired into {counted(len(start), 'row')} of work."
    joined = replace(
        log.take(start),
        end=log.start[end],
        duration=None,
        arrival=np.where(arrival < 0, np.nan, log.start[arrival]) if np.any(arrival >= 0) else None,
        resumed=start != first,
        notes=(*left.notes, Note(NOTE, text)),
    )
    if log.arrival is not None:
        joined = replace(joined, arrival=np.fmin(log.arrival[start], log.arrival[end]))
    if log.job is None and np.any(start != first):
        joined = replace(joined, job=Names(first.astype(np.int32), [""] * len(log)))
    for role in (*roles, "product"):
        if names := getattr(log, role):  # either event may be the one that has the name
            codes = np.where(names.codes[start] < 0, names.codes[end], names.codes[start])
            joined = replace(joined, **{role: Names(codes, names.names)})  # type: ignore[arg-type]
    return joined


def _left_out(log: Log, kinds: Ints, unused: Ints, has_jobs: bool) -> Log:
    """`log` with notes on the `unused` events."""
    timing = np.isin(kinds, (START, END))
    share = np.sum(unused & timing) / max(timing.sum(), 1)
    if share == 1 or (share > MOST_UNPAIRED and not has_jobs):
        raise BadInput(
            f"The log has a row for each event, but {share:.0%} of its starts and ends cannot be paired: add "
            "a Job column, with the same name at a start and at its end."
        )
    causes = {
        "with no time": (-1,),
        "with a start that has no end": (START, RESUME),
        "with an end that has no start": (END, SUSPEND, ABORT),
        "with an arrival that no paired start follows": (ARRIVE,),
        "with an event that is no arrival, start or end": (ASIDE, UNKNOWN),
    }
    log, kinds = log.take(unused), kinds[unused]
    for what, own in causes.items():
        chosen = np.isin(kinds, own)
        log, kinds = log.without(chosen, what), kinds[~chosen]
    text = f"{share:.0%} of the starts and ends have no partner, so rates and loads may be too low."
    return replace(log, notes=log.notes + (Note(WARNING, text),) * bool(share > MOST_UNPAIRED))
