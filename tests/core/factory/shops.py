"""Small factories that the plan's and the simulator's tests share."""

from xl_batchq.model.factory import Factory, Product, Step
from xl_batchq.model.station import Station
from xl_batchq.model.workstation import Workstation


def step(station, time=1.0, scv=1.0, **more):
    return Step(station=station, process_time=time, process_scv=scv, **more)


def product(rate, *route, name="P", **more):
    return Product(name=name, route=route, arrival_rate=rate, **more)


def factory(*products, week=(24, 7), **stations):
    """Each keyword is a station: its number of machines, or a dict of its fields."""
    places = [
        Workstation(name=name, **(given if isinstance(given, dict) else {"machines": given}))
        for name, given in stations.items()
    ]
    return Factory(stations=tuple(places), products=products, day_length=week[0], days_per_week=week[1])


def from_card(card: Station):
    same = "machines min_batch max_batch recipes setup_time setup_scv run_length warmup_time warmup_scv"
    place = {label: getattr(card, label) for label in same.split()}
    work = step("A", card.process_time, card.process_scv, per="batch")
    return factory(
        product(card.arrival_rate, work, arrival_scv=card.arrival_scv, transfer_batch=card.transfer_batch),
        A=place | {"breakdowns": card.breakdowns, "maintenance": card.maintenance},
    )


def _card(rate, **fields):
    return Station.of(arrival_rate=rate, process_time=1.0, **({"process_scv": 0.3} | fields))


CARDS = {
    "several machines": _card(2.2, machines=3, arrival_scv=2),
    "(min, max) batches": _card(2.5, min_batch=2, max_batch=5, transfer_batch=3),
    "recipes and setups": _card(3, machines=2, min_batch=2, max_batch=4, recipes=3, setup_time=0.5),
    "run length": _card(
        0.5, setup_time=2, run_length=8, mean_uptime=20, mean_repair=2, breakdown_basis="run"
    ),
    "breakdowns and warm-up": _card(1.1, machines=2, mean_uptime=30, mean_repair=4, warmup_time=0.5),
    "PM when free": _card(1.2, machines=2, pm_interval=40, pm_time=5, mean_uptime=50, mean_repair=2),
    "urgent PM": _card(0.6, pm_interval=30, pm_time=3, pm_schedule="random", pm_max_delay=2),
}

# Visits for a lot of P: 1.25 to A and 0.625 to B in the rework loop, 1 to C, and 0.9 to A again.
JACKSON = factory(
    product(
        1.0,
        step("A", 0.6),
        step("B", 1.0, sampling=0.5),
        step(None, 2.0, 0, rework=0.2, rework_to=0),
        step("C", 2.0, step_yield=0.9, move_time=0.5),
        step("A", 0.6),
    ),
    product(0.25, step("C", 2.0), step("B", 1.0), name="Q"),
    A=2,
    B=1,
    C=4,
)


def erlang_stay(rate, time, machines):
    """The M/M/c cycle time, from the state probabilities."""
    weights = [1.0]
    for n in range(1, 3000):
        weights.append(weights[-1] * rate * time / min(n, machines))
    return sum(n * weight for n, weight in enumerate(weights)) / sum(weights) / rate


def jackson_answers():
    """Cycle times at A, B and C, and of P's finished lots and of Q."""
    a, b, c = erlang_stay(2.15, 0.6, 2), erlang_stay(0.875, 1.0, 1), erlang_stay(1.25, 2.0, 4)
    return (a, b, c), (1.25 * (a + 0.5 * b + 2.0) + c + 0.5 + a, c + b)
