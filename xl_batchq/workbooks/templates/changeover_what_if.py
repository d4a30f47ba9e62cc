"""The changeover template's What-if sheet, and the changed copies of the model that feed it."""

from xl_batchq.sheet import kinds
from xl_batchq.sheet.changeover.labels import POLICY
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.formulas import gapped, literal
from xl_batchq.workbooks.inputs import TIME, per_time
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.standard_sheets import LOADS
from xl_batchq.workbooks.templates.changeover_parts import (
    RESULTS,
    ROOM,
    parts_chart,
    result_column,
    result_labels,
)

_REPORT_ROWS = 50  # room for the products, and for rows that later releases add
_STRETCHES = (1, 1.5, 2, 3, 4, 6, 8)
_OWN_POLICY = 'IF(policy="","first come",policy)'
# Each lever: its name in `Workings.copy`, label, unit, kind, and its formula where it is not changed.
_LEVERS: tuple[tuple[str, str, str, kinds.Kind, str], ...] = (
    ("rate", "Arrival rate", per_time(), kinds.AMOUNT, 'IF(arrival_rate="",NA(),arrival_rate)'),
    ("process", "Process times", "× Model", kinds.POSITIVE, "1"),
    ("setups", "Setup times", "× Model", kinds.AMOUNT, "1"),
    ("runs", "Run lengths", "× Model", kinds.RUN_LENGTH, "1"),
    ("policy", "Policy", "", POLICY, _OWN_POLICY),
    ("method", "Method", "", kinds.METHOD, 'IF(method="","formula",method)'),
)
_SCENARIOS = (
    ("Setups halved", {"setups": "0.5"}),
    ("Runs twice as long", {"runs": "2", "policy": '"first come"'}),
    ("On a wheel", {"policy": '"wheel"'}),
)


class Workings:
    """The sheet that holds the report and a copy of the model for each change that is tried."""

    def __init__(self, book: Book) -> None:
        self.page = book.page("Workings", (24, *[13] * (3 * ROOM + 10)), "Workings", one_page=False)
        self.page.note("B2:N2", "Nothing here needs changing: the other sheets read these ranges.")
        self.page.section("B4:I4", "The report of the Model sheet")
        self.page.array(span("B5", _REPORT_ROWS, 8), "CHANGEOVER_REPORT(model)", style.BODY, name="report")
        self.page.sheet.print_area = f"A1:N{4 + _REPORT_ROWS}"
        self.top = 6 + _REPORT_ROWS

    def copy(
        self,
        title: str,
        *,
        policy: str,
        rate: str = _LEVERS[0][-1],
        process: str = "1",
        setups: str = "1",
        runs: str = "1",
    ) -> str:
        """Add the model with these changes, each given as formula text, and return its range."""
        page, top = self.page, self.top
        page.section(f"B{top}:I{top}", title)
        # A fault in the model itself must show in every copy.
        singles = {
            "Arrival rate": f"{rate}+0*CHANGEOVER_CT(model,0)",
            "Arrival SCV": _kept("arrival_scv"),
            "Policy": policy,
        }
        for row, (label, formula) in enumerate(singles.items(), top + 1):
            page.value(f"B{row}", label)
            page.formula(f"C{row}", formula, style.BODY)
        corner = f"B{top + 4}"
        columns = {
            "Product": _kept("products"),
            "Process time": _kept("process_times", process),
            "Process SCV": _kept("process_scvs"),
            "Mix": 'IF(products="","",long_run_mix)',
        }
        for i, (label, formula) in enumerate(columns.items()):
            page.value(shift(corner, 0, i), label, style.HEADER)
            page.array(span(shift(corner, 1, i), ROOM), formula, style.BODY, style.GENERAL)
        stretched = f"same_product+(chances-same_product)/{runs}"
        matrices = {
            "Setup time": _kept("setup_times", setups),
            "Setup SCV": 'IF(setup_scvs="",IF(setup_scv="",1,setup_scv),setup_scvs)',
            "Next product": f'IF((C{top + 3}="wheel")+(chances*0),"",{stretched})',
        }
        for i, (label, formula) in enumerate(matrices.items()):
            at = shift(corner, 0, 5 + i * (ROOM + 2))
            page.value(at, label, style.HEADER)
            page.array(span(shift(at, 0, 1), 1, ROOM), "product_row", style.HEADER, style.GENERAL)
            page.array(span(shift(at, 1), ROOM), _kept("products"), style.HEADER, style.GENERAL)
            page.array(span(shift(at, 1, 1), ROOM, ROOM), formula, style.BODY, style.GENERAL)
        self.top += ROOM + 6
        return page.ref(span(f"B{top + 1}", ROOM + 4, 3 * ROOM + 10))


def _kept(name: str, factor: str = "1") -> str:
    """The cells of `name` times `factor`, with blanks kept blank."""
    return f'IF({name}="","",{name}{"" if factor == "1" else "*" + factor})'


def what_if(page: Page, workings: Workings, wheel: str) -> None:
    page.value(
        "B2:O2",
        "Each scenario starts from the Model sheet: type over any shaded cell to try a change. "
        "The curves follow the Model sheet, and leave out points where the machine is overloaded.",
        style.SUBTITLE,
    )
    bottom = 36
    _scenarios(page, workings, bottom)
    _operating_curve(page, wheel, "I4:O20", bottom + 2)
    _run_length_curve(page, workings, f"I21:O{bottom}", bottom + 2)
    page.sheet.print_area = f"A1:O{bottom + 1}"


def _scenarios(page: Page, workings: Workings, bottom: int) -> None:
    page.section("B4:G4", "Scenarios")
    page.header("B5", ("Input", "Unit", "Model"), left=(0, 1))
    top = 7 + len(_LEVERS)
    change = top + 1 + len(RESULTS)
    page.header(f"B{top}", ("Result", "Unit"), left=(0, 1))
    result_labels(page, f"B{top + 1}", 1)
    page.value(f"B{change}:C{change}", "Change in cycle time", style.LABEL)
    page.value(f"B{change + 1}", "Cycle time, precise", style.LABEL)
    page.write(f"C{change + 1}", TIME, style.UNIT)
    for row, (_, label, unit, _, formula) in enumerate(_LEVERS, 6):
        page.value(f"B{row}", label, style.LABEL)
        page.write(f"C{row}", unit, style.UNIT)
        page.formula(f"D{row}", formula)
    page.paint(f"D{change}", style.VALUE)
    page.formula(f"D{top}", "D5", style.HEADER_RIGHT)
    result_column(page, f"D{top + 1}", {})
    sentence = '"OK"'
    copies = {"D": "model"}
    for column, (title, changes) in zip("EFG", _SCENARIOS, strict=True):
        page.value(f"{column}5", title, style.INPUT.but(bold=True, size=10, wrap=True))
        page.validate(f"{column}5", kinds.Text())
        page.highlight(span(f"{column}6", len(_LEVERS)), f"{column}6<>$D6", style.AMBER, "FFE0A3", bold=True)
        cells = {}
        for row, (name, _, _, kind, _) in enumerate(_LEVERS, 6):
            page.formula(f"{column}{row}", changes.get(name, f"D{row}"), style.INPUT)
            page.validate(f"{column}{row}", kind)
            cells[name] = page.ref(f"{column}{row}")
        method = cells.pop("method")
        copies[column] = workings.copy(f"={page.ref(f'{column}5')}", **cells)
        page.formula(f"{column}{top}", f"{column}5", style.HEADER_RIGHT)
        page.make_room(f"{column}{top}", title, style.HEADER_RIGHT)
        inputs = {
            "model": copies[column],
            "method": method,
            "arrival_rate": cells["rate"],
            "policy": cells["policy"],
            "setup_times": f"setup_times*{cells['setups']}",
            "mean_process_time": f"(mean_process_time*{cells['process']})",
        }
        result_column(page, f"{column}{top + 1}", inputs)
        page.formula(f"{column}{change}", f'IFERROR({column}{top + 1}/D{top + 1}-1,"")', format=style.CHANGE)
    for column, model in reversed(copies.items()):
        page.formula(f"{column}{change + 1}", f'CHANGEOVER_CT({model},,"precise")', format=style.NUMBER)
        why = f'BATCHQ_WHY("CHANGEOVER_CT",{model},,{column}{top - 2})'
        sentence = f'IF(ISERROR({column}{top + 1}),{column}5&": "&{why},{sentence})'
    page.verdict(f"B{change + 2}:G{change + 3}", sentence, name=None)
    parts_chart(page, f"B{change + 4}:G{bottom}", f"D{top}:G{top}", "Scenario")


def _titled(page: Page, place: str, title: str) -> str:
    """Head `place` with a band, and give the room that is left for the chart."""
    page.section(span(place, 1, 7), f"={literal(title + ': cycle time in ')}&time_unit")
    return f"{shift(place, 1)}:{place.split(':')[1]}"


def _operating_curve(page: Page, wheel: str, place: str, row: int) -> None:
    page.section(f"B{row}:F{row}", "Points of the operating curve")
    page.header(f"B{row + 1}", ("Load", "Arrival rate", "Formula", "Precise", "Wheel"), left=())
    for r, load in enumerate(LOADS, row + 2):
        page.value(f"B{r}", load, style.VALUE, style.WHOLE_PERCENT)
        page.formula(f"C{r}", gapped(f"B{r}*capacity"), format=style.NUMBER)
    rates = span(f"C{row + 2}", len(LOADS))
    series = []
    for i, (title, model) in enumerate((("Formula", "model"), ("Precise", "model"), ("Wheel", wheel))):
        points = span(shift(rates, 0, 1 + i), len(LOADS))
        method = literal("precise" if i else "formula")
        page.array(points, gapped(f"CHANGEOVER_CT({model},{rates},{method})"))
        series.append(Series(title, points, rates, dashed=i == 1))
    now = row + 3 + len(LOADS)
    page.header(f"B{now}", ("Now", "Arrival rate", "Cycle time"))
    page.formula(f"C{now + 1}", "arrival_rate", format=style.NUMBER)
    page.formula(f"D{now + 1}", gapped("cycle_time"), format=style.NUMBER)
    series.append(Series("Now", f"D{now + 1}", f"C{now + 1}", style.RED, line=False))
    room = _titled(page, place, "Operating curve")
    charts.scatter(page, room, series, x_title="Arrival rate", y_title="Cycle time", x_range=(0, None))


def _run_length_curve(page: Page, workings: Workings, place: str, row: int) -> None:
    page.section(f"I{row}:K{row}", "Points of the second curve")
    page.header(f"I{row + 1}", ("Runs, × Model", "Formula", "Precise"), left=())
    for r, stretch in enumerate(_STRETCHES, row + 2):
        page.value(f"I{r}", stretch, style.VALUE)
        model = workings.copy(
            f"Runs {stretch:g} times as long", policy='"first come"', runs=page.ref(f"I{r}")
        )
        for column, method in (("J", "formula"), ("K", "precise")):
            page.formula(f"{column}{r}", gapped(f'CHANGEOVER_CT({model},,"{method}")'), format=style.NUMBER)
    x, formula, precise = (span(f"{column}{row + 2}", len(_STRETCHES)) for column in "IJK")
    charts.scatter(
        page,
        _titled(page, place, "Longer runs, first come"),
        [Series("Formula", formula, x), Series("Precise", precise, x, dashed=True)],
        x_title="Run lengths, as a multiple of the Model's",
        y_title="Cycle time",
        x_range=(1, _STRETCHES[-1]),
    )
