"""The cards on which the fitted route is known to hold.

The limits come from a search for its worst case (tools/calibration/hunt.py). None depends on the arrival
rate, so an operating curve keeps to one route. docs/fitted.md lists them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from xl_batchq.core.station.filling import filling_of, in_units
from xl_batchq.core.station.workload import workload
from xl_batchq.model.station import Station

# Up to this many times a limit, the fitted answer is blended into the simulated one, so that the two join.
BLEND = 1.25


class Limit(NamedTuple):
    """A `measure` of the card above `bound`, or below it for a `floor`, is past the limit.

    `words` name such cards, with {} for the bound.
    """

    words: str
    bound: float
    measure: Callable[[Station], float]
    floor: bool = False

    def __str__(self) -> str:
        return self.words.format(f"{self.bound:g}")


class Limits(NamedTuple):
    """Limits for the cards to which they apply. Jobs that always move as one count as one job."""

    applies: Callable[[Station], object]
    limits: tuple[Limit, ...]


class Beyond(NamedTuple):
    """`how_far` runs from 0 at a limit to 1 at `BLEND` times it. `reason` names the limit passed furthest."""

    how_far: float = 0.0
    reason: str = ""


def stagger_matters(s: Station) -> bool:
    """Whether the wait depends on how the machines are staggered, which only their variability changes."""
    return s.machines > 1 and _batches_vary(s)


def _batches_vary(s: Station) -> bool:
    return filling_of(s).light_batch < s.max_batch


def _pm_length(s: Station) -> float:
    return s.pm.duration / s.process_time


def _has_queueing_rules(s: Station) -> bool:
    """Whether it is more than one queue of equal batches, at machines that neither stop nor warm up."""
    return (
        bool(s.breakdowns or s.maintenance or s.warmup_time) or s.max_batch * s.transfer_batch * s.recipes > 1
    )


def _when(applies: Callable[[Station], object], *limits: Limit) -> Limits:
    return Limits(applies, limits)


MEANS = (
    _when(
        lambda s: True,
        Limit("batches whose arrivals have an SCV above {}", 4, lambda s: s.arrival_scv),
        Limit("a process SCV above {}", 3, lambda s: s.process_scv),
    ),
    _when(
        _has_queueing_rules,
        Limit("over {} machines", 8, lambda s: s.machines),
        Limit("batches of over {}", 10, lambda s: s.max_batch),
        Limit("transfer batches of over {}", 4, lambda s: s.transfer_batch),
    ),
    _when(
        lambda s: s.max_batch > 1,
        Limit("batches at an arrival SCV below {}", 0.1, lambda s: s.arrival_scv, floor=True),
        Limit(
            "batches whose arrival and process SCVs add up to under {}",
            0.15,
            lambda s: s.arrival_scv + s.process_scv,
            floor=True,
        ),
    ),
    _when(
        lambda s: s.transfer_batch > 1,
        Limit("groups that arrive with an SCV below {}", 0.25, lambda s: s.arrival_scv, floor=True),
    ),
    _when(
        stagger_matters,
        Limit(
            "part batches on several machines, at an SCV below {}",
            0.04,
            lambda s: workload(s).service.scv,
            True,
        ),
    ),
    _when(
        lambda s: s.recipes > 1,
        Limit("over {} recipes", 8, lambda s: s.recipes),
        Limit("recipes at an arrival SCV above {}", 2.5, lambda s: s.arrival_scv),
        Limit("recipes that arrive in groups of over {}", 1, lambda s: s.transfer_batch),
        Limit("recipes at an arrival SCV below {}", 0.25, lambda s: s.arrival_scv, floor=True),
    ),
    _when(
        lambda s: s.setup_time,
        Limit("setups of over {} process times", 4, lambda s: s.setup_time / s.process_time),
        Limit("a setup SCV above {}", 1.2, lambda s: s.setup_scv),
    ),
    _when(
        lambda s: s.sets_up_by_recipe,
        Limit("changes of recipe of over {} process times", 0.6, lambda s: s.setup_time / s.process_time),
    ),
    _when(
        lambda s: s.breakdowns,
        Limit("repairs of over {} process times", 5, lambda s: s.breakdown.mean_repair / s.process_time),
        Limit("over {}% downtime", 18, lambda s: 100 * s.breakdown.down),
        Limit("a repair SCV above {}", 2, lambda s: s.breakdown.repair_scv),
        Limit(
            "breakdowns, and batches whose arrivals have an SCV below {}", 0.04, lambda s: s.arrival_scv, True
        ),
    ),
    _when(
        lambda s: s.warmup_time,
        Limit("warm-ups of over {} process times", 2.5, lambda s: s.warmup_time / s.process_time),
        Limit("a warm-up SCV above {}", 1.2, lambda s: s.warmup_scv),
        Limit(
            "warm-ups, and batches whose arrivals have an SCV below {}", 0.2, lambda s: s.arrival_scv, True
        ),
    ),
    _when(
        lambda s: s.maintenance,
        Limit("PMs of over {} process times", 12, _pm_length),
        Limit("over {}% of the time in PM", 12.5, lambda s: 100 * s.pm.duration / s.pm.interval),
        Limit("a PM SCV above {}", 1.2, lambda s: s.pm.scv),
        Limit(
            "PMs of over {} process times for each unit of arrival and process SCV",
            15,
            lambda s: _pm_length(s) / (s.arrival_scv + s.process_scv + 1e-9),
        ),
        Limit("PMs, and batches whose arrivals have an SCV below {}", 0.06, lambda s: s.arrival_scv, True),
    ),
    _when(
        lambda s: s.pm.max_delay < math.inf,
        Limit("a PM max delay of over {} PM times", 3, lambda s: s.pm.max_delay / s.pm.duration),
    ),
    _when(
        lambda s: s.maintenance and s.pm.max_delay == math.inf,
        Limit(
            "PMs that always give way, at a process SCV below {}", 0.04, lambda s: s.process_scv, floor=True
        ),
    ),
    _when(
        lambda s: s.transfer_batch > 1 and _batches_vary(s),
        Limit("part batches from groups that arrive with an SCV above {}", 2.5, lambda s: s.arrival_scv),
    ),
    _when(
        lambda s: s.maintenance and _batches_vary(s),
        Limit("part batches, and PMs of over {} process times", 4, _pm_length),
    ),
    _when(
        lambda s: s.maintenance and s.pm.max_delay > 0 and _batches_vary(s),
        Limit("part batches, and PMs that may wait, of over {} process times", 1, _pm_length),
    ),
    _when(
        lambda s: s.warmup_time and _batches_vary(s),
        Limit(
            "part batches, and warm-ups of over {} process times", 1, lambda s: s.warmup_time / s.process_time
        ),
    ),
)

# Where a few jobs in a hundred meet a long stop, a small error in their share moves a percentile far.
# These count single jobs, as each has its own wait to batch.
PERCENTILES = (
    _when(lambda s: True, Limit("batches of over {}", 12, lambda s: s.max_batch)),
    _when(
        lambda s: s.maintenance,
        Limit("PMs of over {} process times", 4, _pm_length),
    ),
)
HIGHEST_PROBABILITY = 0.99

# Of the capacity of several machines with a setup at each change of recipe.
CAPACITY = (
    _when(
        lambda s: True,
        Limit("over {} machines", 100, lambda s: s.machines),
        Limit("over {} arrivals to a batch", 24, lambda s: s.max_batch / s.transfer_batch),
        Limit("over {} batches to an arrival", 1000, lambda s: s.transfer_batch / s.max_batch),
        Limit(
            "setups of over {} times the work that follows them",
            0.8,
            lambda s: s.setup_time / (s.process_time * max(1, s.transfer_batch / (s.max_batch * s.machines))),
        ),
    ),
)


def beyond(station: Station, percentiles: bool = False) -> Beyond:
    """How far the card is past the limits for its means or, if asked, for its percentiles too."""
    found = _furthest(in_units(station)[1], MEANS)
    return max(found, _furthest(station, PERCENTILES)) if percentiles else found


def beyond_for_capacity(station: Station) -> str:
    return _furthest(station, CAPACITY).reason


def _furthest(s: Station, table: tuple[Limits, ...]) -> Beyond:
    furthest, most = None, 1 + 1e-9
    for applies, limits in table:
        for limit in limits if applies(s) else ():
            ratio = (
                limit.bound / (limit.measure(s) + 1e-300) if limit.floor else limit.measure(s) / limit.bound
            )
            if ratio > most:
                furthest, most = limit, ratio
    return Beyond(min(math.log(most) / math.log(BLEND), 1.0), str(furthest)) if furthest else Beyond()
