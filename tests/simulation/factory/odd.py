"""The odd factories of the estimate's tests, with the rules of the floor and their edge values added."""

import math
import random
from dataclasses import replace

from tests.core.factory.odd import odd_factory
from xl_batchq.model.shifts import Pool, Shifts
from xl_batchq.model.workstation import DISPATCH_RULES


def odd_floor(seed, **options):
    shop, pick = odd_factory(seed, **options), random.Random(-seed).choice
    unit, names = shop.day_length / 24, [s.name for s in shop.stations]

    def ruled(step):
        other = pick([None, None, None, *names])
        step = replace(
            step,
            unload_time=pick([0, 0, 0.01 * unit]),
            attended=pick([0, 0.2, 1]),
            clock=pick(["working", "working", "calendar"]),
        )
        if step.station and other not in (None, step.station) and step.same_machine_as is None:
            return replace(step, alternate=replace(step, station=other))
        return step

    stations = [
        replace(
            s,
            labour=pick([None, "Crew"]),
            buffer=pick([None, None, None, 0, 2, 100]),
            max_wait=pick([math.inf, math.inf, 0, 5 * unit]),
            dispatch=pick(DISPATCH_RULES),
        )
        for s in shop.stations
    ]
    products = [
        replace(
            p,
            route=tuple(map(ruled, p.route)),
            quoted_lead_time=pick([None, 40 * unit]),
            on_calendar=pick([False, True]),
        )
        for p in shop.products
    ]
    return replace(
        shop,
        stations=tuple(stations),
        products=tuple(products),
        pools=(Pool(name="Crew", people=pick([1, 3, 500]), day_share=pick([1, 1, 0.5])),),
        calendar=pick([None, None, Shifts(8 * unit, 5.5)]),
    )
