"""Which further measurement would settle what a fit leaves open.

Each proposal is simulated for the fitted device, with the noise of a modest instrument. Its
Jacobian J then gives the covariance after it, (C⁻¹ + JᵀJ)⁻¹. An alternative that misses it by the
residuals r is ruled out by χ² = rᵀ(1 + JCJᵀ)⁻¹r, which lets that alternative adjust its fields.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...device import Device
from ...errors import SolverLimitError
from ...formatting import format_number
from ...inputs import Array
from ..recording import record
from .data import Sweep, Trace, variable_units
from .problem import Problem, detunings
from .result import Basis, FitResult
from .unknowns import Trial

_WORDS = {
    "current": "the current",
    "linewidth": "the resonator's linewidth",
    "frequency": "the resonator's frequency",
    "mode_temperature": "the resonator's temperature",
}
_PRECISION = 0.02  # of a point, as a share of its value or of the curve's range
_OF_A_LINEWIDTH = 0.05  # the precision of a frequency
_MORE_VOLTAGE = 2
_BIAS_PLACES = (0.15, 0.85)  # in the JQP range


class Proposal(NamedTuple):
    """A measurement, and what it would do."""

    words: str
    covariance: Array  # of the fields' coordinates, after it
    separation: float  # standard deviations by which it would exclude the closest alternative


def _settings(basis: Basis) -> Iterator[tuple[str, Sweep]]:
    """The first sweep, and others like it, each with the words that say how it differs."""
    sweep = basis.sweeps[0]
    device = sweep.own(basis.trial.device)
    yield "along the same sweep", sweep
    low, high = device.bias_range
    biases = [low + place * (high - low) for place in _BIAS_PLACES]
    changes = {"bias": max(biases, key=lambda bias: abs(bias - device.bias))}
    if isinstance(device, Device) and device.gate_voltage:
        changes["gate_voltage"] = _MORE_VOLTAGE * device.gate_voltage
    for name, value in changes.items():
        if name not in basis.unknowns.fields:
            words = f"in a second sweep, with {name} at {format_number(value, 'V')}"
            yield words, replace(sweep, fields=sweep.fields | {name: value})


def _simulated(sweep: Sweep, trial: Trial, names: list[str]) -> Sweep:
    """The sweep with the fitted device's own curves as its data."""
    detuning = detunings(sweep, trial.device, trial.resonances[0], trial.mirror)
    curves = record(sweep.own(trial.device), detuning, sweep.times, {*names, "linewidth"})
    linewidth = float(np.median(abs(curves["linewidth"])))
    traces = {}
    for name in names:
        values = curves[name]
        level = _OF_A_LINEWIDTH * linewidth if name == "frequency" else _PRECISION * values
        errors = np.hypot(_PRECISION * np.ptp(values), np.broadcast_to(level, values.shape))
        if name == "current" and name in sweep.traces:
            errors = np.full(len(values), np.nanmedian(sweep.traces[name].errors))
        traces[name] = Trace(values, errors, counts=np.ones(len(values)), errors_given=True)
    return replace(sweep, traces=traces)


class _Response(NamedTuple):
    """How one solution meets a simulated sweep. The arrays' first axis is the variable."""

    residuals: Array
    jacobian: Array
    covariance: Array

    @classmethod
    def of(cls, basis: Basis, sweep: Sweep, count_curve: Callable[[], None]) -> "_Response":
        steps = basis.unknowns.resonance_steps[:1]
        unknowns = replace(basis.unknowns, offset_step=None, resonance_steps=steps)
        trial = basis.trial._replace(resonances=basis.trial.resonances[:1], signs=(1,), offset=0)
        problem = Problem([sweep], unknowns, count_curve)
        shape = (len(sweep.traces), len(sweep.position))
        fields = len(unknowns.fields)
        return cls(
            residuals=problem.residuals(trial).reshape(shape),
            jacobian=problem.jacobian(trial, central=True)[:, :fields].reshape(*shape, fields),
            covariance=basis.covariance[:fields, :fields],
        )

    def covariance_after(self, variable: int) -> Array:
        variances, directions = np.linalg.eigh(self.covariance)
        root = directions * np.sqrt(abs(variances))
        _, sizes, axes = np.linalg.svd(self.jacobian[variable] @ root, full_matrices=False)
        return root @ axes.T / (1 + sizes**2) @ axes @ root.T

    def separation(self, variable: int) -> float:
        jacobian = self.jacobian[variable]
        residuals = self.residuals[variable]
        inverse = np.linalg.inv(np.eye(len(jacobian)) + jacobian @ self.covariance @ jacobian.T)
        return float(np.sqrt(abs(residuals @ inverse @ residuals)))


def proposals(result: FitResult, count_curve: Callable[[], None]) -> list[Proposal]:
    """Every measurement that has not been made and can be simulated, the simplest first."""
    basis = result.basis
    units = variable_units(result.device)
    found = []
    for how, setting in _settings(basis):
        if setting is basis.sweeps[0]:
            names = [name for name in _WORDS if name not in setting.traces]
        else:
            names = [name for name in _WORDS if name in setting.traces]
        if not names:
            continue
        with suppress(SolverLimitError):
            sweep = _simulated(setting, basis.trial, names)
            own = _Response.of(basis, sweep, count_curve)
            rivals = [
                _Response.of(other.basis, sweep, count_curve) for other in result.alternatives
            ]
            for index, name in enumerate(names):
                error = format_number(float(np.median(sweep.traces[name].errors)), units[name], 1)
                proposal = Proposal(
                    words=f"{_WORDS[name]} {how}, to about {error} a point",
                    covariance=own.covariance_after(index),
                    separation=min((rival.separation(index) for rival in rivals), default=0),
                )
                found.append(proposal)
    return found
