"""A station's queue time as a sum of closed-form terms, one for each mechanism.

Each term vanishes with its mechanism and has the right order in light and in heavy traffic. The
precise method scales each by a fitted factor, so a change here needs a new fit (docs/developing.md).
"""

import math
from typing import NamedTuple

from xl_batchq.core.exponential import exponential_queue
from xl_batchq.core.queue import erlang_c
from xl_batchq.core.station.batches import PartBatches, batch_arrival_scv, group_wait, part_batches
from xl_batchq.core.station.capacity import Workload
from xl_batchq.core.station.filling import filling_of
from xl_batchq.core.station.fitted import squashed
from xl_batchq.core.station.model import Station


class Congestion(NamedTuple):
    """The queue of full batches."""

    wait: float
    arrival_scv: float
    variability: float  # of arrivals, times on the machine and urgent PMs together
    urgency: float  # 1 if PMs always go first, 0 if they only use idle time
    slack: float  # spare capacity on the scale that governs a pool: (1 − load)·√machines
    chance: float  # of waiting, were times exponential
    shifted_chance: float

    @property
    def fade(self) -> float:
        """Falls to 0 in heavy traffic, where `wait` becomes exact and needs no correction."""
        return squashed(self.slack / (0.05 * math.sqrt(self.variability + 1e-3)))


class Terms(NamedTuple):
    congestion: float
    part_batch: float
    turn: float
    own_group: float
    uneven_batches: float
    idle_failure: float
    pm: float
    warm_up: float
    long_jobs: float
    outage_by_repairs: float
    outage_by_pms: float


class Sketch(NamedTuple):
    terms: Terms
    doubts: Terms  # how much of its correction each term takes: 0 in a limit where it is exact
    congestion: Congestion
    part: PartBatches
    warming: float  # the share of time in warm-up, were every batch to need one
    pm_done: float  # the share of PMs for which there is time
    crowded: float  # the chance that every machine is busy or stopped
    alone: float  # the chance that the others are, given that one is
    rhythm: float  # 0 if groups and batches fit each other
    wait_chance: float
    departure_scv: float  # of the gap between batches


def sketch(s: Station, work: Workload) -> Sketch:
    m, load, time, scv = s.machines, work.load, work.service.mean, work.service.scv
    ends, part = filling_of(s), part_batches(s, work)
    queue = _congestion(s, work, part)
    batches = s.transfer_batch / s.max_batch
    job_share = load * (1 - work.pm_share)
    warming = s.arrival_rate * s.warmup_time / (m * ends.batch(part.fullness))

    # PMs that give way need idle time, of which part batches and warm-ups leave less.
    idle = (1 - part.busy * (1 - work.pm_share)) / (1 + warming)
    pm_done = queue.urgency + (1 - queue.urgency) * (1 + (work.pm_share / idle) ** 3) ** (-1 / 3)

    down = 1 - s.availability
    idle_down = down if s.breakdown_basis == "time" else 0.0
    taken = 1 - (1 - part.busy) * (1 - work.pm_share) * (1 - idle_down)
    peakedness = 0.5 + (queue.arrival_scv + max(batches - 1, 0)) / 2
    crowded = _crowding(m, taken, peakedness)
    alone = min(1.0, crowded / _crowding(1, taken, peakedness))

    rhythm = 1 - math.gcd(s.transfer_batch, s.max_batch) / min(s.transfer_batch, s.max_batch)
    recipes_matter = batches != 1 or (s.run_length is None and s.setup_time > 0)
    uneven = max(batches - 1, 0) * (m > 1) + rhythm + (1 - 1 / s.recipes) * recipes_matter
    repair_residual = s.mean_repair * (1 + s.repair_scv) / 2
    pm_residual = work.pm.mean * (1 + work.pm.scv) / 2
    pm_spread = 1.0 if s.pm_schedule == "random" else 0.1 + 0.5 * squashed(s.pm_scv)
    terms = Terms(
        congestion=queue.wait,
        part_batch=part.residual,
        turn=part.turn,
        own_group=group_wait(s, time),
        uneven_batches=time / m * crowded * uneven / 2,
        idle_failure=alone * idle_down * repair_residual / m,
        pm=alone * pm_done * work.pm_share * pm_residual / (m * (1 - job_share)),
        warm_up=s.warmup_time * (1 + warming * (1 + s.warmup_scv) / (2 * m)) / (1 + warming),
        long_jobs=time / m * crowded * squashed(math.sqrt(scv)) * squashed(scv / m) * (1 - load) * (m > 1),
        outage_by_repairs=repair_residual * _outage(m, load, idle_down or down * job_share, 1.0),
        outage_by_pms=pm_residual * (0.3 + 0.7 * queue.urgency) * _outage(m, load, work.pm_share, pm_spread),
    )
    company = squashed(20 * (load + warming + work.pm_share + idle_down + max(batches - 1, 0)))
    doubts = Terms(*[1.0] * len(terms))._replace(congestion=queue.fade, warm_up=company)
    never_waits = (1 - crowded) * (1 - squashed(2 * ends.light_held)) / (1 + 300 * s.warmup_time / time)
    squared = part.busy**2
    departures = 1 + (1 - squared) * (min(queue.arrival_scv, 50.0) - 1) + squared * (scv - 1) / math.sqrt(m)
    return Sketch(
        terms,
        doubts,
        queue,
        part,
        warming,
        pm_done,
        crowded,
        alone,
        rhythm,
        1 - never_waits,
        max(departures, 0.0),
    )


def _congestion(s: Station, work: Workload, part: PartBatches) -> Congestion:
    m, load, time, scv = s.machines, max(work.load, 1e-300), work.service.mean, work.service.scv
    arrival_scv = batch_arrival_scv(s, load)
    job_share = load * (1 - work.pm_share)

    # A PM that has run out of delay competes with jobs. Until then it only uses idle time.
    urgency = 0.0
    if s.maintained and s.pm_max_delay < math.inf:
        ahead = time * (arrival_scv + scv + 0.2) / m + work.pm_share * work.pm.mean * (1 + work.pm.scv) / 2
        pm_wait = ahead / ((1 - job_share) * (1 - load)) + time * part.busy / (1 - part.busy + 1e-3)
        urgency = 1 / (1 + (s.pm_max_delay / pm_wait) ** 2)
        pm_variance = work.pm_share * work.pm.mean * (work.pm.scv + (s.pm_schedule == "random")) / time
        scv += urgency * pm_variance * squashed(load / (1 - load) * time / (time + work.pm.mean / m))
    pressure = job_share / (1 - urgency * work.pm_share)

    # Exact for exponential times; other times shift the variability, and the chance of waiting with it.
    chance, decay = exponential_queue(arrival_scv, pressure, m)
    shifted = _crowding(m, pressure, 1 + (arrival_scv - 1) / (1 + math.sqrt(scv)))
    shift = (shifted + 1e-12) / (_crowding(m, pressure, (1 + arrival_scv) / 2) + 1e-12)
    shift = min(shift if shift < 1 else shift ** (1 - chance), 30.0)
    wait = (
        chance
        / decay
        * time
        * (arrival_scv + scv)
        / (arrival_scv + 1)
        * shift
        / (1 - urgency * work.pm_share)
    )
    return Congestion(
        wait, arrival_scv, arrival_scv + scv, urgency, (1 - pressure) * math.sqrt(m), chance, shifted
    )


def _outage(machines: int, load: float, stopped: float, spread: float) -> float:
    """The backlog, in mean remaining stops, of the spells when too few machines are left for the work.

    Each of several machines is `stopped` for that share of the time. The number stopped is taken to have
    an exponential tail, and `spread` times the variance that it would have were they independent.
    """
    if machines == 1 or not stopped:
        return 0.0
    spare = machines * (1 - stopped) * (1 - load)
    deviation = math.sqrt(spread * machines * stopped * (1 - stopped))
    tail = 0.25 + 0.4 * deviation
    return (
        load * squashed(deviation**2) * tail * math.exp(-spare / tail) / (machines * (1 + machines * stopped))
    )


def _crowding(machines: int, load: float, peakedness: float) -> float:
    """Erlang's chance of waiting, if the number of busy machines has `peakedness` times its variance."""
    slack = (1 - load) / math.sqrt(max(load, 1e-200) * max(peakedness, 1e-3))
    return erlang_c(machines, (2 / (math.sqrt(slack * slack + 4) + slack)) ** 2)
