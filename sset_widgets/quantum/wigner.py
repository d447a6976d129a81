"""The Wigner function of a banded density matrix, stable for many thousands of quanta.

    W = Re Σ_k (2 − δ_k0) e^{ikθ} W_k(2r²)/π,       W_k(y) = Σ_n (−1)ⁿ ρ[n, n + k] f_n^k(y)

with x + ip = re^{iθ} and the normalised Laguerre functions
f_n^k(y) = √(n!/(n + k)!) y^{k/2} e^{−y/2} L_n^k(y).
"""

import numpy as np
import scipy
from scipy.special import gammaln, xlogy

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.progress import one_thread

MAX_POINTS = 4_000_000
_BEYOND = 8  # the distance past the last level's turning point at which W has vanished
_STRETCH = 16  # steps of the recurrence that cannot overflow, and are summed in one product
_FIRST_KNOTS = 257
_DEGREE = 7  # of the splines
_SPLINE_ERROR = 1e-7  # of a spline through every other knot; through all, it is 256 times less
_WIDEST_GAP = 0.5  # between knots, so that no ring, which is at least 1 wide, can hide in one


def wigner(diagonals: Array, x: Array, p: Array) -> Array:
    """W on the grid of `x` and `p`, indexed [p, x], from diagonals[k, n] = ρ[n, n + k]."""
    count = x.size * p.size
    if count > MAX_POINTS:
        raise SolverLimitError(f"x and p may span {MAX_POINTS:,} points; got {count:,}")
    if count == 0:
        return np.zeros(p.shape + x.shape)

    points = (x.ravel() + 1j * p.reshape(-1, 1)).ravel()
    outside = np.sqrt(2 * diagonals.shape[1]) + _BEYOND
    radius, radius_of_point = np.unique(np.minimum(abs(points), outside), return_inverse=True)
    radial = _radial_on_many(diagonals, radius)

    # The sum over k is a polynomial in e^{iθ}, which Horner's rule evaluates.
    turn = np.divide(points, abs(points), out=np.ones_like(points), where=points != 0)
    total = np.zeros_like(points)
    for twice_w_k in np.multiply(2, radial[:0:-1], order="C"):
        total += twice_w_k.take(radius_of_point)
        total *= turn
    total += radial[0, radius_of_point]
    return total.real.reshape(p.shape + x.shape) / np.pi


def _radial_on_many(diagonals: Array, radius: Array) -> Array:
    """W_k is smooth, so many radii share a few knots, which are doubled until a spline fits."""
    if len(radius) <= 2 * _FIRST_KNOTS:
        return _radial(diagonals, radius)
    spline_through = scipy.interpolate.make_interp_spline
    knots = np.linspace(radius[0], radius[-1], _FIRST_KNOTS)
    values = _radial(diagonals, knots)
    while len(knots) < len(radius):
        coarse = spline_through(knots[::2], values[:, ::2], k=_DEGREE, axis=1)
        error = abs(coarse(knots[1::2]) - values[:, 1::2]).max()
        if error < _SPLINE_ERROR * abs(values).max() and knots[1] - knots[0] < _WIDEST_GAP:
            return spline_through(knots, values, k=_DEGREE, axis=1)(radius)
        gaps = np.arange(1, len(knots))
        middles = (knots[1:] + knots[:-1]) / 2
        values = np.insert(values, gaps, _radial(diagonals, middles), axis=1)
        knots = np.insert(knots, gaps, middles)
    return _radial(diagonals, radius)


@one_thread()
def _radial(diagonals: Array, radius: Array) -> Array:
    """W_k at each radius, indexed [k, radius]. It runs a recurrence for g_n = (−1)ⁿ f_n^k:

    √((n + 1)(n + 1 + k)) g_{n+1} = (y − 2n − 1 − k) g_n − √(n(n + k)) g_{n−1}
    """
    k = np.arange(len(diagonals))[:, None]
    y = 2 * radius**2
    # f_0^k underflows far from the origin, so g is kept as  now·exp(log_scale).
    log_scale = xlogy(k / 2, y) - y / 2 - gammaln(k + 1) / 2
    before = np.zeros(log_scale.shape)
    now = np.ones(log_scale.shape)
    total = np.zeros(log_scale.shape, complex)
    for start in range(0, diagonals.shape[1], _STRETCH):
        rho = diagonals[:, None, start : start + _STRETCH]
        n = np.arange(start, start + _STRETCH + 1)[:, None, None]
        root = np.sqrt(n * (n + k))
        middle = 2 * n + 1 + k
        g = np.empty((len(k), rho.shape[2], len(y)))
        for i in range(rho.shape[2]):
            g[:, i] = now
            before, now = now, ((y - middle[i]) * now - root[i] * before) / root[i + 1]
        total += (rho.real @ g + 1j * (rho.imag @ g))[:, 0] * np.exp(log_scale)

        size = np.maximum(abs(before), abs(now))
        before /= size
        now /= size
        log_scale += np.log(size)
    return total
