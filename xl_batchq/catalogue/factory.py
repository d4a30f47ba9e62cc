"""The factory functions. Cells that are given the same tables share one reading and one solution."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from xl_batchq.catalogue.declare import Argument, Example, Function
from xl_batchq.model.errors import BadInput, ModelError, NoAnswer, Overloaded
from xl_batchq.model.results import Basis
from xl_batchq.sheet.cells import ErrorInCell, Grid, quoted
from xl_batchq.sheet.kinds import FACTORY_METHOD, Text, Whole

if TYPE_CHECKING:
    from xl_batchq.model.factory_results import FactoryResult
    from xl_batchq.reports.plans import Plan
    from xl_batchq.sheet.factory.read import FactoryModel

_KEPT = 8  # sets of tables


@dataclass
class _Solved:
    """One set of tables, and what has come of solving it: by period, method and "plan" or "curve"."""

    model: "FactoryModel"
    outcomes: dict[tuple[str, str, str], Any] = field(default_factory=dict)

    def plans(self, period: str | None, method: str) -> list["Plan"]:
        from xl_batchq.reports.plans import Plan, make_plan

        def result(name: str) -> "FactoryResult":
            return self._once(name, method, "plan", lambda: make_plan(self.model, name, method).result)

        names = [self.model.period(period)] if period else self.model.periods
        return [Plan(self.model, name, result(name)) for name in names]

    def curves(self, period: str | None, method: str) -> list["Plan"]:
        from xl_batchq.reports.plans import Plan, operating_curve

        def results(plan: Plan) -> list["FactoryResult"]:
            return self._once(plan.period, method, "curve", lambda: [p.result for p in operating_curve(plan)])

        # Only the results are kept, as the units that they are shown in may differ between sets of tables.
        return [replace(plan, result=point) for plan in self.plans(period, method) for point in results(plan)]

    def _once(self, period: str, method: str, what: str, solve: Callable[[], Any]) -> Any:
        """What `solve` gives or raises. It is not called if any recent tables had the same factory."""
        key, factory = (period, method, what), self.model.periods[period]
        if key not in self.outcomes:
            same = (s for s in _recent.values() if key in s.outcomes and s.model.periods[period] == factory)
            try:
                self.outcomes[key] = known.outcomes[key] if (known := next(same, None)) else solve()
            except ModelError as fault:
                self.outcomes[key] = copy(fault)  # without the frames of the run
        if isinstance(self.outcomes[key], ModelError):
            raise copy(self.outcomes[key])
        return self.outcomes[key]


_recent: dict[bytes, _Solved] = {}


def _solved(tables: dict[str, Grid | None]) -> _Solved:
    import hashlib

    key = hashlib.blake2b(ascii(list(tables.values())).encode()).digest()
    _recent[key] = _recent.pop(key) if key in _recent else _Solved(_read(tables))
    if len(_recent) > _KEPT:
        del _recent[next(iter(_recent))]
    return _recent[key]


def _read(tables: dict[str, Grid | None]) -> "FactoryModel":
    from xl_batchq.sheet.factory.read import read_factory
    from xl_batchq.sheet.faults import TableFaults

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


def _plans(*, method: str, period: str | None, **tables: Any) -> list["Plan"]:
    return _solved(tables).plans(period, method)


def _points(*, method: str, period: str | None, **tables: Any) -> list["Plan"]:
    points = _solved(tables).curves(period, method)
    if not points:
        raise NoAnswer("No station has work, so there is no curve: enter an Arrival rate above 0 in Demand.")
    return points


def _rows(part: str) -> Callable[..., Grid]:
    def compute(**arguments: Any) -> Grid:
        from xl_batchq.reports import factory as report

        if part == "curve":
            return report.curve_rows(_points(**arguments))
        plans = _plans(**arguments)
        if part == "pools" and not plans[0].factory.pools:
            raise NoAnswer(
                "There is no pool of people: pass a table of Pool and People as the eighth argument."
            )
        return report.summary_rows(plans) if part == "summary" else report.table_rows(plans, part)

    return compute


def _columns(*, method: str, period: str | None, **tables: Any) -> Grid:
    uses = _solved(tables).model.uses
    return [
        ["Table", "Column", "Read as", "Remark"],
        *([u.sheet, u.column, u.outcome, u.remark] for u in uses),
    ]


def _basis_of(plans: Sequence["Plan"]) -> Basis:
    if overload := next((plan.result.overload for plan in plans if plan.result.overload), None):
        raise Overloaded(overload)
    bases = [plan.result.basis for plan in plans if plan.result.basis]
    doubts = dict.fromkeys(doubt for basis in bases for doubt in basis.doubts)
    fullest = max(bases, key=lambda basis: (basis.route == "simulated", len(basis.method)))
    return fullest._replace(doubts=tuple(doubts))


def _basis(**arguments: Any) -> Basis:
    return _basis_of(_plans(**arguments))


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
    Argument(
        "method",
        FACTORY_METHOD,
        '"precise" (default) simulates, unless the plant is exactly solvable or very large. "estimate" is '
        'instant and rougher, with means only; "formula" uses the closed forms.',
        "precise",
    ),
    Argument("period", Text(), "One Period of the demand. Default: all of them.", None),
    Argument("labour", _TABLE, "The pools of people with their header row: Pool, People.", None),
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
_TENDED = (
    [["Station", "Machines", "Labour"], ["Saw", 1, "Cell"], ["Lathe", 1, "Cell"]],
    *_TANDEM[1:],
    None,
    None,
    "estimate",
    None,
    [["Pool", "People"], ["Cell", 2]],
)
_JACKSON = "Jackson's theorem: two M/M/1 queues, 0.5 / (1 − 0.5) + 0.8 / (1 − 0.8)"

FUNCTIONS = (
    Function(
        "FACTORY_SUMMARY",
        "Factory",
        "A factory's lead time, WIP, bottleneck and highest start rate: a row a label, a column a period.",
        _ARGUMENTS,
        _rows("summary"),
        Example(_TANDEM, 5.0, _JACKSON, row="Cycle time", tolerance=1e-4),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_STATIONS",
        "Factory",
        "A row for each station of a factory: load, utilisation, machines needed, waits and WIP.",
        _ARGUMENTS,
        _rows("stations"),
        Example(_TANDEM, 0.8, "1 lot per time unit × 0.8", row="Lathe", column=2),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_PRODUCTS",
        "Factory",
        "A row for each product of a factory: its lead time, the time to promise, and where it waits most.",
        _ARGUMENTS,
        _rows("products"),
        Example(_TANDEM, 5.0, _JACKSON, row="Shaft", tolerance=1e-4),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_CURVE",
        "Factory",
        "A factory's operating curve: lead time and WIP at ten start rates of the same mix.",
        _ARGUMENTS,
        _rows("curve"),
        Example(_TANDEM, 2.0, "Jackson's theorem: 0.5 / 0.75 + 0.8 / 0.6", row=0.5, column=2, tolerance=1e-4),
        table=True,
        basis=lambda **arguments: _basis_of(_points(**arguments)),
    ),
    Function(
        "FACTORY_LABOUR",
        "Factory",
        "A row for each pool of people in a factory: load, machine time lost waiting, and people needed.",
        _ARGUMENTS,
        _rows("pools"),
        Example(_TENDED, 0.65, "1 lot per time unit × (0.5 + 0.8), over 2 people", row="Cell", column=2),
        table=True,
        basis=_basis,
    ),
    Function(
        "FACTORY_COLUMNS",
        "Factory",
        "A row for each column of a factory's tables: what it was read as, or that it was passed over.",
        _ARGUMENTS,
        _columns,
        Example(_TANDEM, "Product", "the header of Demand", row="Demand", column=2),
        table=True,
    ),
)
