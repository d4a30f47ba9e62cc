"""The records that the factory simulator keeps. An index of −1 means none."""

from typing import Any, NamedTuple

import numpy as np


def _record(floats: str, whole: str) -> np.dtype:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i4") for n in whole.split()], align=True)


STEP = _record(
    "work work_scv handling tail setup_time move_time move_scv sampling step_yield rework",
    "station lane state per_batch overlaps rework_to remember recall last",
)
STATION = _record(
    "setup_scv setup_chance warmup warmup_scv day_share days time_failures run_failures drawn drawn_at",
    "machines variants machine_lanes avoid_setups min_run shifts table states "
    "first_failure end_failure first_stop stops first_ready ready idle first_idle last_idle",
)
FAILURE = _record("rate repair scv", "by_run")
STOP = _record("interval duration scv max_delay", "basis random")
MACHINE = _record("next_failure", "station number state run_left cold first_due before after")
DUE = _record("time left", "")  # of a machine's oldest stop that is not done, and its count to the next
LANE = _record("", "station machine variant min_batch max_batch first last waiting place woken")
LOT = _record("released arrival priority", "product step next")
PRODUCT = _record("gap gap_scv priority lot_size", "first_step group")
EVENT = np.dtype([("time", "f8"), ("what", "i8")])
WORLD = _record("now day week_days", "events spare lots largest_group")
BY_TIME, BY_RUN, BY_PIECES, BY_LOTS, BY_BATCHES = range(5)
LOT_ARRIVES, MACHINE_FREE, RELEASE = range(3)

# Sums by station, over visits except for the last three; and by product, over finished lots.
VISITS, TO_BATCH, QUEUE, ON_MACHINE, BATCHES, BUSY, SETUP, STATION_COLUMNS = range(8)
FINISHED, CYCLE, STAY, PRODUCT_COLUMNS = range(4)  # STAY includes scrapped lots


class State(NamedTuple):
    """Arrays of the records above, and the loop's own lists."""

    stations: Any
    steps: Any
    products: Any
    failures: Any
    stops: Any
    tables: Any  # the changeover tables, end to end
    machines: Any
    dues: Any
    lanes: Any
    ready: Any  # for each station, its lanes that hold a minimum batch
    lots: Any
    memory: Any  # for each lot, the machines that it must return to
    heap: Any
    freed: Any
    woken: Any


class Sums(NamedTuple):
    stations: Any
    products: Any
    steps: Any  # visits and total wait
