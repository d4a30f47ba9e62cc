"""A workbook to a factory, with an account of every sheet."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from xl_batchq.engine.places import Place
from xl_batchq.model.account import Use
from xl_batchq.model.hints import some
from xl_batchq.model.workstation import Workstation
from xl_batchq.readers.factory_sheets import MOST_COLUMNS, Choice, choose_sheets, names_of, taken_by_headers
from xl_batchq.readers.files import FileFault
from xl_batchq.readers.workbook import Sheet, open_workbook
from xl_batchq.readers.workbook_sheet import FileFaults
from xl_batchq.sheet.cells import Cell, Grid, quoted
from xl_batchq.sheet.factory.columns import DOWNTIME, LABOUR
from xl_batchq.sheet.factory.read import FactoryModel, read_factory
from xl_batchq.sheet.faults import TableFaults
from xl_batchq.sheet.header import is_empty
from xl_batchq.sheet.table import MOST_ROWS

_READS_FORMAT = 1
_KINDS_OF_STOP = ("breakdowns", "maintenance")


def read_factory_book(path: Path) -> FactoryModel:
    workbook = open_workbook(path)
    if workbook.format > _READS_FORMAT:
        raise FileFault(path, "The workbook is in the format of a later release: upgrade xl_batchq.")
    choice = choose_sheets(workbook.sheets, path)
    workbook.recalculate([*choice.tables.values(), *choice.stops])
    model = _read(choice.tables, path)
    if choice.stops:
        model = _with_more_stops(model, choice, path)
    labour = choice.tables.get(LABOUR.title)
    if labour and not any(factory.pools for factory in model.periods.values()):
        choice.pass_over(labour, "no station names a pool on it")
    read = [sheet for sheet in workbook.sheets if choice.uses[sheet.name].read_as]
    columns: dict[str, list[Use]] = {sheet.name: [] for sheet in workbook.sheets}
    for use in model.uses:
        columns[use.sheet].append(use)
    return replace(
        model,
        notes=(*choice.notes, *workbook.notes, *(note for s in read for note in s.notes), *model.notes),
        uses=tuple(use for name, its in columns.items() for use in (choice.uses[name], *its)),
    )


def _read(sheets: Mapping[str, Sheet], path: Path) -> FactoryModel:
    """The model of one sheet for each table, whose `uses` name the sheets."""
    names = {title: sheet.name for title, sheet in sheets.items()}
    grids = {title: _grid(sheet) for title, sheet in sheets.items()}
    try:
        model = read_factory(grids, {title: sheet.merged for title, sheet in sheets.items()})
    except TableFaults as found:
        raise located(found, path, names) from None
    uses = (use._replace(sheet=names[use.sheet]) for use in model.uses if use.column and use.sheet in names)
    return replace(model, uses=tuple(uses))


def located(found: TableFaults, path: Path, sheets: dict[str, str]) -> FileFaults:
    """Each fault with its file, sheet and row."""
    lines = []
    for table, row, column, error in found.faults:
        where = "" if row is None else f"row {row + 1}"
        if row is not None and column is not None:
            where += f" ({Place(table, row + 1, column + 1).a1})"
        lines.append(FileFault(path, str(error), sheets.get(table, table), where))
    if found.unlisted:
        lines.append(FileFault(path, f"There are {found.unlisted:,} more faults: mend those above first."))
    return FileFaults(lines)


def _grid(sheet: Sheet) -> Grid:
    rows = {}
    for r, row in sheet.filled_rows():
        if len(row) > MOST_COLUMNS:
            cell = Place(sheet.name, r + 1, len(row)).a1
            said = f"Cells are filled beyond column {MOST_COLUMNS}: clear them."
            raise FileFault(sheet.path, said, sheet.name, f"cell {cell}")
        if not is_empty(row):
            rows[r] = row
        if len(rows) > MOST_ROWS:
            said = f"The table has more than {MOST_ROWS:,} rows: plan a part of the factory."
            raise FileFault(sheet.path, said, sheet.name)
    blank: list[Cell] = [None] * max(map(len, rows.values()), default=1)
    grid = [blank] * (max(rows, default=0) + 1)
    for r, row in rows.items():
        grid[r] = row + blank[len(row) :]
    return grid


def _with_more_stops(model: FactoryModel, choice: Choice, path: Path) -> FactoryModel:
    """`model` with the stops on `choice.stops`, each sheet read as if it were the only Downtime.

    A sheet that gives a station breakdowns, or maintenance, where it has them already may well be their
    source or an old version, and is never added.
    """
    others = {title: sheet for title, sheet in choice.tables.items() if title != DOWNTIME.title}
    bare = _stations(_read(others, path) if DOWNTIME.title in choice.tables else model)
    given = {(s.name, kind) for s in _stations(model) for kind in _KINDS_OF_STOP if getattr(s, kind)}
    added: dict[tuple[str, str], Sheet] = {}
    for sheet in choice.stops:
        try:
            alone = _read(others | {DOWNTIME.title: sheet}, path)
        except FileFaults as faults:
            said = taken_by_headers([sheet], DOWNTIME.title)
            raise FileFaults([faults, FileFault(path, said)]) from None
        stops = {
            (station.name, kind): more
            for station, without in zip(_stations(alone), bare, strict=True)
            for kind in _KINDS_OF_STOP
            if (more := getattr(station, kind)[len(getattr(without, kind)) :])
        }
        if repeated := [key for key in stops if key in given]:
            note = (
                f", as other sheets already give {_stops_of(repeated)}. If its stops are further ones, "
                f"move their rows to a sheet named {DOWNTIME.title}."
            )
            choice.pass_over(sheet, "its stations have such stops already", note)
        elif repeated := [key for key in stops if key in added]:
            raise FileFault(
                path,
                f"The sheets {names_of([added[repeated[0]], sheet])} both give {_stops_of(repeated[:1])}: "
                f"hide the one that is out of date or, if both count, join them as {DOWNTIME.title}.",
            )
        elif not (added or DOWNTIME.title in choice.tables):
            model, added = alone, dict.fromkeys(stops, sheet)
        elif _working_time(alone) != _working_time(model):
            said = (
                f"Its units or working time differ from another sheet's: join its stops to {DOWNTIME.title}."
            )
            raise FileFault(path, said, sheet.name)
        else:
            model = _joined(model, alone, stops, sheet)
            added |= dict.fromkeys(stops, sheet)
    if sheets := list(dict.fromkeys(added.values())):
        choice.notes.append(taken_by_headers(sheets, DOWNTIME.title))
    return model


def _stations(model: FactoryModel) -> tuple[Workstation, ...]:
    """They are the same in every period."""
    return next(iter(model.periods.values())).stations


def _working_time(model: FactoryModel) -> object:
    """What a setting above the header of any table can change."""
    return model.clock, [replace(s, breakdowns=(), maintenance=()) for s in _stations(model)]


def _stops_of(keys: list[tuple[str, str]]) -> str:
    kind = keys[0][1]
    return f"the {kind} of {some([quoted(name) for name, its_kind in keys if its_kind == kind])}"


def _joined(
    model: FactoryModel, other: FactoryModel, stops: Mapping[tuple[str, str], Any], sheet: Sheet
) -> FactoryModel:
    """`model` with the `stops` that `other` has from `sheet`, and with what was noted of them."""
    stations = tuple(
        replace(s, **{kind: stops[s.name, kind] for kind in _KINDS_OF_STOP if (s.name, kind) in stops})
        for s in _stations(model)
    )
    return replace(
        model,
        periods={period: replace(factory, stations=stations) for period, factory in model.periods.items()},
        notes=tuple(dict.fromkeys((*model.notes, *other.notes))),
        uses=(*model.uses, *(use for use in other.uses if use.sheet == sheet.name)),
    )
