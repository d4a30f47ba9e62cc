"""A rough queue for every station at once, which feels each source of variability at its own time scale.

Its answers are used as ratios: the station as it is, against the nearest station card. Variability is a
spectrum over a grid of frequencies; see `flows`.
"""

import math

import numpy as np

from xl_batchq.core.factory.layout import Floats, divide
from xl_batchq.core.factory.queue_types import Congestion, Operation, Streams
from xl_batchq.core.factory.setups import within_min_run
from xl_batchq.core.factory.stops import Stops
from xl_batchq.core.factory.urgency import joining

GRID_RATIO = 3.0
_WINDOWS = np.linspace(0, 1, 28)
_DELAYS = np.linspace(0, 1, 56)


class Queues:
    def __init__(self, machines: Floats, streams: Streams, stops: Stops, frequencies: Floats) -> None:
        self.machines, self.streams, self.stops, self.frequencies = machines, streams, stops, frequencies
        self.starts = np.flatnonzero(np.diff(streams.station, prepend=-1))
        self.each_rate = streams.rate / streams.copies
        self._lost = [
            self.of_stops(stops.duration * x)[:, None]
            for x in (stops.by_clock, stops.by_work, stops.by_batch)
        ]
        s = streams
        least = within_min_run(s.chance * np.where(s.pull > 0, s.forced, 1.0), s.min_run)
        _, busy, batches, lost = (x[:, 0] for x in self._use(1 / s.usual_max[:, None], least[:, None]))
        self.least_slack = np.maximum(1 - (busy + lost) / machines, 1e-12)  # with an endless queue
        self.rigid = self.total(s.in_demand * (s.usual_max - s.min_batch + s.pull + s.min_run - 1)) < 1e-9
        self.pace = np.where(busy > 0, divide(busy, batches * machines), 1.0)
        # Part-filled batches and setups that a wait of D does not avoid take at most this much, over D.
        self._waste = self.total(s.copies * s.in_demand * (s.fixed * (s.usual_max > 1) + s.setup)) / machines

    def total(self, by_stream: Floats) -> Floats:
        return np.add.reduceat(by_stream, self.starts)

    def of_stops(self, values: Floats) -> Floats:
        sums = np.zeros((len(self.machines), *values.shape[1:]))
        np.add.at(sums, self.stops.station, values)
        return sums

    def occupancy(self, operation: Operation) -> Floats:
        return (operation.busy + operation.lost) / self.machines

    def job_squares(self, operation: Operation) -> Floats:
        """The rate of batches times the mean square of their time, setups included."""
        s = self.streams
        work = s.fixed + operation.batch * s.each
        square = work * work * (s.spread + s.scv) + operation.chance * (2 * work * s.setup + s.setup_square)
        return self.total(s.rate / operation.batch * square)

    def effective_scv(self, operation: Operation) -> Floats:
        """The SCV of a batch's time on the machine, if setups and stops are counted in it."""
        o = self.stops
        variance = self.job_squares(operation) - divide(operation.busy**2, operation.batches)
        variance += self.of_stops(
            o.frequency(operation.working, operation.batches) * o.duration**2 * (1 + o.scv)
        )
        return np.maximum(divide(variance * operation.batches, (operation.busy + operation.lost) ** 2), 0.0)

    def settle(
        self, excess: Floats, before: Congestion | None = None, visits: Floats | float = 1.0
    ) -> Congestion:
        """One round towards the balance of waits, batch sizes and setups, given the streams' excess."""
        ones = np.ones(len(self.machines))
        operation = before.operation if before else self._operate(self.pace / 2, ones, excess, self.pace)
        backlog, peakedness, work_spectrum, stop_spectrum = self._backlog(operation, excess, visits)
        slack = operation.slack
        # With little work, nearly all of the backlog is stops that overlap, and a lot waits as they would.
        wait = divide(backlog, operation.busy + operation.lost * slack)
        delayed = self._delayed(1 - slack, peakedness) + 1e-30
        return Congestion(
            operation=self._operate(wait / delayed * slack, peakedness, excess, operation.delay),
            memory=backlog / (delayed * self.machines * slack),
            work_spectrum=work_spectrum,
            stop_spectrum=stop_spectrum,
        )

    def _delayed(self, occupancy: Floats, peakedness: Floats) -> Floats:
        """Sakasegawa's chance of a wait, on Hayward's equivalent number of machines."""
        return np.minimum(occupancy, 1.0) ** (np.sqrt(2 * np.maximum(self.machines / peakedness, 1) + 2) - 1)

    def _use(self, per_lot: Floats, chance: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Machines working, machines busy, batches and machines lost, for columns of batches per lot."""
        s = self.streams
        batch_rate = s.rate[:, None] * per_lot
        working = self.total(batch_rate * s.fixed[:, None]) + self.total(s.rate * s.each)[:, None]
        batches = self.total(batch_rate)
        lost = self._lost[0] + self._lost[1] * working + self._lost[2] * batches
        return working, working + self.total(batch_rate * chance * s.setup[:, None]), batches, lost

    def _operate(self, noise: Floats, peakedness: Floats, excess: Floats, usual_delay: Floats) -> Operation:
        """Treat the wait D for a machine as a diffusion with variance 2·noise and drift occupancy(D) − 1.

        A longer wait makes fuller batches and fewer setups. Where it does neither, D is exponential
        with mean noise / (1 − occupancy). The first column of each table is for a batch that does not wait.
        """
        s, at = self.streams, self.streams.station
        noise = noise + 1e-6 * self.pace
        # However steady the work, a wait varies with how far the running batches have got.
        floor = 0.1 * np.minimum(self._waste, self.pace) * ~self.rigid
        noise = np.hypot(noise, floor)
        span = np.log(40 * (30 + 6 * self._waste / noise) / self.least_slack)
        delays = noise[:, None] / 40 * np.exp(span[:, None] * _DELAYS)
        delays[:, 0] = 0.0
        delay = delays[at]

        burst = (excess * band(self.frequencies, usual_delay / 2)[at]).sum(axis=1)[:, None]
        instant = np.maximum(excess[:, -1:], 0.0) / 2
        mates = instant + np.maximum(burst / 2 - instant, 0.0) * delay / (delay + usual_delay[at, None] / 2)
        room = (s.usual_max - s.min_batch)[:, None]
        joined = joining(self.each_rate[:, None] * delay + mates, room, 1 + burst)
        per_lot = 1 / (s.min_batch[:, None] + joined)
        waited = s.min_batch[:, None] * delay + _integral(joined, delay)

        # One machine empties a state's queue, so its runs outlast the number that waits on average.
        forced, pull = s.forced[:, None], s.pull * (1 + 0.5 / self.machines[at])
        chance = s.chance[:, None] * (forced + (1 - forced) / (1 + pull[:, None] * delay))
        # A machine that waits to complete its minimum run is of no use to other lots. The last does not wait.
        lined_up, waits = self.each_rate[:, None] * delay, (1 - 1 / self.machines[at])[:, None]
        short = s.min_run[:, None] - 1
        lacking = divide(2 * short, 2 * short + lined_up)
        run = s.min_run[:, None] - short * (1 - waits) * lacking**4
        held = divide(self.total(waits * lacking * s.rate[:, None]), self.total(s.rate)[:, None])
        drift = self._occupancy(per_lot, within_min_run(chance, run)) - 1
        drift *= 1 - (drift < 0) * held
        # Of the machines that a batch finds idle, one may already be in its state.
        others = np.sqrt(self.machines) - 1
        chance[:, 0] /= 1 + s.share * (others * (1 + others * self.least_slack))[at]
        chance = within_min_run(chance, run)
        unhindered = self._occupancy(per_lot[:, :1], chance[:, :1])[:, 0]
        unhindered += np.maximum(1 - unhindered, 0.0) * held[:, 0]

        exponent = _integral(drift, delays) / noise[:, None]
        density = np.exp(exponent - exponent.max(axis=1, keepdims=True))
        weights = density * delays * (span * _DELAYS[1])[:, None]
        weights[:, 1] /= -np.expm1(-span * _DELAYS[1])
        mass = weights.sum(axis=1)
        weights /= mass[:, None]
        mean = (weights * delays).sum(axis=1)
        deviation = np.sqrt((weights * np.square(delays - mean[:, None])).sum(axis=1))
        delayed = self._balance(unhindered, noise * density[:, 0] / mass, peakedness)
        weights *= delayed[:, None]
        weights[:, 0] = 1 - delayed

        batch_weights = weights[at] * per_lot
        batch = np.clip(1 / batch_weights.sum(axis=1), s.min_batch, s.max_batch)
        setups = (batch_weights * chance).sum(axis=1) * batch
        working, busy, batches, lost = (x[:, 0] for x in self._use(1 / batch[:, None], setups[:, None]))
        spare = np.maximum(1 - (busy + lost) / self.machines, 1e-12)
        return Operation(
            batch=batch,
            full=np.clip(divide(batch - s.min_batch, room[:, 0], 1.0), 0, 1),
            chance=setups,
            wait_to_batch=divide(s.min_batch * (s.min_batch - 1) / 2, self.each_rate * batch),
            queue_time=(batch_weights * waited).sum(axis=1),
            working=working,
            busy=busy,
            batches=batches,
            lost=lost,
            delayed=delayed,
            delay=mean,
            slack=np.where(
                self.rigid, spare, np.minimum(noise / (deviation + 1e-9 * mean), self.least_slack)
            ),
        )

    def _occupancy(self, per_lot: Floats, chance: Floats) -> Floats:
        _, busy, _, lost = self._use(per_lot, chance)
        return (busy + lost) / self.machines[:, None]

    def _balance(self, unhindered: Floats, spare: Floats, peakedness: Floats) -> Floats:
        """The chance of a wait that matches the occupancy, which is 1 − spare while batches wait."""
        power = np.sqrt(2 * np.maximum(self.machines / peakedness, 1) + 2) - 1
        slope = 1 - np.minimum(spare, 1.0) - unhindered
        # Solved for the occupancy x = unhindered + slope·x^power, by Newton's method from above.
        x = np.minimum(np.maximum(unhindered, unhindered + slope), 1.0)
        for _ in range(12):
            rising = slope * x ** (power - 1)
            x = np.clip(x - (x - unhindered - rising * x) / np.maximum(1 - power * rising, 0.5), 0.0, 1.0)
        return x**power

    def _backlog(
        self, operation: Operation, excess: Floats, visits: Floats | float
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean work that waits, the peakedness, and the spectra of work and of stops.

        Spitzer's identity gives the backlog as ∫ E[X(t)⁺]/t dt, where X(t) is the machine time wanted in a
        window of length t less what there is. X is taken to be gamma with its first three cumulants.
        """
        from scipy.special import gammaincc

        s, o, w, machines = self.streams, self.stops, self.frequencies, self.machines
        batch_rate, work = s.rate / operation.batch, s.fixed + operation.batch * s.each
        setup = operation.chance * s.setup
        filling = low_pass(w, divide(operation.batch - 1, 2 * self.each_rate))
        # Lots that join a batch with room to spare bring no work, and so no variability either.
        telling = (s.min_batch + operation.full**2 * (operation.batch - s.min_batch)) / operation.batch**2
        of_batches = filling * ((1 + excess) * telling[:, None] - 1)
        white = self.job_squares(operation)
        work_spectrum = white[:, None] + self.total(
            (batch_rate * (work * work * s.spread + (2 * work + setup) * setup))[:, None] * of_batches
        )
        work_spectrum = np.maximum(work_spectrum, 0.0)
        residual = divide(white, 2 * operation.busy)

        frequency = o.frequency(operation.working, operation.batches)
        up = np.maximum(1 - frequency * o.duration / machines[o.station], 0.0)
        period = divide(np.where(o.staggered, 1.0, machines[o.station]), frequency)
        evenness = o.regular[:, None] * low_pass(w, period / 2)
        lasting = o.duration * (1 + o.scv) / 2
        power = (frequency * o.duration**2 * np.where(o.regular, 1, up * up))[:, None]
        each_stop = power * (o.scv[:, None] + 1 - evenness) * low_pass(w, lasting * up)
        follows = divide(frequency * o.duration * o.brought_on, operation.busy[o.station])
        stretch = 1 + self.of_stops(follows[:, None] * low_pass(w, np.where(o.regular, period / 2, lasting)))
        stop_spectrum = self.of_stops(each_stop)

        spare = machines * operation.slack
        # Where lots soon return, a station's own variability counts for less, and its arrivals' for more.
        own = np.broadcast_to(2 / (1 + visits), machines.shape)[:, None]
        plain = self.total(batch_rate * (work * work * s.spread + (2 * work + setup) * setup))[:, None]
        arriving = work_spectrum - white[:, None]
        felt = 2 * plain + own * (white[:, None] - 2 * plain) + (2 - own) * arriving
        jobs = np.maximum(felt, own * own * work_spectrum) * stretch * stretch * low_pass(w, residual)
        stopping = stop_spectrum * own
        longest = (jobs + stopping).max(axis=1) / spare
        stop_size = divide(
            self.of_stops(power[:, 0] * o.duration * (1 + o.scv) * (1 + 2 * o.scv)),
            self.of_stops(power[:, 0] * (1 + o.scv)),
        )
        job_size = 2 * residual * (2 - divide(operation.busy**2, operation.batches * white, 1.0))
        first = np.where(residual > 0, residual, 1.0) / (20 * np.sqrt(machines))
        span = np.log(2 + 30 * (longest / spare + (job_size + stop_size) * (1 + 1 / spare)) / first)
        t = first[:, None] * np.exp(span[:, None] * _WINDOWS)
        kernel = _window_weights(t, w)
        of_jobs, of_stops, of_poisson = (
            t * np.einsum("stw,sw->st", kernel, spectrum)
            for spectrum in (jobs, stopping, white[:, None] * low_pass(w, residual))
        )
        variance = of_jobs + of_stops
        third = of_jobs * np.minimum(divide(of_jobs, of_poisson), 1e6) * _within(
            t, job_size
        ) + of_stops * _within(t, stop_size)
        scale = np.maximum(divide(third, 2 * variance), 1e-3 * np.sqrt(variance) + 1e-150)
        shape, beyond = variance / scale**2 + 1e-12, spare[:, None] * t / scale
        above = shape * gammaincc(shape + 1, shape + beyond) - (shape + beyond) * gammaincc(
            shape, shape + beyond
        )
        above = np.maximum(above, 0.0) * scale
        step = span * _WINDOWS[1]
        backlog = step * (above.sum(axis=1) + above[:, 0] / np.expm1(step))
        peakedness = divide(variance[:, 0] / first**2, operation.busy + operation.lost, 1.0)
        return backlog, np.maximum(peakedness, 0.05), work_spectrum, stop_spectrum


def low_pass(frequencies: Floats, times: Floats) -> Floats:
    """A row for each time: what is left at each frequency of something smeared over that long."""
    return 1 / (1 + np.square(np.minimum(times[:, None] * frequencies, 1e100)))


def band(frequencies: Floats, times: Floats) -> Floats:
    """A row for each time: weights that read a spectrum at about the frequency 1 / time."""
    passed = low_pass(frequencies, np.maximum(times, 0.3 / frequencies[-1]))
    weights = np.square(passed * (1 - passed)) + 1e-200
    return weights / weights.sum(axis=1, keepdims=True)


def _integral(values: Floats, points: Floats) -> Floats:
    """Along each row, from its first point to every other."""
    sums = np.zeros(points.shape)
    np.cumsum((values[:, 1:] + values[:, :-1]) / 2 * np.diff(points), axis=1, out=sums[:, 1:])
    return sums


def _within(windows: Floats, size: Floats) -> Floats:
    """How much of a job or stop of this size falls in a window."""
    return windows * size[:, None] / (windows + size[:, None])


def _window_weights(windows: Floats, frequencies: Floats) -> Floats:
    """The weight of each frequency in the variance over a window, for each time unit of the window.

    This is Fejér's kernel without its ripples: the rational function with the same value and curvature
    at 0, the same tail and the same area. The lowest frequency also stands for all below it.
    """
    u = np.minimum(windows[..., None] * frequencies, 1e50)
    square = u * u
    weights = (
        u
        * (1 + 0.04234 * square)
        / (1 + square * (0.12567 + 0.02117 * square))
        * (math.log(GRID_RATIO) / math.pi)
    )
    weights[..., 0] += np.arctan(u[..., 0] / (2 * math.sqrt(GRID_RATIO))) * (2 / math.pi)
    return weights
