"""The report of several periods: one page with the answer, and then grids with a column for each period."""

from collections import Counter
from collections.abc import Callable, Sequence

from xl_batchq.reports import factory as report
from xl_batchq.reports import factory_shortages as words
from xl_batchq.reports.factory import Line
from xl_batchq.reports.factory_overview import Overview
from xl_batchq.reports.factory_quotes import QUOTES
from xl_batchq.reports.factory_remarks import remarks
from xl_batchq.reports.rows import Row, chosen
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.factory import layout, report_page
from xl_batchq.workbooks.factory.grids import LINE, Sheet, title_of, write_table
from xl_batchq.workbooks.page import shift, span

PRODUCT_GRIDS = chosen(report.PRODUCTS, "Lead time 95%, Lead time, Pieces started, WIP")
WORKER_GRIDS = chosen(report.STATIONS, "Hours needed, Hours available, Hours short, Backlog hours, WIP")
_OF_POOLS = chosen(report.POOLS, "People, People needed, Machine time lost")
_OF_FACTORY = chosen(
    report.SUMMARY,
    "Working days, Lead time, Lead time 90%, Lead time 95%, On time, Cycle time, Half-width, Calendar time, "
    "WIP, End WIP, WIP pieces, X-factor, Bottleneck, Bottleneck load, Start rate, Max start rate, "
    "Throughput, Machines to add",
)
_FEWEST_COLUMNS = 13  # after the names: room for the quotes beside their charts
_FORMATS = {"days": layout.DAYS, "lots": layout.DAYS, "time": layout.DAYS, "rate": layout.DAYS}


def write_year(book: Book, overview: Overview, about: str, progress: Callable[[float], object]) -> None:
    periods = [Line(plan) for plan in overview.plans]
    first = _sheet(book, overview, "Summary", about, "Capacity plan")
    hours = _stations(book, overview, periods)
    progress(0.1)
    _products(book, overview, periods, lambda share: progress(0.1 + 0.9 * share))
    report_page.write_page(first, overview, hours)
    first.page.sheet.page_setup.fitToHeight = 1
    _periods(book, overview, periods)
    if len(overview.quotes) > report_page.MOST_QUOTES:
        write_table(book, "Quotes", "In working days.", QUOTES, overview.quotes, periods[0].clock)


def _sheet(book: Book, overview: Overview, name: str, about: str, title: str = "", names: float = 0) -> Sheet:
    count = max(len(overview.plans) + 1, _FEWEST_COLUMNS)
    named = (*map(words.titled, overview.workers), *(quote.name for quote in overview.quotes))
    longest = max(len(word) for plan in overview.plans for word in plan.period.split() or [""])
    widths = [max(min(max(map(len, named)) + 5, 36), names, 17), *[min(max(longest + 1.5, 8), 14)] * count]
    page = book.page(name, widths, title or name, about, one_page=False, landscape=False)
    page.sheet.sheet_format.defaultRowHeight = LINE
    return Sheet(page, count + 1)


def _grid(sheet: Sheet, overview: Overview, title: str, noun: str) -> str:
    """Start a grid, and give the place of its periods' names."""
    sheet.section(title)
    sheet.heads(noun, [plan.period for plan in overview.plans])
    return sheet.page.ref(span(f"C{sheet.row - 1}", 1, len(overview.plans)))


def _format(measure: Row) -> str:
    return _FORMATS.get(measure.kind) or layout.format_of(measure)


def _by_name(periods: Sequence[Line], part: str) -> dict[str, list[Line | None]]:
    found: dict[str, list[Line | None]] = {}
    for at, period in enumerate(periods):
        for line in period.each(part):
            found.setdefault(line.item.name, [None] * len(periods))[at] = line
    return found


def _stations(book: Book, overview: Overview, periods: Sequence[Line]) -> list[Series]:
    """Gives the hours that the tightest station or pool needs and has, for a chart."""
    span_of_time = "period" if overview.plans[0].factory.working_days else "week"
    about = f"Hours are those of all the machines, or all the people of a pool, in a {span_of_time}."
    sheet, series = _sheet(book, overview, "Station results", about), []
    if len(overview.workers) > report_page.MOST_LOADS:
        sheet.section(layout.LOADS_HEADING)
        report_page.write_loads(sheet, overview, overview.workers)
    lines = {is_pool: _by_name(periods, part) for is_pool, part in ((False, "stations"), (True, "pools"))}
    for measure in WORKER_GRIDS:
        workers = [x for x in overview.workers if measure.kind == "hours" or not x.is_pool]
        rows = [(x, [line and measure.figure(line) for line in lines[x.is_pool][x.name]]) for x in workers]
        charted = measure in WORKER_GRIDS[:2]
        if rows := [(worker, figures) for worker, figures in rows if charted or any(figures)]:
            names = _grid(sheet, overview, title_of(measure, periods[0].clock), "Work centre")
        for worker, figures in rows:
            if charted and worker is overview.tightest:
                series.append(
                    Series(measure.label, sheet.page.ref(span(f"C{sheet.row}", 1, len(periods))), names)
                )
            sheet.line(words.titled(worker), figures, _format(measure))
    for measure in report.worth_showing(_OF_POOLS, [line for x in periods for line in x.each("pools")]):
        _grid(sheet, overview, measure.label, "Pool")
        for name, each in lines[True].items():
            sheet.line(name, [line and measure.figure(line) for line in each], _format(measure))
    sheet.fit()
    return series


def _products(
    book: Book, overview: Overview, periods: Sequence[Line], progress: Callable[[float], object]
) -> None:
    model = overview.plans[0].model
    about = "Promise Lead time 95%, which 19 lots in 20 meet, and not the mean. "
    about *= any(quote.overall and quote.overall.lead_time_95 for quote in overview.quotes)
    about += "A period's times are those of the lots released in it. " * model.carry_over
    about += "Pieces are those of a week. " * (not overview.plans[0].factory.working_days)
    sheet = _sheet(book, overview, "Product results", f"{about}The last column has where its lots wait most.")
    lines = _by_name(periods, "products")
    measures = [*PRODUCT_GRIDS[:-1], report.END_WIP if model.carry_over else PRODUCT_GRIDS[-1]]
    measures = report.worth_showing(measures, [line for each in lines.values() for line in each if line])
    for n, measure in enumerate(measures):
        _grid(sheet, overview, title_of(measure, model.clock), "Product")
        if not n:
            sheet.page.header(shift(f"C{sheet.row - 1}", 0, len(periods)), ["Waits at"], left=())
        for name, each in lines.items():
            figures = [line and measure.figure(line) for line in each]
            sheet.line(name, figures if n else [*figures, _waits_most_at(each)], _format(measure))
        progress((n + 1) / len(measures))
    sheet.fit()


def _waits_most_at(lines: Sequence[Line | None]) -> str | None:
    waits: Counter[str] = Counter()
    for line in filter(None, lines):
        waits.update({station: wait * line.item.arrival_rate for station, wait in line.item.waits})
    return max(waits, key=waits.__getitem__, default=None)


def _periods(book: Book, overview: Overview, periods: Sequence[Line]) -> None:
    sheet = _sheet(book, overview, "Periods and notes", "The factory as a whole.", names=30)
    _grid(sheet, overview, "By period", "Period")
    for measure in (*report.worth_showing(_OF_FACTORY, periods), *report.simulated_rows(periods)):
        sheet.line(title_of(measure, periods[0].clock), [*map(measure.figure, periods)], _format(measure))
    sheet.section("Doubts and assumptions")
    routes, notes = remarks(periods)
    for text in (*notes, *routes):
        sheet.text(
            text, style.NOTE.but(colour=style.INK, indent=1, rule=style.RULE, vertical="center"), spare=4
        )
    sheet.fit()
