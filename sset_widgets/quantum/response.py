"""A spectrum as the real part of Tr[O (iν − L)⁻¹ B], by one sweep for each ν."""

from typing import Literal

import numpy as np
from scipy import sparse

from ..inputs import Array
from ..progress import progress
from ..threads import one_thread
from .blocks import Equations, fitted, pack, product, unpack
from .state import SteadyState
from .terms import lowering, terms, transfers

_EXTRA_BAND = 2  # a† shifts the band by one, and the response at ν spreads it further


class Spectrum:
    """One spectrum of a steady state, as a complex response whose real part is that spectrum."""

    def __init__(
        self, state: SteadyState, kind: Literal["current", "emission"] = "current"
    ) -> None:
        model, physics, band = state.model, state._physics, state._solution.band
        self.state, p, rho = state, band.p, unpack(band.u)
        widths = np.minimum(band.widths + _EXTRA_BAND, max(len(p) - 1, 2))
        self._equations = Equations(terms(model, physics, len(p)), widths)
        # Below this level there is nothing, and sums relative to it would overflow.
        self._bottom = int(np.argmax(np.cumsum(abs(p)) > 1e-16))
        identity, a = sparse.eye_array(rho.shape[0]), lowering(len(p))
        if kind == "current":
            steps = transfers(model, physics, len(p))
            jumped = sum(step @ (rate @ rho + rho @ rate) @ step.T / 2 for step, rate in steps)
            source = jumped / state.current - rho
            probe = sum(rate for _, rate in steps) - state.current * identity
        else:  # from the conjugate, ⟨δa†(t) δa(0)⟩, so that both spectra have s = iν
            swing = a - (a @ rho).trace() * identity
            source, probe = swing @ rho, swing.conj().T
        self._shot_noise = float(kind == "current")
        vectors = np.array([pack(o, int(widths.max())) for o in (source, 2 * probe, rho, identity)])
        self._vectors = vectors.real if kind == "current" else vectors
        self._solved: dict[float, complex] = {}

    def direct(self, frequency: float) -> complex:
        """Tr[O x] for the traceless x with (L − iν)x = −B, by one sweep down the levels."""
        if frequency in self._solved:
            return self._solved[frequency]
        shift, sources, probes = 1j * frequency or 0, self._vectors[0], self._vectors[[1, 3]]
        # The trace of B from each level up, summed from whichever end is nearer empty.
        traces, below = sources[:, :3].sum(1), self._vectors[2, :, :3].sum(1).real.cumsum()
        upwards = np.where(below > 0.5, traces[::-1].cumsum()[::-1], traces - traces.cumsum())
        above, carried = np.zeros((5, 5), type(shift + 0.0)), np.zeros(5)
        # Over the levels passed so far, Tr[O x] and Tr x are  weights·x_j + constant.
        weights, constant = np.zeros((2, 5)), np.zeros(2, sources.dtype)
        with one_thread():
            for level in self._equations.downwards(len(sources) - 1, self._bottom):
                size = len(level.outflow)
                weights = fitted(weights, size) + probes[:, level.j, :size]
                known = -sources[level.j, :size] - fitted(carried, size) + 0 * shift
                trace = weights[1] if shift else weights[1].real
                if level.j == self._bottom:
                    inverse = level._replace(outflow=trace).inverse(above, shift)
                    known[0] = -constant[1]
                else:
                    inverse = level.inverse(above, shift, trace)
                    known[0] = shift * constant[1] - upwards[level.j]
                offset = inverse @ known
                constant = constant + weights @ offset
                above = level.fold(inverse, step := np.empty((size, size), inverse.dtype))
                weights, carried = weights @ step, product(level.to_below, offset[:, None])[:, 0]
        return self._solved.setdefault(frequency, self._shot_noise + constant[0])

    def __call__(self, frequencies: Array) -> Array:
        values = np.empty(frequencies.shape, complex)
        with progress("spectrum") as tick:
            for i, frequency in enumerate(frequencies.flat):
                tick(i / frequencies.size)
                values.flat[i] = self.direct(frequency)
        return values

    response = direct
