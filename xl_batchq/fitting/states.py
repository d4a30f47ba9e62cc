"""What each row of a state log means."""

import re
from dataclasses import dataclass

import numpy as np

from xl_batchq.core import semi_e10 as e10
from xl_batchq.fitting.calendar import Spans
from xl_batchq.fitting.log import (
    DAY_HOURS,
    NOTE,
    UNKNOWN,
    WARNING,
    Flags,
    Ints,
    Log,
    Note,
    about_rows,
    firsts,
    groups,
    latest_before,
)
from xl_batchq.fitting.open_days import Days
from xl_batchq.model.errors import BadInput
from xl_batchq.model.hints import some

MOST_UNKNOWN = 0.5  # of a log's time in words that are not known
_LISTED_IN_CELLS, _LISTED = 4, 20  # unknown states
_MUCH = 0.4  # of the logged time: so much production is no mere reason for a stop
_SLIGHT = 0.1  # of the time of breakdowns: so little under unknown reasons needs no warning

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
    **dict.fromkeys(("material shortage", "out of material"), "no product"),
    **dict.fromkeys(("operator absence", "operator absent"), "no operator"),
    **dict.fromkeys(("non-planned stop", "manutenzione straordinaria"), "repair"),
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

    A `whole` log accounts for the time between stops too; any other lists stops only. `days` are those of
    the log of all stations, if its rows have only dates or a machine has few.
    """

    log: Log
    label: Ints
    meanings: list[e10.Meaning | None]
    use: Ints
    whole: bool
    days: Days | None
    is_part: bool  # of a log with other stations too
    notes: tuple[Note, ...]

    @property
    def title(self) -> str:
        return "this station in " * self.is_part + "the state log"

    def spans(self, *uses: int) -> Spans:
        chosen = np.isin(self.use, uses) & ~self.log.only_dated
        return Spans.union(self.log.start[chosen], self.log.end[chosen])


def labels(log: Log) -> tuple[Ints, list[tuple[str, str]]]:
    """Each row's place in a list of the (state, reason) pairs that occur."""
    states, reasons = ([*column.names, ""] if column else [""] for column in (log.state, log.reason))
    pairs = (log.codes("state") % len(states)).astype(np.int64) * len(reasons) + log.codes("reason") % len(
        reasons
    )
    used, label = np.unique(pairs, return_inverse=True)
    return label, [(states[pair // len(reasons)], reasons[pair % len(reasons)]) for pair in used.tolist()]


def not_known(times: dict[str, float], unit: str | None, *, has_options: bool) -> BadInput:
    """The fault of a log with so much time in each of some unknown states."""
    names = sorted(times, key=lambda name: -times[name])
    most = _LISTED if has_options else _LISTED_IN_CELLS
    listed = [f"{name[:14] or 'blank'}: {times[name]:,.4g} {unit or ''}".strip() for name in names[:most]]
    listed += [f"and {len(names) - most:,} more"] if len(names) > most else []
    remedy = (
        f'say what each is, as in --state "{names[0][:30]}=Productive" (or Standby, Setup, PM, Repair or '
        "Non-scheduled). If the rows are jobs, add --kind jobs"
        if has_options
        else "rename them to Productive, Standby, Setup, PM or Repair"
    )
    return BadInput(f"The log has states that are not known ({', '.join(listed)}): {remedy}.")


def read_states(log: Log, days: Days | None = None, *, is_part: bool = False) -> States:
    label, pairs = labels(log)
    meanings = [meaning_of(*pair) for pair in pairs]
    use = np.array([use_of(meaning) for meaning in meanings])[label]
    lengths, whole, unknown = log.end - log.start, _is_whole(log, use, len(pairs)), use == UNNAMED

    def named(chosen: Flags) -> str:
        """The names of the `chosen` rows, those with the most time first."""
        times = np.bincount(label[chosen], lengths[chosen] + 1e-9)
        ranked = np.argsort(-times, kind="stable")[: np.count_nonzero(times)].tolist()
        return some([" ".join(pairs[k]).strip() or "blank" for k in ranked]) if ranked else ""

    listed = named(unknown)
    notes: list[Note] = []
    if whole and lengths[unknown].sum() > MOST_UNKNOWN * lengths.sum():
        times = np.bincount(label, lengths, len(pairs)).tolist()
        by_name = {" ".join(pairs[k]).strip(): times[k] for k in np.unique(label[unknown]).tolist()}
        raise not_known(by_name, log.unit, has_options=False)
    if whole:
        notes += about_rows(
            WARNING,
            f"in a state that is not known ({listed}), not counted as stops or as up time",
            log.rows[unknown],
        )
    elif unknown.any():
        meanings = [meaning or e10.look_up("repair") for meaning in meanings]
        use[unknown] = REPAIR
        if log.state or log.reason:
            what = f"with a reason that SEMI E10 does not name ({listed}), counted as breakdowns"
            share = lengths[unknown].sum() / (lengths[use == REPAIR].sum() or 1)
            if share > _SLIGHT:
                what += f" ({share:.0%} of their time); rename any that are Setup, PM, Idle or Off shift"
                codes = [pairs[k][0 if log.state else 1] for k in np.unique(label[unknown]).tolist()]
                if log.has_options and (code := next(filter(None, codes), "")):
                    what += f', or say so, as in --state "{code[:60]}=Setup"'
            notes += about_rows(WARNING if share > _SLIGHT else NOTE, what, log.rows[unknown])
        else:
            notes.append(
                Note(UNKNOWN, "Why the machine stopped: with no State or Reason, all stops are breakdowns.")
            )
    if not whole:
        what = f"in a log of stops with a reason that means work ({named(use == BUSY)}), counted as up time"
        notes += about_rows(WARNING, what, log.rows[use == BUSY])
    for pair, meaning in zip(pairs, meanings, strict=True):
        if meaning and not meaning.state and len(notes) < 4:
            taken = "unscheduled downtime" if use_of(meaning) == REPAIR else meaning.states[0]
            text = f'Whether "{" ".join(pair).strip()[:40]}" was planned: it is counted as {taken}.'
            notes.append(Note(UNKNOWN, text))
        elif pair[0].lower() == "off" and use_of(meaning) == CLOSED:
            text = f'"{pair[0]}" is counted as non-scheduled time: if it means a breakdown, call it Repair.'
            notes += [] if Note(NOTE, text) in notes else [Note(NOTE, text)]
    return States(
        log=log,
        label=label,
        meanings=meanings,
        use=use,
        whole=whole,
        days=days,
        is_part=is_part,
        notes=tuple(notes),
    )


def _is_whole(log: Log, use: Ints, kinds: int) -> bool:
    """Whether the rows account for the time between stops. A stop for "Rework" or "Process" does not."""
    lengths, machine = log.end - log.start, log.codes("machine")
    if log.gapless:
        return True
    near = log.take(log.near)
    busy, idle, staffed = (lengths[chosen].sum() for chosen in (use == BUSY, use == IDLE, use != CLOSED))
    works = bool(busy > _MUCH * staffed or (busy > _MUCH / 2 * staffed and busy + idle > 2 * _MUCH * staffed))
    if log.only_dated.mean() > 0.5:
        full = len(np.unique(log.places + 1j * (log.start // DAY_HOURS))) * DAY_HOURS
        fills = 0.98 * full < lengths.sum() < 1.02 * full
        return works or bool(fills and kinds > 1)
    spanned = sum(np.ptp(np.append(near.start[k], near.end[k])) for _, k in groups(near.codes("machine")))
    if lengths[log.near].sum() > 0.95 * spanned > 0 and kinds > 1:
        return True
    if not np.any(use == BUSY):
        return False
    order = np.argsort(machine, kind="stable")
    follows = log.start[order] <= latest_before(log.end[order], firsts(machine[order])) + 1.01 * log.tick
    return works or bool(follows.sum() > 0.5 * len(follows))
