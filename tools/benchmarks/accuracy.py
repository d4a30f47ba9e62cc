"""Measure both methods against simulation. Writes docs/accuracy.md, and the errors that reports quote.

python -m tools.benchmarks.accuracy [stations] [changeovers] [interruptions] [factory] [fitting]

Name sections to rewrite only those. Together they take about a quarter of an hour.
"""

import importlib
import json
import re
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from tests.reference import error, known_stations
from tools.calibration.cards import KINDS, draw_station
from xl_batchq.answers.accuracy import MEASURED, kind_of
from xl_batchq.core.station.calculate import calculate as solve
from xl_batchq.core.station.percentiles import percentile
from xl_batchq.simulation.station import simulate

PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"
METHODS = ("formula", "precise")
FRESH = 150  # stations of each kind; their seeds were never used for fitting

HEAD = """# Accuracy

How far `"formula"` and `"precise"` lie from long simulations. An error is the part of the gap that
the simulation's own 95% interval does not explain, as a share of the simulated value:
max(0, |ours − simulated| − half-width) / simulated. All times are gamma distributed on both sides,
so these are the errors of the method, not of a model that does not fit your shop.

`python -m tools.benchmarks.accuracy` writes this page."""


def table(errors, what):
    lines = [
        f"| {what} | Cases | Formula, mean | Formula, worst | Precise, mean | Precise, worst |",
        "|---" * 6 + "|",
    ]
    for kind, by_method in errors.items():
        cells = [f"{summary(by_method[m]):.1%}" for m in METHODS for summary in (np.mean, max)]
        lines.append(f"| {kind[0].upper() + kind[1:]} | {len(by_method['precise'])} | {' | '.join(cells)} |")
    return "\n".join(lines)


def compare(cases):
    """The errors in mean cycle time and in its 95th percentile, by kind and method."""
    means, tails = ({kind: defaultdict(list) for kind in KINDS} for _ in range(2))
    for kind, station, cycle_time, p95 in cases:
        for method in METHODS:
            ours = solve(station, method)
            means[kind][method].append(error(ours.cycle_time, *cycle_time))
            tails[kind][method].append(error(percentile(station, ours, 0.95), *p95))
    return [{kind: found for kind, found in errors.items() if found} for errors in (means, tails)]


def fresh(wide):
    for n in range(len(KINDS) * (FRESH // 2 if wide else FRESH)):
        station, _ = draw_station(list(KINDS)[n % len(KINDS)], 10**9 + 10**6 * wide + n, wide)
        run = simulate(station, precision=0.005, seed=n, cap=12_000_000)
        yield kind_of(station), station, run.cycle_time, run.percentile(0.95)


def stations():
    known = compare((k.kind, k.station, k.cycle_time, k.p95) for k in known_stations())
    common, wide = compare(fresh(wide=False)), compare(fresh(wide=True))

    def summary(kind, method):
        means, tails = (common[n][kind][method] + wide[n][kind][method] for n in range(2))
        figures = np.mean(means), np.quantile(means, 0.95), max(means), np.quantile(tails, 0.95)
        return [round(float(figure), 4) for figure in figures]

    quoted = {kind: {method: summary(kind, method) for method in METHODS} for kind in KINDS}
    MEASURED.write_text(json.dumps(quoted) + "\n", encoding="utf-8")
    parts = [
        '"One machine" and "several machines" have a fixed batch size and setups. "Combined" adds transfer\n'
        "batches, (min, max) batches and breakdowns.\n"
        '"Everything" mixes recipes, breakdowns, warm-up and PM.'
    ]
    for title, story, (means, tails) in (
        (
            "Reference cards",
            "The cards in tests/known/, simulated by an independent program. None was used in fitting.",
            known,
        ),
        (
            "Fresh cards",
            "Drawn at random by tests/calibration/cases.py, at loads from 2% to 97%, and run on our\n"
            "simulator to a half-width of 0.5% or its cap of 12 million jobs. None was used in fitting.",
            common,
        ),
        (
            "Fresh cards of unusual size",
            "The same, out to the edges of the [measured range](station.md#the-measured-range). A report's\n"
            "`Measured error` pools these with the fresh cards above. The large errors in percentiles come\n"
            "where a rare long stop delays about as many jobs as the percentile leaves out.",
            wide,
        ),
    ):
        parts += [f"### {title}", story, table(means, "Mean cycle time"), table(tails, "95th percentile")]
    return "\n\n".join(parts)


def changeovers():
    module = importlib.import_module("tools.benchmarks.changeover_accuracy")
    story = "The reference models were simulated by an independent program, and the others by our simulator."
    return f"{story}\n\n{table(module.errors(), 'Mean queue time')}"


def interruptions():
    module = importlib.import_module("tools.benchmarks.interruption_accuracy")
    return f"{module.__doc__}\n\n{table(module.errors(), 'Mean cycle time')}"


def written_by(module):
    return lambda: importlib.import_module(f"tools.benchmarks.{module}").section().strip()


SECTIONS = {
    "stations": stations,
    "changeovers": changeovers,
    "interruptions": interruptions,
    "factory": written_by("factory_accuracy"),
    "fitting": written_by("fitting_accuracy"),
}

if __name__ == "__main__":
    new = {name: re.sub(r"\A## .*\n+", "", SECTIONS[name]()) for name in sys.argv[1:] or SECTIONS}
    old = re.split(r"^## (\w+)\n", PAGE.read_text(encoding="utf-8") if PAGE.exists() else "", flags=re.M)
    texts = {name.lower(): text.strip() for name, text in zip(old[1::2], old[2::2], strict=True)} | new
    sections = [f"## {name.capitalize()}\n\n{texts[name]}" for name in SECTIONS if name in texts]
    PAGE.write_text("\n\n".join([HEAD, *sections]) + "\n", encoding="utf-8")
