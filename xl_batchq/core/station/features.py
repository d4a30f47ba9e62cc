"""What the fitted corrections know of a station: ratios with no unit, most of them bounded.

The features of a mechanism fall to 0 with it, so that a vanishing setup or PM changes nothing.
A change here needs a new fit (docs/developing.md).
"""

import math

from xl_batchq.core.station.capacity import Workload
from xl_batchq.core.station.filling import filling_of, wait_to_batch
from xl_batchq.core.station.fitted import squashed
from xl_batchq.core.station.model import Station
from xl_batchq.core.station.sketch import Sketch

Features = tuple[float, ...]


def features(s: Station, work: Workload, rough: Sketch) -> Features:
    total = work.service.mean + sum(rough.terms)
    held_back = wait_to_batch(s, rough.part.fullness) if s.arrival_rate else 0.0
    return (
        *_queue(s, work, rough),
        *_machine_time(s, work),
        *_batches(s, work, rough),
        *_stops(s, work, rough),
        squashed(held_back / total),
        math.log(total / work.service.mean),
        *(term / total for term in rough.terms),
    )


def _queue(s: Station, work: Workload, rough: Sketch) -> Features:
    m, load, queue = s.machines, work.load, rough.congestion
    return (
        load,
        math.log(1 - load + 0.01),
        math.log(load + 0.02),
        1 / m,
        1 / math.sqrt(m),
        math.log(m),
        squashed(queue.slack),
        queue.chance,
        math.log(queue.chance + 1e-3),
        math.log(queue.shifted_chance + 1e-3),
        rough.crowded,
        math.log(rough.alone + 1e-3),
        squashed(s.arrival_scv),
        math.log(s.arrival_scv + 0.03),
        math.log(s.arrival_scv * s.transfer_batch / s.max_batch + 0.01),
        math.log(queue.arrival_scv + 0.01),
        math.log(queue.variability + 0.01),
    )


def _machine_time(s: Station, work: Workload) -> Features:
    time, scv = work.service.mean, work.service.scv
    setup, repair, down = s.setup_time / time, s.mean_repair * s.fails / time, 1 - s.availability
    setups = setup * work.setup_chance
    has_setups, has_repairs, any_time = _present(setups), _present(down), s.breakdown_basis == "time"
    repair_variance = down * repair * (1 + s.repair_scv)
    third_cumulant = (
        2 * s.process_scv**2 * (s.process_time / time) ** 3
        + setups * setup**2 * (1 + s.setup_scv) * (1 + 2 * s.setup_scv)
        + repair_variance * repair * (1 + 2 * s.repair_scv)
    )
    return (
        squashed(math.sqrt(s.process_scv)),
        squashed(math.sqrt(scv)),
        math.log(scv + 0.01),
        math.log1p(third_cumulant / (scv + 0.01)),
        setups,
        has_setups * work.setup_chance,
        has_setups * math.log1p(setup),
        has_setups * squashed(s.setup_scv),
        has_setups * (s.run_length is None),
        setups * setup * (1 + s.setup_scv - work.setup_chance) / (scv + 0.01),
        down,
        down * any_time,
        has_repairs * math.log1p(repair),
        has_repairs * squashed(repair),
        has_repairs * squashed(s.repair_scv),
        has_repairs * any_time,
        has_repairs * math.tanh(s.machines * down),
        repair_variance / (scv + 0.01),
    )


def _batches(s: Station, work: Workload, rough: Sketch) -> Features:
    m, part, light = s.machines, rough.part, filling_of(s).light_batch
    batches = s.transfer_batch / s.max_batch
    return (
        1 / s.max_batch,
        math.log(s.max_batch),
        1 / s.min_batch,
        s.min_batch / s.max_batch,
        light / s.max_batch,
        math.log(s.max_batch / light),
        float(light < s.max_batch),
        math.tanh(math.log(work.load * s.max_batch / light + 1e-300)),
        part.fullness,
        part.busy,
        math.log(batches),
        math.tanh(math.log(batches)),
        squashed(max(batches - 1, 0) / m),
        1 / s.transfer_batch,
        squashed(s.min_batch / s.transfer_batch),
        rough.rhythm,
        1 / s.recipes,
        math.log(s.recipes),
        squashed((s.recipes - 1) / m),
        squashed((s.recipes - 1) / (1 + m * (1 - part.busy))),
    )


def _stops(s: Station, work: Workload, rough: Sketch) -> Features:
    m, time, spare = s.machines, work.service.mean, 1 - rough.part.busy
    warm_up, pm = s.warmup_time / time, work.pm.mean / time
    has_warm_up, has_pm = _present(warm_up), _present(work.pm_share)
    return (
        squashed(warm_up),
        math.log1p(warm_up),
        has_warm_up * squashed(s.warmup_scv),
        squashed(rough.warming),
        squashed(rough.warming / (spare + 0.01)),
        has_warm_up * math.tanh(math.sqrt(m) * (rough.warming - spare) / 2),
        work.pm_share,
        rough.pm_done,
        has_pm * math.log1p(pm),
        has_pm * squashed(pm),
        has_pm * squashed(s.pm_scv),
        has_pm * (s.pm_schedule == "random"),
        has_pm * rough.congestion.urgency,
        has_pm * squashed(s.pm_max_delay / (work.pm.mean + time)),
        has_pm * math.tanh(m * work.pm_share),
        has_pm * math.tanh(m * (1 - work.load * (1 - work.pm_share)) - 1),
    )


def _present(share: float) -> float:
    """Near 1 for any share that matters, and 0 for none."""
    return squashed(300 * share)
