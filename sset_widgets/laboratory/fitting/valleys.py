"""A walk along each valley of χ², where errors from the Jacobian alone would mislead.

A field that seems undetermined is held some way to each side, and the others are fitted again.
If χ² then rises steeply, the field is determined after all: that happens where a peak's two
solutions merge. If the valley bends, fields that seemed well known move along it.
"""

from typing import NamedTuple

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from .descent import FINE, descend
from .problem import Problem
from .uncertainty import UNDETERMINED, covariance_of, is_undetermined
from .unknowns import Trial

_STRIDE = 2 * UNDETERMINED
_LEVEL = 4  # a rise of χ² below which a place fits as well
_FARTHER = 4  # the bend over one stride, times this, stands for that of the whole valley
_SHORT = FINE._replace(least_gain=0.5, most_steps=8)
_SAME_VALLEY = 0.99  # a correlation


class _Probe(NamedTuple):
    rise: float  # of χ²; 0 if it could not be found
    bend: Array  # the step from the straight valley to the true one, in each field


def _probe(problem: Problem, trial: Trial, index: int, step: Array) -> _Probe:
    unknowns = problem.unknowns
    least = problem.chi_square(trial)
    bend = np.zeros(unknowns.count)
    try:
        straight = unknowns.moved(trial, step)
        if problem.chi_square(straight) - least < 1:
            return _Probe(rise=0, bend=bend)
        end = descend(problem.holding([unknowns.fields[index]]), straight, straight.device, _SHORT)
    except SolverLimitError:
        return _Probe(rise=0, bend=bend)
    rise = problem.chi_square(end.trial) - least
    if rise < _LEVEL:
        bend[: len(unknowns.fields)] = unknowns.between(straight.device, end.trial.device)
    return _Probe(rise=rise if end.arrived else 0, bend=bend)


def covariance_at(problem: Problem, trial: Trial) -> Array:
    """The covariance of the coordinates at a minimum."""
    jacobian = problem.jacobian(trial, central=True)
    straight = covariance_of(jacobian)
    deviations = np.sqrt(np.diag(straight))
    fields = len(problem.unknowns.fields)
    open_fields = np.flatnonzero(is_undetermined(straight, fields)[:fields])

    walls = np.zeros(len(straight))  # 1/σ that the walk has shown for each coordinate
    bends = []
    walked: list[int] = []
    for index in sorted(open_fields.tolist(), key=lambda index: -deviations[index]):
        correlations = straight[index] / deviations / deviations[index]
        if abs(correlations[walked]).max(initial=0) > _SAME_VALLEY:
            continue
        walked.append(index)
        stride = _STRIDE * straight[index] / straight[index, index]
        probes = [_probe(problem, trial, index, side * stride) for side in (1, -1)]
        # With no curvature at the minimum, χ² rises as the fourth power.
        walls[index] = max(min(probe.rise for probe in probes), 0) ** 0.25 / _STRIDE
        bends += [_FARTHER * probe.bend for probe in probes]

    walls[walls < 1 / UNDETERMINED] = 0
    return covariance_of(jacobian, walls) + sum(np.outer(bend, bend) for bend in bends)
