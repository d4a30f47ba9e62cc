"""Every station of a log at once, as the `fit` command shows and saves it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any

from xl_batchq.fitting.log import UNKNOWN, WARNING, Log, Note
from xl_batchq.fitting.plant import Plant, StateLog, choose
from xl_batchq.fitting.station import StationFit, fit_station
from xl_batchq.model import account
from xl_batchq.model.errors import ModelError
from xl_batchq.reports.log import card_rows, downtime_fit, e10_rows, in_order, rounded
from xl_batchq.reports.rows import Row, as_json, as_text
from xl_batchq.reports.terminal import printable, say, show_table
from xl_batchq.sheet.cells import Grid

ENOUGH_JOBS = 20  # for a station that the user has not asked for by name


@dataclass(frozen=True)
class Fitted:
    """One station: its card's rows, its notes and, from a state log, its SEMI E10 rows."""

    name: str
    rows: Grid
    notes: list[Note]
    fit: StationFit | None = None
    e10: Grid = field(default_factory=list)


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else rounded(figure)


# A station's fit, with the cycle time that it predicts beside the one in the log.
CHECK_ROWS = (
    Row("Jobs", "count", attrgetter("jobs")),
    Row("Load", "share", lambda fit: _rounded(fit.load)),
    Row("Predicted cycle time", "time", lambda fit: _rounded(fit.predicted)),
    Row("Observed cycle time", "time", lambda fit: _rounded(fit.observed and fit.observed.cycle_time)),
    Row("Observed half-width", "time", lambda fit: _rounded(fit.observed and fit.observed.half_width)),
)


@dataclass(frozen=True)
class Survey:
    """`notes` are those on the log as a whole."""

    unit: str | None
    stations: list[Fitted]
    notes: list[Note]
    uses: tuple[account.Use, ...] = ()

    @property
    def all_notes(self) -> list[tuple[str | None, Note]]:
        own = [(station.name, note) for station in self.stations for note in station.notes]
        return [*((None, note) for note in self.notes), *own]

    def as_json(self) -> dict[str, Any]:
        return {
            "time_unit": self.unit,
            "stations": {s.name: {label: value for label, value, _ in s.rows} for s in self.stations},
            "notes": [
                f"{name + ': ' if name else ''}{note.kind}: {note.text}" for name, note in self.all_notes
            ],
            "checks": {s.name: as_json(CHECK_ROWS, s.fit) for s in self.stations if s.fit},
            "semi_e10": {
                s.name: {label: rounded(value) for label, value, _ in s.e10 if label}
                for s in self.stations
                if s.e10
            },
            "rows": [
                {"station": name, "kind": note.kind, "note": note.text, "rows": list(note.rows)}
                for name, note in self.all_notes
                if note.rows
            ],
            "read": account.as_json(self.uses),
        }


def survey(
    jobs: Log | None, states: Log | None, wanted: str | None, progress: Callable[[float], None]
) -> Survey:
    """The `wanted` station, or else each one that has enough data."""
    if jobs is not None:
        plant = Plant.of(jobs, states)
        unit, names, notes = jobs.unit, list(plant.stations), list(plant.notes)
        if wanted is None and len(names) > 1:
            sizes = {name: plant.jobs_at(name) for name in names}
            enough = min(ENOUGH_JOBS, max(sizes.values()))
            names = [name for name in names if sizes[name] >= enough]
            if small := [f"{name} ({size})" for name, size in sizes.items() if size < enough]:
                text = f"With under {enough} jobs, there is no card for {', '.join(small)}."
                notes.append(Note(UNKNOWN, text))

        def fitted(name: str) -> Fitted:
            fit = fit_station(plant, name)
            return Fitted(
                fit.name,
                card_rows(fit),
                in_order(fit.notes),
                fit,
                e10_rows(fit.states)[0] if fit.states else [],
            )

    else:
        assert states is not None
        log = StateLog.of(states)
        unit, names, notes = states.unit, list(log.stations), list(log.log.notes)

        def fitted(name: str) -> Fitted:
            name = choose(name, list(log.machines | log.stations))
            own = log.states(name)
            rows, told = downtime_fit(own)
            return Fitted(name, rows, in_order(told), e10=e10_rows(own)[0])

    names, stations, faults = [wanted] if wanted else names, [], []
    for done, name in enumerate(names):
        progress(done / len(names))
        try:
            stations.append(fitted(name))
        except ModelError as fault:
            faults.append(fault)
            notes.append(Note(UNKNOWN, f"{name[:100]} has no card. {fault}"))
    if not stations:
        raise faults[0]
    uses = dict.fromkeys(use for each in (jobs, states) if each is not None for use in each.uses)
    return Survey(unit, stations, in_order(notes), tuple(uses))


def show_survey(result: Survey) -> None:
    def table(headings: tuple[str, ...], lines: Grid, right: range) -> None:
        texts = ([as_text(cell, digits=4) for cell in line] for line in lines)
        show_table([printable(heading) for heading in headings], texts, right)

    def tell(notes: list[Note]) -> None:
        for note in notes:
            say(f"{note.kind}: {note.text}", "yellow" if note.kind == WARNING else "")
        say()

    for station in result.stations:
        table((station.name, "Value", "Unit"), station.rows, range(1, 2))
        if not station.fit:
            shares = [[label, x, share and as_text(share, "share")] for label, x, share in station.e10 if x]
            say()
            table(("SEMI E10", "Value", "Share"), shares, range(1, 3))
        tell(station.notes)
    if result.notes or result.uses:
        say("The log", "bold")
        for line in account.as_lines(result.uses):
            say(f"Read: {line}")
        tell(result.notes)
    if len(checked := [station for station in result.stations if station.fit]) > 1:
        unit = f" ({result.unit})" if result.unit else ""
        lines = []
        for station in checked:
            jobs, load, predicted, observed, _ = (row.figure(station.fit) for row in CHECK_ROWS)
            lines.append([station.name, jobs, None if load is None else f"{load:.0%}", predicted, observed])
        table(
            ("Station", "Jobs", "Load", f"Predicted cycle time{unit}", f"Observed{unit}"), lines, range(1, 5)
        )
