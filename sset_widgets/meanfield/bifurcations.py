"""Where the fixed point starts to oscillate, and where limit cycles are born in pairs."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import brentq

from ..errors import SolverLimitError, unknown_name
from ..inputs import Array, read_array
from ..model import Model, require_model
from ..parallel.cache import cached
from .curve import DampingCurves
from .equations import Batch, FixedPoint, jacobian, nearest_rest, rest_state
from .harmonics import Drive, Method, damping_and_current

MAX_COLUMNS = 20_000
_STEP = 0.15  # of a line's width or of a logarithm, from one value of the grid to the next
# At a close pair Newton's error only halves at first. After that, round-off is what holds it up.
_TOLERANCES = np.geomspace(1e-9, 1e-5, 50)
_ROUND_OFF = 1e-15  # a growth rate below this has no sign
_CUSP_HALVINGS = 12  # to 1/4000 of a step
_SWING = 2e-3  # of a wiggle of γ_SSET(A): five points this far apart give its slope to 1e-12
_STENCIL = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12


@dataclass(frozen=True)
class Bifurcation:
    """A Hopf point, where `amplitude` is 0, or a fold, where two cycles of that amplitude meet."""

    kind: Literal["hopf", "fold"]
    value: float
    amplitude: float = 0.0
    frequency: float | None = None
    supercritical: bool | None = None  # a small stable cycle grows; otherwise the resonator jumps


@cached
def rest_along(model: Model, name: str, values: tuple[float, ...]) -> FixedPoint:
    """The fixed point nearest x = 0 at each of `values` on an axis."""
    return nearest_rest(Batch.along(model, **{name: values}))


def _grid(model: Model, name: str, low: float, high: float, overtones: bool) -> Array:
    """Values so close that no coefficient changes much, and no resonance is stepped over."""
    values = np.linspace(low, high, 17)
    while len(values) <= MAX_COLUMNS:
        m = Drive.of(Batch.along(model, **{name: values}))
        sizes = np.array([m.omega, m.g, m.e_j, m.rate_21, m.rate_10, m.rate_02, m.gamma_ext])
        splitting = np.hypot(m.delta_0, m.e_j)
        lines = np.arcsinh(np.array([m.delta_0, splitting - m.omega]) / m.rate_02)
        # A large swing also meets a resonance at each multiple of ω.
        orders = overtones * abs(np.diff(splitting / m.omega)) * (m.omega / m.rate_02)[1:]
        change = np.max([*abs(np.diff([*np.log(sizes + 1e-20), *lines])), orders], axis=0)
        # Where the nearest fixed point vanishes, δ₀ jumps however short the step.
        coarse = (change > _STEP) & (np.diff(values) > 1e-12 * abs(values[1:]) + 1e-30)
        if not coarse.any():
            return values
        values = np.union1d(values, (values[1:] + values[:-1])[coarse] / 2)
    raise SolverLimitError(
        f"{name} needs too many steps, and the limit is {MAX_COLUMNS:,}: narrow it"
    )


def _lyapunov(m: Batch, x: Array) -> float:
    """The first Lyapunov coefficient, up to a positive factor. The flow is quadratic."""
    a = jacobian(m, rest_state(m, x))[0]
    values, vectors = np.linalg.eig(a)
    i = np.argmax(np.where(values.imag > 0, values.real, -np.inf))
    q, p = vectors[:, i], np.linalg.inv(vectors)[i]
    # The second derivative, over g: it takes u and v to u @ (bend @ v).
    bend = jacobian(m, np.eye(6) / m.g) - jacobian(m, np.zeros((6, 6)))
    shift = -np.linalg.solve(a, q @ (bend @ q.conj()))
    overtone = np.linalg.solve(2j * values[i].imag * np.eye(6) - a, q @ (bend @ q))
    return (p @ (2 * q @ (bend @ shift) + q.conj() @ (bend @ overtone))).real


@cached
def _hopf_points(model: Model, name: str, low: float, high: float) -> list[Bifurcation]:
    def growth(values: Any) -> Array:
        return nearest_rest(Batch.along(model, **{name: values})).eigenvalues[:, 0].real

    grid, found = _grid(model, name, low, high, overtones=False), []
    for _ in range(40):
        # Two Hopf points in one step make a dip towards 0. Close in while it could reach 0.
        rate = growth(grid)
        sides = np.sign(rate) * [np.append(rate[2], rate[:-1]), np.append(rate[1:], rate[-3])]
        dip = (sides.min(axis=0) >= abs(rate)) & (sides.max(axis=0) > 1.5 * abs(rate))
        clear = abs(rate) > _ROUND_OFF
        signed, growing, dip = grid[clear], rate[clear] > 0, dip & clear
        if not dip.any():
            break
        grid = np.union1d(grid, (grid[1:] + grid[:-1])[dip[1:] | dip[:-1]] / 2)
    for start, stop in signed[np.argwhere(np.diff(growing)) + np.arange(2)]:
        value = brentq(lambda v: growth([v])[0], start, stop, xtol=1e-12 * (stop - start))
        rest = nearest_rest(batch := Batch.along(model, **{name: [value]}))
        root = complex(rest.eigenvalues[0, 0])
        if abs(root.real) < 1e-9 * abs(root.imag):  # not a real root, nor a jump to another x_fp
            gentle = bool(_lyapunov(batch, rest.x) < 0)
            found.append(Bifurcation("hopf", value, 0.0, abs(root.imag), gentle))
    return found


@cached
def _folds(model: Model, name: str, low: float, high: float, method: Method) -> list[Bifurcation]:
    """Newton's method on F = ∂F/∂y = 0, from every extremum of F = γ_ext + γ_SSET on a grid."""

    def damping(values: Array, y: Array) -> tuple[Array, Array]:
        """F and two derivatives, and the amplitude. In y = gA/√(ω² + Γ_c²) wiggles barely move."""
        m = Batch.along(model, **{name: values})
        swings = abs(y + _SWING * np.arange(-2, 3)[:, None]) * np.hypot(m.omega, m.rate_02) / m.g
        gamma, _ = damping_and_current(Drive.of(m, method), swings)
        return _STENCIL @ (m.gamma_ext + gamma) / _SWING ** np.arange(3)[:, None], swings[2]

    grid = new = _grid(model, name, low, high, overtones=True)
    # A cell is the grid's step, unless the range is so narrow that round-off would fill it.
    cells, starts = (grid, np.maximum(np.gradient(grid), 1e-3 * abs(grid))), np.zeros((3, 0))
    for _ in range(_CUSP_HALVINGS):
        m = Batch.along(model, **{name: new})
        i, amplitude, gamma = DampingCurves.fit(m, method).extrema()
        near = abs(1 + gamma / m.gamma_ext[i]) < 2 * _STEP
        y = amplitude * (m.g / np.hypot(m.omega, m.rate_02))[i]
        starts, grid = np.hstack([starts, [new[i], y, near]]), np.union1d(grid, new)
        # At a cusp two extrema end, and the cell's far side has no start: close in on it.
        cusp = abs(np.diff(np.bincount(grid.searchsorted(starts[0]), starts[2], len(grid)))) > 1
        if not cusp.any():
            break
        new = (grid[1:] + grid[:-1])[cusp] / 2
    value, y, cell = starts[0], starts[1], np.interp(starts[0], *cells)
    found: list[Bifurcation] = []
    for tolerance in _TOLERANCES:
        if not value.size:
            break
        (f, f_y, f_yy), amplitude = damping(value, y)
        nudge = np.where(value < (low + high) / 2, 1e-6, -1e-6)
        f_p, f_yp, _ = (damping(value + nudge * cell, y)[0] - [f, f_y, f_yy]) / nudge
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.array([f_y**2 - f * f_yy, f * f_yp - f_y * f_p]) / (f_p * f_yy - f_y * f_yp)
        size = abs(step).max(axis=0)
        for p, a, width in np.transpose([value, amplitude, cell])[size < tolerance].tolist():
            apart = (max(abs(b.value - p) / width, abs(b.amplitude / a - 1)) for b in found)
            if min(apart, default=1) > 10 * tolerance:
                found.append(Bifurcation("fold", p, a))
        # A fold that is cells away has a nearer start. F is even, so y = 0 is flat but no fold.
        go = (size >= tolerance) & (size < 3) & (y + step[1] > _SWING)
        value, y, cell = (value + step[0] * cell)[go].clip(low, high), (y + step[1])[go], cell[go]
    return found


def bifurcations(
    model: Model, *, folds: bool = True, method: Method = "fourier", **span: Any
) -> list[Bifurcation]:
    """The Hopf points and folds as one field of `model` runs over a range, in order of `value`.

    At a Hopf point the fixed point nearest x = 0 starts or stops oscillating. At a fold two of
    the `limit_cycles` of `method` meet and vanish. `folds=False` gives the Hopf points alone.

    >>> [(b.kind, round(b.value, 5)) for b in bifurcations(Model(), kappa=(1e-4, 0.04))]
    [('hopf', 0.00055), ('fold', 0.02054)]
    """
    require_model(model)
    if len(span) != 1:
        raise ValueError("bifurcations needs one field and its range, such as detuning=(-0.8, 0)")
    ((name, given),) = span.items()
    if name not in Model.model_fields:
        raise ValueError(unknown_name(name, Model.model_fields, "field"))
    ends = read_array(name, given)
    if ends.shape != (2,) or ends[0] == ends[1]:
        raise ValueError(f"{name} must be a range of two different numbers; got {ends}")
    line = model, name, float(ends.min()), float(ends.max())
    found = (_folds(*line, method) if folds else []) + _hopf_points(*line)
    return sorted(found, key=lambda point: point.value)
