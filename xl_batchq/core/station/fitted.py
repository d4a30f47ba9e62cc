"""Corrections fitted to simulations: small smooth networks, whose weights tests/calibration makes."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

WEIGHTS = Path(__file__).with_name("corrections.npz")

Array = NDArray[np.float64]


def correction(name: str, features: Sequence[float]) -> list[float]:
    """The mean outputs of the networks called `name`, which differ only in their random start.

    Features are held to the range that they were fitted on.
    """
    (low, high), layers = _network(name)
    signal = np.minimum(np.maximum(np.array([features]), low), high)
    for weights, bias in layers[:-1]:
        signal = signal @ weights + bias
        signal = signal * (1 + np.tanh(signal))
    weights, bias = layers[-1]
    return ((signal @ weights + bias).sum(axis=0)[0] / len(bias)).tolist()


@cache
def _network(name: str) -> tuple[Array, list[tuple[Array, Array]]]:
    with np.load(WEIGHTS) as stored:
        parts = {key: stored[key].astype(float) for key in stored if key.startswith(name)}
    layers = [(parts[f"{name}_weights{n}"], parts[f"{name}_bias{n}"]) for n in range(len(parts) // 2)]
    return parts[f"{name}_range"], layers


def squashed(x: float) -> float:
    """Any x ≥ 0 brought into 0 to 1."""
    return 1 - 1 / (1 + x)


def logit(p: float) -> float:
    return math.log((p + 1e-300) / (1 - p + 1e-12))


def logistic(x: float) -> float:
    return 1 / (1 + math.exp(-max(x, -700.0)))
