"""From one period to the next: new demand, machines, shifts and people, while every lot stays where it is."""

import math
from typing import Any

from xl_batchq.simulation.compiling import compiled
from xl_batchq.simulation.factory import records
from xl_batchq.simulation.factory.clocks import after, open_time, shown, time_when
from xl_batchq.simulation.factory.events import free, push, put
from xl_batchq.simulation.factory.machines import begin_machine, is_there, set_idle
from xl_batchq.simulation.factory.queues import review
from xl_batchq.simulation.factory.records import (
    due_at,
    event_at,
    inner,
    lane_at,
    machine_at,
    pool_at,
    product_at,
    product_sums,
    station_at,
    station_sums,
)
from xl_batchq.simulation.factory.routing import count_lots, plan_release

_STEP_BYTES, _STATION_BYTES, _PRODUCT_BYTES, _CONTROL_BYTES = (
    records.TABLES[name].itemsize for name in ("step_sums", "station_sums", "product_sums", "controls")
)


@compiled
def time_of(world: Any, open_hours: float) -> float:
    """When the factory's calendar, having shown this much, next runs."""
    w = world[0]
    return time_when(w, w.working, open_hours, True)


@compiled
def next_period(world: Any) -> None:
    """Note what this period leaves, and go on to the next one's sums, which follow its own."""
    w = world[0]
    for p in range(w.product_count):
        count_lots(w, p, 0)
        product_sums(w, p).left += product_at(w, p).lots
    for at in range(w.station_count):
        s = station_at(w, at)
        station_sums(w, at).left += s.queued + lane_at(w, s.entrance).waiting
    w.period += 1
    w.step_sums += w.step_count * _STEP_BYTES
    w.station_sums += w.station_count * _STATION_BYTES
    w.product_sums += w.product_count * _PRODUCT_BYTES
    w.controls += _CONTROL_BYTES
    for at in range(w.station_count):
        station_sums(w, at).since = shown(w, w.now)


@compiled
def change_demand(world: Any, products: Any, stations: Any, heavy: Any) -> None:
    """What is left of each gap between releases shrinks or stretches with the rate, so no lot is lost."""
    w = world[0]
    w.releases.size = 0
    for p in range(w.product_count):
        product, new = product_at(w, p), products[p]
        if product.gap < math.inf:
            product.gaps_left = (
                max(product.next_release - open_time(w, product.clock, w.now), 0.0) / product.gap
            )
        product.gap, product.gap_scv, product.group = new.gap, new.gap_scv, new.group
        product.priority, product.quote = new.priority, new.quote
        product.clock.day, product.clock.week = new.clock.day, new.clock.week
        product.clock.always = new.clock.always
        for j in range(records.HEAVY):
            product.heavy_work[j] = new.heavy_work[j]
        w.largest_group = max(w.largest_group, new.group)
        if product.gap < math.inf:
            product.next_release = open_time(w, product.clock, w.now) + product.gaps_left * product.gap
            plan_release(w, p)
    for at in range(w.station_count):
        s, new_s = station_at(w, at), stations[at]
        s.queue_gain, s.gain, s.stop_gain = new_s.queue_gain, new_s.gain, new_s.stop_gain
    for j in range(records.HEAVY):
        w.heavy[j] = heavy[j]


@inner
def _differs(one: Any, other: Any) -> bool:
    return one.day != other.day or one.week != other.week


@compiled
def change_hours(world: Any, stations: Any) -> None:
    """Put what the machines have in hand on the new shifts. This comes first, while the old tables stand."""
    w = world[0]
    for i in range(w.machine_count):
        m = machine_at(w, i)
        s, clock = station_at(w, m.station), stations[m.station].clock
        if m.phase == records.IDLE:
            is_there(w, s, i)  # which plays its failures and stops so far
        shift = open_time(w, clock, w.now) - open_time(w, s.clock, w.now)
        m.next_failure += shift
        m.up_at += shift
        for k in range(s.stops):
            due_at(w, m.first_due + k).time += shift
    count, w.events.size = w.events.size, 0
    for at in range(count):
        time, what = event_at(w.events, at).time, event_at(w.events, at).what
        if what & 3 == records.PHASE_ENDS:
            m = machine_at(w, what >> 2)
            old, clock = station_at(w, m.station).clock, stations[m.station].clock
            if m.phase != records.ATTENDED and _differs(old, clock):
                time = after(w, clock, w.now, open_time(w, old, time) - open_time(w, old, w.now))
        push(w.events, time, what)


@compiled
def change_floor(world: Any, renewed: Any, pools: Any, lanes: Any) -> None:
    """The stations' rows are already the new ones. Those that are `renewed` have other stops than before."""
    w = world[0]
    for i in range(w.machine_count):
        m = machine_at(w, i)
        s = station_at(w, m.station)
        starts = m.phase == records.ABSENT and m.number < s.machines
        if starts or renewed[m.station]:
            begin_machine(w, s, m)
        if starts:
            m.phase, m.up_at = records.AWAY, 0.0
            free(w, i)
        elif m.phase == records.IDLE:
            set_idle(w, s, i, False)  # so that it chooses again, or leaves
            free(w, i)
        m.run_left = min(m.run_left, s.min_run * (s.min_run > 1))
        if s.table >= 0 and m.state >= s.states * s.variants:
            m.state = -1
    for at in range(w.pool_count):
        pool = pool_at(w, at)
        pool.free += pools[at].people - pool.people
        pool.people, w.calls = pools[at].people, True
    for number in range(len(lanes) - w.station_count):
        lane, new = lane_at(w, number), lanes[number]
        lane.min_batch, lane.max_batch, lane.max_wait = new.min_batch, new.max_batch, new.max_wait
        if lane.waiting:
            review(w, number)
    for at in range(w.station_count):
        s = station_at(w, at)
        if lane_at(w, s.entrance).waiting and not s.opened:
            s.opened = True
            put(w.opened, at)
