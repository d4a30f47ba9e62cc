"""Machines that break down, warm up or stop for maintenance (Wu, McGinnis, Zwart 2008).

All numbers may be arrays, and share one time unit. On one machine with Poisson arrivals each formula
is the paper's, and exact. docs/interruptions.md says how they are carried beyond that.
"""

import math
from dataclasses import dataclass

import numpy as np

from xl_batchq.core.errors import FULL_LOAD, Numbers, Overloaded, require, require_stable
from xl_batchq.core.queue import formula_wait
from xl_batchq.core.random_time import RandomTime, gamma


def availability(*, mean_uptime: Numbers, mean_repair: Numbers) -> Numbers:
    """A = mf / (mf + mr) (Eq. 4).

    >>> availability(mean_uptime=744, mean_repair=248)
    0.75
    """
    return mean_uptime / (mean_uptime + mean_repair)


def effective_time(
    *,
    job_time: Numbers,
    process_scv: Numbers = 1.0,
    mean_uptime: Numbers = math.inf,
    mean_repair: Numbers = 0.0,
    repair_scv: Numbers = 1.0,
    setup_time: Numbers = 0.0,
    jobs_per_setup: Numbers = 1.0,
    setup_scv: Numbers = 1.0,
) -> RandomTime:
    """The time that a job holds the machine: its work, the repairs during that, and any setup.

    Eqs. 2, 3, 18 and 19, and Table 1. As in Eq. 2, no failure strikes during a setup.

    >>> time = effective_time(job_time=15, process_scv=0.05, mean_uptime=744, mean_repair=248)
    >>> round(time.mean, 6), round(time.scv, 6)
    (20.0, 6.25)
    """
    work = gamma(job_time, process_scv).interrupted(1 / mean_uptime, gamma(mean_repair, repair_scv))
    return work.then(gamma(setup_time, setup_scv).with_chance(1 / jobs_per_setup))


def _residual(mean: Numbers, scv: Numbers) -> Numbers:
    """What is left, on average, of a time that is under way: E(X²) / 2E(X)."""
    return mean * (1 + scv) / 2


@dataclass(kw_only=True)
class _Machines:
    """What the three models share. Each gives `_formula_wait`, and its rows of a station card."""

    arrival_rate: Numbers
    job_time: Numbers
    arrival_scv: Numbers = 1.0
    process_scv: Numbers = 1.0
    machines: Numbers = 1

    @property
    def job_share(self) -> Numbers:
        """The share of its time that a machine spends processing."""
        return self.arrival_rate * self.job_time / self.machines

    @property
    def machine_time(self) -> Numbers:
        return self.job_time

    @property
    def load(self) -> Numbers:
        return self.arrival_rate * self.machine_time / self.machines

    @property
    def _power(self) -> Numbers:
        """By Sakasegawa, machines that are each taken with chance u are all taken with u to this power."""
        return (2 * self.machines + 2) ** 0.5 - 1

    def queue_time(self, method: str = "formula") -> Numbers:
        """A job's mean wait for a working, warm machine."""
        require_stable(self.load, self.arrival_rate)
        if method == "formula":
            return self._formula_wait()
        from xl_batchq.core.station.solve import precise_queue_times

        return precise_queue_times(
            arrival_rate=self.arrival_rate,
            process_time=self.job_time,
            arrival_scv=self.arrival_scv,
            process_scv=self.process_scv,
            machines=self.machines,
            **self._card_rows(),
        )

    def cycle_time(self, method: str = "formula") -> Numbers:
        """Eq. 5."""
        return self.queue_time(method) + self.machine_time

    def _formula_wait(self) -> Numbers:
        raise NotImplementedError

    def _card_rows(self) -> dict[str, Numbers]:
        raise NotImplementedError

    def _plain_wait(self, service: RandomTime) -> Numbers:
        return formula_wait(
            arrival_scv=self.arrival_scv,
            service_scv=service.scv,
            load=self.load,
            service_time=service.mean,
            machines=self.machines,
        )


@dataclass(kw_only=True)
class Breakdowns(_Machines):
    """Failures stop the work, which resumes after the repair (Eqs. 6-11, 20-28).

    On the "run" basis a machine fails only while it works, and on the "time" basis while idle too.

    >>> Breakdowns(arrival_rate=0.25, job_time=1, mean_uptime=2, mean_repair=2).queue_time()
    4.0
    """

    mean_uptime: Numbers
    mean_repair: Numbers
    repair_scv: Numbers = 1.0
    basis: str = "time"

    @property
    def machine_time(self) -> Numbers:
        return self.job_time * (1 + self.mean_repair / self.mean_uptime)

    def _formula_wait(self) -> Numbers:
        repair = gamma(self.mean_repair, self.repair_scv)
        wait = self._plain_wait(
            gamma(self.job_time, self.process_scv).interrupted(1 / self.mean_uptime, repair)
        )
        if self.basis == "run":
            return wait
        # Eq. 28, which bites only while the other machines are all busy or down.
        down = self.mean_repair / (self.mean_uptime + self.mean_repair)
        others_taken = (down + self.job_share) ** (self._power - 1)
        return wait + down * _residual(self.mean_repair, self.repair_scv) * others_taken / self.machines

    def _card_rows(self) -> dict[str, Numbers]:
        return {
            "mean_uptime": self.mean_uptime,
            "mean_repair": self.mean_repair,
            "repair_scv": self.repair_scv,
            "breakdown_basis": self.basis,
        }


@dataclass(kw_only=True)
class WarmUp(_Machines):
    """A job that finds a machine idle waits on it while it warms up (Eqs. 12-16).

    >>> float(WarmUp(arrival_rate=0.5, job_time=1, warmup_time=3).queue_time())
    4.0
    """

    warmup_time: Numbers
    warmup_scv: Numbers = 1.0

    def _formula_wait(self) -> Numbers:
        job, warmup = gamma(self.job_time, self.process_scv), gamma(self.warmup_time, self.warmup_scv)
        load, power = self.load, self._power
        # The share of jobs that start cold solves c = 1 − (ρ + c·a)^power. One Newton step from the
        # largest possible c is exact on one machine.
        warming = self.arrival_rate * self.warmup_time / self.machines
        most = np.minimum(1.0, load + warming)
        slope = power * most ** (power - 1)
        cold = (1 - most**power + slope * (most - load)) / (1 + warming * slope)
        held = job.then(warmup.with_chance(cold))
        with_warmup = (1 - cold) * _residual(held.mean, held.scv)
        without = load**power * _residual(self.job_time, self.process_scv)
        behind = np.maximum(with_warmup - without, 0.0) / (self.machines * (1 - load))
        return self._plain_wait(job) + cold * self.warmup_time + behind

    def _card_rows(self) -> dict[str, Numbers]:
        return {"warmup_time": self.warmup_time, "warmup_scv": self.warmup_scv}


@dataclass(kw_only=True)
class Maintenance(_Machines):
    """Each machine's PMs fall due at random, and wait until it has no job to start (Eqs. 29-34).

    Times are those of `who`: "jobs", "maintenance", or "all" of both by their numbers.

    >>> pm = {"pm_interval": 4, "pm_time": 1, "who": "maintenance"}
    >>> Maintenance(arrival_rate=0.5, job_time=1, **pm).queue_time()
    6.0
    """

    pm_interval: Numbers
    pm_time: Numbers
    pm_scv: Numbers = 1.0
    who: str = "jobs"

    @property
    def pm_share(self) -> Numbers:
        return self.pm_time / self.pm_interval

    @property
    def load(self) -> Numbers:
        require(
            self.pm_share < FULL_LOAD,
            "pm_time is not shorter than pm_interval, so the machine would never work: "
            "the interval runs from one due time to the next.",
            fault=Overloaded,
        )
        return self.job_share / (1 - self.pm_share)

    def queue_time(self, method: str = "formula") -> Numbers:
        jobs = super().queue_time(method)
        return jobs if self.who == "jobs" else self._mean(jobs, self._pm_wait(jobs))

    def cycle_time(self, method: str = "formula") -> Numbers:
        return self.queue_time(method) + self._mean(self.job_time, self.pm_time)

    def _mean(self, of_jobs: Numbers, of_pms: Numbers) -> Numbers:
        if self.who != "all":
            return of_jobs if self.who == "jobs" else of_pms
        pm_rate = self.machines / self.pm_interval
        return (self.arrival_rate * of_jobs + pm_rate * of_pms) / (self.arrival_rate + pm_rate)

    def _formula_wait(self) -> Numbers:
        """Eq. 32, with Kingman's factor on the jobs' term and Sakasegawa's for the other machines."""
        ahead = self.job_share * self.job_time * (self.arrival_scv + self.process_scv) / 2
        ahead = ahead + self.pm_share * _residual(self.pm_time, self.pm_scv)
        others_taken = (self.job_share + self.pm_share) ** (self._power - 1)
        return ahead * others_taken / (self.machines * (1 - self.job_share))

    def _pm_wait(self, job_wait: Numbers) -> Numbers:
        """A PM waits for its own machine, whichever other one is free. On one machine this is Eq. 33.

        It waits out what is under way there, the jobs that this machine then takes from the queue, the
        time that the queue takes to clear, and the PMs ahead of it. The factor 2 / (1 + arrival SCV)
        is empirical.
        """
        jobs, pms = self.job_share, self.pm_share
        under_way = jobs * _residual(self.job_time, self.process_scv) + pms * _residual(
            self.pm_time, self.pm_scv
        )
        finds_a_job = jobs * (jobs + pms) ** (self._power - 1)
        next_jobs = self.machines * (1 - jobs) / (1 - finds_a_job) * 2 / (1 + self.arrival_scv)
        return (under_way + jobs * job_wait * (next_jobs + 1 / (1 - jobs - pms))) / (1 - pms)

    def _card_rows(self) -> dict[str, Numbers]:
        return {
            "pm_interval": self.pm_interval,
            "pm_time": self.pm_time,
            "pm_scv": self.pm_scv,
            "pm_schedule": "random",
        }
