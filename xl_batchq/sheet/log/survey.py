"""Every station of a log at once, as the `fit` command shows and saves it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from xl_batchq.fitting.log import UNKNOWN, Log, Note
from xl_batchq.fitting.plant import Plant, StateLog, choose
from xl_batchq.fitting.station import StationFit, fit_station
from xl_batchq.model.errors import ModelError
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.log.results import card_rows, downtime_fit, e10_rows, in_order, rounded

ENOUGH_JOBS = 20  # for a station that the user has not asked for by name


@dataclass(frozen=True)
class Fitted:
    """One station: its card's rows, its notes and, from a state log, its SEMI E10 rows."""

    name: str
    rows: Grid
    notes: list[Note]
    fit: StationFit | None = None
    e10: Grid = field(default_factory=list)

    @property
    def check(self) -> dict[str, float | None]:
        if self.fit is None:
            return {}
        observed = self.fit.observed
        figures = {
            "jobs": self.fit.jobs,
            "load": self.fit.load,
            "predicted_cycle_time": self.fit.predicted,
            "observed_cycle_time": observed and observed.cycle_time,
            "observed_half_width": observed and observed.half_width,
        }
        return {name: None if value is None else rounded(value) for name, value in figures.items()}


@dataclass(frozen=True)
class Survey:
    """`notes` are those on the log as a whole."""

    unit: str | None
    stations: list[Fitted]
    notes: list[Note]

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
            "checks": {s.name: s.check for s in self.stations if s.check},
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
    return Survey(unit, stations, in_order(notes))
