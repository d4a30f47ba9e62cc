"""A changeover model's results as rows of cells."""

import math

from xl_batchq.core.changeover import FirstCome, Wheel
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.changeover import Model

# The methods have parted when the formula's queue time is this far from the precise one.
_PARTED = 0.05
_FEWEST = 100  # simulated jobs of a product, for an estimate of its own

_RULES = {
    FirstCome: "Jobs are taken in the order of arrival: no job waits for its product's turn, and a setup "
    "counts as time on the machine.",
    Wheel: "The machine sets up for each product in turn, runs it until none is left, and keeps turning "
    "when empty. Setups count as queue time. Both methods are exact.",
}


def report(model: Model, given_rate: float | None) -> Grid:
    machine, clock, rate = model.machine, model.clock, model.rate(given_rate)
    waits = machine.queue_times(rate)
    precise, formula = float(machine.mix @ waits), machine.queue_time(rate, "formula")
    on_machine, process_time = machine.time_on_machine, float(machine.mix @ machine.process_time)
    wheel = machine if isinstance(machine, Wheel) else model.wheel
    wheel_wait = wheel.queue_time(rate) if wheel else None
    rows: Grid = [
        *_heading(model),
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
        ["Warning", _warning(machine, formula, precise) if isinstance(machine, FirstCome) else "None"],
        *_notes(model),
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


def simulated_report(model: Model, precision: float, seed: int) -> Grid:
    """Rows of label, value and 95% half-width. What is known exactly has the half-width 0."""
    from xl_batchq.simulation.changeover import simulate

    machine, clock, rate = model.machine, model.clock, model.rate()
    result = simulate(machine, rate, precision=precision, seed=seed)
    run, cycle_time = result.run, result.cycle_time()
    warning = "None"
    if run.capped:
        warning = (
            f"The run stopped at its cap of {run.count:,} jobs, short of the precision asked for, and its "
            "intervals may be too narrow: use CHANGEOVER_REPORT."
        )
    rows: Grid = [
        *_heading(model),
        ["Arrival rate", clock.shown_rate(rate), 0],
        ["Capacity", clock.shown_rate(1 / machine.time_on_machine), 0],
        ["Load", machine.load(rate), 0],
        ["Share of time in setup", machine.setup_share(rate), 0],
        ["Queue time", *result.queue_time()],
        ["Cycle time", *cycle_time],
        ["WIP", rate * cycle_time.mean, rate * cycle_time.half_width],
        ["Method", f"simulation with seed {seed}; the first {run.warm_up:,} jobs are left out as warm-up"],
        ["Warning", warning],
        *_notes(model),
        ["Jobs simulated", run.count, 0],
        [],
    ]
    for i, name in enumerate(model.products):
        for what, estimate in (("Queue time", result.queue_time(i)), ("Cycle time", result.cycle_time(i))):
            rows.append([f"{what} of {name}", *(estimate if result.jobs(i) >= _FEWEST else ["too few jobs"])])
    return rows


def _heading(model: Model) -> Grid:
    return [
        ["Policy", "first come" if isinstance(model.machine, FirstCome) else "wheel"],
        ["Products", len(model.products)],
        ["Time unit", model.clock.time_words],
        ["Rate unit", model.clock.rate_words()],
    ]


def _notes(model: Model) -> Grid:
    return [
        ["Rule", _RULES[type(model.machine)]],
        ["Order", model.order],
        ["Assumed", ", ".join(model.assumed) or "nothing"],
        ["Left out", f"No jobs: {', '.join(model.left_out)}" if model.left_out else "nothing"],
    ]


def _warning(machine: FirstCome, formula: float, precise: float) -> str:
    gap = formula - precise
    if abs(gap) <= _PARTED * precise or abs(gap) < 1e-3 * machine.time_on_machine:
        return "None"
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
