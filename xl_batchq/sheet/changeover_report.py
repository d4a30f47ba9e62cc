"""A changeover model's results as rows of cells."""

import math

from xl_batchq.core.changeover import FirstCome, Wheel
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.changeover import Model

# The methods have parted when the formula's queue time is this far from the precise one.
PARTED = 0.05

_RULES = {
    FirstCome: "Jobs are taken in the order of arrival: no job waits for its product's turn, and a setup "
    "counts as time on the machine.",
    Wheel: "The machine sets up for each product in turn, runs it until none is left, and keeps turning "
    "when empty. Setups count as queue time. Both methods are exact.",
}


def report(model: Model, given_rate: float | None) -> Grid:
    machine, clock, rate = model.machine, model.clock, model.rate(given_rate)
    first_come = isinstance(machine, FirstCome)
    waits = machine.queue_times(rate)
    precise, formula = float(machine.mix @ waits), machine.queue_time(rate, "formula")
    on_machine, process_time = machine.time_on_machine, float(machine.mix @ machine.process_time)
    wheel = machine if isinstance(machine, Wheel) else model.wheel
    wheel_wait = wheel.queue_time(rate) if wheel else None
    rows: Grid = [
        ["Policy", "first come" if first_come else "wheel"],
        ["Products", len(model.products)],
        ["Time unit", clock.time_words],
        ["Rate unit", clock.rate_words()],
        ["Arrival rate", clock.shown_rate(rate)],
        ["Capacity", clock.shown_rate(1 / on_machine)],
        ["Load", machine.load(rate)],
        ["Share of time in setup", machine.setup_share(rate)],
        ["Process time", process_time],
        ["Time on the machine", on_machine],
        ["Queue time (formula)", formula],
        ["Queue time (precise)", precise],
        ["Cycle time (formula)", formula + on_machine],
        ["Cycle time (precise)", precise + on_machine],
        ["WIP (precise)", rate * (precise + on_machine)],
        ["X-factor (precise)", (precise + on_machine) / process_time],
        ["Queue time on a wheel", wheel_wait],
        ["Cycle time on a wheel", None if wheel_wait is None else wheel_wait + process_time],
        ["Turn of the wheel", wheel.turn_time(rate) if wheel else None],
        ["Warning", _warning(machine, formula, precise) if isinstance(machine, FirstCome) else "none"],
        ["Rule", _RULES[type(machine)]],
        ["Order", model.order],
        ["Assumed", ", ".join(model.assumed) or "nothing"],
        ["Left out", _left_out(model.left_out)],
        [],
        [
            "Product",
            "Mix",
            "Arrival rate",
            "Run length",
            "Process time",
            "Setup per job",
            "Queue time",
            "Cycle time",
        ],
    ]
    runs = machine.run_lengths(rate)
    setups = machine.setup_per_job if isinstance(machine, FirstCome) else 0 * waits
    for i, name in enumerate(model.products):
        share, run, process = machine.mix[i], runs[i], machine.process_time[i]
        rows.append(
            [
                name,
                share,
                clock.shown_rate(rate * share),
                run if math.isfinite(run) else None,
                process,
                setups[i],
                waits[i],
                waits[i] + setups[i] + process,
            ]
        )
    return rows


def _left_out(names: list[str]) -> str:
    return f"No jobs: {', '.join(names)}" if names else "nothing"


def _warning(machine: FirstCome, formula: float, precise: float) -> str:
    gap = formula - precise
    if abs(gap) <= PARTED * precise or abs(gap) < 1e-3 * machine.time_on_machine:
        return "none"
    if gap < 0:
        size = f"{-gap / precise:.0%} too low"
    else:
        size = f"{gap / precise:.0%} too high" if gap < 9 * precise else "many times too high"
    causes = []
    if machine.is_correlated or machine.arrival_scv == 1:
        causes.append(
            "treats successive jobs as independent, but "
            + ("long runs bunch the slow ones" if gap < 0 else "here their times depend on the order")
        )
    if machine.arrival_scv != 1:
        causes.append("is rough when arrivals are not random")
    return f"The formula's queue time is {size}: it {', and it '.join(causes)}. Use the precise answer."
