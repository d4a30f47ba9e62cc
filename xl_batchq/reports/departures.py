"""The report of one machine with a minimum and a maximum batch."""

from operator import attrgetter
from typing import NamedTuple

from xl_batchq.core.departures import BulkQueue
from xl_batchq.core.departures.batch_times import BatchTime
from xl_batchq.reports.rows import Row


class Machine(NamedTuple):
    queue: BulkQueue
    batch: BatchTime
    max_batch: int


ROWS = (
    Row("Load", "share", attrgetter("queue.load")),
    Row("Mean batch", "number", attrgetter("queue.mean_batch")),
    Row("Batch gap", "time", attrgetter("queue.batch_gap")),
    Row("Batch gap CV", "number", attrgetter("queue.batch_gap_cv")),
    Row("Lot gap SCV", "number", attrgetter("queue.lot_gap_scv")),
    Row("Correlation", "number", attrgetter("queue.correlation")),
    Row("Total wait", "time", attrgetter("queue.total_wait")),
    Row("Cycle time", "time", attrgetter("queue.cycle_time")),
    Row("Wait to batch", "time", attrgetter("queue.wait_to_batch")),
    Row("Queue time", "time", attrgetter("queue.queue_time")),
    Row("WIP", "lots", lambda m: m.queue.arrival_rate * m.queue.cycle_time),
    Row("X-factor", "number", lambda m: m.queue.cycle_time / m.batch.time.mean),
    Row("Capacity", "rate", lambda m: m.max_batch / m.batch.time.mean),
    Row("Busy", "share", attrgetter("queue.busy")),
    Row("Full batches", "share", lambda m: m.queue.sizes[-1]),
    Row("Batch size CV", "number", lambda m: m.queue.batch_variance**0.5 / m.queue.mean_batch),
    Row("Queue at departure", "lots", attrgetter("queue.queue_at_departure")),
    Row("Batch time", "time", attrgetter("batch.time.mean")),
    Row("Process SCV", "number", attrgetter("batch.time.scv")),
    Row("Batch time shape", "text", attrgetter("batch.shape")),
    Row("Clock", "text", lambda m: "discrete" if m.queue.time_step else "continuous"),
)
