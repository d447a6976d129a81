"""The Wigner function of a banded density matrix, stable for many thousands of quanta.

    W = Re Σ_k (2 − δ_k0) e^{ikθ} W_k(2r²)/π,       W_k(y) = Σ_n (−1)ⁿ ρ[n, n + k] f_n^k(y)

with x + ip = re^{iθ} and the normalised Laguerre functions
f_n^k(y) = √(n!/(n + k)!) y^{k/2} e^{−y/2} L_n^k(y).
"""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import gammaln, xlogy

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.progress import one_thread

MAX_POINTS = 4_000_000
_FIRST_KNOTS = 257
_SPLINE_ERROR = 1e-7  # of a spline through every other knot; through all, it is 256 times less
_WIDEST_GAP = 0.5  # between knots, so that no ring, which is at least 1 wide, can hide in one


@one_thread()
def _radial(diagonals: Array, radius: Array) -> Array:
    """W_k at each radius, from diagonals[k, n] = ρ[n, n + k]."""
    k, y = np.arange(len(diagonals))[:, None], 2 * radius**2
    # f_0^k underflows far from the origin, so its logarithm is carried apart.
    log_scale = xlogy(k / 2, y) - y / 2 - gammaln(k + 1) / 2
    before, now = np.zeros(log_scale.shape), np.ones(log_scale.shape)
    total = np.zeros(log_scale.shape, complex)
    for start in range(0, diagonals.shape[1], 16):
        weights = diagonals[:, None, start : start + 16]
        stretch = np.empty((len(k), weights.shape[2], len(y)))
        n = np.arange(start, start + 17)[:, None, None]
        root, middle = np.sqrt(n * (n + k)), 2 * n + 1 + k
        for i in range(weights.shape[2]):
            stretch[:, i] = now
            before, now = now, ((y - middle[i]) * now - root[i] * before) / root[i + 1]
        total += (weights.real @ stretch + 1j * (weights.imag @ stretch))[:, 0] * np.exp(log_scale)
        size = np.maximum(abs(before), abs(now))
        before, now, log_scale = before / size, now / size, log_scale + np.log(size)
    return total


def wigner(diagonals: Array, x: Array, p: Array) -> Array:
    """W on the grid of `x` and `p`, indexed [p, x]."""
    if x.size * p.size > MAX_POINTS:
        raise SolverLimitError(f"x and p may span {MAX_POINTS:,} points; got {x.size * p.size:,}")
    points = (x.ravel() + 1j * p.reshape(-1, 1)).ravel()
    outside = np.sqrt(2 * diagonals.shape[1]) + 8  # past the last level's turning point
    radius, where = np.unique(np.minimum(abs(points), outside), return_inverse=True)

    # W_k is smooth in r, so a large grid shares a few radii, doubled until a spline fits.
    knots, spline = np.linspace(radius[0], radius[-1], _FIRST_KNOTS), None
    values = _radial(diagonals, knots) if 2 * len(knots) < len(radius) else None
    while values is not None and len(knots) < len(radius):
        coarse = make_interp_spline(knots[::2], values[:, ::2], k=7, axis=1)
        error = abs(coarse(knots[1::2]) - values[:, 1::2]).max()
        if error < _SPLINE_ERROR * abs(values).max() and knots[1] - knots[0] < _WIDEST_GAP:
            spline = make_interp_spline(knots, values, k=7, axis=1)
            break
        between, middles = np.arange(1, len(knots)), (knots[1:] + knots[:-1]) / 2
        values = np.insert(values, between, _radial(diagonals, middles), axis=1)
        knots = np.insert(knots, between, middles)
    radial = spline(radius) if spline else _radial(diagonals, radius)

    turn = np.divide(points, abs(points), out=np.ones_like(points), where=points != 0)
    total, twice = np.zeros_like(points), np.multiply(2, radial, order="C")
    for row in twice[:0:-1]:
        total += row.take(where)
        total *= turn
    return np.asarray((total + radial[0, where]).real.reshape(p.shape + x.shape) / np.pi)
