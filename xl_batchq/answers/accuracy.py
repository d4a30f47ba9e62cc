"""The errors that were measured on each kind of station, which an answer quotes."""

import json
from functools import cache
from pathlib import Path

from xl_batchq.model.station import Station

# Written with the accuracy page, from fresh cards within the fit's limits: kind -> route -> the mean, usual
# and worst error in cycle time, and the usual one in its 95th percentile. "Usual" holds for 19 cards in 20.
MEASURED = Path(__file__).with_name("measured.json")


def kind_of(s: Station) -> str:
    """The kind of station, as the accuracy page groups them."""
    policies = (s.recipes > 1) + bool(s.warmup_time or s.maintenance)
    if policies > 1 or (policies and s.breakdowns):
        return "everything"
    if policies:
        return "recipes" if s.recipes > 1 else "warm-up and PM"
    if s.breakdowns or s.transfer_batch > 1 or s.min_batch < s.max_batch:
        return "combined"
    return "one machine" if s.machines == 1 else "several machines"


def mean_error(s: Station, route: str) -> str:
    """For the "formula", "exact" and "fitted" routes."""
    if route == "exact":
        return "No error in the means, for gamma times."
    if s.has_timer:
        return "Cycle time: the error is not measured for a card with a Max wait."
    mean, usual, worst, _ = _measured()[kind_of(s)][route]
    return (
        f"Cycle time: {mean:.1%} on average, within {usual:.1%} on 19 in 20 of its kind ({kind_of(s)}), "
        f"{worst:.0%} at worst."
    )


def percentile_error(s: Station, route: str) -> str:
    if s.has_timer:
        return "95th percentile: not measured with a Max wait."
    return f"95th percentile: within {_measured()[kind_of(s)][route][-1]:.1%} on 19 in 20."


def capacity_error() -> str:
    mean, usual, worst = _measured()["capacity"]["fitted"]
    return f"Capacity: {mean:.1%} on average, within {usual:.1%} on 19 cards in 20, {worst:.0%} at worst."


@cache
def _measured() -> dict[str, dict[str, list[float]]]:
    return json.loads(MEASURED.read_text(encoding="utf-8"))
