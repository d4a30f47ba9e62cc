"""What a factory can do with endless queues, and so how loaded its stations are."""

from dataclasses import dataclass, replace

import numpy as np

from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.setups import Setups, list_setups, within_min_run
from xl_batchq.core.factory.stops import Stops, list_stops, open_share
from xl_batchq.core.factory.urgency import Urgency, urgency
from xl_batchq.model.errors import FULL_LOAD, OutOfRange


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """By station, with full batches and no avoidable setup. Rates are on the factory's clock."""

    load: Floats
    availability: Floats
    batches: Floats
    working: Floats  # machines, on average
    setting_up: Floats
    setups: Setups
    stops: Stops
    urgency: Urgency

    @property
    def overloaded(self) -> bool:
        return bool((self.load >= FULL_LOAD).any())

    def with_loads(self, load: Floats) -> "Capacity":
        """The same, with loads that are known more exactly."""
        return replace(self, load=load)


def capacity(layout: Layout) -> Capacity:
    """Load is work, and the stops that work brings on, over the time that shifts and other stops leave."""
    steps, setups, stops = layout.steps, list_setups(layout), list_stops(layout)
    batch, forced = urgent = urgency(layout, setups)
    chance = within_min_run(setups.chance * np.where(setups.pull > 0, forced, 1.0), setups.min_run)
    batch_rate = steps.rate / batch
    batches = layout.by_station(batch_rate)
    working = layout.by_station(
        batch_rate * (steps.handling + np.where(steps.per_batch, 1, batch) * steps.work)
    )
    setting_up = layout.by_station(batch_rate * chance * setups.time)
    brought_on = stops.by_station(
        stops.frequency(layout, working, batches) * stops.duration * (stops.basis > 0)
    )
    usable = open_share(layout) * stops.usable
    load = (working + setting_up + brought_on) / (layout.machines * usable)
    if not (load < 1e12).all():
        raise OutOfRange(
            "A station's load is beyond all measure: check the units of the demand and the times."
        )
    return Capacity(
        load=load,
        availability=divide(working + setting_up, layout.machines * load, usable),
        batches=batches,
        working=working,
        setting_up=setting_up,
        setups=setups,
        stops=stops,
        urgency=urgent,
    )
