"""A response at one frequency, by one sweep down the levels.

It is Tr[Ox], where (L − iν)x = −B and Tr x = 0. The levels are eliminated as for a steady state
(see `elimination.py`), but B gives each step an offset:

    x_j = R_j x_{j−1} + offset_j

Only Tr[Ox] and Tr x are wanted. Their parts from level j up are linear in x_j, so they are carried
down with the sweep. Nothing is stored, and there is no way back up.
"""

from typing import NamedTuple

import numpy as np

from ..inputs import Array
from ..parallel.progress import one_thread
from .blocks import Level
from .elimination import above_next, find_step
from .layout import fitted
from .response import Response
from .terms import POPULATIONS

_MEASURED = 0  # the row of Tr[Ox] in a sweep's sums ...
_TRACE = 1  # ... and that of Tr x


class _Sweep(NamedTuple):
    """What the levels above j leave to it. Their two sums are  weights·x_j + constants.

    `above` is in the layout of level j. The vectors are by slot, and of the level above's size.
    """

    above: Array  # A_j R_{j+1}
    carried: Array  # A_j offset_{j+1}
    weights: Array
    constants: Array


class DirectSolver:
    """Solves for a response at one frequency at a time, and remembers the results."""

    def __init__(self, response: Response) -> None:
        self._response = response
        self._source_from_here_up = _traces_from_each_level_up(response)
        self._sums = np.stack([response.probe, response.identity], axis=1)  # [level, sum, slot]
        self.solved: dict[float, complex] = {}

    def __call__(self, frequency: float) -> complex:
        if frequency not in self.solved:
            with one_thread():
                self.solved[frequency] = self._response.background + self._solve(frequency)
        return self.solved[frequency]

    def _solve(self, frequency: float) -> complex:
        response = self._response
        shift = 1j * frequency if frequency else 0.0
        kind = np.result_type(shift, response.source)
        layout = response.equations.layouts[-1]
        sweep = _Sweep(
            above=np.zeros(layout.step_shape, kind),
            carried=np.zeros(layout.size, kind),
            weights=np.zeros((2, layout.size), kind),
            constants=np.zeros(2, kind),
        )
        for level in response.equations.downwards(response.top, response.bottom):
            sweep = self._eliminate(level, sweep, shift)
        return complex(sweep.constants[_MEASURED])

    def _eliminate(self, level: Level, sweep: _Sweep, shift: complex) -> _Sweep:
        response = self._response
        j = level.j
        layout = level.layout
        size = layout.size
        weights = (fitted(sweep.weights, size) + self._sums[j, :, :size]).take(layout.slots, axis=1)

        # This level's equations are  B_j x_{j−1} + (S_j − shift)·x_j = known.
        known = -(response.source[j, :size] + fitted(sweep.carried, size))[layout.slots]
        row = layout.flux_row
        if j > response.bottom:
            # Summed from j up, the populations obey  flux − iν Tr x = −Tr B.
            flux = level.flux - shift * weights[_TRACE]
            known[row] = shift * sweep.constants[_TRACE] - self._source_from_here_up[j]
        else:
            # No flux passes below the last level, so Tr x = 0 takes its place.
            flux = weights[_TRACE]
            known[row] = -sweep.constants[_TRACE]

        step = np.empty_like(sweep.above)
        divide = find_step(level, sweep.above, flux, step, shift)
        offset = divide(known[:, None])
        weights_below = np.zeros_like(weights)
        weights_below[:, layout.slots[layout.passed_up]] = weights @ step
        return _Sweep(
            above=above_next(level, step, response.equations.layouts[max(j - 1, 0)]),
            carried=level.to_below.times(offset)[layout.positions, 0],
            weights=weights_below,
            constants=sweep.constants + weights @ offset[:, 0],
        )


def _traces_from_each_level_up(response: Response) -> Array:
    """Tr B over the levels from j up. It is 0 in all, so sum from whichever end is nearer empty."""
    traces = response.source[:, POPULATIONS].sum(axis=1)
    from_the_top = np.cumsum(traces[::-1])[::-1]
    from_the_bottom = traces - np.cumsum(traces)
    probability_below = np.cumsum(response.steady[:, POPULATIONS].sum(axis=1))
    return np.where(probability_below > 0.5, from_the_top, from_the_bottom)
