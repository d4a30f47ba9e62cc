"""The What-if sheet of a station: three scenarios, improvements ranked, and a curve of any input."""

from xl_batchq.sheet import kinds
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.formulas import first_complaint, gapped
from xl_batchq.workbooks.inputs import Input
from xl_batchq.workbooks.page import Page, shift, span
from xl_batchq.workbooks.station import model
from xl_batchq.workbooks.station.card import INPUTS, RATE, TIME, StandardCard, blank_or, measure, unit_cell

WIDTHS = (23, 9, 12, 12, 12, 12, 2, 32, 13, 12, 13, 12)
STORY = (
    "Each scenario starts from the card on the Model sheet: type over any shaded cell to try a change. "
    "The ranking and the curve change one input at a time."
)
_MACHINES = 'IF(machines="",1,machines)'
_ARRIVAL_SCV = 'IF(arrival_scv="",1,arrival_scv)'
# Each usual improvement: its name, the input that it changes, the new value, and when it applies.
_LEVERS = (
    ("One more machine", "machines", f"{_MACHINES}+1", "TRUE"),
    ("Process 10% quicker", "process_time", "process_time*0.9", "TRUE"),
    ("Setups halved", "setup_time", "setup_time/2", "N(setup_time)>0"),
    ("Repairs twice as quick", "mean_repair", "mean_repair/2", "N(mean_repair)>0"),
    ("Half the breakdowns", "mean_uptime", "mean_uptime*2", "N(mean_repair)>0"),
    ("Warm-up halved", "warmup_time", "warmup_time/2", "N(warmup_time)>0"),
    ("PM time halved", "pm_time", "pm_time/2", "N(pm_time)>0"),
    ("Arrival SCV halved", "arrival_scv", f"{_ARRIVAL_SCV}/2", f"{_ARRIVAL_SCV}>0"),
    ("Process SCV halved", "process_scv", "process_scv/2", "N(process_scv)>0"),
    (
        '=IFERROR("Minimum batch of "&best_min_batch,"Another minimum batch")',
        "min_batch",
        "best_min_batch",
        "AND(N(max_batch)>1,best_min_batch<>min_batch)",
    ),
    ("Max wait halved", "max_wait", "max_wait/2", "AND(N(max_wait)>0,N(min_batch)>1)"),
)
_VARIED = [key for key in INPUTS if measure(key)] + [
    "machines",
    "min_batch",
    "max_batch",
    "recipes",
    "run_length",
    "transfer_batch",
    "arrival_scv",
    "process_scv",
]
_CHARTED = 6  # of the ranked levers
_POINTS = 10  # of the curve
_LEVER_ROW = 27  # on Workings, and then the scenarios' cards
_CARD_ROW = _LEVER_ROW + len(_LEVERS) + 3


def write(page: Page, workings: Page, card: StandardCard) -> Series:
    """Write the sheet, and give the top of the ranking as a chart's series."""
    _scenarios(page, workings, card)
    ranking = _ranking(page, workings)
    _curve(page, card, len(_LEVERS) + 9)
    row = len(_LEVERS) + 25
    page.section(f"I{row}:M{row}", model.in_unit("The scenarios side by side"))
    parts = [Series(m.label, f"D{r}:G{r}", "D5:G5") for r, m in enumerate(model.MEASURES[1:4], 7)]
    place = f"I{row + 1}:M{row + 11}"
    charts.bar(page, place, parts, x_title="Scenario", y_title="Cycle time", horizontal=True, stacked=True)
    return ranking


def _ideas(card: StandardCard) -> list[tuple[str, str, str]]:
    """Three scenarios that suit the card: a title, the input that changes, and its new value."""
    own = next(
        lever for lever in (*_LEVERS[2:4], _LEVERS[1]) if card.values.get(lever[1]) or lever == _LEVERS[1]
    )
    return [
        ("10% more work", "arrival_rate", "arrival_rate*1.1"),
        (own[0], own[1], f'IF({own[1]}="","",{own[2]})'),
        _LEVERS[0][:3],
    ]


def _scenarios(page: Page, workings: Page, card: StandardCard) -> None:
    page.section("B4:G4", "Scenarios")
    page.header("B5", ("Result", "Unit", "Model"), left=(0, 1))
    model.write_labels(page, "B6", 1)
    model.write_results(page, "D6", "card", "method")
    change = 6 + len(model.MEASURES)
    page.value(f"B{change}:D{change}", "Change in cycle time", style.LABEL)
    top = change + 3
    page.header(f"B{top}", ("Input", "Unit", "Model", "Scenario 1", "Scenario 2", "Scenario 3"), left=(0, 1))
    rows = {key: row for row, key in enumerate((key for key in INPUTS if key != "time_unit"), top + 1)}
    for key, row in rows.items():
        page.value(f"B{row}", INPUTS[key].label, style.LABEL)
        page.write(f"C{row}", f'={unit_cell(key)}&""' if measure(key) else INPUTS[key].unit, style.UNIT)
        page.formula(f"D{row}", blank_or(key))
    checks = [("D5", "D6", 'BATCHQ_WHY("STATION_VALUE",card,"95th percentile",,,method)')]
    for column, beside, (title, changed, formula) in zip("EFG", "BFJ", _ideas(card), strict=True):
        page.value(f"{column}5", title, style.INPUT.but(bold=True, size=10, wrap=True))
        page.validate(f"{column}5", kinds.Text())
        for key, row in rows.items():
            page.formula(f"{column}{row}", formula if key == changed else blank_or(key), style.INPUT)
            page.validate(f"{column}{row}", INPUTS[key].kind)
        first = f"{column}{top + 1}"
        page.highlight(
            span(first, len(rows)), f'{first}&""<>$D{top + 1}&""', style.AMBER, style.CHANGED, bold=True
        )
        values = {key: page.ref(f"{column}{row}") for key, row in rows.items()}
        own = _card_on(workings, f"{beside}{_CARD_ROW}", f'={page.ref(f"{column}5")}&": card"', values)
        model.write_results(page, f"{column}6", own, "method")
        page.formula(f"{column}{change}", f'IFERROR({column}6/D6-1,"")', format=style.CHANGE)
        checks.append(
            (f"{column}5", f"{column}6", f'BATCHQ_WHY("STATION_VALUE",{own},"95th percentile",,,method)')
        )
    page.verdict(f"B{change + 1}:G{change + 2}", first_complaint(checks), name=None)


def _card_on(workings: Page, place: str, heading: str, values: dict[str, str]) -> str:
    """A scenario as a card of its own, with labels, values and units side by side. Gives its range."""
    workings.section(span(place, 1, 3), heading)
    for i, (key, given) in enumerate(INPUTS.items(), 1):
        unit = f'={unit_cell(key)}&""' if measure(key) else ""
        workings.result(shift(place, i), given.label, blank_or(values.get(key, key)), unit, style.GENERAL)
    return workings.ref(span(shift(place, 1), len(INPUTS), 3))


def _ranking(page: Page, workings: Page) -> Series:
    """Levers are ranked by the cycle time that they lead to, which an overloaded card has too."""
    workings.section(f"B{_LEVER_ROW}:K{_LEVER_ROW}", "Improvements, before ranking")
    for column, title in (
        ("B", "Change"),
        ("C", "New value"),
        ("F", "Input"),
        ("G", "Cycle time"),
        ("H", "Load"),
        ("J", "Sort key"),
    ):
        workings.header(f"{column}{_LEVER_ROW + 1}", (title,), left=(0,) * (column in "BF"))
    first = _LEVER_ROW + 2
    for row, (title, key, value, applies) in enumerate(_LEVERS, first):
        label = INPUTS[key].label
        workings.write(f"B{row}", title, style.LABEL)
        workings.formula(f"C{row}", f'IFERROR(IF({applies},{value},""),"")')
        workings.write(
            f"F{row}", f'=TRIM("{label} "&{unit_cell(key)})' if measure(key) else label, style.LABEL
        )
        answer = f'IF(C{row}="","",IFERROR(STATION_VALUE(card,"Cycle time",F{row},C{row},method),""))'
        workings.formula(f"G{row}", answer, format=style.NUMBER)
        workings.formula(f"H{row}", answer.replace("Cycle time", "Load"), format=style.PERCENT)
        workings.formula(f"J{row}", f'IF(G{row}="","",G{row}*(1+{row - first}/10^9))', format=style.NUMBER)
    titles, times, loads, keys, order = (workings.ref(span(f"{c}{first}", len(_LEVERS))) for c in "BGHJK")
    workings.header(f"K{_LEVER_ROW + 1}", ("Order",), left=())

    page.section("I4:M4", model.in_unit("What would help most, best first"))
    page.header("I5", ("Change", "Cycle time", "Saved", "Share saved", "Load"))
    for i in range(len(_LEVERS)):
        row, which = 6 + i, f"INDEX({order},{i + 1})"
        workings.formula(f"K{first + i}", gapped(f"MATCH(SMALL({keys},{i + 1}),{keys},0)"))
        name = None if i else "best_change"
        page.formula(f"I{row}", f'IFERROR(INDEX({titles},{which}),"")', style.LABEL, name=name)
        page.formula(f"J{row}", f'IFERROR(INDEX({times},{which}),"")', format=style.NUMBER)
        page.formula(f"K{row}", f'IF(J{row}="","",IFERROR(cycle_time-J{row},""))', format=style.SIGNED)
        page.formula(f"L{row}", f'IF(K{row}="",NA(),K{row}/cycle_time)', format=style.PERCENT)
        page.formula(f"M{row}", f'IFERROR(INDEX({loads},{which}),"")', format=style.PERCENT)
    page.highlight(span("L6", len(_LEVERS)), "ISNA(L6)", style.WHITE)
    workings.highlight(span(f"K{first}", len(_LEVERS)), f"ISNA(K{first})", style.RULE)
    note = "Changes that do not apply or leave an overload are left out. Savings do not add up."
    page.value(f"I{6 + len(_LEVERS)}:M{7 + len(_LEVERS)}", note, style.NOTE.but(indent=1, vertical="center"))
    return Series("Saved", page.ref(span("L6", _CHARTED)), page.ref(span("I6", _CHARTED)), style.SERIES[0])


def _curve(page: Page, card: StandardCard, row: int) -> None:
    page.section(f"I{row}:M{row}", model.in_unit("Cycle time as one input varies"))
    labels = kinds.Choice(tuple(INPUTS[key].label for key in _VARIED))
    most, machines = (int(str(card.values.get(key) or 1)) for key in ("max_batch", "machines"))
    step = -(-most // _POINTS)
    vary, start = ("Min batch", step) if most > 1 else ("Machines", max(1, machines - 2))
    units = f'="Times in "&{TIME[1:]}&", rates in "&{RATE[1:]}' if card.values.get("time_unit") else ""
    for r, given in enumerate(
        (
            Input("vary", "Input to vary", vary, kind=labels),
            Input("vary_from", "From", start, kind=kinds.AMOUNT),
            Input("vary_step", "In steps of", step, kind=kinds.POSITIVE),
        ),
        row + 1,
    ):
        page.value(f"I{r}", given.label, style.LABEL)
        page.value(f"J{r}", given.value, style.INPUT.but(size=9.5), name=given.name)
        page.validate(f"J{r}", given.kind)
    page.write(f"I{row + 4}:J{row + 4}", units, style.NOTE.but(indent=1, vertical="center"))
    page.formula(f"L{row + 1}", "vary", style.HEADER_RIGHT)
    page.header(f"M{row + 1}", ("Cycle time",), left=())
    for i in range(_POINTS):
        page.formula(f"L{row + 2 + i}", f"vary_from+{i}*vary_step")
    values, times = (span(f"{column}{row + 2}", _POINTS) for column in "LM")
    page.array(times, gapped(f'STATION_VALUE(card,"Cycle time",vary,{values},method)'))
    series = [Series("Cycle time", times, values, markers=True)]
    charts.scatter(
        page, f"I{row + 5}:K{row + 15}", series, x_title="The input that varies", y_title="Cycle time"
    )
