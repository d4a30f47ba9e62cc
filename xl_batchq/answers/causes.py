"""Where a station's queue time comes from."""

from xl_batchq.answers.station import Answer, answer
from xl_batchq.model.errors import Overloaded

_DURATIONS = {
    "setups": "setup_time",
    "breakdowns": "mean_repair",
    "warm-up": "warmup_time",
    "maintenance": "pm_time",
}
CAUSES = ("variability", *_DURATIONS)


def queue_by_cause(whole: Answer) -> dict[str, float]:
    """The queue time in parts that sum to it.

    "variability" is the queue that would be left with no setups and no stops. Those causes amplify
    one another, so the rest is shared in proportion to the mean of two effects: that of adding the
    cause first, and that of adding it last.
    """
    station, queue = whole.station, whole.performance.queue_time
    method = "formula" if whole.performance.route == "formula" else "precise"
    present = [cause for cause, duration in _DURATIONS.items() if station.rows()[duration]]
    known: dict[frozenset[str], float] = {frozenset(): queue}

    def queue_without(causes: set[str]) -> float:
        if (key := frozenset(causes)) not in known:
            simpler = station.changed(**{_DURATIONS[cause]: 0.0 for cause in causes})
            try:
                known[key] = answer(simpler, method, quick=True).performance.queue_time
            except Overloaded:  # without a stop, machines may fall into a rhythm with more changes of recipe
                known[key] = queue
        return known[key]

    bare = min(queue, queue_without(set(present)))
    effects = {
        cause: max(0.0, queue_without(set(present) - {cause}) - bare + queue - queue_without({cause}))
        for cause in present
    }
    total = sum(effects.values())
    parts = {cause: (queue - bare) * effect / total for cause, effect in effects.items() if total}
    return dict.fromkeys(CAUSES, 0.0) | parts | {"variability": bare if total else queue}
