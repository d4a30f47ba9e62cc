"""The three sheets of a standard template."""

from collections.abc import Mapping

from openpyxl.utils import absolute_coordinate

from xl_batchq.sheet.kinds import Text
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.book import Book
from xl_batchq.workbooks.by_hand import WIDTHS, checked, with_checks, write_steps
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.formulas import first_complaint, gapped, how, literal, substitute, why
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.standard import METHODS, Result, Standard, Variant

LOADS = tuple(percent / 100 for percent in range(10, 96, 5))  # of an operating curve
BY_HAND_STILL_WORKS = "The By hand sheet works without it."


def build(spec: Standard) -> bytes:
    book = Book(spec.title)
    _model(book, spec)
    _what_if(book, spec)
    _by_hand(book, spec)
    return book.content()


def _formula(spec: Standard, result: Result, names: Mapping[str, str]) -> str:
    formula = result.formula
    if result.always:
        return substitute(with_checks(formula, spec.arguments, spec.defaults), names)
    if result.name != spec.headline:
        formula = f"IF(ISERROR({spec.headline}),{spec.headline},{formula})"
    return substitute(formula, names, spec.defaults)


def _changes(spec: Standard, variant: Variant) -> dict[str, str]:
    changes = {name: substitute(formula, {}, spec.defaults) for name, formula in variant.changes.items()}
    return {name: text if text.startswith('"') else f"({text})" for name, text in changes.items()}


def _result_labels(page: Page, spec: Standard, first: str, unit_offset: int) -> None:
    for i, result in enumerate(spec.results):
        key = result.name == spec.headline
        look = style.KEY_LABEL if key else style.LABEL.but(indent=1 + result.part)
        page.value(shift(first, i), result.label, look)
        page.write(shift(first, i, unit_offset), result.unit, style.UNIT.but(fill=look.fill))


def _result_column(
    page: Page, spec: Standard, first: str, inputs: Mapping[str, str], *, named: bool = False
) -> dict[str, str]:
    """Write the results downwards from `first`, and give the cell of each."""
    cells = {result.name: shift(first, i) for i, result in enumerate(spec.results)}
    for result in spec.results:
        look = style.KEY_VALUE if result.name == spec.headline else style.VALUE
        formula = _formula(spec, result, inputs if named else {**inputs, **cells})
        page.formula(cells[result.name], formula, look, result.format, name=result.name if named else None)
    page.flag_load(cells["load"])
    return cells


def _parts_chart(page: Page, spec: Standard, place: str, titles: str, columns: int, x_title: str) -> None:
    """Stacked bars for the result columns whose titles start at `titles`, right above the results."""
    rows = list(enumerate(spec.results, 1))
    parts = [row for row in rows if row[1].part] or [row for row in rows if row[1].name == spec.headline]
    # The time on the machine comes last, and keeps its colour whether or not there is a wait to batch.
    colours = style.SERIES[len(parts) == 2 :]
    series = [
        Series(result.label, span(shift(titles, i), 1, columns), span(titles, 1, columns), colour)
        for (i, result), colour in zip(parts, colours, strict=False)
    ]
    y_title = spec.result(spec.headline).label
    charts.bar(page, place, series, x_title=x_title, y_title=y_title, horizontal=True, stacked=True)


def _model(book: Book, spec: Standard) -> None:
    beside = len(spec.beside)
    page = book.page("Model", (19, 11, 11.5, 47, 2, 23, 11, 13.5, *[11] * beside), spec.title, spec.story)
    page.status(span("B3", 1, 8 + beside), BY_HAND_STILL_WORKS)
    page.section("B4:E4", "Inputs: change the shaded cells")
    page.header("B5", ("Input", "Value", "Unit", "What to enter"), left=(0, 2, 3))
    for i, given in enumerate(spec.inputs):
        page.input(f"B{6 + i}", given)

    wide = 3 + beside
    page.section(span("G4", 1, wide), "Results")
    page.header("G5", ("Mean", "Answer", "Unit", *(v.title for v in spec.beside)), left=(0, 2))
    _result_labels(page, spec, "G6", 2)
    _result_column(page, spec, "H6", {}, named=True)
    for i, variant in enumerate(spec.beside, 1):
        _result_column(page, spec, shift("I6", 0, i), _changes(spec, variant))
    row = 6 + len(spec.results)
    page.verdict(span(f"G{row}", 2, wide), why(spec.function))
    last = max(row + 8, 8 + len(spec.inputs) + len(spec.notes))
    _parts_chart(
        page,
        spec,
        span(f"G{row + 2}", last - row - 1, wide),
        "J5",
        beside,
        "Method" if spec.beside == METHODS else "Case",
    )

    below = 7 + len(spec.inputs)
    for r in range(6, max(below - 1, row + 2)):
        page.height(r, max(25, page.sheet.row_dimensions[r].height or 0))
    page.value(f"B{below}:E{below}", "Good to know", style.HEADER)
    look = style.NOTE.but(indent=1, vertical="center")
    page.formula(
        f"B{below + 1}:E{below + 1}",
        f'IF(ISERROR({spec.headline}),"",IFERROR({how(spec.function)},""))',
        look,
    )
    page.height(below + 1, 40)
    for r, note in enumerate(spec.notes, below + 2):
        page.value(f"B{r}:E{r}", note, look)


def _what_if(book: Book, spec: Standard) -> None:
    story = (
        "Each scenario starts from the Model sheet: type over any shaded cell to try a change. "
        "The curves follow the Model sheet, and leave out points where the station is overloaded."
    )
    page = book.page("What-if", (23, 13, 11, 15, 15, 15, 2, *[12] * 7), "What if?", story)
    page.section("B4:G4", "Scenarios")
    page.header("B5", ("Input", "Unit", "Model"), left=(0, 1))
    top = 7 + len(spec.arguments)
    page.header(f"B{top}", ("Result", "Unit"), left=(0, 1))
    _result_labels(page, spec, f"B{top + 1}", 1)
    change = top + 1 + len(spec.results)
    page.value(f"B{change}:C{change}", f"Change in {spec.result(spec.headline).label.lower()}", style.LABEL)
    for i, given in enumerate(spec.arguments):
        page.value(f"B{6 + i}", given.label, style.LABEL)
        page.write(f"C{6 + i}", given.unit, style.UNIT)
    headlines, sentences = [], []
    for column, scenario in zip("DEFG", (None, *spec.scenarios), strict=True):
        inputs = _scenario_inputs(page, spec, column, scenario)
        page.formula(f"{column}{top}", f"{column}5", style.HEADER_RIGHT)
        page.make_room(f"{column}{top}", scenario.title if scenario else "", style.HEADER_RIGHT)
        headlines.append(_result_column(page, spec, f"{column}{top + 1}", inputs)[spec.headline])
        relative = f'IFERROR({headlines[-1]}/{headlines[0]}-1,"")'
        page.write(f"{column}{change}", f"={relative}" if scenario else None, style.VALUE, style.CHANGE)
        sentences.append((f"{column}5", headlines[-1], substitute(why(spec.function), inputs)))
    page.verdict(f"B{change + 1}:G{change + 2}", first_complaint(sentences), name=None)
    bottom = max(change + 14, 35)
    _parts_chart(page, spec, f"B{change + 3}:G{bottom}", f"D{top}", 4, "Scenario")
    middle = (4 + bottom) // 2
    _curves(page, spec, (f"I4:O{middle}", f"I{middle + 1}:O{bottom}"), bottom + 2)


def _scenario_inputs(page: Page, spec: Standard, column: str, scenario: Variant | None) -> dict[str, str]:
    cells = {given.name: f"{column}{6 + i}" for i, given in enumerate(spec.arguments)}
    if scenario:
        page.value(f"{column}5", scenario.title, style.INPUT.but(bold=True, size=10, wrap=True))
        page.validate(f"{column}5", Text())
        page.highlight(
            span(f"{column}6", len(cells)), f"{column}6<>$D6", style.AMBER, style.CHANGED, bold=True
        )
    for given in spec.arguments:
        formula = scenario.changes.get(given.name, given.name) if scenario else given.name
        blanks = {given.name: "NA()", **spec.defaults}
        look = style.INPUT if scenario else style.VALUE
        page.formula(cells[given.name], substitute(formula, {}, blanks), look)
        if scenario:
            page.validate(cells[given.name], given.kind)
    return cells


def _curves(page: Page, spec: Standard, places: tuple[str, str], row: int) -> None:
    """The operating curve and the lever's, with their points in tables from `row` down."""
    headline, lever = spec.result(spec.headline), spec.lever
    inputs = {given.name: given for given in spec.arguments}
    titles = [variant.title for variant in spec.beside]
    page.section(span(f"B{row}", 1, 2 + len(titles)), "Points of the operating curve")
    page.header(f"B{row + 1}", ("Load", inputs[spec.rate].label, *titles), left=())
    for r, load in enumerate(LOADS, row + 2):
        page.value(f"B{r}", load, style.VALUE, style.WHOLE_PERCENT)
        page.formula(f"C{r}", f"B{r}*capacity", style.VALUE, style.RATE)
    page.section(span(f"I{row}", 1, 1 + len(titles)), "Points of the second curve")
    page.header(f"I{row + 1}", (inputs[lever.vary].label, *titles), left=())
    for i in range(lever.points):
        formula = f"I{row + 1 + i}+{lever.step}" if i else lever.start
        page.formula(f"I{row + 2 + i}", substitute(formula, {}, spec.defaults))
    now = row + 3 + len(LOADS)
    page.header(f"B{now}", ("Load now", "Result now", "Input now"), left=())
    page.formula(f"B{now + 1}", gapped("load"), format=style.PERCENT)
    page.formula(f"C{now + 1}", gapped(spec.headline), format=style.NUMBER)
    page.formula(f"D{now + 1}", substitute(lever.vary, {}, spec.defaults))

    def curves(vary: str, values: str, x: str, x_now: str, count: int) -> list[Series]:
        series = []
        for i, variant in enumerate(spec.beside):
            points = span(shift(values, 0, 1 + i), count)
            names = {**_changes(spec, variant), vary: span(values, count)}
            if vary == lever.vary:
                names |= {name: substitute(f, {"point": names[vary]}) for name, f in lever.along.items()}
            page.array(points, gapped(substitute(headline.formula, names, spec.defaults)))
            series.append(Series(variant.title, points, span(x, count), dashed=i % 2 == 1))
        return [*series, Series("Now", f"C{now + 1}", x_now, style.RED, line=False)]

    for place, title in zip(places, ("Operating curve", lever.title), strict=True):
        words = f"{title}: {headline.label.lower()} in "
        page.section(span(place, 1, 7), f"={literal(words)}&time_unit")
    operating, own = (f"{shift(place, 1)}:{place.split(':')[1]}" for place in places)
    series = curves(spec.rate, f"C{row + 2}", f"B{row + 2}", f"B{now + 1}", len(LOADS))
    charts.scatter(
        page,
        operating,
        series,
        x_title="Load",
        y_title=headline.label,
        x_format=style.WHOLE_PERCENT,
        x_range=(0, 1),
    )
    series = curves(lever.vary, f"I{row + 2}", f"I{row + 2}", f"D{now + 1}", lever.points)
    charts.scatter(page, own, series, x_title=inputs[lever.vary].label, y_title=headline.label)
    page.sheet.print_area = f"A1:O{row - 1}"


def _by_hand(book: Book, spec: Standard) -> None:
    story = (
        f"The published formula, step by step in ordinary cells, so it needs no add-in. "
        f"Equations: {spec.source} #N/A means an input out of range, or a load of 100% or more."
    )
    page = book.page("By hand", WIDTHS, "By hand", story)
    page.section("B4:F4", "Inputs, from the Model sheet")
    page.header("B5", ("Input", "Value", "Unit", "Symbol", ""), left=(0, 2, 3, 4))
    cells, row = {}, 6
    for given in spec.arguments:
        if given.name != "method":
            page.result(
                f"B{row}",
                given.label,
                checked(given, spec.defaults.get(given.name)),
                given.unit,
                given.format,
            )
            page.value(f"E{row}:F{row}", spec.symbols.get(given.name, ""), style.LABEL)
            cells[given.name], row = f"C{row}", row + 1
    results = [result.name for result in spec.results]
    row = write_steps(page, row + 1, "Steps", spec.steps, cells, named=results, key=spec.headline)

    headline, ours = spec.result(spec.headline), absolute_coordinate(cells[spec.headline])
    page.section(f"B{row + 1}:F{row + 1}", "Check against the add-in")
    formula = substitute(headline.formula, {"method": '"formula"'}, spec.defaults)
    page.result(f"B{row + 2}", f'{headline.label}, method "formula"', formula, headline.unit, style.WORKING)
    theirs = f"C{row + 2}"
    agrees = (
        f'IF(ABS({theirs}-{ours})<=0.000001*{ours},"The two agree.","The two differ: was a cell changed?")'
    )
    page.formula(f"E{row + 2}:F{row + 2}", f'IFERROR({agrees},"Nothing to compare.")', style.LABEL)
