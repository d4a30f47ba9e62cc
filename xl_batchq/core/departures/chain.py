"""The queue that departing batches leave behind (Eqs. 10-17), solved without iterating or truncating.

With Γ arrivals during a batch, the lots left when a batch starts follow Y' = max(0, Y + Γ − K),
whatever the minimum batch, and X = Y + Γ wait when it ends. The generating function of Y is the
outer Wiener-Hopf factor of 1 − Γ(z)/z^K, which an FFT of its logarithm separates from the inner
one. The two zeros that close in on each other near full load, z = 1 and the real one beyond it,
are divided out first, so the work does not grow with the load.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xl_batchq.model.errors import Numbers, OutOfRange

MOST_POINTS = 2**21
# On a circle of radius exp(_TILT / K), aliasing dies quickly and rounding grows by exp(_TILT) at most.
_TILT = 4.0
_COARSE = 2.0 ** np.arange(-60, 0.25, 0.5)
_FINE = np.linspace(0, 1, 129)

Floats = NDArray[np.float64]


class Chain(NamedTuple):
    """The steady state. P(X = k) is `seed[k]` + exp(−`decay`)·P(X = k − 1), with 0 past the seed's end."""

    mean_left: float  # E[Y]
    seed: Floats
    decay: float

    def chances(self, count: int) -> Floats:
        """P(X = k) for k below `count`."""
        chances = np.zeros(count)
        chances[: len(self.seed)] = self.seed[:count]
        noise = 2e-14 * self.seed.max()
        shift = 1
        while shift < count and shift * self.decay < 50:
            chances[shift:] += math.exp(-shift * self.decay) * chances[:-shift]
            shift *= 2
        chances[chances < noise] = 0.0
        return chances


def solve_chain(cumulant: Callable[[Numbers], Numbers], mean_arrivals: float, max_batch: int) -> Chain:
    """Solve for arrivals per batch with mean below `max_batch` and log E[(1 + u)^Γ] = `cumulant(u)`."""
    with np.errstate(all="ignore"):
        decay = _decay(cumulant, max_batch)
        rounding = 1e-14 * max_batch / (max_batch - mean_arrivals)
        points = max(128, 1 << (16 * max_batch - 1).bit_length())
        while points <= MOST_POINTS:
            chain, aliasing = _factorise(cumulant, max_batch, decay, points)
            if not math.isfinite(aliasing):
                raise FloatingPointError("the batch time's transform overflowed")
            if aliasing * points < 1e-9 + rounding:
                # In the steady state as many lots start as arrive: E[min(X, K)] = E[Γ].
                unused = chain.chances(max_batch) @ np.arange(max_batch, 0, -1)
                if abs(unused / (max_batch - mean_arrivals) - 1) < 1e-9 + 100 * rounding:
                    return chain
            points *= 2 if aliasing < 1e-8 or 2 * points == MOST_POINTS else 4
    raise OutOfRange(
        "The queue varies too much at this batch size and load to be solved exactly: "
        "lower the batch time's SCV or the load, or count the lots in larger units."
    )


def _decay(cumulant: Callable[[Numbers], Numbers], max_batch: int) -> float:
    """The s > 0 where Γ(exp(s)) = exp(K·s): the queue's tail falls at this rate. Infinite if it is steep."""
    tilts = _COARSE * (2 * _TILT / max_batch)
    for _ in range(3):
        excess = cumulant(np.expm1(tilts)) / tilts - max_batch
        past = int(np.argmin(excess < 0))
        if past == 0:
            return math.inf
        low, high = float(tilts[past - 1]), float(tilts[past])
        tilts = low + (high - low) * _FINE
        tilts[-1] = high
    below, above = float(excess[past - 1]), float(excess[past])
    return low + (high - low) * below / (below - above) if math.isfinite(above) else high


def _factorise(
    cumulant: Callable[[Numbers], Numbers], max_batch: int, decay: float, points: int
) -> tuple[Chain, float]:
    """The chain from so many points on a circle, and the size of the terms that did not fit."""
    half = points // 2
    tilt = min(decay / 2, _TILT / max_batch)
    k = np.arange(half + 1.0)
    s = tilt - (2j * math.pi / points) * k
    u = np.expm1(s)
    arrivals = cumulant(u)
    scale = -math.expm1(-decay)
    zeros = u / (1 + u) * (scale - u * math.exp(-decay))
    # Both sides of the fraction have a positive real part on this circle: no angle needs unwrapping.
    terms = np.fft.irfft(np.log(-np.expm1(arrivals - max_batch * s) / zeros), points)
    aliasing = float(np.abs(terms[half - points // 32 : half + points // 32]).max())
    terms[0] = terms[half:] = 0.0
    untilt = np.exp(-tilt * k)
    outer = terms[: half + 1] * untilt
    seed = np.fft.irfft(np.exp(arrivals + outer.sum() - np.fft.rfft(terms)), points)[: half + 1]
    mean_left = math.exp(-decay) / scale - float(outer @ k)
    return Chain(max(0.0, mean_left), seed * untilt * scale, decay), aliasing
