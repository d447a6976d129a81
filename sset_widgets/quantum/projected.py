"""A response at many frequencies, from a projection on a few poles that is grown and checked."""

from collections.abc import Callable

import numpy as np

from ..inputs import Array
from .direct import DirectSolver
from .krylov import projections
from .poles import Poles
from .response import Response

_VOUCHED_FOR = 3  # a check that passes also covers frequencies of up to so many times its risk
_TINY = 1e-300  # keeps a ratio finite


class ProjectedSolver:
    """A projection for the frequencies near `centres`, with a shift `offset` to the side of each.

    It gives a value only where it can be trusted. The rest are left for the direct solver.
    `tolerance` is the relative difference that is allowed between two sizes of the projection, or
    between one and a direct solve.
    """

    def __init__(
        self,
        response: Response,
        direct: DirectSolver,
        centres: Array,
        offset: float,
        tolerance: float,
    ) -> None:
        self.centres = centres
        self.fits: list[Poles] = []  # the latest two projections, without the background
        self._background = response.background
        self._direct = direct
        self._tolerance = tolerance
        self._coming = projections(response, offset + 1j * centres)
        self._checked_steepness = 0.0
        self._checked_slowness = 0.0

    def __call__(
        self, nu: Array, near_zero: Array, tick: Callable[[float], None]
    ) -> tuple[Array, Array]:
        """The response, and where it is trusted. `near_zero` marks the ν nearer to 0 than to ω."""
        with np.errstate(all="ignore"):  # a projection that has broken down just fails to agree
            values, trusted = self._converged(nu, tick)
        if not trusted.any():
            return values, trusted

        # Both sizes may share an error: round-off where the response is steep, or a faint and
        # slow well near ν = 0.
        steepness = np.zeros(len(nu))
        steepness[trusted] = abs(self.fits[-1].slope(nu[trusted]))
        steepness[trusted] /= abs(values[trusted].real) + _TINY
        slowness = np.where(near_zero, 1 / (abs(nu) + _TINY), 0)
        self._checked_steepness = self._check(
            nu, values, trusted, risk=steepness, checked=self._checked_steepness
        )
        self._checked_slowness = self._check(
            nu, values, trusted, risk=slowness, checked=self._checked_slowness
        )
        return values, trusted

    def grow(self) -> bool:
        """Add vectors to the projection, and say whether that was still possible."""
        try:
            with np.errstate(all="ignore"):
                larger = next(self._coming)
        except (StopIteration, np.linalg.LinAlgError):
            return False
        self.fits = [*self.fits[-1:], larger]
        return True

    def _converged(self, nu: Array, tick: Callable[[float], None]) -> tuple[Array, Array]:
        """Grow the projection until two sizes agree. Give its values, and where they do agree."""
        values = np.zeros(len(nu), complex)
        agree = np.zeros(len(nu), bool)
        while True:
            if len(self.fits) == 2:
                before, values = (self._background + fit(nu) for fit in self.fits)
                agree = abs(values - before) <= self._tolerance * abs(values.real)
            if agree.all():
                return values, agree
            tick(agree.mean())
            if not self.grow():
                return values, agree

    def _check(
        self, nu: Array, values: Array, trusted: Array, risk: Array, checked: float
    ) -> float:
        """Solve directly from the greatest risk down, until a value agrees.

        Those that do not are struck from `trusted`. Risks up to `checked` need no new check, and
        the result is the risk that has been checked now.
        """
        for i in np.argsort(-risk, kind="stable"):
            if risk[i] <= checked:
                break
            if not trusted[i]:
                continue
            exact = self._direct(nu[i]).real
            if abs(exact - values[i].real) <= self._tolerance * abs(exact):
                return float(_VOUCHED_FOR * risk[i])
            trusted[i] = False
        return checked
