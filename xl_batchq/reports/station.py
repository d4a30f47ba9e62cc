"""The rows of a station's report. Each is worked out only if it is asked for."""

from collections.abc import Callable
from functools import cached_property, partial
from operator import attrgetter

from xl_batchq.answers.capacity import CHECKING_WORK, capacity_basis, checked, needs_checking
from xl_batchq.answers.causes import CAUSES, queue_by_cause
from xl_batchq.answers.station import Answer, answer, simulated_work
from xl_batchq.core.batching import batch_case
from xl_batchq.core.station.workload import Workload, workload
from xl_batchq.model.errors import BadInput, NoAnswer, Overloaded, require_stable
from xl_batchq.model.results import Basis, Performance
from xl_batchq.model.station import Station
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
_NEED_NO_QUEUE = ("Case", "Load", "Capacity", "Time unit", "Rate unit", "Assumed")


class Answers:
    """What is known of a card, in the units that it asks for."""

    def __init__(self, card: Card, method: str = "precise") -> None:
        self.card, self.method = card, method
        self.station, self.clock = card.read()

    @property
    def workload(self) -> Workload:
        return workload(checked(self.station, self.method))

    def require_stable(self) -> None:
        """As `answer` would, but with the rate in the card's own unit."""
        rate = self.clock.shown_rate(self.station.arrival_rate)
        require_stable(self.workload.load, rate, self.clock.rate_words())

    @cached_property
    def answer(self) -> Answer:
        try:
            return answer(self.station, self.method)
        except Overloaded:
            self.require_stable()
            raise

    @property
    def performance(self) -> Performance:
        return self.answer.performance

    @cached_property
    def causes(self) -> dict[str, float]:
        return queue_by_cause(self.answer)

    @property
    def has_shifts(self) -> bool:
        return bool(self.clock.hours_per_day or self.clock.days_per_week)

    def percentile(self, probability: float) -> float:
        return self.answer.percentile(probability).time

    def basis(self, label: str | None = None) -> Basis:
        """What one row rests on or, with no label, the whole report."""
        if label in _NEED_NO_QUEUE:
            return capacity_basis(self.station, self.method)
        if label in PERCENTILES:
            return self.answer.percentile_basis(PERCENTILES[label])
        return self.answer.basis if label else self.answer.whole_basis(max(PERCENTILES.values()))

    def work(self, label: str) -> float:
        """About how many jobs that row would simulate."""
        if label in _NEED_NO_QUEUE:
            return CHECKING_WORK / 10 * (self.method == "precise" and bool(needs_checking(self.station)))
        means = simulated_work(self.station, self.method)
        tail = simulated_work(self.station, self.method, percentiles=True)
        if label.startswith("Queue from"):
            return 2 * len(CAUSES) * means
        return (
            max(means, tail)
            if label in (*PERCENTILES, "Departure SCV", "Measured error", "Warning")
            else means
        )


def case_of(s: Station) -> str:
    """The taxonomy's case, where one fits, and what the station has besides."""
    case = "(min, max) batches"
    if s.min_batch == s.max_batch:
        try:
            case = batch_case(
                transfer_batch=s.transfer_batch, parallel_batch=s.max_batch, has_setups=s.setup_time > 0
            )
        except NoAnswer:
            case = "Unequal batches"
        # In those cases a batch keeps to one machine and one setup.
        if case == "B3" or (case == "B1" and s.machines > 1):
            case = "Batch arrivals"
    extras = {
        "recipes": s.recipes > 1,
        "breakdowns": s.breakdowns,
        "warm-up": s.warmup_time,
        "PM": s.maintenance,
    }
    present = [name for name, has in extras.items() if has]
    return f"{case} with {', '.join(present)}" if present else case


def _of(name: str) -> Callable[[Answers], Cell]:
    return attrgetter(f"performance.{name}")


def _caused_by(cause: str, answers: Answers) -> float:
    return answers.causes[cause]


MEASURES: dict[str, Callable[[Answers], Cell]] = {
    "Case": lambda a: case_of(a.station),
    "Load": lambda a: a.workload.load,
    "Capacity": lambda a: a.clock.shown_rate(a.workload.capacity),
    **{label: _of(name) for label, name in TIMES.items()},
    "WIP": lambda a: a.station.arrival_rate * a.performance.cycle_time,
    "X-factor": lambda a: a.performance.cycle_time / a.station.process_time,
    "Mean batch": _of("mean_batch"),
    "Departure SCV": attrgetter("answer.departure_scv"),
    **{label: _of(name) for label, name in MACHINE_TIMES.items()},
    **{f"Queue from {cause}": partial(_caused_by, cause) for cause in CAUSES},
    **{label: partial(Answers.percentile, probability=share) for label, share in PERCENTILES.items()},
    "Time unit": lambda a: a.clock.time_words,
    "Rate unit": lambda a: a.clock.rate_words(),
    "Method": attrgetter("answer.basis.method"),
    "Measured error": lambda a: a.basis().error,
    "Warning": lambda a: " ".join(a.basis().doubts) or "None",
    "Assumed": lambda a: "; ".join(a.card.assumed(a.station)) or "Nothing",
    "Calendar time": lambda a: a.performance.cycle_time * a.clock.calendar_stretch,
    "Half-width": lambda a: a.answer.half_width if a.answer.simulation else "",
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


def label_of(text: str) -> str:
    """The label of the report that `text` spells."""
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
    return label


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
    result = simulate(checked(station), precision=precision, seed=seed)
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
