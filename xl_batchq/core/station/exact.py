"""The stations whose mean queue time can be solved exactly."""

from dataclasses import replace
from typing import Any, NamedTuple

from xl_batchq.core.errors import OutOfRange
from xl_batchq.core.exponential import exponential_wait
from xl_batchq.core.queue import exact_wait
from xl_batchq.core.random_time import RandomTime, gamma
from xl_batchq.core.station.capacity import Workload
from xl_batchq.core.station.filling import filling_of, wait_to_batch
from xl_batchq.core.station.model import Station


class Exact(NamedTuple):
    queue_time: float
    wait_to_batch: float
    mean_batch: float
    departure_scv: float | None = None


def solve_exactly(s: Station, work: Workload) -> Exact | None:
    """The exact answer, or None for a station that has none here."""
    group, size = s.transfer_batch, s.max_batch
    if s.recipes > 1 and (
        group % size or (s.setup_time and not s.run_length and (s.machines > 1 or group > size))
    ):
        return None
    if filling_of(s).light_batch < size:
        return _part_batches(s, work)
    if group % size and size % group:
        return None
    gap = gamma(max(group, size) / s.arrival_rate, s.arrival_scv * min(1, group / size))
    if s.machines == 1:
        queue_time = _one_machine(s, work, gap, max(1, group // size))
    elif (
        group <= size
        and s.process_scv == 1
        and not (s.setup_time or s.fails or s.warmup_time or s.maintained)
    ):
        queue_time = exponential_wait(_snapped(gap.scv), work.load, s.machines) * s.process_time
    else:
        queue_time = None
    if queue_time is None:
        return None
    batch_scv = None
    if group <= size and not (s.warmup_time or s.maintained or idle_repair_wait(s)):
        if s.machines == 1:  # Marshall's identity
            load, service = work.load, work.service
            batch_scv = gap.scv + 2 * load * (load * service.scv - (1 - load) * queue_time / service.mean)
        elif _snapped(gap.scv) == 1:  # Burke's theorem
            batch_scv = 1.0
    departure_scv = None if batch_scv is None else size * (1 + max(batch_scv, 0.0)) - 1
    return Exact(queue_time, wait_to_batch(s, 1.0), size, departure_scv)


def idle_repair_wait(s: Station) -> float:
    """What time-based failures add on one machine: (1 − A)·E[D²] / 2E[D].

    The interruptions paper proves this for Poisson arrivals (its Theorem 1). It holds for any
    renewal arrivals: were there no failures while idle, the idle periods would be independent, and
    each samples the machine's own up and down cycle afresh.
    """
    if not s.fails or s.breakdown_basis != "time":
        return 0.0
    return (1 - s.availability) * s.mean_repair * (1 + s.repair_scv) / 2


def _one_machine(s: Station, work: Workload, gap: RandomTime, batches: int) -> float | None:
    """Each arrival brings `batches` full batches, which queue as one."""
    one = work.service
    service = RandomTime(
        batches * one.mean,
        batches * one.variance,
        lambda z, blur: batches * one.cumulant(z, blur),
        one.least_scv,
    )
    behind_own = (batches - 1) / 2 * one.mean
    poisson, share = _snapped(gap.scv) == 1, service.mean / gap.mean
    residual = service.second_moment / (2 * gap.mean)
    if (s.warmup_time > 0) + s.maintained + (idle_repair_wait(s) > 0) > 1:
        return None
    if s.maintained:  # a non-preemptive priority queue
        if not poisson or s.pm_schedule != "random":
            return None
        residual += work.pm.second_moment / (2 * s.pm_interval)
        if s.pm_max_delay == float("inf"):
            return behind_own + residual / (1 - share)
        if s.pm_max_delay == 0 and batches == 1:
            return residual / ((1 - work.pm_share) * (1 - work.pm_share - share))
        return None
    extra = idle_repair_wait(s)
    if s.warmup_time:
        if not poisson and s.warmup_scv != 1:  # an exponential warm-up adds its mean, whatever the arrivals
            return None
        warming = s.warmup_time / gap.mean
        extra = s.warmup_time * (1 + warming * (1 + s.warmup_scv) / 2) / (1 + warming)
    return behind_own + extra + (residual / (1 - share) if poisson else exact_wait(gap, service))


def _part_batches(s: Station, work: Workload) -> Exact | None:
    """One (min, max) machine with Poisson arrivals: the departure paper's chain."""
    if s.machines > 1 or s.transfer_batch > 1 or _snapped(s.arrival_scv) != 1:
        return None
    if s.warmup_time or s.maintained or idle_repair_wait(s):
        return None
    from xl_batchq.core.departures import poisson_bulk_queue

    try:
        bulk = poisson_bulk_queue(
            arrival_rate=s.arrival_rate, min_batch=s.min_batch, max_batch=s.max_batch, batch_time=work.service
        )
    except OutOfRange:  # a tail too long to resolve
        return None
    return Exact(bulk.queue_time, bulk.wait_to_batch, bulk.mean_batch, bulk.lot_gap_scv)


def nearly_exact(s: Station, work: Workload) -> tuple[Station, float]:
    """A simpler station that may have an exact answer, and how far it is from `s`: 1 is not near at all."""
    time = work.service.mean
    simpler: dict[str, Any] = {"warmup_time": 0.0, "pm_time": 0.0}
    distance = (work.pm_share + s.warmup_time / time) / 0.05
    if s.machines > 1:
        simpler |= {"process_scv": 1.0, "setup_time": 0.0, "mean_repair": 0.0}
        distance += abs(s.process_scv - 1) / 0.3 + (1 - s.process_time / time) / 0.03
    elif filling_of(s).light_batch < s.max_batch:
        simpler |= {"arrival_scv": 1.0, "breakdown_basis": "run"}
        distance += abs(s.arrival_scv - 1) / 0.3 + (idle_repair_wait(s) > 0) * (1 - s.availability) / 0.02
    return replace(s, **simpler) if distance < 1 else s, distance


def _snapped(scv: float) -> float:
    return 1.0 if abs(scv - 1) < 1e-12 else scv
