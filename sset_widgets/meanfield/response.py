"""The driven charge and the damping that it causes, at given amplitudes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import Array, read_array
from ..model import Model
from .harmonics import (
    WAVEFORM_TAIL,
    Drive,
    Method,
    Orbit,
    check_size,
    damping_and_current,
    harmonics_needed,
)


def drive_of(model: Model, method: Method = "fourier") -> Drive:
    return Drive.of([model], method).take(0)


@dataclass(frozen=True, eq=False)
class ChargeResponse:
    """The periodic state of the island while the resonator follows x_fp + A cos ωt.

    Times are in 1/Γ. A waveform has the shape of `amplitude` followed by that of `t`.
    """

    model: Model = field(repr=False)
    amplitude: Any
    method: Method
    mean_current: Any
    _harmonics: Array = field(repr=False)  # (variable, n, amplitude)

    def charge(self, t: ArrayLike) -> Any:
        """The island's charge p₁ + 2p₂, in electrons."""
        return self._waveform(1, 2, t)

    def current(self, t: ArrayLike) -> Any:
        """The quasiparticle current Γ₁p₁ + Γ₂p₂, in eΓ."""
        return self._waveform(self.model.rate_10, self.model.rate_21, t)

    def _waveform(self, weight_1: float, weight_2: float, t: ArrayLike) -> Any:
        times = read_array("t", t)
        series = weight_1 * self._harmonics[2] + weight_2 * self._harmonics[3]
        series[1:] *= 2
        values = np.polynomial.polynomial.polyval(np.exp(1j * self.model.omega * times), series)
        return values.real.reshape(np.shape(self.amplitude) + times.shape)[()]


def charge_response(
    model: Model, amplitude: ArrayLike, method: Method = "fourier"
) -> ChargeResponse:
    """The charge and current over a period of the resonator, at an amplitude A/x_s.

    "fourier" solves the four driven charge equations exactly. "bessel" is the paper's
    approximation for E_J ≪ ħΓ. The number of harmonics is chosen and checked.

    >>> print(f"{charge_response(Model(), 2.4).mean_current:.4f}")
    0.1015
    """
    values, drive = read_array("amplitude", amplitude, 0), drive_of(model, method)
    if not values.size:
        raise ValueError("amplitude must hold at least one number; got none")
    top = float(harmonics_needed(drive, values.max(), WAVEFORM_TAIL))
    check_size(top, 40 * top * values.size)  # every harmonic is kept, so memory is the limit
    harmonics = Orbit(drive, values.ravel()).harmonics
    current = 2 * model.rate_21 * harmonics[3, 0].real.reshape(values.shape)
    return ChargeResponse(model, values[()], method, current[()], harmonics)


def effective_damping(model: Model, amplitude: ArrayLike, method: Method = "fourier") -> Any:
    """The damping γ_SSET/Γ that the SSET adds at an amplitude A/x_s; negative means gain.

        γ_SSET = 2ω Im[p₁¹ + 2p₂¹]/A,        dA/dt = −(γ_ext + γ_SSET)A/2

    The result has the shape of `amplitude`, and is the limit A → 0 at 0.

    >>> effective_damping(Model(), [2.4, 9.4]).round(4)
    array([-0.0443, -0.0019])
    """
    values = read_array("amplitude", amplitude, 0)
    gamma, _ = damping_and_current(drive_of(model, method), values.ravel())
    return gamma.reshape(values.shape)[()]


def charge_maxima(response: ChargeResponse) -> int:
    """How many maxima the charge has in a period, leaving out ripples at round-off."""
    series = response._harmonics[2, :, 0] + 2 * response._harmonics[3, :, 0]
    n = np.arange(len(series))
    slope = np.fft.irfft(1j * n * series, 64 * len(n), norm="forward")
    rising = slope[abs(slope) > 1e-10 * len(n) * series[0].real] > 0
    return int(np.count_nonzero(rising & ~np.roll(rising, -1)))
