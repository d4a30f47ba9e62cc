"""The changeover functions (Wu, Zhao, Xu and Wu 2014)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from xl_batchq.catalogue.declare import (
    MOST_RESULTS,
    MOST_SOLVED,
    PRECISION,
    SEED,
    Argument,
    Example,
    Function,
    method,
)
from xl_batchq.model.errors import Numbers
from xl_batchq.model.results import Basis
from xl_batchq.sheet import kinds
from xl_batchq.sheet.cells import Grid

if TYPE_CHECKING:
    from xl_batchq.sheet.changeover.read import Model


def _read(grid: Grid) -> "Model":
    from xl_batchq.sheet.changeover.read import read_changeovers

    return read_changeovers(grid)


def _queue_time(model: "Model", arrival_rate: Numbers | None, method: str) -> Numbers:
    return model.machine.queue_time(model.rate(arrival_rate), method)


def _cycle_time(model: "Model", arrival_rate: Numbers | None, method: str) -> Numbers:
    return _queue_time(model, arrival_rate, method) + model.machine.time_on_machine


def _basis(model: "Model", arrival_rate: float | None, method: str) -> Basis:
    from xl_batchq.reports.changeover import basis

    return basis(model, arrival_rate, method)


def _most(values: Mapping[str, Any]) -> int:
    """Past some 20 products, the time to solve grows with the square of their number."""
    from xl_batchq.core.changeover import FirstCome

    model = values["model"]
    if values["method"] == "formula" and isinstance(model.machine, FirstCome):
        return MOST_RESULTS
    return int(MOST_SOLVED / max(1, (len(model.products) / 20) ** 2))


def _report(model: "Model", arrival_rate: float | None) -> Grid:
    from xl_batchq.reports.changeover import report

    return report(model, arrival_rate)


def _simulate(model: "Model", precision: float, seed: int) -> Grid:
    from xl_batchq.reports.changeover import simulated_report

    return simulated_report(model, precision, seed)


_MODEL = Argument(
    "model",
    kinds.Whole(_read, "the range that holds the product table and the setup times"),
    "One range with the product table (Product, Process time, Process SCV, Arrival rate or Mix), the Setup "
    "time, and any Run length, Next product or Policy.",
)
_RATE = Argument(
    "arrival_rate",
    kinds.AMOUNT,
    "Jobs of all products that arrive per time unit, in the model's mix. Default: the model's own rate.",
    None,
)
_METHOD = replace(
    method(), help='"formula" is the closed form; "precise" solves the queue numerically. Default "formula".'
)
# Times on the machine are 1, 3, 3 and 5 with equal chances: mean 3, SCV 2/9, and a load of 75%.
_TWO_PRODUCTS = [
    ["Arrival rate", 0.25, None],
    ["Process SCV", 0, None],
    ["Setup time", 2, None],
    ["Setup SCV", 0, None],
    ["Product", "Process time", "Mix"],
    ["A", 1, 1],
    ["B", 3, 1],
]

FUNCTIONS = (
    Function(
        "CHANGEOVER_QT",
        "Changeovers",
        "Mean queue time at one machine that is set up between products.",
        (_MODEL, _RATE, _METHOD),
        _queue_time,
        Example((_TWO_PRODUCTS,), 5.5, "the paper's Eq. 4"),
        vectorised=True,
        basis=_basis,
        most=_most,
    ),
    Function(
        "CHANGEOVER_CT",
        "Changeovers",
        "Mean cycle time at one machine that is set up between products.",
        (_MODEL, _RATE, _METHOD),
        _cycle_time,
        Example((_TWO_PRODUCTS,), 8.5, "the paper's Eqs. 2 and 4"),
        vectorised=True,
        basis=_basis,
        most=_most,
    ),
    Function(
        "CHANGEOVER_REPORT",
        "Changeovers",
        "A table of load, capacity, time in setup, both methods' answers, and each product's mix and times.",
        (_MODEL, _RATE),
        _report,
        Example((_TWO_PRODUCTS,), 0.75, "the paper's Eq. 2", row="Load"),
        table=True,
    ),
    Function(
        "CHANGEOVER_SIMULATE",
        "Changeovers",
        "A changeover model's queue and cycle times by simulation, with a third column of 95% half-widths.",
        (_MODEL, PRECISION, SEED),
        _simulate,
        Example((_TWO_PRODUCTS,), 5.5, "Pollaczek and Khinchine's formula", row="Queue time", tolerance=0.03),
        table=True,
    ),
)
