"""The variables of a sweep: what each means, its units, and how it is laid out and stored."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from scipy.constants import e

from ..cavity import Cavity
from ..device import Transistor
from ..errors import Conflict, SolverLimitError
from ..inputs import Array
from ..meanfield.cycles import LimitCycle
from .grid import Grid, Point
from .solvers import Rest, SmallSwing, Steady

if TYPE_CHECKING:
    import xarray

Part = TypeVar("Part")

_LENGTH = "x_s"
_CURRENT = "e*Gamma"
_MODEL_UNITS = {
    "omega": "Gamma",
    "gamma_ext": "Gamma",
    "rate_21": "Gamma",
    "rate_10": "Gamma",
    "dephasing": "Gamma",
    "detuning": "e*V_ds",
    "josephson": "e*V_ds",
    "resistance": "h/e^2",
}


@dataclass(frozen=True)
class _Variable(Generic[Part]):
    """One variable of the dataset, and how to read it from one part of a point's results."""

    name: str
    meaning: str
    read: Callable[[Part], Any]
    units: str = "1"
    absent: float | bool | str = math.nan  # its value where the point lacks that part
    dimension: str = ""  # that of the list which `read` gives, if it gives one
    padding: float | bool = math.nan  # what follows a list that is shorter than the longest


@dataclass(frozen=True)
class _AtRest:
    """A device and its small swings, which together give numbers in SI."""

    device: Transistor
    swing: SmallSwing


_OF_CYCLES: list[_Variable[Sequence[LimitCycle]]] = [
    _Variable(
        name="amplitude",
        meaning="amplitude of each limit cycle, smallest first",
        read=lambda cycles: [cycle.amplitude for cycle in cycles],
        units=_LENGTH,
        dimension="cycle",
    ),
    _Variable(
        name="quanta",
        meaning="energy of each limit cycle, in quanta",
        read=lambda cycles: [cycle.quanta for cycle in cycles],
        dimension="cycle",
    ),
    _Variable(
        name="stable",
        meaning="whether each limit cycle is stable",
        read=lambda cycles: [cycle.stable for cycle in cycles],
        absent=False,
        dimension="cycle",
        padding=False,
    ),
    _Variable(
        name="cycle_current",
        meaning="mean current on each limit cycle",
        read=lambda cycles: [cycle.current for cycle in cycles],
        units=_CURRENT,
        dimension="cycle",
    ),
]
_OF_REST: list[_Variable[Rest]] = [
    _Variable("fixed_point", "the fixed point nearest x = 0", lambda rest: rest.x, units=_LENGTH),
    _Variable(
        name="fixed_point_stable",
        meaning="whether the fixed point is stable",
        read=lambda rest: rest.stable,
        absent=False,
    ),
    _Variable(
        name="fixed_point_current",
        meaning="current at the fixed point",
        read=lambda rest: rest.current,
        units=_CURRENT,
    ),
]
_FAILURE: _Variable[str] = _Variable("failure", "why this point failed; empty if it did not", str)
_OF_STEADY_STATE: list[_Variable[Steady]] = [
    _Variable("distribution", "P(n)", lambda state: state.distribution, dimension="n", padding=0),
    _Variable("mean", "mean number of quanta", lambda state: state.mean),
    _Variable("fano", "Var(n)/mean", lambda state: state.fano),
    _Variable(
        name="current",
        meaning="current from the master equation",
        read=lambda state: state.current,
        units=_CURRENT,
    ),
    _Variable(
        name="error",
        meaning="estimated relative error of mean, fano and current",
        read=lambda state: state.error,
    ),
    _Variable(
        name="warning",
        meaning="why this point cannot be trusted; empty if it can",
        read=lambda state: state.warning,
        absent="",
    ),
]
_OF_DEVICE: list[_Variable[_AtRest]] = [
    _Variable(
        name="damping",
        meaning="damping that the transistor adds at rest; negative for gain",
        read=lambda rest: rest.swing.damping * rest.device.tunnel_rate,
        units="1/s",
    ),
    _Variable(
        name="frequency_shift",
        meaning="shift of the resonator's frequency at rest",
        read=lambda rest: rest.swing.frequency_shift * (rest.device.tunnel_rate / math.tau),
        units="Hz",
    ),
    _Variable(
        name="mode_temperature",
        meaning="temperature of the mode at rest, if it is damped",
        read=lambda rest: rest.device.temperature_of(rest.swing.quanta),
        units="K",
    ),
    _Variable(
        name="near_threshold",
        meaning="whether the motion is too large for the linear theory, or a cycle takes over",
        read=lambda rest: rest.swing.near_threshold,
        absent=False,
    ),
]
_POWER: _Variable[float] = _Variable("power", "power that leaves the cavity", float, units="W")


def _cycles(point: Point) -> Sequence[LimitCycle] | None:
    if point.mean_field is None or isinstance(point.mean_field.cycles, SolverLimitError):
        return None
    return point.mean_field.cycles


def _rest(point: Point) -> Rest | None:
    return point.mean_field.rest if point.mean_field else None


def _steady(point: Point) -> Steady | None:
    return point.steady if isinstance(point.steady, Steady) else None


def _at_rest(point: Point) -> _AtRest | None:
    if point.device and point.mean_field and point.mean_field.swing:
        return _AtRest(device=point.device, swing=point.mean_field.swing)
    return None


def _power(point: Point) -> float | None:
    return point.device.power(_photons(point)) if isinstance(point.device, Cavity) else None


def _photons(point: Point) -> float:
    """⟨n⟩. Without the master equation, it is that of the state which is reached from rest."""
    if point.steady is not None:
        return point.steady.mean if isinstance(point.steady, Steady) else math.nan
    rest = _at_rest(point)
    if rest and not math.isnan(rest.swing.quanta):
        return rest.swing.quanta
    return next((cycle.quanta for cycle in _cycles(point) or () if cycle.stable), math.nan)


def _failure(point: Point | Conflict) -> str:
    if isinstance(point, Conflict):
        return str(point)
    if isinstance(point.steady, SolverLimitError):
        return f"steady state: {point.steady}"
    if point.mean_field and isinstance(point.mean_field.cycles, SolverLimitError):
        return f"limit cycles: {point.mean_field.cycles}"
    return ""


def dataset_of(grid: Grid, quantum: bool) -> "xarray.Dataset":
    """The results on a grid that has been solved. They are in SI for a device or a cavity."""
    import xarray

    data = xarray.Dataset()
    subject = grid.subject
    axis_units = subject.units if isinstance(subject, Transistor) else _MODEL_UNITS
    for name, values in grid.axes.items():
        meaning = type(subject).model_fields[name].description
        data[name] = (name, values, {"units": axis_units.get(name) or "1", "long_name": meaning})

    _add(data, grid, _OF_CYCLES, _parts(grid, _cycles))
    _add(data, grid, _OF_REST, _parts(grid, _rest))
    _add(data, grid, [_FAILURE], [_failure(point) for point in grid.points])
    if quantum:
        _add(data, grid, _OF_STEADY_STATE, _parts(grid, _steady))
    if isinstance(subject, Transistor):
        _add(data, grid, _OF_DEVICE, _parts(grid, _at_rest))
    if isinstance(subject, Cavity):
        _add(data, grid, [_POWER], _parts(grid, _power))
    _set_encodings(data)
    return data


def _parts(grid: Grid, part_of: Callable[[Point], Part | None]) -> list[Part | None]:
    return [part_of(point) if isinstance(point, Point) else None for point in grid.points]


def _add(
    data: "xarray.Dataset",
    grid: Grid,
    variables: Sequence[_Variable[Part]],
    parts: Sequence[Part | None],
) -> None:
    for variable in variables:
        table, units = _in_si(grid, _table(variable, parts), variable.units)
        dimensions = list(grid.axes)
        if variable.dimension:
            dimensions.append(variable.dimension)
            counted = np.arange(table.shape[1])
            data[variable.dimension] = (variable.dimension, counted, {"units": "1"})
        table = table.reshape(grid.shape + table.shape[1:])
        data[variable.name] = (dimensions, table, {"units": units, "long_name": variable.meaning})


def _table(variable: _Variable[Part], parts: Sequence[Part | None]) -> Array:
    """The variable's values, with a row for each point."""
    values = [None if part is None else variable.read(part) for part in parts]
    if not variable.dimension:
        return np.array([variable.absent if value is None else value for value in values])
    longest = max((len(value) for value in values if value is not None), default=0)
    table = np.full((len(values), max(1, longest)), variable.absent)
    for row, value in zip(table, values, strict=True):
        if value is not None:
            row[: len(value)] = value
            row[len(value) :] = variable.padding
    return table


def _in_si(grid: Grid, table: Array, units: str) -> tuple[Array, str]:
    """A device's lengths and currents in SI, with their units. Each point has its own scales."""
    if not isinstance(grid.subject, Transistor) or units not in (_LENGTH, _CURRENT):
        return table, units
    devices = _parts(grid, lambda point: point.device)
    if units == _LENGTH:
        scales = [device.length if device else math.nan for device in devices]
        si_units = grid.subject.length_unit
    else:
        scales = [e * device.tunnel_rate if device else math.nan for device in devices]
        si_units = "A"
    return (table.T * scales).T, si_units


def _set_encodings(data: "xarray.Dataset") -> None:
    """xarray pads joined sweeps with NaN, and saves them as the first was stored.

    NaN would become True, so a file holds 1 − flag, which NetCDF readers undo. Text must have no
    set width.
    """
    for name, variable in data.variables.items():
        if variable.dtype == bool:
            variable.encoding = {"dtype": "bool", "scale_factor": -1.0, "add_offset": 1.0}
        elif variable.dtype.kind == "U":
            variable.encoding = {"dtype": "S1", "char_dim_name": f"{name}_letter"}
