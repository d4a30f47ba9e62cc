"""A station, answered by simulation."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.core.errors import OutOfRange, require_stable
from xl_batchq.core.station import Station
from xl_batchq.core.station.capacity import Workload, workload
from xl_batchq.simulation import station_kernel as kernel
from xl_batchq.simulation.estimates import Estimate, Run, Sums, run_to_precision
from xl_batchq.simulation.station_state import StationState

MOST_JOBS = 400_000_000  # fewer where each job costs many events, so that a run ends within about a minute


@dataclass(frozen=True)
class Simulated:
    """The estimates of one run, in the station's time unit."""

    station: Station
    run: Run

    def _time(self, *columns: int) -> Estimate:
        mean, half_width = self.run.ratio(self.run.batches[:, columns].sum(axis=1))
        return Estimate(mean * self.station.process_time, half_width * self.station.process_time)

    @property
    def times(self) -> dict[str, Estimate]:
        """By the names of `Performance`."""
        return {
            "cycle_time": self._time(kernel.CYCLE),
            "total_wait": self._time(kernel.TO_BATCH, kernel.QUEUE),
            "wait_to_batch": self._time(kernel.TO_BATCH),
            "queue_time": self._time(kernel.QUEUE),
            "machine_time": self._time(kernel.PROCESS, kernel.SETUP, kernel.REPAIR),
            "process": self._time(kernel.PROCESS),
            "setup": self._time(kernel.SETUP),
            "repair": self._time(kernel.REPAIR),
        }

    @property
    def cycle_time(self) -> Estimate:
        return self._time(kernel.CYCLE)

    @property
    def mean_batch(self) -> Estimate:
        return self.run.ratio(kernel.JOBS, kernel.BATCHES)

    @property
    def departure_scv(self) -> Estimate:
        count, gaps, squares = self.run.batches[:, (kernel.DEPARTURES, kernel.GAPS, kernel.SQUARED_GAPS)].T
        if not gaps.all():
            return Estimate(0.0, 0.0)
        spread = self.run.ratio(squares * count / gaps, gaps).half_width
        return Estimate(max(0.0, float(squares.sum() * count.sum() / gaps.sum() ** 2) - 1), spread)

    def percentile(self, probability: float) -> Estimate:
        """From a histogram with steps of about 1%. The interval comes from that of the share below."""
        below = np.cumsum(self.run.batches[:, kernel.CYCLE_BINS : kernel.WAIT_BINS], axis=1)
        shares = np.append(0, below.sum(axis=0) / below[:, -1].sum())
        edge = min(int(np.searchsorted(shares, probability)), kernel.BINS)
        doubt = self.run.ratio(below[:, edge - 1]).half_width
        low, middle, high = self.station.process_time * np.interp(
            np.clip([probability - doubt, probability, probability + doubt], 1e-12, 1 - 1e-12),
            shares,
            kernel.BIN_EDGES,
        )
        if self.station.process_scv == 0 and kernel.BIN_EDGES[edge - 1] == 1:  # jobs that meet no delay
            return Estimate(self.station.process_time, float(high) - self.station.process_time)
        return Estimate(float(middle), float(high - low) / 2)


def simulate(station: Station, *, precision: float = 0.01, seed: int = 1, cap: int = MOST_JOBS) -> Simulated:
    """Run until the mean cycle time is known to the relative 95% half-width `precision`, or to the cap."""
    work = _checked(station)
    s = station
    stops = (s.fails and s.breakdown_basis == "time") / s.mean_uptime + s.maintained / s.pm_interval
    cost = (
        1
        + 2 * s.machines * stops / s.arrival_rate
        + (s.recipes + s.machines * (s.run_length is None) * (s.setup_time > 0)) / (40 * s.min_batch)
    )
    cost *= 1 + np.log2(s.machines) / (4 * s.min_batch)
    run = run_to_precision(
        StationState(station, seed).advance,
        precision=precision,
        least=_least_jobs(station, work),
        cap=max(1000, int(cap / cost)),
    )
    return Simulated(station, run)


def job_log(station: Station, *, jobs: int, seed: int = 1) -> dict[str, Sums]:
    """A row for each of `jobs` jobs of a run that starts empty, in the order in which they start.

    "assigned" is when a machine takes the job's batch, "start" follows any warm-up, and "setup" and
    "repair" are the parts of start to "end" that are not processing.
    """
    _checked(station)
    log = np.empty((jobs, len(kernel.LOG_COLUMNS)))
    StationState(station, seed).advance(jobs, log)
    return {
        name: column.astype(int) if name in ("machine", "recipe") else column * station.process_time
        for name, column in zip(kernel.LOG_COLUMNS, log.T, strict=True)
    }


def _checked(station: Station) -> Workload:
    work = workload(station)
    require_stable(work.load, station.arrival_rate)
    if work.load < 1e-6:
        raise OutOfRange("With next to no arrivals there is nothing to simulate: raise the arrival rate.")
    return work


def _least_jobs(s: Station, work: Workload) -> float:
    """Enough for a few hundred of the queue's slow swings and of each rare stop.

    A run that has yet to meet them looks precise and is not.
    """
    time = work.service.mean
    variability = s.arrival_scv * s.transfer_batch / s.max_batch + work.service.scv
    variability += work.pm_share * work.pm.mean * (1 + s.pm_scv) / time
    swings = 600 * s.max_batch * (variability / (1 - work.load) ** 2 + s.machines + s.recipes)
    rarest = max(
        s.mean_uptime * (1 + s.repair_scv) / (1 if s.breakdown_basis == "time" else work.load)
        if s.fails
        else 0,
        s.pm_interval * (1 + s.pm_scv) if s.maintained else 0,
    )
    setups = (s.run_length or 1) * (1 + s.setup_scv) * s.max_batch if s.setup_time else 0
    return max(swings, 1000 * rarest * s.arrival_rate / s.machines, 1000 * setups, 1000 * s.transfer_batch)
