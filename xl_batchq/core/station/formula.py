"""A station by the published closed forms: the taxonomy's one queue, plus a delay for each kind of stop."""

import math

from xl_batchq.core.queue import formula_wait
from xl_batchq.core.station.batches import batch_arrival_scv, group_wait, part_batches
from xl_batchq.core.station.capacity import Workload
from xl_batchq.core.station.exact import idle_repair_wait
from xl_batchq.core.station.model import Station


def by_formula(s: Station, work: Workload) -> tuple[float, float, float]:
    """The queue time, how full batches are (0 to 1), and the SCV of the gap between departing batches."""
    service, m = work.service, s.machines
    part = part_batches(s, work)
    arrival_scv = batch_arrival_scv(s, work.load)
    share = work.load * (1 - work.pm_share)
    queue_time = formula_wait(
        arrival_scv=arrival_scv, service_scv=service.scv, load=share, service_time=service.mean, machines=m
    )
    queue_time += (
        group_wait(s, service.mean) + part.residual * (1 - part.fullness) + part.turn * (1 - 1 / s.recipes)
    )
    # A stopped machine delays a job only if the others are taken too.
    alone = work.load ** (math.sqrt(2 * m + 2) - 2) / m
    queue_time += alone * idle_repair_wait(s)
    if s.maintained:
        queue_time += alone * work.pm.second_moment / (2 * s.pm_interval * (1 - share))
        if s.pm_max_delay < math.inf:  # sooner or later PMs go first
            queue_time *= (1 - share) / ((1 - work.pm_share) * (1 - work.pm_share - share))
    if s.warmup_time:
        warming = s.warmup_time * part.busy / service.mean
        queue_time += s.warmup_time * (1 + warming * (1 + s.warmup_scv) / 2) / (1 + warming)
    squared = part.busy**2
    return (
        queue_time,
        part.fullness,
        1 + (1 - squared) * (arrival_scv - 1) + squared * (service.scv - 1) / math.sqrt(m),
    )
