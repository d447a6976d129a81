"""From a trial to the nearest minimum of χ², by SciPy's trust-region least squares.

A faint pull keeps a field that the data do not feel from running away. In a rough descent it is
towards the user's device, and in a fine one towards where that began, so that it leaves no bias.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from ...device import Transistor
from ...errors import SolverLimitError
from ...inputs import Array
from .problem import Problem
from .unknowns import Trial

_PULL = 1 / 5  # per unit of a field's coordinate
_FARTHEST = 12  # from the user's device, in a field's coordinate
_MOST_FAILURES = 3  # steps past the solver's limits, each of which may take seconds
_FAR_ABOVE_NOISE = 2  # a cost for each point
_STALLED_STEPS = 3
_STALLED_SHARE = 0.05  # of χ², which so many steps should gain
_SOFT = 8  # errors, beyond which a rough residual grows only as its logarithm


class Manner(NamedTuple):
    """How far a descent goes."""

    soft: bool  # whether large residuals count for less
    least_gain: float  # it has arrived when a full step would lower χ² by less than this ...
    least_share: float  # ... or when a step lowers χ² by less than this share
    most_steps: int


ROUGH = Manner(soft=True, least_gain=2, least_share=1e-3, most_steps=20)
FINE = Manner(soft=False, least_gain=0.02, least_share=3e-5, most_steps=40)


class Stage(NamedTuple):
    """Where a descent has come to."""

    trial: Trial
    steps: int
    cost: float  # χ², with the pull
    hoped: float  # the least cost, if the model were linear


class End(NamedTuple):
    trial: Trial
    arrived: bool
    abandoned: bool = False


class _Stop(Exception):
    def __init__(self, end: End) -> None:
        self.end = end


def softened(residuals: Array) -> Array:
    return _SOFT * np.arcsinh(residuals / _SOFT)


class _Descent:
    """The functions that the optimiser calls, of the step from the first trial."""

    def __init__(
        self,
        problem: Problem,
        first: Trial,
        home: Transistor,
        manner: Manner,
        hopeless: Callable[[Stage], bool],
    ) -> None:
        self.problem = problem
        self.first = first
        self.manner = manner
        self.hopeless = hopeless
        self.away = problem.unknowns.between(home, first.device)
        # A pull along a narrow, bent valley would make a fine descent crawl.
        self.pulled = self.away if manner.soft else np.zeros(len(self.away))
        self.pull = _PULL * np.eye(len(self.away), problem.unknowns.count)
        self.size = len(problem.residuals(first)) + len(self.away)
        self.latest = first
        self.costs: list[float] = []
        self.failures = 0

    def trial(self, step: Array) -> Trial:
        return self.problem.unknowns.moved(self.first, step)

    def residuals(self, step: Array) -> Array:
        away = self.away + step[: len(self.away)]
        if step.any() and abs(away).max(initial=0) > _FARTHEST:
            return np.full(self.size, np.inf)
        try:
            residuals = self.problem.residuals(self.trial(step))
        except SolverLimitError:
            self.failures += 1
            if self.failures > _MOST_FAILURES:
                raise _Stop(End(self.latest, arrived=False)) from None
            return np.full(self.size, np.inf)  # the optimiser then takes a shorter step
        pull = _PULL * (self.pulled + step[: len(self.away)])
        return np.append(softened(residuals) if self.manner.soft else residuals, pull)

    def _has_stalled(self) -> bool:
        """Whether it creeps along, far above the noise."""
        recent = self.costs[-_STALLED_STEPS - 1 :]
        creeps = len(recent) > _STALLED_STEPS and recent[-1] > (1 - _STALLED_SHARE) * recent[0]
        return creeps and recent[-1] > _FAR_ABOVE_NOISE * self.size

    def jacobian(self, step: Array) -> Array:
        """It is asked for at each step that is taken, so this is where a descent stops."""
        self.latest = self.trial(step)
        residuals = self.residuals(step)
        far = self.manner.soft and float(residuals @ residuals) > _FAR_ABOVE_NOISE * self.size
        jacobian = self.problem.jacobian(self.latest, far=far)
        if self.manner.soft:
            jacobian /= np.hypot(1, self.problem.residuals(self.latest) / _SOFT)[:, None]
        jacobian = np.vstack([jacobian, self.pull])

        full_step = np.linalg.lstsq(jacobian, -residuals)[0]
        stage = Stage(
            trial=self.latest,
            steps=len(self.costs),
            cost=float(residuals @ residuals),
            hoped=float(((residuals + jacobian @ full_step) ** 2).sum()),
        )
        self.costs.append(stage.cost)
        least_gain = self.manner.least_gain * max(1, stage.cost / self.size)
        if stage.cost - stage.hoped < least_gain or self._has_stalled():
            raise _Stop(End(self.latest, arrived=True))
        if self.hopeless(stage):
            raise _Stop(End(self.latest, arrived=False, abandoned=True))
        if stage.steps >= self.manner.most_steps:
            raise _Stop(End(self.latest, arrived=False))
        return jacobian


def descend(
    problem: Problem,
    first: Trial,
    home: Transistor,
    manner: Manner,
    hopeless: Callable[[Stage], bool] = lambda _: False,
) -> End:
    """Go downhill from `first`, until the minimum is near or the descent is `hopeless`.

    `home` is the user's device. It raises `SolverLimitError` only if `first` cannot be solved.
    """
    descent = _Descent(problem, first, home, manner, hopeless)
    try:
        found = scipy.optimize.least_squares(
            descent.residuals,
            np.zeros(problem.unknowns.count),
            descent.jacobian,
            x_scale=1,
            ftol=manner.least_share,
            xtol=1e-6,
            gtol=None,
            max_nfev=2 * manner.most_steps,
        )
    except _Stop as stop:
        return stop.end
    return End(descent.trial(found.x), arrived=found.success)
