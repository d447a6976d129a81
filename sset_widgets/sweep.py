"""Any fields of a model on a grid, as a labelled dataset."""

import hashlib
import io
import itertools
import json
import math
import os
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from operator import length_hint
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .files import write_whole
from .inputs import Array, read_array, unknown_name
from .meanfield.cycles import cycles_of_each
from .meanfield.equations import Batch, nearest_rest
from .meanfield.harmonics import Method
from .meanfield.response import drive_of
from .model import Model
from .quantum.bridge import read_levels
from .quantum.cutoffs import MAX_LEVELS
from .quantum.state import quiet_state, warn
from .quantum.terms import Bath, Physics
from .workers import each

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 2
MAX_POINTS, MAX_QUANTUM_POINTS = 1_000_000, 50_000
_BATCH = 500  # mean-field points solved together
Point = dict[str, Any]

# name: the extra dimension, the value where there is none, units, meaning
_VARIABLES: dict[str, tuple[str, Any, str, str]] = {
    "amplitude": ("cycle", np.nan, "x_s", "amplitude of each limit cycle, smallest first"),
    "quanta": ("cycle", np.nan, "1", "energy of each limit cycle, in quanta"),
    "stable": ("cycle", False, "1", "whether each limit cycle is stable"),
    "cycle_current": ("cycle", np.nan, "e*Gamma", "mean current on each limit cycle"),
    "fixed_point": ("", np.nan, "x_s", "the fixed point nearest x = 0"),
    "fixed_point_stable": ("", False, "1", "whether the fixed point is stable"),
    "fixed_point_current": ("", np.nan, "e*Gamma", "current at the fixed point"),
    "failure": ("", "", "1", "why this point failed; empty if it did not"),
}
_QUANTUM_VARIABLES: dict[str, tuple[str, Any, str, str]] = {
    "distribution": ("n", np.nan, "1", "P(n)"),
    "mean": ("", np.nan, "1", "mean number of quanta"),
    "fano": ("", np.nan, "1", "Var(n)/mean"),
    "current": ("", np.nan, "e*Gamma", "current from the master equation"),
    "error": ("", np.nan, "1", "estimated relative error of mean, fano and current"),
    "warning": ("", "", "1", "why this point cannot be trusted; empty if it can"),
}
_AXIS_UNITS = dict.fromkeys(["omega", "gamma_ext", "rate_21", "rate_10"], "Gamma") | {
    "detuning": "e*V_ds",
    "josephson": "e*V_ds",
    "resistance": "h/e^2",
}


def _mean_field(method: Method, models: Sequence[Model]) -> list[Point]:
    rest, points = nearest_rest(Batch.of(models)), []
    for i, cycles in enumerate(cycles_of_each(models, method)):
        point = {"fixed_point": rest.x[i], "fixed_point_stable": rest.stable[i]}
        point["fixed_point_current"] = rest.current[i]
        if isinstance(cycles, ValueError):
            point["failure"] = f"limit cycles: {cycles}"
        else:
            point |= {n: [getattr(c, n) for c in cycles] for n in ("amplitude", "quanta", "stable")}
            point["cycle_current"] = [cycle.current for cycle in cycles]
        points.append(point)
    return points


def _quantum(physics: Physics, levels: int | None, model: Model) -> Point:
    try:
        state = quiet_state(model, physics, levels)
    except (ValueError, MemoryError) as error:
        return {"failure": f"steady state: {error}"}
    point = {name: getattr(state, name) for name in ("distribution", "mean", "fano", "current")}
    error_estimate = state.errors.band + state.errors.levels
    return point | {"error": error_estimate, "warning": " ".join(state.warnings)}


def _quantum_points(
    models: list[Model], physics: Physics, levels: int | None, jobs: int | None, folder: Path | None
) -> dict[int, Point]:
    release, points = version("sset-widgets"), {}

    def file(folder: Path, index: int) -> Path:
        key = f"{release} {models[index]!r} {physics!r} {levels}"
        return folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"

    if folder:
        folder.mkdir(parents=True, exist_ok=True)
        for index in range(len(models)):
            # A file that is not there yet, or is damaged, is solved again.
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
                saved = np.load(io.BytesIO(file(folder, index).read_bytes()))
                points[index] = {name: saved[name][()] for name in saved.files}
    # Strong coupling is slowest, and starting with it leaves no core waiting at the end.
    todo = sorted(set(range(len(models))) - set(points), key=lambda i: -models[i].eta)
    solve = partial(_quantum, physics, levels)
    for i, point in each(solve, [models[index] for index in todo], "sweep", jobs):
        points[todo[i]] = point
        if folder and "failure" not in point:
            np.savez(buffer := io.BytesIO(), **point)
            write_whole(file(folder, todo[i]), buffer.getvalue())
    return points


def _read_axes(axes: dict[str, Any], most: int) -> dict[str, Array]:
    if not axes:
        raise ValueError("sweep needs at least one axis, such as kappa=[0.01, 0.02]")
    size = math.prod(length_hint(given, 1) if np.iterable(given) else 1 for given in axes.values())
    if size > most:
        raise ValueError(f"the sweep has {size:,} points and the limit is {most:,}: use fewer")
    values = {}
    for name, given in axes.items():
        if name not in Model.model_fields:
            raise ValueError(unknown_name(name, Model.model_fields, "axis"))
        values[name] = np.atleast_1d(read_array(name, given))
        if values[name].ndim > 1 or not values[name].size:
            raise ValueError(f"{name} must be a flat list of numbers; got shape {np.shape(given)}")
    return values


def _dataset(points: list[Point], axes: dict[str, Array], quantum: bool) -> "xarray.Dataset":
    import xarray

    shape = tuple(map(len, axes.values()))
    data = xarray.Dataset()
    for name, values in axes.items():
        meaning = Model.model_fields[name].description
        data[name] = (name, values, {"units": _AXIS_UNITS.get(name, "1"), "long_name": meaning})
    variables = _VARIABLES | (_QUANTUM_VARIABLES if quantum else {})
    for name, (extra, absent, units, meaning) in variables.items():
        if extra:
            table = np.full((len(points), max(1, *(len(p.get(name, ())) for p in points))), absent)
            for row, point in zip(table, points, strict=True):
                if name in point:
                    row[:] = 0 if extra == "n" else absent
                    row[: len(point[name])] = point[name]
            data[extra] = (extra, np.arange(table.shape[1]), {"units": "1"})
        else:
            table = np.array([point.get(name, absent) for point in points])
        dimensions, table = [*axes, *filter(None, [extra])], table.reshape(shape + table.shape[1:])
        data[name] = dimensions, table, {"units": units, "long_name": meaning}
    # xarray pads joined sweeps with NaN, and saves them as the first was stored. NaN would become
    # True, so a file holds 1 − flag, which NetCDF readers undo. Text must have no set width.
    for name, variable in data.variables.items():
        if variable.dtype == bool:
            variable.encoding = {"dtype": "bool", "scale_factor": -1.0, "add_offset": 1.0}
        elif variable.dtype.kind == "U":
            variable.encoding = {"dtype": "S1", "char_dim_name": f"{name}_letter"}
    return data


def sweep(
    model: Model,
    quantum: bool = False,
    *,
    method: Method = "fourier",
    levels: int | None = None,
    bath: Bath = "brownian",
    rate_slopes: Sequence[float] = (0, 0),
    jobs: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    **axes: Any,
) -> "xarray.Dataset":
    """The fixed point and limit cycles on a grid of any `Model` fields, as an xarray Dataset.

    quantum: also solve the master equation, for `distribution`, `mean`, `fano` and `current`.
    method, levels, bath, rate_slopes: as in `limit_cycles` and `steady_state`.
    jobs: how many processes. The default is all cores, or what `joblib.parallel_config` says.
    checkpoint: a folder that keeps each steady state, so that the same call can resume.

    A point that fails has NaN, and its reason in `failure`; the others are kept.

    >>> sweep(Model(), kappa=[0.01, 0.04]).stable.sum("cycle").values
    array([1, 2])
    """
    drive_of(model, method)  # a fault in either belongs to the call, not to each point
    if not isinstance(quantum, bool | np.bool_):
        raise ValueError(f"quantum must be True or False; got {quantum!r}")
    physics = Physics.of(bath, rate_slopes)
    levels = None if levels is None else read_levels(levels, MAX_LEVELS)
    values = _read_axes(axes, MAX_QUANTUM_POINTS if quantum else MAX_POINTS)
    grid = itertools.product(*(axis.tolist() for axis in values.values()))
    models = [model.replace(**dict(zip(values, row, strict=True))) for row in grid]

    batches = [models[i : i + _BATCH] for i in range(0, len(models), _BATCH)]
    run = each(partial(_mean_field, method), batches, "limit cycles", jobs if batches[8:] else 1)
    points = [point for _, batch in sorted(run) for point in batch]
    if quantum:
        folder = None if checkpoint is None else Path(checkpoint).expanduser()
        for index, point in _quantum_points(models, physics, levels, jobs, folder).items():
            points[index] |= point

    data = _dataset(points, values, quantum)
    options = {"method": method, "levels": levels, **physics.model_dump()}
    data.attrs = {
        "model": model.model_dump_json(),
        "options": json.dumps(options),
        "sset_widgets_version": version("sset-widgets"),
        "format_version": FORMAT_VERSION,
    }
    for name, verb in (("failure", "failed"), ("warning", "cannot be trusted")):
        if reasons := [point[name] for point in points if point.get(name)]:
            count = f"{len(reasons)} of {len(points)} points {verb}"
            warn([f"{count}; `{name}` says why. The first: {reasons[0]}"])
    return data
