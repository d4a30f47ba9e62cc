"""The cards on which the fitted route is known to hold.

The limits come from a search for its worst case (tools/calibration/hunt.py). None depends on the arrival
rate, so an operating curve keeps to one route. docs/fitted.md lists them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from xl_batchq.core.station.filling import filling_of, in_units
from xl_batchq.model.station import Station

# Up to this many times a limit, the fitted answer is blended into the simulated one, so that the two join.
BLEND = 1.25


class Limit(NamedTuple):
    """`measure` may be at most `most`. `words` name the cards past it, with {} for `most` or its inverse."""

    words: str
    most: float
    measure: Callable[[Station], float]
    inverse: bool = False

    def __str__(self) -> str:
        return self.words.format(f"{1 / self.most if self.inverse else self.most:g}")


class Beyond(NamedTuple):
    """`how_far` runs from 0 at a limit to 1 at `BLEND` times it. `reason` names the limit passed furthest."""

    how_far: float = 0.0
    reason: str = ""


def _is_plain(s: Station) -> bool:
    """Whether it is one queue of equal batches, at machines that neither stop nor warm up."""
    return not (s.breakdowns or s.maintenance or s.warmup_time) and _has_one_queue(s)


def _has_one_queue(s: Station) -> bool:
    units = in_units(s)[1]
    return units.max_batch == units.transfer_batch == units.recipes == 1


def _unless_plain(measure: Callable[[Station], float]) -> Callable[[Station], float]:
    return lambda s: 0.0 if _is_plain(s) else measure(s)


def _batches_vary(s: Station) -> bool:
    return filling_of(s).light_batch < s.max_batch


MEANS = (
    Limit("an arrival SCV above {}", 5, lambda s: s.arrival_scv),
    Limit("an arrival SCV below {}", 10, _unless_plain(lambda s: 1 / (s.arrival_scv + 1e-300)), inverse=True),
    Limit("a process SCV above {}", 3, lambda s: s.process_scv),
    Limit("over {} machines", 8, _unless_plain(lambda s: s.machines)),
    Limit("batches of over {}", 12, lambda s: in_units(s)[1].max_batch),
    Limit("transfer batches of over {}", 4, lambda s: in_units(s)[1].transfer_batch),
    Limit("over {} recipes", 10, lambda s: s.recipes),
    Limit("setups of over {} process times", 4, lambda s: s.setup_time / s.process_time),
    Limit(
        "changes of recipe of over {} process times",
        0.8,
        lambda s: s.sets_up_by_recipe * s.setup_time / s.process_time,
    ),
    Limit("a setup SCV above {}", 1.2, lambda s: s.setup_time and s.setup_scv),
    Limit("repairs of over {} process times", 5, lambda s: s.breakdown.mean_repair / s.process_time),
    Limit("over {}% downtime", 18, lambda s: 100 * s.breakdown.down),
    Limit("a repair SCV above {}", 2, lambda s: s.breakdown.repair_scv),
    Limit("warm-ups of over {} process times", 2.5, lambda s: s.warmup_time / s.process_time),
    Limit("a warm-up SCV above {}", 1.2, lambda s: s.warmup_time and s.warmup_scv),
    Limit("PMs of over {} process times", 13, lambda s: s.pm.duration / s.process_time),
    Limit("over {}% of the time in PM", 14, lambda s: 100 * s.pm.duration / s.pm.interval),
    Limit("a PM SCV above {}", 1.2, lambda s: s.pm.scv),
)

# Where a few jobs in a hundred meet a long stop, a small error in their share moves a percentile far.
PERCENTILES = (
    *MEANS,
    Limit("batches of over {}", 12, lambda s: s.max_batch),
    Limit("PMs of over {} process times", 5, lambda s: s.pm.duration / s.process_time),
)
HIGHEST_PROBABILITY = 0.99

# Of the capacity of several machines with a setup at each change of recipe.
CAPACITY = (
    Limit("over {} machines", 100, lambda s: s.machines),
    Limit("over {} arrivals to a batch", 24, lambda s: s.max_batch / s.transfer_batch),
    Limit("over {} batches to an arrival", 1000, lambda s: s.transfer_batch / s.max_batch),
    Limit(
        "setups of over {} times the work that follows them",
        0.8,
        lambda s: s.setup_time / (s.process_time * max(1, s.transfer_batch / (s.max_batch * s.machines))),
    ),
)


def beyond(station: Station, limits: tuple[Limit, ...] = MEANS) -> Beyond:
    furthest, ratio = None, 1 + 1e-9
    for limit in limits:
        if (own := limit.measure(station) / limit.most) > ratio:
            furthest, ratio = limit, own
    return Beyond(min(math.log(ratio) / math.log(BLEND), 1.0), str(furthest)) if furthest else Beyond()
