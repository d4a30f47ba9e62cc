"""Where a station's queue time comes from."""

from dataclasses import replace
from typing import Any

from xl_batchq.core.errors import Overloaded
from xl_batchq.core.station.model import Station
from xl_batchq.core.station.solve import solve

_DURATIONS = {
    "setups": "setup_time",
    "breakdowns": "mean_repair",
    "warm-up": "warmup_time",
    "maintenance": "pm_time",
}
CAUSES = ("variability", *_DURATIONS)


def queue_by_cause(station: Station, method: str = "precise") -> dict[str, float]:
    """The queue time in parts that sum to it.

    "variability" is the queue that would be left with no setups and no stops. Those causes amplify
    one another, so the rest is shared in proportion to the mean of two effects: that of adding the
    cause first, and that of adding it last.
    """
    present = [cause for cause, duration in _DURATIONS.items() if getattr(station, duration)]
    known: dict[frozenset[str], float] = {}

    def queue_without(causes: set[str]) -> float:
        if (key := frozenset(causes)) not in known:
            zeros: dict[str, Any] = {_DURATIONS[cause]: 0.0 for cause in causes}
            try:
                known[key] = solve(replace(station, **zeros), method).queue_time
            except Overloaded:  # without a stop, machines may fall into a rhythm with more changes of recipe
                known[key] = solve(station, method).queue_time
        return known[key]

    whole = queue_without(set())
    bare = min(whole, queue_without(set(present)))
    effects = {
        cause: max(0.0, queue_without(set(present) - {cause}) - bare + whole - queue_without({cause}))
        for cause in present
    }
    total = sum(effects.values())
    parts = {cause: (whole - bare) * effect / total for cause, effect in effects.items() if total}
    return dict.fromkeys(CAUSES, 0.0) | parts | {"variability": bare if total else whole}
