"""The charge's periodic response to x = x_fp + A cos ωt, as a continued fraction.

With p₁ⁿ and p₂ⁿ eliminated, the harmonics cⁿ = (αⁿ, βⁿ) obey

    Mₙ cⁿ + h J (cⁿ⁺¹ + cⁿ⁻¹) = sourceₙ,      h = gA/2,   J = [[0, 1], [−1, 0]],
    Mₙ = [[dₙ, δ₀], [−δ₀, dₙ + sₙ]],           dₙ = inω + Γ_c,

where sₙ is the populations' back-action on β. Eliminating from the top harmonic down replaces
Mₙ with Wₙ = Mₙ + h² Wₙ₊₁ᵀ/det Wₙ₊₁, which keeps the form [[a, b], [−b, e]].

The Bessel approximation is sₙ = 0. The paper's sum of Bessel functions is the closed form of
that same fraction, so one routine serves both methods.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import SolverLimitError
from ..inputs import Array, read_array
from ..model import Model
from .equations import Batch, Models, rest_positions

Method = Literal["fourier", "bessel"]

MAX_HARMONICS = 100_000
MAX_WORK = 2e8  # harmonics × amplitudes in one call: some seconds
# Truncation reaches γ_SSET as the square of the last harmonic, and a waveform as its first power.
DAMPING_TAIL, WAVEFORM_TAIL = 1e-8, 1e-13
_CHUNK = 8192  # amplitudes solved together: their arrays stay in the cache


@dataclass(frozen=True)
class Drive(Batch):
    """What the driven charge depends on, for one model (scalars) or many (arrays)."""

    delta_0: Any
    saturation: Any  # 1 for the Fourier method, 0 for the Bessel one

    @classmethod
    def of(cls, models: Models, method: Method = "fourier") -> Self:
        m = Batch.of(models)
        if method not in ("fourier", "bessel"):
            raise ValueError(f"method must be 'fourier' or 'bessel'; got {method!r}")
        delta_0 = m.delta + m.g * rest_positions(m)[:, 0]
        saturation = np.full(len(delta_0), float(method == "fourier"))
        return cls(**vars(m), delta_0=delta_0, saturation=saturation)

    def populations(self, n: Any) -> tuple[Any, Any]:
        """p₁ⁿ/βⁿ and p₂ⁿ/βⁿ."""
        p2 = -self.e_j / (self.rate_21 + 1j * n * self.omega)
        return self.rate_21 * p2 / (self.rate_10 + 1j * n * self.omega), p2


def drive_of(model: Model, method: Method = "fourier") -> Drive:
    return Drive.of([model], method).take(0)


def harmonics_needed(d: Drive, amplitude: Any, tail: float) -> Array:
    """A first guess at the harmonic where the response has fallen to `tail`."""
    z = d.g * amplitude / d.omega
    digits = -np.log10(tail)
    # The coherence turns at up to gA + |δ₀|, but only a swing that nears resonance excites it.
    reach = z + np.minimum(np.hypot(d.delta_0, d.e_j) / d.omega, z)
    coherent = reach + 0.75 * digits * np.cbrt(z) + digits / 2
    # Behind a slow resonator it has decayed long before it turns that fast.
    decayed = 2.5 * digits * d.g * amplitude / d.rate_02 + 2 * digits
    return np.ceil(np.minimum(coherent, decayed))


def check_size(harmonics: float, work: float) -> None:
    """Refuse a problem past the limits before any of it is computed."""
    if harmonics > MAX_HARMONICS or work > MAX_WORK:
        raise SolverLimitError(
            f"the driven charge needs {harmonics:.3g} harmonics, and {work:.3g} over all "
            f"amplitudes; the limits are {MAX_HARMONICS:,} and {MAX_WORK:.0e}. Ask for fewer or "
            "smaller amplitudes, or raise gamma_ext or omega, or lower kappa or |detuning|"
        )


def _eliminate(d: Drive, h: Array, top: int) -> Iterator[tuple[Array, Array, Array]]:
    """Yield (a, b, e)/det of Wₙ, which are the entries of its inverse, for n = top, ..., 0."""
    n = np.arange(top, -1, -1).reshape(-1, *[1] * np.ndim(d.omega))
    p1, p2 = d.populations(n)
    upper = 1j * n * d.omega + d.rate_02
    lower = upper - d.saturation * d.e_j / 2 * (2 * p2 + p1)
    own = np.stack(np.broadcast_arrays(upper, d.delta_0, lower), axis=1)
    own = own.reshape(top + 1, 3, *[1] * (h.ndim - np.ndim(d.omega)), *np.shape(d.omega))
    coupling = np.multiply.outer([1 + 0j, -1, 1], h * h)
    w = np.zeros_like(coupling)
    for index in range(top + 1):
        # n = 0 also meets n = −1, the conjugate of n = 1.
        w = coupling * (2 * w.real if index == top else w)
        w += own[index]
        a, b, e = w[0], w[1], w[2]
        w *= np.reciprocal(a * e + b * b)
        yield a, b, e


def _damping(d: Drive, amplitude: Array, top: int) -> tuple[Array, Array]:
    h = d.g * amplitude / 2
    steps = _eliminate(d, h, top)
    # (u, v)·cⁿ⁻¹ is ±(α + β) at the top harmonic: the tail, with nothing stored. A model's tail
    # is longest at its largest amplitude, which in a table is the last row.
    last = -1 if h.ndim > 1 else ...
    u = v = np.ones(h[last].shape, complex)
    step = h[last].astype(complex)
    for _ in range(top):
        a, b, e = first = next(steps)
        if h.ndim > 1:
            a, b, e = a[last], b[last], e[last]
        u, v = step * (u * b - v * a), step * (u * e + v * b)
    (a, b, _), (a0, b0, _) = first, next(steps)
    alpha, beta = d.e_j / 2 * b0.real, -d.e_j / 2 * a0.real
    if np.any(abs(u * alpha[last] + v * beta[last]) > DAMPING_TAIL * np.hypot(alpha, beta)[last]):
        check_size(1.5 * top, 0)
        return _damping(d, amplitude, int(1.5 * top))
    p1, p2 = d.populations(1)
    beta_1 = d.g / 2 * (a * alpha - b * beta)  # β¹/A, finite at A = 0
    return 2 * d.omega * ((p1 + 2 * p2) * beta_1).imag, -2 * d.e_j * beta


def damping_and_current(d: Drive, amplitude: Array) -> tuple[Array, Array]:
    """γ_SSET and the mean current. `amplitude` has a column for each model, rising downwards."""
    needed = harmonics_needed(d, amplitude, DAMPING_TAIL)
    check_size(needed.max(initial=0), needed.sum())
    gamma, current = np.empty((2, *amplitude.shape))
    rows = int(np.prod(amplitude.shape[:-1]))
    needed = needed.reshape(rows, amplitude.shape[-1]).max(axis=0)
    order = np.argsort(needed)
    while order.size:
        top = int(needed[order[-1]])
        count = max(1, min(_CHUNK // rows, 2_000_000 // top))
        if top > 200:  # then a separate pass for the cheap amplitudes pays
            count = min(count, int(np.sum(needed[order] > top / 3)))
        order, part = order[:-count], order[-count:]
        values = np.ascontiguousarray(amplitude[..., part])
        gamma[..., part], current[..., part] = _damping(d.take(part), values, top)
    return gamma, current


class Orbit:
    """The driven charge of one model at many amplitudes, with all its harmonics.

    `harmonics` has the shape (4, n, amplitude), for α, β, p₁, p₂ and n = 0, 1, 2, ...
    """

    def __init__(self, drive: Drive, amplitude: Array, tail: float = WAVEFORM_TAIL) -> None:
        self.drive, self.h = drive, drive.g * amplitude / 2
        top = int(harmonics_needed(drive, amplitude.max(), tail))
        while True:
            check_size(top, top * amplitude.size)
            self._inverses = list(_eliminate(drive, self.h, top))[::-1]
            source = np.zeros((4, top + 1, amplitude.size), complex)
            source[1, 0] = -drive.e_j / 2
            self.harmonics = self.solve(source)
            size = abs(self.harmonics[:2]).max(axis=0)
            if np.all(size[-2:] <= tail * size[0]):
                return
            top = int(1.5 * top)

    def solve(self, source: Array) -> Array:
        """The periodic solution of the charge equations with `source` for their constant term."""
        d, h = self.drive, self.h
        n = np.arange(source.shape[1])[:, None]
        p2 = source[3] / (d.rate_21 + 1j * n * d.omega)
        p1 = (source[2] + d.rate_21 * p2) / (d.rate_10 + 1j * n * d.omega)
        alpha, beta = source[0].copy(), source[1] + d.saturation * d.e_j / 2 * (2 * p2 + p1)
        last = int(np.flatnonzero(source.any(axis=(0, 2))).max(initial=0))
        for k in range(last, -1, -1):
            a, b, e = self._inverses[k]
            if k < last:
                up_alpha, up_beta = h * alpha[k + 1], h * beta[k + 1]
                alpha[k] -= up_beta if k else 2 * up_beta.real
                beta[k] += up_alpha if k else 2 * up_alpha.real
            alpha[k], beta[k] = e * alpha[k] - b * beta[k], b * alpha[k] + a * beta[k]
        for k, (a, b, e) in enumerate(self._inverses[1:], 1):
            down_alpha, down_beta = h * alpha[k - 1], h * beta[k - 1]
            alpha[k] -= b * down_alpha + e * down_beta
            beta[k] += a * down_alpha - b * down_beta
        to_p1, to_p2 = d.populations(n)
        return np.stack([alpha, beta, p1 + to_p1 * beta, p2 + to_p2 * beta])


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
