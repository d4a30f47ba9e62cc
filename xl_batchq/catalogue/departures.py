"""The departure functions (Dümmler 1998)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from xl_batchq.catalogue.declare import ARRIVAL_RATE, PROCESS_SCV, Argument, Example, Function
from xl_batchq.reports.rows import as_cells
from xl_batchq.sheet import kinds
from xl_batchq.sheet.cells import Grid
from xl_batchq.sheet.kinds import Choice, Whole
from xl_batchq.sheet.time_table import TimeTable, read_time_table

if TYPE_CHECKING:
    from xl_batchq.core.departures import BulkQueue
    from xl_batchq.core.departures.batch_times import BatchTime

_MACHINE = (
    replace(ARRIVAL_RATE, help="Lots that arrive per time unit, singly and at random."),
    Argument("min_batch", kinds.BATCH_SIZE, "The machine starts once this many lots wait."),
    Argument("max_batch", kinds.BATCH_SIZE, "The most lots that a batch can hold."),
    Argument(
        "batch_time",
        Whole(
            partial(read_time_table, what="batch_time"), "a time, or two columns of times and probabilities"
        ),
        "Mean time to process one batch, or two columns of times and their probabilities.",
    ),
    replace(PROCESS_SCV, help=PROCESS_SCV.help + " A table of times has its own."),
    Argument(
        "time_step",
        kinds.POSITIVE,
        "The step of the paper's discrete clock. Leave it out for continuous time (Poisson arrivals).",
        None,
    ),
)
_WHAT = Choice(
    ("queue", "batch size", "batch gap", "lot gap"),
    {"queue length": "queue", "batch sizes": "batch size", "batch gaps": "batch gap", "lot gaps": "lot gap"},
)


def _solve(
    batch_time: float | TimeTable, process_scv: float, time_step: float | None, **machine: Any
) -> tuple[BulkQueue, BatchTime]:
    from xl_batchq.core.departures import batch_times, bulk_queue

    step = time_step or 0.0
    if isinstance(batch_time, TimeTable):
        time = batch_times.from_table(*batch_time, step)
    else:
        time = batch_times.from_moments(batch_time, process_scv, step)
    return bulk_queue(batch_time=time.time, time_step=step, **machine), time


def _report(**inputs: Any) -> Grid:
    from xl_batchq.reports.departures import ROWS, Machine

    return as_cells(ROWS, Machine(*_solve(**inputs), inputs["max_batch"]))


def _distribution(what: str, **inputs: Any) -> Grid:
    from xl_batchq.core.departures import distributions

    queue, time = _solve(**inputs)
    if what in ("queue", "batch size"):
        table = (distributions.queue_at_departures if what == "queue" else distributions.batch_sizes)(queue)
    else:
        table = (distributions.batch_gaps if what == "batch gap" else distributions.lot_gaps)(queue, time)
    rows = zip(table.values.tolist(), table.chances.tolist(), strict=True)
    return [[what.capitalize(), "Probability"], *map(list, rows)]


FUNCTIONS = (
    Function(
        "DEPARTURE_REPORT",
        "Departures",
        "Batch sizes, gaps between departures and waits at one machine with a minimum and a maximum batch.",
        _MACHINE,
        _report,
        Example((2, 2, 4, 1), 1.1406512241708642, "most-queue 2.9", row="Total wait"),
        table=True,
    ),
    Function(
        "DEPARTURE_DIST",
        "Departures",
        "A distribution at one machine with a minimum and a maximum batch, as rows of value and probability.",
        (
            Argument("what", _WHAT, '"queue" (when a batch leaves), "batch size", "batch gap" or "lot gap".'),
            *_MACHINE,
        ),
        _distribution,
        Example(("queue", 0.8, 1, 1, 1), 0.16, "the M/M/1 queue: (1 − 0.8) × 0.8", row=1),
        table=True,
    ),
)
