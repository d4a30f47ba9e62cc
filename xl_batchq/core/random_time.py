"""A random time: its mean, variance and transform, and the ways in which times combine."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xl_batchq.model.errors import Numbers

# Below this SCV a time counts as nearly constant: its transform oscillates for long before it decays.
NEARLY_CONSTANT = 0.02


class RandomTime(NamedTuple):
    """A time that varies. The mean and variance may be arrays; the transform needs floats.

    `cumulant(z, blur)` is log E[exp(z·X)] for a real or complex array z, and is not finite at a
    real z where the expectation diverges. With `blur` > 0, each nearly constant part is smoothed
    over that share of its length, in a way that leaves its first seven moments alone. This lets a
    quadrature resolve the transform; pass 0 for the true one.
    """

    mean: Numbers
    variance: Numbers
    cumulant: Callable[[Numbers, float], Numbers]
    least_scv: Callable[[], float]

    @property
    def scv(self) -> Numbers:
        """Variance / mean², and 0 for a time that is always 0."""
        return self.variance / (self.mean * self.mean + (self.mean == 0))

    @property
    def second_moment(self) -> Numbers:
        return self.variance + self.mean * self.mean

    @property
    def residual(self) -> Numbers:
        """What is left, on average, of such a time that is under way: E[X²] / 2E[X]."""
        return self.mean * (1 + self.scv) / 2

    def laplace(self, s: Numbers) -> Numbers:
        """E[exp(−s·X)]."""
        return np.exp(self.cumulant(-s, 0.0))

    def then(self, other: RandomTime) -> RandomTime:
        """This time followed by an independent one."""
        return RandomTime(
            self.mean + other.mean,
            self.variance + other.variance,
            lambda z, blur: self.cumulant(z, blur) + other.cumulant(z, blur),
            lambda: min(self.least_scv(), other.least_scv()),
        )

    def with_chance(self, chance: Numbers) -> RandomTime:
        """This time with probability `chance`, and otherwise none: a setup before some batches.

        >>> setup = gamma(80, scv=1).with_chance(0.01)
        >>> round(setup.mean, 6), round(setup.variance, 6)
        (0.8, 127.36)
        """
        return RandomTime(
            chance * self.mean,
            chance * (self.variance + (1 - chance) * self.mean * self.mean),
            lambda z, blur: log1p(chance * np.expm1(self.cumulant(z, blur))),
            self.least_scv,
        )

    def interrupted(self, failure_rate: Numbers, repair: RandomTime) -> RandomTime:
        """The time to finish this much work when Poisson failures stop it and it resumes.

        Mean E[S]·(1 + η·E[D]); variance Var[S]·(1 + η·E[D])² + E[S]·η·E[D²].
        """
        stretch = 1 + failure_rate * repair.mean
        return RandomTime(
            self.mean * stretch,
            self.variance * stretch * stretch + self.mean * failure_rate * repair.second_moment,
            lambda z, blur: self.cumulant(z + failure_rate * np.expm1(repair.cumulant(z, blur)), blur),
            lambda: min(self.least_scv(), repair.least_scv()),
        )


def gamma(mean: Numbers, scv: Numbers = 1.0) -> RandomTime:
    """A gamma time: exponential at SCV 1 and constant at SCV 0.

    The sum of k such times is `gamma(k * mean, scv / k)`.

    >>> float(gamma(2.0).laplace(0.5))
    0.5
    """

    def cumulant(z: Numbers, blur: float) -> Numbers:
        exact = z * mean if scv < 1e-12 else -log1p(z * (-mean * scv)) / scv
        if blur and scv < NEARLY_CONSTANT:
            square = np.square(np.minimum(np.abs(np.imag(z)) * (mean * blur), 2.0))
            return exact - np.square(np.square(square))
        return exact

    return RandomTime(mean, scv * mean * mean, cumulant, lambda: scv if mean else np.inf)


def mixture(chances: Sequence[float], times: Sequence[RandomTime]) -> RandomTime:
    """One of `times`, drawn with `chances` that sum to 1."""
    parts = [(chance, time) for chance, time in zip(chances, times, strict=True) if chance > 0]
    mean = sum(chance * time.mean for chance, time in parts)
    return RandomTime(
        mean,
        sum(chance * (time.variance + (time.mean - mean) ** 2) for chance, time in parts),
        lambda z, blur: log1p(sum(chance * np.expm1(time.cumulant(z, blur)) for chance, time in parts)),
        lambda: min(time.least_scv() for _, time in parts),
    )


def log1p(z: Numbers) -> Numbers:
    """log(1 + z). numpy's own loses the real part of a small complex z, which heavy traffic needs."""
    if not np.iscomplexobj(z):
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.log1p(z)
    x, y = z.real, z.imag
    excess = x * (2 + x) + y * y
    near_zero = np.less(excess, -0.5)
    size = np.log1p(np.maximum(excess, -0.5))
    if near_zero.any():
        size = np.where(near_zero, np.log((1 + x) ** 2 + y * y + 1e-300), size)
    return 0.5 * size + 1j * np.arctan2(y, 1 + x)
