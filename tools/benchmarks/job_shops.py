"""Random job shops with batch tools, for judging the factory plan against the simulator."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_batchq.core.factory.capacity import capacity
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Workstation


def job_shop(seed: int, *, extras: bool = False) -> Factory:
    """4 to 10 stations of 1 to 4 machines, and 2 to 5 products whose 4 to 12 steps may revisit them.

    One to three stations are batch tools, with full or (min, max) batches of up to 8, whose steps share
    one recipe or each have their own. Loads run from 50% to 90%. Some stations break down.
    `extras` adds setups, maintenance, sampling, scrap, rework, moves and priorities.
    """
    random = np.random.default_rng([seed, extras])

    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    def sometimes(chance: float, value: Any, otherwise: Any) -> Any:
        return value if extras and random.random() < chance else otherwise

    count, batch_tools = int(random.integers(4, 11)), int(random.integers(1, 4))
    stations, shared = [], []
    for i in range(count):
        most = int(random.integers(2, 9)) if i < min(batch_tools, count // 2) else 1
        least = pick(most, 1, int(random.integers(1, most + 1)))
        stations.append(
            Workstation(name=f"S{i}", machines=pick(1, 1, 2, 3, 4), min_batch=least, max_batch=most)
        )
        shared.append(most > 1 and pick(True, False))
    scvs = [pick(0, 0.1, 0.25) if s.max_batch > 1 else pick(0.1, 0.25, 0.5, 1, 1.5) for s in stations]

    products = []
    for p in range(random.integers(2, 6)):
        visits = random.integers(count, size=random.integers(4, 13))
        visits[random.integers(len(visits))] = p % min(batch_tools, count // 2)
        visits = visits[np.append(True, np.diff(visits) != 0)]
        route = tuple(
            Step(
                station=f"S{i}",
                process_time=1.0 if shared[i] else random.uniform(0.5, 1.5),
                process_scv=scvs[i],
                per="batch" if stations[i].max_batch > 1 else "lot",
                recipe="all" if shared[i] else None,
                sampling=sometimes(0.15, random.uniform(0.3, 0.9), 1.0),
                step_yield=sometimes(0.1, 0.95, 1.0),
                rework=sometimes(0.1, 0.1, 0.0),
                rework_to=max(k - pick(0, 1, 2), 0),
                move_time=sometimes(0.3, random.uniform(0, 2), 0.0),
            )
            for k, i in enumerate(visits)
        )
        products.append(
            Product(
                name=f"P{p}",
                route=route,
                arrival_rate=random.uniform(0.1, 0.5),
                arrival_scv=pick(1, 1, 0, 0.5, 2),
                priority=sometimes(0.25, 1, 2),
            )
        )

    targets = random.uniform(0.5, 0.9, count)
    targets[random.integers(count)] = random.uniform(0.85, 0.9)
    stations = [replace(s, setup_time=sometimes(0.3, random.uniform(0.2, 1), 0.0)) for s in stations]
    stations = [replace(s, avoid_setups=sometimes(0.3, True, False)) for s in stations]
    shop = _at_loads(Factory(stations=tuple(stations), products=tuple(products)), targets)
    times = {step.station: step.process_time for product in shop.products for step in product.route}
    stations = []
    for s in shop.stations:
        repair, pm = times.get(s.name, 1) * random.uniform(1, 6, 2)
        failure = Breakdown(
            mean_uptime=repair * random.uniform(8, 30), mean_repair=repair, basis=pick("time", "run")
        )
        stop = Maintenance(interval=pm * random.uniform(10, 30), duration=pm, scv=0.1, max_delay=0)
        stations.append(
            replace(s, breakdowns=pick((), (), (failure,)), maintenance=sometimes(0.3, (stop,), ()))
        )
    return _at_loads(replace(shop, stations=tuple(stations)), targets)


def _at_loads(factory: Factory, targets: np.ndarray) -> Factory:
    """Scale each station's times to its target load, counting every setup as if none were avoided."""
    plain = replace(factory, stations=tuple(replace(s, avoid_setups=False) for s in factory.stations))
    loads = capacity(lay_out(plain)).load
    scale = {
        s.name: float(t / load) if load else 1.0
        for s, t, load in zip(factory.stations, targets, loads, strict=True)
    }
    return replace(
        factory,
        stations=tuple(replace(s, setup_time=s.setup_time * scale[s.name]) for s in factory.stations),
        products=tuple(
            replace(
                p, route=tuple(replace(x, process_time=x.process_time * scale[x.station]) for x in p.route)
            )
            for p in factory.products
        ),
    )
