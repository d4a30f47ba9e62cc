"""What it costs lots to pass between stations that work different hours.

Lots are taken as a fluid through one week, which repeats. Each station holds what arrives while it is
closed, or faster than it can work, and passes it on in its own hours.
"""

import math

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.links import links

_SLOTS_A_DAY = 48
_ROUNDS = 10
_EXPONENTIAL = np.array([0.137, 0.477, 1.0, 2.386])  # its means between the quartiles


def closed_hours(layout: Layout, load: Floats, wait: Floats, on_machine: Floats) -> tuple[Floats, Floats]:
    """By station: the wait that the hours add, and the factory time that passes for each unit of its own.

    `wait` and `on_machine` are a visit's mean times on the station's clock.
    """
    factory, count = layout.factory, len(layout.machines)
    week = factory.days_per_week
    day, days = layout.column("day_share")[:, None], np.nan_to_num(layout.column("days_per_week"), nan=week)
    if (day == 1).all() and (days == week).all():
        return np.zeros(count), np.ones(count)
    edges = np.linspace(0, week, math.ceil(week * _SLOTS_A_DAY) + 1)
    open_until = np.minimum(edges, days[:, None])
    local = (np.floor(open_until) * day + np.minimum(open_until % 1, day)) * factory.day_length
    edges, period = edges * factory.day_length, week * factory.day_length
    even = edges / period  # this and the other profiles are cumulative shares of a week's lots
    can_start = local / local[:, -1:] / np.maximum(load, 1e-6)[:, None]

    between, released, transit = links(layout)
    inflow = between.sum(axis=0) + layout.by_station(released)
    sources = divide(between.T, inflow[:, None])
    passed_on = local / local[:, -1:]
    for _ in range(_ROUNDS):
        arrived = sources @ passed_on + (1 - sources.sum(axis=1))[:, None] * even
        surplus = arrived - can_start
        surplus = np.concatenate([surplus[:, :-1], surplus + surplus[:, -1:]], axis=1)
        held = (surplus - np.minimum.accumulate(surplus, axis=1))[:, -len(edges) :]
        started = arrived - held
        left = np.empty_like(started)
        for i in range(count):
            lags = on_machine[i] + wait[i] * _EXPONENTIAL[:, None]
            left[i] = _earlier(local[i] - lags, local[i], started[i]).mean(axis=0)
            passed_on[i] = _earlier(edges - transit[i], edges, left[i])
        passed_on -= passed_on[:, :1]
    stay = np.trapezoid(started - left, edges)
    # A queue that is gone before its slot ends counts for only that part of the slot.
    lasts = np.minimum(divide(held[:, :-1], np.diff(can_start - arrived), 1.0), 1.0)
    waited = ((held[:, :-1] * lasts + held[:, 1:]) / 2) @ np.diff(edges)
    return waited, np.maximum(divide(stay, wait + on_machine, 1.0), 1.0)


def _earlier(times: Floats, clock: Floats, profile: Floats) -> Floats:
    """A cumulative weekly profile at these times, which may lie in earlier weeks."""
    weeks, rest = np.divmod(times, clock[-1])
    return weeks + np.interp(rest, clock, profile)
