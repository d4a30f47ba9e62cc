"""The batching functions (Wu 2014)."""

from dataclasses import replace
from typing import Any

from xl_batchq.catalogue.cases import of_case
from xl_batchq.catalogue.declare import (
    ARRIVAL_RATE,
    ARRIVAL_SCV,
    BATCH_TIME,
    JOB_TIME,
    MACHINES,
    PRECISE,
    PROCESS_SCV,
    SETUP_SCV,
    SETUP_TIME,
    Argument,
    Example,
    Function,
    method,
)
from xl_batchq.core.batching import BatchQueue, batch_case, inspection, one_by_one
from xl_batchq.sheet import kinds
from xl_batchq.sheet.kinds import Choice, Flag

_BATCH_RATE = Argument("batch_rate", kinds.AMOUNT, "Batches that arrive per time unit.")
_BATCH_SIZE = Argument("batch_size", kinds.BATCH_SIZE, "Jobs in a batch.")
_JOBS_PER_SETUP = Argument("jobs_per_setup", kinds.RUN_LENGTH, "Mean number of jobs between setups.")
_BATCHES_PER_SETUP = Argument("batches_per_setup", kinds.RUN_LENGTH, "Mean number of batches between setups.")
_DEPARTURE = Argument(
    "departure",
    Choice(("single", "batch"), {"singly": "single"}),
    '"single" (default): each job leaves when it is done. "batch": all leave with the last.',
    "single",
)
_WITH_MMK = replace(
    method(),
    kind=Choice(("formula", "precise", "mmk")),
    help=f'"formula" (default) is the closed form; "precise" is {PRECISE}; '
    '"mmk" is the M/M^k/c approximation.',
)
_PLAIN = (ARRIVAL_SCV, PROCESS_SCV, MACHINES)
_SETUPS = (ARRIVAL_SCV, PROCESS_SCV, SETUP_SCV, MACHINES)
_FIELD_OF = {
    "batch_rate": "arrival_rate",
    "job_time": "process_time",
    "batch_time": "process_time",
    "batch_size": "gathered",
    "jobs_per_setup": "run_length",
    "batches_per_setup": "run_length",
}


def _queue(**values: Any) -> BatchQueue:
    if "departure" in values:
        rate, departure = values.pop("batch_rate"), values.pop("departure")
        return one_by_one(arrival_rate=rate, leave_singly=departure == "single", arrivals="batches", **values)
    fields = {_FIELD_OF.get(name, name): value for name, value in values.items()}
    return BatchQueue(arrivals="batches" if "batch_rate" in values else "jobs", **fields)


def _case(
    case: str,
    story: str,
    arguments: tuple[Argument, ...],
    call: tuple[float, ...],
    queue: float,
    cycle: float,
) -> tuple[Function, Function]:
    def declare(code: str, what: str, answer: float) -> Function:
        example = Example(call, answer, "the paper's formula")
        return of_case(
            f"BATCH_{code}_{case}", "Batching", f"{what} when {story}.", arguments, _queue, example
        )

    return declare("CT", "Mean cycle time", cycle), declare("QT", "Mean wait for a machine", queue)


FUNCTIONS = (
    *_case(
        "S1",
        "jobs arrive singly and are processed one at a time",
        (ARRIVAL_RATE, JOB_TIME, *_PLAIN, method()),
        (0.8, 1),
        queue=4,
        cycle=5,
    ),
    *_case(
        "S2",
        "jobs arrive singly and are processed together in full batches",
        (ARRIVAL_RATE, _BATCH_SIZE, BATCH_TIME, *_PLAIN, _WITH_MMK),
        (0.1, 4, 30),
        queue=56.25,
        cycle=101.25,
    ),
    *_case(
        "S3",
        "jobs arrive singly and are processed one at a time, with setups",
        (ARRIVAL_RATE, JOB_TIME, SETUP_TIME, _JOBS_PER_SETUP, *_SETUPS, method()),
        (0.25, 1, 4, 4),
        queue=3,
        cycle=5,
    ),
    *_case(
        "S4",
        "jobs arrive singly and are processed together in full batches, with setups",
        (ARRIVAL_RATE, _BATCH_SIZE, BATCH_TIME, SETUP_TIME, _BATCHES_PER_SETUP, *_SETUPS, _WITH_MMK),
        (1, 4, 1, 4, 4),
        queue=2.25,
        cycle=5.75,
    ),
    *_case(
        "B1",
        "jobs arrive in batches and are processed one at a time",
        (_BATCH_RATE, _BATCH_SIZE, JOB_TIME, *_PLAIN, method(), _DEPARTURE),
        (0.125, 4, 1),
        queue=2.5,
        cycle=5,
    ),
    *_case(
        "B2",
        "jobs arrive in batches and each batch is processed as one",
        (_BATCH_RATE, BATCH_TIME, *_PLAIN, method()),
        (0.25, 3),
        queue=9,
        cycle=12,
    ),
    *_case(
        "B3",
        "jobs arrive in batches and are processed one at a time, after a setup for each batch",
        (_BATCH_RATE, _BATCH_SIZE, JOB_TIME, SETUP_TIME, *_SETUPS, method(), _DEPARTURE),
        (0.1, 4, 1, 1),
        queue=3,
        cycle=6.5,
    ),
    *_case(
        "B4",
        "jobs arrive in batches and each batch is processed as one, with setups",
        (_BATCH_RATE, BATCH_TIME, SETUP_TIME, _BATCHES_PER_SETUP, *_SETUPS, method()),
        (0.25, 1, 4, 4),
        queue=3,
        cycle=5,
    ),
    of_case(
        "INSPECTION_QT",
        "Batching",
        "Mean wait for inspection, averaged over all jobs, when one job in every so many is inspected.",
        (
            ARRIVAL_RATE,
            Argument("sample_every", kinds.BATCH_SIZE, "One job in this many is inspected."),
            replace(JOB_TIME, help="Mean time to inspect one job."),
            *_PLAIN,
            method(),
        ),
        lambda job_time, **values: inspection(process_time=job_time, **values),
        Example((1, 4, 2), 0.3125, "the paper's Eq. 9"),
    ),
    Function(
        "BATCH_CASE",
        "Batching",
        'The case that fits a station, "S1" to "B4", or #N/A where only a station card does.',
        (
            Argument("transfer_batch", kinds.BATCH_SIZE, "Jobs that arrive together; 1 if they come singly."),
            Argument("parallel_batch", kinds.BATCH_SIZE, "Jobs that the machine processes at once."),
            Argument("has_setups", Flag(), "TRUE if the machine needs setups."),
            Argument(
                "serial_batch", kinds.RUN_LENGTH, "Jobs between setups. Default: the transfer batch.", None
            ),
        ),
        batch_case,
        Example((1, 6, True), "S4", "the paper's taxonomy"),
    ),
)
