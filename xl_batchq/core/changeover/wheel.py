"""A product wheel: a cyclic polling system with exhaustive service and Poisson arrivals."""

from dataclasses import dataclass

import numpy as np

from xl_batchq.core.changeover.sequence import Array
from xl_batchq.model.errors import Numbers, require_stable


@dataclass(frozen=True, eq=False, kw_only=True)
class Wheel:
    """The machine sets up for each product in turn and runs it until none is left.

    It keeps turning when it is empty. `setup_time[i]` is the setup to product i from the one before.

    >>> two = Wheel(
    ...     mix=np.full(2, 0.5), process_time=np.ones(2), process_scv=np.ones(2),
    ...     setup_time=np.ones(2), setup_scv=np.zeros(2),
    ... )
    >>> round(float(two.queue_time(0.5)), 6)
    2.5
    """

    mix: Array
    process_time: Array
    process_scv: Array
    setup_time: Array
    setup_scv: Array

    @property
    def time_on_machine(self) -> float:
        """The mean process time. Setups belong to no job: they count in the queue time."""
        return float(self.mix @ self.process_time)

    def load(self, arrival_rate: Numbers) -> Numbers:
        """Setups are not in the load: with an endless queue the runs are endless too."""
        return arrival_rate * self.time_on_machine

    def turn_time(self, arrival_rate: Numbers) -> Numbers:
        """The mean time for one turn of the wheel."""
        return float(self.setup_time.sum()) / (1 - self.load(arrival_rate))

    def setup_share(self, arrival_rate: float) -> float:
        """The share of all time that goes on setups: all that is not spent processing."""
        return 1 - self.load(arrival_rate) if self.setup_time.any() else 0.0

    def run_lengths(self, arrival_rate: float) -> Array:
        """The mean number of jobs of each product in one turn."""
        return arrival_rate * self.mix * self.turn_time(arrival_rate)

    def queue_time(self, arrival_rate: Numbers, method: str = "formula") -> Numbers:
        """The exact mean wait until processing starts, whatever the method."""
        require_stable(self.load(arrival_rate), arrival_rate)
        return np.vectorize(lambda rate: self.mix @ self.queue_times(rate), [float])(arrival_rate)[()]

    def queue_times(self, arrival_rate: float) -> Array:
        """Each product's exact mean queue time.

        To one product the machine is an M/G/1 queue that is away for a time I between visits, so
        the wait is λ·E(S²)/(2(1 − ρ)) + E(I²)/(2·E(I)), with that product's own λ, S and ρ.
        """
        require_stable(self.load(arrival_rate), arrival_rate)
        if arrival_rate == 0:
            return np.zeros(len(self.mix))
        loads = arrival_rate * self.mix * self.process_time
        residual = loads * self.process_time * (1 + self.process_scv) / (2 * (1 - loads))
        turn = self.turn_time(arrival_rate)
        # Variances are per unit of turn time, which keeps them finite when there are no setups.
        setup_noise = self.setup_scv * self.setup_time * (self.setup_time / (turn or 1.0))
        away = _absence_variances(loads / (1 - loads), setup_noise, 2 * residual / (1 - loads))
        return residual + away / (2 * (1 - loads)) + (1 - loads) * turn / 2


def _absence_variances(growth: Array, setup_noise: Array, visit_noise: Array) -> Array:
    """The variance of the time between the end of one visit to a product and the start of the next.

    The state is the time since each product was last emptied. A setup adds to every entry. So does
    a visit, whose mean is `growth` times that product's entry, which it then sets to 0. Both steps
    are linear, so over one turn the covariance goes from C to M·C·Mᵀ + Q. Squaring M sums the series.
    """
    count = len(growth)

    def visit(matrix: Array, i: int) -> None:
        matrix += growth[i] * matrix[i]
        matrix[i] = 0

    def one_turn(covariance: Array) -> Array:
        variances = np.empty(count)
        for i in range(count):
            covariance += setup_noise[i]
            variances[i] = covariance[i, i]
            visit(covariance, i)
            visit(covariance.T, i)
            covariance += visit_noise[i]
            covariance[i] = covariance[:, i] = 0
        return variances

    turns, covariance = np.eye(count), np.zeros((count, count))
    for i in range(count):
        visit(turns, i)
    one_turn(covariance)
    for _ in range(60):  # 2^60 turns: enough for any load that counts as below 100%
        if turns.max() < 1e-9:
            break
        covariance += turns @ covariance @ turns.T
        turns = turns @ turns
    return one_turn(covariance)
