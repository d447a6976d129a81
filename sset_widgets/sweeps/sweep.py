"""Any fields of a model, a device or a cavity on a grid, as a labelled dataset."""

import json
import os
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

import numpy as np

from ..assumptions import circuit_assumptions, circuit_holds, warnings_of
from ..device import Transistor
from ..errors import SolverLimitError, shortened, warn
from ..files import check_writable
from ..meanfield.fraction import Method, drive_of
from ..model import Model
from ..parallel.workers import PastLimit, Run, read_jobs
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS
from ..quantum.terms import Bath, Physics
from .checkpoint import Checkpoint
from .dataset import dataset_of
from .grid import Grid, model_of
from .solvers import solve_mean_field, solve_steady

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 2
MAX_POINTS = 1_000_000
MAX_QUANTUM_POINTS = 50_000
_BATCH = 500  # mean-field points that are solved together
_FEW_BATCHES = 8  # so many are solved before a worker could start


def sweep(
    model: Model | Transistor,
    quantum: bool = False,
    *,
    method: Method = "fourier",
    levels: int | None = None,
    bath: Bath | None = None,
    rate_slopes: Sequence[float] = (0, 0),
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **axes: object,
) -> "xarray.Dataset":
    """Solve a model, a device or a cavity on a grid of any of its fields.

    Each point gets its fixed point and its limit cycles, which are the zeros of
    γ_ext + γ_SSET(A). With `quantum` it also gets the steady state, which solves Lρ = 0.
    A point has the same values as it would have alone.

    Parameters
    ----------
    model
        A `Model`, a `Device` or a `Cavity`. It gives the fields that are not swept.
    quantum
        Whether to solve the master equation too.
    method
        How the limit cycles are found, as in `limit_cycles`.
    levels
        The number of Fock states, as in `steady_state`. By default each point chooses its own.
    bath
        The master equation's damping, "brownian" or "optical". The default is "optical" for a
        cavity, and otherwise "brownian".
    rate_slopes
        How the quasiparticle rates in the master equation depend on x, as in `steady_state`.
    jobs
        The most cores to use, where −1 is all of them. The default is what
        `joblib.parallel_config` says, or else all cores, or one inside another pool's worker.
    checkpoint
        A folder that keeps each steady state as it arrives, so that the same call can resume.
    **axes
        A list of values for each field to sweep. Those of a `Model` are pure numbers. Those of a
        device or a cavity are SI numbers, quantities, or text such as "700 uV"; it needs no axis.

    Returns
    -------
    xarray.Dataset
        It has a dimension for each axis, and each variable states its `units`. For a `Model`,
        lengths are in x_s and currents in eΓ. For a device or a cavity, everything is in SI.

        - `amplitude`, `quanta`, `stable` and `cycle_current`, along the further dimension `cycle`.
        - `fixed_point`, `fixed_point_stable` and `fixed_point_current`.
        - `failure`, which says why a point has NaN, and is otherwise empty.
        - With `quantum`: `distribution` along `n`, `mean`, `fano`, `current`, `error`, `warning`.
        - For a device or a cavity, at rest: `damping` (1/s), `frequency_shift` (Hz),
          `mode_temperature` (K) and `near_threshold`, which is True where that temperature is not
          to be trusted: the swing is not small, or a cycle farther out holds the probability.
          A cavity also has `power` (W).

    Raises
    ------
    ValueError
        If an argument or a value on an axis is not valid, or if there are more than 1,000,000
        points, or 50,000 with `quantum`.
    OSError
        If the folder `checkpoint` cannot be written.

    Warns
    -----
    AccuracyWarning
        If a point is past a solver's limits, has values that do not go together, or cannot be
        trusted. The other points are kept. Also if a device's bias is above the JQP range, or its
        gate or coupling capacitance is larger than the island's.
    UserWarning
        If an argument has no effect, as `levels`, `bath`, `rate_slopes` and `checkpoint` have none
        without `quantum`.

    Examples
    --------
    >>> data = sweep(Model(), kappa=[0.01, 0.04])
    >>> data.stable.sum("cycle").values
    array([1, 2])
    """
    if not isinstance(model, Model | Transistor):
        raise ValueError(f"model must be a Model, a Device or a Cavity; got {shortened(model)}")
    if not isinstance(quantum, bool | np.bool_):
        raise ValueError(f"quantum must be True or False; got {shortened(quantum)}")
    drive_of(model_of(model), method)  # a fault in either belongs to the call, not to each point
    usual_bath = model.bath if isinstance(model, Transistor) else "brownian"
    physics = Physics.of(usual_bath if bath is None else bath, rate_slopes)
    levels = None if levels is None else read_levels(levels, MAX_LEVELS)
    jobs = read_jobs(jobs)
    grid = Grid.of(model, axes, most=MAX_QUANTUM_POINTS if quantum else MAX_POINTS)

    if not quantum:
        given = {
            "levels": levels is not None,
            "bath": bath is not None,
            "rate_slopes": any(physics.rate_slopes),
            "checkpoint": checkpoint is not None,
            "the axis n_thermal": len(grid.axes.get("n_thermal", ())) > 1,
        }
        for name in filter(given.get, given):
            warnings.warn(f"{name} has no effect without quantum=True", stacklevel=2)

    _add_mean_fields(grid, method, jobs)
    if quantum:
        store = None if checkpoint is None else Checkpoint(checkpoint, physics, levels)
        _add_steady_states(grid, physics, levels, jobs, store)

    data = dataset_of(grid, quantum)
    data.attrs = {
        type(model).__name__.lower(): model.model_dump_json(),
        "model": model_of(model).model_dump_json(),
        "options": json.dumps({"method": method, "levels": levels, **physics.model_dump()}),
        "sset_widgets_version": version("sset-widgets"),
        "format_version": FORMAT_VERSION,
    }
    for name in _idle_axes(grid, data):
        warnings.warn(f"the axis {name} has no effect on any variable of a sweep", stacklevel=2)
    warn(_doubts(data))
    warn(_impossible_circuits(grid))
    return data


def _add_mean_fields(grid: Grid, method: Method, jobs: int | None) -> None:
    points = grid.valid
    batches = [points[start : start + _BATCH] for start in range(0, len(points), _BATCH)]
    models = [[point.model for point in batch] for batch in batches]
    solve = partial(solve_mean_field, method, isinstance(grid.subject, Transistor))
    if len(batches) <= _FEW_BATCHES:
        jobs = 1
    with Run(solve, models, task="limit cycles", jobs=jobs, most=None) as run:
        for outcome in run:
            if isinstance(outcome, PastLimit):  # that of a single point is in its record
                raise outcome.error
            for point, found in zip(batches[outcome.index], outcome.value, strict=True):
                point.mean_field = found


def _add_steady_states(
    grid: Grid, physics: Physics, levels: int | None, jobs: int | None, store: Checkpoint | None
) -> None:
    if store:
        for point in grid.valid:
            point.steady = store.load(point.model)
    todo = [point for point in grid.valid if point.steady is None]
    if store and todo:
        check_writable(store.folder)
    # Strong coupling is slowest, and starting with it leaves no core waiting at the end.
    todo.sort(key=lambda point: -point.model.eta)
    solve = partial(solve_steady, physics, levels)
    with Run(solve, [point.model for point in todo], task="sweep", jobs=jobs, most=None) as run:
        for outcome in run:
            point = todo[outcome.index]
            if isinstance(outcome, PastLimit):
                # A copy, since the error's traceback would keep the solver's arrays alive.
                point.steady = SolverLimitError(str(outcome.error))
            else:
                point.steady = outcome.value
                if store:
                    store.save(point.model, outcome.value)


def _idle_axes(grid: Grid, data: "xarray.Dataset") -> Iterator[str]:
    """The axes, such as `charge_noise`, that change neither the model nor any result."""
    for name, values in grid.axes.items():
        if len(np.unique(values)) == 1 or not grid.valid or grid.changes_the_model(name):
            continue
        results = data.drop_vars(name)
        if results.broadcast_equals(results.isel({name: 0})):
            yield name


def _doubts(data: "xarray.Dataset") -> Iterator[str]:
    """A sentence on the points that failed, and one on those that cannot be trusted."""
    for name, verb in {"failure": "failed", "warning": "cannot be trusted"}.items():
        if name not in data:
            continue
        texts = data[name].values.ravel()
        reasons = texts[texts != ""]
        if reasons.size:
            count = f"{reasons.size} of {texts.size} points {verb}"
            yield f"{count}; `{name}` says why. The first: {reasons[0]}"


def _impossible_circuits(grid: Grid) -> Iterator[str]:
    """A sentence on the points whose circuit the model does not describe."""
    devices = [point.device for point in grid.valid if point.device]
    outside = [device for device in devices if not circuit_holds(device)]
    if outside:
        reasons = " ".join(warnings_of(circuit_assumptions(outside[0])))
        yield f"{len(outside)} of {len(grid.points)} points are outside the model. {reasons}"
