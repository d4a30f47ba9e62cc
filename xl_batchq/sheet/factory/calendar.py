"""One clock for all the tables: the unit of the results, and the factory's working hours."""

from xl_batchq.model.errors import ModelError, OutOfRange
from xl_batchq.sheet.factory.faults import some
from xl_batchq.sheet.factory.table import Row, Table
from xl_batchq.sheet.labelled import Entry, clock_of, needs_unit, value_of
from xl_batchq.sheet.units import Clock

FULL_TIME = {"hours_per_day": 24.0, "days_per_week": 7.0}


def read_settings(tables: list[Table]) -> dict[str, Entry]:
    """The tables' settings, which hold for the whole factory wherever they stand."""
    settings: dict[str, Entry] = {}
    for table in tables:
        for key, entry in table.settings.items():
            fault: ModelError | str = ""
            try:
                same = clock_of([], {key: entry}) == clock_of([], {key: settings.get(key, entry)})
            except ModelError as error:
                fault = error
            else:
                if not same:
                    fault = f"{entry.label.field.label} differs from that of another table: keep one of them."
            if fault:
                table.findings.add(table.layout.title, *(entry.cell or (0, 0)), fault)
            else:
                settings[key] = entry
    return settings


def working(row: Row, key: str, settings: dict[str, Entry]) -> float:
    """A station's hours per day or days per week: its own, else the factory's, else all of them."""
    entry = row.entries.get(key) or settings.get(key)
    return entry.value if entry else FULL_TIME[key]


def read_clock(tables: list[Table], stations: list[Row], settings: dict[str, Entry]) -> Clock:
    """The clock runs while any station works. List Routes and Demand first: they set the results' units."""
    measured = [
        (row, key, entry)
        for table in tables
        for row in table.rows
        for key, entry in row.entries.items()
        if needs_unit(entry)
    ]
    with_unit = sorted((m for m in measured if m[2].unit), key=lambda m: m[1] != "process_time")
    if with_unit:
        first, _, example = with_unit[0]
        where = f"{example.label.field.label} in {first.table.layout.title} row {first.at + 1}"
        for row, key, entry in measured:
            if not entry.unit:
                row.fault(
                    key,
                    f"{entry.label.field.label} has no unit, but {where} has one: give every time and rate "
                    "a unit, such as (min) or (per day) in its header, or give none.",
                    once=True,
                )
    _note_full_time(stations, settings)
    named = clock_of([entry for _, _, entry in with_unit], settings)
    longest = {
        key: max(working(row, key, settings) for row in stations)
        for key in FULL_TIME
        if stations and (key in settings or any(key in row.entries for row in stations))
    }
    return Clock(named.time_unit, named.rate_unit, *map(longest.get, FULL_TIME))


def _note_full_time(stations: list[Row], settings: dict[str, Entry]) -> None:
    """One blank among shifts puts the whole factory on a longer clock, which the user may not mean."""
    for key, whole in FULL_TIME.items():
        blank = [row for row in stations if key not in row.entries]
        if key not in settings and blank and any(working(row, key, settings) < whole for row in stations):
            names = some([row.entries["station"].value for row in blank])
            label = blank[0].table.layout.label(key)
            blank[0].table.findings.note(f"{label} is blank at {names}, and is taken as {whole:g}.")


def convert(table: Table, clock: Clock) -> None:
    """Fill in each row's `values`. A Std dev of arrivals waits for the rate in lots."""
    for row in table.rows:
        for key, entry in sorted(row.entries.items(), key=lambda item: bool(item[1].label.field.spread_of)):
            if key != "arrival_scv":
                convert_entry(row, key, clock, row.values.get(entry.label.field.spread_of))


def convert_entry(row: Row, key: str, clock: Clock, mean: float | None) -> None:
    try:
        row.values[key] = value_of(row.entries[key], clock, mean)
    except ModelError as fault:
        row.fault(key, fault, once=not isinstance(fault, OutOfRange))
