"""From a solution in the coordinates of the fit to a result in SI."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from .data import AXES, variable_units
from .doubts import alternative_warning, doubts_about, undetermined_warning
from .problem import Curves, Problem, detunings
from .result import Basis, FitResult
from .solution import Solution
from .uncertainty import known_combinations
from .unknowns import OFFSET, Trial

if TYPE_CHECKING:
    import xarray

T = TypeVar("T")


def one_or_list(items: Sequence[T], several: bool) -> T | list[T]:
    return list(items) if several else items[0]


def datasets_of(problem: Problem, trial: Trial, curves: Curves) -> list["xarray.Dataset"]:
    """For each sweep, the model beside the data."""
    import xarray

    units = variable_units(trial.device)
    datasets = []
    for sweep, curve, resonance in zip(problem.sweeps, curves, trial.resonances, strict=True):
        columns = {}
        for name, trace in sweep.traces.items():
            unit = units[name] or "1"
            columns[name] = (curve[name], unit)
            columns[f"{name}_data"] = (trace.values, unit)
            columns[f"{name}_error"] = (trace.errors, unit)
            columns[f"{name}_residual"] = ((trace.values - curve[name]) / trace.errors, "1")
        columns["detuning_energy"] = (detunings(sweep, trial.device, resonance, trial.mirror), "J")
        columns[sweep.axis] = (sweep.position, AXES[sweep.axis])
        columns["time"] = (sweep.times, "s")
        dataset = xarray.Dataset(
            {name: (sweep.axis, x.copy(), {"units": unit}) for name, (x, unit) in columns.items()},
            attrs={"resonance": resonance},
        )
        datasets.append(dataset.set_coords(["detuning_energy", "time"]))
    return datasets


def _units_by_name(problem: Problem, trial: Trial, several: bool) -> dict[str, str]:
    """In the order of the coordinates."""
    units = {name: trial.device.units[name] for name in problem.unknowns.fields}
    if problem.unknowns.offset_step is not None:
        units[OFFSET] = "A"
    for index, sweep in enumerate(problem.sweeps):
        units[f"resonance[{index}]" if several else "resonance"] = AXES[sweep.axis]
    return units


def _result(solution: Solution, several: bool) -> FitResult:
    import xarray

    trial = solution.trial
    unknowns = solution.rows.unknowns
    units = _units_by_name(solution.rows, trial, several)
    names = list(units)
    values, slopes = unknowns.in_si(trial)
    deviations = np.sqrt(np.diag(solution.covariance))
    errors = np.where(solution.undetermined, np.inf, abs(slopes) * deviations)
    scales = np.where(solution.undetermined, np.nan, np.sign(slopes) * deviations)
    correlation = np.clip(solution.covariance / np.outer(scales, scales), -1, 1)

    open_ones = np.flatnonzero(solution.undetermined).tolist()
    open_fields = [index for index in open_ones if index < len(unknowns.fields)]
    undetermined = [names[index] for index in open_ones]
    combinations = known_combinations(solution.covariance, unknowns, trial, open_fields)
    doubts = doubts_about(solution)
    if undetermined:
        doubts["undetermined"] = undetermined_warning(undetermined, combinations)

    periods = [trial.mirror * sweep.period_of(trial.device) for sweep in solution.rows.sweeps]
    return FitResult(
        device=trial.device,
        resonance=one_or_list(trial.resonances, several),
        period=one_or_list(periods, several),
        current_sign=one_or_list(trial.signs, several),
        curves=one_or_list(datasets_of(solution.rows, trial, solution.curves), several),
        current_offset=trial.offset,
        values=dict(zip(names, values.tolist(), strict=True)),
        errors=dict(zip(names, errors.tolist(), strict=True)),
        units=units,
        correlation=xarray.DataArray(correlation, {"row": names, "column": names}),
        reduced_chi_square=solution.reduced_chi_square,
        undetermined=undetermined,
        combinations=combinations,
        doubts=doubts,
        basis=Basis(
            sweeps=list(solution.bins.sweeps),
            unknowns=unknowns,
            trial=trial,
            covariance=solution.covariance,
        ),
    )


def result_of(solutions: Sequence[Solution], several: bool) -> FitResult:
    """The first solution, with the others as its alternatives."""
    first, *others = solutions
    result = _result(first, several)
    if not others:
        return result
    doubts = result.doubts | {"alternatives": alternative_warning(first, others)}
    alternatives = [_result(other, several) for other in others]
    return replace(result, doubts=doubts, alternatives=alternatives)
