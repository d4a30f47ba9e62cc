"""Whole plants in SimPy, with the log that each would export. Nothing here comes from the package."""

import csv
import datetime
import math
import random
from dataclasses import dataclass, field, replace
from functools import partial

import simpy

MONDAY = datetime.datetime(2024, 1, 1)
COLUMNS = ("Lot", "Product", "Station", "Machine", "Arrival", "Start", "End")
RULES = {
    "first come": lambda draw, last, lot: 0,
    "product": lambda draw, last, lot: lot[0],
    "shortest": lambda draw, last, lot: lot[1],
    "same product": lambda draw, last, lot: lot[0] != last,
    "random": lambda draw, last, lot: draw.random(),
}


@dataclass(frozen=True)
class Hours:
    opens: float = 0
    day: float = 24
    days: int = 7

    def worked(self, time):
        weeks, rest = divmod(time - self.opens, 168)
        days, rest = divmod(rest, 24)
        return (weeks * self.days + min(days, self.days)) * self.day + min(rest, self.day) * (
            days < self.days
        )

    def after(self, time, work):
        """When `work` that starts at `time` ends. With none, that is the next open moment."""
        days, rest = divmod(self.worked(time) + work + 1e-9, self.day)
        return max(days // self.days * 168 + days % self.days * 24 + self.opens + rest, time)


@dataclass(frozen=True)
class Centre:
    machines: int = 1
    batch: tuple[int, int] = (1, 1)
    setup: float = 0  # at each change of product
    setup_logged: bool = False  # Start is stamped before it
    failures: tuple[float, float] | None = None  # mean running time between them, and mean repair
    idle_failures: bool = False  # they strike an idle machine too
    hours: Hours | None = None
    rule: str = "first come"
    one_product: bool = False  # in a batch
    finishes: bool = False  # work that has begun goes on after closing time


@dataclass(frozen=True)
class Op:
    station: str
    time: float
    scv: float = 0.5
    share: float = 1
    scrap: float = 0
    rework: tuple[float, int] = (0, 0)  # the chance, and the place to return to


@dataclass(frozen=True)
class Hold:
    chance: float
    mean: float
    shape: str = "exponential"
    at: tuple[str, ...] = ()  # none: before every station
    round_the_clock: bool = False

    def draw(self, draw, station, worked):
        if (self.at and station not in self.at) or draw.random() >= self.chance:
            return 0
        shapes = {
            "exponential": lambda: draw.expovariate(1),
            "constant": lambda: 1,
            "narrow": lambda: draw.uniform(0.9, 1.1),
            "round": lambda: 1 - worked / self.mean % 1 + 1e-7,  # lots move on at multiples of the mean
            "uniform": lambda: draw.uniform(0.5, 1.5),
            "lognormal": lambda: draw.lognormvariate(-0.5, 1),
        }
        return self.mean * shapes[self.shape]()


@dataclass(frozen=True)
class Shop:
    centres: dict[str, Centre]
    routes: dict[str, tuple[float, list[Op]]]  # lots per working hour, and the steps
    holds: tuple[Hold, ...] = ()
    hours: Hours = field(default_factory=Hours)
    arrival_scv: float = 1
    orders_at_night: bool = False
    arrives_after_hold: bool = False
    daily_list: bool = False  # a day's orders are released together on the next morning

    def with_machine(self, name):
        more = replace(self.centres[name], machines=self.centres[name].machines + 1)
        return replace(self, centres=self.centres | {name: more})


def gamma(draw, mean, scv):
    return draw.gammavariate(1 / scv, mean * scv) if scv else mean


class Run:
    """`rows` has COLUMNS, in hours. `finished` has each good lot's release, first start and end."""

    def __init__(self, shop, lots, seed=1):
        self.shop, self.env, self.seed = shop, simpy.Environment(), seed
        self.rows, self.finished, self.held, self.released = [], [], 0.0, 0
        self.stops = []  # the machine, start and end of each repair in a job, in a plant that never closes
        self.queues = {name: [] for name in shop.centres}
        self.idle = {name: [] for name in shop.centres}
        for name, centre in shop.centres.items():
            for number in range(centre.machines):
                self.env.process(self.machine(name, centre, f"{name} {number + 1}"))
        for product in shop.routes:
            self.env.process(self.source(product))
        self.end = shop.hours.after(0, lots / sum(rate for rate, _ in shop.routes.values()))
        self.env.run(self.end)

    def wait(self, hours, work):
        return self.env.timeout(hours.after(self.env.now, work) - self.env.now)

    def source(self, product):
        draw, (rate, _), hours = (
            random.Random(f"{self.seed} {product}"),
            self.shop.routes[product],
            self.shop.hours,
        )
        if self.shop.orders_at_night:
            rate, hours = rate * hours.day * hours.days / 168, Hours()
        while True:
            yield self.wait(hours, gamma(draw, 1 / rate, self.shop.arrival_scv))
            self.released += 1
            self.env.process(self.lot(f"L{self.released}", product, random.Random(draw.random())))

    def lot(self, name, product, draw):
        if self.shop.daily_list:
            hours = self.shop.hours
            yield self.wait(hours, -hours.worked(self.env.now) % hours.day + 1e-6)
            yield self.env.timeout(1e-5 * draw.random())
        route, at, release, first = self.shop.routes[product][1], 0, self.env.now, math.inf
        while at < len(route):
            op, at, arrival = route[at], at + 1, self.env.now
            if draw.random() >= op.share:
                continue
            for hold in self.shop.holds:
                if time := hold.draw(draw, op.station, self.shop.hours.worked(self.env.now)):
                    yield self.wait(Hours() if hold.round_the_clock else self.shop.hours, time)
            self.held += self.shop.hours.worked(self.env.now) - self.shop.hours.worked(arrival)
            done, arrival = self.env.event(), self.env.now if self.shop.arrives_after_hold else arrival
            self.queues[op.station].append((product, gamma(draw, op.time, op.scv), done))
            while self.idle[op.station]:
                self.idle[op.station].pop(0).succeed()
            machine, start = yield done
            self.rows.append((name, product, op.station, machine, arrival, start, self.env.now))
            release, first = arrival if start < first else release, min(first, start)
            if draw.random() < op.scrap:
                return
            if draw.random() < op.rework[0]:
                at = op.rework[1]
        self.finished.append((release, first, self.env.now))

    def machine(self, station, centre, name):
        draw, queue, last = random.Random(f"{self.seed} {name}"), self.queues[station], None
        hours, (up, down) = centre.hours or self.shop.hours, centre.failures or (math.inf, 0)
        left = draw.expovariate(1) * up
        while True:
            yield self.wait(hours, 0)
            if len(queue) < centre.batch[0]:
                self.idle[station].append(woken := self.env.event())
                since = hours.worked(self.env.now)
                yield woken
                left -= (hours.worked(self.env.now) - since) * centre.idle_failures
                while left < 0:  # it failed meanwhile, and may not be repaired yet
                    left += draw.expovariate(1 / down)
                    yield self.wait(hours, max(left, 0))
                    left = min(left, 0) + draw.expovariate(1 / up)
                continue
            queue.sort(key=partial(RULES[centre.rule], draw, last))
            batch = [lot for lot in queue if lot[0] == queue[0][0] or not centre.one_product][
                : centre.batch[1]
            ]
            queue[:] = [lot for lot in queue if lot not in batch]
            taken, (product, work, _) = self.env.now, batch[0]
            if centre.setup and product != last:
                yield self.wait(hours, gamma(draw, centre.setup, 0.25))
            start, last, repairs = taken if centre.setup_logged else self.env.now, product, 0
            left -= work
            while left < 0:
                repairs, left = repairs + draw.expovariate(1 / down), left + draw.expovariate(1 / up)
            yield self.wait(Hours() if centre.finishes else hours, work + repairs)
            self.stops += [(name, self.env.now - work / 2 - repairs, self.env.now - work / 2)] * (repairs > 0)
            for _, _, done in batch:
                done.succeed((name, start))

    def lead_time(self, since=0.0, until=0.97, from_release=True):
        """The mean in working hours, of the good lots released between these shares of the run."""
        worked = self.shop.hours.worked
        times = [
            worked(end) - worked(at if from_release else start)
            for at, start, end in self.finished
            if since <= at / self.end < until
        ]
        return sum(times) / len(times)

    def save(self, path, without=(), since=0.0, until=1.0):
        """The rows that ended between these shares of the run, with times to the second."""
        kept = [c for c, name in enumerate(COLUMNS) if name not in without]
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS[c] for c in kept)
            for row in self.rows:
                if since <= row[-1] / self.end <= until:
                    cells = (
                        *row[:4],
                        *(MONDAY + datetime.timedelta(seconds=round(t * 3600)) for t in row[4:]),
                    )
                    writer.writerow(cells[c] for c in kept)
        return path


JOB_SHOP = Shop(
    {"Saw": Centre(), "Lathe": Centre(2), "Mill": Centre(), "Grind": Centre(), "Inspect": Centre()},
    {
        "Shaft": (
            0.5,
            [
                Op("Saw", 0.5),
                Op("Lathe", 1.6),
                Op("Grind", 0.9, share=0.7),
                Op("Inspect", 0.4, rework=(0.1, 1)),
            ],
        ),
        "Flange": (0.3, [Op("Saw", 0.7), Op("Mill", 1.5, scrap=0.05), Op("Lathe", 1.0), Op("Inspect", 0.5)]),
        "Plate": (0.2, [Op("Mill", 1.5), Op("Grind", 1.0), Op("Inspect", 0.6)]),
    },
)
