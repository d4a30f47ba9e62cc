"""The factory template: a gear plant's five tables, and a plan that follows them."""

from openpyxl.worksheet.datavalidation import DataValidation

from xl_batchq.reports import factory as report
from xl_batchq.sheet import labelled
from xl_batchq.sheet.factory.plans import CURVE_SHARES
from xl_batchq.sheet.kinds import METHOD
from xl_batchq.workbooks import style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.factory.gear_plant import DAYS_PER_WEEK, HOURS_PER_DAY, TABLES
from xl_batchq.workbooks.factory.layout import BUSIEST, curve_chart, format_of, load_chart, widths_of
from xl_batchq.workbooks.factory.tables import HEADER_ROW, SPARE_COLUMNS, add_table
from xl_batchq.workbooks.formulas import call, gapped, literal, lookup
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.templates import Template

ROOM = {"Stations": 60, "Routes": 400, "Demand": 100, "Downtime": 100, "Setups": 100}
_PRODUCTS_SHOWN = 6
_NOTES_SHOWN = 3
_SUMMARY_ROWS = 30
_PERIOD = "shown_period"
_FAILED = "ISERROR(INDEX(summary,1,1))"


def build() -> bytes:
    book = Book("Factory plan")
    plan = book.page(
        "Plan",
        (20, 15, 13, 13, 2, *[10] * 4, 9, 2, *[13] * 4),
        "Factory plan",
        "Where is the bottleneck, how many machines are needed, and how long will a lot take? "
        "Replace this gear plant with your own, on the five yellow sheets.",
    )
    tables = {title: add_table(book, title, grid, ROOM[title]) for title, grid in TABLES.items()}
    _calendar(tables["Stations"])
    stations = _results(book, "Station", "Times are for one visit.", report.STATIONS, ROOM["Stations"])
    stations.flag_load(span("D5", ROOM["Stations"]))
    stations.highlight(span("F5", ROOM["Stations"]), "F5>C5", style.RED, bold=True)
    _results(
        book,
        "Product",
        "Times are for a finished lot, over its whole route.",
        report.PRODUCTS,
        ROOM["Demand"],
    )
    _checks(book)
    working = _working(book)
    _answers(plan)
    _products(plan)
    names, loads = (working.ref(span(place, BUSIEST)) for place in ("J6", "K6"))
    load_chart(plan, "G5:K19", [Series("Load", loads, names)])
    rates, times = (working.ref(span(place, len(CURVE_SHARES))) for place in ("M19", "N19"))
    now = Series("As planned", working.ref("N31"), working.ref("M31"), colour=style.RED, line=False)
    heading = (
        '="Operating curve"&IFERROR(IF(LEFT(time_unit,3)="as ","",": "&time_unit&" against "&rate_unit),"")'
    )
    curve_chart(plan, "M5:P19", [Series("At other start rates", times, rates), now], heading)
    return book.content()


def _calendar(page: Page) -> None:
    """The plant's hours stand above the header, so that a station's own may be left blank."""
    for label_at, at, field, value in (
        ("A3", "B3", labelled.HOURS_PER_DAY, HOURS_PER_DAY),
        ("C3:D3", "E3", labelled.DAYS_PER_WEEK, DAYS_PER_WEEK),
    ):
        page.value(label_at, field.label, style.LABEL)
        page.value(at, value, style.INPUT, name=field.key)
        page.validate(at, field.kind)
    page.value("F3", "for the plant; a station may have its own", style.UNIT.but(rule=None))


def _results(book: Book, noun: str, about: str, measures: tuple[report.Row, ...], room: int) -> Page:
    page = book.page(f"{noun} results", widths_of(measures), f"{noun} results", one_page=False)
    units = '"Time unit: "&time_unit&". Rates: "&rate_unit&". "'
    page.formula(
        "B2:L2", f'IF({_FAILED},"No results: see the sheet Checks.",{units}&"{about}")', style.SUBTITLE
    )
    page.highlight(span("B4", 1, len(measures)), "ISERROR($B$4)", style.PALE)
    page.highlight(span("B5", room, len(measures)), "ISERROR($B5)", style.WHITE)
    formula = call(f"FACTORY_{noun.upper()}S", period=_PERIOD, labour="")
    page.array(span("B4", room + 1, len(measures)), formula, name=f"{noun.lower()}_results")
    for c, measure in enumerate(measures):
        text = measure.kind == "text"
        page.paint(shift("B4", 0, c), style.HEADER if text else style.HEADER_RIGHT)
        page.paint(span(shift("B5", 0, c), room), style.LABEL if text else style.VALUE, format_of(measure))
    page.height(4, 32)
    page.sheet.freeze_panes, page.sheet.print_title_rows = "C5", "4:4"
    return page


def _checks(book: Book) -> None:
    page = book.page(
        "Checks", (150,), "Checks", f"The faults in the tables: the first {_SUMMARY_ROWS} of them."
    )
    look = style.LABEL.but(wrap=True)
    page.formula(
        "B4", f'IF({_FAILED},IFERROR(INDEX(summary,1,2)&"","The add-in is not loaded."),"None")', look
    )
    for n in range(2, _SUMMARY_ROWS + 1):  # an array of one row is padded with that row again
        line = f'INDEX(summary,{n},2)&""'
        page.formula(f"B{3 + n}", f'IF({_FAILED},IFERROR(IF({line}=$B$4,"",{line}),""),"")', look)


def _working(book: Book) -> Page:
    page = book.page(
        "Working",
        (18, 44, 2, 10, 2, 6, 9, 2, 18, 10, 2, 11, 11, 2, 11, 11, 11),
        "Working",
        "What the Plan sheet and its charts read.",
    )
    page.section("B4:C4", "Summary")
    place = span("B5", _SUMMARY_ROWS, 2)
    page.highlight(place, "ISNA($B5)", style.WHITE)
    page.array(place, call("FACTORY_SUMMARY", period=_PERIOD, labour=""), style.LABEL, name="summary")
    page.value("B36", "Period shown", style.LABEL)
    every = call("FACTORY_SUMMARY", period="", labour="")
    first = f'IF(ISERROR(INDEX({every},1,1)),"",INDEX({every},1,2)&"")'
    page.formula("C36", f'IF(period="",{first},period)', style.LABEL, name=_PERIOD)

    page.section("E4:K4", "The most loaded stations")
    for place, title in (("E5", "Sort key"), ("G5", "Rank"), ("H5", "Row"), ("K5", "Load")):
        page.value(place, title, style.HEADER_RIGHT)
    page.value("J5", "Station", style.HEADER)
    keys = f"$E$6:$E${5 + ROOM['Stations']}"
    for n in range(1, ROOM["Stations"] + 1):  # equal loads are told apart by their row
        key = f'IFERROR(INDEX(station_results,{n + 1},3)-{n}/10^9,"")'
        page.formula(f"E{5 + n}", key, format=style.WORKING)
    for n in range(1, BUSIEST + 1):
        row = 5 + n
        page.value(f"G{row}", n, style.VALUE)
        page.formula(f"H{row}", gapped(f"MATCH(LARGE({keys},G{row}),{keys},0)+1"))
        page.formula(f"J{row}", f'IFERROR(INDEX(station_results,H{row},1),"")', style.LABEL)
        page.formula(f"K{row}", gapped(f"INDEX(station_results,H{row},3)"), format=style.PERCENT)

    page.section("M17:R17", "Operating curve")
    page.header("M18", ["Start rate", "Cycle time"], left=())
    page.array(
        span("P18", len(CURVE_SHARES) + 1, 3), call("FACTORY_CURVE", period=_PERIOD, labour=""), name="curve"
    )
    page.paint("P18:R18", style.HEADER_RIGHT)
    page.height(18, 30)
    page.paint(span("Q19", len(CURVE_SHARES)), style.VALUE, style.PERCENT)
    for row in range(19, 19 + len(CURVE_SHARES)):
        page.formula(f"M{row}", gapped(f"P{row}+0"), format=style.NUMBER)
        page.formula(f"N{row}", gapped(f"R{row}+0"), format=style.NUMBER)
    page.value("M30:N30", "As planned", style.HEADER)
    page.formula("M31", gapped("start_rate"), format=style.NUMBER)
    page.formula("N31", gapped("cycle_time"), format=style.NUMBER)
    for row, label in ((38, "Time unit"), (39, "Rate unit")):
        page.value(f"B{row}", label, style.LABEL)
        page.formula(f"C{row}", lookup("summary", label), style.LABEL, name=label.lower().replace(" ", "_"))
    return page


def _outside() -> str:
    """The number of filled cells below or beside the ranges that the functions read."""
    places = []
    for title, grid in TABLES.items():
        rows, beyond = HEADER_ROW + ROOM[title], shift("A1", 0, len(grid[0]) + SPARE_COLUMNS)
        places += [f"{title}!A{rows + 1}:AZ{rows + 200}", f"{title}!{beyond}:AZ{rows}"]
    return f"COUNTA({','.join(places)})"


def _answers(page: Page) -> None:
    page.status("B3:P3")
    page.section("B5:E5", "What to plan")
    for row, label, value, hint in (
        (6, "Period", None, "From Demand. Blank: the first."),
        (7, "Method", "precise", '"formula" is rougher.'),
    ):
        page.value(f"B{row}", label, style.LABEL)
        page.value(f"C{row}", value, style.INPUT, name=label.lower())
        page.value(f"D{row}:E{row}", hint, style.HINT)
    page.validate("C7", METHOD)
    listed = f"Demand!$A${HEADER_ROW + 1}:$A${HEADER_ROW + ROOM['Demand']}"
    periods = DataValidation(type="list", formula1=listed, allow_blank=True, errorStyle="warning", sqref="C6")
    periods.showErrorMessage, periods.error = True, "Enter a Period of Demand, or leave this blank."
    page.sheet.add_data_validation(periods)
    page.section(
        "B9:E9", f'=IFERROR(IF(OR({_PERIOD}="",{_PERIOD}="all"),"Results","Results: "&{_PERIOD}),"Results")'
    )
    time, rate = '=IFERROR(time_unit,"")', '=IFERROR(rate_unit,"")'
    for row, (label, unit, format, name) in enumerate(
        (
            ("Cycle time", '=IFERROR(time_unit&", while the plant works","")', style.NUMBER, "cycle_time"),
            ("Calendar time", time, style.NUMBER, "calendar_time"),
            ("WIP", "lots", style.NUMBER, "wip"),
            ("X-factor", "× raw process time", style.NUMBER, "x_factor"),
            ("Bottleneck", "", style.GENERAL, "bottleneck"),
            ("Bottleneck load", "", style.PERCENT, "load"),
            ("Start rate", rate, style.NUMBER, "start_rate"),
            ("Max start rate", rate, style.NUMBER, "max_start_rate"),
            ("Machines to add", "to keep within Max load", style.WHOLE, "machines_to_add"),
        ),
        10,
    ):
        key = name in ("cycle_time", "bottleneck")
        page.result(f"B{row}", label, lookup("summary", label), unit, format, name=name, key=key)
        page.write(f"D{row}:E{row}", unit, style.UNIT.but(fill=style.PALE if key else None))
    page.flag_load("C15")
    too_many = f"{lookup('summary', 'Stations')}>{ROOM['Stations']}"
    verdict = (
        f'IF({_outside()}>0,"Some entries lie outside a table and are not counted: insert rows or columns '
        'inside the shaded area, and move them there.",'
        f'IF({_FAILED},INDEX(summary,1,2)&" The sheet Checks lists every fault.",IF({too_many},"There are '
        "more stations than the "
        "chart and Station results have room for: xl-batchq plan shows them "
        f'all.",{lookup("summary", "Status")})))'
    )
    page.verdict("B21:P21", verdict)
    page.height(21, 30)


def _products(page: Page) -> None:
    page.section("B23:P23", f"The first {_PRODUCTS_SHOWN} products (all are on Product results)")
    columns = {
        "B": "Product",
        "C": "Cycle time",
        "D": "X-factor",
        "E": "WIP",
        "G": "Waits most at",
        "I": "Wait there",
    }
    measures = {measure.label: measure for measure in report.PRODUCTS}
    page.paint("B24:I24", style.HEADER)
    page.paint(span("B25", _PRODUCTS_SHOWN, 8), style.LABEL)
    for letter, label in columns.items():
        text = measures[label].kind == "text"
        column = report.PRODUCTS.index(measures[label]) + 1
        for n in range(_PRODUCTS_SHOWN + 1):
            place = f"G{24 + n}:H{24 + n}" if letter == "G" else f"{letter}{24 + n}"
            found = f'IF({_FAILED},"",IFERROR(INDEX(product_results,{n + 1},{column}),""))'
            if n:
                page.formula(place, found, style.LABEL if text else style.VALUE, format_of(measures[label]))
            else:
                page.value(place, label, style.HEADER if text else style.HEADER_RIGHT)
    page.value("K24:P24", "Notes", style.HEADER)
    for n in range(_NOTES_SHOWN):
        note = f'IFERROR({lookup("summary", f"Note {n + 1}", missing=literal("" if n else "None"))},"")'
        page.formula(f"K{25 + 2 * n}:P{26 + 2 * n}", note, style.NOTE.but(size=9, indent=1))


TEMPLATES = (
    Template(
        "factory", "Factory", "A whole plant: bottleneck, machines needed and lead times, by period.", build
    ),
)
