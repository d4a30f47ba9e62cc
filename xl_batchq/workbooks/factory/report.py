"""The report workbook of `xl-batchq plan`: plain values and charts, which need no add-in."""

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import NamedTuple

from xl_batchq import __version__
from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.factory import Factory
from xl_batchq.model.time_units import Clock
from xl_batchq.reports import factory as report
from xl_batchq.reports.factory import Line
from xl_batchq.reports.plans import Plan, operating_curve
from xl_batchq.reports.rows import Row, as_table, chosen
from xl_batchq.sheet.cells import Cell, Grid
from xl_batchq.sheet.factory.demand import ONLY_PERIOD
from xl_batchq.workbooks import style
from xl_batchq.workbooks.account import write_account
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.factory.layout import BUSIEST, curve_chart, format_of, load_chart, widths_of
from xl_batchq.workbooks.page import Page, corners, shift, span

MOST_ROWS = 100_000
CHARTED_PERIODS = 4
LONGEST_WAITS = 10  # for each product
_NO_ANSWER = "–"
_NAMED_IN_SUMMARY = 8  # products, and pools
_SUMMARY = chosen(
    report.SUMMARY,
    "Lead time, Lead time 90%, Lead time 95%, On time, Cycle time, Half-width, 95th percentile, "
    "Calendar time, WIP, WIP pieces, X-factor, Bottleneck, Bottleneck load, Start rate, Max start rate, "
    "Throughput, Machines to add, Method",
)
# For each part: its sheet, a line about it, and the columns that come first.
_TABLES = {
    "products": (
        "Product results",
        "For a finished lot, over its whole route. Promise Lead time 95%, which 19 lots in 20 meet, and not "
        "the mean.",
        "Product, Lead time, Lead time 90%, Lead time 95%, On time, Cycle time, Half-width, 95th percentile",
    ),
    "stations": (
        "Station results",
        "The highest load first. Times are for one visit. Utilisation is over the station's own hours.",
        "Station, Machines, Load, Utilisation, Waiting for people, Blocked, Machines needed",
    ),
    "pools": (
        "Labour results",
        "The highest load first. Machine time lost is the share of its machines' hours spent waiting for it.",
        "Pool",
    ),
}
_CHART_ROWS = 17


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


def check_report_size(factories: Sequence[Factory]) -> None:
    """Refuse, before they are planned, periods that no report can hold."""
    if (
        sum(len(factory.stations) + LONGEST_WAITS * len(factory.products) for factory in factories)
        > MOST_ROWS
    ):
        fewer = "pick one --period, or " * (len(factories) > 1)
        raise OutOfRange(f"The report would pass {MOST_ROWS:,} rows: {fewer}use --json in place of -o.")


def report_workbook(
    plans: Sequence[Plan], source: str, progress: Callable[[float], object] = lambda _: None
) -> bytes:
    """`progress` follows the operating curves, which are all that is still to be solved."""
    clock = plans[0].model.clock
    periods = [Line(plan) for plan in plans]
    book = Book(f"Factory plan for {source}")
    summary = _summary(book, source, periods, clock)
    for part, (title, about, first) in _TABLES.items():
        if lines := [line for period in periods for line in period.each(part, by_load=True)]:
            rows = dict.fromkeys((*chosen(report.ROWS[part], first), *report.ROWS[part]))
            del rows[report.PERIOD]
            measures = (*report.worth_showing(list(rows), lines), *_simulated(lines), report.PERIOD)
            if part == "products" and not any(line.item.lead_time_95 for line in lines):
                about = "Means for a finished lot, over its whole route. Many lots take longer."
            _table(book, title, about, measures, lines, clock)
    about = f"The {LONGEST_WAITS} stations where each product waits longest, all of its visits together."
    waits = [
        _Wait(product, station, time)
        for period in periods
        for product in period.each("products")
        for station, time in product.item.waits[:LONGEST_WAITS]
        if time > 0
    ]
    _table(book, "Where lots wait", about, _WAITS, waits, clock)
    write_account(book, source, plans[0].model.uses)
    _charts(book, summary, periods[:CHARTED_PERIODS], len(plans), progress)
    return book.content()


def _shown(value: Cell) -> Cell:
    return _NO_ANSWER if value is None else value


def _title(measure: Row, clock: Clock) -> str:
    return measure.heading(report.unit_of(measure, clock))


def _simulated(lines: list[Line]) -> list[Row]:
    """Rows for what the longer run gives, if any of these lines has one."""

    def of_run(row: Row, label: str) -> Row:
        return Row(label, row.kind, lambda line: line.run and row.figure(line.run))

    def half_width(row: Row) -> Row:
        return Row("± at 95%", row.kind, lambda line: line.run and row.value(line.run)[1])

    rows = []
    for row in report.rows_of_run(lines):
        rows.append(of_run(row, f"Simulated {row.label if row.label.isupper() else row.label.lower()}"))
        rows += [half_width(row)] * isinstance(row.value(lines[0]), tuple)
    if rows and not lines[0].part:
        rows.append(of_run(report.LOTS_SIMULATED, report.LOTS_SIMULATED.label))
    return rows


def _summary(book: Book, source: str, periods: list[Line], clock: Clock) -> Page:
    """A column for each period. The last column is for the charts, so that they are on the first screen."""
    count = len(periods)
    widths = [24, *[16] * count, 14, 2, 70]
    about = f"From {source}, by xl_batchq {__version__}. These are plain values: plan again after a change."
    page = book.page("Summary", widths, "Factory plan", about)
    names = [period.plan.period for period in periods]
    titles = [""] if names == [ONLY_PERIOD] else names
    page.header("B4", ["Period" if titles[0] else "Factory", *titles, ""])
    row = 5
    for measure in (*report.worth_showing(_SUMMARY, periods), *_simulated(periods)):
        _summary_row(page, row, measure.label, measure, periods, report.unit_of(measure, clock))
        row += 1
    promised = any(product.lead_time_95 for period in periods for product in period.result.products)
    for part, title, label in (
        (
            "products",
            *(("To promise (95% met)", "Lead time 95%") if promised else ("Mean lead time", "Lead time")),
        ),
        ("pools", "Load of the people", "Load"),
    ):
        by_name = [{line.item.name: line for line in period.each(part)} for period in periods]
        listed = list(dict.fromkeys(name for lines in by_name for name in lines))
        if listed:
            (measure,) = chosen(report.ROWS[part], label)
            page.header(f"B{row + 1}", [title, *titles, ""])
            row += 2
            for name in listed[:_NAMED_IN_SUMMARY]:
                lines = [lines.get(name) for lines in by_name]
                _summary_row(page, row, name, measure, lines, report.unit_of(measure, clock), named=True)
                row += 1
            if len(listed) > _NAMED_IN_SUMMARY:
                page.value(
                    f"B{row}", f"All {len(listed):,} are on {_TABLES[part][0]}.", style.NOTE.but(wrap=False)
                )
                row += 1
    _remarks(page, span(f"B{max(row, 4 + 2 * _CHART_ROWS) + 1}", 1, len(widths)), periods)
    return page


def _summary_row(
    page: Page,
    row: int,
    label: str,
    measure: Row,
    lines: Sequence[Line | None],
    unit: str,
    named: bool = False,
) -> None:
    key = not named and label in ("Lead time", "Lead time 95%", "Bottleneck")
    page.value(f"B{row}", label, style.KEY_LABEL if key else style.LABEL)
    for c, line in enumerate(lines, 1):
        figure = _shown(line and measure.figure(line))
        page.value(
            shift(f"B{row}", 0, c), figure, style.KEY_VALUE if key else style.VALUE, format_of(measure)
        )
    page.value(shift(f"B{row}", 0, len(lines) + 1), unit, style.UNIT.but(fill=style.PALE if key else None))
    if measure.key in ("load", "bottleneck_load"):
        page.flag_load(span(f"C{row}", 1, len(lines)))


def _remarks(page: Page, place: str, periods: list[Line]) -> None:
    """From the row `place` down: overloads, routes and notes. The first overload heads the sheet instead."""
    left, top, right, _ = corners(place)
    alarm = style.MESSAGE.but(colour=style.RED, fill=style.RED_FILL)
    overloads = [
        f"{period.plan.period}: " * (len(periods) > 1) + sentence
        for period in periods
        if (sentence := report.overload(period))
    ]
    routes, notes = report.remarks(periods)
    head = span("B3", 1, right - left + 1)
    if overloads:
        page.value(head, overloads.pop(0), alarm)
    elif notes:
        page.value(head, "Read the notes at the foot of this sheet.", style.NOTE.but(colour=style.AMBER))
    if len(periods) > CHARTED_PERIODS:
        notes.append(f"The charts show the first {CHARTED_PERIODS} periods: --period picks another.")
    for n, text in enumerate((*overloads, *notes, *routes)):
        page.value(
            span(f"B{top + n}", 1, right - left + 1), text, alarm if n < len(overloads) else style.NOTE
        )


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
        elif measure.key in ("machines_needed", "people_needed"):
            place = span(shift("B5", 0, c), len(rows))
            page.highlight(place, f"{shift(place)}>C5", style.RED, bold=True)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "C5", "4:4"


def _charts(
    book: Book, summary: Page, periods: list[Line], count: int, progress: Callable[[float], object]
) -> None:
    clock = periods[0].clock
    page = book.page("Chart data", [22, *[14] * max(6, len(periods))], "Chart data", landscape=False)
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
    measures = chosen(
        report.CURVE, "Period, Start rate, Bottleneck load, Lead time, Cycle time, Half-width, WIP"
    )
    for n, period in enumerate(periods):

        def advance(share: float, n: int = n) -> None:
            progress((n + share) / len(periods))

        points = [Line(point) for point in operating_curve(period.plan, advance) if point.result.cycle_time]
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
    top = shift("B4", 0, count + 3)
    load_chart(summary, span(top, _CHART_ROWS), bars)
    if curves:
        heading = f"Operating curve: working days against {clock.rate_words('lots')}"
        curve_chart(summary, span(shift(top, _CHART_ROWS), _CHART_ROWS), curves, heading)
