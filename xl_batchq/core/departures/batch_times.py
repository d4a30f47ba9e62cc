"""The batch times of the departure model: constant, gamma, negative binomial or from a table."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from xl_batchq.core.departures.chain import Floats
from xl_batchq.core.random_time import RandomTime, gamma, log1p, mixture
from xl_batchq.model.errors import Numbers, OutOfRange, plain

_WHOLE = 1e-9  # this close to a whole number of steps is a whole number, as in 0.3 / 0.1


class BatchTime(NamedTuple):
    """A batch time with its distribution.

    `longer(t)` is P(B > t) for an array t, and `longest(chance)` a time that B exceeds with at most
    that chance. `peaks` are the times of a constant or a table.
    """

    shape: str
    time: RandomTime
    longer: Callable[[Floats], Floats]
    longest: Callable[[float], float]
    peaks: tuple[float, ...] = ()


def from_moments(mean: float, scv: float, time_step: float = 0.0) -> BatchTime:
    """Constant at SCV 0. Otherwise gamma or, with a step, one step plus a negative binomial.

    >>> from_moments(30, 29 / 30, time_step=1).shape
    'geometric'
    """
    if scv < 1e-12:
        return from_table([mean], [1.0], time_step)._replace(shape="constant")
    return _negative_binomial(mean, scv, time_step) if time_step else _gamma(mean, scv)


def from_table(times: Sequence[float], chances: Sequence[float], time_step: float = 0.0) -> BatchTime:
    """One of `times`, with `chances` that sum to 1."""
    rows = sorted((time, chance) for time, chance in zip(times, chances, strict=True) if chance > 0)
    peaks, weights = zip(*rows, strict=True)
    if peaks[-1] == 0:
        raise OutOfRange("batch_time is always 0: enter a time above 0.")
    for peak in peaks if time_step else ():
        if not is_multiple(peak, time_step):
            raise OutOfRange(
                f"The batch time {plain(peak, 6)} is not a whole number of steps of {plain(time_step, 6)}: "
                "choose a time_step that divides it, or leave time_step out."
            )
    beyond = np.append(np.cumsum(weights[::-1])[::-1], 0.0)
    return BatchTime(
        "table",
        gamma(peaks[0], 0) if len(peaks) == 1 else mixture(weights, [gamma(peak, 0) for peak in peaks]),
        lambda t: beyond[np.searchsorted(peaks, t, side="right")],
        lambda chance: peaks[-1],
        peaks,
    )


def is_multiple(time: float, step: float) -> bool:
    return abs(time / step - round(time / step)) <= _WHOLE * time / step


def _gamma(mean: float, scv: float) -> BatchTime:
    def longer(t: Floats) -> Floats:
        from scipy.special import gammaincc

        return gammaincc(1 / scv, t / (mean * scv))

    def longest(chance: float) -> float:
        from scipy.special import gammainccinv

        return float(gammainccinv(1 / scv, chance)) * mean * scv

    return BatchTime("exponential" if scv == 1 else "gamma", gamma(mean, scv), longer, longest)


def _negative_binomial(mean: float, scv: float, step: float) -> BatchTime:
    """After the first step come a Poisson number of steps whose mean is itself gamma."""
    more = mean / step - 1
    if more <= _WHOLE:
        raise OutOfRange(
            "A batch time that varies must average more than one step: shorten time_step, "
            "or set process_scv to 0."
        )
    excess = scv * (more + 1) ** 2 / more - 1  # variance / mean − 1, of the further steps
    if excess < -_WHOLE:
        raise OutOfRange(
            f"With this time_step a negative binomial batch time has an SCV of at least "
            f"{plain(more / (more + 1) ** 2, 4)}: shorten time_step, raise process_scv, or set it to 0."
        )
    excess = max(excess, _WHOLE)
    size = more / excess

    def cumulant(z: Numbers, blur: float) -> Numbers:
        return z * step - size * log1p(-excess * np.expm1(z * step))

    def longer(t: Floats) -> Floats:
        from scipy.special import betainc

        steps = np.floor(t / step)
        return np.where(steps < 1, 1.0, betainc(np.maximum(steps, 1), size, excess / (1 + excess)))

    def longest(chance: float) -> float:
        times = mean * 1.05 ** np.arange(500.0)
        return float(times[np.argmax(longer(times) <= chance)])

    shape = "geometric" if math.isclose(size, 1, rel_tol=1e-6) else "negative binomial"
    return BatchTime(shape, RandomTime(mean, scv * mean * mean, cumulant, lambda: scv), longer, longest)
