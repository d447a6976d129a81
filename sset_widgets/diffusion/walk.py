"""The distribution of the resonator's quanta, carried through time as the detuning changes.

    ∂P/∂t = ∂/∂n [ (γ_ext + γ_SSET) n P + (V/2) ∂P/∂n ]

With u the rise of the steady ln P from one bin to the next, h their distance in n, and
B(u) = u/(eᵘ − 1), the flux between them is (V/2h)[B(−u)Pᵢ − B(u)Pᵢ₊₁] (Scharfetter and Gummel).
An implicit Euler step is then one tridiagonal solve. It keeps P positive, and may be far longer
than a ring-down. This n includes the zero-point half.

A state is the probability in each bin. It has a column for each of several resonators, which
differ only in where they join the path and where they leave it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ..inputs import Array
from .bins import FIRST_BINS, Slopes, Terrain, more_bins
from .wells import peaks_and_valleys

_BLOCK = 48  # steps whose rates are read together
_SPARE_BINS = 24  # beyond those in use, with which a block starts
_LEAK = 1e-8  # the probability that one step may lose by the lack of further bins
_SETTLED_DEPTH = 40  # how far ln P falls, from the first peak to the last bin of a settled state
_MOST_HOPS = 1e10  # out of a bin in one step. With more, round-off would move probability
_TRACE = 1e-150  # is kept in every bin, since numbers that underflow are slow
_ALIKE = 1e-8  # columns that differ by less are carried as one


class Path(NamedTuple):
    """The detuning δ₀, in ħΓ, at rising times in 1/Γ.

    Each resonator joins at `joins` and leaves at `leaves`, counted in steps from the first time.
    """

    delta_0: Array
    times: Array
    joins: Array
    leaves: Array


class Means(NamedTuple):
    """What the resonator does on average."""

    current: Array  # in eΓ
    energy: Array  # ⟨n⟩, with the zero-point half
    oscillating: Array  # the probability that it is on a cycle


class History(NamedTuple):
    """The result of a walk."""

    means: Means  # with a row for each time, and a column for each resonator
    final: Array  # the states that left


def settled(terrain: Terrain, delta_0: float) -> Array:
    """The steady state of the innermost well alone, as one column."""
    count = FIRST_BINS
    while True:
        slopes = terrain.slopes(np.array([delta_0]), count)
        (log_p,) = slopes.log_p
        _, valleys, _ = peaks_and_valleys(log_p)
        if valleys:
            log_p[valleys[0] + 1 :] = -np.inf
        if log_p[-1] < log_p.max() - _SETTLED_DEPTH:
            break
        count = more_bins(count)
    weight = np.exp(log_p - log_p.max()) * slopes.bins.width
    return (weight / weight.sum())[:, None]


def _resized(state: Array, count: int) -> Array:
    resized = np.zeros((count, state.shape[1]), order="F")
    resized[: len(state)] = state[:count]
    return resized


def _hops(slopes: Slopes, durations: Array) -> tuple[Array, Array]:
    """How often a step takes a bin's probability up to the next bin, and the next bin's down."""
    bins = slopes.bins
    edge = (bins.radius[1:] + bins.radius[:-1]) / 2
    noise = (slopes.noise[:, 1:] + slopes.noise[:, :-1]) / 2
    conductance = noise * (edge**2 / (2 * np.diff(bins.radius**2))) * durations[:, None]  # V dt/2h
    conductance = np.minimum(conductance, _MOST_HOPS * bins.width[:-1])

    u = slopes.rise + _TRACE  # B(0) is 0/0
    flux = conductance * u
    with np.errstate(over="ignore"):
        up = flux / -np.expm1(-u) / bins.width[:-1]
        down = flux / np.expm1(u) / bins.width[1:]
    return up, down


def _stepped(state: Array, up: Array, down: Array, shares: Array) -> Array:
    """The state after each step. A column takes only its share of a step, as it joins the path."""
    diagonal = np.ones((len(up), len(state)))
    diagonal[:, :-1] += up
    diagonal[:, 1:] += down
    below = -up
    above = -down
    solve = scipy.linalg.lapack.dgtsv

    # Axes: step, bin, column. In memory a column is contiguous, as LAPACK gives it.
    states = np.empty((len(up), *state.shape[::-1])).transpose(0, 2, 1)
    for step, all_joined in enumerate((shares == 1).all(axis=1).tolist()):
        *_, moved, _ = solve(below[step], diagonal[step], above[step], state + _TRACE)
        state = moved if all_joined else state + shares[step] * (moved - state)
        states[step] = state
    return states / states.sum(axis=1, keepdims=True)


def _block(
    terrain: Terrain, state: Array, delta_0: Array, durations: Array, shares: Array
) -> tuple[Array, Slopes, int]:
    """Some steps, on enough bins that next to nothing would have hopped out of the last.

    Returns the state after each step, its slopes, and how many bins the next block may start with.
    """
    while True:
        slopes = terrain.slopes(delta_0, len(state))
        up, down = _hops(slopes, durations)
        states = _stepped(state, up, down, shares)
        if (states[:, -1].max(axis=1) * (1 + up[:, -1])).max() < _LEAK:
            break
        state = _resized(state, more_bins(len(state)))

    in_use = states[-1, 1:].max(axis=1) * (1 + up[-1]) > _LEAK
    return states, slopes, int(np.flatnonzero(in_use).max(initial=0)) + _SPARE_BINS


def _on_a_cycle(slopes: Slopes) -> Array:
    """1 in each bin that is out of rest's well, and over halfway to the first cycle; else 0."""
    radius = slopes.bins.radius
    rising = slopes.rise > 0
    out_of_rest = np.logical_or.accumulate(rising, axis=1)
    past_a_peak = out_of_rest & ~rising
    past_a_peak[:, -1] = True
    first_cycle = radius[past_a_peak.argmax(axis=1)]
    on_a_cycle = np.zeros(slopes.noise.shape)
    on_a_cycle[:, 1:] = out_of_rest & (radius[1:] > first_cycle[:, None] / 2)
    return on_a_cycle


def carry(terrain: Terrain, state: Array, path: Path, tick: Callable[[float], None]) -> History:
    """Carry `state` along a path, and call `tick` with the fraction that is done."""
    count = len(path.times)
    durations = np.diff(path.times, prepend=path.times[0])
    means = Means(*np.empty((len(Means._fields), count, state.shape[1])))
    final = np.zeros((1, len(path.leaves)))

    for first in range(0, count, _BLOCK):
        tick(first / count)
        steps = np.arange(first, min(first + _BLOCK, count))
        shares = np.clip(steps[:, None] - path.joins, 0, 1)
        if first > path.joins.max() + 1 and np.ptp(state, axis=1).max() < _ALIKE:
            state = state[:, :1]
        states, slopes, needed = _block(
            terrain, state, path.delta_0[steps], durations[steps], shares
        )
        means.current[steps] = (slopes.current[:, None, :] @ states)[:, 0]
        means.energy[steps] = slopes.bins.radius**2 @ states
        means.oscillating[steps] = (_on_a_cycle(slopes)[:, None, :] @ states)[:, 0]

        # A resonator that leaves between two steps takes some of the state after each.
        nearness = np.clip(1 - abs(steps[:, None] - path.leaves), 0, 1)
        for step in np.flatnonzero(nearness.any(axis=1)):
            final = _resized(final, max(len(final), states.shape[1]))
            final[: states.shape[1]] += nearness[step] * states[step]
        state = _resized(states[-1], needed)
    return History(means=means, final=final)
