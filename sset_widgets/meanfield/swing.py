"""How fast a swing of amplitude A grows, and how its frequency shifts, in the averaged theory.

    u(A) = −(γ_ext + γ_SSET(A))/2,        δω(A) = ω Re[p₁¹ + 2p₂¹]/A.

A ring-down and every response to a force follow from these two curves. They are fitted from A = 0
to as far as the question needs.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..formatting import format_number
from ..inputs import Array
from ..model import Model
from ..parallel.cache import lazy
from ..parallel.progress import one_thread
from .batch import Batch
from .chebyshev import DERIVATIVE, FIT, NODES, TERMS
from .curve import DampingCurves
from .cycles import LimitCycle, cycles_on
from .equations import rest_positions
from .fraction import Drive
from .pieces import cover_to, past_resonance

SLOW = 0.1  # a rate beside the smaller of ω and Γ₂, up to which averaging is trusted

_ORDERS = np.arange(TERMS)
_AT_NODES = np.linalg.inv(FIT)  # series → values at NODES
_GRID = -np.cos(np.pi * np.arange(2 * TERMS) / (2 * TERMS))  # along a piece, without its end
_CHUNK = 2048  # amplitudes evaluated together: their terms stay in the processor's cache
_SAME = 1e-12  # the relative difference of two amplitudes that differ by round-off alone
_KEPT = 32  # fitted ranges. They never reach a user, so they are shared and not copied.


class Rates(NamedTuple):
    """The curves at some amplitudes, in Γ and eΓ. A slope is a derivative by A."""

    growth: Array  # u
    shift: Array  # δω
    growth_slope: Array
    shift_slope: Array
    current: Array


class Swing:
    """The curves of one model, from A = 0 to `stop`. Call it on a row of amplitudes."""

    def __init__(self, model: Model, stop: float) -> None:
        self.model = model
        self.stop = stop
        self._curves = DampingCurves(**vars(cover_to(Drive.of([model]), stop)))
        self._half_width = (self._curves.stop - self._curves.start) / 2

        growth = -self._curves.gamma / 2
        growth[0] -= model.gamma_ext / 2  # the constant term
        self._series = Rates(
            growth=growth,
            shift=self._curves.shift,
            growth_slope=DERIVATIVE @ growth / self._half_width,
            shift_slope=DERIVATIVE @ self._curves.shift / self._half_width,
            current=self._curves.current,
        )
        self._table = np.array(self._series).transpose(2, 0, 1).copy()  # axes: piece, curve, term

    def __call__(self, amplitude: Array) -> Rates:
        if len(amplitude) > _CHUNK:
            parts = np.array_split(amplitude, len(amplitude) // _CHUNK + 1)
            return Rates(*np.hstack([self(part) for part in parts]))
        piece = self._curves.stop[:-1].searchsorted(amplitude)
        x = (amplitude - self._curves.start[piece]) / self._half_width[piece] - 1
        terms = np.cos(np.arccos(np.minimum(x, 1))[:, None] * _ORDERS)
        return Rates(*np.einsum("pct,pt->cp", self._table[piece], terms))

    def _amplitudes(self, x: Array) -> Array:
        return self._curves.start + self._half_width * (x[:, None] + 1)

    @lazy
    def grid(self) -> Array:
        """Rising amplitudes, twice as dense as the fit needed."""
        return np.append(self._amplitudes(_GRID).T, self.stop)

    @lazy
    def on_grid(self) -> Rates:
        """The curves at `grid`."""
        return self(self.grid)

    @one_thread()
    def _extrema_of_growth_times(self, power: int) -> Array:
        """The extrema of Aⁿu(A), which are the zeros of nu + Au′."""
        slope = _AT_NODES @ self._series.growth_slope
        series = power * self._series.growth + FIT @ (self._amplitudes(NODES) * slope)
        return self._curves.zeros_of(series)

    @lazy
    def turning_points(self) -> Array:
        """The amplitudes at which Au, which is a free swing's dA/dt, has an extremum."""
        return self._extrema_of_growth_times(1)

    @lazy
    def hopf_amplitudes(self) -> Array:
        """The zeros of (Au)′ + u, which is the trace of a driven state's stability matrix."""
        return self._extrema_of_growth_times(2)

    @lazy
    @one_thread()
    def cycles(self) -> list[LimitCycle]:
        """The limit cycles within the range."""
        return cycles_on(self._curves, [self.model])[0]

    def is_hopf(self, amplitude: float) -> bool:
        """Whether an amplitude is one of `hopf_amplitudes`."""
        return bool((abs(self.hopf_amplitudes - amplitude) < _SAME * amplitude).any())

    @lazy
    def largest_beyond(self) -> tuple[float, float]:
        """Bounds on |γ_SSET| and |δω| beyond `stop`, once that is past the resonance.

        Their envelopes then only fall. So the bounds are twice the largest values in the outer
        half of the range, which holds a whole wiggle.
        """
        outer = self.grid >= self.stop / 2
        gamma = 2 * self.on_grid.growth[outer] + self.model.gamma_ext
        return 2 * float(abs(gamma).max()), 2 * float(abs(self.on_grid.shift[outer]).max())


@functools.lru_cache(_KEPT)
def _fitted(model: Model, stop: float) -> Swing:
    with one_thread():
        return Swing(model, stop)


def swing_to(model: Model, amplitude: float) -> Swing:
    """The curves up to `amplitude` at least. Ranges end at powers of √2, so that they recur."""
    half_octaves = math.ceil(2 * math.log2(np.clip(amplitude, 1, 1e150)))
    return _fitted(model, 2 ** (half_octaves / 2))


def longer(swing: Swing) -> Swing:
    """The curves over the next longer range."""
    return swing_to(swing.model, 1.1 * swing.stop)


@functools.lru_cache(_KEPT)
def resonant_amplitude(model: Model) -> float:
    """The amplitude past which the transistor's effect only fades, in x_s."""
    if not model.g * model.e_j:
        return 0.0
    return float(past_resonance(Drive.of([model]))[0])


@functools.lru_cache(_KEPT)
def _has_one_rest(model: Model) -> bool:
    return bool(np.isfinite(rest_positions(Batch.of([model]))).sum() == 1)


def averaging_warnings(model: Model, rates: Rates, offset: float = 0.0) -> list[str]:
    """Why the averaged theory may fail for swings that have `rates`, driven at `offset`."""
    changes = {
        "gamma_ext": model.gamma_ext,
        "|γ_SSET|": abs(2 * rates.growth + model.gamma_ext).max(initial=0),
        "the frequency's shift": abs(rates.shift).max(initial=0),
        "the drive's offset": abs(offset),
    }
    fastest = max(changes, key=changes.__getitem__)
    ratio = changes[fastest] / min(model.omega, model.rate_21)

    warnings = []
    if ratio > SLOW:
        warnings.append(
            "Averaging over a period needs an amplitude and a phase that change slowly, but "
            f"{fastest} reaches {format_number(ratio)} of min(ω, Γ₂) and should be below {SLOW}. "
            "The result is only a guide: evolve integrates the six equations."
        )
    if not _has_one_rest(model):
        warnings.append(
            "The resonator has three positions of rest, and only swings about the one nearest "
            "x = 0 are followed, so states may be missing."
        )
    return warnings
