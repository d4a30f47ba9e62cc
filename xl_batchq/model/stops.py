"""The two kinds of stop: a breakdown interrupts the work, and maintenance waits for it."""

import math
from dataclasses import dataclass

from xl_batchq.model.checks import require_amounts, require_option, require_positive
from xl_batchq.model.errors import OutOfRange

# What the interval between stops counts. A breakdown has one of the first two.
BASES = ("time", "run", "pieces", "lots", "batches")
SCHEDULES = ("fixed", "random")


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """Failures of each machine, with exponential up times. The work resumes on the same machine.

    On the "time" basis a machine fails at any time, and on the "run" basis only while it processes.
    """

    mean_uptime: float = math.inf
    mean_repair: float = 0.0
    repair_scv: float = 1.0
    basis: str = "time"

    def __post_init__(self) -> None:
        require_positive(self, "mean_uptime")
        require_amounts(self, "mean_repair", "repair_scv")
        require_option("Breakdown basis", self.basis, BASES[:2])

    @property
    def happens(self) -> bool:
        return self.mean_repair > 0 and self.mean_uptime < math.inf

    @property
    def down(self) -> float:
        """The share of working time that goes to repairs: 1 − availability."""
        return self.mean_repair / (self.mean_uptime + self.mean_repair)

    @property
    def down_when_idle(self) -> float:
        return self.down if self.basis == "time" else 0.0


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """A stop of each machine that never interrupts work.

    `interval` runs from one due time to the next, and counts what `basis` says: "time" on the
    station's clock, "run" time, "pieces", "lots" or "batches". A stop that is due waits until its
    machine has nothing to start or, once `max_delay` has passed, goes next.
    """

    interval: float = math.inf
    duration: float = 0.0
    scv: float = 1.0
    basis: str = "time"
    schedule: str = "fixed"  # the machines evenly staggered; or "random": Poisson
    max_delay: float = math.inf
    offset: float = 0.0  # by the clock and on a fixed schedule: how much later it falls due

    def __post_init__(self) -> None:
        require_positive(self, "interval")
        require_amounts(self, "duration", "scv", "offset")
        require_option("PM basis", self.basis, BASES)
        require_option("PM schedule", self.schedule, SCHEDULES)
        if self.max_delay != math.inf:
            require_amounts(self, "max_delay")
        if self.basis == "time" and self.duration >= self.interval:
            raise OutOfRange(
                "PM time is not shorter than PM interval, so the machine would never work: "
                "the interval runs from one due time to the next."
            )

    @property
    def happens(self) -> bool:
        return self.duration > 0 and self.interval < math.inf


NO_BREAKDOWN = Breakdown()
NO_MAINTENANCE = Maintenance()
