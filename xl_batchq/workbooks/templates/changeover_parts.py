"""What the sheets of the changeover template share."""

from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.formulas import substitute
from xl_batchq.workbooks.inputs import per_time
from xl_batchq.workbooks.page import Page, corners, shift, span
from xl_batchq.workbooks.standard import Result

ROOM = 12  # products

# With no arrivals there is no queue, so the cycle time at rate 0 is the time on the machine, even
# where the model's own rate is an overload.
RESULTS = (
    Result("cycle_time", "Cycle time", "CHANGEOVER_CT(model,,method)"),
    Result("queue_time", "Queue time", "CHANGEOVER_QT(model,,method)", part=True),
    Result("time_on_machine", "Time on the machine", "cycle_time-queue_time", part=True),
    Result("load", "Load", "arrival_rate/capacity", "", style.PERCENT),
    Result("capacity", "Capacity", "1/CHANGEOVER_CT(model,0)", per_time()),
    Result(
        "setup_share",
        "Share of time in setup",
        'IF(ISERROR(cycle_time),cycle_time,IF(policy="wheel",IF(SUMPRODUCT(setup_times)>0,1-load,0),'
        "MAX(0,load-arrival_rate*mean_process_time)))",
        "",
        style.PERCENT,
    ),
    Result("wip", "WIP", "arrival_rate*cycle_time", "jobs"),
    Result("x_factor", "X-factor", "cycle_time/mean_process_time", "× process"),
)


def result_labels(page: Page, first: str, unit_offset: int) -> None:
    for i, result in enumerate(RESULTS):
        look = style.LABEL.but(indent=1 + result.part) if i else style.KEY_LABEL
        page.value(shift(first, i), result.label, look)
        page.write(shift(first, i, unit_offset), result.unit, style.UNIT.but(fill=look.fill))


def result_column(page: Page, first: str, inputs: dict[str, str] | None) -> None:
    """The results downwards from `first`, for other `inputs`; with None, for the model's own, and named."""
    cells = {result.name: shift(first, i) for i, result in enumerate(RESULTS)}
    for i, result in enumerate(RESULTS):
        page.formula(
            cells[result.name],
            result.formula if inputs is None else substitute(result.formula, inputs | cells),
            style.VALUE if i else style.KEY_VALUE,
            result.format,
            name=result.name if inputs is None else None,
        )
    page.flag_load(cells["load"])


def parts_chart(page: Page, place: str, titles: str, x_title: str) -> None:
    """Stacked bars of the cycle time, for the result columns under `titles`."""
    left, _, right, _ = corners(titles)
    series = [
        charts.Series(result.label, span(shift(titles, 1 + i), 1, right - left + 1), titles, style.SERIES[i])
        for i, result in enumerate(RESULTS)
        if result.part
    ]
    charts.bar(page, place, series, x_title=x_title, y_title="Cycle time", horizontal=True, stacked=True)


def item(name: str, *position: int) -> str:
    """One cell of a named range, counted from 0."""
    return f"INDEX({name},{','.join(str(n + 1) for n in position)})"


def matrix_frame(page: Page, corner: str, label: str) -> None:
    """A matrix's label, with the products' names beside it and under it."""
    page.value(corner, label, style.HEADER)
    for i in range(ROOM):
        name = f'{item("products", i)}&""'
        page.formula(shift(corner, 0, 1 + i), name, style.HEADER_RIGHT.but(wrap=False))
        page.formula(shift(corner, 1 + i), name, style.HEADER.but(wrap=False))
