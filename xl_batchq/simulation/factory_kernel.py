"""The event loop of the factory simulator, compiled by numba.

Waiting lots stand in lanes: one for each set of lots that a machine need not tell apart. A machine's
failures and due stops are worked out when it is next wanted, so an idle machine costs no events.
"""

import math
from typing import Any

import numpy as np

from xl_batchq.simulation import compiling
from xl_batchq.simulation import factory_records as records
from xl_batchq.simulation.factory_machines import (
    catch_up,
    compiled,
    draw,
    factory_time,
    finish,
    local_time,
    maintain,
    oldest_stop,
    repair_time,
)
from xl_batchq.simulation.factory_records import State, Sums


@compiling.compiled
def seed(number: int) -> None:
    np.random.seed(number)


@compiled
def _schedule(w: Any, heap: Any, time: float, kind: int, who: int) -> None:
    at = w.events
    w.events += 1
    while at and heap[(at - 1) >> 1].time > time:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at].time, heap[at].what = time, 4 * who + kind


@compiled
def _pop(w: Any, heap: Any) -> int:
    what = heap[0].what
    w.events -= 1
    time, at = heap[w.events].time, 0
    while 2 * at + 1 < w.events:
        child = 2 * at + 1
        child += heap[child + 1].time < heap[child].time
        if heap[child].time >= time:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = heap[w.events]
    return what


@compiled
def _setup_time(s: Any, m: Any, step: Any, variant: int, tables: Any) -> float:
    """The mean setup if the machine must set up for this step; −1 if it is in the right state."""
    if step.state < 0 or (m.state == step.state * s.variants + variant and s.setup_chance < 0):
        return -1.0
    if s.table >= 0 and m.state >= 0:
        listed = tables[s.table + m.state // s.variants * s.states + step.state]
        if not math.isnan(listed):
            return listed
    return step.setup_time


@compiled
def _choose(s: Any, m: Any, lanes: Any, ready: Any, lots: Any, steps: Any, tables: Any) -> int:
    """The lane that a free machine serves next, or −1."""
    chosen, best = -1, (True, math.inf, math.inf, math.inf)
    for place in range(s.first_ready, s.first_ready + s.ready):
        lane = lanes[ready[place]]
        if lane.machine >= 0 and lane.machine != m.number:
            continue
        lot = lots[lane.first]
        setup = -1.0
        if s.avoid_setups or m.run_left > 0:
            setup = _setup_time(s, m, steps[lot.step], lane.variant, tables)
        breaks_run = m.run_left > 0 and setup >= 0
        # The last machine at work does not wait for its run: the lots may first need this very station.
        if breaks_run and s.idle < s.machines - 1 and lane.machine < 0:
            continue
        rank = (breaks_run, lot.priority, max(setup, 0.0) if s.avoid_setups else 0.0, lot.arrival)
        if rank < best:
            chosen, best = ready[place], rank
    return chosen


@compiled
def _wake(s: Any, lane: Any, step: Any, machines: Any, tables: Any) -> int:
    """The idle machine that a lane calls on, or −1."""
    chosen, least, i = -1, math.inf, s.first_idle
    while i >= 0:
        m = machines[i]
        if lane.machine < 0 or lane.machine == m.number:
            setup = _setup_time(s, m, step, lane.variant, tables) if s.setup_chance < 0 else -1.0
            if setup < 0 or lane.machine >= 0:
                return i
            setup = setup if s.avoid_setups else 0.0
            if setup < least and (m.run_left <= 0 or s.idle == s.machines):
                chosen, least = i, setup
        i = m.after
    return chosen


@compiled
def _set_idle(s: Any, machines: Any, i: int, idle: bool) -> None:
    """Put a machine at the end of its station's list of idle ones, or take it out."""
    m = machines[i]
    s.idle += 1 if idle else -1
    if idle:
        m.before, m.after, m.cold = s.last_idle, -1, True
    if m.before >= 0:
        machines[m.before].after = i if idle else m.after
    else:
        s.first_idle = i if idle else m.after
    if m.after >= 0:
        machines[m.after].before = m.before
    else:
        s.last_idle = i if idle else m.before


@compiled
def _join(s: Any, lanes: Any, ready: Any, lots: Any, number: int, i: int) -> None:
    """Put lot i in a lane, behind all lots of its own priority or better."""
    lane, lot = lanes[number], lots[i]
    lot.next = -1
    if lane.waiting == 0:
        lane.first = lane.last = i
    elif lots[lane.last].priority <= lot.priority:
        lots[lane.last].next = i
        lane.last = i
    elif lots[lane.first].priority > lot.priority:
        lot.next, lane.first = lane.first, i
    else:
        ahead = lots[lane.first]
        while lots[ahead.next].priority <= lot.priority:
            ahead = lots[ahead.next]
        lot.next, ahead.next = ahead.next, i
    lane.waiting += 1
    if lane.waiting == lane.min_batch:
        lane.place = s.first_ready + s.ready
        ready[lane.place] = number
        s.ready += 1


@compiled
def _send_on(w: Any, heap: Any, lots: Any, steps: Any, i: int, time: float) -> None:
    """Decide where lot i goes when its step ends at `time`: step −1 is scrap and −2 is finished."""
    lot = lots[i]
    step = steps[lot.step]
    if step.step_yield < 1 and np.random.random() >= step.step_yield:
        lot.step = -1
    else:
        time += draw(step.move_time, step.move_scv)
        if step.rework > 0 and np.random.random() < step.rework:
            lot.step = step.rework_to
        else:
            lot.step = -2 if step.last else lot.step + 1
    _schedule(w, heap, time, records.LOT_ARRIVES, i)


@compiled
def _formed(lane: Any, lots: Any, size: int) -> float:
    """When the batch at the head of a lane reached its minimum size."""
    formed, in_order, j = 0.0, True, lane.first
    for taken in range(size):
        in_order &= lots[j].arrival >= formed
        if taken < lane.min_batch:
            formed = max(formed, lots[j].arrival)
        j = lots[j].next
    if in_order:
        return formed
    j = lane.first  # a priority lot has jumped the queue
    for _ in range(size):
        by_then, k = 0, lane.first
        for _ in range(size):
            by_then += lots[k].arrival <= lots[j].arrival
            k = lots[k].next
        if by_then >= lane.min_batch:
            formed = min(formed, lots[j].arrival)
        j = lots[j].next
    return formed


@compiled
def _start(w: Any, s: Any, i: int, lane: Any, state: State, sums: Sums) -> None:
    """Start machine i on a batch from the lane, and schedule all that follows from it."""
    steps, lots, failures, heap = state.steps, state.lots, state.failures, state.heap
    m, size, lead = state.machines[i], min(lane.waiting, lane.max_batch), steps[lots[lane.first].step]
    setup = _setup_time(s, m, lead, lane.variant, state.tables)
    if s.setup_chance >= 0 and setup > 0 and np.random.random() >= s.setup_chance:
        setup = -1.0
    if setup >= 0:
        m.state, m.run_left = lead.state * s.variants + lane.variant, s.min_run * (s.min_run > 1)
    m.run_left = max(m.run_left - size, 0)
    setup = draw(max(setup, 0.0), s.setup_scv)

    work, tail, pieces, j = lead.handling, 0.0, 0.0, lane.first
    for taken in range(size):
        lot = lots[j]
        step = steps[lot.step]
        if taken == 0 or not lead.per_batch:
            factor = draw(1.0, step.work_scv)
            work, tail = work + factor * step.work, factor * step.tail
        pieces += state.products[lot.product].lot_size
        j = lot.next
    if lead.overlaps:
        setup, tail = 0.0, tail + setup

    begin, began = local_time(w, s, w.now), w.now
    if m.cold and s.warmup > 0:
        begin = finish(s, m, failures, begin, draw(s.warmup, s.warmup_scv))
        began = factory_time(w, s, begin, False)
    m.cold = False
    end = finish(s, m, failures, begin, setup + work)
    if s.run_failures > 0:
        for _ in range(np.random.poisson(work * s.run_failures)):
            repair = repair_time(s, failures, True)
            end, m.next_failure = end + repair, m.next_failure + repair
    for k in range(s.stops):
        basis, due = state.stops[s.first_stop + k].basis, state.dues[m.first_due + k]
        if basis != records.BY_TIME:
            due.left -= (0.0, work, pieces, float(size), 1.0)[basis]
            if due.left <= 0:
                due.time = min(due.time, end)
    _schedule(w, heap, max(factory_time(w, s, end, False), w.now), records.MACHINE_FREE, i)

    leaves = max(factory_time(w, s, end + tail, False), began)
    formed = _formed(lane, lots, size)
    row, waits = sums.stations[m.station], sums.steps
    for _ in range(size):
        j = lane.first
        lot = lots[j]
        lane.first = lot.next
        row[records.TO_BATCH] += max(formed - lot.arrival, 0.0)
        row[records.QUEUE] += began - max(formed, lot.arrival)
        waits[lot.step, 0] += 1
        waits[lot.step, 1] += began - lot.arrival
        if steps[lot.step].remember >= 0:
            state.memory[j, steps[lot.step].remember] = m.number
        _send_on(w, heap, lots, steps, j, leaves)
    row[records.VISITS] += size
    row[records.ON_MACHINE] += size * (leaves - began)
    row[records.BATCHES] += 1
    row[records.BUSY] += setup + work
    row[records.SETUP] += setup
    lane.waiting -= size
    if lane.waiting < lane.min_batch:
        s.ready -= 1
        state.ready[lane.place] = state.ready[s.first_ready + s.ready]
        state.lanes[state.ready[lane.place]].place = lane.place


@compiled
def _serve(w: Any, i: int, state: State, sums: Sums) -> None:
    """Give free machine i its next thing to do."""
    m = state.machines[i]
    s = state.stations[m.station]
    now = local_time(w, s, w.now)
    if s.shifts and factory_time(w, s, now, True) > w.now * (1 + 1e-12) + 1e-8 * w.day:
        _schedule(w, state.heap, factory_time(w, s, now, True), records.MACHINE_FREE, i)
        return
    chosen = _choose(s, m, state.lanes, state.ready, state.lots, state.steps, state.tables)
    kind, due = oldest_stop(s, m, state.stops, state.dues, chosen >= 0)
    if due <= now:
        end = maintain(s, m, state.failures, state.stops, state.dues, kind, now)
        m.cold = False
        _schedule(w, state.heap, max(factory_time(w, s, end, False), w.now), records.MACHINE_FREE, i)
    elif chosen >= 0:
        _start(w, s, i, state.lanes[chosen], state, sums)
    else:
        _set_idle(s, state.machines, i, True)


@compiled
def _arrive(w: Any, i: int, state: State, sums: Sums) -> int:
    """Take lot i to the next step that it visits. Returns the lane that it joins, or −1."""
    lot, steps = state.lots[i], state.steps
    while lot.step >= 0 and steps[lot.step].sampling < 1 and np.random.random() >= steps[lot.step].sampling:
        lot.step = -2 if steps[lot.step].last else lot.step + 1
    if lot.step < 0:
        row = sums.products[lot.product]
        row[records.STAY] += w.now - lot.released
        if lot.step == -2:
            row[records.FINISHED] += 1
            row[records.CYCLE] += w.now - lot.released
        lot.next, w.spare = w.spare, i
        w.lots -= 1
        return -1
    step = steps[lot.step]
    if step.station < 0:
        _send_on(w, state.heap, state.lots, steps, i, w.now + draw(step.tail, step.work_scv))
        return -1
    s = state.stations[step.station]
    number = step.lane + (state.memory[i, step.recall] + 1 if step.recall >= 0 else 0)
    if s.variants > 1:
        # Lots that arrive in the same instant share a variant, as a transfer batch does on a card.
        if s.drawn_at != w.now:
            s.drawn_at, s.drawn = w.now, np.random.random()
        number += int(s.drawn * s.variants) * s.machine_lanes
    lot.arrival = w.now
    _join(s, state.lanes, state.ready, state.lots, number, i)
    return number


@compiled
def advance(world: Any, state: State, sums: Sums, until: float) -> bool:
    """Run to the time `until`. False if the lots need more room first."""
    w, heap = world[0], state.heap
    while heap[0].time <= until:
        if w.lots + w.largest_group > len(state.lots):
            return False
        # A whole instant passes before any choice, so that lots that arrive together batch together.
        w.now = heap[0].time
        frees = wakes = 0
        while heap[0].time == w.now and w.lots + w.largest_group <= len(state.lots):
            what = _pop(w, heap)
            kind, who = what & 3, what >> 2
            if kind == records.MACHINE_FREE:
                state.freed[frees] = who
                frees += 1
                continue
            group = 1
            if kind == records.RELEASE:
                group = state.products[who].group
                _schedule(
                    w,
                    heap,
                    w.now + draw(state.products[who].gap, state.products[who].gap_scv),
                    records.RELEASE,
                    who,
                )
            for _ in range(group):
                i = who
                if kind == records.RELEASE:
                    i, lot = w.spare, state.lots[w.spare]
                    w.spare, w.lots = lot.next, w.lots + 1
                    lot.released, lot.priority = w.now, state.products[who].priority
                    lot.product, lot.step = who, state.products[who].first_step
                    for slot in range(state.memory.shape[1]):
                        state.memory[i, slot] = -1
                number = _arrive(w, i, state, sums)
                if number >= 0 and not state.lanes[number].woken:
                    state.lanes[number].woken, state.woken[wakes] = True, number
                    wakes += 1
        for k in range(frees):
            _serve(w, state.freed[k], state, sums)
        for k in range(wakes):
            lane = state.lanes[state.woken[k]]
            lane.woken, s = False, state.stations[lane.station]
            while s.idle and lane.waiting >= lane.min_batch:
                i = _wake(s, lane, state.steps[state.lots[lane.first].step], state.machines, state.tables)
                if i < 0:
                    break
                _set_idle(s, state.machines, i, False)
                now = local_time(w, s, w.now)
                free = catch_up(s, state.machines[i], state.failures, state.stops, state.dues, now)
                if free > now:
                    _schedule(w, heap, max(factory_time(w, s, free, False), w.now), records.MACHINE_FREE, i)
                else:
                    _serve(w, i, state, sums)
    w.now = until
    return True
