"""Stations that never hold a lot, such as a booking of no time. The plan takes their steps as delays.

So such a step leaves the flow exactly as it is, which the rough queues would only do roughly.
"""

from dataclasses import replace

import numpy as np

from xl_batchq.core.factory.layout import Layout, flatten
from xl_batchq.core.factory.stops import open_share
from xl_batchq.model.factory_results import FactoryResult


def instant_stations(layout: Layout) -> dict[str, float]:
    """Each one's rate of visits, by name."""
    steps, places = layout.steps, layout.factory.stations
    holds = steps.work + steps.handling + steps.tail + (steps.state >= 0)
    holds += layout.of_recipe(layout.recipes.min_batch, 1.0) - 1
    rates = layout.by_station(steps.rate)
    return {
        places[at].name: float(rates[at])
        for at in np.flatnonzero((layout.by_station(holds) == 0) & (rates > 0) & (open_share(layout) == 1))
        if not (places[at].breakdowns or places[at].maintenance or places[at].warmup_time)
    }


def as_delays(layout: Layout, instant: dict[str, float]) -> Layout:
    if not instant:
        return layout
    products = [
        replace(p, route=tuple(replace(x, station=None) if x.station in instant else x for x in p.route))
        for p in layout.factory.products
    ]
    return flatten(replace(layout.factory, products=tuple(products)))


def with_their_visits(result: FactoryResult, instant: dict[str, float]) -> FactoryResult:
    """Their rows of the result, which saw no lots."""
    time, batch = (None, None) if result.overloaded else (0.0, 1.0)
    stations = [
        replace(
            s,
            arrival_rate=instant[s.name],
            mean_batch=batch,
            wait_to_batch=time,
            queue_time=time,
            machine_time=time,
        )
        if s.name in instant
        else s
        for s in result.stations
    ]
    return replace(result, stations=tuple(stations))
