"""γ_SSET(A) as a piecewise Chebyshev series, from A = 0 to beyond the last possible cycle.

A piece is halved until its series has converged, so no wiggle can hide between samples, and
every extremum and zero can then be found on the polynomials. Many models are fitted at once.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.progress import one_thread
from .equations import Batch
from .harmonics import DAMPING_TAIL, Drive, Method, check_size, damping_and_current
from .harmonics import harmonics_needed as needed

_NODES = chebyshev.chebpts1(32)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_DERIVATIVE = np.vstack([chebyshev.chebder(np.eye(len(_NODES))), np.zeros(len(_NODES))])
_SCAN = chebyshev.chebpts2(4 * len(_NODES))
_SCAN_VALUES = chebyshev.chebvander(_SCAN, len(_NODES) - 1)
_ORDERS = np.arange(len(_NODES))[:, None]
_TOLERANCE = 1e-10
_PIECE = 2 * np.pi  # in z: two periods of γ_SSET
Arrays = tuple[Array, ...]


def require_damping(gamma_ext: float) -> None:
    if not gamma_ext:
        raise SolverLimitError("gamma_ext must be above 0, or the cycles may never end; got 0")


def _evaluate(series: Array, x: Array) -> Array:
    """Column i of `series` at x[i]."""
    if len(x) > 150:  # the recurrence makes more calls, and does less work in each
        return chebyshev.chebval(x, series, tensor=False)
    return np.einsum("ij,ij->j", series, np.cos(_ORDERS * np.arccos(x)))


def _zero(series: Array, low: Array, high: Array, rising: Array) -> Array:
    """The zero of each column between `low` and `high`: Newton's method, kept in the bracket."""
    slope = _DERIVATIVE @ series
    low, high, x = low.copy(), high.copy(), (low + high) / 2
    todo = np.arange(len(x))
    for _ in range(60):
        if not todo.size:
            break
        here = x[todo]
        value = _evaluate(series[:, todo], here)
        above = (value > 0) == rising[todo]
        high[todo[above]], low[todo[~above]] = here[above], here[~above]
        with np.errstate(divide="ignore", invalid="ignore"):
            step = here - value / _evaluate(slope[:, todo], here)
        inside = (step >= low[todo]) & (step <= high[todo])
        x[todo] = np.where(inside, step, (low[todo] + high[todo]) / 2)
        todo = todo[abs(x[todo] - here) > 1e-9]  # the next step would be its square
    return x


@dataclass(frozen=True, eq=False)
class DampingCurves:
    """Pieces sorted by model and then by amplitude; a series is a column."""

    owner: Array  # the index of each piece's model
    start: Array
    stop: Array
    gamma: Array
    current: Array

    @classmethod
    @one_thread()
    def fit(cls, batch: Batch, method: Method = "fourier") -> Self:
        """Cover every amplitude at which the SSET's gain could reach `batch.gamma_ext`."""
        d, floor = Drive.of(batch, method), batch.gamma_ext
        todo = np.flatnonzero(d.g * d.e_j > 0)
        require_damping(floor[todo].min(initial=1))
        per_z = d.omega / np.where(d.g > 0, d.g, 1)
        # A strict ceiling, from |γ_SSET|A ≤ 2ω·mean(p₁ + 2p₂) and mean p₂ ≤ E_J²/2Γ_cΓ₂.
        charge = (2 + d.rate_21 / d.rate_10) * d.e_j**2 / (2 * d.rate_02 * d.rate_21)
        charge = np.minimum(charge, 2) if method == "fourier" else charge
        ceiling = 2 * d.omega * charge / np.where(floor > 0, floor, 1)
        # Once the swing is well past the resonance, the envelope of |γ_SSET| only falls.
        saturated = d.e_j * np.sqrt(2 * d.rate_02 / d.rate_21)
        past = (2 * np.hypot(d.delta_0, saturated) + 4 * d.rate_02) / d.omega + _PIECE
        done, reach = np.zeros(len(floor)), np.minimum(past * per_z, ceiling)
        empty = np.zeros((len(_NODES), 0))
        parts: list[Arrays] = [(todo[:0], done[:0], done[:0], empty, empty)]
        splitting = 1.0  # how many pieces each first one became, which foretells the next cost
        while todo.size:
            first = _first_pieces(d, todo, done[todo], reach[todo], splitting)
            new = _converged_pieces(d, *first)
            splitting = sum(len(part[0]) for part in new) / len(first[0])
            parts += new
            envelope = np.zeros(len(floor))
            for owner, start, stop, gamma, _ in new:
                outer = start + (stop - start) * (_SCAN[:, None] + 1) / 2 >= reach[owner] / 2
                np.maximum.at(envelope, owner, (abs(_SCAN_VALUES @ gamma) * outer).max(axis=0))
            todo = todo[(envelope[todo] > floor[todo] / 2) & (reach[todo] < ceiling[todo])]
            # The envelope falls as 1/A² where γ_SSET oscillates, and as 1/A³ where it does not.
            power = np.where(_oscillates(d)[todo], 1 / 2, 1 / 3)
            growth = np.maximum(1.1 * (2 * envelope[todo] / floor[todo]) ** power, 2)
            done[todo], reach[todo] = reach[todo], np.minimum(reach[todo] * growth, ceiling[todo])
        columns = [np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)]
        order = np.lexsort((columns[1], columns[0]))
        return cls(*(column[..., order] for column in columns))

    def _amplitude(self, piece: Array, x: Array) -> Array:
        return self.start[piece] + (self.stop - self.start)[piece] * (x + 1) / 2

    def __call__(self, amplitude: Array, series: Array | None = None) -> Array:
        """γ_SSET, or another series, within the fitted range, when there is one model."""
        series = self.gamma if series is None else series
        piece = np.minimum(np.searchsorted(self.stop, amplitude), len(self.stop) - 1)
        x = 2 * (amplitude - self.start[piece]) / (self.stop - self.start)[piece] - 1
        return _evaluate(series[:, piece], np.clip(x, -1, 1))

    def _crossings(self, series: Array, piece: Array, x: Array, skip: int) -> Arrays:
        """The zeros of `series` from the scan's point `skip` on, and whether it rises there.

        Between a piece's ends and its extrema, at `x`, the curve is monotonic: one zero at most.
        """
        every, first = np.arange(len(self.owner)), skip * (self.start == 0)
        ends = _SCAN_VALUES[[0, 1, -1]] @ series
        above = np.concatenate([ends[first, every], _evaluate(series[:, piece], x), ends[2]]) > 0
        piece = np.concatenate([every, piece, every])
        x = np.concatenate([_SCAN[first], x, np.ones(len(every))])
        order = np.argsort(piece, kind="stable")
        piece, x, above = piece[order], x[order], above[order]
        i = np.flatnonzero(np.diff(above) & (np.diff(self.owner[piece]) == 0))
        # A change of sign across a join is a zero at the join.
        piece, high = piece[i], np.where(piece[i + 1] == piece[i], x[i + 1], 1)
        return piece, _zero(series[:, piece], x[i], high, above[i + 1]), above[i + 1]

    @cached_property
    @one_thread()
    def _turning_points(self) -> Arrays:
        """Near a cusp two extrema lie closer than any scan, but an inflection parts them."""
        slope = _DERIVATIVE @ self.gamma
        bend = (_SCAN_VALUES @ (_DERIVATIVE @ slope)).T
        piece, cell = np.nonzero(np.diff(bend > 0))
        left, right = bend[piece, cell], bend[piece, cell + 1]
        x = _SCAN[cell] + np.diff(_SCAN)[cell] * left / (left - right)
        return self._crossings(slope, piece, x, skip=1)  # γ_SSET is even, so it is flat at A = 0

    def extrema(self) -> tuple[Array, Array, Array]:
        """The model, amplitude and γ_SSET of every extremum at A > 0."""
        piece, x, _ = self._turning_points
        return self.owner[piece], self._amplitude(piece, x), _evaluate(self.gamma[:, piece], x)

    def zeros(self, gamma_ext: Array) -> tuple[Array, Array, Array, Array]:
        """The model, amplitude, stability and current of every zero of γ_ext + γ_SSET."""
        total = self.gamma.copy()
        total[0] += gamma_ext[self.owner]
        piece, x, _ = self._turning_points
        piece, x, stable = self._crossings(total, piece, x, skip=0)
        current = _evaluate(self.current[:, piece], x)
        return self.owner[piece], self._amplitude(piece, x), stable, current


def _oscillates(d: Drive) -> Array:
    """Whether any coherence survives half a period, to interfere with the next passage."""
    return np.pi * d.rate_02 / d.omega < -np.log(_TOLERANCE)


def _first_pieces(d: Drive, owner: Array, start: Array, stop: Array, splitting: float) -> Arrays:
    d = d.take(owner)
    count = np.where(_oscillates(d), np.ceil((stop - start) * d.g / d.omega / _PIECE), 4)
    top = needed(d, stop, DAMPING_TAIL)
    check_size(top.max(), splitting * (count * top).sum() * len(_NODES) / 2)
    count = count.astype(int)
    index = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    start, width = np.repeat(start, count), np.repeat((stop - start) / count, count)
    return np.repeat(owner, count), start + index * width, start + (index + 1) * width


def _converged_pieces(drive: Drive, owner: Array, start: Array, stop: Array) -> list[Arrays]:
    parts: list[Arrays] = []
    for _ in range(30):
        d = drive.take(owner)
        gamma, current = damping_and_current(d, start + (stop - start) * (_NODES[:, None] + 1) / 2)
        # γ_SSET is what is left of terms of this size, so it inherits their round-off.
        terms = d.omega * current.max(axis=0) / np.minimum(d.rate_21, d.rate_10) ** 2 * d.g
        noise = 1e-13 * terms / (1 + d.g * start / d.rate_21)
        allowed = _TOLERANCE * np.maximum(abs(gamma).max(axis=0), d.gamma_ext) + noise
        gamma, current = _FIT @ gamma, _FIT @ current
        good = abs(gamma[-3:]).max(axis=0) <= allowed
        good &= abs(current[-3:]).max(axis=0) <= 10 * _TOLERANCE * current[0]
        parts.append((owner[good], start[good], stop[good], gamma[:, good], current[:, good]))
        if good.all():
            return parts
        owner, start, stop = np.tile(owner[~good], 2), start[~good], stop[~good]
        middle = (start + stop) / 2
        start, stop = np.concatenate([start, middle]), np.concatenate([middle, stop])
        if np.bincount(owner).max() > 20_000:
            break
    raise SolverLimitError("γ_SSET(A) has features too sharp to resolve: lower josephson or omega")
