"""The front door: any station, by "formula" or "precise"."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xl_batchq.core.errors import Numbers, OutOfRange, require_stable
from xl_batchq.core.station.capacity import Workload, machine_time, workload
from xl_batchq.core.station.exact import nearly_exact, solve_exactly
from xl_batchq.core.station.features import features
from xl_batchq.core.station.filling import filling_of, in_units, wait_to_batch
from xl_batchq.core.station.fitted import correction, logistic, logit
from xl_batchq.core.station.formula import by_formula
from xl_batchq.core.station.model import Performance, Station
from xl_batchq.core.station.sketch import sketch


class _Means(NamedTuple):
    queue_time: float
    wait_to_batch: float
    mean_batch: float
    departure_scv: float
    setup_chance: float


def solve(station: Station, method: str = "precise") -> Performance:
    """The long-run means of a station. Raises `Overloaded` at a load of 100% or more.

    >>> round(solve(Station(arrival_rate=6, process_time=1 / 3, process_scv=1, machines=3)).queue_time, 6)
    0.148148
    """
    work = workload(station)
    require_stable(work.load, station.arrival_rate)
    if station.arrival_rate == 0 and filling_of(station).light_held:
        raise OutOfRange("With no arrivals a batch never fills: enter an arrival rate above 0.")
    if method == "formula":
        route, means = "formula", _by_formula(station, work)
    else:
        route, means = _precisely(station, work)
    setup = station.setup_time * means.setup_chance
    on_machine = (
        work.service if means.setup_chance == work.setup_chance else machine_time(station, means.setup_chance)
    )
    return Performance(
        load=work.load,
        capacity=work.capacity,
        wait_to_batch=means.wait_to_batch,
        queue_time=means.queue_time,
        process=station.process_time,
        setup=setup,
        repair=max(0.0, on_machine.mean - station.process_time - setup) if station.fails else 0.0,
        mean_batch=means.mean_batch,
        departure_scv=means.departure_scv,
        route=route,
    )


def precise_queue_times(**fields: Numbers | str) -> Numbers:
    """The precise queue time of the `Station` with these fields, any of which may be an array."""

    def one(*values: Any) -> float:
        named = dict(zip(fields, values, strict=True))
        for name in named.keys() & {"machines", "min_batch", "max_batch"}:
            named[name] = int(named[name])
        return solve(Station(**named)).queue_time

    if all(np.ndim(value) == 0 for value in fields.values()):
        return one(*(value if isinstance(value, str) else float(value) for value in fields.values()))
    return np.vectorize(one, otypes=[float])(*fields.values())


def _by_formula(s: Station, work: Workload) -> _Means:
    queue_time, fullness, batch_scv = by_formula(s, work)
    batch = filling_of(s).batch(fullness)
    return _Means(
        queue_time, wait_to_batch(s, fullness), batch, batch * (1 + batch_scv) - 1, work.setup_chance
    )


def _precisely(s: Station, work: Workload) -> tuple[str, _Means]:
    if work.load < 1e-12:  # an arrival rate of 0 is the limit of ever rarer arrivals, which do not meet
        scv = min(s.arrival_scv, 1.0)
        rare = replace(s, arrival_rate=2e-12 * work.capacity, arrival_scv=scv)
        route, means = _precisely(rare, workload(rare))
        queue_time = means.queue_time * (means.queue_time > 1e-7 * work.service.mean)
        return route, means._replace(queue_time=queue_time, wait_to_batch=wait_to_batch(s, 0.0))
    jobs, simpler = in_units(s)
    if simpler is not s:
        route, means = _precisely(simpler, work._replace(capacity=work.capacity / jobs))
        return route, means._replace(
            wait_to_batch=means.wait_to_batch if simpler.max_batch > 1 else wait_to_batch(s, 1.0),
            mean_batch=jobs * means.mean_batch,
            departure_scv=jobs * (1 + means.departure_scv) - 1,
        )
    if exact := solve_exactly(s, work):
        scv = _estimate(s, work).departure_scv if exact.departure_scv is None else exact.departure_scv
        return "exact", _Means(
            exact.queue_time, exact.wait_to_batch, exact.mean_batch, scv, work.setup_chance
        )
    means = _estimate(s, work)
    # Close to an exact case the fit's known error there is taken out, so that the two routes join.
    near, distance = nearly_exact(s, work)
    if distance < 1 and (exact := solve_exactly(near, near_work := workload(near))):
        ratio = (exact.queue_time + 1e-12 * s.process_time) / (
            _estimate(near, near_work).queue_time + 1e-12 * s.process_time
        )
        scale = min(max(ratio, 0.5), 2.0) ** ((1 - distance**2) ** 2)
        means = means._replace(queue_time=means.queue_time * scale)
    return "fitted", means


def _estimate(s: Station, work: Workload) -> _Means:
    """The sketch with its fitted corrections."""
    rough = sketch(s, work)
    *scales, held, fill, change, departures = correction("means", features(s, work, rough))
    queue_time = sum(
        term * math.exp(scale * doubt)
        for term, scale, doubt in zip(rough.terms, scales, rough.doubts, strict=True)
    )
    ends = filling_of(s)
    fixed = ends.light_batch == ends.full_batch
    fullness = 1.0 if fixed else logistic(logit(rough.part.fullness) + fill)
    chance = work.setup_chance
    if s.setup_time and not s.run_length:
        chance = logistic(logit(chance) + change * rough.congestion.fade)
    # Machines cannot be busy for more than all of the time.
    least_batch = work.load * ends.full_batch * machine_time(s, chance).mean / work.service.mean
    batch = min(max(ends.batch(fullness), least_batch), ends.full_batch)
    to_batch = wait_to_batch(s, fullness) * math.exp(0.0 if fixed else held * math.sqrt(fullness))
    departure_scv = (batch * (1 + rough.departure_scv) - 0.95) * math.exp(departures) - 0.05
    return _Means(queue_time, to_batch, batch, max(departure_scv, batch - 1), chance)
