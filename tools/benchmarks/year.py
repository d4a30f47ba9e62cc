"""A year with its work carried over: the whole of `xl-batchq plan`, from the files to the answer.

Times are the processor time of all threads, with the simulator compiled. The first plant is the capacity
template's. The large one is made up: 2,000 parts with 15 steps each at 120 work centres, and 24 months in a
folder of CSV files. Its loads rise and fall with the season, to 106% at the busiest, and it gets a report.
"""

import contextlib
import csv
import io
import tempfile
from pathlib import Path

import numpy as np

from tools.benchmarks.timing import Figure, peak_megabytes, seconds, simpy_job_seconds

TEMPLATE = Path(__file__).parents[2] / "workbook_templates" / "capacity.xlsx"
PARTS, STEPS, CENTRES, MONTHS = 2000, 15, 120, 24
_HOURS_A_MACHINE = 21.7 * 16 * 0.9  # in a month of two shifts, at 90% efficiency


def write_large_plant(folder: Path) -> None:
    random = np.random.default_rng(1)
    centre = random.integers(CENTRES, size=(PARTS, STEPS))
    setup, run = random.uniform(0.2, 1.5, centre.shape), random.uniform(0.01, 0.08, centre.shape)
    size, lots = random.choice([20, 50, 100], PARTS), random.lognormal(0.5, 0.7, PARTS)
    hours = np.bincount(centre.ravel(), (lots[:, None] * (setup + size[:, None] * run)).ravel())
    machines = np.ceil(hours / _HOURS_A_MACHINE / 0.92).astype(int)
    season = 1 + 0.15 * np.sin(np.arange(MONTHS) * np.pi / 6)
    tables = {
        "Work centres": [
            ["Work centre", "Machines", "Shifts", "Days per week", "Efficiency"],
            *([f"WC{c}", count, "2x8", 5, "90%"] for c, count in enumerate(machines)),
        ],
        "Routings": [
            ["Part", "Op", "Work centre", "Setup hours", "Run hours per piece"],
            *(
                [f"P{p}", 10 * (k + 1), f"WC{centre[p, k]}", f"{setup[p, k]:.2f}", f"{run[p, k]:.4f}"]
                for p, k in np.ndindex(centre.shape)
            ),
        ],
        "Demand": [
            ["Part", "Lot size", *(f"{2027 + m // 12}-{m % 12 + 1:02}" for m in range(MONTHS))],
            *([f"P{p}", size[p], *np.round(size[p] * lots[p] * season).astype(int)] for p in range(PARTS)),
        ],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)


def plan(*arguments: object) -> None:
    from xl_batchq.cli import app

    with contextlib.redirect_stdout(io.StringIO()):
        app(["plan", *map(str, arguments)], standalone_mode=False)


def measure() -> list[Figure]:
    plan(TEMPLATE)
    job = simpy_job_seconds()
    found = [
        Figure(
            "The capacity template's year",
            seconds(lambda: plan(TEMPLATE), 3) / job,
            "SimPy jobs",
            at_most=5e5,
        ),
        Figure(
            'The same by "estimate"',
            seconds(lambda: plan(TEMPLATE, "--method", "estimate"), 3) / job,
            "SimPy jobs",
        ),
    ]
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "plant").mkdir()
        write_large_plant(folder)
        arguments = (str(folder), "-o", str(Path(name) / "report.xlsx"), "--force")
        time = seconds(lambda: plan(*arguments), 1)
        memory = peak_megabytes(f"from tools.benchmarks.year import plan\nplan(*{arguments!r})")
    return [
        *found,
        Figure("The large plant, with its report", time / job, "SimPy jobs"),
        Figure("The same: peak memory", memory, "MB", at_most=1000),
    ]
