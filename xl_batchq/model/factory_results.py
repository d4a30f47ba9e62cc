"""What is known of a factory once it is planned or simulated. None stands where there is no answer."""

from dataclasses import dataclass

from xl_batchq.model.results import Basis


@dataclass(frozen=True, kw_only=True)
class StationResult:
    """Shares are fractions of all machines' time on the factory's clock; times are means for one visit.

    The times and `wip` are None while any station is overloaded. A half-width (95%) is None unless simulated.
    """

    name: str
    machines: int
    arrival_rate: float  # visits of lots
    busy: float  # processing, loading and in setup
    setup_share: float  # the part of `busy` that is setup
    availability: float  # what shifts and stops leave of the time of a machine that is kept busy
    load: float  # arrival rate over capacity, which assumes full batches and no avoidable setup
    machines_needed: int  # to keep the load within the station's max load
    mean_batch: float | None = None
    wait_to_batch: float | None = None
    queue_time: float | None = None
    machine_time: float | None = None  # with setups, and repairs and closed hours during the work
    wip: float | None = None
    busy_half_width: float | None = None
    cycle_time_half_width: float | None = None

    @property
    def total_wait(self) -> float | None:
        if self.wait_to_batch is None or self.queue_time is None:
            return None
        return self.wait_to_batch + self.queue_time

    @property
    def cycle_time(self) -> float | None:
        wait = self.total_wait
        return None if wait is None or self.machine_time is None else wait + self.machine_time


@dataclass(frozen=True, kw_only=True)
class ProductResult:
    """Times are means over finished lots. `wip` also counts the lots that will be scrapped."""

    name: str
    arrival_rate: float
    throughput: float  # finished lots
    line_yield: float
    raw_process_time: float  # process, handling and pure delays, with sampling and rework
    move_time: float
    cycle_time: float | None = None
    wip: float | None = None
    waits: tuple[tuple[str, float], ...] = ()  # station and the total wait there, the longest first
    cycle_time_half_width: float | None = None

    @property
    def x_factor(self) -> float | None:
        if self.cycle_time is None or not self.raw_process_time:
            return None
        return self.cycle_time / self.raw_process_time


@dataclass(frozen=True, kw_only=True)
class FactoryResult:
    """Stations and products are in the order of the input."""

    method: str  # "precise", "formula" or "simulation"
    stations: tuple[StationResult, ...]
    products: tuple[ProductResult, ...]
    arrival_rate: float  # lots started
    throughput: float  # lots finished
    bottleneck: str | None  # the station with the highest load; None if no station has work
    max_start_rate: float | None  # lots of this mix that would load the bottleneck to 100%
    overloaded: tuple[str, ...] = ()  # the highest load first
    cycle_time: float | None = None  # over all finished lots
    wip: float | None = None
    notes: tuple[str, ...] = ()  # sentences that the user should see beside the figures
    basis: Basis | None = None  # from `answers.factory`; its doubts are among the notes too
    cycle_time_half_width: float | None = None
    wip_half_width: float | None = None
    lots_simulated: int | None = None
    time_simulated: float | None = None
