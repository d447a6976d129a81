"""Any fields of a model, a device or a cavity on a grid, as a labelled dataset."""

import hashlib
import io
import itertools
import json
import math
import os
import zipfile
from collections.abc import Sequence, Sized
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from operator import length_hint
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from scipy.constants import e

from ..cavity import Cavity
from ..device import Transistor
from ..diffusion.bath import baths, nonlinear
from ..errors import Conflict, unknown_name, warn
from ..files import at_home, write_whole
from ..inputs import Array, read_array
from ..meanfield.cycles import cycles_of_each
from ..meanfield.equations import Batch, nearest_rest
from ..meanfield.harmonics import Method, drive_of
from ..model import Model
from ..parallel.workers import each
from ..quantum.bridge import read_levels
from ..quantum.cutoffs import MAX_LEVELS
from ..quantum.state import quiet_state
from ..quantum.terms import Bath, Physics
from ..units import to_si

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 2
MAX_POINTS, MAX_QUANTUM_POINTS = 1_000_000, 50_000
_BATCH = 500  # mean-field points solved together
Point = dict[str, Any]
Variables = dict[str, tuple[str, Any, str, str]]

# name: the extra dimension, the value where there is none, units, meaning
_VARIABLES: Variables = {
    "amplitude": ("cycle", np.nan, "x_s", "amplitude of each limit cycle, smallest first"),
    "quanta": ("cycle", np.nan, "1", "energy of each limit cycle, in quanta"),
    "stable": ("cycle", False, "1", "whether each limit cycle is stable"),
    "cycle_current": ("cycle", np.nan, "e*Gamma", "mean current on each limit cycle"),
    "fixed_point": ("", np.nan, "x_s", "the fixed point nearest x = 0"),
    "fixed_point_stable": ("", False, "1", "whether the fixed point is stable"),
    "fixed_point_current": ("", np.nan, "e*Gamma", "current at the fixed point"),
    "failure": ("", "", "1", "why this point failed; empty if it did not"),
}
_QUANTUM_VARIABLES: Variables = {
    "distribution": ("n", np.nan, "1", "P(n)"),
    "mean": ("", np.nan, "1", "mean number of quanta"),
    "fano": ("", np.nan, "1", "Var(n)/mean"),
    "current": ("", np.nan, "e*Gamma", "current from the master equation"),
    "error": ("", np.nan, "1", "estimated relative error of mean, fano and current"),
    "warning": ("", "", "1", "why this point cannot be trusted; empty if it can"),
}
_DEVICE_VARIABLES: Variables = {
    "damping": ("", np.nan, "1/s", "damping that the transistor adds at rest; negative for gain"),
    "frequency_shift": ("", np.nan, "Hz", "shift of the resonator's frequency at rest"),
    "mode_temperature": ("", np.nan, "K", "temperature of the mode at rest, if it is damped"),
    "near_threshold": ("", False, "1", "whether the motion is too large for the linear theory"),
}
_POWER: Variables = {"power": ("", np.nan, "W", "power that leaves the cavity")}
_AXIS_UNITS = dict.fromkeys(["omega", "gamma_ext", "rate_21", "rate_10", "dephasing"], "Gamma")
_AXIS_UNITS |= {"detuning": "e*V_ds", "josephson": "e*V_ds", "resistance": "h/e^2"}


def _mean_field(method: Method, with_bath: bool, models: Sequence[Model]) -> list[Point]:
    rest = nearest_rest(Batch.of(models))
    columns = {"fixed_point": rest.x, "fixed_point_stable": rest.stable}
    columns["fixed_point_current"] = rest.current
    if with_bath:
        columns |= vars(bath := baths(models)) | {"near_threshold": nonlinear(models, bath)}
        columns["rest_quanta"] = columns.pop("quanta")
    points = [{name: column[i] for name, column in columns.items()} for i in range(len(models))]
    for point, cycles in zip(points, cycles_of_each(models, method), strict=True):
        if isinstance(cycles, ValueError):
            point["failure"] = f"limit cycles: {cycles}"
        else:
            point |= {n: [getattr(c, n) for c in cycles] for n in ("amplitude", "quanta", "stable")}
            point["cycle_current"] = [cycle.current for cycle in cycles]
    return points


def _quantum(physics: Physics, levels: int | None, model: Model) -> Point:
    try:
        state = quiet_state(model, physics, levels)
    except (ValueError, MemoryError) as error:
        return {"failure": f"steady state: {error}"}
    point = {name: getattr(state, name) for name in ("distribution", "mean", "fano", "current")}
    error_estimate = state.errors.band + state.errors.levels
    return point | {"error": error_estimate, "warning": " ".join(state.warnings)}


def _add_steady_states(
    points: list[Point], physics: Physics, levels: int | None, jobs: int | None, checkpoint: Any
) -> None:
    if checkpoint is not None:
        (folder := at_home(checkpoint)).mkdir(parents=True, exist_ok=True)
        release = version("sset-widgets")
        for point in points:
            key = f"{release} {point['model']!r} {physics!r} {levels}"
            point["file"] = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
            # A file that is not there yet, or is damaged, is solved again.
            with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
                saved = np.load(io.BytesIO(point["file"].read_bytes()))
                point |= {name: saved[name][()] for name in saved.files}
    # Strong coupling is slowest, and starting with it leaves no core waiting at the end.
    todo = sorted((p for p in points if "mean" not in p), key=lambda p: -p["model"].eta)
    solve, models = partial(_quantum, physics, levels), [point["model"] for point in todo]
    for i, state in each(solve, models, "sweep", jobs, most=None):
        assert not isinstance(state, ValueError)
        todo[i] |= state
        if "file" in todo[i] and "failure" not in state:
            np.savez(buffer := io.BytesIO(), **state)
            write_whole(todo[i]["file"], buffer.getvalue())


def _in_si(point: Point, device: Transistor, quantum: bool) -> None:
    rate, at_rest = device.tunnel_rate, point["rest_quanta"]
    sizes = dict.fromkeys(["amplitude", "fixed_point"], device.length)
    sizes |= dict.fromkeys(["cycle_current", "fixed_point_current", "current"], e * rate)
    sizes |= {"damping": rate, "frequency_shift": rate / (2 * math.pi)}
    point |= {name: np.multiply(point[name], sizes[name]) for name in sizes.keys() & point}
    point["mode_temperature"] = device.temperature_of(at_rest)
    if isinstance(device, Cavity):
        # Without the master equation, ⟨n⟩ is that of the state which is reached from rest.
        lasing = itertools.compress(point.get("quanta", ()), point.get("stable", ()))
        reached = next(lasing, np.nan) if np.isnan(at_rest) else at_rest
        point["power"] = device.power(point.get("mean", np.nan) if quantum else reached)


def _read_axis(subject: Model | Transistor, name: str, given: Any) -> Array:
    if name not in type(subject).model_fields:
        raise ValueError(unknown_name(name, type(subject).model_fields, "axis"))
    if isinstance(subject, Model):
        read: Any = read_array(name, given)
    else:
        single = isinstance(given, str) or not getattr(given, "ndim", isinstance(given, Sized))
        items, unit = [given] if single else given, subject.units.get(name)
        try:
            read = [str(v).strip().lower() if unit is None else to_si(v, unit) for v in items]
        except ValueError as error:
            raise ValueError(f"each value of {name} {error}") from None
    if (values := np.atleast_1d(read)).ndim > 1 or not values.size:
        raise ValueError(f"{name} must be a flat list of numbers; got shape {values.shape}")
    return values


def _dataset(
    subject: Model | Transistor, points: list[Point], axes: dict[str, Array], quantum: bool
) -> "xarray.Dataset":
    import xarray

    variables = _VARIABLES | (_QUANTUM_VARIABLES if quantum else {})
    axis_units, si = _AXIS_UNITS, {}
    if isinstance(subject, Transistor):
        variables |= _DEVICE_VARIABLES | (_POWER if isinstance(subject, Cavity) else {})
        axis_units, si = subject.units, {"x_s": subject.length_unit, "e*Gamma": "A"}
    shape, data = tuple(map(len, axes.values())), xarray.Dataset()
    for name, values in axes.items():
        meaning = type(subject).model_fields[name].description
        data[name] = (name, values, {"units": axis_units.get(name) or "1", "long_name": meaning})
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
        data[name] = dimensions, table, {"units": si.get(units, units), "long_name": meaning}
    # xarray pads joined sweeps with NaN, and saves them as the first was stored. NaN would become
    # True, so a file holds 1 − flag, which NetCDF readers undo. Text must have no set width.
    for name, variable in data.variables.items():
        if variable.dtype == bool:
            variable.encoding = {"dtype": "bool", "scale_factor": -1.0, "add_offset": 1.0}
        elif variable.dtype.kind == "U":
            variable.encoding = {"dtype": "S1", "char_dim_name": f"{name}_letter"}
    return data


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
    **axes: Any,
) -> "xarray.Dataset":
    """The fixed point and limit cycles on a grid of any fields of `model`, as an xarray Dataset.

    For a `Device` or a `Cavity`, the values may have units and the result is in SI. It also has
    `damping`, `frequency_shift` and `mode_temperature` at rest, and for a cavity `power`.

    quantum: also solve the master equation, for `distribution`, `mean`, `fano` and `current`.
    method, levels, bath, rate_slopes: as in `limit_cycles` and `steady_state`, except that a
        cavity's bath is "optical" by default.
    jobs: how many processes. The default is all cores, or what `joblib.parallel_config` says.
    checkpoint: a folder that keeps each steady state, so that the same call can resume.

    A point that fails has NaN, and its reason in `failure`; the others are kept.

    >>> sweep(Model(), kappa=[0.01, 0.04]).stable.sum("cycle").values
    array([1, 2])
    """
    device = isinstance(model, Transistor)
    scaled: Any = getattr(model, "model", model)
    drive_of(scaled, method)  # a fault in either belongs to the call, not to each point
    if not isinstance(quantum, bool | np.bool_):
        raise ValueError(f"quantum must be True or False; got {quantum!r}")
    physics = Physics.of(getattr(model, "bath", "brownian") if bath is None else bath, rate_slopes)
    levels = None if levels is None else read_levels(levels, MAX_LEVELS)
    if not axes and not device:
        raise ValueError("sweep needs at least one axis, such as kappa=[0.01, 0.02]")
    size = math.prod(length_hint(given, 1) if np.iterable(given) else 1 for given in axes.values())
    if size > (most := MAX_QUANTUM_POINTS if quantum else MAX_POINTS):
        raise ValueError(f"the sweep has {size:,} points and the limit is {most:,}: use fewer")
    values = {name: _read_axis(model, name, given) for name, given in axes.items()}

    points: list[Point] = []
    for row in itertools.product(*(axis.tolist() for axis in values.values())):
        try:
            subject: Any = model.replace(**dict(zip(values, row, strict=True)))
            points.append({"subject": subject, "model": subject.model if device else subject})
        except Conflict as error:
            points.append({"failure": str(error)})
    valid = [point for point in points if "model" in point]
    batches = [[p["model"] for p in valid[i : i + _BATCH]] for i in range(0, len(valid), _BATCH)]
    solve, few = partial(_mean_field, method, device), len(batches) <= 8
    for i, batch in each(solve, batches, "limit cycles", 1 if few else jobs, most=None):
        for index, found in enumerate(cast(list[Point], batch), i * _BATCH):
            valid[index] |= found
    if quantum:
        _add_steady_states(valid, physics, levels, jobs, checkpoint)
    for point in valid if device else []:
        _in_si(point, point["subject"], quantum)

    data = _dataset(model, points, values, quantum)
    options = {"method": method, "levels": levels, **physics.model_dump()}
    data.attrs = {
        type(model).__name__.lower(): model.model_dump_json(),
        "model": scaled.model_dump_json(),
        "options": json.dumps(options),
        "sset_widgets_version": version("sset-widgets"),
        "format_version": FORMAT_VERSION,
    }
    for name, verb in (("failure", "failed"), ("warning", "cannot be trusted")):
        if reasons := [point[name] for point in points if point.get(name)]:
            count = f"{len(reasons)} of {len(points)} points {verb}"
            warn([f"{count}; `{name}` says why. The first: {reasons[0]}"])
    return data
