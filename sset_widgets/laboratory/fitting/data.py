"""Measured sweeps, read from datasets or dictionaries, and averaged into bins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np

from ...device import Transistor
from ...errors import unknown_name
from ...inputs import Array
from ...inputs.quantities import without_units
from ...units import to_si, to_si_array
from ..gate_sweep import gate_period, read_duration
from .scatter import first_scatter

if TYPE_CHECKING:
    import xarray

OneSweep: TypeAlias = "xarray.Dataset | Mapping[str, object]"
Data: TypeAlias = "OneSweep | Sequence[OneSweep]"

MAX_ROWS = 2_000_000  # in all sweeps together
MAX_SWEEPS = 50
FEWEST_ROWS = 5
DEFAULT_DURATION = 60  # s
AXES = {"gate": "V", "detuning_energy": "J"}
_UNITS = {
    "current": "A",
    "frequency": "Hz",
    "linewidth": "Hz",
    "mode_temperature": "K",
    "quanta": "",
}
_SETTINGS = ("period", "duration")


def variable_units(device: Transistor) -> dict[str, str]:
    """The SI unit of each variable that can be fitted."""
    return _UNITS | {"amplitude": device.length_unit}


@dataclass(frozen=True, eq=False)
class Trace:
    """One variable along a sweep. Where it is missing, the value is NaN and the count is 0."""

    values: Array
    errors: Array
    counts: Array  # the rows that were averaged into each value
    errors_given: bool

    @property
    def present(self) -> Array:
        return self.counts > 0

    @property
    def span(self) -> float:
        return float(np.ptp(self.values[self.present]))

    def binned(self, starts: Array) -> Self:
        """Weighted means over the bins of rows that begin at `starts`."""
        weights = np.where(self.present, self.errors**-2, 0)
        counts = np.add.reduceat(self.counts, starts)
        totals = np.where(counts > 0, np.add.reduceat(weights, starts), np.nan)
        sums = np.add.reduceat(weights * np.nan_to_num(self.values), starts)
        return replace(self, values=sums / totals, errors=totals**-0.5, counts=counts)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Variables against the gate, in the order of time."""

    axis: str  # one of AXES
    position: Array  # along that axis
    times: Array  # s
    traces: dict[str, Trace]
    fields: dict[str, object]  # which differ from the shared device's
    period: float | None  # V; None for the device's own

    def own(self, device: Transistor) -> Transistor:
        """The shared device, as it was during this sweep."""
        return device.replace(**self.fields) if self.fields else device

    def period_of(self, device: Transistor) -> float:
        return gate_period(self.own(device)) if self.period is None else self.period

    def slope(self, device: Transistor) -> float:
        """dΔE/d(position)."""
        if self.axis == "detuning_energy":
            return 1.0
        return self.own(device).detuning_per_electron / self.period_of(device)

    def binned(self, starts: Array) -> Self:
        rows = np.diff(starts, append=len(self.position))
        return replace(
            self,
            position=np.add.reduceat(self.position, starts) / rows,
            times=np.add.reduceat(self.times, starts) / rows,
            traces={name: trace.binned(starts) for name, trace in self.traces.items()},
        )


def _is_dataset(data: object) -> bool:
    return hasattr(data, "data_vars") and hasattr(data, "isel")


def _is_one_value(value: object) -> bool:
    if isinstance(value, Sequence):
        return isinstance(value, str)
    return getattr(value, "ndim", 0) == 0


def _column(name: str, given: object, unit: str) -> Array:
    """An array in SI, with NaN for a value that is missing."""
    if np.ma.isMaskedArray(given):
        given = np.ma.filled(np.ma.asarray(given).astype(float), np.nan)
    try:
        plain = np.asarray(without_units(given, unit))
        if plain.dtype.kind not in "fiu":
            plain = to_si_array(given, unit)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
    if plain.ndim > 1:
        raise ValueError(f"{name} must be a list of values; got the shape {plain.shape}")
    if np.isinf(plain).any():
        raise ValueError(f"{name} holds an infinite value: make it NaN to leave it out")
    return plain.astype(float)


def _entries_of(dataset: "xarray.Dataset", device: Transistor) -> dict[str, object]:
    """What a dataset holds that a fit can use. Its other variables are none of our business."""
    variables = variable_units(device)
    fields = [name for name in type(device).model_fields if name not in AXES]
    wanted = [*AXES, *variables, *(f"{name}_error" for name in variables), *fields, *_SETTINGS]
    entries = {name: dataset.attrs[name] for name in fields if name in dataset.attrs}
    entries |= {name: dataset[name] for name in wanted if name in dataset.variables}
    if "rates" in dataset.variables:
        entries["rates"] = dataset["rates"].item()
    return entries


def _trace(name: str, entries: Mapping[str, object], unit: str, kept: Array) -> Trace:
    values = _column(name, entries[name], unit)
    if values.shape != kept.shape:
        raise ValueError(f"{name} has {values.size:,} values, but the gate has {kept.size:,}")
    errors = None
    if f"{name}_error" in entries:
        errors = _column(f"{name}_error", entries[f"{name}_error"], unit)
        if errors.ndim and errors.shape != values.shape:
            raise ValueError(f"{name}_error must be one value, or one for each of {name}")
        errors = np.broadcast_to(errors, values.shape)[kept]

    values = values[kept]
    if errors is not None:
        values[np.isnan(errors)] = np.nan
    present = ~np.isnan(values)
    if present.sum() < FEWEST_ROWS:
        raise ValueError(f"{name} needs at least {FEWEST_ROWS} values; got {present.sum()}")
    if errors is not None and errors[present].min() <= 0:
        raise ValueError(f"{name}_error must be greater than 0; leave it out to have it estimated")
    if not np.ptp(values[present]):
        raise ValueError(f"{name} never changes, so there is nothing to fit")
    return Trace(
        values=values,
        errors=np.full(len(values), first_scatter(values[present])) if errors is None else errors,
        counts=present.astype(float),
        errors_given=errors is not None,
    )


def _own_fields(entries: Mapping[str, object], device: Transistor) -> dict[str, object]:
    """The fields that a sweep sets, checked and in SI. Any name that is unknown is refused."""
    variables = variable_units(device)
    fields = type(device).model_fields
    known = [*AXES, *variables, *(f"{name}_error" for name in variables), *_SETTINGS, "time"]
    own = {}
    for name, value in entries.items():
        if name in fields and name not in AXES and _is_one_value(value):
            own[name] = value
        elif name in fields and name not in known:
            hint = "; the resonator's is mode_temperature" if name == "temperature" else ""
            raise ValueError(f"{name} is a field, and must have one value in a sweep{hint}")
        elif name not in known:
            raise ValueError(unknown_name(str(name), [*known, *fields], "variable"))
    changed = device.replace(**own)
    return {name: getattr(changed, name) for name in own}


def _read_period(period: object) -> float | None:
    if period is None:
        return None
    try:
        volts = to_si(period, "V")
    except ValueError as error:
        raise ValueError(f"period {error}") from None
    if not volts:
        raise ValueError("period must not be 0: it is the gate voltage that adds one electron")
    return volts


def _sweep(data: OneSweep, device: Transistor, period: object, duration: object) -> Sweep:
    if not _is_dataset(data):
        entries = {name: data[name] for name in data.keys()}  # noqa: SIM118, for a table
    else:
        entries = _entries_of(data, device)
        # A simulated sweep remembers how it was made, but an argument has the last word.
        remembered = getattr(data, "attrs", {})
        if period is None:
            period = remembered.get("period")
        if isinstance(duration, int) and duration == DEFAULT_DURATION:
            duration = remembered.get("duration", duration)

    fields = _own_fields(entries, device)
    axis = next((name for name in AXES if name in entries), None)
    if axis is None:
        raise ValueError(f"it needs gate, in V; it has {', '.join(entries) or 'nothing'}")
    position = np.atleast_1d(_column(axis, entries[axis], AXES[axis]))
    if len(position) > MAX_ROWS:
        raise ValueError(f"it may have {MAX_ROWS:,} rows; got {len(position):,}")

    units = variable_units(device)
    measured = [name for name in units if name in entries and name not in fields]
    if not measured:
        raise ValueError(f"it needs one of {', '.join(units)}, with a value for each of {axis}")
    for name in units:
        if f"{name}_error" in entries and name not in measured:
            raise ValueError(f"it has {name}_error, but no values of {name}")
    kept = ~np.isnan(position)
    traces = {name: _trace(name, entries, units[name], kept) for name in measured}
    if not np.ptp(position[kept]):
        raise ValueError(f"{axis} never changes, so this is no sweep")

    seconds = read_duration(entries.get("duration", duration))
    return Sweep(
        axis=axis,
        position=position[kept],
        times=np.linspace(0, seconds, len(position))[kept],
        traces=traces,
        fields=fields,
        period=_read_period(entries.get("period", period)),
    )


def _split(data: OneSweep, device: Transistor) -> list[OneSweep]:
    """One sweep, or one for each value of a field that is a dimension of a dataset."""
    if not hasattr(data, "keys"):
        raise ValueError(
            "data must be a dataset, a dict of arrays or a list of either; got a "
            f"{type(data).__name__} (read_measurement reads a file)"
        )
    if _is_dataset(data) and len(getattr(data, "dims", ())) > 1:
        dataset: xarray.Dataset = data
        for name in dataset.dims:
            if name in device.units and name not in AXES:
                filled = dataset.dropna(name, how="all")
                return [filled.isel({name: index}) for index in range(filled.sizes[name])]
    return [data]


def read_sweeps(
    data: Data, device: Transistor, period: object, duration: object
) -> tuple[list[Sweep], bool]:
    """The sweeps in `data`, and whether it is a collection of them."""
    given = list(data) if isinstance(data, list | tuple) else [data]
    parts = [part for item in given for part in _split(item, device)]
    if not 0 < len(parts) <= MAX_SWEEPS:
        raise ValueError(f"data must hold from 1 to {MAX_SWEEPS} sweeps; got {len(parts)}")
    several = parts[0] is not data
    _read_period(period)
    read_duration(duration)

    sweeps: list[Sweep] = []
    for index, part in enumerate(parts):
        try:
            sweeps.append(_sweep(part, device, period, duration))
        except ValueError as error:
            raise ValueError(f"data{f'[{index}]' if several else ''}: {error}") from None
        if sum(len(sweep.position) for sweep in sweeps) > MAX_ROWS:
            raise ValueError(f"data may have {MAX_ROWS:,} rows in all")
    return sweeps, several
