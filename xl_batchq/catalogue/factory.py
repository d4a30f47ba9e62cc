"""The factory functions. Cells that are given the same tables share one reading and one solution."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from xl_batchq.catalogue.declare import Argument, Example, Function, method
from xl_batchq.model.errors import BadInput, ModelError, NoAnswer, Overloaded
from xl_batchq.model.results import Basis
from xl_batchq.sheet.cells import ErrorInCell, Grid, quoted
from xl_batchq.sheet.kinds import Text, Whole

if TYPE_CHECKING:
    from xl_batchq.sheet.factory.plans import Plan
    from xl_batchq.sheet.factory.read import FactoryModel

_KEPT = 8  # factories


@dataclass
class _Solved:
    model: "FactoryModel"
    plans: dict[tuple[str, str], "Plan"] = field(default_factory=dict)
    curves: dict[tuple[str, str], list["Plan"]] = field(default_factory=dict)

    def plans_for(self, period: str | None, method: str) -> list["Plan"]:
        from xl_batchq.sheet.factory.plans import make_plan

        periods = [self.model.period(period)] if period else list(self.model.periods)
        for name in periods:
            if (name, method) not in self.plans:
                self.plans[name, method] = make_plan(self.model, name, method)
        return [self.plans[name, method] for name in periods]


_recent: dict[bytes, _Solved] = {}


def _solved(tables: dict[str, Grid | None]) -> _Solved:
    import hashlib

    key = hashlib.blake2b(ascii(list(tables.values())).encode()).digest()
    _recent[key] = _recent.pop(key) if key in _recent else _Solved(_read(tables))
    if len(_recent) > _KEPT:
        del _recent[next(iter(_recent))]
    return _recent[key]


def _read(tables: dict[str, Grid | None]) -> "FactoryModel":
    from xl_batchq.sheet.factory.faults import TableFaults
    from xl_batchq.sheet.factory.read import read_factory

    try:
        return read_factory({name.title(): grid for name, grid in tables.items() if grid})
    except TableFaults as found:
        errors: list[ModelError] = []
        for fault in sorted(found.faults, key=lambda fault: not isinstance(fault.error, ErrorInCell)):
            fault.error.args = (str(fault),)
            errors.append(fault.error)
        first, *others = errors
        if more := len(others) + found.unlisted:
            first.args = (f"{first} (1 of {more + 1:,} faults)",)
        first.others = tuple(others)
        raise first from None


def _rows(part: str) -> Callable[..., Grid]:
    def compute(*, method: str, period: str | None, **tables: Any) -> Grid:
        from xl_batchq.reports import factory as report

        plans = _solved(tables).plans_for(period, method)
        return report.summary_rows(plans) if part == "summary" else report.table_rows(plans, part)

    return compute


def _basis(*, method: str, period: str | None, **tables: Any) -> Basis:
    from xl_batchq.reports import factory as report

    plans = _solved(tables).plans_for(period, method)
    rows = report.summary_rows(plans)
    for status in next(statuses for label, *statuses in rows if label == "Status"):
        if status != "OK":
            raise Overloaded(status)
    bases = [plan.result.basis for plan in plans if plan.result.basis]
    doubts = dict.fromkeys(doubt for basis in bases for doubt in basis.doubts)
    fullest = max(bases, key=lambda basis: (basis.route == "simulated", len(basis.method)))
    return fullest._replace(doubts=tuple(doubts))


def _curve(*, method: str, period: str | None, **tables: Any) -> Grid:
    from xl_batchq.reports.factory import curve_rows
    from xl_batchq.sheet.factory.plans import operating_curve

    solved, points = _solved(tables), []
    for plan in solved.plans_for(period, method):
        if (plan.period, method) not in solved.curves:
            solved.curves[plan.period, method] = operating_curve(plan)
        points += solved.curves[plan.period, method]
    if not points:
        raise NoAnswer("No station has work, so there is no curve: enter an Arrival rate above 0 in Demand.")
    return curve_rows(points)


def _table(grid: Grid) -> Grid:
    """A lone value is an argument out of place, such as a method with too few commas before it."""
    if len(grid) == len(grid[0]) == 1:
        raise BadInput(
            f"{quoted(grid[0][0])} stands where a table belongs: pass the range with its header row, or "
            "leave the place empty. The method is the sixth argument."
        )
    return grid


_TABLE = Whole(_table, "a table with its header row")
_ARGUMENTS = (
    Argument("stations", _TABLE, "The stations with their header row: Station, Machines and any others."),
    Argument(
        "routes",
        _TABLE,
        "The steps with their header row: Product, Step, Station, Process time, Process SCV.",
    ),
    Argument(
        "demand", _TABLE, "The lots started, with the header row: Product, Arrival rate and any others."
    ),
    Argument("downtime", _TABLE, "A row for each kind of stop at a station, with the header row.", None),
    Argument("setups", _TABLE, "Setup times with their header row: Station, From, To, Setup time.", None),
    replace(
        method("precise"),
        help='Both solve one station at a time. "precise" (default) takes each exactly, from a fitted neural '
        'network or by simulation; "formula" by the closed forms.',
    ),
    Argument("period", Text(), "One Period of the demand. Default: all of them.", None),
)
_TANDEM = (
    [["Station", "Machines"], ["Saw", 1], ["Lathe", 1]],
    [
        ["Product", "Step", "Station", "Process time", "Process SCV"],
        ["Shaft", 1, "Saw", 0.5, 1],
        ["Shaft", 2, "Lathe", 0.8, 1],
    ],
    [["Product", "Arrival rate"], ["Shaft", 1]],
)
_JACKSON = "Jackson's theorem: two M/M/1 queues, 0.5 / (1 − 0.5) + 0.8 / (1 − 0.8)"

FUNCTIONS = (
    Function(
        "FACTORY_SUMMARY",
        "Factory",
        "A factory's cycle time, WIP, bottleneck and highest start rate: a row a label, a column a period.",
        _ARGUMENTS,
        _rows("summary"),
        Example(_TANDEM, 5.0, _JACKSON, row="Cycle time", tolerance=1e-4),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_STATIONS",
        "Factory",
        "A row for each station of a factory: load, busy share, machines needed, waits and WIP.",
        _ARGUMENTS,
        _rows("stations"),
        Example(_TANDEM, 0.8, "1 lot per time unit × 0.8", row="Lathe", column=2),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_PRODUCTS",
        "Factory",
        "A row for each product of a factory: cycle time, X-factor, yield and where it waits most.",
        _ARGUMENTS,
        _rows("products"),
        Example(_TANDEM, 5.0, _JACKSON, row="Shaft", tolerance=1e-4),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_CURVE",
        "Factory",
        "A factory's operating curve: cycle time and WIP at ten start rates of the same mix.",
        _ARGUMENTS,
        _curve,
        Example(_TANDEM, 2.0, "Jackson's theorem: 0.5 / 0.75 + 0.8 / 0.6", row=0.5, column=2, tolerance=1e-4),
        table=True,
    ),
)
