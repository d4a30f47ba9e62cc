"""One period of a factory. Rates count lots, and all times share one unit on the factory's working clock.

docs/factory-model.md has the rules. Readers check the tables, so that they can name sheet and row.
"""

from dataclasses import dataclass

from xl_batchq.model.checks import (
    require_amounts,
    require_counts,
    require_option,
    require_positive,
    require_shares,
)
from xl_batchq.model.workstation import Workstation


@dataclass(frozen=True, kw_only=True)
class Step:
    """A step of a route. `rework_to` and `same_machine_as` are positions in the route, from 0.

    A lot visits with chance `sampling`; if it skips the step, nothing here applies. After the work
    it is scrapped with chance 1 − `step_yield`; if not, it moves for `move_time`, and goes back to
    `rework_to` with chance `rework`.

    `per` is "lot", "piece" (independent times, one piece after another) or "batch" (whatever its size;
    the oldest lot's step gives the time). A batch of other work takes the sum of its lots' times.

    With an `interval` the machine cascades: it takes the next lot that long after starting this one.
    Per piece, a lot of n takes process_time + (n − 1)·interval and holds the machine for n·interval.
    Loading and unloading then overlap with other lots.
    """

    station: str | None  # None: a pure delay
    process_time: float
    process_scv: float
    name: str = ""
    per: str = "lot"
    handling_time: float = 0.0  # load plus unload, and any other constant time for each lot or batch
    interval: float | None = None
    min_batch: int | None = None  # in lots; None: the station's. A recipe's first step sets its limits
    max_batch: int | None = None
    recipe: str | None = None  # steps at a station share batches only within a recipe; None: its own
    setup: str | None = None  # the setup state that it needs; None: that of its recipe
    setup_time: float | None = None
    keeps_setup: bool = False  # runs on any setup state, and leaves the state as it is
    sampling: float = 1.0
    step_yield: float = 1.0
    rework: float = 0.0
    rework_to: int | None = None  # this step or an earlier one; None: this step
    move_time: float = 0.0
    move_scv: float = 0.0
    same_machine_as: int | None = None  # an earlier step at the same station

    def __post_init__(self) -> None:
        require_amounts(self, "process_time", "process_scv", "handling_time", "move_time", "move_scv")
        require_shares(self, "sampling", "step_yield", "rework")
        require_option("Per", self.per, ("lot", "piece", "batch"))


@dataclass(frozen=True, kw_only=True)
class Product:
    """Lots with one route. `arrival_scv` is that of the gap between groups of `transfer_batch` lots."""

    name: str
    route: tuple[Step, ...]
    arrival_rate: float  # may be 0: its cycle time is then that of a rare lot
    arrival_scv: float = 1.0
    transfer_batch: int = 1
    lot_size: float = 1.0  # pieces
    priority: float = 1.0  # the lowest number goes first, and never preempts

    def __post_init__(self) -> None:
        require_amounts(self, "arrival_rate", "arrival_scv")
        require_counts(self, "transfer_batch")
        require_positive(self, "lot_size")


@dataclass(frozen=True, kw_only=True)
class Factory:
    """Stations and demand. The clock runs while the factory works: the longest day, the longest week.

    `day_length` (a working day, in the time unit) and `days_per_week` matter only where a station
    works shorter shifts than the factory.
    """

    stations: tuple[Workstation, ...]
    products: tuple[Product, ...]
    day_length: float = 24.0
    days_per_week: float = 7.0
