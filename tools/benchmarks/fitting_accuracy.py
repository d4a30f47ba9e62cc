"""How well a fitted card predicts the cycle time of the log that it came from.

Random stations of each kind, at loads from 40% to 80%, are simulated for 20,000 jobs. Each log holds
Job, Station, Arrival, Start and End as date-times to the second. At random it also has Machine and
Product (always Product where recipes keep batches apart), has Start before or after the setup, and runs
round the clock or in one or two shifts on five days. There is no state log, so repairs and PM are seen
only as delays. The error is that of STATION_REPORT's cycle time on FIT_STATION's card, against the
log's own mean; beside it is the error of the true card, which shows how much is the log's own luck.
"""

import random
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from tests.fitting.logs import call, dated, observed, simulated, values, without
from xl_batchq.core.station.calculate import calculate as solve
from xl_batchq.core.station.workload import capacity
from xl_batchq.model.station import Station
from xl_batchq.sheet.cells import Grid

SHIFTS = (
    {},
    {"opens": 8, "hours_per_day": 8, "days_per_week": 5},
    {"opens": 6, "hours_per_day": 16, "days_per_week": 5},
)


def _batches(draw: random.Random) -> dict[str, int]:
    most = draw.choice((2, 4, 6, 12))
    return {"min_batch": draw.choice((1, max(most // 2, 1), most)), "max_batch": most}


def _setups(draw: random.Random) -> dict[str, float]:
    by = (
        {"recipes": draw.choice((2, 3, 6))}
        if draw.random() < 0.5
        else {"run_length": draw.choice((1, 4, 15))}
    )
    return {"setup_time": draw.uniform(0.1, 1.0), "setup_scv": draw.choice((0, 0.3, 1))} | by


def _stops(draw: random.Random) -> dict[str, Any]:
    repair = draw.uniform(0.5, 3)
    failures = {"mean_repair": repair, "mean_uptime": repair * draw.uniform(8, 25)}
    failures |= {"repair_scv": draw.choice((0.3, 1, 2)), "breakdown_basis": draw.choice(("time", "run"))}
    pm = {"pm_interval": draw.uniform(30, 90), "pm_time": draw.uniform(1, 3), "pm_scv": 0.2}
    return draw.choice((failures, failures, pm, {"warmup_time": draw.uniform(0.1, 0.5), "warmup_scv": 0.2}))


KINDS = {
    "One machine": lambda draw: {"machines": 1},
    "Several machines": lambda draw: {"machines": draw.choice((2, 3, 5, 10))},
    "Transfer batches": lambda draw: {"transfer_batch": draw.choice((2, 4, 10))},
    "Process batches": _batches,
    "Batches with recipes": lambda draw: _batches(draw) | {"recipes": draw.choice((2, 3, 5))},
    "Setups": _setups,
    "Breakdowns, PM or warm-up": _stops,
    "All at once": lambda draw: (
        _batches(draw) | _setups(draw) | _stops(draw) | {"transfer_batch": draw.choice((1, 2))}
    ),
}


def case(kind: str, seed: int) -> tuple[Station, Grid, float]:
    """A station, its log and that log's mean cycle time in working hours."""
    draw = random.Random(f"{kind} {seed}")
    station = Station.of(
        **{
            "arrival_rate": 1.0,
            "arrival_scv": draw.choice((0.3, 1, 1, 2)),
            "process_time": draw.uniform(0.2, 1.0),
            "process_scv": draw.choice((0, 0.1, 0.5, 1)),
            "machines": draw.choice((1, 1, 2, 4)),
        }
        | KINDS[kind](draw)
    )
    station = replace(station, arrival_rate=capacity(station) * draw.uniform(0.4, 0.8))
    log = simulated(station, seed=seed, start_after_setup=draw.random() < 0.5)
    spare = ["Machine"] + ["Product"] * (station.recipes == 1 or station.max_batch == 1)
    shown = without(log, *(name for name in spare if draw.random() < 0.4))
    return station, dated(shown, **draw.choice(SHIFTS)), observed(log)


@cache
def errors(kind: str, seed: int) -> tuple[float, float, float]:
    """The relative errors of the fitted card's cycle time, the true card's, and the fitted load."""
    station, log, truth = case(kind, seed)
    report, true = values(call("STATION_REPORT", call("FIT_STATION", log))), solve(station, "precise")
    return report["Cycle time"] / truth - 1, true.cycle_time / truth - 1, report["Load"] / true.load - 1


def section(cases: int = 10) -> str:
    found = {kind: np.abs([errors(kind, seed) for seed in range(1, cases + 1)]) for kind in KINDS}
    found["**All**"] = np.concatenate(list(found.values()))
    lines = [
        "| Stations | Logs | Fitted card, mean error | Largest | True card, mean error |",
        "|---|--:|--:|--:|--:|",
    ]
    for kind, table in found.items():
        fitted, true, _ = table.T
        lines.append(
            f"| {kind} | {len(table)} | {fitted.mean():.1%} | {fitted.max():.1%} | {true.mean():.1%} |"
        )
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(section())
