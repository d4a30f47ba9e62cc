"""A factory plan as tables in the terminal."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from xl_batchq.cli.terminal import printable
from xl_batchq.model.errors import plain

if TYPE_CHECKING:
    from rich.console import Console

    from xl_batchq.sheet.factory.plans import Plan
    from xl_batchq.sheet.factory.report import Figures, Measure

_SHOWN = {
    "summary": "cycle_time calendar_time wip x_factor bottleneck bottleneck_load start_rate "
    "max_start_rate machines_to_add",
    "products": "product cycle_time x_factor wip yield waits_most_at wait_there",
    "stations": "station machines load busy busy_while_open machines_needed total_wait cycle_time wip",
    "simulated products": "product cycle_time",
    "simulated stations": "station busy cycle_time",
}


def show(plans: Sequence["Plan"]) -> None:
    from rich.console import Console
    from rich.text import Text

    from xl_batchq.sheet.factory import report

    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 160)
    notes: dict[str, None] = {}
    for plan in plans:
        found = report.figures(plan)
        run = report.figures(plan, simulated=True) if plan.simulated else None
        _summary(console, plan, found, run)
        if found["overloaded"]:
            console.print(Text(printable(found["status"]), "bold red"), "", sep="\n", soft_wrap=True)
        for part, measures in (("products", report.PRODUCTS), ("stations", report.STATIONS)):
            _table(console, plan, _chosen(measures, part), found[part], None)
            if run:
                _table(console, plan, _chosen(measures, f"simulated {part}"), found[part], run[part])
        notes |= dict.fromkeys([*found["notes"], *(run["notes"] if run else [])])
    for note in notes:
        console.print(Text(f"Note: {printable(note)}"), soft_wrap=True)


def _chosen(measures: Sequence["Measure"], part: str) -> list["Measure"]:
    return [measure for key in _SHOWN[part].split() for measure in measures if measure.key == key]


def _text(value: Any, kind: str) -> str:
    if value is None:
        return "-"
    if kind == "text":
        return printable(value)
    return f"{value:.1%}" if kind == "share" else f"{value:,}" if kind == "count" else plain(value)


def _interval(run: "Figures", measure: "Measure") -> str:
    width = run[f"{measure.key}_half_width"]
    mean = _text(run[measure.key], measure.kind)
    return (
        mean
        if width is None
        else f"{mean} ± {_text(width, 'share') if measure.kind == 'share' else plain(width, 2)}"
    )


def _summary(console: "Console", plan: "Plan", found: "Figures", run: "Figures | None") -> None:
    from rich.table import Table
    from rich.text import Text

    from xl_batchq.sheet.factory import report

    clock = plan.model.clock
    table = Table(box=None, pad_edge=False)
    table.add_column(Text(printable(f"Period {plan.period}") if len(plan.model.periods) > 1 else "Factory"))
    for heading in ("Calculated", *(["Simulated (95%)"] if run else [])):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_column("")
    for measure in _chosen(report.SUMMARY, "summary"):
        if measure.key != "calendar_time" or clock.calendar_stretch != 1:
            cells = [measure.label, _text(found[measure.key], measure.kind)]
            if run:
                cells.append(_interval(run, measure) if f"{measure.key}_half_width" in run else "")
            table.add_row(*map(Text, cells), report.unit_of(measure.kind, clock))
    if run:
        table.add_row("Lots simulated", "", _text(run["lots_simulated"], "count"))
    console.print(table, "")


def _table(
    console: "Console",
    plan: "Plan",
    measures: list["Measure"],
    lines: list["Figures"],
    run: list["Figures"] | None,
) -> None:
    """The highest load first. With a `run`, its interval stands beside each figure."""
    from rich.table import Table
    from rich.text import Text

    from xl_batchq.sheet.factory.report import unit_of

    table = Table(box=None, pad_edge=False)
    if all(line.get("busy") == line.get("busy_while_open") for line in lines):
        measures = [measure for measure in measures if measure.key != "busy_while_open"]
    for measure in measures:
        unit = unit_of("time", plan.model.clock) if measure.kind == "time" else ""
        heading = f"{measure.label} ({unit})" if unit else measure.label
        if measure.kind != "text":  # narrow columns leave room for long names
            heading = textwrap.fill(heading, 8, break_long_words=False)
        table.add_column(heading, justify="left" if measure.kind == "text" else "right", overflow="fold")
        if run and measure.kind != "text":
            table.add_column("Simulated (95%)", justify="right", overflow="fold")
    for n, line in sorted(enumerate(lines), key=lambda pair: -pair[1].get("load", 0)):
        cells = []
        for measure in measures:
            cells.append(_text(line[measure.key], measure.kind))
            if run and measure.kind != "text":
                cells.append(_interval(run[n], measure))
        table.add_row(
            *map(Text, cells), style="red" if line.get("station") in plan.result.overloaded else None
        )
    console.print(table, "")
