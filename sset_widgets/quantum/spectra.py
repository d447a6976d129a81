"""The current noise and the emission spectrum: each is Tr[O (s − L)⁻¹ B] at s = ±iν."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..inputs import Array, read_array
from ..model import Model
from ..progress import progress
from ..threads import one_thread
from .blocks import Equations, fitted, pack, product, unpack
from .state import SteadyState, quiet_state, warn
from .terms import Bath, Physics, lowering, terms, transfers

MAX_FREQUENCIES = 100_000
_EXTRA_BAND = 2  # a† shifts the band by one, and the response at ν spreads it further


class Spectra:
    """Both spectra of one steady state, from one sweep down the levels for each frequency."""

    def __init__(self, state: SteadyState) -> None:
        self.state = state
        model, physics, band = state.model, state._physics, state._solution.band
        p, rho = band.p, unpack(band.u)
        widths = np.minimum(band.widths + _EXTRA_BAND, max(len(p) - 1, 2))
        self._equations = Equations(terms(model, physics, len(p)), widths)
        # Below this level there is nothing, and sums relative to it would overflow.
        self._bottom = int(np.argmax(np.cumsum(abs(p)) > 1e-16))
        identity, a = sparse.eye_array(rho.shape[0]), lowering(len(p))
        steps = transfers(model, physics, len(p))
        jumped = sum(step @ (rate @ rho + rho @ rate) @ step.T / 2 for step, rate in steps)
        flow = sum(rate for _, rate in steps) - state.current * identity
        swing = a - (a @ rho).trace() * identity
        width = int(widths.max())
        # S_a is taken from its conjugate, ⟨δa†(t) δa(0)⟩, so that both spectra have s = iν.
        sources = (jumped - state.current * rho, swing @ rho)
        self._sources = np.stack([pack(b, width) for b in sources], axis=1)
        self._probes = np.stack([pack(o, width) for o in (flow, swing.conj().T, identity)], axis=1)
        # The trace of the sources from each level up, summed from whichever end is nearer empty.
        traces = self._sources[..., :3].sum(axis=2)
        from_top, from_bottom = np.cumsum(traces[::-1], 0)[::-1], traces - np.cumsum(traces, 0)
        self._sources[..., 0] = np.where(np.cumsum(p)[:, None] > 0.5, from_top, from_bottom)

    def response(self, frequency: float) -> Array:
        """Tr[O x] for the traceless x with (L − iν)x = −B: for the current, and for δa†."""
        shift = 1j * frequency
        above, carried = np.zeros((5, 5), complex), np.zeros((2, 5), complex)
        # Over the levels passed so far, each probe's sum is  weights·x_j + constant.
        weights, constant = np.zeros((3, 5), complex), np.zeros((3, 2), complex)
        with one_thread():
            for level in self._equations.downwards(len(self._probes) - 1, self._bottom):
                size = len(level.outflow)
                weights = fitted(weights, size) + self._probes[level.j, :, :size]
                source = self._sources[level.j, :, :size]
                known = -source - fitted(carried, size)
                if level.j == self._bottom:
                    inverse = level._replace(outflow=weights[2]).inverse(above, shift)
                    known[:, 0] = -constant[2]
                else:
                    inverse = level.inverse(above, shift, weights[2])
                    known[:, 0] = shift * constant[2] - source[:, 0]
                offset = inverse @ known.T
                constant += weights @ offset
                above = level.fold(inverse, step := np.empty((size, size), complex))
                weights, carried = weights @ step, product(level.to_below, offset).T
        return constant.diagonal().copy()

    def from_responses(self, responses: Array) -> tuple[Array, Array]:
        """S/2eI and S_a."""
        current = self.state.current or np.nan
        return 1 + 2 * responses[..., 0].real / current, 2 * responses[..., 1].real

    def __call__(self, frequencies: Array) -> tuple[Array, Array]:
        responses = np.empty((frequencies.size, 2), complex)
        with progress("spectrum") as tick:
            for i, frequency in enumerate(frequencies.ravel()):
                tick(i / frequencies.size)
                responses[i] = self.response(frequency)
        return self.from_responses(responses.reshape(*frequencies.shape, 2))


def require_current(model: Model) -> None:
    if not model.josephson:
        raise ValueError("josephson must be above 0, or no current flows to have a noise; got 0")


def _prepare(
    model: Model, frequency: ArrayLike, levels: int | None, physics: Physics
) -> tuple[Spectra, Array]:
    frequencies = read_array("frequency", frequency)
    if frequencies.size > MAX_FREQUENCIES:
        raise ValueError(f"frequency may hold {MAX_FREQUENCIES:,} values; got {frequencies.size:,}")
    return Spectra(quiet_state(model, physics, levels)), frequencies


def current_noise(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Any:
    """The noise S(ν)/2eI of the quasiparticle current, at angular frequencies ν/Γ.

        S/2eI = 1 + 2 Re Tr[J (iν − L)⁻¹ (J − I)ρ]/I

    It is the current's Fano factor at ν = 0. The options are `steady_state`'s.

    >>> print(f"{current_noise(Model(kappa=0.01, gamma_ext=0.004), 0):.4f}")
    1.4011
    """
    physics = Physics.of(bath, rate_slopes)
    spectra, frequencies = _prepare(model, frequency, levels, physics)
    require_current(model)
    warn(spectra.state.warnings)
    return spectra(frequencies)[0][()]


def emission_spectrum(
    model: Model,
    frequency: ArrayLike,
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
) -> Any:
    """The resonator's spectrum, in quanta per Γ, at angular frequencies ν/Γ.

        S_a = 2 Re ∫₀^∞ e^{iνt}⟨δa†(0) δa(t)⟩ dt,        ∫ S_a dν/2π = ⟨δa†δa⟩

    It peaks near ν = +ω. The options are `steady_state`'s.

    >>> print(f"{emission_spectrum(Model(kappa=0.01, gamma_ext=0.004), 1):.0f}")
    17648
    """
    physics = Physics.of(bath, rate_slopes)
    spectra, frequencies = _prepare(model, frequency, levels, physics)
    warn(spectra.state.warnings)
    return spectra(frequencies)[1][()]
