"""The factory plan against the SMT2020 authors' simulation, and against our own."""

import csv
import os
import textwrap
from functools import partial
from pathlib import Path

import numpy as np

from tools.benchmarks.job_shops import job_shop
from xl_batchq.answers.factory import answer as plan
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.model.factory import Factory
from xl_batchq.model.factory_results import FactoryResult, StationResult
from xl_batchq.readers.smt2020 import read_smt2020
from xl_batchq.sheet.factory.read import read_factory
from xl_batchq.simulation import factory_records as records
from xl_batchq.simulation.factory import simulate
from xl_batchq.simulation.factory_state import FactoryState

fill = partial(textwrap.fill, width=120, break_on_hyphens=False)


def wafer_fab(data: Path, name: str) -> Factory:
    return read_factory(read_smt2020(data / "smt2020" / name).tables).periods["all"]


def published(data: Path) -> tuple[float, list[float], dict[str, dict[str, float]]]:
    """The authors' cycle times in hours, for the fab and by product, and their figures by tool group."""

    def rows(name: str) -> list[dict[str, str]]:
        path = data / "smt2020" / "hvlm_results" / f"autosched_{name}.csv"
        return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))

    groups = {
        row["STNFAM"]: {key: float(row[key]) for key in ("UTIL%", "SETUP%", "FWLAVG")}
        for row in rows("stnfam")
    }
    return float(rows("perf")[0]["ct_mean_h"]), [float(row["ct_mean_h"]) for row in rows("order")], groups


def busy_gaps(fab: Factory, result: FactoryResult, groups: dict[str, dict[str, float]]) -> list[float]:
    """The differences in busy share on the groups that neither batch nor cascade."""
    others = {x.station for p in fab.products for x in p.route if x.interval or x.per == "batch"}
    return [abs(s.busy - groups[s.name]["UTIL%"] / 100) for s in result.stations if s.name not in others]


def waiting(station: StationResult) -> float:
    """The mean number of lots in a station's queue."""
    return station.wip * station.queue_time / station.cycle_time


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def _against(hours: float, reference: float) -> str:
    return f"{hours / 24:.1f} ({hours / reference - 1:+.1%})"


def _high_volume(data: Path) -> list[str]:
    fab = wafer_fab(data, "hvlm")
    whole, products, groups = published(data)
    planned, simulated = plan(fab), simulate(fab)
    state = FactoryState(lay_out(fab), seed=1)
    state.advance(8760)
    finished, total = state.advance(3 * 8760)[1].T[[records.FINISHED, records.CYCLE]]
    columns = (
        ["Whole fab", *(product.name for product in fab.products)],
        [whole, *products],
        [x.cycle_time for x in (planned, *planned.products)],
        [total.sum() / finished.sum(), *(total / finished)],
        [x.cycle_time for x in (simulated, *simulated.products)],
    )
    rows = [
        [name, f"{theirs / 24:.1f}", *(_against(hours, theirs) for hours in ours)]
        for name, theirs, *ours in zip(*columns, strict=True)
    ]
    gaps = busy_gaps(fab, planned, groups)
    queues = [
        [a.name, *(f"{lots:.1f}" for lots in (groups[a.name]["FWLAVG"], waiting(a), waiting(b)))]
        for a, b in zip(planned.stations, simulated.stations, strict=True)
        if groups[a.name]["SETUP%"]
    ]
    return [
        "### A wafer fab, against its authors' simulation",
        fill(
            "SMT2020 is by Kopp, Hassoun, Kalir and Mönch (IEEE Transactions on Semiconductor Manufacturing "
            f"33(4), 2020). Its HV/LM fab has {len(fab.stations)} tool groups. The reference is their "
            "AutoSched run of four years, less the first."
        ),
        _table(
            ["Cycle time, days", "Authors", "Plan", "Our simulator, same years", "`plan --simulate`"], rows
        ),
        fill(
            f"`plan --simulate` ran {simulated.time_simulated / 8760:.1f} years, to a half-width of "
            f"{simulated.cycle_time_half_width / 24:.1f} days. On the {len(gaps)} groups that neither batch "
            f"nor cascade, the busy share, setups included, is within {100 * max(gaps):.2f} points of the "
            f"authors' in the plan, and within {100 * max(busy_gaps(fab, simulated, groups)):.2f} in the "
            "simulation. At a cascading tool the two measure different things: ours is the time for which "
            "it can take no lot, and theirs seems to be the time for which any lot is inside."
        ),
        fill(
            "No number is fitted to this fab, but it is no blind test: [two readings of its "
            "files](factory-model.md#setups-in-smt2020) were chosen by comparison with this run. They "
            "concern the groups that have setups:"
        ),
        _table(["Lots waiting", "Authors", "Plan", "`plan --simulate`"], queues),
    ]


def _errors(pairs: list[tuple[FactoryResult, FactoryResult]]) -> list[str]:
    """The sizes of the errors in cycle time of whole factories, and then of their products."""
    whole = [abs(ours.cycle_time / run.cycle_time - 1) for ours, run in pairs]
    products = [
        abs(a.cycle_time / b.cycle_time - 1)
        for ours, run in pairs
        for a, b in zip(ours.products, run.products, strict=True)
    ]
    return [f"{measure(errors):.1%}" for errors in (whole, products) for measure in (np.mean, np.max)]


def section() -> str:
    data = os.environ.get("XL_BATCHQ_DATA")
    sets = {
        "30 job shops": [job_shop(seed) for seed in range(30)],
        "30 with setups, PM, rework and priorities": [job_shop(seed, extras=True) for seed in range(30)],
    }
    if data:
        sets["SMT2020 LV/HM"] = [wafer_fab(Path(data), "lvhm")]
    rows, left_out = [], 0
    for name, shops in sets.items():
        stable = [shop for shop in shops if not plan(shop).overloaded]
        left_out += len(shops) - len(stable)
        runs = [simulate(shop, most_events=5e6 if len(shops) > 1 else 5e7) for shop in stable]
        for method in ("precise", "formula"):
            pairs = [(plan(shop, method), run) for shop, run in zip(stable, runs, strict=True)]
            rows.append([name, method, *_errors(pairs)])
    own = [
        "### Factories, against our simulator",
        fill(
            "The job shops are drawn at random: 4 to 10 stations, one to three of them batch tools, routes "
            "that return, and loads from 50% to 90%. The method was built on other draws. Each is simulated "
            "to a half-width of 1%, or for five million steps. "
            + f"Left out are {left_out} that priority lots overload. " * bool(left_out)
            + "The figures are the size of the error in cycle time."
        ),
        "[The factory model](factory-model.md#where-it-errs) says where it is largest. Other draws have "
        "erred by over half.",
        _table(["Factories", "Method", "Mean", "Worst", "Mean by product", "Worst product"], rows),
    ]
    fab = _high_volume(Path(data)) if data else ["The wafer fabs need the public data, in `XL_BATCHQ_DATA`."]
    return "\n\n".join([*fab, *own])


if __name__ == "__main__":
    print(section())
