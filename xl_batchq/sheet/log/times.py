"""The time columns of a log on one scale: in hours if they hold dates, whatever their zones."""

import datetime
from dataclasses import dataclass

import numpy as np

from xl_batchq.fitting.log import WARNING, Flags, Floats, Note, groups
from xl_batchq.model.errors import BadInput
from xl_batchq.sheet.cells import EPOCH, quoted
from xl_batchq.sheet.log.headers import DURATION_ROLES, TIME_ROLES, Header
from xl_batchq.sheet.log.notation import YEAR, Read, fault_in, read_columns, unreadable_in
from xl_batchq.sheet.log.stamps import BLANK, CLOCK, DATE, DAY, NUMBER, SECONDS
from xl_batchq.sheet.log.table import Table


@dataclass(frozen=True)
class Times:
    """Each time and duration of a log by role, NaN where it is blank or `unreadable`. See `Log`."""

    columns: dict[str, Floats]
    headers: list[Header]  # of the columns that were used
    unreadable: Flags
    unit: str | None
    origin: datetime.datetime | None
    tick: float
    clock_changes: tuple[tuple[float, float], ...]
    notes: list[Note]


def read_times(table: Table, order: str | None, option: str) -> Times:
    """`order` is one of `ORDERS`, if the user has given it; `option` says how they would, with {} for it."""
    notes: list[Note] = []
    read = read_columns(table, order, option, notes)
    dated = any(r.kind == DATE for r in read if r.column.header.role in TIME_ROLES)
    roles: dict[str, list[Read]] = {}
    for r in read:
        roles.setdefault(r.column.header.role, []).append(r)
    if "start" not in roles:
        if "when" not in roles:
            raise BadInput("The Start column is empty: fill it in.", cell=(table.first_row, 0))
        roles["start"] = roles.pop("when")
    used: list[Read] = []
    if dated:
        unit: str | None = "h"
        seconds = _dated(table, roles, used)
        changes = _steady(seconds, used)
        first = float(np.nanmedian(seconds["start"]))
        monday = (first // DAY - (first // DAY - 2) % 7) * DAY
        origin = EPOCH + datetime.timedelta(seconds=monday)
        times = {role: np.round(values - monday, 3) / 3600 for role, values in seconds.items()}
        changes = tuple(((at - monday) / 3600, by / 3600) for at, by in changes)
    else:
        unit, times = _undated(table, roles, used, notes)
        origin, changes = None, ()
    for role in DURATION_ROLES:
        if role in roles:
            _add_duration(table, roles[role][0], times, unit, used, notes)
    unreadable = np.zeros(len(table.ragged), dtype=bool)
    for r in used:
        unfit = np.isnan(r.values) & (r.column.stamps.kind != BLANK)
        if unfit.sum() > max(0.2 * np.count_nonzero(r.column.stamps.kind), 3):
            raise unreadable_in(table, r.column, unfit)
        unreadable |= unfit
    return Times(
        times,
        [r.column.header for r in used],
        unreadable,
        unit,
        origin,
        tick_of(times["start"], unit),
        changes,
        notes,
    )


def _dated(table: Table, roles: dict[str, list[Read]], used: list[Read]) -> dict[str, Floats]:
    """Seconds from the epoch for each role, joining dates and times that stand in two columns."""
    whole: dict[str, Floats] = {}
    clocks: dict[str, Floats] = {}
    for role in TIME_ROLES:
        date = next((r for r in roles.get(role, ()) if r.kind == DATE), None)
        timed = next((r for r in roles.get(role, ()) if r.kind == DATE and np.any(r.values % DAY > 0)), None)
        clock = next((r for r in roles.get(role, ()) if r.kind == CLOCK or _is_fraction(r)), None)
        if timed and (timed is date or timed.column.header.rank == date.column.header.rank):  # type: ignore[union-attr]
            date, clock = timed, None
        elif not clock and role != "when":
            for r in roles.get(role, ()):
                if r.kind == NUMBER and (not date or r.column.header.rank == date.column.header.rank):
                    raise unreadable_in(table, r.column, ~np.isnan(r.values))
        seconds = clock and clock.values * (DAY if clock.kind == NUMBER else 1)
        if date:
            whole[role] = date.values if seconds is None else date.values + seconds
        elif seconds is not None:
            clocks[role] = seconds
        elif role == "end" and role in roles:
            whole[role] = roles[role][0].values
        if role != "when" or clocks.keys() - {"when"}:
            used += filter(None, (date, clock))
    day = whole.pop("when", None)
    clocks.pop("when", None)
    shared = day is not None and "start" in clocks
    if "start" in clocks:
        anchor = next(iter(whole.values())) if day is None else day
        whole["start"] = anchor // DAY * DAY + clocks.pop("start")
        if day is None:  # the date is that of another event
            late = whole["start"] - anchor
            whole["start"] += DAY * (late < 0) if "arrival" in whole else -DAY * (late > 0)
    for role, seconds in clocks.items():
        whole[role] = _near(whole["start"], seconds, after=role in ("end", "setup_end"))
    return _best_dated(table, whole, list(clocks)) if shared and "end" in whole else whole


def _best_dated(table: Table, times: dict[str, Floats], others: list[str]) -> dict[str, Floats]:
    """A row's one date is its start's, unless as that of an event in `others` it leaves fewer overlaps."""
    place = sum(
        (
            c.names.codes * (1 + 4001 * (c.header.role == "machine"))
            for c in table.names
            if c.header.role in ("station", "machine")
        ),
        np.zeros(len(table.ragged), dtype=np.int64),
    )
    known = np.flatnonzero(~np.isnan(times["start"] + times["end"]))
    places = [known[k] for _, k in groups(place[known])]

    def crowding(shift: Floats) -> tuple[int, int]:
        most = overlaps = 0
        for k in places:
            start, end = (np.sort(times[role][k] + shift[k]) for role in ("start", "end"))
            at_once = np.arange(len(k)) - np.searchsorted(end, start, side="right")
            most, overlaps = most + int(at_once.max()), overlaps + int(np.sum(at_once > 0))
        return most, overlaps

    best = np.zeros(len(place))
    for role in others:
        shift = np.nan_to_num(times["start"] // DAY - times[role] // DAY) * DAY
        if shift.any():
            (most, overlaps), (before, overlapped) = crowding(shift), crowding(best)
            if most < before or (most == before and overlaps < 0.8 * overlapped):
                best = shift
    return {role: values + best for role, values in times.items()}


def _is_fraction(r: Read) -> bool:
    return r.kind == NUMBER and not np.any((r.values < 0) | (r.values > 1))


def _near(start: Floats, clock: Floats, *, after: bool) -> Floats:
    """A time of day on the start's date or, where midnight has come between them, on the next or last."""
    sign = 1 if after else -1
    apart = sign * (clock - start % DAY)
    longest = max(0.75 * DAY, float(np.max(apart, where=apart > 0, initial=0)))
    return start + sign * np.where((apart < 0) & (apart + DAY <= longest), apart + DAY, apart)


def _steady(seconds: dict[str, Floats], used: list[Read]) -> tuple[tuple[float, float], ...]:
    """Move times that name a zone onto the clock of the commonest one; return when that clock changed."""
    zones: dict[str, Floats] = {}
    for r in used:
        role = r.column.header.role if r.column.header.role in seconds else "start"
        if not np.isnan(r.column.stamps.zone).all():
            zones[role] = r.column.stamps.zone
    if not zones:
        return ()
    given, counts = np.unique(np.concatenate([z[~np.isnan(z)] for z in zones.values()]), return_counts=True)
    usual = given[np.argmax(counts)]
    for role, zone in zones.items():
        seconds[role] = seconds[role] - np.nan_to_num(zone - usual)
    if "start" not in zones or np.ptp(given) != 3600:
        return ()
    known = np.flatnonzero(~np.isnan(zones["start"] + seconds["start"]))
    known = known[np.argsort(seconds["start"][known])]
    at, ahead = seconds["start"][known], zones["start"][known] - usual
    turns = np.flatnonzero(np.diff(ahead)) + 1
    if not len(known) or len(turns) > 2 + 2 * np.ptp(at) / YEAR:
        return ()
    return ((-np.inf, ahead[0]), *(((at[k - 1] + at[k]) / 2, ahead[k]) for k in turns))


def _undated(
    table: Table, roles: dict[str, list[Read]], used: list[Read], notes: list[Note]
) -> tuple[str | None, dict[str, Floats]]:
    chosen = {role: roles[role][0] for role in TIME_ROLES if role in roles and role != "when"}
    used += chosen.values()
    filled = [r for r in chosen.values() if r.kind != BLANK]
    units = {r.column.place: "s" if r.kind == CLOCK else r.column.header.unit for r in filled}
    start = chosen["start"]
    unit = "h" if start.kind == CLOCK or start.column.header.unit == "h:mm" else start.column.header.unit
    for r in filled:
        if (r.kind == CLOCK) != (start.kind == CLOCK):
            raise unreadable_in(table, r.column, ~np.isnan(r.values))
    unit = unit or next(filter(None, units.values()), None)
    times = {role: _converted(r.values, units.get(r.column.place), unit) for role, r in chosen.items()}
    if start.kind == CLOCK and np.nanmax(start.values) < DAY:
        text = (
            "The log has times of day and no dates, so it is read as one day: add a Date "
            "column if it is more."
        )
        notes.append(Note(WARNING, text))
    return unit, times


def _converted(values: Floats, given: str | None, wanted: str | None) -> Floats:
    if not given or not wanted or given == wanted:
        return values
    return np.round(values * SECONDS[given], 3) / SECONDS[wanted]


def _add_duration(
    table: Table, r: Read, times: dict[str, Floats], unit: str | None, used: list[Read], notes: list[Note]
) -> None:
    header = r.column.header
    given = "s" if r.kind == CLOCK else header.unit
    needed = header.role == "duration" and "end" not in times
    if r.kind == DATE:
        if needed:
            raise unreadable_in(table, r.column, ~np.isnan(r.values))
        return
    if unit and not given and "end" in times and header.role == "duration":
        with np.errstate(all="ignore"):
            ratios = (times["end"] - times["start"]) * SECONDS[unit] / r.values
        ratio = np.median(ratios[np.isfinite(ratios)]) if np.isfinite(ratios).any() else 0
        given = next((name for name, seconds in SECONDS.items() if 0.5 < ratio / seconds < 2), None)
    if unit and not given and needed:
        sentence = f"{{}} with no unit: add one to the header, as in {quoted(header.text + ' (min)')}."
        raise fault_in(table, r.column, ~np.isnan(r.values), sentence)
    if unit and not given:
        text = f"{quoted(header.text)} is not used, as it has no unit: add one to its header, such as (min)."
        notes += [Note(WARNING, text)] * (header.role == "setup")
    elif unit or needed or not given:
        times[header.role] = _converted(r.values, given, unit)
        used += [r] * (needed or header.role == "setup")


def tick_of(times: Floats, unit: str | None) -> float:
    """The coarsest round step of which nearly all times are multiples."""
    known = np.sort(times[~np.isnan(times)])
    known = known[:: len(known) // 5000 + 1]
    steps = [10.0**-k for k in range(10)]
    if unit in ("h", "min", "s"):
        steps = sorted({*steps, *(s / SECONDS[unit] for s in (900, 300, 60, 1, 0.001))}, reverse=True)
    for step in steps:
        if len(known) and np.mean(np.abs(known / step - np.round(known / step)) < 1e-3) > 0.98:
            return step
    return 0.0
