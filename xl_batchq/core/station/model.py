"""What a station is, and what is known of it once it is solved."""

import math
from dataclasses import dataclass

from xl_batchq.core.errors import BadInput, OutOfRange
from xl_batchq.core.random_time import RandomTime, gamma


@dataclass(frozen=True, kw_only=True)
class Station:
    """Identical machines with one queue. Rates and times share one unit; docs/station.md has the rules.

    `arrival_rate` counts jobs, and `arrival_scv` is that of the gap between groups of
    `transfer_batch` jobs. `process_time` is per batch. A setup precedes a batch with probability
    1 / `run_length` or, with no run length, at each change of recipe. An infinite `mean_uptime`
    or `pm_interval` means that there are no such stops.
    """

    arrival_rate: float
    process_time: float
    process_scv: float
    arrival_scv: float = 1.0
    transfer_batch: int = 1
    machines: int = 1
    min_batch: int = 1
    max_batch: int = 1
    recipes: int = 1
    setup_time: float = 0.0
    setup_scv: float = 1.0
    run_length: float | None = None
    mean_uptime: float = math.inf
    mean_repair: float = 0.0
    repair_scv: float = 1.0
    breakdown_basis: str = "time"  # or "run"
    warmup_time: float = 0.0
    warmup_scv: float = 1.0
    pm_interval: float = math.inf
    pm_time: float = 0.0
    pm_scv: float = 1.0
    pm_schedule: str = "fixed"  # or "random"
    pm_max_delay: float = math.inf

    def __post_init__(self) -> None:
        if self.min_batch > self.max_batch:
            raise OutOfRange(
                f"Min batch ({self.min_batch}) is above Max batch ({self.max_batch}): "
                "lower the minimum or raise the maximum."
            )
        if self.setup_time and self.run_length is None and self.recipes == 1:
            raise BadInput(
                "Setup time needs a Run length (batches per setup: 1 for every batch, typically 5 to 50), "
                "or several Recipes so that each change of recipe takes a setup."
            )
        if self.pm_time >= self.pm_interval:
            raise OutOfRange(
                "PM time is not shorter than PM interval, so the machine would never work: "
                "the interval runs from one due time to the next."
            )

    @property
    def fails(self) -> bool:
        return self.mean_repair > 0 and self.mean_uptime < math.inf

    @property
    def maintained(self) -> bool:
        return self.pm_time > 0 and self.pm_interval < math.inf

    @property
    def availability(self) -> float:
        """The share of working time that repairs leave."""
        return 1 / (1 + self.mean_repair / self.mean_uptime)

    def with_repairs(self, work: RandomTime) -> RandomTime:
        """The time that `work` holds a machine, repairs included."""
        if not self.fails:
            return work
        return work.interrupted(1 / self.mean_uptime, gamma(self.mean_repair, self.repair_scv))


@dataclass(frozen=True, kw_only=True)
class Performance:
    """Long-run means for a job at a station, in the station's time unit."""

    load: float
    capacity: float
    wait_to_batch: float
    queue_time: float  # includes warm-up
    process: float  # this and the next two are the time on the machine
    setup: float
    repair: float
    mean_batch: float
    departure_scv: float  # of the gap between successive jobs that leave
    route: str  # how it was solved: "formula", "exact" or "fitted"

    @property
    def total_wait(self) -> float:
        return self.wait_to_batch + self.queue_time

    @property
    def machine_time(self) -> float:
        return self.process + self.setup + self.repair

    @property
    def cycle_time(self) -> float:
        return self.total_wait + self.machine_time
