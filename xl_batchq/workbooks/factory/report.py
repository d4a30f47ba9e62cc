"""The report workbook of `xl-batchq plan`: plain values and charts, which need no add-in."""

from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from xl_batchq import __version__
from xl_batchq.model.errors import OutOfRange
from xl_batchq.reports import factory as report
from xl_batchq.reports.factory import Line
from xl_batchq.reports.rows import Row, as_table
from xl_batchq.sheet.cells import Cell, Grid
from xl_batchq.sheet.factory.demand import ONLY_PERIOD
from xl_batchq.sheet.factory.plans import Plan, operating_curve
from xl_batchq.sheet.units import Clock
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.factory.layout import BUSIEST, curve_chart, format_of, load_chart, widths_of
from xl_batchq.workbooks.page import Page, shift, span

MOST_ROWS = 100_000
CHARTED_PERIODS = 4
LONGEST_WAITS = 10  # for each product
_NO_ANSWER = "–"
_NOT_IN_SUMMARY = ("period", "stations", "products", "time_unit", "rate_unit", "status")


class _Wait(NamedTuple):
    product: Line
    station: str
    time: float

    @property
    def plan(self) -> Plan:
        return self.product.plan


_WAITS = (
    Row("Product", "text", attrgetter("product.item.name")),
    Row("Station", "text", attrgetter("station")),
    Row("Total wait", "time", attrgetter("time")),
    Row("Share of its waiting", "share", lambda w: w.time / sum(time for _, time in w.product.item.waits)),
    report.PERIOD,
)


def report_workbook(plans: Sequence[Plan], source: str) -> bytes:
    if (
        sum(len(plan.result.stations) + LONGEST_WAITS * len(plan.result.products) for plan in plans)
        > MOST_ROWS
    ):
        raise OutOfRange(f"The report would pass {MOST_ROWS:,} rows: pick one --period, or use --json.")
    clock = plans[0].model.clock
    periods = [Line(plan) for plan in plans]
    book = Book(f"Factory plan for {source}")
    summary = _summary(book, source, periods, clock)
    for part, title, measures, about in (
        ("stations", "Station results", report.STATIONS, "The highest load first. Times are for one visit."),
        (
            "products",
            "Product results",
            report.PRODUCTS,
            "Times are for a finished lot, over its whole route.",
        ),
    ):
        lines = [line for period in periods for line in period.each(part, by_load=True)]
        _table(book, title, about, (*measures, *_simulated(part, periods)), lines, clock)
    about = f"The {LONGEST_WAITS} stations where each product waits longest, all of its visits together."
    waits = [
        _Wait(product, station, time)
        for period in periods
        for product in period.each("products")
        for station, time in product.item.waits[:LONGEST_WAITS]
        if time > 0
    ]
    _table(book, "Where lots wait", about, _WAITS, waits, clock)
    _charts(book, summary, periods[:CHARTED_PERIODS], len(plans))
    return book.content()


def _shown(value: Cell) -> Cell:
    return _NO_ANSWER if value is None else value


def _title(measure: Row, clock: Clock) -> str:
    return measure.heading(report.unit_of(measure, clock))


def _simulated(part: str, periods: list[Line]) -> list[Row]:
    """Rows for what the simulation of a line gives, if any period has one."""

    def of_run(row: Row, label: str, half: int) -> Row:
        return Row(label, row.kind, lambda line: line.run and row.value(line.run)[half])

    rows = []
    for row in report.ESTIMATED[part]:
        noun = row.label if row.label.isupper() else row.label.lower()
        rows += [of_run(row, f"Simulated {noun}", 0), of_run(row, "± at 95%", 1)]
    if not part:
        lots = report.LOTS_SIMULATED
        rows.append(replace(lots, value=lambda line: line.run and lots.value(line.run)))
    return rows if any(period.run for period in periods) else []


def _summary(book: Book, source: str, periods: list[Line], clock: Clock) -> Page:
    count = len(periods)
    widths = [22, *[20] * count, 12, *[12] * max(1, 9 - round(count * 20 / 12))]
    about = f"From {source}, by xl_batchq {__version__}. These are plain values: plan again after a change."
    page = book.page("Summary", widths, "Factory plan", about, landscape=count > 4)
    names = [period.plan.period for period in periods]
    page.header("B4", ["Factory", "", ""] if names == [ONLY_PERIOD] else ["Period", *names, ""])
    shown = [m for m in report.without_repeats(report.SUMMARY, clock) if m.key not in _NOT_IN_SUMMARY]
    shown += _simulated("", periods)
    for row, measure in enumerate(shown, 5):
        key = measure.label in ("Cycle time", "Bottleneck")
        page.value(f"B{row}", measure.label, style.KEY_LABEL if key else style.LABEL)
        for c, period in enumerate(periods, 1):
            look = style.KEY_VALUE if key else style.VALUE
            page.value(shift(f"B{row}", 0, c), _shown(measure.figure(period)), look, format_of(measure))
        unit = report.unit_of(measure, clock)
        page.value(shift(f"B{row}", 0, count + 1), unit, style.UNIT.but(fill=style.PALE if key else None))
        if measure.key == "bottleneck_load":
            page.flag_load(span(f"C{row}", 1, count))
    row = 6 + len(shown)
    for period in periods:
        if period.result.overloaded:
            text = f"{period.plan.period}: " * (count > 1) + report.status(period)
            page.value(
                span(f"B{row}", 1, len(widths)),
                text,
                style.MESSAGE.but(colour=style.RED, fill=style.RED_FILL),
            )
            row += 1
    notes = [note for line in (*periods, *(period.run for period in periods)) if line for note in line.notes]
    if count > CHARTED_PERIODS:
        notes.append(f"The charts show the first {CHARTED_PERIODS} periods: --period picks another.")
    for note in dict.fromkeys(notes):
        page.note(span(f"B{row}", 1, len(widths)), note)
        row += 1
    return page


def _table(
    book: Book, title: str, about: str, measures: Sequence[Row], lines: Sequence[Line | _Wait], clock: Clock
) -> None:
    if all(line.plan.period == ONLY_PERIOD for line in lines):
        measures = [measure for measure in measures if measure is not report.PERIOD]
    rows = as_table(measures, lines)[1:]
    page = book.page(title, widths_of(measures), title, about, one_page=False)
    texts = [c for c, measure in enumerate(measures) if measure.kind == "text"]
    page.header("B4", [_title(measure, clock) for measure in measures], left=texts)
    for r, row in enumerate(rows, 1):
        for c, (measure, value) in enumerate(zip(measures, row, strict=True)):
            page.value(
                shift("B4", r, c),
                _shown(value),
                style.LABEL if c in texts else style.VALUE,
                format_of(measure),
            )
    for c, measure in enumerate(measures):
        if measure.key == "load":
            page.flag_load(span(shift("B5", 0, c), len(rows)))
        elif measure.key == "machines_needed":
            place = span(shift("B5", 0, c), len(rows))
            page.highlight(place, f"{shift(place)}>C5", style.RED, bold=True)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "C5", "4:4"


def _charts(book: Book, summary: Page, periods: list[Line], count: int) -> None:
    clock = periods[0].clock
    page = book.page("Chart data", [22, *[14] * max(4, len(periods))], "Chart data", landscape=False)
    names = [period.plan.period if count > 1 else "Load" for period in periods]
    loads: Grid = [
        [stations[0].name, *(station.load for station in stations)]
        for stations in zip(*(period.result.stations for period in periods), strict=True)
    ]
    loads = sorted(loads, key=lambda row: -max(row[1:]))[:BUSIEST]
    page.table("B3", ["Station", *names], loads, [style.GENERAL, *[style.PERCENT] * len(names)])
    stations = page.ref(span("B4", len(loads)))
    bars = [
        Series("=" + page.ref(shift("C3", 0, c)), page.ref(span(shift("C4", 0, c), len(loads))), stations)
        for c in range(len(names))
    ]
    row, curves = 6 + len(loads), []
    measures = (report.CURVE[-1], *report.CURVE[:-1])
    for period in periods:
        points = [Line(point) for point in operating_curve(period.plan) if point.result.cycle_time]
        if rows := as_table(measures, points)[1:]:
            page.table(f"B{row}", [_title(m, clock) for m in measures], rows, list(map(format_of, measures)))
            name = "=" + page.ref(f"B{row + 1}") if count > 1 else "At other start rates"
            y, x = (page.ref(span(f"{c}{row + 1}", len(rows))) for c in "EC")
            curves.append(Series(name, y, x))
            row += len(rows) + 2
    if now := as_table(measures, [period for period in periods if period.result.cycle_time])[1:]:
        titles = ["As planned", *(_title(m, clock) for m in measures[1:])]
        page.table(f"B{row}", titles, now, list(map(format_of, measures)))
        y, x = (page.ref(span(f"{c}{row + 1}", len(now))) for c in "EC")
        curves.append(Series("As planned", y, x, colour=style.RED, line=False))
    top, right = summary.sheet.max_row + 2, summary.sheet.max_column - 1
    load_chart(summary, span(f"B{top}", 18, right), bars)
    if curves:
        units = f": {clock.time_words} against {clock.rate_words('lots')}" if clock.time_unit else ""
        curve_chart(summary, span(f"B{top + 19}", 18, right), curves, f"Operating curve{units}")
