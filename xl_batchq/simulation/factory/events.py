"""What happens next: a binary heap of later events, and lists of what is left to do in this instant."""

import math
from typing import Any

from xl_batchq.simulation.factory.records import event_at, index_at, inlined, station_at


@inlined
def push(heap: Any, time: float, what: int) -> None:
    at = heap.size
    heap.size += 1
    while at and event_at(heap, (at - 1) >> 1).time > time:
        hole, parent = event_at(heap, at), event_at(heap, (at - 1) >> 1)
        hole.time, hole.what = parent.time, parent.what
        at = (at - 1) >> 1
    event_at(heap, at).time, event_at(heap, at).what = time, what


@inlined
def pop(heap: Any) -> int:
    what, size = event_at(heap, 0).what, heap.size - 1
    heap.size = size
    time, moved, at = event_at(heap, size).time, event_at(heap, size).what, 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += event_at(heap, child + 1).time < event_at(heap, child).time
        hole, least = event_at(heap, at), event_at(heap, child)
        if least.time >= time:
            break
        hole.time, hole.what = least.time, least.what
        at = child
    event_at(heap, at).time, event_at(heap, at).what = time, moved
    return what


@inlined
def soonest(heap: Any) -> float:
    return event_at(heap, 0).time if heap.size else math.inf


@inlined
def schedule(w: Any, time: float, kind: int, who: int) -> None:
    push(w.events, max(time, w.now), 4 * who + kind)


@inlined
def put(ring: Any, index: int) -> None:
    at = ring.first + ring.size
    index_at(ring, at if at < ring.room else at - ring.room).value = index
    ring.size += 1


@inlined
def take(ring: Any) -> int:
    index = index_at(ring, ring.first).value
    ring.first = ring.first + 1 if ring.first + 1 < ring.room else 0
    ring.size -= 1
    return index


@inlined
def free(w: Any, i: int) -> None:
    """Machine i needs its next thing to do."""
    put(w.freed, i)


@inlined
def wake(w: Any, lane: Any, number: int) -> None:
    """The lane may have work for an idle machine."""
    if not lane.woken:
        lane.woken = True
        put(w.woken, number)


@inlined
def open_up(w: Any, station: int) -> None:
    """The station may have room for a lot that is kept out."""
    s = station_at(w, station)
    if s.buffer >= 0 and not s.opened:
        s.opened = True
        put(w.opened, station)
