"""A spectrum as the real part of Tr[O (iν − L)⁻¹ B]: solved directly, or projected and checked."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from ..inputs import Array
from ..parallel.progress import one_thread, progress
from .blocks import Equations, block_size, fitted, pack, product, unpack
from .poles import MOST_STEPS, Poles, projections
from .state import SteadyState
from .terms import lowering, terms, transfers

MAX_BYTES = 1e9  # for the factors and bases of a projection
_EXTRA_BAND = 2  # a† shifts the band by one, and the response at ν spreads it further
_TOLERANCE = 2e-6  # between two projections, or one and a direct solve: a fifth of the promise
_MOST_SHIFTS = 8  # in one projection, whose work grows as their square
_WORTH_A_SHIFT = 6  # frequencies: a shift and its checks cost about so many direct solves
_LEAST_OFFSET = 1e-4  # of a shift from the axis, over ω: single precision must serve
_TINY = 1e-300  # keeps a ratio finite


class Spectrum:
    """A complex response of a steady state, whose real part is S_a, or else S/2eI."""

    def __init__(self, state: SteadyState, emission: bool, extra_band: int = _EXTRA_BAND) -> None:
        model, physics, band = state.model, state._physics, state._solution.band
        self.state, p, rho = state, band.p, unpack(band.u)
        widths = np.minimum(band.widths + extra_band, max(len(p) - 1, 2))
        self._equations = Equations(terms(model, physics, len(p)), widths)
        # Below this level there is nothing, and sums relative to it would overflow.
        self._bottom = int(np.argmax(np.cumsum(abs(p)) > 1e-16))
        identity, a = sparse.eye_array(rho.shape[0]), lowering(len(p))
        if emission:  # from the conjugate, ⟨δa†(t) δa(0)⟩, so that both spectra have s = iν
            swing = a - (a @ rho).trace() * identity
            source, probe = swing @ rho, swing.conj().T
        else:
            steps = transfers(model, physics, len(p))
            jumped = sum(step @ (rate @ rho + rho @ rate) @ step.T / 2 for step, rate in steps)
            source = jumped / state.current - rho
            probe = sum(rate for _, rate in steps) - state.current * identity
        b, c = (pack(operator, int(widths.max())) for operator in (source, 2 * probe))
        vectors = np.array([b, c, *(fitted(u, b.shape[1]) for u in (band.u, np.ones((len(p), 3))))])
        self._vectors, self._shot_noise = (vectors, 0) if emission else (vectors.real, 1)
        self._solved: dict[float, complex] = {}
        self._sizes = block_size(self._equations.bands) * (np.arange(len(p)) >= self._bottom)
        self._shifts = np.zeros(0)
        self.fits: list[Poles] = []  # the latest two projections, without the shot noise

    def direct(self, frequency: float) -> complex:
        """Tr[O x] for the traceless x with (L − iν)x = −B, by one sweep down the levels."""
        if frequency in self._solved:
            return self._solved[frequency]
        shift, sources, probes = 1j * frequency or 0, self._vectors[0], self._vectors[[1, 3]]
        # The trace of B from each level up, summed from whichever end is nearer empty.
        traces, below = sources[:, :3].sum(1), self._vectors[2, :, :3].sum(1).real.cumsum()
        upwards = np.where(below > 0.5, traces[::-1].cumsum()[::-1], traces - traces.cumsum())
        kind = np.result_type(shift, sources)  # real for the noise at ν = 0, which is faster
        # Over the levels passed so far, Tr[O x] and Tr x are  weights·x_j + constant.
        above, carried, weights, constant = (np.zeros(n, kind) for n in ((5, 5), 5, (2, 5), 2))
        with one_thread():
            for level in self._equations.downwards(len(sources) - 1, self._bottom):
                size = len(level.outflow)
                weights = fitted(weights, size) + probes[:, level.j, :size]
                known = -sources[level.j, :size] - fitted(carried, size)
                if level.j == self._bottom:
                    inverse = level._replace(outflow=weights[1]).inverse(above, shift)
                    known[0] = -constant[1]
                else:
                    inverse = level.inverse(above, shift, weights[1])
                    known[0] = shift * constant[1] - upwards[level.j]
                offset = inverse @ known
                constant += weights @ offset
                above = level.fold(inverse, step := np.empty((size, size), kind))
                weights, carried = weights @ step, product(level.to_below, offset[:, None])[:, 0]
        return self._solved.setdefault(frequency, self._shot_noise + constant[0])

    def _project(self, shifts: Array, reach: float) -> None:
        """Each shift stands off the axis, midway in ratio between a line's width and `reach`."""
        model, table = self.state.model, self.state._solution.table
        damping = max(abs(table.rates(np.sqrt([abs(self.state.mean)]))[0][0]), model.gamma_ext)
        offset = np.sqrt(damping * reach) + _LEAST_OFFSET * model.omega
        levels = self._equations.downwards(len(self._sizes) - 1, self._bottom)
        self._coming = projections(levels, self._sizes, self._vectors, offset + 1j * shifts)
        self._shifts, self.fits, self._trusted = shifts, [], np.zeros(2)

    def _projected(self, nu: Array, tick: Callable[[float], None]) -> Array:
        """Grow the projection until two sizes agree, and check it. NaN marks where it fails."""
        values = np.full(len(nu), np.nan, complex)
        with suppress(StopIteration, np.linalg.LinAlgError), np.errstate(all="ignore"):
            while True:
                if len(self.fits) == 2:
                    before, values = (self._shot_noise + fit(nu) for fit in self.fits)
                    values[~(abs(values - before) <= _TOLERANCE * abs(values.real))] = np.nan
                if not np.isnan(values).any():
                    break
                tick(1 - np.isnan(values).mean())
                self.fits = [*self.fits[-1:], next(self._coming)]
        # Both sizes may share an error: round-off where the response is steep, or a faint and
        # slow well near ν = 0. So solve directly, from the greatest risk down, until one agrees.
        steep = abs(self.fits[-1](nu, 2)) if self.fits else 0
        for i, risk in enumerate([steep / (abs(values.real) + _TINY), 1 / (abs(nu) + _TINY)]):
            while (risk := np.where(np.isnan(values), 0, risk)).max() > self._trusted[i]:
                exact = self.direct(nu[worst := risk.argmax()]).real
                if abs(exact - values[worst].real) <= _TOLERANCE * abs(exact):
                    self._trusted[i] = 3 * risk[worst]
                else:
                    values[worst] = np.nan
        return values

    def __call__(self, frequencies: Array) -> Array:
        """The response: projected where that pays and can be trusted, and else solved directly."""
        nu, where = np.unique(frequencies, return_inverse=True)
        # Narrow lines lie at multiples kω, so each has a shift. Beyond k = 5 an octave shares one.
        k = np.round(nu / self.state.model.omega)
        octave = np.sign(k) * 8 * 2 ** np.floor(np.log2(np.maximum(abs(k) / 6, 1)))
        nearest = np.where(abs(k) < 6, k, octave) * self.state.model.omega
        shifts, counts = np.unique(nearest[~np.isin(nearest, self._shifts)], return_counts=True)
        shifts, values = shifts[counts >= _WORTH_A_SHIFT], np.full(len(nu), np.nan, complex)
        room = MAX_BYTES // np.sum(8.0 * self._sizes**2 + 32 * MOST_STEPS * self._sizes)
        most = int(min(room, _MOST_SHIFTS))
        with progress("spectrum") as tick, one_thread():
            if (mine := np.isin(nearest, self._shifts)).any():
                values[mine] = self._projected(nu[mine], tick)
            for start in range(0, len(shifts), most) if most else ():
                mine = np.isin(nearest, group := shifts[start : start + most])
                self._project(group, np.median(abs(nu - nearest)[mine]))
                values[mine] = self._projected(nu[mine], tick)
            for i in np.flatnonzero(np.isnan(values)):
                tick(i / len(nu))
                values[i] = self.direct(nu[i])
        return values[where].reshape(frequencies.shape)
