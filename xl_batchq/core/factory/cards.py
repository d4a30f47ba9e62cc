"""The station card nearest to each station of a factory."""

import math

import numpy as np

from xl_batchq.core.factory.flows import renewal_shape
from xl_batchq.core.factory.layout import Floats, Layout, divide
from xl_batchq.core.factory.queue_types import Congestion, Operation, Outages, Streams
from xl_batchq.core.factory.queues import Queues, low_pass
from xl_batchq.core.factory.stops import Stops, open_share
from xl_batchq.model.station import Station


def lone_cards(layout: Layout) -> dict[int, Station]:
    """The stations that are exactly a card: one step, fed by a release, with no rule that a card lacks."""
    steps, cards = layout.steps, {}
    visitors = layout.by_station(1.0 * (steps.rate > 0))
    returned_to = np.bincount(steps.rework_to, steps.rework, len(steps.rate))
    for product, k in zip(layout.factory.products, layout.first_step[:-1].tolist(), strict=True):
        at = int(steps.station[k])
        if at < 0 or visitors[at] != 1 or not steps.rate[k] or returned_to[k] or steps.sampling[k] < 1:
            continue
        s, recipe = layout.factory.stations[at], steps.recipe[k]
        most, work = int(layout.recipes.max_batch[recipe]), float(steps.work[k] + steps.handling[k])
        if (
            len(s.breakdowns) > 1
            or len(s.maintenance) > 1
            or any(stop.basis != "time" for stop in s.maintenance)
            or s.changeovers
            or steps.overlaps[k]
            or ((s.avoid_setups or s.min_run > 1) and s.recipes > 1)
            or (most > 1 and not steps.per_batch[k])
            or not work
        ):
            continue
        sets_up = steps.state[k] >= 0 and (s.run_length or s.recipes > 1)
        card = Station.of(
            arrival_rate=product.arrival_rate / float(open_share(layout)[at]),
            arrival_scv=product.arrival_scv,
            transfer_batch=product.transfer_batch,
            process_time=work,
            process_scv=float(steps.work_scv[k] * (steps.work[k] / work) ** 2),
            machines=s.machines,
            min_batch=int(layout.recipes.min_batch[recipe]),
            max_batch=most,
            recipes=s.recipes,
            setup_time=float(steps.setup_time[k]) if sets_up else 0.0,
            setup_scv=s.setup_scv,
            run_length=s.run_length,
            warmup_time=s.warmup_time,
            warmup_scv=s.warmup_scv,
        )
        for b in s.breakdowns:
            card = card.changed(
                mean_uptime=b.mean_uptime,
                mean_repair=b.mean_repair,
                repair_scv=b.repair_scv,
                breakdown_basis=b.basis,
            )
        for m in s.maintenance:
            card = card.changed(
                pm_interval=m.interval,
                pm_time=m.duration,
                pm_scv=m.scv,
                pm_schedule=m.schedule,
                pm_max_delay=m.max_delay,
            )
        cards[at] = card
    return cards


class Cards:
    """Each station with equal recipes, its setups in its process time, one kind of failure and one of PM.

    Every card has the same spare machine time as its station. `queues` holds the cards as rough queues.
    """

    def __init__(self, layout: Layout, stops: Stops, queues: Queues, operation: Operation) -> None:
        self.layout = layout
        s, total, count = queues.streams, queues.total, len(layout.machines)
        used = s.copies * (s.rate > 0)
        # The limits must not move with the rates, or the plan would jump.
        most, least = (
            np.round(divide(total(used * x), total(used), 1.0)) for x in (s.max_batch, s.min_batch)
        )
        least = np.where(total(used * (s.max_batch - s.min_batch)) > 0, least, most)
        batch_rate, work = s.rate / operation.batch, s.fixed + operation.batch * s.each
        setup = operation.chance * s.setup
        square = work * work * (s.spread + s.scv) + 2 * work * setup + operation.chance * s.setup_square
        full_batches = total(s.rate / s.usual_max)
        time = divide(total(s.rate / s.usual_max * (work + setup)), full_batches)
        scv = np.maximum(
            divide(total(batch_rate * square) * operation.batches, operation.busy**2, 1.0) - 1, 0.0
        )
        # A station that trades setups for waits can run almost without rest, which no card could.
        free = np.maximum(queues.machines * (1 - operation.slack) - operation.lost, 0.0)
        time = np.where(
            total(s.pull + s.min_run - 1) > 1e-9, np.minimum(time, divide(free, full_batches)), time
        )
        none, ones = np.zeros(count), np.ones(count)
        streams = Streams(
            station=np.arange(count),
            copies=np.where(most > 1, total(used), 1.0),
            rate=full_batches * most,
            min_batch=least,
            max_batch=most,
            usual_max=most,
            fixed=time,
            each=none,
            spread=ones,
            scv=_snapped(scv),
            setup=none,
            setup_square=none,
            chance=none,
            share=none,
            forced=none,
            pull=none,
            min_run=ones,
        )
        o, frequency = queues.outages, operation.frequency(queues.outages)
        merged = []
        for kind in (stops.failure, ~stops.failure):
            often, lost, squares = (
                queues.of_outages(kind * frequency * x) for x in (1, o.duration, o.duration**2 * (1 + o.scv))
            )
            merged.append(
                (often, divide(lost, often), np.maximum(divide(squares * often, lost * lost) - 1, 0.0))
            )
        self.by_run = queues.of_outages(1.0 * (stops.failure & ~o.brought_on)) == 0
        self.regular = queues.of_outages(~stops.failure * (2.0 - o.staggered)) == 1
        urgency = ~stops.failure * frequency * o.duration
        delays = divide(
            queues.of_outages(urgency * o.duration / (o.duration + stops.max_delay)),
            queues.of_outages(urgency),
        )
        self.max_delay = np.maximum(divide(merged[1][1], delays, math.inf) - merged[1][1], 0.0)
        (failures, pms), durations, scvs = zip(*merged, strict=True)
        outages = Outages(
            station=np.tile(np.arange(count), 2),
            by_clock=np.append(failures * ~self.by_run, pms),
            by_work=np.append(divide(failures, operation.busy) * self.by_run, none),
            by_batch=np.append(none, none),
            duration=np.concatenate(durations),
            scv=_snapped(np.concatenate(scvs)),
            regular=np.append(none > 0, self.regular),
            staggered=np.append(none > 0, self.regular),
            brought_on=np.append(self.by_run, none > 0),
        )
        self.queues = Queues(queues.machines, streams, outages, queues.frequencies)

    def felt_scv(self, queues: Queues, congestion: Congestion, excess: Floats) -> Floats:
        """The SCV of independent gaps that would be as bursty as the arrivals, over the queue's memory."""
        s, cards = queues.streams, self.queues.streams
        pace = divide(congestion.operation.busy, congestion.operation.batches)
        near = low_pass(queues.frequencies, congestion.memory + pace / 2)
        near = near * (queues.frequencies / queues.frequencies[0])
        felt = (divide(queues.total(s.rate[:, None] * excess), queues.total(s.rate)[:, None]) * near).sum(
            axis=1
        )
        unit = (renewal_shape(queues.frequencies, cards.rate) * near).sum(axis=1)
        return _snapped(np.clip(1 + divide(felt, unit), 0.0, 10.0))

    def excess(self, arrival_scv: Floats) -> Floats:
        return (arrival_scv[:, None] - 1) * renewal_shape(self.queues.frequencies, self.queues.streams.rate)

    def card(self, at: int, arrival_scv: float) -> Station:
        s, o, place = self.queues.streams, self.queues.outages, self.layout.factory.stations[at]
        pm, machines = at + len(s.rate), place.machines
        uptime = math.inf
        if o.by_clock[at]:
            uptime = machines / o.by_clock[at] - o.duration[at]
        elif o.by_work[at]:
            uptime = 1 / o.by_work[at]
        return Station.of(
            arrival_rate=float(s.rate[at]),
            arrival_scv=arrival_scv,
            process_time=float(s.fixed[at]),
            process_scv=float(s.scv[at]),
            machines=machines,
            min_batch=int(s.min_batch[at]),
            max_batch=int(s.max_batch[at]),
            recipes=int(s.copies[at]),
            mean_uptime=float(uptime),
            mean_repair=float(o.duration[at]),
            repair_scv=float(o.scv[at]),
            breakdown_basis="run" if self.by_run[at] else "time",
            warmup_time=place.warmup_time,
            warmup_scv=place.warmup_scv,
            pm_interval=float(machines / o.by_clock[pm]) if o.by_clock[pm] else math.inf,
            pm_time=float(o.duration[pm]),
            pm_scv=float(o.scv[pm]),
            pm_schedule="fixed" if self.regular[at] else "random",
            pm_max_delay=float(self.max_delay[at]),
        )


def _snapped(scv: Floats) -> Floats:
    """Without rounding noise, so that the station models know an exponential or constant time."""
    return np.where(np.abs(scv - np.round(scv)) < 1e-9, np.round(scv), scv)
