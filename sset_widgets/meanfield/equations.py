"""The six mean-field equations, and their fixed points.

The resonator has the position x and the velocity v. The island has the coherence α + iβ of a
Cooper pair, and the probabilities p₁ and p₂ of one and two extra electrons. With δ = ΔE + gx,

    ẋ  = v                     α̇ = −δβ − Γ_c α                        ṗ₁ = Γ₂p₂ − Γ₁p₁
    v̇  = −ω²(x + p₁ + 2p₂)     β̇ = δα − Γ_c β + E_J(2p₂ + p₁ − 1)/2   ṗ₂ = −E_J β − Γ₂p₂
         − γ_ext v

In the code Γ₂ is `rate_21`, Γ₁ is `rate_10` and Γ_c is `rate_02`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..inputs import Array
from ..model import Model
from ..parallel.cache import cached
from ..results import Entry, Result, Results
from .batch import Batch, read_only

X, V, ALPHA, BETA, P1, P2 = range(6)  # the places of the variables in a state

Derivative = Callable[[Array, float], Array]


def flow(model: Model) -> Derivative:
    """The right-hand side, as a function of the state and the time.

    An integration spends most of its time in that function, so it works on plain floats, and
    returns the same array at every call. Copy a result to keep it.
    """
    omega_squared = model.omega * model.omega
    gamma_ext = model.gamma_ext
    delta_e = model.delta
    g = model.g
    e_j = model.e_j
    rate_21 = model.rate_21
    rate_10 = model.rate_10
    rate_02 = model.rate_02
    rates = np.zeros(6)
    d_dt = rates.data.cast("B").cast("d")  # its memory, which is far quicker to assign to

    def derivative(state: Array, _time: float) -> Array:
        x, v, alpha, beta, p1, p2 = state.tolist()
        delta = delta_e + g * x
        d_dt[X] = v
        d_dt[V] = -omega_squared * (x + p1 + 2.0 * p2) - gamma_ext * v
        d_dt[ALPHA] = -delta * beta - rate_02 * alpha
        d_dt[BETA] = delta * alpha - rate_02 * beta + 0.5 * e_j * (2.0 * p2 + p1 - 1.0)
        d_dt[P1] = rate_21 * p2 - rate_10 * p1
        d_dt[P2] = -e_j * beta - rate_21 * p2
        return rates

    return derivative


def jacobian(m: Batch | Model, state: Array) -> Array:
    """∂(flow)/∂(state), with shape (..., 6, 6) for states of shape (..., 6)."""
    delta = m.delta + m.g * state[..., X]
    j = np.zeros((*state.shape, 6))
    j[..., X, V] = 1

    j[..., V, X] = -(m.omega**2)
    j[..., V, V] = -m.gamma_ext
    j[..., V, P1] = -(m.omega**2)
    j[..., V, P2] = -2 * m.omega**2

    j[..., ALPHA, X] = -m.g * state[..., BETA]
    j[..., ALPHA, ALPHA] = -m.rate_02
    j[..., ALPHA, BETA] = -delta

    j[..., BETA, X] = m.g * state[..., ALPHA]
    j[..., BETA, ALPHA] = delta
    j[..., BETA, BETA] = -m.rate_02
    j[..., BETA, P1] = m.e_j / 2
    j[..., BETA, P2] = m.e_j

    j[..., P1, P1] = -m.rate_10
    j[..., P1, P2] = m.rate_21

    j[..., P2, BETA] = -m.e_j
    j[..., P2, P2] = -m.rate_21
    return j


def hessian(model: Model) -> Array:
    """∂²(flow)ᵢ/∂(state)ⱼ∂(state)ₖ, which is constant: only gxβ and gxα are not linear."""
    h = np.zeros((6, 6, 6))
    h[ALPHA, X, BETA] = h[ALPHA, BETA, X] = -model.g
    h[BETA, X, ALPHA] = h[BETA, ALPHA, X] = model.g
    return h


def rest_positions(m: Batch) -> Array:
    """The positions of the fixed points: three columns, nearest 0 first, padded with NaN.

    They are the roots of

        x = −s/(4δ² + 4Γ_c² + s),        s = (2 + Γ₂/Γ₁)E_J²·2Γ_c/Γ₂,

    where s is the saturation. With x = −c/u, where −c is the root at g = 0, this is the cubic

        u³ − u² + (8ΔE·gc/D)u − 4g²c²/D = 0,        D = 4ΔE² + 4Γ_c² + s,

    which stays well scaled as κ → 0.
    """
    saturation = (2 + m.rate_21 / m.rate_10) * m.e_j**2 * (2 * m.rate_02 / m.rate_21)
    width = 4 * m.rate_02**2 + saturation
    denominator = 4 * m.delta**2 + width
    c = saturation / denominator

    companion = np.zeros((m.size, 3, 3))
    companion[:, 0, 0] = 1
    companion[:, 0, 1] = -8 * m.delta * m.g * c / denominator
    companion[:, 0, 2] = (2 * m.g * c) ** 2 / denominator
    companion[:, 1, 0] = 1
    companion[:, 2, 1] = 1
    u = np.linalg.eigvals(companion)

    least_u = width / denominator  # at δ = 0; a root well below it is left over from g = 0
    genuine = (u.imag == 0) & (u.real > least_u[:, None] / 2)
    return -np.sort(c[:, None] / np.where(genuine, u.real, np.nan))


def rest_state(m: Batch, x: Array) -> Array:
    """All six variables at the fixed point whose position is `x`."""
    v = 0 * x
    p2 = -x / (2 + m.rate_21 / m.rate_10)
    p1 = m.rate_21 * p2 / m.rate_10
    beta = -m.rate_21 * p2 / np.where(m.e_j > 0, m.e_j, 1)
    alpha = -(m.delta + m.g * x) * beta / m.rate_02
    return np.stack([x, v, alpha, beta, p1, p2], axis=-1)


def _hopf_function(eigenvalues: Array) -> Array:
    """Appendix B's f, from the characteristic polynomial λ⁶ + a₅λ⁵ + ... + a₀."""
    coefficients = np.zeros((7, *eigenvalues.shape[:-1]), complex)
    coefficients[0] = 1
    for root in eigenvalues.T:
        coefficients[1:] -= root * coefficients[:-1]
    _, a5, a4, a3, a2, a1, a0 = coefficients.real

    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = (a1**2 + a5 * (a0 * a3 - a1 * a2)) / (a5 * (a0 * a5 - a1 * a4) + a1 * a3)
    return a5 * ratio**2 - a3 * ratio + a1


@dataclass(frozen=True, eq=False, repr=False)
class FixedPoint(Result):
    """A state of rest.

    Attributes
    ----------
    x : float
        The resonator's position, in x_s.
    current : float
        The current, in eΓ.
    stable : bool
        Whether every small disturbance dies away.
    eigenvalues : ndarray of complex
        The six eigenvalues of the linearised equations, in Γ, the fastest-growing first.
    """

    x: float
    current: float
    stable: bool
    eigenvalues: NDArray[np.complex128]

    @property
    def hopf_function(self) -> float:
        """The paper's f (appendix B), at any dephasing. It is 0 at a Hopf point, and has poles."""
        return float(_hopf_function(self.eigenvalues))

    def _entries(self) -> list[Entry]:
        return [
            Entry("x", self.x, "x_s"),
            Entry("current", self.current, "eΓ"),
            Entry("stable", self.stable),
            Entry("eigenvalues[0]", self.eigenvalues[0], "Γ"),
        ]


@dataclass(frozen=True, eq=False)
class RestStates:
    """The fields of a `FixedPoint` as read-only arrays, with a row for each model of a batch."""

    x: Array
    current: Array
    stable: Array
    eigenvalues: Array

    @property
    def growth_rate(self) -> Array:
        """The largest Re λ, in Γ."""
        return self.eigenvalues[:, 0].real

    @property
    def hopf_function(self) -> Array:
        """As in `FixedPoint`."""
        return _hopf_function(self.eigenvalues)


def _rest_at(m: Batch, x: Array) -> RestStates:
    state = rest_state(m, x)
    unsorted = np.linalg.eigvals(jacobian(m, state)).astype(complex)
    eigenvalues = np.sort(unsorted)[:, ::-1]
    return RestStates(
        x=read_only(x),
        current=read_only(2 * m.rate_21 * state[:, P2]),
        stable=read_only(eigenvalues[:, 0].real < 0),
        eigenvalues=read_only(eigenvalues),
    )


def nearest_rest(m: Batch) -> RestStates:
    """Each model's fixed point nearest x = 0."""
    return _rest_at(m, rest_positions(m)[:, 0])


@cached
def rest_along(model: Model, name: str, values: tuple[float, ...]) -> RestStates:
    """The fixed point nearest x = 0 at each of `values` on the axis `name`."""
    return nearest_rest(Batch.along(model, **{name: values}))


def fixed_points(model: Model) -> Results[FixedPoint]:
    """Find every state of rest of the six mean-field equations.

    At rest the island's charge displaces the resonator to x = −(p₁ + 2p₂), which gives

        x = −s/(4(ΔE + gx)² + 4Γ_c² + s),        s = (2 + Γ₂/Γ₁)E_J²·2Γ_c/Γ₂.

    Parameters
    ----------
    model : Model
        The scaled parameters.

    Returns
    -------
    list of FixedPoint
        One fixed point, or at strong coupling three, nearest x = 0 first. Each has `x` in x_s,
        `current` in eΓ, `stable`, and `eigenvalues` in Γ.

    Raises
    ------
    ValueError
        If `model` is not a `Model`.

    Examples
    --------
    >>> [(round(point.x, 4), point.stable) for point in fixed_points(Model())]
    [(-0.1359, False)]
    """
    batch = Batch.of([model])
    roots = rest_positions(batch)[0]
    positions = roots[np.isfinite(roots)] + 0.0  # adding 0 turns −0 into 0
    rest = _rest_at(batch, positions)
    return Results(
        FixedPoint(
            x=float(rest.x[i]),
            current=float(rest.current[i]),
            stable=bool(rest.stable[i]),
            eigenvalues=rest.eigenvalues[i].copy(),
        )
        for i in range(len(positions))
    )
