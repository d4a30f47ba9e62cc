"""What each kind of stop adds to a job's wait, in closed form: the one "formula" for functions and cards.

On one machine with Poisson arrivals each is exact (Wu, McGinnis and Zwart 2008). On m machines it is
scaled by Sakasegawa's rule: machines that are each taken a share u of the time are all taken with chance
uⁿ, where n = √(2(m + 1)) − 1. Shares are of one machine's time. All numbers may be arrays.
"""

import numpy as np

from xl_batchq.core.queue import sakasegawa_power
from xl_batchq.core.random_time import RandomTime
from xl_batchq.model.errors import Numbers


def wait_with_pms(
    *,
    arrival_scv: Numbers,
    service: RandomTime,
    busy: Numbers,
    pm: RandomTime,
    pm_share: Numbers,
    machines: Numbers,
) -> Numbers:
    """The whole wait of jobs that go before random PMs (Eq. 32). With no PMs it is `formula_wait`.

    (ρ₁·t·(ca² + cs²)/2 + ρ₂·R(PM)) · (ρ₁ + ρ₂)ⁿ⁻¹ / (m·(1 − ρ₁)), where R is the mean rest of a time.
    """
    ahead = busy * service.mean * (arrival_scv + service.scv) / 2 + pm_share * pm.residual
    return ahead * (busy + pm_share) ** (sakasegawa_power(machines) - 1) / (machines * (1 - busy))


def idle_failure_wait(*, down: Numbers, repair: RandomTime, taken: Numbers, machines: Numbers) -> Numbers:
    """What failures of idle machines add (Eq. 28): (1 − A)·R(repair) · (1 − A + A·u)ⁿ⁻¹ / m.

    A machine is `down` for 1 − A of the time, and `taken` by work for u of the rest. It delays a job only
    while the others are down or taken.

    >>> from xl_batchq.core.random_time import gamma
    >>> idle_failure_wait(down=0.1, repair=gamma(5), taken=0.5, machines=1)
    0.5
    """
    others = (down + (1 - down) * taken) ** (sakasegawa_power(machines) - 1)
    return down * repair.residual * others / machines


def warm_up_wait(*, warm_up: RandomTime, service: RandomTime, busy: Numbers, machines: Numbers) -> Numbers:
    """What warm-ups add (Eq. 16): c·E[T] + max(0, (1 − c)·R′ − ρⁿ·R(t)) / (m·(1 − ρ)).

    R′ is the mean rest of a job with its warm-up, if any. The share c of jobs that start cold solves
    c = 1 − (ρ + c·a)ⁿ, where a = ρ·E[T]/t. One Newton step from the largest possible c is exact on
    one machine.
    """
    power, warming = sakasegawa_power(machines), busy * warm_up.mean / service.mean
    most = np.minimum(1.0, busy + warming)
    slope = power * most ** (power - 1)
    cold = (1 - most**power + slope * (most - busy)) / (1 + warming * slope)
    behind = (1 - cold) * service.then(warm_up.with_chance(cold)).residual - busy**power * service.residual
    return cold * warm_up.mean + np.maximum(behind, 0.0) / (machines * (1 - busy))
