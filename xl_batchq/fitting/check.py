"""The cycle time that a log shows, to set beside the one that its card predicts."""

from typing import NamedTuple

import numpy as np

from xl_batchq.fitting.batches import Batches
from xl_batchq.fitting.log import CHECK, UNKNOWN, WARNING, Floats, Note
from xl_batchq.model.errors import plain

_PARTS = 10
_NOISE = 1e-9  # of a time: what the rounding of floats may leave
_T = 2.26  # Student's t at 95%, for ten parts


class Observed(NamedTuple):
    """The mean cycle time in working time, its 95% half-width, and its mean by the wall clock."""

    cycle_time: float
    half_width: float
    calendar_time: float


def observe(batches: Batches) -> Observed | None:
    known = ~np.isnan(batches.job_arrival)
    if known.mean() < 0.5:
        return None
    times = (batches.job_end - batches.job_arrival)[known]
    return Observed(float(times.mean()), half_width(times), float(batches.job_stay[known].mean()))


def half_width(times: Floats) -> float:
    """Of the mean, at 95%. Successive jobs wait alike, so the spread is that between long stretches."""
    parts = [part.mean() for part in np.array_split(times, min(_PARTS, len(times)))]
    spread = _T * np.std(parts, ddof=1) / np.sqrt(len(parts))
    return float(spread) if spread > _NOISE * times.mean() else 0.0


def is_far_off(predicted: float, observed: float, chance: float) -> bool:
    """Over 10% apart and by more than `chance`, or over 25% apart."""
    return abs(predicted / observed - 1) > min(max(0.1, chance / observed), 0.25)


def in_words(predicted: float | None, observed: Observed | None, load: float | None, unit: str | None) -> str:
    """The two cycle times in a sentence, or "" if there is neither."""

    def shown(time: float) -> str:
        return f"{plain(time)} {unit or ''}".strip()

    parts = []
    if predicted is not None:
        parts.append(f"predicted {shown(predicted)} at {load:.0%} load")
    if observed is not None:
        parts.append(f"observed {shown(observed.cycle_time)} ± {plain(observed.half_width, 2)}")
        if observed.calendar_time > 1.01 * observed.cycle_time:
            parts[-1] += f" in working time ({shown(observed.calendar_time)} by the calendar)"
    return f"Cycle time: {'; '.join(parts)}." if parts else ""


def compare(
    predicted: float | None, observed: Observed | None, load: float | None, unit: str | None
) -> list[Note]:
    """The two cycle times, and a warning where they part by more than chance explains."""
    check = in_words(predicted, observed, load, unit)
    notes = [Note(CHECK, check)] if check else []
    if observed is None:
        notes.append(
            Note(UNKNOWN, "The observed cycle time, which needs arrival times: the prediction is unchecked.")
        )
    if predicted is not None and observed and observed.cycle_time > 0:
        off = predicted / observed.cycle_time - 1
        if is_far_off(predicted, observed.cycle_time, observed.half_width):
            causes = (
                "Jobs may wait for things that the log does not show, or demand may swing"
                if off < 0
                else "Work may be released when there is room, or short jobs may go first, or "
                "the log is too short"
            )
            text = (
                f"The predicted cycle time is {abs(off):.0%} "
                f"{'above' if off > 0 else 'below'} the observed one."
            )
            notes.append(Note(WARNING, f"{text} {causes}: trust the card's comparisons more than its level."))
    return notes
