"""Which day a time of day belongs to."""

import itertools

import numpy as np

from xl_batchq.fitting.columns import Findings
from xl_batchq.fitting.log import WARNING, Floats, Ints, groups
from xl_batchq.model.time_units import SECONDS

DAY_S, HOUR_S = SECONDS["day"], SECONDS["h"]
# The hours at which a production day may begin, the likeliest first. An evening is that of the day before.
DAY_BEGINS = (6, 7, 5, 8, 6.5, 5.5, 7.5, 4, 3, 2, 1, 9, -2, -1, -3, -4, -5, -6, -1.5)
STEP_BACK = 6 * HOUR_S  # from one row to the next, which no queue's order explains
FEWEST_MOVED = 3  # rows after a single such step: fewer may have been entered late
ROWS_TRIED = 5_000

Times = dict[str, Floats]


def on_their_days(whole: Times, clocks: Times, day: Floats | None, place: Ints, found: Findings) -> Times:
    """Seconds from the epoch for each role. The `clocks` take their date from `day`, or from another role."""
    times, shared = dict(whole), day is not None and "start" in clocks
    if "start" in clocks:
        anchor = next(iter(whole.values())) if day is None else day
        times["start"] = anchor // DAY_S * DAY_S + clocks["start"]
        if day is None:
            late = times["start"] - anchor
            times["start"] += DAY_S * (late < 0) if "arrival" in whole else -DAY_S * (late > 0)
    own = clocks.get("start", times["start"] % DAY_S)
    for role in clocks.keys() - {"start"}:
        # 25:00 is on the next day, unless the start is written so too.
        apart = np.where(clocks[role] >= DAY_S, clocks[role] - own, clocks[role] - own % DAY_S)
        times[role] = _near(times["start"], apart, after=role in ("end", "setup_end"))
    if not shared or np.any(own > DAY_S):
        return times
    shift = _shift(times, ["start", *(role for role in clocks if role != "start")], place, found)
    return {role: values + shift * (role in clocks) for role, values in times.items()}


def _near(start: Floats, apart: Floats, *, after: bool) -> Floats:
    """A time of day on the start's date or, where midnight has come between them, on the next or last."""
    sign = 1 if after else -1
    apart = sign * apart
    longest = max(0.75 * DAY_S, float(np.max(apart, where=apart > 0, initial=0)))
    return start + sign * np.where((apart < 0) & (apart + DAY_S <= longest), apart + DAY_S, apart)


def _shift(times: Times, roles: list[str], place: Ints, found: Findings) -> Floats:
    """Whole days to add to each row, which was put on the calendar day of its start.

    The row's one date may be that of another event, or that of a production day that runs past midnight.
    Either is believed only if it leaves fewer rows overlapping, or fewer out of order.
    """
    start, end = times["start"], times.get("end", times["start"])
    known = np.flatnonzero(~np.isnan(start + end))
    known = np.sort(known[np.argsort(start[known], kind="stable")[:ROWS_TRIED]])
    places = [k for _, k in groups(place[known])]

    def shift(role: str, begins: float, rows: Ints | slice = known) -> Floats:
        return np.nan_to_num(start[rows] // DAY_S - (times[role][rows] - begins * HOUR_S) // DAY_S) * DAY_S

    def faults(role: str, begins: float) -> tuple[int, int, int]:
        """The most rows at once, the rows that overlap, and the long steps against the order of the rows."""
        most = overlaps = back = 0
        moved = shift(role, begins)
        starts, ends = start[known] + moved, end[known] + moved
        for k in places:
            at_once = np.arange(len(k)) - np.searchsorted(np.sort(ends[k]), np.sort(starts[k]), side="right")
            most, overlaps = most + max(int(at_once.max()), 0), overlaps + int(np.sum(at_once > 0))
            steps = np.diff(starts[k])
            newest_first = np.sum(steps < 0) > np.sum(steps > 0)
            back += int(np.sum((-steps if newest_first else steps) < -STEP_BACK))
        return most, overlaps, back

    def is_in_order(role: str, begins: float) -> bool:
        """Whether several rows move, and all then follow one another in the order of one of their times."""
        moved = shift(role, begins)
        steps = ([np.diff((values[known] + moved)[k]) for k in places] for values in times.values())
        return int(np.count_nonzero(moved)) >= FEWEST_MOVED and any(
            len(set(np.sign(np.concatenate(each))) - {0}) == 1 for each in steps
        )

    role, (most, overlaps, back) = "start", faults("start", 0)
    for other in roles[1:]:
        tried = faults(other, 0)
        in_order = tried[1] <= overlaps and tried[2] == 0 < back
        if tried[0] < most or (tried[0] == most and (tried[1] < 0.8 * overlaps or in_order)):
            role, (most, overlaps, back) = other, tried
    begins = 0.0
    if back or overlaps >= 3:
        tries = {(r, at): faults(r, at) for at, r in itertools.product(DAY_BEGINS, roles)}
        better = {
            way: tried[1] + tried[2]
            for way, tried in tries.items()
            if (back >= 2 and tried[2] <= back / 4 and tried[1] <= 1.1 * overlaps)
            or (back == 1 and tried[1] <= 1.1 * overlaps and is_in_order(*way))
            or (overlaps >= 3 and tried[1] <= overlaps / 5)
        }
        role, begins = min(better, key=better.__getitem__, default=(role, 0.0))
    if begins:
        at, whose = f"{int(begins % 24):02}:{int(begins % 1 * 60):02}", "next" if begins > 0 else "previous"
        text = (
            f"Date is read as a production day that begins at about {at}, which fits the rows better: "
            f"{'earlier' if begins > 0 else 'later'} times belong to the {whose} calendar day. If not, give "
            "each time its own date."
        )
        found.note(text, WARNING)
    return shift(role, begins, slice(None))
