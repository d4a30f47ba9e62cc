"""Logs to fit: from the station simulator, and from a small shop that shares no code with the package."""

import datetime
import math
import random

import numpy as np

from xl_batchq import catalogue

MONDAY = datetime.datetime(2026, 1, 5)


def call(name, *arguments):
    return catalogue.call(catalogue.functions()[name], arguments)


def values(rows):
    """The label, value rows of a result, without its notes."""
    assert not str(rows[0][0]).startswith("#"), rows
    kinds = ("", "Sample", "Check", "Warning", "Left out", "Cannot tell", "Note")
    return {row[0]: row[1] for row in rows if row[0] not in kinds}


def notes(rows, kind=None):
    return " ".join(
        f"{row[0]}: {row[1]}" for row in rows if isinstance(row[1], str) and kind in (None, row[0])
    )


def on_the_calendar(hours, opens=0.0, hours_per_day=24.0, days_per_week=7):
    """The date-time, to the second, after so many working hours."""
    day, into = divmod(hours, hours_per_day)
    week, weekday = divmod(day, days_per_week)
    return MONDAY + datetime.timedelta(days=7 * week + weekday, seconds=round((opens + into) * 3600))


def dated(grid, **shifts):
    """A log in working hours, with date-times in their place."""
    timed = [name in ("Arrival", "Start", "End", "Setup start") for name in grid[0]]
    return [grid[0]] + [
        [on_the_calendar(c, **shifts) if t and c is not None else c for c, t in zip(row, timed, strict=True)]
        for row in grid[1:]
    ]


def without(grid, *columns):
    kept = [c for c, name in enumerate(grid[0]) if name not in columns]
    return [[row[c] for c in kept] for row in grid]


def simulated(station, *, jobs=20_000, seed=1, start_after_setup=False):
    """The station simulator's log, with the contract's columns."""
    from xl_batchq.simulation.station import job_log

    log = job_log(station, jobs=jobs, seed=seed)
    start = log["start"] + log["setup"] * start_after_setup
    columns = {
        "Job": [f"J{n}" for n in range(jobs)],
        "Station": ["Cell"] * jobs,
        "Machine": [f"M{n}" for n in log["machine"]],
        "Product": [f"P{n}" for n in log["recipe"]],
        "Arrival": log["arrival"].tolist(),
        "Start": start.tolist(),
        "End": log["end"].tolist(),
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def observed(grid):
    arrival, end = grid[0].index("Arrival"), grid[0].index("End")
    return float(np.mean([row[end] - row[arrival] for row in grid[1:]]))


class Shop:
    """Machines that take single jobs first come, first served.

    `times` gives each product's mean process time and `setups` each change's, by (from, to). `follow` draws
    the next product. Repairs interrupt the work, and `jobs` and `states` are the two logs.
    """

    def __init__(
        self,
        count,
        *,
        gap,
        times=None,
        scv=0.25,
        machines=1,
        setups=None,
        setup_scv=0.1,
        follow=None,
        start_after_setup=False,
        uptime=math.inf,
        repair=0.0,
        by_run=False,
        pm_every=math.inf,
        pm=0.0,
        pm_delay=math.inf,
        seed=1,
    ):
        self.draw = draw = random.Random(seed)
        times, setups = times or {"A": 1.0}, setups or {}
        self.uptime, self.repair, self.by_run = uptime, repair, by_run
        self.jobs = [["Job", "Station", "Machine", "Product", "Arrival", "Start", "End"]]
        self.states = [["Station", "Machine", "State", "Start", "End"]]
        self.clock = [0.0] * machines
        self.life = [self._life() for _ in range(machines)]
        due, made = [pm_every * (m + 1) / machines for m in range(machines)], [None] * machines
        now, product = 0.0, next(iter(times))
        for n in range(count):
            now += gap(draw, n) if callable(gap) else draw.expovariate(1 / gap)
            product = follow(draw, product) if follow else draw.choice(list(times))
            for m in range(machines):
                # A PM waits until its machine has nothing to do, or its delay is up.
                while max(due[m], self.clock[m]) < now or due[m] + pm_delay <= self.clock[m]:
                    self._idle(m, due[m])
                    self._log(m, "PM", pm)
                    due[m] += pm_every
                self._idle(m, now)
            m = min(range(machines), key=self.clock.__getitem__)
            start = self.clock[m]
            if mean := setups.get((made[m], product)):
                self._spend(m, "Setup", self._gamma(mean, setup_scv))
            start = self.clock[m] if start_after_setup else start
            self._spend(m, "Productive", self._gamma(times[product], scv))
            made[m] = product
            self.jobs.append([f"J{n}", "Cell", f"M{m}", product, now, start, self.clock[m]])

    def _gamma(self, mean, scv):
        return self.draw.gammavariate(1 / scv, mean * scv) if scv else mean

    def _life(self):
        return self.draw.expovariate(1 / self.uptime) if self.repair else math.inf

    def _log(self, m, state, length, until=None):
        end = self.clock[m] + length if until is None else until
        last = getattr(self, "_last", {}).get(m)
        if last and last[2] == state == "Standby":
            last[4] = end
        else:
            self.states.append(["Cell", f"M{m}", state, self.clock[m], end])
            self._last = getattr(self, "_last", {}) | {m: self.states[-1]}
        self.clock[m] = end

    def _fail(self, m, state):
        self._log(m, state, self.life[m])
        self._log(m, "Repair", self._gamma(self.repair, 0.5))
        self.life[m] = self._life()

    def _spend(self, m, state, work):
        wears = state == "Productive" or not self.by_run
        while wears and self.life[m] < work:
            work -= self.life[m]
            self._fail(m, state)
        self.life[m] -= work * wears
        self._log(m, state, work)

    def _idle(self, m, until):
        while not self.by_run and self.clock[m] + self.life[m] < until:
            self._fail(m, "Standby")
        if self.clock[m] < until:
            self.life[m] -= (until - self.clock[m]) * (not self.by_run)
            self._log(m, "Standby", 0, until)

    @property
    def stops(self):
        """The state log as a plant that records only stops would have it."""
        return [row for row in self.states if row[2] not in ("Productive", "Standby")]
