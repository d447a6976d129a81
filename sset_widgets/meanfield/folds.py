"""Folds: where a stable and an unstable limit cycle meet.

With F = γ_ext + γ_SSET, a fold is a solution of F = ∂F/∂y = 0. The unknowns are the field's value
p and the swing y = gA/√(ω² + Γ_c²), in which the wiggles of F barely move as p changes. Newton's
method starts from every extremum of F on a grid, and all the starts move together.
"""

from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..parallel.cache import cached
from .batch import Batch
from .curve import DampingCurves
from .fraction import Drive, Method, damping_and_current
from .line import STEP, Line, midpoints

# One for each of Newton's steps. At a close pair the error only halves at first, and after that
# round-off is what holds it up.
_TOLERANCES = np.geomspace(1e-9, 1e-5, 50)
_SAME_FOLD = 10  # tolerances
_LONGEST_STEP = 3  # in cells or in y: a fold that is farther away has a nearer start
_CUSP_HALVINGS = 12  # to 1/4000 of a step of the grid
_NARROWEST_CELL = 1e-3  # of the value: round-off would fill a narrower one

_NUDGE = 1e-6  # of a cell, for a derivative in p
_DY = 2e-3  # five points this far apart give ∂F/∂y to 1e-12
_OFFSETS = _DY * np.arange(-2, 3)[:, None]
_STENCIL = np.array([[0, 0, 12, 0, 0], [1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) / 12
_STENCIL_SCALE = _DY ** np.arange(3)[:, None]


class Fold(NamedTuple):
    """The value of the field, and the amplitude in x_s at which the two cycles meet."""

    value: float
    amplitude: float


class _Guesses(NamedTuple):
    """Points on their way to a fold. `cell` is the grid's step there, and the unit of p."""

    value: Array
    y: Array
    cell: Array

    def take(self, index: Array) -> "_Guesses":
        return _Guesses(self.value[index], self.y[index], self.cell[index])


@cached
def folds_along(line: Line, method: Method) -> tuple[Fold, ...]:
    """Every fold of the limit cycles of `method`, in no order."""
    guesses = _starts(line, method)
    found: list[Fold] = []
    for tolerance in _TOLERANCES:
        if not guesses.value.size:
            break
        step_p, step_y = _newton_step(line, method, guesses)
        size = np.maximum(abs(step_p), abs(step_y))
        _add_folds(found, line, guesses.take(size < tolerance), tolerance)

        moved = _Guesses(
            value=np.clip(guesses.value + step_p * guesses.cell, line.low, line.high),
            y=guesses.y + step_y,
            cell=guesses.cell,
        )
        off_origin = moved.y > _DY  # F is even, so y = 0 is flat but no fold
        guesses = moved.take((size >= tolerance) & (size < _LONGEST_STEP) & off_origin)
    return tuple(found)


def _amplitude_per_y(m: Batch) -> Array:
    return np.hypot(m.omega, m.rate_02) / m.g


def _starts(line: Line, method: Method) -> _Guesses:
    """The extrema of F on a grid.

    At a cusp two extrema end, and a fold beyond the last value that has them would have no start.
    So the grid closes in wherever the number of extrema near F = 0 changes by two.
    """
    even_grid = line.grid(overtones=True)
    grid = new = even_grid
    value = y = near_zero = np.zeros(0)
    for _ in range(_CUSP_HALVINGS):
        batch = line.at(new)
        extrema = DampingCurves.fit(batch, method, tight=True).extrema()
        owners = batch.take(extrema.owner)
        value = np.append(value, new[extrema.owner])
        y = np.append(y, extrema.amplitude / _amplitude_per_y(owners))
        near_zero = np.append(near_zero, abs(1 + extrema.gamma / owners.gamma_ext) < 2 * STEP)

        grid = np.union1d(grid, new)
        counts = np.bincount(grid.searchsorted(value), weights=near_zero, minlength=len(grid))
        cusp = abs(np.diff(counts)) > 1
        if not cusp.any():
            break
        new = midpoints(grid)[cusp]

    cells = np.maximum(np.gradient(even_grid), _NARROWEST_CELL * abs(even_grid))
    return _Guesses(value=value, y=y, cell=np.interp(value, even_grid, cells))


def _total_damping(line: Line, method: Method, value: Array, y: Array) -> Array:
    """F, ∂F/∂y and ∂²F/∂y², as three rows."""
    batch = line.at(value)
    amplitude = abs(y + _OFFSETS) * _amplitude_per_y(batch)
    gamma, _ = damping_and_current(Drive.of(batch, method), amplitude)
    return _STENCIL @ (batch.gamma_ext + gamma) / _STENCIL_SCALE


def _newton_step(line: Line, method: Method, guesses: _Guesses) -> tuple[Array, Array]:
    """The step in p, counted in cells, and the step in y. They solve

    [F_p   F_y ] [step_p]     [F  ]
    [F_yp  F_yy] [step_y] = − [F_y]
    """
    in_lower_half = guesses.value < (line.low + line.high) / 2
    nudge = np.where(in_lower_half, _NUDGE, -_NUDGE)  # inwards, where the field is valid
    here = _total_damping(line, method, guesses.value, guesses.y)
    nudged = _total_damping(line, method, guesses.value + nudge * guesses.cell, guesses.y)
    f, f_y, f_yy = here
    f_p, f_yp, _ = (nudged - here) / nudge

    determinant = f_p * f_yy - f_y * f_yp
    with np.errstate(divide="ignore", invalid="ignore"):
        step_p = (f_y**2 - f * f_yy) / determinant
        step_y = (f * f_yp - f_y * f_p) / determinant
    return step_p, step_y


def _add_folds(found: list[Fold], line: Line, arrived: _Guesses, tolerance: float) -> None:
    """Add those of `arrived` that are new. Many starts lead to each fold."""
    if not arrived.value.size:
        return
    amplitudes = arrived.y * _amplitude_per_y(line.at(arrived.value))
    near = _SAME_FOLD * tolerance
    for value, amplitude, cell in np.transpose([arrived.value, amplitudes, arrived.cell]).tolist():
        known = any(
            abs(fold.value - value) <= near * cell and abs(fold.amplitude / amplitude - 1) <= near
            for fold in found
        )
        if not known:
            found.append(Fold(value, amplitude))
