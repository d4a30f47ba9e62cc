"""What goes into the rough queues, and what comes out. All is on each station's own clock."""

from dataclasses import dataclass

from xl_batchq.core.factory.layout import Flags, Floats, Whole


@dataclass(frozen=True, kw_only=True)
class Streams:
    """A row for each set of lots that a station treats alike, in order of station. Each has at least one."""

    station: Whole
    copies: Floats  # equal streams that cannot share a batch
    rate: Floats  # of all the copies
    in_demand: Flags  # it has more than a negligible share of its station's lots
    min_batch: Floats
    max_batch: Floats
    usual_max: Floats  # lower for priority lots, which never wait long enough to fill a batch
    fixed: Floats  # a batch of b takes fixed + b·each
    each: Floats
    spread: Floats  # 1 + the SCV of that time which comes from the mix of steps
    scv: Floats  # and the rest of its SCV
    setup: Floats  # these are as in `Setups`
    setup_square: Floats
    chance: Floats
    share: Floats
    forced: Floats
    pull: Floats
    min_run: Floats


@dataclass(frozen=True, kw_only=True)
class Operation:
    """How the stations run: the first five by stream, the rest by station."""

    batch: Floats
    full: Floats  # the share of its room above the minimum that a batch uses
    chance: Floats  # of a setup
    wait_to_batch: Floats
    queue_time: Floats
    working: Floats  # machines
    busy: Floats
    batches: Floats
    lost: Floats  # machines in a stop
    delayed: Floats  # the chance that a batch waits for a machine
    delay: Floats  # and then its mean wait
    slack: Floats  # the spare share of time that would give a rigid station as narrow a spread of waits


@dataclass(frozen=True, kw_only=True)
class Congestion:
    """By station."""

    operation: Operation
    memory: Floats  # the time in which the queue forgets its state
    work_spectrum: Floats
    stop_spectrum: Floats
