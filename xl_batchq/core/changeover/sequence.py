"""The order of products as a Markov chain: `chances[i, j]` is the chance that j follows i."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def long_run_mix(chances: Array) -> Array:
    """The stationary distribution of a chain in which every product leads to every other.

    The elimination of Grassmann, Taksar and Heyman never subtracts, so very long runs lose no digits.

    >>> long_run_mix(np.array([[0.9, 0.1], [0.3, 0.7]])).round(6).tolist()
    [0.75, 0.25]
    """
    work = np.array(chances, dtype=float)
    for k in range(len(work) - 1, 0, -1):
        work[:k, k] /= work[k, :k].sum()
        work[:k, :k] += work[:k, k, None] * work[k, :k]
    mix = np.ones(len(work))
    for k in range(1, len(work)):
        mix[k] = mix[:k] @ work[:k, k]
    return mix / mix.sum()


def without_diagonal(matrix: Array) -> Array:
    return np.where(np.eye(len(matrix), dtype=bool), 0.0, matrix)


def identity_less(chances: Array) -> Array:
    """I − P, without the rounding of 1 − P(i, i)."""
    changes = without_diagonal(chances)
    return np.diag(changes.sum(axis=1)) - changes


def unreachable_pair(chances: Array) -> tuple[int, int] | None:
    """Products (i, j) such that j never comes at any time after i, if there are any."""
    if chances.all():
        return None
    for forward, links in ((True, chances > 0), (False, chances.T > 0)):
        reached = fresh = np.arange(len(links)) == 0
        while fresh.any():
            fresh = links[fresh].any(axis=0) & ~reached
            reached = reached | fresh
        if not reached.all():
            other = int(np.argmin(reached))
            return (0, other) if forward else (other, 0)
    return None


def in_runs(next_run: Array, run_length: Array) -> Array:
    """The chain of jobs, when runs are geometric and follow one another as `next_run` says."""
    return np.diag(1 - 1 / run_length) + next_run / run_length[:, None]


def mingled_runs(share: Array) -> Array:
    """Which run follows which, when product i starts `share[i]` of the runs and no order is set.

    Changes from i to j ≠ i occur at a rate a(i)·a(j). No share may be above a half; at a half,
    that product takes every other run.

    >>> mingled_runs(np.array([0.5, 0.3, 0.2])).round(6).tolist()
    [[0.0, 0.6, 0.4], [1.0, 0.0, 0.0], [1.0, 0.0, 0.0]]
    """
    top = int(np.argmax(share))
    others = np.where(np.arange(len(share)) == top, 0.0, share / share[top])
    if others.sum() <= 1 + 1e-9:
        rates = np.zeros((len(share), len(share)))
        rates[top], rates[:, top] = others, others
    else:
        # With Σa = 1, a(i)·(1 − a(i)) is in proportion to the share. Bisect on the largest a.
        low, high = 0.0, 1.0
        for _ in range(55):
            a = (low + high) / 2
            rest = 2 * a * others / (1 + np.sqrt(1 - others + others * (1 - 2 * a) ** 2))
            low, high = (a, high) if rest.sum() < 1 else (low, a)
        weights = rest * (1 - a)
        weights[top] = a
        rates = without_diagonal(np.outer(weights, weights))
    return rates / rates.sum(axis=1, keepdims=True)
