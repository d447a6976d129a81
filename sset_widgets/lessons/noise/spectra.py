"""The current noise and the emission line at the chosen point: exact, and roughly estimated."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...quantum.lines import Line, harmonic_line, line_of
from ...quantum.response import noise_response
from ...quantum.sampling import Spectrum
from ...quantum.state import SCAN_TOLERANCE, SteadyState, quiet_state
from ...quantum.switching import wells_of
from ...quantum.terms import Physics
from ..common.approximation import Approximation

HARMONICS = 4  # the multiples of ω that the noise is followed to
_BELOW = 30  # the factor by which the frequencies start below the slowest rate
_LOWEST = 1e-30  # frequency, in Γ
_SLOW_POINTS = 30  # up to ω/2, even in ln ν
_FAST_POINTS = 70  # across the harmonics, even in ν
_ACROSS_A_LINE = np.linspace(-4, 4, 801)  # in its widths
_MOST_LOG = 600  # keeps a switching time within the floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Emission:
    """The resonator's line. Frequencies are angular, and in Γ."""

    centre: float
    width: float  # in full, at half its height
    offsets: Array  # from the centre
    shape: Array  # the spectrum there, as a share of its peak


@dataclass(frozen=True, eq=False, kw_only=True)
class Spectra:
    """S/2eI on a grid that starts at ν = 0 and resolves its lines, and the emission if any."""

    frequency: Array
    noise: Array
    emission: Emission | None
    approximate: bool
    line_weights: dict[int, float] = field(default_factory=dict)  # |Iₖ|² of each narrow line
    warnings: tuple[str, ...] = ()


@cached
def drawn_state(model: Model) -> SteadyState:
    """The state behind the charts. It keeps even the faintest well, which may rule the noise."""
    return quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE, every_well=True)


def exact_spectra(model: Model) -> Spectra:
    """By the master equation."""
    state = drawn_state(model)
    try:
        line = line_of(state)
    except SolverLimitError:  # the ground state, or an overdamped resonator, has none
        line = None

    noise = Spectrum(state, noise_response(state), SCAN_TOLERANCE)  # as accurate as its state
    grid = _frequencies(model, wells_of(state).rate)
    # A projection is costly and only the latest is kept, so each is used up before the next.
    projections = math.ceil((HARMONICS + 1) / max(noise.most_shifts, 1))
    groups = np.array_split(np.arange(HARMONICS + 1), projections)
    parts = [_noise_near(multiples, noise, grid, line) for multiples in groups]

    frequency = np.concatenate([part.frequency for part in parts])
    rising = np.argsort(frequency)
    return Spectra(
        frequency=frequency[rising],
        noise=np.concatenate([part.noise for part in parts])[rising],
        emission=_emission(line) if line else None,
        approximate=False,
        line_weights={k: weight for part in parts for k, weight in part.line_weights.items()},
        warnings=line.warnings if line else (),
    )


class _Part(NamedTuple):
    """The noise near some of the multiples of ω."""

    frequency: Array
    noise: Array
    line_weights: dict[int, float]


def _noise_near(multiples: Array, noise: Spectrum, grid: Array, line: Line | None) -> _Part:
    """The noise where the `grid` is nearest to these multiples of ω, and across their lines."""
    near = grid[np.isin(np.round(grid / noise.state.model.omega), multiples)]
    noise(near)  # so that one projection is made, which then serves every line
    grids = [near]
    weights = {}
    for k in multiples[multiples > 0].tolist():
        harmonic = harmonic_line(noise, line, k) if line else None
        if harmonic:
            grids.append(harmonic.frequencies)
            weights[k] = harmonic.weight
    frequency = np.concatenate(grids)
    return _Part(frequency=frequency, noise=noise(frequency).real, line_weights=weights)


def _emission(line: Line) -> Emission:
    offsets = line.width * _ACROSS_A_LINE
    values = line.shape(line.frequency + offsets)
    shape = values / values.max()
    return Emission(centre=line.frequency, width=line.width, offsets=offsets, shape=shape)


def _frequencies(model: Model, switching_rate: float) -> Array:
    rates = (switching_rate, model.gamma_ext, model.omega / _BELOW)
    slowest = min(rate for rate in rates if rate > 0)
    slow = np.geomspace(max(slowest / _BELOW, _LOWEST), model.omega / 2, _SLOW_POINTS)
    fast = model.omega * np.linspace(0.1, HARMONICS + 0.49, _FAST_POINTS)  # none lies on a line
    return np.concatenate([[0], slow, fast])


def approximate_noise(state: Approximation, frequency: Array | float = 0) -> Array:
    """S/2eI from independent pairs, and from the slow wandering of the mean current with n.

        S/2eI ≈ 1 + 1/(1 + ν²/Γ₁₀²) + (2C/I)/(1 + ν²τ²)
        C = ∫₀^∞ ⟨δI(t) δI(0)⟩ dt = Σ 2G² dn/(V P)

    A pair's second electron follows its first at the rate Γ₁₀. G(n) is the sum of P·δI up to n,
    and τ = C/⟨δI²⟩. This has no lines at multiples of ω.
    """
    from_pairs = 1 + 1 / (1 + np.square(frequency / state.model.rate_10))
    deviation = state.currents - state.current
    terms = state.shares * deviation
    # Sum G from whichever end is nearer empty, or round-off would swamp it in the tails.
    from_below = np.cumsum(terms)
    from_above = terms - np.cumsum(terms[::-1])[::-1]
    g = np.where(np.cumsum(state.shares) < 0.5, from_below, from_above)
    inverse_p = np.exp(np.minimum(-state.log_p, _MOST_LOG))
    correlation = np.sum(2 * g**2 * inverse_p * state.widths / state.variance_rate)

    variance = terms @ deviation
    if not variance > 0:
        return from_pairs
    roll_off = 1 / np.hypot(1, frequency * correlation / variance)
    return from_pairs + 2 * correlation / state.current * roll_off**2


def approximate_spectra(state: Approximation, switching_rate: float) -> Spectra:
    """A first picture only: the line is a Lorentzian at ω, whose width is an order of magnitude.

    That width is (V/n)/(2⟨n⟩ + 1), which is exact for a resonator that is left to its bath.
    """
    frequency = np.sort(_frequencies(state.model, switching_rate))
    width = float(np.interp(state.mean, state.quanta, state.noise)) / (2 * state.mean + 1)
    emission = Emission(
        centre=state.model.omega,
        width=width,
        offsets=width * _ACROSS_A_LINE,
        shape=1 / (1 + 4 * _ACROSS_A_LINE**2),
    )
    return Spectra(
        frequency=frequency,
        noise=approximate_noise(state, frequency),
        emission=emission,
        approximate=True,
    )
