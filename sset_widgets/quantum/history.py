"""One random history of a walk over P(n).

A lifetime can be 1e15 tunnelling times, so the walk cannot be followed step by step. It is merged
into bins, and the chance of going from each bin to each other between two samples is found once.
"""

from bisect import bisect
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..meanfield.fraction import damping_and_current, drive_of
from ..model import Model
from ..parallel.progress import one_thread
from ..results import Entry, Result

_BINS = 256
_FASTEST = 30  # ln of the greatest rate: at the edge of the vacuum it would overflow
_SHORT = 1e-3  # the greatest chance of a move in the first step: its relative error


class Walk(NamedTuple):
    """A random walk of the number of quanta, on a grid of n. These are the arguments of `wells`."""

    n: Array
    log_dn: Array  # ln of the grid's spacing
    log_p: Array  # ln P(n), up to a constant
    log_variance: Array  # ln V(n), the rate at which the variance of n grows


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Result):
    """A random history, as `current_trace` returns it.

    Attributes
    ----------
    t : ndarray
        The times of the samples, in 1/Γ.
    quanta : ndarray
        The resonator's number of quanta at each.
    current : ndarray
        The current at each, in eΓ and without shot noise.
    """

    t: Array
    quanta: Array
    current: Array

    def _entries(self) -> list[Entry]:
        return [
            Entry("t", self.t, "/Γ"),
            Entry("quanta", self.quanta),
            Entry("current", self.current, "eΓ"),
        ]


class _Bins(NamedTuple):
    """A coarser walk with the same probabilities and the same resistances."""

    quanta: Array  # the mean n in each bin
    log_weight: Array  # ln of its probability
    log_resistance: Array  # ln of Σ 2 dn/(V P), from its centre to that of the next


def trace(model: Model, walk: tuple[Array, ...], t: Array, seed: int | None = 0) -> Trace:
    """One history of a `Walk`, at the evenly spaced times `t` from 0."""
    bins = _merge(Walk(*walk))
    path = _draw_path(np.exp(bins.log_weight), _chances(_rates(bins), t[1]), len(t), seed)
    amplitude = np.sqrt(bins.quanta) / model.eta if model.eta else np.zeros(len(bins.quanta))
    _, current = damping_and_current(drive_of(model), amplitude)
    return Trace(t=t.copy(), quanta=bins.quanta[path], current=current[path])


def _merge(walk: Walk) -> _Bins:
    """Half of the bins are evenly spread, and half crowd where the probability is."""
    log_mass = walk.log_p + walk.log_dn
    log_mass = log_mass - np.logaddexp.reduce(log_mass)
    labels = (_BINS / 2 * np.cumsum(np.exp(log_mass) + 1 / len(log_mass))).astype(int)
    _, starts, bin_of_point = np.unique(labels, return_index=True, return_inverse=True)
    log_weight = np.logaddexp.reduceat(log_mass, starts)
    quanta = np.bincount(bin_of_point, walk.n * np.exp(log_mass - log_weight[bin_of_point]))

    centres = np.maximum(np.searchsorted(walk.n, quanta, "right") - 1, starts)
    log_friction = np.log(2) + 2 * walk.log_dn - walk.log_variance - log_mass
    log_resistance = np.logaddexp.reduceat(log_friction, centres)[:-1]
    return _Bins(quanta=quanta, log_weight=log_weight, log_resistance=log_resistance)


def _rates(bins: _Bins) -> Array:
    """The rates [from, to] between neighbouring bins. The flow 1/R is the same both ways."""
    lower = bins.log_weight[:-1]
    upper = bins.log_weight[1:]
    log_flow = np.minimum(-bins.log_resistance, np.minimum(lower, upper) + _FASTEST)
    return np.diag(np.exp(log_flow - lower), 1) + np.diag(np.exp(log_flow - upper), -1)


def _chances(rates: Array, interval: float) -> Array:
    """The chances [from, to] after an interval, by squaring those of one very short step.

    That adds only positive numbers, so the rarest jumps survive round-off.
    """
    fastest = rates.sum(axis=1).max()
    halvings = max(0, int(np.log2(interval) + np.log2(fastest / _SHORT)) + 1)
    chances = rates * np.ldexp(interval, -halvings)
    chances += np.diag(1 - chances.sum(axis=1))
    with one_thread():
        for _ in range(halvings):
            chances = chances @ chances
            chances /= chances.sum(axis=1, keepdims=True)
    return chances


def _draw_path(start: Array, chances: Array, samples: int, seed: int | None) -> Array:
    """The bin at each sample. The first is drawn from the probabilities `start`."""
    # Plain lists, since NumPy is slow for one number at a time.
    thresholds_from = np.cumsum(chances, axis=1)[:, :-1].tolist()
    thresholds = np.cumsum(start)[:-1].tolist()
    path = []
    for draw in map(float, np.random.default_rng(seed).random(samples)):
        here = bisect(thresholds, draw)
        path.append(here)
        thresholds = thresholds_from[here]
    return np.array(path)
