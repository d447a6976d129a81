"""A response at any frequencies: projected where that pays and holds, and else solved directly."""

import numpy as np

from ..inputs import Array
from ..parallel.progress import one_thread, progress
from .direct import DirectSolver
from .krylov import bytes_for_a_shift
from .poles import Poles
from .projected import ProjectedSolver
from .response import Response
from .state import SteadyState

TOLERANCE = 2e-6  # relative, of a projection: a fifth of what the public spectra promise
MAX_BYTES = 1e9  # for the factors and bases of a projection
_MOST_SHIFTS = 8  # in one projection, whose work grows as their square
_WORTH_A_SHIFT = 6  # frequencies: a shift and its checks cost about so many direct solves
_LEAST_OFFSET = 1e-4  # of a shift from the axis, over ω: single precision must serve
_FIRST_OCTAVE = 6  # multiples of ω from this one up share a shift in each octave, ...
_FIRST_OCTAVE_CENTRE = 8  # ... at this multiple, at twice it, and so on


class Spectrum:
    """The complex response of a steady state, whose real part is a spectrum.

    Call it with an array of frequencies. It keeps its latest projection for the next call.
    A projection has room for the frequencies near `most_shifts` multiples of ω.
    `tolerance` is the relative error that a projection may make.
    """

    def __init__(
        self, state: SteadyState, response: Response, tolerance: float = TOLERANCE
    ) -> None:
        self.state = state
        self.direct = DirectSolver(response)
        self._response = response
        self._tolerance = tolerance
        self._projected: ProjectedSolver | None = None
        self.most_shifts = int(min(MAX_BYTES // bytes_for_a_shift(response), _MOST_SHIFTS))

    @property
    def fits(self) -> list[Poles]:
        """The latest two sizes of the projection, if there is one, without the background."""
        return self._projected.fits if self._projected else []

    def __call__(self, frequencies: Array) -> Array:
        nu, original_order = np.unique(frequencies, return_inverse=True)
        centre = _nearest_centre(nu, self.state.model.omega)
        values = np.zeros(len(nu), complex)
        done = np.zeros(len(nu), bool)
        with progress("spectrum") as tick, one_thread():
            for centres in self._groups(centre):
                near = np.isin(centre, centres)
                if not near.any():
                    continue
                reach = float(np.median(abs(nu - centre)[near]))
                projected = self._projection(centres, reach)
                values[near], done[near] = projected(nu[near], centre[near] == 0, tick)
            for i in np.flatnonzero(~done):
                tick(i / len(nu))
                values[i] = self.direct(nu[i])
        return values[original_order].reshape(frequencies.shape)

    def first_guess(self, centre: float, reach: float) -> Poles | None:
        """Unchecked poles for about `reach` around a multiple of ω, if a projection has room."""
        if self.most_shifts == 0:
            return None
        projected = self._projection(np.array([centre]), reach)
        with one_thread():
            return projected.fits[-1] if projected.grow() else None

    def _groups(self, centre: Array) -> list[Array]:
        """The centres of the projection in hand, and then of each new one that is worth making."""
        in_hand = self._projected.centres if self._projected else np.zeros(0)
        others, counts = np.unique(centre[~np.isin(centre, in_hand)], return_counts=True)
        worthwhile = others[counts >= _WORTH_A_SHIFT]
        most = self.most_shifts
        starts = range(0, len(worthwhile), most) if most else ()
        return [in_hand, *(worthwhile[start : start + most] for start in starts)]

    def _projection(self, centres: Array, reach: float) -> ProjectedSolver:
        """A projection for frequencies that lie about `reach` from their centres.

        Each shift stands off the axis, midway in ratio between a line's width and `reach`.
        """
        if self._projected and np.array_equal(self._projected.centres, centres):
            return self._projected
        model = self.state.model
        damping, _ = self.state._solution.table.rates(np.sqrt([abs(self.state.mean)]))
        width = max(abs(damping[0]), model.gamma_ext)
        offset = np.sqrt(width * reach) + _LEAST_OFFSET * model.omega
        self._projected = ProjectedSolver(
            self._response, self.direct, centres, offset, self._tolerance
        )
        return self._projected


def _nearest_centre(nu: Array, omega: float) -> Array:
    """Where the shift for each frequency belongs. Narrow lines lie at the multiples of ω."""
    multiple = np.round(nu / omega)
    octave = np.floor(np.log2(np.maximum(abs(multiple) / _FIRST_OCTAVE, 1)))
    shared = np.sign(multiple) * _FIRST_OCTAVE_CENTRE * 2**octave
    return omega * np.where(abs(multiple) < _FIRST_OCTAVE, multiple, shared)
