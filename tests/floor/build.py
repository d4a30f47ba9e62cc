"""Short ways to write a factory. Times are in hours."""

from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.shifts import Pool, Shifts
from xl_batchq.model.workstation import Workstation


def step(station, time=1.0, scv=1.0, **more):
    return Step(station=station, process_time=time, process_scv=scv, **more)


def product(name, rate, *route, **more):
    """`rate` is in lots an hour of the factory's clock."""
    return Product(name=name, route=route, arrival_rate=rate, **more)


def plant(*products, pools=None, calendar=None, **stations):
    """A station or a pool is its number of machines or people, or a dict of its fields.

    Among these, `hours` is (hours a day, days a week), as is `calendar`. The default is round the clock.
    """

    def fields(given, count):
        return {"hours": (24, 7)} | (given if isinstance(given, dict) else {count: given})

    stations = {name: fields(given, "machines") for name, given in stations.items()}
    pools = {name: fields(given, "people") for name, given in (pools or {}).items()}
    day, days = map(max, zip(*(given["hours"] for given in stations.values()), strict=True))
    for given in (*stations.values(), *pools.values()):
        hours, week = given.pop("hours")
        given.update(day_share=hours / day, days_per_week=None if week == days else week)
    return Factory(
        stations=tuple(Workstation(name=name, **given) for name, given in stations.items()),
        products=products,
        pools=tuple(Pool(name=name, **given) for name, given in pools.items()),
        day_length=day,
        days_per_week=days,
        full_day=24,
        calendar=calendar and Shifts(*calendar),
    )
