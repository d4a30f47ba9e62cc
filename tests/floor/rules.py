"""Each rule as a change to one lightly loaded plant, so that any of them can be run together."""

from dataclasses import replace

from tests.floor.build import plant, product, step
from xl_batchq.model.shifts import Pool, Shifts
from xl_batchq.model.stops import Breakdown, Maintenance
from xl_batchq.model.workstation import DISPATCH_RULES

BASE = plant(
    product("A", 0.2, step("Cut", 0.8, 0.5), step("Form", 1.6, 0.3), step("Pack", 0.7), quoted_lead_time=6),
    product("B", 0.15, step("Form", 1.2, 0.5), step("Pack", 0.9, 0.2), quoted_lead_time=3),
    Cut=1,
    Form=2,
    Pack=1,
    Spare=1,
)


def stations(*names, **fields):
    def change(factory):
        changed = (replace(s, **fields) if s.name in names or not names else s for s in factory.stations)
        return replace(factory, stations=tuple(changed))

    return change


def products(change):
    return lambda factory: replace(factory, products=tuple(map(change, factory.products)))


def routes(change):
    return products(lambda p: replace(p, route=tuple(change(p.route))))


def steps(station, **fields):
    return routes(lambda route: (replace(x, **fields) if x.station == station else x for x in route))


def factory_with(**fields):
    return lambda factory: replace(factory, **fields)


def _with_alternate(route):
    slower = {"station": "Spare", "process_time": 2.0}
    return (replace(x, alternate=replace(x, **slower)) if x.station == "Form" else x for x in route)


def _second_pass(route):
    last = max(i for i, x in enumerate(route) if x.station == "Pack")
    return (*route, step("Pack", 0.2, 0.2, same_machine_as=last))


def _scrap_at_the_end(route):
    """So that a scrapped lot stays as long as a finished one."""
    return (*route[:-1], replace(route[-1], step_yield=0.9))


# A rule is a list of changes. They are made in this order, so an alternate has all that its step has.
RULES = {
    "operators": [
        factory_with(pools=(Pool(name="Crew", people=2, day_share=20 / 24),)),
        stations(labour="Crew"),
        steps("Form", attended=0.3),
    ],
    "handling": [steps("Form", load_time=0.1, unload_time=0.2), steps("Pack", unload_time=0.1)],
    "timer": [stations("Form", "Spare", min_batch=3, max_batch=4, max_wait=4), steps("Form", per="batch")],
    "buffers": [stations("Cut", "Pack", buffer=0), stations("Form", "Spare", buffer=1)],
    **{rule: [stations(dispatch=rule)] for rule in DISPATCH_RULES[1:]},
    "setup per lot": [steps("Form", setup_time=0.3, setup_per="lot")],
    "campaigns": [stations("Form", "Pack", setup_time=0.2, avoid_setups=True)],
    "shifts": [
        factory_with(calendar=Shifts(16, 6)),
        products(lambda p: replace(p, on_calendar=True)),
        stations("Cut", day_share=16 / 24, days_per_week=5),
        stations("Pack", days_per_week=6),
    ],
    "moves": [steps("Cut", move_time=0.4, move_scv=1), steps("Form", move_time=0.2, clock="calendar")],
    "delay": [routes(lambda route: (*route[:-1], step(None, 5, 0.2, clock="calendar"), route[-1]))],
    "stops": [
        stations("Form", breakdowns=(Breakdown(mean_uptime=30, mean_repair=2),), warmup_time=0.1),
        stations("Pack", maintenance=(Maintenance(interval=20, duration=1, max_delay=2),)),
    ],
    "priorities": [products(lambda p: replace(p, priority=1 + (p.name == "A"), transfer_batch=2))],
    "cascading": [steps("Pack", interval=0.5)],
    "same machine": [stations("Pack", machines=2), routes(_second_pass)],
    "rework and scrap": [steps("Form", rework=0.15, sampling=0.9), routes(_scrap_at_the_end)],
    "alternates": [routes(_with_alternate)],
}


def with_rules(*names):
    factory = BASE
    for name, changes in RULES.items():
        for change in changes if name in names else ():
            factory = change(factory)
    return factory
