"""Every kind of stop at every station, as one table."""

import math
from dataclasses import dataclass

import numpy as np

from xl_batchq.core.factory.layout import Flags, Floats, Layout, Whole
from xl_batchq.model.errors import OutOfRange
from xl_batchq.model.stops import BASES


@dataclass(frozen=True, kw_only=True)
class Stops:
    """A row for each kind of stop at each station."""

    station: Whole
    basis: Whole  # a position in BASES
    interval: Floats
    duration: Floats
    scv: Floats
    max_delay: Floats
    failure: Flags
    regular: Flags
    sound: Floats  # by station: the share of its clock that failures at any time leave
    usable: Floats  # by station: what maintenance on the clock leaves of that

    def by_station(self, values: Floats) -> Floats:
        return np.bincount(self.station, values, len(self.sound)).astype(float)

    def frequency(self, layout: Layout, work: Floats, batches: Floats) -> Floats:
        """The rate of stops at the whole station on the factory's clock, given its rates of work."""
        steps = layout.steps
        lot_size = np.array([product.lot_size for product in layout.factory.products])[steps.product]
        clock = layout.machines * open_share(layout)
        counts = np.array(
            [clock, work, layout.by_station(steps.rate * lot_size), layout.by_station(steps.rate), batches]
        )
        up = np.where(self.failure & (self.basis == 0), self.sound[self.station], 1.0)
        return counts[self.basis, self.station] * up / self.interval


def list_stops(layout: Layout) -> Stops:
    rows: list[tuple] = []
    for i, s in enumerate(layout.factory.stations):
        rows += [
            (i, BASES.index(b.basis), b.mean_uptime, b.mean_repair, b.repair_scv, 0, True, False)
            for b in s.breakdowns
        ]
        rows += [
            (
                i,
                BASES.index(m.basis),
                m.interval,
                m.duration,
                m.scv,
                m.max_delay,
                False,
                m.schedule == "fixed",
            )
            for m in s.maintenance
        ]
    table = np.array([row for row in rows if row[2] < math.inf and row[3] > 0], dtype=float).reshape(-1, 8).T
    station, basis, failure = table[0].astype(int), table[1].astype(int), table[6] > 0
    share, count = (basis == 0) * table[3] / table[2], len(layout.machines)
    sound = 1 / (1 + np.bincount(station, share * failure, count))
    usable = sound - np.bincount(station, share * ~failure, count)
    for i in np.flatnonzero(usable <= 1e-9).tolist():
        raise OutOfRange(
            f"Stops take all the time of {layout.factory.stations[i].name}, so it would never work: "
            "shorten them, or check the units of their intervals."
        )
    return Stops(
        station=station,
        basis=basis,
        interval=table[2],
        duration=table[3],
        scv=table[4],
        max_delay=table[5],
        failure=failure,
        regular=table[7] > 0,
        sound=sound,
        usable=usable,
    )


def open_share(layout: Layout) -> Floats:
    """The share of the factory's clock in which each station works."""
    week = layout.factory.days_per_week
    days = np.nan_to_num(layout.column("days_per_week"), nan=week)
    day = layout.column("day_share")
    return (np.floor(days) * day + np.minimum(days % 1, day)) / week
