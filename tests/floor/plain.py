"""A slow, plain simulator of the rules of the floor. It shares only the model's types with the package.

Time is calendar time. A process is a generator that yields the moment at which it wants to go on, or None to
sleep until it is woken. After the events of each moment, the whole floor is searched for what can happen.
It has no maintenance, warm-up, cascading, minimum run, setup table or machine dedication. Of two machines
that call a person in one instant, the one that came free first goes first.
"""

import heapq
import itertools
import math
import random
from dataclasses import dataclass, field

import numpy as np

TINY = 1e-7
MEASURES = ("cycle_time", "calendar_time", "lead_time", "lead_time_95", "on_time")


class Hours:
    """Open for the first `lengths[d]` of each day d of the week."""

    def __init__(self, lengths, full_day):
        self.lengths, self.full_day = lengths, full_day
        self.before = [0, *itertools.accumulate(lengths)]

    def __and__(self, other):
        return Hours(list(map(min, self.lengths, other.lengths)), self.full_day)

    def passed(self, time):
        """The open time since 0."""
        day, hour = divmod(time, self.full_day)
        week, day = divmod(int(day), 7)
        return week * self.before[7] + self.before[day] + min(hour, self.lengths[day])

    def after(self, time, work):
        """When work that may start at `time` is done."""
        if work == 0:
            return time
        week, left = divmod(self.passed(time) + work - TINY, self.before[7])
        day = next(day for day in range(7) if left < self.before[day + 1])
        return (7 * week + day) * self.full_day + left + TINY - self.before[day]

    def closes(self, time):
        """The end of this day's open hours."""
        if min(self.lengths) == self.full_day:
            return math.inf
        day = (time + TINY) // self.full_day
        return day * self.full_day + self.lengths[int(day) % 7]

    def is_open(self, time):
        day, hour = divmod(time + TINY, self.full_day)
        return hour < self.lengths[int(day) % 7]


@dataclass(eq=False)
class Lot:
    product: object
    released: float
    position: int = 0
    arrived: float | None = None
    machine: object = None  # the one that it is on

    @property
    def step(self):
        return self.product.route[self.position]


@dataclass(eq=False)
class Machine:
    place: object
    lots: list = field(default_factory=list)
    setup: object = None
    freed: int = -1  # the order in which machines came free
    fails_at: float = math.inf
    repaired_at: float = 0.0


class Place:
    def __init__(self, station, hours):
        self.station, self.hours = station, hours
        self.machines = [Machine(self) for _ in range(station.machines)]
        self.queue = []  # of (lot, its step here)
        self.coming = 0  # lots on the way, which hold a place
        self.held = []  # of (lot, its move), which wait for a place


def recipe(lot, step):
    return step.recipe or (lot.product.name, lot.position)


def mean_time(product, step):
    return step.process_time * (product.lot_size if step.per == "piece" else 1)


class Floor:
    def __init__(self, factory, seed):
        self.factory, self.random = factory, random.Random(seed)
        self.now, self.events, self.order, self.finished = 0.0, [], itertools.count(), []
        self.clock, self.own = self.hours(factory.clock), self.hours(factory.own_hours)
        self.always = self.hours(factory.all_hours)
        self.places = {s.name: Place(s, self.hours(factory.hours_of(s))) for s in factory.stations}
        self.shifts = {pool.name: self.hours(factory.hours_of(pool)) for pool in factory.pools}
        self.free_people = {pool.name: pool.people for pool in factory.pools}
        self.calls = []  # of (since when, machine, its batch's process), which wait for a person
        self.wake(self.mornings())
        for product in factory.products:
            self.wake(self.releases(product))
        for place in self.places.values():
            for machine, stop in itertools.product(place.machines, place.station.breakdowns):
                if stop.basis == "time":
                    self.wake(self.failures(machine, stop))

    def hours(self, shifts):
        lengths = [shifts.day * min(max(shifts.days - day, 0), 1) for day in range(7)]
        return Hours(lengths, self.factory.all_hours.day)

    def draw(self, mean, scv):
        return self.random.gammavariate(1 / scv, mean * scv) if mean and scv else mean

    def wake(self, process, time=None):
        heapq.heappush(self.events, (self.now if time is None else time, next(self.order), process))

    def run(self, lots):
        while len(self.finished) < lots:
            self.now = self.events[0][0]
            while self.events[0][0] <= self.now + TINY:
                self.active = heapq.heappop(self.events)[2]
                if (time := next(self.active, None)) is not None:
                    self.wake(self.active, time)
            if not self.admit() and not self.start_batches():
                self.send_people()
            else:
                self.wake(iter(()))

    # What can happen now

    def free_machines(self, place):
        return [m for m in place.machines if not m.lots and self.can_work(m)]

    def can_work(self, machine):
        return machine.repaired_at <= self.now + TINY and machine.place.hours.is_open(self.now)

    def has_room(self, place):
        if place.station.buffer is None:
            return True
        free = len(self.free_machines(place))
        if free and place.queue and place.station.max_batch == 1:
            return False  # until a machine has taken a lot from the buffer
        places = place.station.buffer + free * place.station.max_batch
        return len(place.queue) + place.coming < places

    def admit(self):
        admitted = False
        for place in self.places.values():
            while place.held and self.has_room(place):
                self.set_off(*place.held.pop(0))
                admitted = True
        return admitted

    def start_batches(self):
        """Start one, if any can. A lot's own station has the first pick."""
        for alternates_too in (False, True):
            for place in self.places.values():
                if place.queue and self.start(place, alternates_too):
                    return True
        return False

    def start(self, place, alternates_too):
        free = sorted(self.free_machines(place), key=lambda machine: machine.freed)
        if not free:
            return False
        line = sorted(place.queue, key=lambda entry: self.rank(free, *entry))
        for lot, step in line:
            alike = [entry for entry in line if recipe(*entry) == recipe(lot, step)]
            waited = place.hours.passed(self.now) - place.hours.passed(min(x.arrived for x, _ in alike))
            if len(alike) >= place.station.min_batch or waited >= self.max_wait(step) - TINY:
                if step is not lot.step and not alternates_too:
                    return False
                machine = min(free, key=lambda machine: self.setup_time(machine, lot, step))
                batch = alike[: place.station.max_batch]
                machine.lots = [x for x, _ in batch]
                for other in self.places.values():
                    other.queue = [entry for entry in other.queue if entry[0] not in machine.lots]
                self.wake(self.process(machine, batch))
                return True
        return False

    def rank(self, free, lot, step):
        product, station = lot.product, free[0].place.station
        quote = math.inf if product.quoted_lead_time is None else product.quoted_lead_time
        due = self.own.passed(lot.released) + quote
        match station.dispatch:
            case "first come":
                key = 0
            case "oldest lot":
                key = lot.released
            case "shortest":
                key = mean_time(product, step) + step.load_time + step.unload_time
            case "due date":
                key = due
            case "critical ratio":
                left = product.route[lot.position :]
                work = sum(mean_time(product, x) + x.load_time + x.unload_time for x in left)
                key = (due - self.own.passed(self.now)) / work
        setup = min(self.setup_time(machine, lot, step) for machine in free) if station.avoid_setups else 0
        return product.priority, setup, key, lot.arrived

    def max_wait(self, step):
        return self.places[step.station].station.max_wait if step.max_wait is None else step.max_wait

    def setup_time(self, machine, lot, step):
        station = machine.place.station
        needed = step.setup_per == "lot" or station.run_length or machine.setup != recipe(lot, step)
        return (station.setup_time if step.setup_time is None else step.setup_time) if needed else 0

    def send_people(self):
        for call in sorted(self.calls, key=lambda call: call[0]):
            _, machine, process = call
            pool = machine.place.station.labour
            if self.free_people[pool] and self.can_work(machine) and self.shifts[pool].is_open(self.now):
                self.free_people[pool] -= 1
                self.calls.remove(call)
                self.wake(process)

    # The life of a lot

    def go_on(self, lot, move=None):
        """To the first step from its position that it does not skip. `move` is the step that it leaves."""
        route = lot.product.route
        while lot.position < len(route) and self.random.random() >= lot.step.sampling:
            lot.position += 1
        place = self.places.get(lot.step.station) if lot.position < len(route) else None
        if place and not (lot.machine and lot.machine.place is place):
            lot.arrived = None if lot.machine else self.now
            place.held.append((lot, move))
        else:
            lot.arrived = None
            self.set_off(lot, move)

    def set_off(self, lot, move):
        self.leave_machine(lot)
        place = self.places.get(lot.step.station) if lot.position < len(lot.product.route) else None
        if place:
            place.coming += 1
        self.wake(self.travel(lot, move, place))

    def leave_machine(self, lot):
        if lot.machine:
            lot.machine.lots.remove(lot)
            lot.machine.freed, lot.machine = next(self.order), None

    def pause(self, step, mean, scv):
        return (self.always if step.clock == "calendar" else self.own).after(self.now, self.draw(mean, scv))

    def travel(self, lot, move, place):
        if move and move.move_time:
            yield self.pause(move, move.move_time, move.move_scv)
        if lot.position == len(lot.product.route):
            self.finished.append((lot.product, lot.released, self.now))
        elif place is None:
            yield self.pause(lot.step, lot.step.process_time, lot.step.process_scv)
            self.end_step(lot)
        else:
            place.coming -= 1
            if lot.arrived is None or (move and move.move_time):  # a wait outside counts as a wait here
                lot.arrived = self.now
            for step in filter(None, (lot.step, lot.step.alternate)):
                there = self.places[step.station]
                there.queue.append((lot, step))
                if self.max_wait(step) < math.inf:
                    self.wake(iter(()), max(there.hours.after(lot.arrived, self.max_wait(step)), self.now))

    def end_step(self, lot):
        step = lot.step
        if self.random.random() >= step.step_yield:
            return self.leave_machine(lot)
        if self.random.random() >= step.rework:
            lot.position += 1
        elif step.rework_to is not None:
            lot.position = step.rework_to
        self.go_on(lot, step)

    def process(self, machine, batch):
        station, (first, step) = machine.place.station, batch[0]
        setup = self.draw(self.setup_time(machine, first, step), station.setup_scv)
        if station.run_length and step.setup_per != "lot" and self.random.random() >= 1 / station.run_length:
            setup = 0
        machine.setup = recipe(first, step)
        run = sum(
            self.draw(mean_time(lot.product, x), x.process_scv * x.process_time / mean_time(lot.product, x))
            for lot, x in (batch[:1] if step.per == "batch" else batch)
        )
        start = setup + step.load_time
        attended, alone = (self.with_repairs(station, run * x) for x in (step.attended, 1 - step.attended))
        if not station.labour or start + attended + step.unload_time == 0:
            yield from self.work(machine, start + attended + alone + step.unload_time)
        elif alone == 0:
            yield from self.tend(machine, start + attended + step.unload_time)
        else:
            yield from self.tend(machine, start + attended)
            yield from self.work(machine, alone)
            yield from self.tend(machine, step.unload_time)
        for lot, _ in batch:
            lot.machine = machine
            self.end_step(lot)

    def with_repairs(self, station, run):
        repairs = 0
        for stop in station.breakdowns:
            left = run
            while stop.basis == "run" and (left := left - self.draw(stop.mean_uptime, 1)) > 0:
                repairs += self.draw(stop.mean_repair, stop.repair_scv)
        return run + repairs

    def tend(self, machine, left):
        """A person stays through a repair, but leaves when the station or the pool closes."""
        pool, called = machine.place.station.labour, (self.now, machine.freed)
        hours = machine.place.hours & self.shifts[pool]
        while left > TINY:
            self.calls.append((called, machine, self.active))
            yield None
            left = yield from self.work(machine, left, hours.closes(self.now))
            self.free_people[pool] += 1

    def work(self, machine, left, until=math.inf):
        """Returns the work that is left at the time `until`."""
        hours = machine.place.hours
        while left > TINY and self.now < until - TINY:
            if machine.repaired_at > self.now + TINY:
                yield min(machine.repaired_at, until)
            else:
                start = hours.passed(self.now)
                yield min(hours.after(self.now, left), machine.fails_at, until)
                left -= hours.passed(self.now) - start
        return left

    # What goes on by itself

    def mornings(self):
        while True:
            yield self.now + self.always.full_day - (self.now + TINY) % self.always.full_day + TINY

    def releases(self, product):
        hours = self.own if product.on_calendar else self.clock
        gap = product.transfer_batch / product.arrival_rate * hours.before[7] / self.clock.before[7]
        yield hours.after(self.now, gap * self.random.random())
        while True:
            for _ in range(product.transfer_batch):
                self.go_on(Lot(product, self.now))
            yield hours.after(self.now, self.draw(gap, product.arrival_scv))

    def failures(self, machine, stop):
        hours = machine.place.hours
        while True:
            machine.fails_at = hours.after(self.now, self.draw(stop.mean_uptime, 1))
            yield machine.fails_at
            machine.repaired_at = hours.after(self.now, self.draw(stop.mean_repair, stop.repair_scv))
            yield machine.repaired_at


def simulate(factory, lots, seed=1):
    """By product and measure, the value and its 95% half-width, from 20 stretches after a warm-up of one."""
    floor = Floor(factory, seed)
    floor.run(lots)
    stretches = {product.name: [[] for _ in range(21)] for product in factory.products}
    for number, (product, start, end) in enumerate(floor.finished[:lots]):
        working = floor.own.passed(end) - floor.own.passed(start)
        on_clock = floor.clock.passed(end) - floor.clock.passed(start)
        on_time = working <= (product.quoted_lead_time or 0)
        stretches[product.name][21 * number // lots].append(
            (on_clock, end - start, working / factory.own_hours.day, on_time)
        )
    return {name: _summary([np.array(x) for x in parts[1:]]) for name, parts in stretches.items()}


def _summary(stretches):
    def measures(lots):
        cycle_time, calendar_time, lead_time, on_time = lots.mean(axis=0)
        return cycle_time, calendar_time, lead_time, np.quantile(lots[:, 2], 0.95), on_time

    half_widths = 2.093 * np.std([measures(x) for x in stretches], axis=0, ddof=1) / math.sqrt(20)
    values = measures(np.concatenate(stretches))
    return {name: (float(x), float(y)) for name, x, y in zip(MEASURES, values, half_widths, strict=True)}
