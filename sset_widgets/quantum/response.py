"""A spectrum as the response of a steady state: nudge ρ by B, and measure O at the frequency ν.

    response(ν) = background + Tr[O (iν − L)⁻¹ B]

The spectrum is its real part. B has no trace, so the response is finite even at ν = 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..inputs import Array
from .blocks import Equations
from .layout import fitted, level_size, pack, unpack
from .state import SteadyState
from .terms import POPULATIONS, lowering, terms, transfers

EXTRA_WIDTH = 2  # a† shifts the band by one, and the response at ν spreads it further
_NOTHING = 1e-16  # a probability that is lost to round-off


class Response(NamedTuple):
    """L and four operators, each as an array [level, slot]. A trace of two is their dot product."""

    equations: Equations  # L, in the layout that is quickest to eliminate, ...
    plain_equations: Equations  # ... and slot by slot
    source: Array  # B
    probe: Array  # O
    steady: Array  # ρ
    identity: Array
    background: float
    bottom: int  # below this level there is nothing, and sums relative to it would overflow

    @property
    def top(self) -> int:
        return len(self.source) - 1

    @property
    def sizes(self) -> Array:
        """The number of slots in each level, or 0 below the bottom."""
        is_used = np.arange(self.top + 1) >= self.bottom
        return np.where(is_used, level_size(self.equations.widths), 0)


def noise_response(state: SteadyState, extra_width: int = EXTRA_WIDTH) -> Response:
    """S/2eI = 1 + 2 Re Tr[(J − I)(iν − L)⁻¹(J − I)ρ]/I, where J is an electron's tunnelling."""
    band = state._solution.band
    rho = unpack(band.u)
    junctions = transfers(state.model, state._physics, len(band.p))
    jumped = sum(step @ (rate @ rho + rho @ rate) @ step.T / 2 for step, rate in junctions)
    total_rate = sum(junction.rate for junction in junctions)  # Tr[Jx] = Tr[total_rate·x]
    response = _response(
        state,
        source=jumped / state.current - rho,
        probe=2 * (total_rate - state.current * sparse.eye_array(rho.shape[0])),
        background=1,  # the shot noise
        extra_width=extra_width,
    )
    # Both are Hermitian, so at ν = 0 everything is real, which is faster.
    return response._replace(source=response.source.real, probe=response.probe.real)


def emission_response(state: SteadyState) -> Response:
    """S_a = 2 Re Tr[δa† (iν − L)⁻¹ δa ρ], with δa = a − ⟨a⟩.

    This is the conjugate of the usual form, so that both spectra have their lines at iν = iω.
    """
    band = state._solution.band
    rho = unpack(band.u)
    a = lowering(len(band.p))
    delta_a = a - (a @ rho).trace() * sparse.eye_array(rho.shape[0])
    return _response(
        state,
        source=delta_a @ rho,
        probe=2 * delta_a.conj().T,
        background=0,
        extra_width=EXTRA_WIDTH,
    )


def _response(
    state: SteadyState,
    source: sparse.sparray,
    probe: sparse.sparray,
    background: float,
    extra_width: int,
) -> Response:
    band = state._solution.band
    levels = len(band.p)
    whole_matrix = max(levels - 1, 2)
    widths = np.minimum(band.widths + extra_width, whole_matrix)
    widest = int(widths.max())
    identity = np.zeros((levels, level_size(widest)))
    identity[:, POPULATIONS] = 1
    all_terms = terms(state.model, state._physics, levels)
    return Response(
        equations=Equations(all_terms, widths, split=state.model.n_thermal == 0),
        plain_equations=Equations(all_terms, widths, split=False),
        source=pack(source, widest),
        probe=pack(probe, widest),
        steady=fitted(band.u, level_size(widest)),
        identity=identity,
        background=background,
        bottom=int(np.argmax(np.cumsum(abs(band.p)) > _NOTHING)),
    )
