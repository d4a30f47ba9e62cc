"""Random small plants of the kinds in tests/known/, among them those that defeat a decomposition.

Times are in hours. Unless a kind says otherwise, one lot starts an hour, so a time is also a machine's load.
"""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from tests.floor.build import plant, product, step
from tools.benchmarks.job_shops import job_shop
from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import DISPATCH_RULES, Changeover

_SCVS = (0.05, 0.25, 0.5, 1)
_WEEKS = ((8, 5), (16, 5), (16, 6), (24, 5), (24, 7))


def _names(count: int) -> list[str]:
    return [f"S{i}" for i in range(count)]


def _shares(random: Random, count: int) -> list[float]:
    weights = [random.uniform(1, 4) for _ in range(count)]
    return [weight / sum(weights) for weight in weights]


def _line(random: Random, names: list[str], low: float, high: float, scv: float) -> list[Step]:
    return [step(name, random.uniform(low, high), scv) for name in names]


def _shop(random: Random, loads: tuple[float, float] = (0.6, 0.87)) -> tuple[list[Product], dict[str, dict]]:
    """Three products at three to five stations. The first visits all, and the others three in any order."""
    names = _names(random.randint(3, 5))
    machines = {name: random.randint(1, 3) for name in names}
    rates = _shares(random, 3)
    routes = [
        {name: random.uniform(0.4, 1.6) for name in visits}
        for visits in (names, random.sample(names, 3), random.sample(names, 3))
    ]
    for name in names:
        work = sum(rate * route.get(name, 0) for rate, route in zip(rates, routes, strict=True))
        scale = random.uniform(*loads) * machines[name] / work
        for route in routes:
            if name in route:
                route[name] *= scale
    products = [
        product(label, rate, *(step(name, time, random.choice(_SCVS)) for name, time in route.items()))
        for label, rate, route in zip("ABC", rates, routes, strict=True)
    ]
    return products, {name: {"machines": count} for name, count in machines.items()}


def _with_steps(products: list[Product], change: Callable[[Step], Step]) -> list[Product]:
    return [replace(p, route=tuple(map(change, p.route))) for p in products]


def flow_line(random: Random) -> Factory:
    """Nearly balanced, with steady machines, and paced or not."""
    names, top = _names(random.randint(4, 8)), random.uniform(0.85, 0.95)
    route = _line(random, names, top - random.choice((0, 0.1, 0.3)), top, random.choice((0, 0.01, 0.1)))
    route[0] = replace(route[0], process_scv=random.choice((route[0].process_scv, 1)))
    return plant(product("A", 1, *route, arrival_scv=random.choice((0, 0.05, 1))), **dict.fromkeys(names, 1))


def batches(random: Random) -> Factory:
    """Ovens in a line, alone or in a row, with one recipe or three."""
    names = _names(random.randint(2, 4))
    route, stations = _line(random, names, 0.5, 0.85, 0.1), dict.fromkeys(names, 1)
    for i in random.sample(range(len(names)), random.randint(1, 2)):
        most = random.randint(4, 12)
        stations[names[i]] = {"min_batch": random.choice((1, most // 2, most)), "max_batch": most}
        route[i] = step(names[i], most * random.uniform(0.55, 0.8), random.choice((0, 0.01)), per="batch")
    rates, scv = _shares(random, random.choice((1, 3))), random.choice((0.05, 1))
    return plant(*(product(f"P{i}", r, *route, arrival_scv=scv) for i, r in enumerate(rates)), **stations)


def stops(random: Random) -> Factory:
    """Ten lots an hour, and either one machine with long repairs or a weekly PM on all."""
    names = _names(random.randint(2, 5))
    failure = Breakdown(mean_uptime=random.uniform(60, 150), mean_repair=random.uniform(3, 8))
    weekly = Maintenance(interval=168, duration=random.uniform(4, 10), scv=0, max_delay=0)
    stations: dict = dict.fromkeys(names, 1) | {names[0]: {"breakdowns": (failure,)}}
    if random.random() < 0.4:
        stations = {name: {"maintenance": (weekly,)} for name in names}
    route = _line(random, names, 0.055, 0.082, 0.02)
    return plant(product("A", 10, *route, arrival_scv=random.choice((0, 0.5))), **stations)


def machine_shop(random: Random) -> Factory:
    """With priorities or without, and with random or regular releases."""
    products, stations = _shop(random)
    ranked, scv = random.random() < 0.5, random.choice((0, 1, 1))
    return plant(
        *(replace(p, priority=1 + i * ranked, arrival_scv=scv) for i, p in enumerate(products)), **stations
    )


def product_mix(random: Random) -> Factory:
    """Small and large orders on one route."""
    names, machines = _names(random.randint(3, 5)), random.choice((1, 1, 3))
    ratio, scv = random.choice((2, 10, 40)), random.choice((0, 1, 1))
    small, large = (random.uniform(0.36, 0.45) for _ in range(2))
    return plant(
        product("Small", small, *(step(name, machines, 0.05) for name in names), arrival_scv=scv),
        product("Large", large / ratio, *(step(n, machines * ratio, 0.05) for n in names), arrival_scv=scv),
        **dict.fromkeys(names, machines),
    )


def re_entrant(random: Random) -> Factory:
    """Furnaces, implanters and a stepper with setups, each visited twice."""
    size, scv = random.randint(2, 4), random.choice((0, 1))
    times = {"Furnace": size * random.uniform(0.6, 0.8), "Implant": random.uniform(0.5, 0.7), "Litho": 0.33}
    route = [
        step(name, times[name] * random.uniform(0.9, 1.1), 0, per="batch", recipe=f"step {i}")
        for i, name in enumerate(("Furnace", "Implant", "Litho", "Implant", "Furnace", "Litho"))
    ]
    daily = (Maintenance(interval=24, duration=1, scv=0, max_delay=0),) * random.randint(0, 1)
    return plant(
        *(product(f"P{i}", rate, *route, arrival_scv=scv) for i, rate in enumerate(_shares(random, 3))),
        Furnace={"machines": 2, "min_batch": size, "max_batch": size, "maintenance": daily},
        Implant={"machines": 2, "breakdowns": (Breakdown(mean_uptime=50, mean_repair=5, repair_scv=0.01),)},
        Litho={"setup_time": 0.1, "setup_scv": 0, "avoid_setups": random.random() < 0.5},
    )


def large_releases(random: Random) -> Factory:
    """A day's lots at once, or large orders at random."""
    names, top = _names(random.randint(3, 6)), random.uniform(0.6, 0.88)
    size, scv = random.choice(((24, 0), (24, 0), (random.randint(5, 20), 1)))
    route = _line(random, names, 0.75 * top, top, 0.05)
    return plant(product("A", 1, *route, arrival_scv=scv, transfer_batch=size), **dict.fromkeys(names, 1))


def rework(random: Random) -> Factory:
    """An inspection sends lots back through an oven."""
    back, most = random.uniform(0.05, 0.3), random.randint(6, 10)
    route = [
        *_line(random, ["Prep", "Spray"], 0.6, 0.88, 0.2),
        step("Oven", most * random.uniform(0.5, 0.75), 0, per="batch"),
        step("Check", 0.5, 0.3, rework=back, rework_to=random.randint(0, 1), step_yield=0.98),
    ]
    oven = {"min_batch": most // 2, "max_batch": most}
    return plant(product("A", 1 - back, *route, arrival_scv=0.3), Prep=1, Spray=1, Oven=oven, Check=1)


def setups(random: Random) -> Factory:
    """A press that runs campaigns, feeding machines that lots in random order could overload."""
    names, rates = _names(random.randint(1, 3)), _shares(random, random.randint(3, 6))
    long = random.uniform(2, 6)
    stations = {name: {"setup_time": 0.2 * long, "setup_scv": 0.1} for name in names}
    stations[names[0]] = {"setup_time": long, "setup_scv": 0.05, "avoid_setups": True}
    if random.random() < 0.3:
        back = [Changeover(before=f"P{i}", after="P0", time=2 * long) for i in range(1, len(rates))]
        stations[names[0]]["changeovers"] = tuple(back)
    route = _line(random, names[:1], 0.6, 0.75, 0.05) + _line(random, names[1:], 0.45, 0.6, 0.05)
    products = [
        product(f"P{i}", rate, *(replace(x, recipe=f"P{i}") for x in route)) for i, rate in enumerate(rates)
    ]
    return plant(*products, **stations)


def operators(random: Random) -> Factory:
    products, stations = _shop(random, (0.45, 0.68))
    products = _with_steps(
        products, lambda x: replace(x, attended=random.uniform(0.2, 0.6), setup_time=0.1 * x.process_time)
    )
    work = sum(p.arrival_rate * x.process_time * (x.attended + 0.1) for p in products for x in p.route)
    tended = {"labour": "Cell", "run_length": 1, "setup_scv": 0}
    return plant(
        *products, pools={"Cell": int(work / 0.8) + 1}, **{k: v | tended for k, v in stations.items()}
    )


def buffers(random: Random) -> Factory:
    stations = {name: {"machines": random.randint(1, 3)} for name in _names(random.randint(3, 5))}
    route = [
        step(name, given["machines"] * random.uniform(0.5, 0.68), random.choice(_SCVS))
        for name, given in stations.items()
    ]
    for given in list(stations.values())[1:]:
        given["buffer"] = random.randint(0, 2)
    return plant(product("A", 1, *route), **stations)


def timer(random: Random) -> Factory:
    names, size, ovens = _names(random.randint(3, 5)), random.randint(4, 8), random.choice((1, 1, 3))
    route = _line(random, names, 0.6, 0.82, random.choice(_SCVS))
    route[1] = step(names[1], ovens * size * random.uniform(0.3, 0.55), random.choice(_SCVS), per="batch")
    oven = {
        "machines": ovens,
        "min_batch": size,
        "max_batch": size,
        "max_wait": size * random.uniform(0.4, 0.9),
    }
    return plant(product("A", 1, *route), **dict.fromkeys(names, 1) | {names[1]: oven})


def alternates(random: Random) -> Factory:
    """The first station may need its alternate to keep up."""
    products, stations = _shop(random, (0.5, 0.7))
    stretch = random.uniform(1.1, 1.45)

    def shared(x: Step) -> Step:
        own = replace(x, process_time=x.process_time * stretch)
        other = replace(own, station="S1", process_time=own.process_time * 1.2)
        return replace(own, alternate=other) if x.station == "S0" else x

    return plant(*_with_steps(products, shared), **stations)


def dispatch(random: Random) -> Factory:
    products, stations = _shop(random)
    rule = random.choice(DISPATCH_RULES[1:])
    quoted = [
        replace(p, quoted_lead_time=random.uniform(2, 6) * sum(x.process_time for x in p.route))
        for p in products
    ]
    return plant(*quoted, **{name: given | {"dispatch": rule} for name, given in stations.items()})


def shifts(random: Random) -> Factory:
    """Each station has its own hours, and its times are scaled to keep its load."""
    products, stations = _shop(random)
    weeks = {name: random.choice(_WEEKS) for name in stations}
    day, days = map(max, zip(*weeks.values(), strict=True))
    share = {name: week[0] * week[1] / (day * days) for name, week in weeks.items()}
    products = _with_steps(products, lambda x: replace(x, process_time=x.process_time * share[x.station]))
    return plant(
        *(replace(p, on_calendar=True) for p in products),
        calendar=random.choice(_WEEKS[:2]),
        **{name: given | {"hours": weeks[name]} for name, given in stations.items()},
    )


KINDS: dict[str, Callable[[Random], Factory]] = {
    "Flow lines": flow_line,
    "Ovens in a line": batches,
    "Long stops": stops,
    "Machine shops": machine_shop,
    "Small and large orders": product_mix,
    "Small fabs": re_entrant,
    "Large releases": large_releases,
    "Rework": rework,
    "Campaigns": setups,
    "Job shops with everything": lambda random: job_shop(random.randrange(10**6), extras=True),
    "Operators": operators,
    "Buffers": buffers,
    "Batch timers": timer,
    "Alternates": alternates,
    "Dispatch rules": dispatch,
    "Shifts": shifts,
}


def small_plant(kind: str, seed: int) -> Factory:
    return KINDS[kind](Random(f"{kind} {seed}"))
