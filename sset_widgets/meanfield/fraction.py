"""The charge's periodic response to x = x_fp + A cos ωt, as a continued fraction.

With p₁ⁿ and p₂ⁿ eliminated, the harmonics cⁿ = (αⁿ, βⁿ) obey

    Mₙ cⁿ + h J (cⁿ⁺¹ + cⁿ⁻¹) = sourceₙ,      h = gA/2,   J = [[0, 1], [−1, 0]],
    Mₙ = [[dₙ, δ₀], [−δ₀, dₙ + sₙ]],           dₙ = inω + Γ_c,

where δ₀ = ΔE + g·x_fp, and sₙ = −E_J(2p₂ⁿ + p₁ⁿ)/2βⁿ is the populations' back-action on β. The
only source is (0, −E_J/2), at n = 0. Eliminating from the top harmonic down replaces Mₙ with

    Wₙ = Mₙ + h² Wₙ₊₁ᵀ/det Wₙ₊₁,

which keeps the form [[a, b], [−b, e]]. Then c⁰ = W₀⁻¹ source₀, and cⁿ = −h Wₙ⁻¹ J cⁿ⁻¹.

The Bessel approximation is sₙ = 0. The paper's sum of Bessel functions is the closed form of
that same fraction, so one routine serves both methods.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from ..errors import SolverLimitError, shortened
from ..inputs import Array
from ..model import Model
from .batch import COEFFICIENTS, Batch, Models
from .equations import rest_positions

Method = Literal["fourier", "bessel"]

MAX_HARMONICS = 100_000
MAX_WORK = 2e8  # harmonics × amplitudes in one call: some seconds

# How small the top harmonic must be beside the mean. Truncation reaches γ_SSET as the square of
# that ratio, and a waveform as its first power.
DAMPING_TAIL = 1e-8
WAVEFORM_TAIL = 1e-13
MORE_HARMONICS = 1.5  # the factor by which too few are raised

_CHUNK = 8192  # amplitudes solved together: their arrays stay in the processor's cache
_MOST_DIAGONALS = 2_000_000  # harmonics × models, whose Mₙ are held at once
_LONG_FRACTION = 200  # harmonics, above which a separate pass for the small amplitudes pays


def require_method(method: object) -> None:
    """Refuse anything but the name of a method."""
    if not isinstance(method, str) or method not in get_args(Method):
        raise ValueError(f"method must be 'fourier' or 'bessel'; got {shortened(method)}")


@dataclass(frozen=True)
class Drive(Batch):
    """What the driven charge depends on, for one model (scalars) or many (arrays)."""

    delta_0: Array  # the detuning at the fixed point nearest x = 0
    saturation: Array  # the factor of sₙ: 1 for the Fourier method, and 0 for the Bessel one

    @classmethod
    def of(cls, models: Models, method: Method = "fourier") -> Self:
        """The drive of each model, under one method."""
        m = Batch.of(models)
        require_method(method)
        return cls(
            **{name: getattr(m, name) for name in COEFFICIENTS},
            delta_0=m.delta + m.g * rest_positions(m)[:, 0],
            saturation=np.full(m.size, 1.0 if method == "fourier" else 0.0),
        )

    def populations(self, n: int | Array) -> tuple[Array, Array]:
        """p₁ⁿ/βⁿ and p₂ⁿ/βⁿ."""
        i_n_omega = 1j * n * self.omega
        p2 = -self.e_j / (self.rate_21 + i_n_omega)
        p1 = self.rate_21 * p2 / (self.rate_10 + i_n_omega)
        return p1, p2


def drive_of(model: Model, method: Method = "fourier") -> Drive:
    """The drive of one model, as scalars."""
    return Drive.of([model], method).take(0)


def harmonics_needed(drive: Drive, amplitude: float | Array, tail: float) -> Array:
    """A first guess at the harmonic where the response has fallen to `tail`. Solvers check it."""
    z = drive.g * amplitude / drive.omega
    digits = -math.log10(tail)

    # The coherence turns at up to gA + |δ₀|, but only a swing that nears resonance excites it.
    fastest = z + np.minimum(np.hypot(drive.delta_0, drive.e_j) / drive.omega, z)
    # Beyond that, harmonics fall as the Bessel function Jₙ(z) does, over a width of ∛z.
    coherent = fastest + 0.75 * digits * np.cbrt(z) + digits / 2
    # Behind a slow resonator it has decayed long before it turns that fast.
    decayed = 2.5 * digits * drive.g * amplitude / drive.rate_02 + 2 * digits
    return np.ceil(np.minimum(coherent, decayed))


def check_size(harmonics: float, work: float) -> None:
    """Refuse a problem past the limits before any of it is computed."""
    if harmonics > MAX_HARMONICS or work > MAX_WORK:
        raise SolverLimitError(
            f"the driven charge needs {harmonics:.3g} harmonics, and {work:.3g} over all "
            f"amplitudes; the limits are {MAX_HARMONICS:,} and {MAX_WORK:.0e}. Ask for fewer or "
            "smaller amplitudes, or raise gamma_ext or omega, or lower kappa or |detuning|"
        )


def unwrapped(h: Array) -> Array:
    """A row of one number as a scalar, on which NumPy is several times quicker."""
    return h[0] if h.shape == (1,) else h


def eliminate(drive: Drive, h: Array, top: int) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Yield the entries a, b and e of Wₙ, and 1/det Wₙ, for n = top, ..., 0.

    This is the inner loop of the whole mean field, so each Wₙ may overwrite the one before. It
    also takes a scalar `h`: see `unwrapped`.
    """
    orders = np.arange(top + 1)
    if drive.omega.ndim:
        orders = orders[:, None]  # axes: harmonic, model
    p1, p2 = drive.populations(orders)
    d = 1j * orders * drive.omega + drive.rate_02
    d_plus_s = d - drive.saturation * drive.e_j / 2 * (2 * p2 + p1)

    # Complex copies spare NumPy a conversion at every step.
    delta_0 = drive.delta_0.astype(complex)
    h_squared = (h * h).astype(complex)

    a, b, e = np.zeros((3, *h.shape), complex)
    for n in range(top, -1, -1):
        # Here a, b and e are those of h² Wₙ₊₁/det Wₙ₊₁. Transposing it changes the sign of b.
        if n == 0:  # it also meets n = −1, the conjugate of n = 1
            a, b, e = (entry + entry.conjugate() for entry in (a, b, e))
        a += d[n]
        b = delta_0 - b
        e += d_plus_s[n]

        determinant = a * e
        determinant += b * b
        per_determinant = np.reciprocal(determinant)
        yield a, b, e, per_determinant

        scale = h_squared * per_determinant
        a *= scale
        b *= scale
        e *= scale


class Response(NamedTuple):
    """What a swing feels of the charge, and the current that goes with it.

    The susceptibility is χ = (p₁¹ + 2p₂¹)/A. It gives the damping γ_SSET = 2ω Im χ, and the shift
    of the frequency, ω Re χ.
    """

    susceptibility: Array
    current: Array  # the mean over a period, in eΓ


def respond_from(drive: Drive, amplitude: Array, top: int) -> Response:
    """The response from a fraction that starts at the harmonic `top`, or higher if need be."""
    h = unwrapped(drive.g * amplitude / 2)
    # A model's tail is longest at its largest amplitude, which in a table is the last row.
    largest = (-1,) if h.ndim > 1 else ()
    h_largest = h[largest].astype(complex)

    # The row (u, v) takes cⁿ⁻¹ to ±(α + β) at the top. It gives the tail with no Wₙ stored.
    u = v = np.ones_like(h_largest)[()]
    steps = eliminate(drive, h, top)
    for _ in range(top):
        a, b, e, per_determinant = next(steps)
        factor = h_largest * per_determinant[largest]
        next_u = factor * (u * b[largest] - v * a[largest])
        v = factor * (u * e[largest] + v * b[largest])
        u = next_u
    a_1 = a * per_determinant
    b_1 = b * per_determinant

    a, b, _, per_determinant = next(steps)
    a_0 = (a * per_determinant).real
    b_0 = (b * per_determinant).real
    alpha_0 = drive.e_j / 2 * b_0
    beta_0 = -drive.e_j / 2 * a_0

    tail = abs(u * alpha_0[largest] + v * beta_0[largest])
    if np.any(tail > DAMPING_TAIL * np.hypot(alpha_0[largest], beta_0[largest])):
        check_size(MORE_HARMONICS * top, 0)
        return respond_from(drive, amplitude, int(MORE_HARMONICS * top))

    beta_1 = drive.g / 2 * (a_1 * alpha_0 - b_1 * beta_0)  # β¹/A, which is finite at A = 0
    p1, p2 = drive.populations(1)
    return Response(susceptibility=(p1 + 2 * p2) * beta_1, current=-2 * drive.e_j * beta_0)


def _chunks(needed: Array, rows: int) -> Iterator[tuple[Array, int]]:
    """Groups of columns that need about as many harmonics, each with the most that it needs."""
    waiting = np.argsort(needed)
    while waiting.size:
        top = int(needed[waiting[-1]])
        count = max(1, min(_CHUNK // rows, _MOST_DIAGONALS // top))
        if top > _LONG_FRACTION:
            count = min(count, int(np.count_nonzero(needed[waiting] > top / 3)))
        yield waiting[-count:], top
        waiting = waiting[:-count]


def respond(drive: Drive, amplitude: Array) -> Response:
    """The response at each amplitude, with the number of harmonics chosen and checked.

    For many models `amplitude` is a row, or a table whose columns rise downwards, with a column
    for each model. The limit on work is on the whole call.
    """
    susceptibility = np.empty(amplitude.shape, complex)
    current = np.empty(amplitude.shape)
    if not amplitude.size:
        return Response(susceptibility, current)

    needed = harmonics_needed(drive, amplitude, DAMPING_TAIL)
    check_size(needed.max(), needed.sum())
    table = needed.reshape(-1, amplitude.shape[-1])
    for columns, top in _chunks(table.max(axis=0), rows=len(table)):
        chunk = np.ascontiguousarray(amplitude[..., columns])
        response = respond_from(drive.take(columns), chunk, top)
        susceptibility[..., columns] = response.susceptibility
        current[..., columns] = response.current
    return Response(susceptibility, current)


def damping_and_current(drive: Drive, amplitude: Array) -> tuple[Array, Array]:
    """γ_SSET in Γ and the mean current in eΓ, at amplitudes laid out as for `respond`."""
    response = respond(drive, amplitude)
    return 2 * drive.omega * response.susceptibility.imag, response.current
