"""The pause that a machine makes before a start, such as a setup, told apart from its wait for a held lot.

A gap between two batches is surely the machine's own if lots stood ready all through it. The sign of
that is a queue: the next few batches had all come before the gap began, and started in the order in
which they came. Held lots do so only by chance, and then as often in the reverse order. Holds of
much the same length keep the order too, but then the lots that have waited longest meet no gap.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xl_batchq.fitting.batches import Batches
from xl_batchq.fitting.log import Flags, Floats, Moments
from xl_batchq.fitting.losses import Holds

_DEPTHS = (6, 5, 4, 3)  # batches in a queue
_PLENTY, _FEWEST = 1_000, 30  # gaps
_OLDEST = 0.1  # of the lots that stood in a queue
_BY_HAND = 0.25  # of the usual batch: where starts are booked by hand, a gap below this shows nothing


@dataclass(frozen=True, kw_only=True)
class Pauses:
    """`lag` is each batch's pause where that is known, and `expected` the mean of those like it.

    A machine that stands for longer than `longest` is free.
    """

    lag: Floats
    expected: Floats
    longest: float
    show_holds: bool  # the gaps are for lots that are not ready, though those keep their order


def after_ready(gaps: Holds, batches: Batches, ready: Floats) -> Holds:
    """From the `gaps` between batches to the lags in which both the machine and the batch were there."""
    free = batches.end[batches.before]
    lag = np.maximum(gaps.lag - np.maximum(ready - free, 0), 0)
    return replace(gaps, lag=np.where(lag < 1e-8, 0, lag), idle=ready > free)


def find_pauses(gaps: Holds, batches: Batches, filled: Floats, left: Floats) -> Pauses:
    """`filled` is the earliest time at which all the lots of each batch can have been there.

    Those that came together are in the order in which they `left` their last machine.
    """
    tick, in_line = batches.log.tick, _queued(gaps.lag, batches, filled, left)
    queued = _unless_held(in_line, gaps.lag, batches.end[batches.before] - filled)
    if queued.sum() >= _FEWEST:
        lag = np.where(queued, gaps.lag, np.nan)
        longest = 1.5 * float(np.quantile(lag[queued], 0.995))
    else:
        lag = lag_of_a_change(gaps)
        longest = 4 * float(np.nanmax(np.append(lag, 0)))
    known = ~np.isnan(lag)
    expected = np.full(len(lag), Moments.of(lag[known]).mean)
    for side in (gaps.changed, gaps.repeated):
        if np.sum(side & known) >= 10:
            expected[side] = lag[side & known].mean()
    if queued.sum() < _FEWEST and tick and np.sum(gaps.lag < tick / 2) < np.sum(gaps.lag < 10 * tick) / 2:
        longest = max(longest, _BY_HAND * float(np.median(gaps.work)))
    longest = max(longest, 1.01 * tick, 1e-7 * gaps.work.mean())
    return Pauses(lag=lag, expected=expected, longest=longest, show_holds=bool(np.any(queued != in_line)))


def lag_of_a_change(gaps: Holds) -> Floats:
    """With no queue to go by: how much longer the gap is before a change of product, if it is."""
    known = ~np.isnan(gaps.lag)
    changed, repeated = (Moments.of(gaps.lag[known & side]) for side in (gaps.changed, gaps.repeated))
    # A setup before Start leaves no change without a gap.
    seamless = [np.sum(gaps.lag[side] == 0) / max(side.sum(), 1) for side in (gaps.changed, gaps.repeated)]
    if not changed.exceeds(repeated) or seamless[0] > seamless[1] / 2:
        return np.full(len(known), np.nan)
    return np.where(gaps.changed, changed.mean - repeated.mean, 0.0)


def _queued(gap: Floats, batches: Batches, filled: Floats, left: Floats) -> Flags:
    """The gaps that began with the longest queue of which there are plenty."""
    free, size = np.where(np.isnan(gap), np.nan, batches.end[batches.before]), len(gap)
    turns = np.argsort(np.fmin(np.maximum(free, filled), batches.start), kind="stable")
    queued = np.zeros(size, dtype=bool)
    for depth in _DEPTHS:
        came, set_out = (
            sliding_window_view(np.append(times[turns], np.full(depth - 1, np.nan)), depth)
            for times in (filled, np.nan_to_num(left))
        )
        waiting, steps = came.max(axis=1) < free[turns], np.diff(came, axis=1)
        steps = np.where(steps == 0, np.diff(set_out, axis=1), steps)
        forward, backward = (turns[waiting & each.all(axis=1)] for each in (steps >= 0, steps < 0))
        if len(backward) > len(forward) / 5:
            break
        queued[:] = False
        if gap[backward].sum() < gap[forward].sum() / 4:
            queued[forward] = True
        else:  # holds explain the gaps that there are
            queued[forward[gap[forward] == 0]] = True
        if len(forward) >= _PLENTY:
            break
    return queued


def _unless_held(queued: Flags, gap: Floats, age: Floats) -> Flags:
    """Only the `queued` gaps before the oldest lots, if those are far shorter than the others."""
    if queued.sum() < 2 * _FEWEST:
        return queued
    oldest = queued & (age >= np.sort(age[queued])[-max(int(_OLDEST * queued.sum()), _FEWEST)])
    old, young = Moments.of(gap[oldest]), Moments.of(gap[queued & ~oldest])
    if not young.exceeds(old) or young.mean < 2 * old.mean:
        return queued
    return queued & (gap == 0) if young.mean > 4 * old.mean and np.mean(gap[oldest] == 0) > 0.8 else oldest
