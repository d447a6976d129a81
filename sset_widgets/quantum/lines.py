"""The place, width and weight of the lines in a spectrum.

A line can be a billion times narrower than ω, so no grid would find it. But a few poles that are
fitted to the response point to it, and samples where they point then correct them.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..errors import SolverLimitError
from ..inputs import Array
from ..results import Entry, Result
from .poles import Poles
from .proposal import EMPTY
from .response import emission_response
from .sampling import Spectrum
from .state import SteadyState

_PROMISE = 1e-3  # the error of a line's centre and width, as a share of the width
_AGREEMENT = 5e-5  # of a fit with the spectrum, ...
_WIDTH_ERROR = 4  # ... whose width then errs by so many times as much
_ROUNDS = 12  # each closes in by several decades
_TAILS = 1 + np.array([-5e-2, 5e-2, -5e-3, 5e-3, -5e-4, 5e-4])  # samples around ω, over ω
_REACH = 5e-3  # their typical distance from ω, over ω
_LOWEST_PEAK = 0.1  # the range in which the emission's peak is sought, over ω
_HIGHEST_PEAK = 2
_ACROSS = np.sinh(np.linspace(-12, 12, 240))  # steps across a pole, in its half widths
_EXACTLY = 1e-300  # the tolerance for a root, which leaves only that of round-off

_BROADEST = 0.15  # of ω and of Γ: a broader line of the noise merges with the background
_LEAST_BEND = 1e-9  # of three samples, relative to their size, that is not round-off
_FURTHEST_CENTRE = 3  # a line that is found must lie within so many of its expected widths, ...
_GREATEST_WIDTH = 50  # ... and have a half width of at most so many
_SAMPLES_ACROSS = 17  # that draw a line of the noise, out to ω/4 on either side


@dataclass(frozen=True, eq=False, repr=False)
class Line(Result):
    """The peak of the resonator's emission, as `emission_line` returns it.

    Attributes
    ----------
    frequency : float
        The angular frequency of the peak, in Γ.
    width : float
        Its full width at half maximum, angular and in Γ.
    warnings : tuple of str
        The reasons not to trust it, if there are any.
    """

    frequency: float
    width: float
    warnings: tuple[str, ...]
    _shape: Poles

    def shape(self, frequency: Array) -> Array:
        """The emission at angular frequencies in Γ. It is checked only across the line itself."""
        return self._shape(frequency).real

    def _entries(self) -> list[Entry]:
        return [
            Entry("frequency", f"{self.frequency:.{self._digits()}g} Γ"),
            Entry("width", self.width, "Γ"),
        ]

    def _digits(self) -> int:
        """Enough to place the line within a hundredth of its width."""
        return int(np.clip(np.log10(self.frequency / self.width) + 4, 4, 16))


class _Marks(NamedTuple):
    """The frequencies of a peak, and of the nearest points at half its height."""

    low: float
    high: float
    peak: float


def line_of(state: SteadyState) -> Line:
    """The emission line of a state: fit poles, and sample at their line, until the two agree."""
    if state.mean < EMPTY:
        raise SolverLimitError("nothing is emitted from the ground state: raise kappa or n_thermal")
    omega = state.model.omega
    spectrum = Spectrum(state, emission_response(state))
    samples = _first_samples(spectrum)
    for _ in range(_ROUNDS):
        fit = _fit(spectrum, samples)
        marks = _marks(fit, omega)
        nu = np.array(marks)
        misfit = abs(fit(nu).real / spectrum(nu).real - 1).max()
        if misfit < _AGREEMENT:
            break
        samples = np.append(samples, nu[~np.isin(nu, samples)])

    width = marks.high - marks.low
    error = max(_WIDTH_ERROR * misfit, np.spacing(marks.peak) / width)
    warnings = state.warnings
    if not error < _PROMISE:
        warnings += (
            f"The line is at the limit of round-off: its width is good to {error:.0e} of itself.",
        )
    return Line(frequency=marks.peak, width=width, warnings=warnings, _shape=fit)


def _first_samples(spectrum: Spectrum) -> Array:
    """Across the line if a projection can point to it, and else in its tails."""
    omega = spectrum.state.model.omega
    guess = spectrum.first_guess(omega, _REACH * omega)
    if guess is not None:
        with suppress(SolverLimitError):  # so rough a guess may have no line yet
            return np.array(_marks(guess, omega))
    return omega * _TAILS


def _fit(spectrum: Spectrum, samples: Array) -> Poles:
    """The projection if it is right at the samples, and else poles through them and the tails."""
    values = spectrum(samples)
    for fit in reversed(spectrum.fits):
        if np.allclose(fit(samples), values, rtol=_AGREEMENT, atol=0):
            return fit
    tails = spectrum.state.model.omega * _TAILS
    nu = np.append(tails, samples[~np.isin(samples, tails)])
    return Poles.through(nu, spectrum(nu))


def _marks(fit: Poles, omega: float) -> _Marks:
    """The marks of the highest peak near ω."""
    nu = np.sort((fit.poles.imag + np.outer(_ACROSS, fit.poles.real)).ravel())
    values = fit(nu).real
    rising = fit.slope(nu).real > 0
    in_range = (nu[1:] > _LOWEST_PEAK * omega) & (nu[1:] < _HIGHEST_PEAK * omega)
    tops = np.flatnonzero(rising[:-1] & ~rising[1:] & in_range)
    no_peak = "the emission has no peak near ω, since the resonator is overdamped"
    if not tops.size:
        raise SolverLimitError(no_peak)

    root = scipy.optimize.brentq
    top = tops[values[tops].argmax()]
    peak = root(lambda x: fit.slope(x).real, nu[top], nu[top + 1], xtol=_EXACTLY)
    half = fit(peak).real / 2
    crossings = np.flatnonzero(np.diff(values > half))
    before = crossings[crossings < top]
    after = crossings[crossings > top]
    if not (before.size and after.size):
        raise SolverLimitError(no_peak)

    def crossing(i: int) -> float:
        return float(root(lambda x: fit(x).real - half, nu[i], nu[i + 1], xtol=_EXACTLY))

    return _Marks(low=crossing(before[-1]), high=crossing(after[0]), peak=float(peak))


class Harmonic(NamedTuple):
    """A line of the current noise."""

    frequencies: Array  # at which to sample the noise so as to draw the line
    weight: float  # |Iₖ|², in (eΓ)²


def harmonic_line(noise: Spectrum, line: Line, k: int) -> Harmonic | None:
    """The noise's line at k times the emission's frequency, if it has one that stands out.

    It passes  background + weight/(i(ν − centre) + half width)  through three samples.
    """
    model = noise.state.model
    expected_centre = k * line.frequency
    spacing = k**2 * line.width  # a diffusing phase widens the line as k²
    if spacing >= _BROADEST * min(model.omega, model.rate_21):
        return None
    samples = noise(expected_centre + spacing * np.array([-1, 0, 1]))
    below, middle, above = samples * noise.state.current / 2
    bend = below - 2 * middle + above
    if abs(bend) <= _LEAST_BEND * abs(middle):
        return None

    pole = spacing * (above - below) / bend  # the centre's offset, and i times the half width
    weight = (1j * (above - middle) * pole * (spacing - pole) / spacing).real
    is_near = abs(pole.real) < _FURTHEST_CENTRE * spacing
    is_narrow = 0 < pole.imag < _GREATEST_WIDTH * spacing
    if not (weight > 0 and is_near and is_narrow):
        return None
    reach = np.arcsinh(model.omega / 4 / pole.imag)
    steps = np.sinh(reach * np.linspace(-1, 1, _SAMPLES_ACROSS))
    frequencies = expected_centre + pole.real + pole.imag * steps
    return Harmonic(frequencies=frequencies, weight=float(weight))
