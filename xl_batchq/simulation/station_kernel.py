"""The event loop of the station simulator, compiled by numba. Times are in mean process times."""

import math
from typing import Any, NamedTuple

import numpy as np

from xl_batchq.simulation.compiling import compiled


class Rules(NamedTuple):
    """A station as the loop needs it. A gamma time is its mean and SCV."""

    gap: float
    gap_scv: float
    group: int
    min_batch: int
    max_batch: int
    max_wait: float
    process_scv: float
    setup: float
    setup_scv: float
    setup_chance: float  # negative: a setup at each change of recipe
    uptime: float
    repair: float
    repair_scv: float
    fails_any_time: bool
    warmup: float
    warmup_scv: float
    pm_interval: float
    pm: float
    pm_scv: float
    pm_random: bool
    pm_delay: float
    endless: bool  # arrivals ignore the clock, and come whenever a recipe lacks a minimum batch


class Streams(NamedTuple):
    """Each source of chance has its own, so that two variants of a card differ by little but the change."""

    arrivals: np.random.Generator
    recipes: np.random.Generator
    process: np.random.Generator
    setups: np.random.Generator
    failures: np.random.Generator
    repairs: np.random.Generator
    warm_ups: np.random.Generator
    pms: np.random.Generator


MACHINE = np.dtype(
    [
        ("event", "f8"),  # when its state next changes
        ("pm_due", "f8"),  # of the oldest PM that is not done
        ("state", "i8"),
        ("recipe", "i8"),
        ("load", "i8"),
        ("before", "i8"),  # neighbours in the ring of idle machines, whose anchor is the last record
        ("after", "i8"),
    ]
)
# A recipe is ready once it has the jobs that it `needs`: the minimum batch, or 1 after the max wait.
RECIPE = np.dtype([("first", "i8"), ("last", "i8"), ("waiting", "i8"), ("needs", "i8")])
GROUP = np.dtype([("arrival", "f8"), ("left", "i4"), ("next", "i4")])
WORLD = np.dtype(
    [
        ("next_arrival", "f8"),
        ("next_timeout", "f8"),  # no max wait runs out before this
        ("shift", "f8"),  # added once, to the next gap between arrivals
        ("until_failure", "f8"),  # up times are memoryless, so all work shares one countdown
        ("last_departure", "f8"),
        ("ready", "i8"),  # recipes that may start a batch
        ("spare", "i8"),  # a list of used group records, or -1
        ("used", "i8"),
    ]
)
IDLE, BUSY, DOWN, IN_PM = range(4)

# The columns of the sums. Times are summed over jobs.
JOBS, CYCLE, TO_BATCH, QUEUE, PROCESS, SETUP, REPAIR, WARM_UP = range(8)
BATCHES, CHANGES, CHANGED_JOBS, DEPARTURES, GAPS, SQUARED_GAPS, EVENTS = range(8, 15)
# Then two histograms with 64 bins to each doubling from 2^-14. Their first bin also holds all below.
BINS = 64 * 36
CYCLE_BINS, WAIT_BINS, COLUMNS = 15, 15 + BINS, 15 + 2 * BINS
BIN_EDGES = np.ldexp(1 + np.arange(BINS + 1) % 64 / 64, np.arange(BINS + 1) // 64 - 14)
_FIRST_BIN = (1023 - 14) * 64

LOG_COLUMNS = ("arrival", "assigned", "start", "end", "machine", "recipe", "setup", "repair")


@compiled
def advance(
    rules: Rules,
    streams: Streams,
    world: Any,
    machines: Any,
    soonest: Any,
    recipes: Any,
    groups: Any,
    sums: Any,
    log: Any,
    jobs: int,
    events: int,
) -> bool:
    """Add to `sums` until they hold `jobs` jobs or `events` events. False if `groups` filled up first.

    `soonest` is a tournament tree over the machines' next events. Rows of `log` are filled while they last.
    """
    w = world[0]
    anchor = len(machines) - 1

    arrivals, of_recipes, of_process, setups, of_failures, repairs, warm_ups, pms = streams

    def draw(random: np.random.Generator, mean: float, scv: float) -> float:
        if scv < 1e-12 or mean == 0:
            return mean
        if scv == 1:
            return mean * random.standard_exponential()
        return mean * scv * random.standard_gamma(1 / scv)

    def bin_of(time: float) -> int:
        """The top bits of a float are a log scale that costs nothing."""
        bits: Any = np.float64(time).view(np.int64)
        return min(max((bits >> 46) - _FIRST_BIN, 0), BINS - 1)

    def check_timer(line: Any, now: float) -> None:
        """A recipe that is short of a batch becomes ready if its oldest job has waited the max wait."""
        if 0 < line.waiting < line.needs:
            timeout = groups[line.first].arrival + rules.max_wait
            if timeout <= now:
                line.needs = 1
                w.ready += 1
            else:
                w.next_timeout = min(w.next_timeout, timeout)

    timed = rules.max_wait < math.inf
    while sums[JOBS] < jobs and sums[EVENTS] < events:
        sums[EVENTS] += 1
        i = soonest[1]
        now = machines[i].event
        arriving = w.ready < len(recipes) if rules.endless else w.next_arrival < now
        if timed and w.next_timeout <= now and w.next_timeout < w.next_arrival:
            now, w.next_timeout, arriving = w.next_timeout, math.inf, True  # it starts machines likewise
            for r in range(len(recipes)):
                check_timer(recipes[r], now)
        elif arriving:
            now = w.next_arrival
            if w.spare >= 0:
                new = w.spare
                w.spare = groups[new].next
            elif w.used < len(groups):
                new = w.used
                w.used += 1
            else:
                return False
            groups[new].arrival, groups[new].left, groups[new].next = now, rules.group, -1
            line = recipes[int(of_recipes.random() * len(recipes)) if len(recipes) > 1 else 0]
            if line.waiting:
                groups[line.last].next = new
            else:
                line.first = new
            line.last = new
            w.ready += line.waiting < line.needs <= line.waiting + rules.group
            line.waiting += rules.group
            if timed:
                check_timer(line, now)
            w.next_arrival, w.shift = now + max(draw(arrivals, rules.gap, rules.gap_scv) + w.shift, 0.0), 0.0

        # An arrival may start several machines; any other event moves one machine on.
        while not arriving or (w.ready > 0 and machines[anchor].after != anchor):
            chosen = 0
            if w.ready > 0 and len(recipes) > 1:
                oldest = math.inf
                for r in range(len(recipes)):
                    if recipes[r].waiting >= recipes[r].needs and groups[recipes[r].first].arrival < oldest:
                        chosen, oldest = r, groups[recipes[r].first].arrival
            if arriving:
                i = machines[anchor].after
                if rules.setup_chance < 0:
                    j = i
                    while j != anchor and machines[j].recipe != chosen:
                        j = machines[j].after
                    i = i if j == anchor else j
            machine = machines[i]
            was = machine.state
            if was == IDLE:
                machines[machine.before].after = machine.after
                machines[machine.after].before = machine.before
            elif was == BUSY:
                gap = now - w.last_departure
                w.last_departure = now
                sums[DEPARTURES] += machine.load
                sums[GAPS] += gap
                sums[SQUARED_GAPS] += gap * gap

            first = setup = process = 0.0  # the stages of what the machine does next
            if not arriving and was == IDLE and now < machine.pm_due:
                machine.state = DOWN
            elif not arriving and machine.pm_due + (rules.pm_delay if w.ready else 0.0) <= now:
                machine.state = IN_PM
                machine.pm_due += rules.pm_interval * (pms.standard_exponential() if rules.pm_random else 1)
                first = draw(pms, rules.pm, rules.pm_scv)
            elif w.ready:
                machine.state = BUSY
                if rules.warmup > 0 and was in (IDLE, DOWN):
                    first = draw(warm_ups, rules.warmup, rules.warmup_scv)
                if rules.setup > 0 and (
                    machine.recipe != chosen
                    if rules.setup_chance < 0
                    else setups.random() < rules.setup_chance
                ):
                    setup = draw(setups, rules.setup, rules.setup_scv)
                    sums[CHANGES] += 1
                    sums[CHANGED_JOBS] += min(recipes[chosen].waiting, rules.max_batch)
                process = draw(of_process, 1.0, rules.process_scv)
            else:
                machine.state = IDLE
                machine.before, machine.after = machines[anchor].before, anchor
                machines[machine.before].after = i
                machines[anchor].before = i

            repair = 0.0
            if rules.repair > 0:
                for stage in range(2):
                    work = first if stage == 0 else process + (setup if rules.fails_any_time else 0.0)
                    if stage == 1 or rules.fails_any_time:
                        w.until_failure -= work
                    failures = int(stage == 0 and machine.state == DOWN)
                    if w.until_failure < 0:
                        failures = 1 + of_failures.poisson(min(-w.until_failure / rules.uptime, 1e18))
                        w.until_failure = rules.uptime * of_failures.standard_exponential()
                    if failures:
                        repair = draw(repairs, failures * rules.repair, rules.repair_scv / failures)
                    if stage == 0:
                        first, repair = first + repair, 0.0
            machine.event = now + first + setup + process + repair
            if machine.state == IDLE:
                machine.event = machine.pm_due
                if rules.fails_any_time:
                    machine.event = min(
                        machine.event, now + rules.uptime * of_failures.standard_exponential()
                    )
            node = (len(soonest) // 2 + i) // 2
            while node and anchor > 1:
                left, right = soonest[2 * node], soonest[2 * node + 1]
                soonest[node] = left if machines[left].event <= machines[right].event else right
                node //= 2

            if machine.state == BUSY:
                line = recipes[chosen]
                size = min(line.waiting, rules.max_batch)
                machine.recipe, machine.load = chosen, size
                line.waiting -= size
                line.needs = rules.min_batch
                w.ready -= line.waiting < rules.min_batch
                taken, formed, on_machine = 0, 0.0, setup + process + repair
                last = line.first
                while taken < min(size, rules.min_batch):
                    taken, formed, last = taken + groups[last].left, groups[last].arrival, groups[last].next
                if timed:
                    timeout = groups[line.first].arrival + rules.max_wait
                    formed = timeout if size < rules.min_batch else min(formed, timeout)
                taken = 0
                while taken < size:
                    group = groups[line.first]
                    count = min(group.left, size - taken)
                    wait = now - group.arrival + first
                    sums[TO_BATCH] += count * max(formed - group.arrival, 0.0)
                    sums[QUEUE] += count * (now - max(formed, group.arrival) + first)
                    sums[CYCLE] += count * (wait + on_machine)
                    sums[CYCLE_BINS + bin_of(wait + on_machine)] += count
                    sums[WAIT_BINS + bin_of(wait)] += count
                    for row in range(int(sums[JOBS]) + taken, min(int(sums[JOBS]) + taken + count, len(log))):
                        log[row, 0], log[row, 1], log[row, 2] = group.arrival, now, now + first
                        log[row, 3], log[row, 4], log[row, 5] = machine.event, i, chosen
                        log[row, 6], log[row, 7] = setup, repair
                    taken += count
                    group.left -= count
                    if group.left == 0:
                        emptied, line.first = line.first, group.next
                        group.next, w.spare = w.spare, emptied
                if timed:
                    check_timer(line, now)
                sums[JOBS] += size
                sums[BATCHES] += 1
                sums[PROCESS] += size * process
                sums[SETUP] += size * setup
                sums[REPAIR] += size * repair
                sums[WARM_UP] += size * first
            if not arriving:
                break
    return True
