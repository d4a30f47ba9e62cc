"""Random factories that mix every feature with its edge values, in any time unit."""

import math
import random
from dataclasses import replace

from xl_batchq.core.factory.capacity import capacity
from xl_batchq.core.factory.layout import lay_out
from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import Changeover, Workstation


def odd_factory(seed, loads=(1e-9, 0.05, 0.5, 0.8, 0.8, 0.999, 1.5)):
    pick = random.Random(seed).choice
    unit = pick([1, 1, 1e-4, 3600])

    def time():
        return unit * pick([0, 0.01, 0.5, 1, 1, 2, 30])

    def scv():
        return pick([0, 0.2, 1, 4])

    def stop():
        basis = pick(["time", "run", "pieces", "lots", "batches"])
        return Maintenance(
            interval=pick([200, 900]) * (unit if basis in ("time", "run") else 1),
            duration=time(),
            scv=scv(),
            basis=basis,
            schedule=pick(["fixed", "random"]),
            max_delay=pick([0, unit, math.inf]),
        )

    def station(name):
        least, most = pick([(1, 1), (1, 1), (1, 1), (1, 4), (3, 3), (2, 50)])
        return Workstation(
            name=name,
            machines=pick([1, 1, 2, 5, 300]),
            min_batch=least,
            max_batch=most,
            recipes=pick([1, 1, 1, 3]),
            setup_time=pick([0, time()]),
            setup_scv=scv(),
            run_length=pick([None, None, 1, 7.5]),
            changeovers=pick([(), (), (Changeover(before=pick([None, "x"]), after="y", time=time()),)]),
            avoid_setups=pick([False, True]),
            overlap_setups=pick([False, True]),
            min_run=pick([1, 1, 1, 5]),
            warmup_time=pick([0, 0, time()]),
            breakdowns=tuple(
                Breakdown(mean_uptime=unit * pick([3, 100]), mean_repair=time(), basis=pick(["time", "run"]))
                for _ in range(pick([0, 0, 1, 2]))
            ),
            maintenance=tuple(stop() for _ in range(pick([0, 0, 1, 2]))),
            day_share=pick([1, 1, 1, 0.4]),
            days_per_week=pick([None, None, None, 4.5]),
        )

    names = "ABCD"[: pick([1, 2, 4])]

    def route():
        places = [pick([*names, *names, None]) for _ in range(pick([1, 2, 6]))]
        return tuple(
            Step(
                station=place,
                process_time=time(),
                process_scv=scv(),
                per=pick(["lot", "piece", "batch", "batch"]),
                load_time=pick([0, time()]),
                interval=pick([None, None, None, time()]),
                recipe=pick([None, "x", "y"]),
                setup_time=pick([None, None, time()]),
                keeps_setup=pick([False, False, True]),
                sampling=pick([1, 1, 1, 0.3, 0]),
                step_yield=pick([1, 1, 0.7]),
                rework=pick([0, 0, 0.3]),
                rework_to=pick([None, *range(k)]),
                move_time=pick([0, time()]),
                move_scv=scv(),
                same_machine_as=pick([None, places.index(place)]) if place in places[:k] else None,
            )
            for k, place in enumerate(places)
        )

    products = tuple(
        Product(
            name=name,
            route=route(),
            arrival_rate=pick([0, 1e-3, 1, 1, 1]) / unit,
            arrival_scv=scv(),
            transfer_batch=pick([1, 1, 6]),
            lot_size=pick([1, 25]),
            priority=pick([1, 2, 2]),
        )
        for name in "PQR"[: pick([1, 2, 3])]
    )
    factory = Factory(stations=tuple(map(station, names)), products=products, day_length=24 * unit)
    scale = pick(loads) / (capacity(lay_out(factory)).load.max() or 1)
    return replace(factory, products=tuple(replace(p, arrival_rate=p.arrival_rate * scale) for p in products))
