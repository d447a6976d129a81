"""The Wigner function of a banded density matrix, stable for many thousands of quanta.

    W = Re Σ_k (2 − δ_k0) e^{ikθ} W_k(2r²)/π,       W_k(y) = Σ_n (−1)ⁿ ρ[n, n + k] f_n^k(y)

with x + ip = re^{iθ} and the normalised Laguerre functions
f_n^k(y) = √(n!/(n + k)!) y^{k/2} e^{−y/2} L_n^k(y).
"""

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.special import gammaln, xlogy

from ..inputs import Array
from ..threads import one_thread

MAX_POINTS = 4_000_000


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
        for i in range(weights.shape[2]):
            n, stretch[:, i] = start + i, now
            after = (y - (2 * n + 1 + k)) * now - np.sqrt(n * (n + k)) * before
            before, now = now, after / np.sqrt((n + 1) * (n + 1 + k))
        total += (weights.real @ stretch + 1j * (weights.imag @ stretch))[:, 0] * np.exp(log_scale)
        size = np.maximum(abs(before), abs(now))
        before, now, log_scale = before / size, now / size, log_scale + np.log(size)
    return total


def wigner(diagonals: Array, x: Array, p: Array) -> Array:
    """W on the grid of `x` and `p`, indexed [p, x]."""
    if x.size * p.size > MAX_POINTS:
        raise ValueError(f"x and p may span {MAX_POINTS:,} points; got {x.size * p.size:,}")
    points = (x.ravel() + 1j * p.reshape(-1, 1)).ravel()
    outside = np.sqrt(2 * diagonals.shape[1]) + 8  # past the last level's turning point
    radius, where = np.unique(np.minimum(abs(points), outside), return_inverse=True)

    # W_k is smooth in r, so a large grid shares a few radii, doubled until a spline fits.
    spline, count = None, 129
    if len(radius) > 4 * count:
        knots = np.linspace(radius[0], radius[-1], count)
        values = _radial(diagonals, knots)
        while spline is None and len(knots) < len(radius):
            middles = (knots[1:] + knots[:-1]) / 2
            exact = _radial(diagonals, middles)
            error = abs(make_interp_spline(knots, values, k=7, axis=1)(middles) - exact).max()
            between = np.arange(1, len(knots))
            knots, values = np.insert(knots, between, middles), np.insert(values, between, exact, 1)
            if error < 1e-7 * abs(values).max() and knots[1] - knots[0] < 0.5:
                spline = make_interp_spline(knots, values, k=7, axis=1)
    radial = spline(radius) if spline else _radial(diagonals, radius)

    turn, total = np.exp(1j * np.angle(points)), np.zeros(points.shape, complex)
    for row in radial[:0:-1]:
        total = (total + 2 * row[where]) * turn
    return np.asarray((total + radial[0, where]).real.reshape(p.shape + x.shape) / np.pi)
