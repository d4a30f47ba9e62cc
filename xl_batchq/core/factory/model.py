"""One period of a factory. Rates count lots, and all times share one unit on the factory's working clock.

docs/factory-model.md has the rules. Readers check the tables, so that they can name sheet and row.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Breakdown:
    """Failures of each machine, with exponential up times. The work resumes on the same machine."""

    mean_uptime: float
    mean_repair: float
    repair_scv: float = 1.0
    basis: str = "time"  # fails at any time; or "run": only while it works


@dataclass(frozen=True, kw_only=True)
class Maintenance:
    """A stop of each machine that never interrupts work.

    `interval` runs from one due time to the next, and counts what `basis` says: "time" on the
    station's clock, "run" time, "pieces", "lots" or "batches". A stop that is due waits until its
    machine has nothing to start or, once `max_delay` has passed, goes next.
    """

    interval: float
    duration: float
    scv: float = 1.0
    basis: str = "time"
    schedule: str = "fixed"  # the machines evenly staggered; or "random": Poisson
    max_delay: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Changeover:
    """The setup time from one setup state (None: any other) to another."""

    before: str | None
    after: str
    time: float


@dataclass(frozen=True, kw_only=True)
class Workstation:
    """Identical machines with one queue. Labels shared with a station card mean the same.

    A setup's time is the first given of: its `changeovers` entry, the step's `setup_time`, the
    station's. It precedes a batch with probability 1 / `run_length` or, with no run length, whenever
    the machine's setup state changes.
    """

    name: str
    machines: int = 1
    min_batch: int = 1  # in lots
    max_batch: int = 1
    recipes: int = 1  # each of the steps' recipes comes in so many variants, drawn at random
    setup_time: float = 0.0
    setup_scv: float = 1.0  # of every setup here
    run_length: float | None = None
    changeovers: tuple[Changeover, ...] = ()
    avoid_setups: bool = False  # within a priority, the shortest setup goes first, then the oldest lot
    min_run: int = 1  # after a setup, a machine stays with it for so many lots, even if it must wait
    overlap_setups: bool = False  # at a step that cascades, a setup delays its lot but holds no machine
    warmup_time: float = 0.0
    warmup_scv: float = 1.0
    breakdowns: tuple[Breakdown, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    day_share: float = 1.0  # it works this first part of the factory's working day
    days_per_week: float | None = None  # on the first so many of the factory's days; None: on all
    max_load: float = 0.85  # for "machines needed"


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
