"""The report workbook of `xl-batchq plan`: plain values and charts, which need no add-in."""

from collections.abc import Sequence

from xl_batchq import __version__
from xl_batchq.model.errors import OutOfRange
from xl_batchq.sheet.cells import Cell
from xl_batchq.sheet.factory import report
from xl_batchq.sheet.factory.demand import ONLY_PERIOD
from xl_batchq.sheet.factory.plans import Plan, operating_curve
from xl_batchq.sheet.factory.report import Figures, Measure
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
_SIMULATED = {
    "summary": (
        Measure("cycle_time", "Simulated cycle time", "time"),
        Measure("cycle_time_half_width", "± at 95%", "time"),
        Measure("wip", "Simulated WIP", "lots"),
        Measure("wip_half_width", "± at 95%", "lots"),
        Measure("lots_simulated", "Lots simulated", "count"),
    ),
    "stations": (
        Measure("busy", "Simulated busy", "share"),
        Measure("busy_half_width", "± at 95%", "share"),
        Measure("cycle_time", "Simulated cycle time", "time"),
        Measure("cycle_time_half_width", "± at 95%", "time"),
    ),
    "products": (
        Measure("cycle_time", "Simulated cycle time", "time"),
        Measure("cycle_time_half_width", "± at 95%", "time"),
    ),
}
_WAITS = (
    Measure("product", "Product", "text"),
    Measure("station", "Station", "text"),
    Measure("wait", "Total wait", "time"),
    Measure("share", "Share of its waiting", "share"),
    Measure("period", "Period", "text"),
)


def report_workbook(plans: Sequence[Plan], source: str) -> bytes:
    if (
        sum(len(plan.result.stations) + LONGEST_WAITS * len(plan.result.products) for plan in plans)
        > MOST_ROWS
    ):
        raise OutOfRange(f"The report would pass {MOST_ROWS:,} rows: pick one --period, or use --json.")
    clock = plans[0].model.clock
    periods = [report.figures(plan) for plan in plans]
    runs = [report.figures(plan, simulated=True) if plan.simulated else None for plan in plans]
    book = Book(f"Factory plan for {source}")
    summary = _summary(book, source, periods, runs, clock)
    for part, title, measures, about in (
        ("stations", "Station results", report.STATIONS, "The highest load first. Times are for one visit."),
        (
            "products",
            "Product results",
            report.PRODUCTS,
            "Times are for a finished lot, over its whole route.",
        ),
    ):
        extra = _SIMULATED[part] if any(runs) else ()
        rows = []
        for period, run in zip(periods, runs, strict=True):
            beside: list[Figures] = run[part] if run else [{}] * len(period[part])
            lines = zip(period[part], beside, strict=True)
            for line, simulated in sorted(lines, key=lambda pair: -pair[0].get("load", 0)):
                own = [line.get(measure.key, period["period"]) for measure in measures]
                rows.append(own + [simulated.get(measure.key) for measure in extra])
        _table(book, title, about, (*measures, *extra), rows, clock)
    about = f"The {LONGEST_WAITS} stations where each product waits longest, all of its visits together."
    _table(book, "Where lots wait", about, _WAITS, _waits(periods), clock)
    _charts(book, summary, plans[:CHARTED_PERIODS], periods[:CHARTED_PERIODS], len(plans))
    return book.content()


def _shown(value: Cell) -> Cell:
    return _NO_ANSWER if value is None else value


def _title(measure: Measure, clock: Clock) -> str:
    unit = report.unit_of(measure.kind, clock)
    return f"{measure.label} ({unit})" if unit else measure.label


def _summary(
    book: Book, source: str, periods: list[Figures], runs: list[Figures | None], clock: Clock
) -> Page:
    count = len(periods)
    widths = [22, *[20] * count, 12, *[12] * max(1, 9 - round(count * 20 / 12))]
    about = f"From {source}, by xl_batchq {__version__}. These are plain values: plan again after a change."
    page = book.page("Summary", widths, "Factory plan", about, landscape=count > 4)
    names = [period["period"] for period in periods]
    page.header("B4", ["Factory", "", ""] if names == [ONLY_PERIOD] else ["Period", *names, ""])
    shown = [(m, periods) for m in report.SUMMARY if m.key not in _NOT_IN_SUMMARY]
    shown = [(m, of) for m, of in shown if m.key != "calendar_time" or clock.calendar_stretch != 1]
    shown += [(m, [run or {} for run in runs]) for m in _SIMULATED["summary"] if any(runs)]
    for row, (measure, sources) in enumerate(shown, 5):
        key = measure.label in ("Cycle time", "Bottleneck")
        page.value(f"B{row}", measure.label, style.KEY_LABEL if key else style.LABEL)
        for c, figures in enumerate(sources, 1):
            look = style.KEY_VALUE if key else style.VALUE
            page.value(shift(f"B{row}", 0, c), _shown(figures.get(measure.key)), look, format_of(measure))
        unit = report.unit_of(measure.kind, clock)
        page.value(shift(f"B{row}", 0, count + 1), unit, style.UNIT.but(fill=style.PALE if key else None))
        if measure.key == "bottleneck_load":
            page.flag_load(span(f"C{row}", 1, count))
    row = 6 + len(shown)
    for period in periods:
        if period["overloaded"]:
            text = f"{period['period']}: " * (count > 1) + period["status"]
            page.value(
                span(f"B{row}", 1, len(widths)),
                text,
                style.MESSAGE.but(colour=style.RED, fill=style.RED_FILL),
            )
            row += 1
    notes = [note for figures in (*periods, *filter(None, runs)) for note in figures["notes"]]
    if count > CHARTED_PERIODS:
        notes.append(f"The charts show the first {CHARTED_PERIODS} periods: --period picks another.")
    for note in dict.fromkeys(notes):
        page.note(span(f"B{row}", 1, len(widths)), note)
        row += 1
    return page


def _table(
    book: Book, title: str, about: str, measures: Sequence[Measure], rows: list[list[Cell]], clock: Clock
) -> None:
    at = [measure.key for measure in measures].index("period")
    if all(row[at] == ONLY_PERIOD for row in rows):
        measures, rows = [*measures[:at], *measures[at + 1 :]], [row[:at] + row[at + 1 :] for row in rows]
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


def _waits(periods: list[Figures]) -> list[list[Cell]]:
    return [
        [product["product"], station, wait, wait / product["total_wait"], period["period"]]
        for period in periods
        for product in period["products"]
        for station, wait in list(product["waits"].items())[:LONGEST_WAITS]
        if wait > 0
    ]


def _charts(book: Book, summary: Page, plans: Sequence[Plan], periods: list[Figures], count: int) -> None:
    clock = plans[0].model.clock
    page = book.page("Chart data", [22, *[14] * max(4, len(plans))], "Chart data", landscape=False)
    names = [period["period"] if count > 1 else "Load" for period in periods]
    loads = [
        [lines[0]["station"], *(line["load"] for line in lines)]
        for lines in zip(*(period["stations"] for period in periods), strict=True)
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
    for plan in plans:
        points = [point for point in map(report.figures, operating_curve(plan)) if point["cycle_time"]]
        rows = [[point[measure.key] for measure in measures] for point in points]
        if rows:
            page.table(f"B{row}", [_title(m, clock) for m in measures], rows, list(map(format_of, measures)))
            name = "=" + page.ref(f"B{row + 1}") if count > 1 else "At other start rates"
            y, x = (page.ref(span(f"{c}{row + 1}", len(rows))) for c in "EC")
            curves.append(Series(name, y, x))
            row += len(rows) + 2
    if now := [[period[measure.key] for measure in measures] for period in periods if period["cycle_time"]]:
        titles = ["As planned", *(_title(m, clock) for m in measures[1:])]
        page.table(f"B{row}", titles, now, list(map(format_of, measures)))
        y, x = (page.ref(span(f"{c}{row + 1}", len(now))) for c in "EC")
        curves.append(Series("As planned", y, x, colour=style.RED, line=False))
    top, right = summary.sheet.max_row + 2, summary.sheet.max_column - 1
    load_chart(summary, span(f"B{top}", 18, right), bars)
    if curves:
        units = f": {clock.time_words} against {clock.rate_words('lots')}" if clock.time_unit else ""
        curve_chart(summary, span(f"B{top + 19}", 18, right), curves, f"Operating curve{units}")
