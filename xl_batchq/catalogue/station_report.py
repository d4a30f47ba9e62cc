"""The rows of a station's report. Each is worked out only if it is asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from operator import attrgetter

from xl_batchq.core.errors import BadInput, Overloaded, require_stable
from xl_batchq.core.station import Performance, accuracy
from xl_batchq.core.station.capacity import workload
from xl_batchq.core.station.causes import CAUSES, queue_by_cause
from xl_batchq.core.station.percentiles import percentile
from xl_batchq.core.station.solve import solve
from xl_batchq.sheet.card import Card
from xl_batchq.sheet.cells import Cell, Grid, quoted, squash

TIMES = {
    "Cycle time": "cycle_time",
    "Total wait": "total_wait",
    "Wait to batch": "wait_to_batch",
    "Queue time": "queue_time",
    "Time on machine": "machine_time",
}
MACHINE_TIMES = {"Time processing": "process", "Time in setups": "setup", "Time in repairs": "repair"}
PERCENTILES = {"Median": 0.5, "90th percentile": 0.9, "95th percentile": 0.95}
_METHODS = {
    "formula": "formula: the published closed forms",
    "exact": "precise: the means are solved exactly",
    "fitted": "precise: closed-form terms, corrected by a fit to simulations",
}


class Answers:
    """What is known of a card, in the units that it asks for."""

    def __init__(self, card: Card, method: str = "precise") -> None:
        self.card, self.method = card, method
        self.station, self.clock = card.read()

    def require_stable(self) -> None:
        """As `solve` would, but with the rate in the card's own unit."""
        rate = self.clock.shown_rate(self.station.arrival_rate)
        require_stable(workload(self.station).load, rate, self.clock.rate_words())

    @cached_property
    def performance(self) -> Performance:
        try:
            return solve(self.station, self.method)
        except Overloaded:
            self.require_stable()
            raise

    @cached_property
    def causes(self) -> dict[str, float]:
        self.require_stable()
        return queue_by_cause(self.station, self.method)

    @property
    def has_shifts(self) -> bool:
        return bool(self.clock.hours_per_day or self.clock.days_per_week)

    def percentile(self, probability: float) -> float:
        return percentile(self.station, self.performance, probability)

    def error(self) -> str:
        found = accuracy.measured_error(self.station, self.method)
        kind, tail = accuracy.kind_of(self.station), f"{found.usual_95th_percentile:.1%}"
        if self.performance.route == "exact":
            return f"None in the means, for gamma times. 95th percentile: within {tail} on 19 stations in 20."
        return (
            f"Cycle time: {found.mean:.1%} on average, within {found.usual:.1%} on 19 in 20 of its kind "
            f"({kind}), {found.worst:.0%} at worst. 95th percentile: within {tail} on 19 in 20."
        )

    def warning(self) -> str:
        beyond = accuracy.beyond_measured(self.station, self.performance.load)
        if beyond and self.performance.route != "exact":
            return f"Outside the measured range ({', '.join(beyond[:4])}): check with STATION_SIMULATE."
        if accuracy.pms_pile_up(self.station, self.performance):
            return (
                "Machines are seldom idle, so PMs that always give way pile up, and the cycle time is "
                "that of too few PMs: add a PM max delay."
            )
        if self.performance.load > 0.97:
            return "So near full load, a 1% slip in a rate or time moves the answer by a third or more."
        if self.performance.route != "exact" and (cause := accuracy.least_sure(self.station)):
            return f"With {cause}, the cycle time can be out by 10% or more: check with STATION_SIMULATE."
        if accuracy.on_an_edge(self.station, self.performance):
            return (
                "A few jobs meet a long stop, so high percentiles are uncertain: check with STATION_SIMULATE."
            )
        return "None"


def _of(name: str) -> Callable[[Answers], Cell]:
    return attrgetter(f"performance.{name}")


def _caused_by(cause: str, answers: Answers) -> float:
    return answers.causes[cause]


MEASURES: dict[str, Callable[[Answers], Cell]] = {
    "Case": lambda a: accuracy.case_of(a.station),
    "Load": lambda a: workload(a.station).load,
    "Capacity": lambda a: a.clock.shown_rate(workload(a.station).capacity),
    **{label: _of(name) for label, name in TIMES.items()},
    "WIP": lambda a: a.station.arrival_rate * a.performance.cycle_time,
    "X-factor": lambda a: a.performance.cycle_time / a.station.process_time,
    "Mean batch": _of("mean_batch"),
    "Departure SCV": _of("departure_scv"),
    **{label: _of(name) for label, name in MACHINE_TIMES.items()},
    **{f"Queue from {cause}": partial(_caused_by, cause) for cause in CAUSES},
    **{label: partial(Answers.percentile, probability=share) for label, share in PERCENTILES.items()},
    "Time unit": lambda a: a.clock.time_words,
    "Rate unit": lambda a: a.clock.rate_words(),
    "Method": lambda a: _METHODS[a.performance.route],
    "Measured error": Answers.error,
    "Warning": Answers.warning,
    "Assumed": lambda a: "; ".join(a.card.assumed(a.station)) or "Nothing",
    "Calendar time": lambda a: a.performance.cycle_time * a.clock.calendar_stretch,
}
_BY_SPELLING = {squash(label): label for label in MEASURES} | {
    "ct": "Cycle time",
    "leadtime": "Cycle time",
    "qt": "Queue time",
    "flowtime": "Cycle time",
    "timeonthemachine": "Time on machine",
    "workinprocess": "WIP",
    "workinprogress": "WIP",
    "meanbatchsize": "Mean batch",
    "p50": "Median",
    "p90": "90th percentile",
    "p95": "95th percentile",
}


def look_up(answers: Answers, text: str) -> Cell:
    """One row of the report. Load and Capacity are given for an overloaded station too."""
    label = _BY_SPELLING.get(squash(text))
    if label is None and squash(text) in ("utilization", "utilisation"):
        raise BadInput(
            f'{quoted(text)} is not a label of the report: use "Load", the share of capacity used.'
        )
    if label is None:
        import difflib

        nearest = difflib.get_close_matches(squash(text)[:100], _BY_SPELLING, n=1, cutoff=0)[0]
        raise BadInput(
            f'{quoted(text)} is not a label of the report: did you mean "{_BY_SPELLING[nearest]}"?'
        )
    return MEASURES[label](answers)


def report(card: Card, method: str) -> Grid:
    answers = Answers(card, method)
    return [
        [label, row(answers)]
        for label, row in MEASURES.items()
        if label != "Calendar time" or answers.has_shifts
    ]


def simulated_report(card: Card, precision: float, seed: int) -> Grid:
    """Rows of label, value and 95% half-width, which is 0 for what is calculated and not simulated."""
    answers = Answers(card)
    answers.require_stable()
    from xl_batchq.simulation.station import simulate

    station = answers.station
    result = simulate(station, precision=precision, seed=seed)
    times, run = result.times, result.run
    cycle_time = times["cycle_time"]

    def scaled(label: str, factor: float) -> list[Cell]:
        return [label, cycle_time.mean * factor, cycle_time.half_width * factor]

    def known(*labels: str) -> Grid:
        values = [MEASURES[label](answers) for label in labels]
        return [
            [label, x, "" if isinstance(x, str) else 0.0] for label, x in zip(labels, values, strict=True)
        ]

    warning = "None"
    if run.capped:
        warning = (
            f"The cap stopped the run at {run.count:,} jobs, before the asked precision was sure: "
            "the true error may exceed the half-width. Ask for less precision, or lower the load."
        )
    # A run cannot tell why a job queued, so its queue time is shared out as the calculation shares it.
    whole = sum(answers.causes.values())
    shares = {
        cause: part / whole if whole else float(cause == CAUSES[0]) for cause, part in answers.causes.items()
    }
    return [
        *known("Case", "Load", "Capacity"),
        *([label, *times[name]] for label, name in TIMES.items()),
        scaled("WIP", station.arrival_rate),
        scaled("X-factor", 1 / station.process_time),
        ["Mean batch", *result.mean_batch],
        ["Departure SCV", *result.departure_scv],
        *([label, *times[name]] for label, name in MACHINE_TIMES.items()),
        *(
            [f"Queue from {cause}", *(x * share for x in times["queue_time"])]
            for cause, share in shares.items()
        ),
        *([label, *result.percentile(share)] for label, share in PERCENTILES.items()),
        *known("Time unit", "Rate unit"),
        ["Method", f"simulation with seed {seed}; the first {run.warm_up:,} jobs are left out as warm-up"],
        ["Warning", warning],
        *known("Assumed"),
        ["Jobs simulated", run.count, 0.0],
        *([scaled("Calendar time", answers.clock.calendar_stretch)] if answers.has_shifts else []),
    ]
