"""Every reason to doubt a station's answer, as a sentence with the cause and what to do.

A cell shows 255 letters, so each is short, and those that matter most come first.
"""

import math

from xl_batchq.core.station import limits
from xl_batchq.core.station.calculate import calculate
from xl_batchq.core.station.exact import is_exact
from xl_batchq.model.errors import plain
from xl_batchq.model.results import Performance
from xl_batchq.model.station import Station

Doubts = tuple[str, ...]

WIDE = 0.05  # a half-width, or a formula's known error, above this share is a doubt
NEARLY_FULL = 0.97
_FEWEST_BEYOND = 50  # simulated jobs past a percentile

NOT_SIMULATED = (
    "The card is beyond the fitted range, and its stops are too rare or too frequent to simulate: "
    "the answer may be far out, so check their units."
)
SHORT_RUN = (
    "The simulation met too few long stops or swings of the queue for its half-width to be sure: "
    "run STATION_SIMULATE."
)
EXTRAPOLATED = "A run cannot settle this near full load, so the queue is extrapolated from one at {:.1%}."
IN_STEP = "Arrivals and PMs keep step, so their timing matters: this is the mean over all timings."
STAGGER = (
    "With constant times and no rest, the machines keep the stagger that they start with, and the wait "
    "depends on it: enter the true Process SCV."
)


def of_means(s: Station, performance: Performance, beyond: limits.Beyond) -> Doubts:
    found = []
    if beyond.how_far and performance.route != "simulated":
        found.append(NOT_SIMULATED)
    if performance.route == "formula" and (reason := _formula_is_rough(s, performance)):
        found.append(f'The closed forms can be far out here ({reason}): use the method "precise".')
    if _pms_pile_up(s, performance):
        found.append(
            "Machines are seldom idle, so PMs that always give way pile up, and the cycle time is "
            "that of too few PMs: add a PM max delay."
        )
    if performance.load > NEARLY_FULL:
        found.append("So near full load, a 1% slip in a rate or time moves the answer by a third or more.")
    return tuple(found)


def of_spread(what: str, spread: float) -> Doubts:
    """For a simulated figure whose half-width is this share of it."""
    if spread <= WIDE:
        return ()
    return (f"The simulated {what} is only known to ±{spread:.0%}: STATION_SIMULATE runs longer.",)


def percentile_words(probability: float) -> str:
    return f"time for {plain(100 * probability, 6)}% of jobs"


def of_percentile(probability: float, spread: float, jobs: int) -> Doubts:
    if min(probability, 1 - probability) * jobs < _FEWEST_BEYOND:
        return (f"Too few of the {jobs:,} simulated jobs lie past this percentile: ask for a commoner one.",)
    return of_spread(percentile_words(probability), spread)


def _formula_is_rough(s: Station, performance: Performance) -> str:
    """The formulas' errors were measured within the fit's limits. Beyond them an exact answer may vouch."""
    reason = limits.beyond(s).reason
    if reason and is_exact(s) and abs(performance.cycle_time / calculate(s).cycle_time - 1) <= WIDE:
        return ""
    return reason


def _pms_pile_up(s: Station, performance: Performance) -> bool:
    """Whether PMs with no limit to their delay lack the idle time, as part batches keep machines busy."""
    if not s.maintenance or s.pm.max_delay < math.inf or performance.mean_batch > s.max_batch * (1 - 1e-9):
        return False
    busy = s.arrival_rate * performance.machine_time / (s.machines * performance.mean_batch)
    return 1 - busy < 1.1 * s.pm.duration / s.pm.interval  # with a margin for the error in the mean batch
