"""A changeover model's report, calculated or simulated, and what its answers rest on."""

import math
from operator import attrgetter
from typing import NamedTuple
from weakref import WeakKeyDictionary

from xl_batchq.core.changeover import FirstCome, Wheel
from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.results import Basis
from xl_batchq.reports.rows import Row, as_cells, as_table, scaled, simulation_method
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.changeover.read import Model

# The methods have parted when the formula's queue time is this far from the precise one.
_PARTED = 0.05
_FAR_APART = 0.15  # from here the warning is also a doubt about a single value
_CHECKED_EXACTLY = 20  # rates of one call; the formula at any more is checked at the nearest 1% of load
_FEWEST = 100  # simulated jobs of a product, for an estimate of its own

_RULES = {
    FirstCome: "Jobs are taken in the order of arrival: no job waits for its product's turn, and a setup "
    "counts as time on the machine.",
    Wheel: "The machine sets up for each product in turn, runs it until none is left, and keeps turning "
    "when empty. Setups count as queue time. Both methods are exact.",
}


class _Machine:
    """A model at one arrival rate."""

    def __init__(self, model: Model, given_rate: float | None = None) -> None:
        self.model, self.machine, self.clock = model, model.machine, model.clock
        self.rate = model.rate(given_rate)
        self.on_machine = self.machine.time_on_machine


class _Calculated(_Machine):
    def __init__(self, model: Model, given_rate: float | None) -> None:
        super().__init__(model, given_rate)
        machine, rate = self.machine, self.rate
        self.waits, self.runs = machine.queue_times(rate), machine.run_lengths(rate)
        self.setups = machine.setup_per_job if isinstance(machine, FirstCome) else 0 * self.waits
        self.precise, self.formula = float(machine.mix @ self.waits), machine.queue_time(rate, "formula")
        self.cycle_time = self.precise + self.on_machine
        self.process_time = float(machine.mix @ machine.process_time)
        self.wheel = machine if isinstance(machine, Wheel) else model.wheel
        self.wheel_wait = self.wheel.queue_time(rate) if self.wheel else None
        self.warning = _warning(machine, self.formula, self.precise) if isinstance(machine, FirstCome) else ""


class _Simulated(_Machine):
    def __init__(self, model: Model, precision: float, seed: int) -> None:
        from xl_batchq.simulation.changeover import simulate

        super().__init__(model)
        self.seed, self.result = seed, simulate(self.machine, self.rate, precision=precision, seed=seed)
        self.warning = self.result.run.capped * (
            f"The run stopped at its cap of {self.result.run.count:,} jobs, short of the precision asked "
            "for, and its intervals may be too narrow: use CHANGEOVER_REPORT."
        )


class _Product(NamedTuple):
    of: _Calculated
    i: int


def _left_out(model: Model) -> str:
    idle = [f"No jobs: {', '.join(model.left_out)}"] if model.left_out else []
    return "; ".join([*idle, *model.notes]) or "nothing"


_HEAD = (
    Row("Policy", "text", lambda m: "first come" if isinstance(m.machine, FirstCome) else "wheel"),
    Row("Products", "count", lambda m: len(m.model.products)),
    Row("Time unit", "text", lambda m: m.clock.time_words),
    Row("Rate unit", "text", lambda m: m.clock.rate_words()),
    Row("Arrival rate", "rate", lambda m: m.clock.shown_rate(m.rate)),
    Row("Capacity", "rate", lambda m: m.clock.shown_rate(1 / m.on_machine)),
    Row("Load", "share", lambda m: m.machine.load(m.rate)),
    Row("Share of time in setup", "share", lambda m: m.machine.setup_share(m.rate)),
)
_NOTES = (
    Row("Warning", "text", lambda m: m.warning or "None"),
    Row("Rule", "text", lambda m: _RULES[type(m.machine)]),
    Row("Order", "text", attrgetter("model.order")),
    Row("Assumed", "text", lambda m: ", ".join(m.model.assumed) or "nothing"),
    Row("Left out", "text", lambda m: _left_out(m.model)),
)
_CALCULATED = (
    *_HEAD,
    Row("Process time", "time", attrgetter("process_time")),
    Row("Time on the machine", "time", attrgetter("on_machine")),
    Row("Queue time (formula)", "time", attrgetter("formula")),
    Row("Queue time (precise)", "time", attrgetter("precise")),
    Row("Cycle time (formula)", "time", lambda m: m.formula + m.on_machine),
    Row("Cycle time (precise)", "time", attrgetter("cycle_time")),
    Row("WIP (precise)", "lots", lambda m: m.rate * m.cycle_time),
    Row("X-factor (precise)", "number", lambda m: m.cycle_time / m.process_time),
    Row("Queue time on a wheel", "time", attrgetter("wheel_wait")),
    Row("Cycle time on a wheel", "time", lambda m: m.wheel and m.wheel_wait + m.process_time),
    Row("Turn of the wheel", "time", lambda m: m.wheel and m.wheel.turn_time(m.rate)),
    *_NOTES,
)
_SIMULATED = (
    *_HEAD,
    Row("Queue time", "time", lambda m: m.result.queue_time()),
    Row("Cycle time", "time", lambda m: m.result.cycle_time()),
    Row("WIP", "lots", lambda m: scaled(m.result.cycle_time(), m.rate)),
    Row("Method", "text", lambda m: simulation_method(m.seed, m.result.run.warm_up)),
    *_NOTES,
    Row("Jobs simulated", "number", attrgetter("result.run.count")),
)
_PRODUCTS = (
    Row("Product", "text", lambda p: p.of.model.products[p.i]),
    Row("Mix", "share", lambda p: p.of.machine.mix[p.i]),
    Row("Arrival rate", "rate", lambda p: p.of.clock.shown_rate(p.of.rate * p.of.machine.mix[p.i])),
    Row("Run length", "number", lambda p: p.of.runs[p.i] if math.isfinite(p.of.runs[p.i]) else None),
    Row("Process time", "time", lambda p: p.of.machine.process_time[p.i]),
    Row("Setup per job", "time", lambda p: p.of.setups[p.i]),
    Row("Queue time", "time", lambda p: p.of.waits[p.i]),
    Row("Cycle time", "time", lambda p: p.of.waits[p.i] + p.of.setups[p.i] + p.of.machine.process_time[p.i]),
)


def report(model: Model, given_rate: float | None) -> Grid:
    found = _Calculated(model, given_rate)
    products = (_Product(found, i) for i in range(len(model.products)))
    return [*as_cells(_CALCULATED, found), [], *as_table(_PRODUCTS, products)]


def simulated_report(model: Model, precision: float, seed: int) -> Grid:
    found = _Simulated(model, precision, seed)
    rows, result = [*as_cells(_SIMULATED, found, half_widths=True), []], found.result
    for i, name in enumerate(model.products):
        for what, estimate in (("Queue time", result.queue_time(i)), ("Cycle time", result.cycle_time(i))):
            rows.append([f"{what} of {name}", *(estimate if result.jobs(i) >= _FEWEST else ["too few jobs"])])
    return rows


def basis(model: Model, given_rate: float | None, method: str) -> Basis:
    """What the mean queue time and cycle time rest on."""
    machine = model.machine
    if isinstance(machine, Wheel):
        return Basis(
            "exact", f"{method}: a wheel is solved exactly by either method", "No error in the means."
        )
    if method == "precise":
        solved = "precise: the queue's equations are solved numerically, with the order of products in them"
        return Basis(
            "exact", solved, "No error in the means but that of the numerical grid, for gamma times."
        )
    formula = "formula: the published closed form, which takes successive jobs as independent"
    if machine.arrival_scv == 1 and not machine.is_correlated:
        return Basis("formula", formula, "No error in the means: it is exact for this model.")
    error, warning = _checked(machine, model.rate(given_rate))
    return Basis("formula", formula, error, (warning,) if warning else ())


# A call reads its model afresh, so what is kept here lasts for one call.
_checks: WeakKeyDictionary[FirstCome, dict[float, tuple[str, str]]] = WeakKeyDictionary()


def _checked(machine: FirstCome, rate: float) -> tuple[str, str]:
    """The formula's error and its warning, at a cost that is bounded for a range of any length."""
    known = _checks.setdefault(machine, {})
    if rate and rate not in known and len(known) >= _CHECKED_EXACTLY:
        rate = min(max(round(machine.load(rate), 2), 0.01), 0.99) / machine.time_on_machine
    if rate not in known:
        try:
            formula, precise = (float(machine.queue_time(rate, method)) for method in ("formula", "precise"))
        except OutOfRange as fault:
            known[rate] = "Its error is not known.", f"The formula cannot be checked. {fault}"
        else:
            gap = (formula - precise) / (precise + machine.time_on_machine)
            warning = _warning(machine, formula, precise) * (abs(formula - precise) > _FAR_APART * precise)
            known[rate] = f'Cycle time: {gap:+.1%} against "precise".', warning
    return known[rate]


def _warning(machine: FirstCome, formula: float, precise: float) -> str:
    gap = formula - precise
    if abs(gap) <= _PARTED * precise or abs(gap) < 1e-3 * machine.time_on_machine:
        return ""
    if gap < 0:
        size = f"{-gap / precise:.0%} too low"
    else:
        size = f"{gap / precise:.0%} too high" if gap < 9 * precise else "many times too high"
    causes = []
    if machine.is_correlated or machine.arrival_scv == 1:
        in_runs = gap < 0 and machine.run_lengths(0.0).max() > 2.5
        here = "long runs bunch the slow ones" if in_runs else "here their times depend on the order"
        causes.append(f"treats successive jobs as independent, but {here}")
    if machine.arrival_scv != 1:
        causes.append("is rough when arrivals are not random")
    return f"The formula's queue time is {size}: it {', and it '.join(causes)}. Use the precise answer."
