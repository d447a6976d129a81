"""Slow charge noise: a curve against the detuning, averaged over a Gaussian offset.

The Gaussian is cut into cells. Within each the curve is integrated exactly, so that a jump which
is sharper than a cell still gives a smooth average.
"""

import numpy as np
import scipy

from ..inputs import Array

TAILS = 5  # standard deviations, beyond which an offset has no weight
_CELLS = 100
_EDGES = np.linspace(-TAILS, TAILS, _CELLS + 1)
_CELL = 2 * TAILS / _CELLS
OFFSETS = (_EDGES[1:] + _EDGES[:-1]) / 2  # of the cells' centres, in standard deviations
# Averaging within a cell adds the variance _CELL²/12, which the weights leave out.
WEIGHTS = np.exp(-(OFFSETS**2) / (2 * (1 - _CELL**2 / 12)))
WEIGHTS /= WEIGHTS.sum()

_NEGLIGIBLE = 0.05  # a deviation below this share of the shortest step changes nothing
_CHUNK = 10_000  # points that are averaged together


def _cubic(nodes: Array, values: Array) -> "scipy.interpolate.PPoly":
    """A smooth curve through `values`, which neither rings nor changes sign beside a jump."""
    slopes = np.gradient(values, nodes, axis=0, edge_order=2)
    if values.min() >= 0:
        steepest = 3 * values / np.gradient(nodes)  # any steeper, and a cubic may dip below 0
        slopes = np.clip(slopes, -steepest, steepest)
    return scipy.interpolate.CubicHermiteSpline(nodes, values, slopes)


def averaged(nodes: Array, values: Array, points: Array, deviation: float) -> Array:
    """The mean of a curve at `points` + offset, over a Gaussian offset of this `deviation`.

    The curve has `values` at the rising `nodes`, which must reach `TAILS` deviations beyond the
    points. If each of `OFFSETS` has a curve of its own, `values` has a column for each.
    """
    if deviation < _NEGLIGIBLE * np.diff(nodes).min():
        mean = values @ WEIGHTS if values.ndim > 1 else values
        return _cubic(nodes, mean)(points)

    edges = deviation * _EDGES
    per_width = WEIGHTS / (deviation * _CELL)
    if values.ndim == 1:
        integral = _cubic(nodes, values).antiderivative()
        chunks = np.array_split(points, len(points) // _CHUNK + 1)
        return np.concatenate([np.diff(integral(x[:, None] + edges)) @ per_width for x in chunks])

    total = np.zeros(len(points))
    for cell, curve in enumerate(values.T):
        integral = _cubic(nodes, curve).antiderivative()
        area = integral(points + edges[cell + 1]) - integral(points + edges[cell])
        total += per_width[cell] * area
    return total
