"""The first sheet of a station workbook, which shows everything that matters on one screen."""

from typing import NamedTuple

from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.formulas import gapped, literal, lookup
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.standard_sheets import BY_HAND_STILL_WORKS, LOADS
from xl_batchq.workbooks.station import card as cards
from xl_batchq.workbooks.station.card import RATE, TIME, StandardCard

WIDTHS = (13, 15.5, 9, 10, 42, 2, 22, 9, 9.5, 9, 9, 2, 28, 28)
_REPORT_ROWS = 40  # with room for the rows of later releases
_CAUSES = (
    "Wait to batch",
    "Queue from variability",
    "Queue from setups",
    "Queue from breakdowns",
    "Queue from warm-up",
    "Queue from maintenance",
    "Time processing",
    "Time in setups",
    "Time in repairs",
)
WORKINGS_ROW = 4


class Measure(NamedTuple):
    """A result, by its label in the report."""

    name: str
    label: str
    unit: str = TIME
    format: str = style.NUMBER


MEASURES = (
    Measure("cycle_time", "Cycle time"),
    Measure("wait_to_batch", "Wait to batch"),
    Measure("queue_time", "Queue time"),
    Measure("machine_time", "Time on machine"),
    Measure("cycle_time_95", "95th percentile"),
    Measure("load", "Load", "", style.PERCENT),
    Measure("capacity", "Capacity", RATE, style.RATE),
    Measure("wip", "WIP", "jobs"),
    Measure("x_factor", "X-factor", ""),
    Measure("mean_batch", "Mean batch", "jobs"),
)


def write_labels(page: Page, first: str, unit_offset: int) -> None:
    for i, measure in enumerate(MEASURES):
        look = style.LABEL.but(indent=1 + (i <= 3)) if i else style.KEY_LABEL
        page.value(shift(first, i), measure.label, look)
        page.write(shift(first, i, unit_offset), measure.unit, style.UNIT.but(fill=look.fill))


def write_results(page: Page, first: str, card: str, method: str, *, named: bool = False) -> None:
    """The `MEASURES` of a card, downwards from `first`."""
    for i, measure in enumerate(MEASURES):
        formula = f"STATION_VALUE({card},{literal(measure.label)},,,{method})"
        look, name = style.VALUE if i else style.KEY_VALUE, measure.name if named else None
        page.formula(shift(first, i), formula, look, measure.format, name=name)
        if measure.name == "load":
            page.flag_load(shift(first, i))


def in_unit(title: str) -> str:
    """The formula of a heading that ends with the unit of the results, if they have one."""
    return f'={literal(title)}&IF({TIME[1:]}="",""," ("&{TIME[1:]}&")")'


def write_report(book: Book) -> None:
    story = "STATION_REPORT for the card on the Model sheet. The other sheets find its rows by their labels."
    page = book.page("Report", (26, 112), "Report", story)
    page.section("B4:C4", "Every result, how it was worked out, and what was assumed")
    rows = span("B5", _REPORT_ROWS, 2)
    page.highlight(rows, "ISNA($C5)", style.WHITE)
    page.array(rows, "STATION_REPORT(card,method)", style.BODY.but(indent=1), name="report")
    page.paint(span("C5", _REPORT_ROWS), style.BODY, style.WORKING)
    page.highlight(rows, "AND(ISTEXT($B5),MOD(ROW(),2)=0)", style.INK, style.PALE)


def write(page: Page, workings: Page, card: StandardCard, ranking: Series) -> None:
    page.sheet.sheet_view.zoomScale = 90
    page.status("B3:O3", BY_HAND_STILL_WORKS)
    last = cards.write(page, card)
    page.section("H4:L4", "Results")
    page.header("H5", ("Mean", "Answer", "Unit", "Formula", "Precise"), left=(0, 2))
    write_labels(page, "H6", 2)
    write_results(page, "I6", "card", "method", named=True)
    write_results(page, "K6", "card", '"formula"')
    write_results(page, "L6", "card", '"precise"')
    row = 6 + len(MEASURES)
    _messages(page, row, last + 1)
    row += 3
    page.section(f"H{row}:L{row}", in_unit("Where the time goes"))
    causes = [_causes(workings)]
    charts.bar(
        page,
        f"H{row + 1}:L{last}",
        causes,
        x_title="Cause",
        y_title="Time per job",
        horizontal=True,
        labels="#,##0.00",
    )
    page.section("N4:O4", in_unit("Operating curve"))
    charts.scatter(
        page,
        f"N5:O{row - 1}",
        _operating_curve(workings),
        x_title="Load",
        y_title="Cycle time",
        x_format=style.WHOLE_PERCENT,
        x_range=(0, 1),
    )
    page.section(f"N{row}:O{row}", "What would help most")
    charts.bar(
        page,
        f"N{row + 1}:O{last}",
        [ranking],
        x_title="Change",
        y_title="Cycle time saved",
        y_format=style.WHOLE_PERCENT,
        y_range=(None, None),
        horizontal=True,
        labels=style.PERCENT,
    )


def _messages(page: Page, row: int, foot: int) -> None:
    """The fault in the card or else the report's warning, and at the foot how far to trust the answer."""
    warning = 'STATION_VALUE(card,"Warning",,,method)&""'
    fault = 'BATCHQ_WHY("STATION_VALUE",card,"Cycle time",,,method)'
    page.verdict(f"H{row}:L{row + 2}", f'IF(ISERROR(cycle_time),{fault},IF({warning}="None","OK",{warning}))')
    method, error, calendar = (lookup("report", row) for row in ("Method", "Measured error", "Calendar time"))
    shifts = (
        f'IFERROR(" Times are working time: on the calendar the cycle time is "&ROUND({calendar},2)&".","")'
    )
    words = (
        f'IFERROR("Method: "&{method}&". "&{error}&{shifts}&" The Report sheet lists what was assumed.","")'
    )
    page.formula(f"B{foot}:O{foot}", words, style.NOTE.but(size=9, vertical="center"))
    page.height(foot, 28)


def _causes(workings: Page) -> Series:
    row = WORKINGS_ROW
    workings.section(f"B{row}:D{row}", "Where the time goes")
    for r, cause in enumerate(_CAUSES, row + 1):
        workings.result(f"B{r}", cause, gapped(lookup("report", cause)), TIME)
    names, times = (workings.ref(span(f"{column}{row + 1}", len(_CAUSES))) for column in "BC")
    colours = [style.SERIES[("Wait", "Queue", "Time").index(cause.split()[0])] for cause in _CAUSES]
    return Series("Time per job", times, names, bar_colours=colours)


def _operating_curve(workings: Page) -> list[Series]:
    row = WORKINGS_ROW
    workings.section(f"F{row}:H{row}", "Operating curve")
    workings.header(f"F{row + 1}", ("Load", "Arrival rate", "Cycle time"), left=())
    for r, load in enumerate(LOADS, row + 2):
        workings.value(f"F{r}", load, style.VALUE, style.WHOLE_PERCENT)
        workings.formula(f"G{r}", f"F{r}*capacity", format=style.RATE)
    loads, rates, times = (span(f"{column}{row + 2}", len(LOADS)) for column in "FGH")
    workings.array(times, gapped(f'STATION_VALUE(card,"Cycle time","Arrival rate",{rates},method)'))
    now = row + 2 + len(LOADS)
    workings.header(f"F{now}", ("Load now", "", "Cycle time"), left=())
    workings.formula(f"F{now + 1}", gapped("load"), format=style.PERCENT)
    workings.formula(f"H{now + 1}", gapped("cycle_time"), format=style.NUMBER)
    return [
        Series("At other arrival rates", workings.ref(times), workings.ref(loads)),
        Series("Now", workings.ref(f"H{now + 1}"), workings.ref(f"F{now + 1}"), style.RED, line=False),
    ]
