"""The current noise and the emission spectrum, and the place, width and weight of their lines."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..diffusion.wells import Switching
from ..errors import SolverLimitError, warn
from ..inputs import Array, read_array
from ..meanfield.harmonics import charge_response
from ..model import Model, require_model
from ..parallel.cache import cached
from .poles import Poles
from .proposal import EMPTY
from .response import Spectrum
from .state import SCAN_TOLERANCE, Slopes, SteadyState, quiet_state
from .switching import wells_of
from .terms import Bath, Physics

MAX_FREQUENCIES = 100_000
HARMONICS = 4  # that a survey of the noise covers
_AGREEMENT = 5e-5  # of a fit with the spectrum; the width's error is a few times this
_ROUNDS = 12  # each closes in by several decades
_ACROSS = np.sinh(np.linspace(-12, 12, 240))  # steps across a pole, in its half widths


@dataclass(frozen=True, eq=False)
class Line:
    """A line's `frequency` and its full `width` at half maximum, both angular and in Γ."""

    frequency: float
    width: float
    warnings: tuple[str, ...]
    _shape: Poles = field(repr=False)


def require_current(model: Model) -> None:
    require_model(model)
    if not model.josephson:
        raise ValueError("josephson must be above 0, or no current flows to have a noise; got 0")


def _read_frequencies(frequency: ArrayLike) -> Array:
    frequencies = read_array("frequency", frequency)
    if frequencies.size > MAX_FREQUENCIES:
        raise SolverLimitError(
            f"frequency may hold {MAX_FREQUENCIES:,} values; got {frequencies.size:,}"
        )
    return frequencies


def current_noise(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Slopes = (0, 0),
) -> Any:
    """The noise S(ν)/2eI of the quasiparticle current, at angular frequencies ν/Γ.

        S/2eI = 1 + 2 Re Tr[J (iν − L)⁻¹ (J − I)ρ]/I

    It is the current's Fano factor at ν = 0. The options are `steady_state`'s.

    >>> print(f"{current_noise(Model(kappa=0.01, gamma_ext=0.004), 0):.4f}")
    1.4011
    """
    require_current(model)
    frequencies = abs(_read_frequencies(frequency))  # the noise is even in ν
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return Spectrum(state, emission=False)(frequencies).real[()]


def emission_spectrum(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Slopes = (0, 0),
) -> Any:
    """The resonator's spectrum, in quanta per Γ, at angular frequencies ν/Γ.

        S_a = 2 Re ∫₀^∞ e^{iνt}⟨δa†(0) δa(t)⟩ dt,        ∫ S_a dν/2π = ⟨δa†δa⟩

    It peaks near ν = +ω. The options are `steady_state`'s.

    >>> print(f"{emission_spectrum(Model(kappa=0.01, gamma_ext=0.004), 1):.0f}")
    17648
    """
    frequencies = _read_frequencies(frequency)
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return Spectrum(state, emission=True)(frequencies).real[()]


def emission_line(
    model: Model, levels: int | None = None, bath: Bath = "brownian", rate_slopes: Slopes = (0, 0)
) -> Line:
    """The `frequency` and `width` of the peak of `emission_spectrum`, to 0.1 % of the width.

    If wells of P(n) give several peaks, it is the highest. The options are `steady_state`'s.

    >>> line = emission_line(Model(kappa=0.01, gamma_ext=0.004))
    >>> print(f"{line.frequency:.6f} {line.width:.3g}")
    1.000437 0.000585
    """
    line = line_of(quiet_state(model, Physics.of(bath, rate_slopes), levels))
    warn(line.warnings)
    return line


def _marks(fit: Poles, omega: float) -> Array:
    """The highest peak between ω/10 and 2ω, and the nearest half-height points around it."""
    nu = np.sort((fit.poles.imag + np.outer(_ACROSS, fit.poles.real)).ravel())
    values, rising = fit(nu).real, fit(nu, 2).imag > 0
    tops = np.flatnonzero(rising[:-1] & ~rising[1:] & (nu[1:] > omega / 10) & (nu[1:] < 2 * omega))
    if not tops.size:
        raise SolverLimitError("the emission has no peak near ω, since the resonator is overdamped")
    i = tops[values[tops].argmax()]
    peak = brentq(lambda x: fit(x, 2).imag, nu[i], nu[i + 1], xtol=1e-300)
    half = fit(peak).real / 2
    ends = np.flatnonzero(np.diff(values > half))
    sides = (nu[j : j + 2] for j in (ends[ends < i].max(), ends[ends > i].min()))
    low, high = (brentq(lambda x: fit(x).real - half, *side, xtol=1e-300) for side in sides)
    return np.array([low, high, peak])


def line_of(state: SteadyState) -> Line:
    """Fit poles to the spectrum, and solve where the fit has its line, until the two agree."""
    if state.mean < EMPTY:
        raise SolverLimitError("nothing is emitted from the ground state: raise kappa or n_thermal")
    spectrum, omega = Spectrum(state, emission=True), state.model.omega
    nu = omega * (1 + np.array([-5e-2, 5e-2, -5e-3, 5e-3, -5e-4, 5e-4]))
    for _ in range(_ROUNDS):
        values = spectrum(nu)
        exact = [fit for fit in spectrum.fits if np.allclose(fit(nu), values, _AGREEMENT, 0)]
        fit = exact[-1] if exact else Poles.through(nu, values)
        low, high, peak = marks = _marks(fit, omega)
        if (error := abs(fit(marks).real / spectrum(marks).real - 1).max()) < _AGREEMENT:
            break
        nu = np.append(nu, marks[~np.isin(marks, nu)])
    error = max(4 * error, np.spacing(peak) / (high - low))
    doubt = f"The line is at the limit of round-off: its width is good to {error:.0e} of itself."
    warnings = state.warnings if error < 1e-3 else (*state.warnings, doubt)
    return Line(float(peak), float(high - low), warnings, fit)


def _harmonic(noise: Spectrum, line: Line, k: int) -> tuple[Array, float]:
    """Frequencies across the noise's line at kν₀, and its weight; none if it is too broad."""
    model, centre = noise.state.model, k * line.frequency
    spacing = k**2 * line.width  # a diffusing phase widens the line as k²
    if spacing < 0.15 * min(model.omega, model.rate_21):
        # Pass  background + weight/(i(ν − ν₀) + half_width)  through three samples.
        below, middle, above = noise(centre + spacing * np.arange(-1, 2)) * noise.state.current / 2
        if abs(bend := below - 2 * middle + above) > 1e-9 * abs(middle):
            pole = spacing * (above - below) / bend
            weight = (1j * (above - middle) * pole * (spacing - pole) / spacing).real
            if weight > 0 and abs(pole.real) < 3 * spacing and 0 < pole.imag < 50 * spacing:
                reach = np.arcsinh(model.omega / 4 / pole.imag)
                steps = np.sinh(reach * np.linspace(-1, 1, 17))
                return centre + pole.real + pole.imag * steps, weight
    return np.zeros(0), 0


class Survey(NamedTuple):
    """S/2eI on a grid that resolves its lines, the weight |Iₖ|² of each, and the emission line."""

    frequency: Array = np.zeros(0)
    noise: Array = np.zeros(0)
    weights: dict[int, float] = {}
    line: Line | None = None


@cached
def drawn_state(model: Model) -> SteadyState:
    return quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE, every_well=True)


def survey(model: Model) -> Survey:
    state, omega, line = drawn_state(model), model.omega, None
    with suppress(ValueError):
        line = line_of(state)
    slowest = min(wells_of(state).rate or np.inf, model.gamma_ext or np.inf, omega / 30)
    nu = np.append(0, np.geomspace(max(slowest / 30, 1e-30), omega / 2, 30))
    nu = np.append(nu, omega * np.linspace(0.1, HARMONICS + 0.49, 70))
    (noise := Spectrum(state, emission=False))(nu)  # one projection then serves every line
    found = {k: _harmonic(noise, line, k) for k in range(1, HARMONICS + 1) if line}
    nu = np.sort(np.concatenate([nu, *(across for across, _ in found.values())]))
    return Survey(nu, noise(nu).real, {k: w for k, (_, w) in found.items() if w}, line)


def zero_frequency_noise(model: Model) -> float:
    """S(0)/2eI for a scan; NaN past a limit. The response at ν = 0 is no wider than the state."""
    with suppress(ValueError):
        state = quiet_state(model, Physics(), tolerance=SCAN_TOLERANCE)
        return float(Spectrum(state, emission=False, extra_band=0).direct(0).real)
    return np.nan


def harmonic_weights(state: SteadyState, wells: Switching) -> Array:
    """[well, k − 1]: the mean field's |Iₖ|², summed over that well's share of P(n)."""
    model, total = state.model, np.cumsum(abs(state.distribution))
    edges = np.append(0, np.cumsum(wells.occupation))
    quantiles = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(40) + 0.5) / 40
    n = np.searchsorted(total, quantiles * total[-1])
    harmonics = charge_response(model, np.sqrt(n) / (model.eta or np.inf))._harmonics
    current = model.rate_10 * harmonics[2] + model.rate_21 * harmonics[3]
    power = np.pad(abs(current[1:]) ** 2, ((0, HARMONICS), (0, 0)))[:HARMONICS]
    return np.asarray(power.reshape(-1, *n.shape).mean(axis=2).T * wells.occupation[:, None])
