"""What the live template and the report of a plan have in common: formats, widths and the two charts."""

from collections.abc import Sequence

from xl_batchq.sheet.factory.report import Measure
from xl_batchq.workbooks import charts, style
from xl_batchq.workbooks.charts import Series
from xl_batchq.workbooks.page import Page

FORMATS = {"text": style.GENERAL, "count": style.WHOLE, "share": style.PERCENT}
BUSIEST = 10  # stations in the load chart


def format_of(measure: Measure) -> str:
    return FORMATS.get(measure.kind, style.NUMBER)


def widths_of(measures: Sequence[Measure]) -> list[float]:
    return [(14 if m.key == "period" else 22) if m.kind == "text" else 12.5 for m in measures]


def load_chart(page: Page, place: str, series: Sequence[Series]) -> None:
    charts.bar(
        page,
        place,
        series,
        title="The most loaded stations",
        x_title="Station",
        y_title="Load",
        y_format=style.WHOLE_PERCENT,
        horizontal=True,
        labels=style.WHOLE_PERCENT if len(series) < 3 else None,
    )


def curve_chart(
    page: Page, place: str, series: Sequence[Series], rate_unit: str = "", time_unit: str = ""
) -> None:
    charts.scatter(
        page,
        place,
        series,
        title="Operating curve at this mix",
        x_title=f"Start rate ({rate_unit})" if rate_unit else "Start rate (lots)",
        y_title=f"Cycle time ({time_unit})" if time_unit else "Cycle time",
    )
