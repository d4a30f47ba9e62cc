"""Random numbers. Each lot, machine, PM and release has a stream of its own, named by what it belongs to.

So a lot brings the same times to every variant of a plant, in whatever order the lots are served. A stream is
Steele, Lea and Flood's SplitMix64. Normals come from a ziggurat and gammas by Marsaglia and Tsang's method.
"""

import math
from typing import Any

import numpy as np

from xl_batchq.simulation.factory.records import inlined, inner

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_LAYERS, _EDGE, _AREA = 256, 3.6541528853610088, 0.00492867323399  # the base's end, and a layer's area


def _ziggurat() -> Any:
    widths = [_AREA / math.exp(-(_EDGE**2) / 2), _EDGE]
    while len(widths) < _LAYERS:
        widths.append(math.sqrt(-2 * math.log(_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2))))
    return np.array([*widths, 0.0])


_WIDTHS = _ziggurat()


@inlined
def mixed(z: Any) -> Any:
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inlined
def bits(stream: Any) -> Any:
    stream.state += _GOLDEN
    return mixed(stream.state)


@inlined
def uniform(stream: Any) -> float:
    """Between 0 and 1, and never either."""
    return (np.int64(bits(stream) >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def exponential(stream: Any) -> float:
    return -math.log(uniform(stream))


@inlined
def _normal(stream: Any) -> float:
    while True:
        drawn = np.int64(bits(stream))
        layer = drawn & (_LAYERS - 1)
        x = (drawn >> 11) * 2.0**-52 * _WIDTHS[layer]
        if abs(x) < _WIDTHS[layer + 1]:
            return x
        if layer == 0:
            beyond = exponential(stream) / _EDGE
            while 2 * exponential(stream) < beyond * beyond:
                beyond = exponential(stream) / _EDGE
            return math.copysign(_EDGE + beyond, x)
        low, high = math.exp(-(_WIDTHS[layer] ** 2) / 2), math.exp(-(_WIDTHS[layer + 1] ** 2) / 2)
        if low + uniform(stream) * (high - low) < math.exp(-x * x / 2):
            return x


@inner
def gamma(stream: Any, shape: float) -> float:
    boost = 1.0
    if shape < 1:
        boost, shape = uniform(stream) ** (1 / shape), shape + 1
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(stream)
        root = 1 + c * x
        if root > 0:
            v, u = root * root * root, uniform(stream)
            if u < 1 - 0.0331 * x * x * x * x or math.log(u) < x * x / 2 + d * (1 - v + math.log(v)):
                return boost * d * v


@inlined
def draw(stream: Any, mean: float, scv: float) -> float:
    """A gamma time."""
    if scv < 1e-12 or mean == 0:
        return mean
    return mean * exponential(stream) if scv == 1 else mean * scv * gamma(stream, 1 / scv)
