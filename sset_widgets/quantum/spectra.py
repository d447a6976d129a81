"""The current noise, the emission spectrum and its line.

The functions whose names end in `_of` take a steady state. They issue no warnings, since the
state and the line carry theirs as data.
"""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ..errors import SolverLimitError, warn
from ..inputs import Array, read_array
from ..model import Model, require_model
from .direct import DirectSolver
from .lines import Line, harmonic_line, line_of
from .response import emission_response, noise_response
from .sampling import Spectrum
from .state import SteadyState, quiet_state
from .terms import BathName, Physics

__all__ = [
    "Line",
    "Spectrum",
    "current_noise",
    "emission_line",
    "emission_of",
    "emission_spectrum",
    "harmonic_line",
    "line_of",
    "noise_of",
    "require_current",
    "zero_frequency_noise_of",
]

MAX_FREQUENCIES = 100_000


def current_noise(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: BathName = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Array:
    """The noise of the quasiparticle current, relative to Poisson's shot noise.

        S(ν)/2eI = 1 + 2 Re Tr[J (iν − L)⁻¹ (J − I)ρ]/I

    J is the tunnelling of an electron at either junction, and I = Tr[Jρ]. At ν = 0 this is the
    current's Fano factor. It is good to 1e-5.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    frequency : array_like
        Angular frequencies ν, in Γ. Pass all of them in one call, which is far faster than a loop.
    levels : int, optional
        The number of Fock states. Left out, it is chosen.
    bath : {"brownian", "optical"}
        The resonator's surroundings, as in `steady_state`.
    rate_slopes : pair of float
        The dependence of the two tunnel rates on position, as in `steady_state`.

    Returns
    -------
    ndarray
        S/2eI in the shape of `frequency`, or a single number if that is one.

    Raises
    ------
    ValueError
        If an argument is not valid, or no current flows.
    SolverLimitError
        If there are over 100,000 frequencies, or the steady state cannot be solved.

    Warns
    -----
    AccuracyWarning
        If the steady state cannot be trusted.

    Examples
    --------
    >>> print(f"{current_noise(Model(kappa=0.01, gamma_ext=0.004), 0):.4f}")
    1.4011
    """
    require_current(model)
    frequencies = abs(_read_frequencies(frequency))  # the noise is even in ν
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return noise_of(state)(frequencies).real[()]


def emission_spectrum(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: BathName = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Array:
    """The spectrum of the resonator's emission, which peaks near ν = +ω.

        S_a(ν) = 2 Re ∫₀^∞ e^{iνt}⟨δa†(0) δa(t)⟩ dt,        ∫ S_a dν/2π = ⟨δa†δa⟩

    Here δa = a − ⟨a⟩. It is good to 1e-5.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    frequency : array_like
        Angular frequencies ν, in Γ. Pass all of them in one call, which is far faster than a loop.
    levels : int, optional
        The number of Fock states. Left out, it is chosen.
    bath : {"brownian", "optical"}
        The resonator's surroundings, as in `steady_state`.
    rate_slopes : pair of float
        The dependence of the two tunnel rates on position, as in `steady_state`.

    Returns
    -------
    ndarray
        S_a in quanta per Γ, in the shape of `frequency`, or a single number if that is one.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If there are over 100,000 frequencies, or the steady state cannot be solved.

    Warns
    -----
    AccuracyWarning
        If the steady state cannot be trusted.

    Examples
    --------
    >>> print(f"{emission_spectrum(Model(kappa=0.01, gamma_ext=0.004), 1):.0f}")
    17648
    """
    frequencies = _read_frequencies(frequency)
    state = quiet_state(model, Physics.of(bath, rate_slopes), levels)
    warn(state.warnings)
    return emission_of(state)(frequencies).real[()]


def emission_line(
    model: Model,
    levels: int | None = None,
    bath: BathName = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Line:
    """The frequency and the width of the peak of `emission_spectrum`, however narrow it is.

        S_a(ν₋) = S_a(ν₊) = S_a(frequency)/2,        width = ν₊ − ν₋

    Both are good to 0.1 % of the width. If the wells of P(n) give several peaks, it is the
    highest between ω/10 and 2ω.

    Parameters
    ----------
    model : Model
        The SSET and the resonator.
    levels : int, optional
        The number of Fock states. Left out, it is chosen.
    bath : {"brownian", "optical"}
        The resonator's surroundings, as in `steady_state`.
    rate_slopes : pair of float
        The dependence of the two tunnel rates on position, as in `steady_state`.

    Returns
    -------
    Line
        The `frequency` and the full `width` at half maximum, both angular and in Γ.

    Raises
    ------
    ValueError
        If an argument is not valid.
    SolverLimitError
        If the steady state cannot be solved, or the resonator has no line because it is in its
        ground state or overdamped.

    Warns
    -----
    AccuracyWarning
        If the steady state cannot be trusted, or the line is too narrow for floats to resolve.

    Examples
    --------
    >>> line = emission_line(Model(kappa=0.01, gamma_ext=0.004))
    >>> print(f"{line.frequency:.6f} {line.width:.3g}")
    1.000437 0.000585
    """
    line = line_of(quiet_state(model, Physics.of(bath, rate_slopes), levels))
    warn(line.warnings)
    return line


def noise_of(state: SteadyState) -> Spectrum:
    """The response whose real part is the state's S/2eI."""
    return Spectrum(state, noise_response(state))


def emission_of(state: SteadyState) -> Spectrum:
    """The response whose real part is the state's S_a."""
    return Spectrum(state, emission_response(state))


def zero_frequency_noise_of(state: SteadyState) -> float:
    """S(0)/2eI, as accurate as a picture needs. At ν = 0 the state's own band is wide enough."""
    return DirectSolver(noise_response(state, extra_width=0))(0).real


def require_current(model: Model) -> None:
    """Raise `ValueError` if the model has no current, and so no S/2eI."""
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
