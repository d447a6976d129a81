"""The driven charge with all its harmonics, and the damping that the first of them gives.

The symbols are those of `fraction.py` and `equations.py`.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Array, read_array
from ..model import Model
from ..results import Entry, Result
from .batch import Floats, read_only
from .fraction import (
    MORE_HARMONICS,
    WAVEFORM_TAIL,
    Drive,
    Method,
    check_size,
    damping_and_current,
    drive_of,
    eliminate,
    harmonics_needed,
    unwrapped,
)

_STORAGE = 40  # what a harmonic that is kept counts towards the limit on work: memory ends first

Values = TypeVar("Values", float, Floats)


class _Inverse(NamedTuple):
    """Wₙ⁻¹ = [[e, −b], [b, a]], where these are the entries of Wₙ over its determinant."""

    a: Array
    b: Array
    e: Array

    def times(self, alpha: Array | float, beta: Array | float) -> tuple[Array, Array]:
        a, b, e = self
        return e * alpha - b * beta, b * alpha + a * beta


class Orbit:
    """The driven charge of one model at a row of amplitudes.

    `harmonics` has the shape (4, n, amplitude), for α, β, p₁, p₂ and n = 0, 1, 2, ... They go on
    until they have fallen to `tail` of the mean. `top` replaces the first guess at that n.
    Each field of the drive is a scalar, or has a value for each amplitude.
    """

    def __init__(
        self, drive: Drive, amplitude: Array, tail: float = WAVEFORM_TAIL, top: int | None = None
    ) -> None:
        self.drive = drive
        self.h = drive.g * amplitude / 2
        if top is None:
            top = int(harmonics_needed(drive, amplitude.max(initial=0), tail).max())

        while True:
            check_size(top, top * amplitude.size)
            self._inverses = _inverses_up_to(drive, self.h, top)
            self.harmonics = np.empty((4, top + 1, amplitude.size), complex)
            coherence = self.harmonics[:2]
            self._pass_up(coherence)
            if np.all(abs(coherence[:, -2:]) <= tail * abs(coherence[:, 0]).max(axis=0)):
                break
            top = int(MORE_HARMONICS * top)

        _, beta, p1, p2 = self.harmonics
        p1_per_beta, p2_per_beta = drive.populations(np.arange(top + 1)[:, None])
        np.multiply(p1_per_beta, beta, out=p1)
        np.multiply(p2_per_beta, beta, out=p2)

    @property
    def mean_current(self) -> Array:
        """I = 2Γ₂₁p₂⁰ at each amplitude, in eΓ."""
        return 2 * self.drive.rate_21 * self.harmonics[3, 0].real

    def _pass_up(self, coherence: Array) -> None:
        """Fill in cⁿ = −hWₙ⁻¹Jcⁿ⁻¹. The only source is the constant term −E_J/2 of β̇, at n = 0."""
        h = self.h.astype(complex)
        minus_h = -h
        alphas, betas = coherence
        pushed: tuple[Array | float, Array | float] = (0, -self.drive.e_j / 2)
        for n, inverse in enumerate(self._inverses):
            alpha, beta = inverse.times(*pushed)
            alphas[n] = alpha
            betas[n] = beta
            pushed = (minus_h * beta, h * alpha)  # −hJcⁿ

    def charge_made_by(self, source: Array) -> Array:
        """p₁¹ + 2p₂¹ of the solution that is driven by a periodic `source`, in place of −E_J/2.

        The source is laid out as `harmonics` is.
        """
        drive = self.drive
        h = self.h.astype(complex)
        n = np.arange(source.shape[1])[:, None]

        # The populations that the source makes directly act on β as a further source.
        p2 = source[3] * (1 / (drive.rate_21 + 1j * n * drive.omega))
        p1 = (source[2] + drive.rate_21 * p2) * (1 / (drive.rate_10 + 1j * n * drive.omega))
        on_beta = source[1] + drive.saturation * drive.e_j / 2 * (2 * p2 + p1)
        on_alpha = source[0]

        # yⁿ is the part of cⁿ that does not come from the harmonic below.
        # Down to n = 1:  yⁿ = Wₙ⁻¹(sourceₙ − hJyⁿ⁺¹),  where J(α, β) = (β, −α).
        inverses = self._inverses
        alpha = beta = np.zeros_like(h)
        for k in reversed(range(1, len(inverses))):
            alpha, beta = inverses[k].times(on_alpha[k] - h * beta, on_beta[k] + h * alpha)
        # n = 0 also meets n = −1, the conjugate of n = 1. Then up again:  c¹ = y¹ − hW₁⁻¹Jc⁰.
        alpha_0, beta_0 = inverses[0].times(
            on_alpha[0] - 2 * h * beta.real, on_beta[0] + 2 * h * alpha.real
        )
        _, from_below = inverses[1].times(-h * beta_0, h * alpha_0)
        beta_1 = beta + from_below

        p1_per_beta, p2_per_beta = drive.populations(1)
        return p1[1] + 2 * p2[1] + (p1_per_beta + 2 * p2_per_beta) * beta_1


def feature_width(model: Model) -> float:
    """The change of ΔE over which the charge's response changes, in ħΓ: ħω, or ħΓ_c/4 if more."""
    return max(model.omega, model.rate_02 / 4)


def _inverses_up_to(drive: Drive, h: Array, top: int) -> list[_Inverse]:
    """Wₙ⁻¹ for n = 0, ..., top."""
    downwards = [
        _Inverse(a * per_determinant, b * per_determinant, e * per_determinant)
        for a, b, e, per_determinant in eliminate(drive, unwrapped(h), top)
    ]
    return downwards[::-1]


@dataclass(frozen=True, eq=False, repr=False)
class ChargeResponse(Result, Generic[Values]):
    """The periodic state of the island while the resonator follows x_fp + A cos ωt.

    Attributes
    ----------
    model : Model
        The scaled parameters.
    amplitude : float or ndarray
        A, in x_s.
    method : {"fourier", "bessel"}
        How the response was found.
    mean_current : float or ndarray
        The current averaged over a period, in eΓ, in the shape of `amplitude`.
    harmonics : ndarray of complex
        The coefficients of exp(inωt), read-only. The axes are the variable (α, β, p₁, p₂), then
        n = 0, 1, 2, ..., then the flattened `amplitude`. Those at −n are their conjugates.
    """

    model: Model
    amplitude: Values
    method: Method
    mean_current: Values
    harmonics: Array

    @overload
    def charge(self, t: float) -> Values: ...
    @overload
    def charge(self, t: ArrayLike) -> Floats: ...
    def charge(self, t: ArrayLike) -> float | Floats:
        """Give the island's charge p₁ + 2p₂.

        Parameters
        ----------
        t : float or array_like
            Times, in 1/Γ.

        Returns
        -------
        float or ndarray
            The charge in electrons, with the shape of `amplitude` followed by that of `t`.

        Examples
        --------
        >>> charge_response(Model(), 2.4).charge([0, 3]).round(3)
        array([0.138, 0.211])
        """
        _, _, p1, p2 = self.harmonics
        return self.waveform(p1 + 2 * p2, t)

    @overload
    def current(self, t: float) -> Values: ...
    @overload
    def current(self, t: ArrayLike) -> Floats: ...
    def current(self, t: ArrayLike) -> float | Floats:
        """Give the quasiparticle current Γ₁p₁ + Γ₂p₂.

        Parameters
        ----------
        t : float or array_like
            Times, in 1/Γ.

        Returns
        -------
        float or ndarray
            The current in eΓ, with the shape of `amplitude` followed by that of `t`.

        Examples
        --------
        >>> charge_response(Model(), 2.4).current([0, 3]).round(3)
        array([0.085, 0.146])
        """
        _, _, p1, p2 = self.harmonics
        return self.waveform(self.model.rate_10 * p1 + self.model.rate_21 * p2, t)

    def waveform(self, harmonics: Array, t: ArrayLike) -> Floats:
        """Sum the `harmonics` of one variable, or of a combination, at the times `t` in 1/Γ."""
        times = read_array("t", t)
        one_sided = 2 * harmonics  # n and −n together
        one_sided[0] = harmonics[0]
        phase = np.exp(1j * self.model.omega * times)
        values = np.polynomial.polynomial.polyval(phase, one_sided).real
        return values.reshape(np.shape(self.amplitude) + times.shape)[()]

    def _entries(self) -> list[Entry]:
        return [
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("mean_current", self.mean_current, "eΓ"),
            Entry("method", self.method),
        ]


@overload
def charge_response(
    model: Model, amplitude: float, method: Method = "fourier"
) -> ChargeResponse[float]: ...
@overload
def charge_response(
    model: Model, amplitude: ArrayLike, method: Method = "fourier"
) -> ChargeResponse[Floats]: ...
def charge_response(
    model: Model, amplitude: ArrayLike, method: Method = "fourier"
) -> ChargeResponse[float] | ChargeResponse[Floats]:
    """Find the island's charge and current over one period of a swinging resonator.

    The resonator is made to follow x = x_fp + A cos ωt about the fixed point nearest x = 0, and
    each variable of the island is a sum of harmonics, such as p₂ = Σₙ p₂ⁿ exp(inωt). The number
    of harmonics is chosen and checked.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    amplitude : float or array_like
        A, in x_s; at least 0.
    method : {"fourier", "bessel"}
        "fourier" solves the four driven charge equations exactly. "bessel" is the paper's
        approximation for E_J ≪ ħΓ.

    Returns
    -------
    ChargeResponse
        It has the waveforms `charge(t)` and `current(t)`, and `mean_current` in eΓ.

    Raises
    ------
    ValueError
        If an amplitude is negative or not a finite number, or the method is unknown.
    SolverLimitError
        If the swing needs over 100,000 harmonics, or all amplitudes together over 5 million.

    Examples
    --------
    >>> print(f"{charge_response(Model(), 2.4).mean_current:.4f}")
    0.1015
    """
    amplitudes = read_array("amplitude", amplitude, 0)
    drive = drive_of(model, method)
    top = float(harmonics_needed(drive, amplitudes.max(initial=0), WAVEFORM_TAIL))
    check_size(top, _STORAGE * top * amplitudes.size)

    orbit = Orbit(drive, amplitudes.ravel())
    return ChargeResponse(
        model=model,
        amplitude=amplitudes[()],
        method=method,
        mean_current=orbit.mean_current.reshape(amplitudes.shape)[()],
        harmonics=read_only(orbit.harmonics),
    )


@overload
def effective_damping(model: Model, amplitude: float, method: Method = "fourier") -> float: ...
@overload
def effective_damping(model: Model, amplitude: ArrayLike, method: Method = "fourier") -> Floats: ...
def effective_damping(
    model: Model, amplitude: ArrayLike, method: Method = "fourier"
) -> float | Floats:
    """Find the damping that the SSET adds to a swing of a given amplitude.

    It comes from the first harmonic of the driven charge, and sets how the amplitude changes:

        γ_SSET = 2ω Im[p₁¹ + 2p₂¹]/A,        dA/dt = −(γ_ext + γ_SSET)A/2.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    amplitude : float or array_like
        A, in x_s; at least 0. At 0 the result is the limit A → 0.
    method : {"fourier", "bessel"}
        "fourier" solves the four driven charge equations exactly. "bessel" is the paper's
        approximation for E_J ≪ ħΓ.

    Returns
    -------
    float or ndarray
        γ_SSET in Γ, in the shape of `amplitude`. A negative value means gain.

    Raises
    ------
    ValueError
        If an amplitude is negative or not a finite number, or the method is unknown.
    SolverLimitError
        If a swing needs over 100,000 harmonics, or all amplitudes together over 200 million.

    Examples
    --------
    >>> effective_damping(Model(), [2.4, 9.4]).round(4)
    array([-0.0443, -0.0019])
    """
    amplitudes = read_array("amplitude", amplitude, 0)
    gamma, _ = damping_and_current(drive_of(model, method), amplitudes.ravel())
    return gamma.reshape(amplitudes.shape)[()]
