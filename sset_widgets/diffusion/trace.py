"""The current against time, drawn from the random walk of n over P(n)."""

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from ..inputs import Array
from ..meanfield.harmonics import damping_and_current, drive_of
from ..model import Model
from ..threads import one_thread

_BINS = 256
_FASTEST = 30  # ln of the greatest rate: at the edge of the vacuum it would overflow
_SHORT = 1e-3  # the greatest chance of a move in the first step: its relative error


@dataclass(frozen=True, eq=False)
class Trace:
    """The `quanta` n and the `current` in eΓ, without shot noise, at the times `t` in 1/Γ."""

    t: Array
    quanta: Array
    current: Array


def trace(model: Model, walk: tuple[Array, ...], t: Array, seed: int | None = 0) -> Trace:
    """One history at even times, for the arguments `walk` of `wells`. It starts from P(n)."""
    n, log_dn, log_p, log_variance = walk
    # Half of the bins are even, and half crowd where the probability is.
    p = np.exp(log_mass := log_p + log_dn - np.logaddexp.reduce(log_p + log_dn))
    bins = (_BINS / 2 * np.cumsum(p + 1 / len(p))).astype(int)
    _, starts, bins = np.unique(bins, return_index=True, return_inverse=True)
    weight = np.logaddexp.reduceat(log_mass, starts)
    quanta = np.bincount(bins, n * np.exp(log_mass - weight[bins]))
    # Neighbouring bins meet the resistance Σ 2 dn/(V P) between their centres, as wells do.
    centres = np.maximum(np.searchsorted(n, quanta, "right") - 1, starts)
    resistance = np.logaddexp.reduceat(np.log(2) + 2 * log_dn - log_variance - log_mass, centres)
    ends = np.array([weight[:-1], weight[1:]])
    up, down = np.exp(np.minimum(-resistance[:-1], ends.min(axis=0) + _FASTEST) - ends)
    rates = np.diag(up, 1) + np.diag(down, -1)
    # Squaring one short step adds only positive numbers, so the rarest jumps survive round-off.
    halvings = max(0, int(np.log2(t[1]) + np.log2(rates.sum(axis=1).max() / _SHORT)) + 1)
    step = rates * np.ldexp(t[1], -halvings)
    step += np.diag(1 - step.sum(axis=1))
    with one_thread():
        for _ in range(halvings):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
    # The last row, which no move leads to, draws the first sample.
    rows = np.vstack([step, np.exp(weight)]).cumsum(axis=1)[:, :-1].tolist()
    draws = map(float, np.random.default_rng(seed).random(len(t)))
    path = np.fromiter(accumulate(draws, lambda i, u: bisect(rows[i], u), initial=-1), int)[1:]
    current = damping_and_current(drive_of(model), np.sqrt(quanta) / (model.eta or np.inf))[1]
    return Trace(t, quanta[path], current[path])
