"""Departures from a (min, max) batch machine: the Model and What-if sheets."""

from collections.abc import Mapping
from dataclasses import replace

from xl_batchq import catalogue
from xl_batchq.sheet import kinds
from xl_batchq.sheet.kinds import Text
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.by_hand import with_checks
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.formulas import call, gapped, lookup, substitute, why
from xl_batchq.workbooks.inputs import TIME, TIME_UNIT, Input, from_argument, per_time
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.standard_sheets import BY_HAND_STILL_WORKS
from xl_batchq.workbooks.templates import Template
from xl_batchq.workbooks.templates.departure_figures import LOADS, MINIMA, figures, report_row
from xl_batchq.workbooks.templates.departure_steps import by_hand

REPORT = "DEPARTURE_REPORT"
_REPORT_ROWS = 24  # with room for later rows
_VALUES = {
    "arrival_rate": 1 / 15,
    "min_batch": 2,
    "max_batch": 4,
    "batch_time": 30,
    "process_scv": 0,
    "time_step": None,
}
_HINTS = {
    "batch_time": "Mean time to process one batch, whatever its size.",
    "process_scv": "Variability of the batch time: variance / mean². 0 is constant; blank is 1 (random).",
    "time_step": "Leave it blank, unless you want the paper's model, in which time moves in whole steps.",
}
# Defined name, label in the report, unit, format.
_RESULTS = (
    ("cycle_time", "Cycle time", TIME, style.NUMBER),
    ("wait_to_batch", "Wait to batch", TIME, style.NUMBER),
    ("queue_time", "Queue time", TIME, style.NUMBER),
    ("load", "Load", "", style.PERCENT),
    ("busy", "Busy", "of the time", style.PERCENT),
    ("wip", "WIP", "lots", style.NUMBER),
    ("x_factor", "X-factor", "× batch time", style.NUMBER),
    ("mean_batch", "Mean batch", "lots", style.NUMBER),
    ("batch_gap", "Batch gap", TIME, style.NUMBER),
    ("batch_gap_cv", "Batch gap CV", "", style.NUMBER),
    ("lot_gap_scv", "Lot gap SCV", "", style.NUMBER),
    ("correlation", "Correlation", "gap with size", style.SIGNED),
)
_SCENARIOS: tuple[tuple[str, dict[str, str]], ...] = (
    ("Model", {}),
    ("10% more work", {"arrival_rate": "arrival_rate*1.1"}),
    ("Minimum of 1", {"min_batch": "1"}),
    ("Full batches", {"min_batch": "max_batch"}),
)
_NOTES = (
    "Lot gap SCV is the arrival SCV that the next step sees. Its lots come in bursts of the mean batch.",
    "At a light load a high minimum makes lots wait, but saves runs: compare Cycle time and Busy.",
    "Lots arrive singly and at random. For several machines, recipes or stops, use the station template.",
    "Paper's clock is the same machine with time in whole steps, as set on the Figures sheet.",
    "In a formula of your own, DEPARTURE_REPORT also takes a table of batch times and probabilities.",
)


def _inputs() -> list[Input]:
    units = {"arrival_rate": per_time("lots"), "min_batch": "lots", "max_batch": "lots"}
    inputs = [
        from_argument(
            replace(a, kind=kinds.POSITIVE) if a.name == "batch_time" else a,
            _VALUES[a.name],
            unit=units.get(a.name),
            hint=_HINTS.get(a.name, ""),
        )
        for a in catalogue.functions()[REPORT].arguments
    ]
    return [replace(inputs[0], format="0.0###"), *inputs[1:]]


def _build() -> bytes:
    book = Book("Departures from a batch machine")
    workings = book.page("Workings", (19, 13) * 6, "Workings", "The other sheets look their results up here.")
    _model(book, workings)
    _what_if(book, workings)
    figures(book)
    by_hand(book, _inputs())
    book.workbook.move_sheet("Workings", 4)
    return book.content()


def _labels(page: Page, first: str, unit_offset: int) -> None:
    for i, (_, label, unit, _) in enumerate(_RESULTS):
        look = style.LABEL if i else style.KEY_LABEL
        page.value(shift(first, i), label, look)
        page.write(shift(first, i, unit_offset), unit, style.UNIT.but(fill=look.fill))


def _report(workings: Page, position: int, title: str, given: Mapping[str, str]) -> str:
    """Put a report on the Workings sheet, and give its range."""
    top = shift("B11", 0, 2 * position)
    workings.section(span(top, 1, 2), title)
    place = span(shift(top, 1), _REPORT_ROWS, 2)
    workings.array(place, call(REPORT, **given), style.VALUE, style.SIGNED)
    workings.paint(span(place, _REPORT_ROWS), style.LABEL)
    return workings.ref(place)


def _results(page: Page, first: str, report: str, given: Mapping[str, str], *, named: bool = False) -> None:
    """A column of results from `first`, looked up in the range `report`."""
    for i, (name, label, _, format) in enumerate(_RESULTS):
        formula = lookup(report, label)
        if name == "load":  # known at an overload too
            formula = substitute(with_checks("arrival_rate*batch_time/max_batch", _inputs(), {}), given)
            page.flag_load(shift(first, i))
        look = style.VALUE if i else style.KEY_VALUE
        page.formula(shift(first, i), formula, look, format, name=name if named else None)


def _model(book: Book, workings: Page) -> None:
    story = (
        "A furnace starts once a minimum of lots waits, takes up to its maximum, and sends them all on "
        "at once. How long do lots wait, and what does the next step see? Example, from Dümmler (1998): "
        "2 to 4 lots for 30 minutes, with a lot every 15 minutes."
    )
    page = book.page("Model", (19, 11, 11.5, 47, 2, 19, 13, 14, 15), "Departures from a batch machine", story)
    page.status("B3:J3", BY_HAND_STILL_WORKS)
    page.section("B4:E4", "Inputs: change the shaded cells")
    page.header("B5", ("Input", "Value", "Unit", "What to enter"), left=(0, 2, 3))
    for row, given in enumerate([replace(TIME_UNIT, value="min"), *_inputs()], 6):
        page.input(f"B{row}", given)
    page.section("G4:J4", "Results")
    page.header("G5", ("Mean", "Answer", "Unit", "Paper's clock"), left=(0, 2))
    _labels(page, "G6", 2)
    _results(page, "H6", _report(workings, 0, "Model", {}), {}, named=True)
    stepped = {"time_step": "figure_step"}
    _results(page, "J6", _report(workings, 1, "Paper's clock", stepped), stepped)
    page.verdict("G18:J19", why(REPORT))
    page.value("G20:J20", "Good to know", style.HEADER)
    for row, note in enumerate(_NOTES, 21):
        page.value(f"G{row}:J{row}", note, style.NOTE.but(indent=1, vertical="center"))
    for row in range(6, 20):
        page.height(row, max(22, page.sheet.row_dimensions[row].height or 0))

    _batch_sizes(page, workings)


def _batch_sizes(page: Page, workings: Page) -> None:
    """The share of batches in each quarter of the maximum size."""
    workings.section("B4:E4", "Batch sizes")
    workings.header("B5", ("Lots in a batch", "Share", "Up to", "Share up to that"))
    table = call("DEPARTURE_DIST", what='"batch size"')
    sizes, chances = f"INDEX({table},0,1)", f"INDEX({table},0,2)"
    for quarter, row in enumerate(range(6, 10), 1):
        low, below = (f"D{row - 1}+1", f"E{row - 1}") if quarter > 1 else ("1", "0")
        workings.formula(
            f"B{row}", f'IF({low}>D{row},"",IF({low}=D{row},"",{low}&" to ")&D{row})', style.LABEL
        )
        workings.formula(f"C{row}", gapped(f"IF(cycle_time>0,E{row}-{below},0)"), format=style.PERCENT)
        workings.formula(f"D{row}", f"ROUNDUP(max_batch*{quarter}/4,0)")
        up_to = f"SUM(IF(ISNUMBER({chances}),IF({sizes}<=D{row},{chances},0),0))"
        workings.array(f"E{row}", up_to, format=style.PERCENT)
    page.section("B14:E14", "How full the batches are")
    series = [Series("Share", workings.ref("C6:C9"), workings.ref("B6:B9"))]
    charts.bar(
        page,
        "B15:E25",
        series,
        x_title="Lots in a batch",
        y_title="Share of batches",
        y_format=style.WHOLE_PERCENT,
        labels=style.WHOLE_PERCENT,
    )


def _what_if(book: Book, workings: Page) -> None:
    story = (
        "Each scenario starts from the Model sheet: type over any shaded cell to try a change. "
        "The curves follow the Model sheet, and leave out points where the machine is overloaded."
    )
    page = book.page("What-if", (23, 13, 13, 13, 13, 13, 2, *[12] * 7), "What if?", story)
    page.section("B4:G4", "Scenarios")
    page.header("B5", ("Input", "Unit"), left=(0, 1))
    page.header("B13", ("Result", "Unit"), left=(0, 1))
    _labels(page, "B14", 1)
    fault = '"OK"'
    for i, (title, changes) in reversed(list(enumerate(_SCENARIOS))):
        column, cells = "DEFG"[i], {}
        page.value(
            f"{column}5", title, style.INPUT.but(bold=True, size=10, wrap=True) if i else style.HEADER_RIGHT
        )
        page.validate(f"{column}5", Text())
        page.formula(f"{column}13", f"{column}5", style.HEADER_RIGHT)
        for row, given in enumerate(_inputs(), 6):
            page.value(f"B{row}", given.label, style.LABEL)
            page.write(f"C{row}", given.unit, style.UNIT)
            cells[given.name] = f"{column}{row}"
            formula = changes.get(given.name, f'IF({given.name}="","",{given.name})')
            page.formula(cells[given.name], formula, style.INPUT if i else style.VALUE, given.format)
            page.validate(cells[given.name], given.kind)
        report = _report(
            workings,
            2 + i,
            f'="What-if: "&{page.ref(f"{column}5")}',
            {n: page.ref(c) for n, c in cells.items()},
        )
        _results(page, f"{column}14", report, cells)
        fault = f'IF(ISERROR({column}14),{column}5&": "&{why(REPORT, **cells)},{fault})'
    page.highlight("E6:G11", "E6<>$D6", style.AMBER, style.AMBER_FILL, bold=True)
    page.height(13, page.sheet.row_dimensions[5].height)
    page.verdict("B27:G28", fault, name=None)
    _operating_curves(page)
    _minimum_batch(page)
    page.sheet.print_area = "A1:O34"


def _cycle_time(**given: str) -> str:
    return gapped(f"INDEX({call(REPORT, **given)},$G$41,2)")


def _operating_curves(page: Page) -> None:
    page.section("I4:O4", '="Operating curves: cycle time in "&time_unit')
    page.section("I36:M36", "Points of the operating curves")
    page.header("I37", ("Load",), left=())
    for row, load in enumerate(LOADS, 38):
        page.value(f"I{row}", load, style.VALUE, style.WHOLE_PERCENT)
    series = []
    for column, least in zip("JKLM", MINIMA, strict=True):
        page.formula(f"{column}37", f'"Min batch "&{least}', style.HEADER_RIGHT)
        for row in range(38, 38 + len(LOADS)):
            rate = f"I{row}*max_batch/batch_time"
            page.array(f"{column}{row}", _cycle_time(arrival_rate=rate, min_batch=least))
        series.append(Series(f"={column}37", span(f"{column}38", len(LOADS)), span("I38", len(LOADS))))
    charts.scatter(
        page,
        "I5:O18",
        series,
        x_title="Load",
        y_title="Cycle time",
        x_format=style.WHOLE_PERCENT,
        x_range=(0, 1),
    )


def _minimum_batch(page: Page) -> None:
    page.section("I19:O19", '="The minimum batch: cycle time in "&time_unit')
    page.section("B36:G36", "Points of the second curve")
    rates = {"At the Model's load": "arrival_rate", "At 90% load": "0.9*max_batch/batch_time"}
    page.header("B37", ("Min batch", *rates), left=())
    for i in range(12):
        row = 38 + i
        page.formula(f"B{row}", f"MIN(max_batch,1+ROUND({i}*MAX(1,(max_batch-1)/11),0))")
        for column, rate in zip("CD", rates.values(), strict=True):
            page.array(f"{column}{row}", _cycle_time(arrival_rate=rate, min_batch=f"B{row}"))
    page.highlight("B39:D49", "$B39=$B38", style.WHITE)  # the maximum repeats in the spare rows
    page.header("F37", ("Now: min batch", "Cycle time"), left=())
    page.value("F41", "Report row", style.UNIT)
    page.array("G41", report_row("G37"), format=style.WHOLE)
    page.formula("F38", "min_batch")
    page.formula("G38", gapped("cycle_time"), format=style.NUMBER)
    series = [
        Series(name, f"{c}38:{c}49", "B38:B49", markers=True) for name, c in zip(rates, "CD", strict=True)
    ]
    series.append(Series("Now", "G38", "F38", style.RED, line=False))
    charts.scatter(page, "I20:O34", series, x_title="Min batch", y_title="Cycle time", x_range=(1, None))


TEMPLATES = (
    Template(
        "departures",
        "Departures",
        "A batch machine with a minimum and a maximum, and what it sends on",
        _build,
    ),
)
