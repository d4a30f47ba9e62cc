"""The first page of a report of several periods: the decision, the loads, the shortages and the quotes."""

from collections.abc import Sequence
from typing import Any

from xl_batchq.answers.shortages import Shortage
from xl_batchq.reports import factory as report
from xl_batchq.reports import factory_shortages as words
from xl_batchq.reports.factory import Line
from xl_batchq.reports.factory_overview import Overview
from xl_batchq.reports.factory_quotes import MARKS, about_quotes, longest, quote_columns
from xl_batchq.reports.rows import chosen
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.factory import layout
from xl_batchq.workbooks.factory.grids import Sheet
from xl_batchq.workbooks.page import shift, span

MOST_LOADS, MOST_SHORTAGES, MOST_QUOTES = 24, 6, 30  # further sheets have them all
_CHART_ROWS = 13
_TEXT = style.NOTE.but(colour=style.INK, indent=1, vertical="center")


def write_page(sheet: Sheet, overview: Overview, hours: Sequence[Series]) -> None:
    """`hours` are those that the tightest station or pool needs and has."""
    write_headline(sheet, overview)
    lead_times = _loads(sheet, overview)
    write_shortages(sheet, overview)
    sheet.section("Lead times to quote")
    sheet.text(about_quotes(overview.plans, overview.quotes), _TEXT)
    top, taken = sheet.row, _quotes(sheet, overview)
    rows = max((sheet.row - top) // 2, _CHART_ROWS)
    place = span(shift(f"B{top}", 0, taken), rows, sheet.columns - taken)
    unit = "Hours" if overview.plans[0].factory.working_days else "Hours a week"
    title = f"{words.titled(overview.tightest)[:40]}: the highest load"
    charts.bar(sheet.page, place, hours, x_title="Period", y_title=unit, title=title)
    place = span(shift(place, rows), rows, sheet.columns - taken)
    charts.bar(sheet.page, place, lead_times, x_title="Period", y_title="Working days", title="Lead time")
    sheet.row = max(sheet.row, top + 2 * rows)
    sheet.text(
        "The doubts and assumptions are on Periods and notes: read them before you decide.",
        _TEXT.but(colour=style.AMBER),
    )


def write_headline(sheet: Sheet, overview: Overview) -> None:
    is_short = overview.short or any(plan.result.overload for plan in overview.plans)
    sheet.text(overview.headline, layout.SHORT_HEADLINE if is_short else layout.HEADLINE, spare=10)


def _loads(sheet: Sheet, overview: Overview) -> list[Series]:
    """The grid, and under it the factory's lead times, which it gives as series for a chart."""
    plans, page = overview.plans, sheet.page
    shown, rest = words.busiest(overview.workers, MOST_LOADS)
    sheet.section(layout.LOADS_HEADING)
    periods = write_loads(sheet, overview, shown)
    series, lines = [], [Line(plan) for plan in plans]
    for row in report.worth_showing(chosen(report.SUMMARY, "Lead time, Lead time 95%"), lines):
        series.append(Series(row.label, page.ref(span(f"C{sheet.row}", 1, len(plans))), periods))
        sheet.line(row.label, [*map(row.figure, lines), "days"], layout.DAYS, key=True)
    if rest:
        sheet.text(f"{words.the_rest(rest)} Station results has them all.", _TEXT)
    return series


def write_loads(sheet: Sheet, overview: Overview, workers: Sequence[Shortage]) -> str:
    """Gives the place of the periods' names."""
    plans, top = overview.plans, sheet.row
    sheet.heads("Work centre", [*(plan.period for plan in plans), "Max load"])
    for worker in workers:
        loads = [spell and spell.found.load for spell in words.spells_in(worker, plans)]
        sheet.line(words.titled(worker), [*loads, worker.peak.worker.max_load], layout.LOAD)
    first = f"C{top + 1}"
    layout.colour_loads(sheet.page, span(first, len(workers), len(plans)), f"${shift(first, 0, len(plans))}")
    return sheet.page.ref(span(f"C{top}", 1, len(plans)))


def write_shortages(sheet: Sheet, overview: Overview) -> None:
    if overview.shortages:
        sheet.section("What is short, and what covers it")
    for shortage in overview.short[:MOST_SHORTAGES]:
        sheet.text(
            f"{words.titled(shortage)} {words.extent(shortage)}", _TEXT.but(bold=True, fill=style.PALE)
        )
        sheet.text("\n".join(words.options(shortage)), _TEXT.but(indent=2))
        for line in shortage.assumptions:
            sheet.text(f"Check first: {line}", _TEXT.but(indent=2, colour=style.AMBER, fill=style.AMBER_FILL))
    if len(overview.short) > MOST_SHORTAGES:
        sheet.text(f"All {len(overview.short):,} that are short are on the sheet Shortages.", _TEXT)
    if above := words.above_max_load(overview.above_max_load):
        sheet.text(above, _TEXT.but(fill=style.PALE))


def _quotes(sheet: Sheet, overview: Overview) -> int:
    """Gives the number of columns that the table takes."""
    quotes = longest(overview.quotes, MOST_QUOTES)
    columns = quote_columns(overview.plans, quotes)
    sheet.heads("Product", list(columns))
    for quote in quotes:
        figures: list[Any] = [row.figure(quote) for row in columns.values()]
        sheet.line(f"{quote.name} {quote.mark}".rstrip(), figures, layout.DAYS)
        sheet.page.paint(f"C{sheet.row - 1}", style.KEY_VALUE, layout.DAYS)
    said = [f"{mark} {meaning}" for mark, meaning in MARKS.items() if any(x.mark == mark for x in quotes)]
    if len(quotes) < len(overview.quotes):
        said.append(f"The longest of {len(overview.quotes):,}: the sheet Quotes has them all.")
    for line in said:
        sheet.text(line, style.NOTE.but(indent=1), columns=len(columns) + 1)
    return len(columns) + 1
