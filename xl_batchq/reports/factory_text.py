"""A factory plan as tables in the terminal."""

import textwrap
from collections.abc import Sequence

from xl_batchq.reports import factory as report
from xl_batchq.reports.factory import Line
from xl_batchq.reports.rows import Row, chosen
from xl_batchq.reports.terminal import printable, say, show_table
from xl_batchq.sheet.factory.plans import Plan

_SHOWN = {
    "": "Cycle time, Calendar time, WIP, X-factor, Bottleneck, Bottleneck load, Start rate, Max start rate, "
    "Machines to add",
    "products": "Product, Cycle time, X-factor, WIP, Yield, Waits most at, Wait there",
    "stations": "Station, Machines, Load, Busy, Busy while open, Machines needed, Total wait, "
    "Cycle time, WIP",
}
_SIMULATED = "Simulated (95%)"


def show_plans(plans: Sequence[Plan]) -> None:
    notes: dict[str, None] = {}
    for whole in map(Line, plans):
        _summary(whole)
        if whole.result.overloaded:
            say(report.status(whole), "bold red")
            say()
        for part in ("products", "stations"):
            rows = chosen(report.ROWS[part], _SHOWN[part])
            _table(whole, part, rows)
            if whole.run:
                _table(whole, part, [rows[0], *report.ESTIMATED[part]], beside_run=True)
        notes |= dict.fromkeys([*whole.notes, *(whole.run.notes if whole.run else [])])
    for note in notes:
        say(f"Note: {note}")


def _summary(whole: Line) -> None:
    run, lines = whole.run, []
    for row in report.without_repeats(chosen(report.SUMMARY, _SHOWN[""]), whole.clock):
        beside = [row.text(run) if row in report.ESTIMATED[""] else ""] if run else []
        lines.append([row.label, row.text(whole), *beside, report.unit_of(row, whole.clock)])
    if run:
        lines.append([report.LOTS_SIMULATED.label, "", report.LOTS_SIMULATED.text(run)])
    title = printable(f"Period {whole.plan.period}") if len(whole.plan.model.periods) > 1 else "Factory"
    headings = ["Calculated", *([_SIMULATED] if run else [])]
    show_table([title, *headings, ""], lines, right=range(1, 1 + len(headings)))
    say()


def _table(whole: Line, part: str, rows: list[Row], beside_run: bool = False) -> None:
    """The highest load first. `beside_run` puts the simulation's interval beside each figure."""
    lines = whole.each(part, by_load=True)
    busy, while_open = chosen(report.STATIONS, "Busy, Busy while open")
    if while_open in rows and all(busy.figure(line) == while_open.figure(line) for line in lines):
        rows.remove(while_open)
    columns: list[tuple[str, Row, bool]] = []
    for row in rows:
        heading = row.heading(whole.clock.time_unit if row.kind == "time" else "")
        if row.kind == "text":
            columns.append((heading, row, False))
        else:  # narrow columns leave room for long names
            columns.append((textwrap.fill(heading, 8, break_long_words=False), row, False))
            columns += [(_SIMULATED, row, True)] * beside_run
    overloaded = whole.result.overloaded if part == "stations" else ()
    show_table(
        [heading for heading, _, _ in columns],
        ([row.text(line.run if of_run else line) for _, row, of_run in columns] for line in lines),
        right={c for c, (_, row, _) in enumerate(columns) if row.kind != "text"},
        red={r for r, line in enumerate(lines) if line.item.name in overloaded},
    )
    say()
