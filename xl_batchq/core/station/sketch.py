"""A station's queue time as a sum of closed-form terms, one for each mechanism.

Each term vanishes with its mechanism and has the right order in light and in heavy traffic. The
precise method scales each by a fitted factor, which depends on the `features` here. Any change to
this module needs a new fit (docs/developing.md).
"""

import math
from typing import NamedTuple

from xl_batchq.core.exponential import exponential_queue
from xl_batchq.core.queue import erlang_c
from xl_batchq.core.station.capacity import Workload
from xl_batchq.core.station.filling import filling_of, wait_to_batch
from xl_batchq.core.station.fitted import squashed
from xl_batchq.core.station.model import Station


class Sketch(NamedTuple):
    terms: tuple[float, ...]  # congestion first
    fade: float  # falls to 0 in heavy traffic, where the congestion term becomes exact
    fullness: float  # 0 if batches start at their minimum, 1 if all are full
    wait_chance: float
    departure_scv: float  # of the gap between batches
    features: tuple[float, ...]


class PartBatches(NamedTuple):
    fullness: float
    busy: float  # the share of time that machines work, whatever the size of the batch
    residual: float  # the wait for a machine that is busy with a part batch
    turn: float  # the wait while a batch grows beyond its minimum, other recipes going first


def part_batches(s: Station, work: Workload) -> PartBatches:
    """What it adds that machines start before a batch is full."""
    ends, load, time = filling_of(s), work.load, work.service.mean
    light, full = ends.light_batch, ends.full_batch
    if light == full:
        return PartBatches(1.0, load, 0.0, 0.0)
    # Batches grow once machines could not keep up with minimum ones; a norm rounds off that corner.
    power = 2 + 2 * math.sqrt(s.machines * light / (s.recipes**0.5 + s.transfer_batch))
    ratio = load * full / light
    growth = max(ratio, 1) * (1 + min(ratio, 1 / max(ratio, 1)) ** power) ** (1 / power)
    fullness = min(1.0, (growth - 1) / (full / light - 1))
    fullness = fullness * (1 - fullness**4 * (1 - load) / 2)
    batch = ends.batch(fullness)
    busy = min(ratio * light / batch, 1 - 1e-9)
    crowded = erlang_c(s.machines, busy) * (1 - (light / full) ** 2)
    residual = crowded * time * (1 + work.service.scv) / (s.machines + 1)
    turn = s.recipes * (batch * batch - light * light) / (2 * batch * s.arrival_rate) if fullness else 0.0
    return PartBatches(fullness, busy, residual, turn * (1 - 0.5 / s.recipes))


def batch_arrival_scv(s: Station, load: float) -> float:
    """The variability of full batches as their queue feels it.

    Each recipe fills regularly, but their batches together arrive nearly at random over the short
    spans that matter away from full load (Whitt's weighting for merged streams).
    """
    long_run = s.arrival_scv * s.transfer_batch / s.max_batch
    short_span = 4 * (1 - load) ** 2 * (s.recipes - 1)
    merged = (1 - math.gcd(s.transfer_batch, s.max_batch) / s.max_batch) * (1 - 1 / s.recipes)
    return long_run + merged * squashed(short_span) * min(1.0, s.max_batch / s.transfer_batch)


def group_wait(s: Station, time: float) -> float:
    """The wait behind batches of the same arriving group, at empty machines with constant times."""
    rounds = s.transfer_batch / (s.max_batch * s.machines)
    whole = math.ceil(rounds) - 1
    return time * whole * (1 - (whole + 1) / (2 * rounds))


def sketch(s: Station, work: Workload) -> Sketch:
    m, load, time, scv = s.machines, max(work.load, 1e-300), work.service.mean, work.service.scv
    part = part_batches(s, work)
    batches = s.transfer_batch / s.max_batch
    arrival_scv = batch_arrival_scv(s, load)

    # A PM that has run out of delay competes with jobs. Until then it only uses idle time.
    job_share = load * (1 - work.pm_share)
    pm_residual = work.pm.mean * (1 + work.pm.scv) / 2
    random_pm = s.pm_schedule == "random"
    pm_wait = (time * (arrival_scv + scv + 0.2) / m + work.pm_share * pm_residual) / (
        (1 - job_share) * (1 - load)
    ) + time * part.busy / (1 - part.busy + 1e-3)
    urgency = 1 / (1 + (s.pm_max_delay / pm_wait) ** 2) if s.maintained and s.pm_max_delay < 1e150 else 0.0
    pm_variance = urgency * work.pm_share * work.pm.mean * (work.pm.scv + random_pm) / time
    pressure = job_share / (1 - urgency * work.pm_share)
    felt_scv = scv + pm_variance * squashed(load / (1 - load) * time / (time + work.pm.mean / m))

    # Exact for exponential times; other times shift the variability, and the chance of waiting with it.
    chance, decay = exponential_queue(arrival_scv, pressure, m)
    overlap = 1 / (1 + math.sqrt(felt_scv))
    chance_now = _crowding(m, pressure, 1 + (arrival_scv - 1) * overlap)
    shift = (chance_now + 1e-12) / (_crowding(m, pressure, (1 + arrival_scv) / 2) + 1e-12)
    shift = shift if shift < 1 else shift ** (1 - chance)
    congestion = chance / decay * time * (arrival_scv + felt_scv) / (arrival_scv + 1) * min(shift, 30.0)
    congestion /= 1 - urgency * work.pm_share

    # The chance that no other machine can help, with groups, stops and warm-ups counted in.
    down = s.mean_repair / (s.mean_uptime + s.mean_repair) if s.fails else 0.0
    idle_down = down if s.breakdown_basis == "time" else 0.0
    warming = s.arrival_rate * s.warmup_time / (m * filling_of(s).batch(part.fullness))
    taken = 1 - (1 - part.busy) * (1 - work.pm_share) * (1 - idle_down)
    peakedness = 0.5 + (arrival_scv + max(batches - 1, 0)) / 2
    crowded = _crowding(m, taken, peakedness)
    alone = min(1.0, crowded / _crowding(1, taken, peakedness))
    repair_residual = s.mean_repair * (1 + s.repair_scv) / 2
    rhythm = 1 - math.gcd(s.transfer_batch, s.max_batch) / min(s.transfer_batch, s.max_batch)
    variable = squashed(math.sqrt(scv))
    terms = (
        congestion,
        part.residual,
        part.turn,
        group_wait(s, time),
        time
        / m
        * crowded
        * (
            max(batches - 1, 0) * (m > 1)
            + rhythm
            + (1 - 1 / s.recipes) * (batches != 1 or (s.run_length is None and s.setup_time > 0))
        )
        / 2,
        alone * idle_down * repair_residual / m,
        alone * work.pm_share * pm_residual / (m * (1 - job_share)),
        s.warmup_time * (1 + warming * (1 + s.warmup_scv) / (2 * m)) / (1 + warming),
        time / m * crowded * variable * squashed(scv / m) * (1 - load) * (m > 1),
    )

    setup = s.setup_time / time
    setups = setup * work.setup_chance
    repair = s.mean_repair / time if s.fails else 0.0
    warm_up, pm = s.warmup_time / time, work.pm.mean / time
    has_setups, has_repairs, has_warm_up, has_pm = (
        squashed(x * 300) for x in (setups, down, warm_up, work.pm_share)
    )
    setup_variance = setups * setup * (1 + s.setup_scv - work.setup_chance)
    repair_variance = down * repair * (1 + s.repair_scv)
    third = (
        2 * (s.process_scv**2) * (s.process_time / time) ** 3
        + setups * setup**2 * (1 + s.setup_scv) * (1 + 2 * s.setup_scv)
        + repair_variance * repair * (1 + 2 * s.repair_scv)
    )
    ends = filling_of(s)
    held_back = wait_to_batch(s, part.fullness) if s.arrival_rate else 0.0
    total = time + sum(terms)
    slack = (1 - pressure) * math.sqrt(m)
    features = (
        load,
        math.log(1 - load + 0.01),
        math.log(load + 0.02),
        1 / m,
        1 / math.sqrt(m),
        math.log(m),
        squashed(slack),
        chance,
        math.log(chance + 1e-3),
        math.log(chance_now + 1e-3),
        crowded,
        math.log(alone + 1e-3),
        squashed(s.arrival_scv),
        math.log(s.arrival_scv + 0.03),
        math.log(s.arrival_scv * batches + 0.01),
        math.log(arrival_scv + 0.01),
        squashed(math.sqrt(s.process_scv)),
        variable,
        math.log(scv + 0.01),
        math.log(arrival_scv + felt_scv + 0.01),
        math.log1p(third / (scv + 0.01)),
        setups,
        has_setups * work.setup_chance,
        has_setups * math.log1p(setup),
        has_setups * squashed(s.setup_scv),
        has_setups * (s.run_length is None),
        setup_variance / (scv + 0.01),
        down,
        idle_down,
        has_repairs * math.log1p(repair),
        has_repairs * squashed(repair),
        has_repairs * squashed(s.repair_scv),
        has_repairs * (s.breakdown_basis == "time"),
        repair_variance / (scv + 0.01),
        1 / s.max_batch,
        math.log(s.max_batch),
        1 / s.min_batch,
        s.min_batch / s.max_batch,
        ends.light_batch / s.max_batch,
        math.log(s.max_batch / ends.light_batch),
        float(ends.light_batch < s.max_batch),
        math.tanh(math.log(load * s.max_batch / ends.light_batch)),
        part.fullness,
        part.busy,
        math.log(batches),
        math.tanh(math.log(batches)),
        squashed(max(batches - 1, 0) / m),
        1 / s.transfer_batch,
        squashed(s.min_batch / s.transfer_batch),
        rhythm,
        1 / s.recipes,
        math.log(s.recipes),
        squashed((s.recipes - 1) / m),
        squashed((s.recipes - 1) / (1 + m * (1 - part.busy))),
        squashed(warm_up),
        math.log1p(warm_up),
        has_warm_up * squashed(s.warmup_scv),
        squashed(warming),
        squashed(warming / (1 - part.busy + 0.01)),
        work.pm_share,
        has_pm * math.log1p(pm),
        has_pm * squashed(pm),
        has_pm * squashed(s.pm_scv),
        has_pm * random_pm,
        has_pm * urgency,
        has_pm * squashed(s.pm_max_delay / (work.pm.mean + time)),
        has_pm * math.tanh(m * work.pm_share),
        has_pm * math.tanh(m * (1 - job_share) - 1),
        squashed(held_back / total),
        math.log(total / time),
        *(term / total for term in terms),
    )
    departures = (
        1 + (1 - part.busy**2) * (min(arrival_scv, 50.0) - 1) + part.busy**2 * (scv - 1) / math.sqrt(m)
    )
    return Sketch(
        terms,
        squashed(slack / (0.05 * math.sqrt(arrival_scv + felt_scv + 1e-3))),
        part.fullness,
        1 - (1 - crowded) * (1 - min(1.0, ends.light_held / (ends.light_held + 0.5))) * (1 - has_warm_up),
        max(departures, 0.0),
        features,
    )


def _crowding(machines: int, load: float, peakedness: float) -> float:
    """Erlang's chance of waiting, if the number of busy machines has `peakedness` times its variance."""
    slack = (1 - load) / math.sqrt(max(load, 1e-300) * max(peakedness, 1e-3))
    return erlang_c(machines, (2 / (math.sqrt(slack * slack + 4) + slack)) ** 2 if slack < 1e140 else 1e-280)
