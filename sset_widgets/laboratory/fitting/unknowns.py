"""What a fit may move, and the coordinates in which it moves them.

A field's coordinate is the logarithm of the power in which it acts: ln m, but ln V_g². So it stays
positive, and equal steps in mass and gate voltage change the coupling by exactly as much. The
resonances and the current's offset move linearly, in steps of a peak's width and height.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.constants import e, h

from ...device import Transistor
from ...errors import SolverLimitError, shortened, unknown_name
from ...inputs import Array
from .data import Sweep

OFFSET = "current_offset"
# The power with which each field enters the coupling κ, and nothing else but the default period.
COUPLING = {
    "mass": -1,
    "gate_voltage": 2,
    "gate_capacitance": 2,
    "distance": -2,
    "impedance": 1,
    "coupling_capacitance": 2,
}
_NOT_FITTED = {
    "detuning_energy": "the sweep itself moves it, and the resonance is always fitted",
    "rates": "it is a choice of words: fit with each, and compare reduced_chi_square",
}
_SMALL_SHARE = 0.2  # of the resonance's width, at which a broadening that was 0 starts
_COLD = 0.02  # K, at which a temperature that was 0 starts


class Trial(NamedTuple):
    """All that it takes to draw the model through the data."""

    device: Transistor
    resonances: tuple[float, ...]  # one for each sweep, along its axis
    signs: tuple[int, ...]  # of each sweep's current
    offset: float = 0.0  # A
    mirror: int = 1  # −1 if every period has the other sign


def power_of(field: str) -> int:
    """The power of a field whose logarithm is its coordinate."""
    return 2 if field == "charge_noise" else abs(COUPLING.get(field, 1))


def scaled(device: Transistor, fields: Iterable[str], steps: Iterable[float]) -> Transistor:
    """The device, after a step in the coordinate of each field.

    Raises `SolverLimitError` if there is no such device, as when the bias is too low.
    """
    changes = {
        field: getattr(device, field) * math.exp(step / power_of(field))
        for field, step in zip(fields, steps, strict=True)
        if step
    }
    try:
        return device.replace(**changes)
    except ValueError as error:
        raise SolverLimitError(f"the fit left the range of the model: {error}") from None


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The coordinates, in order: the fields, any offset of the current, and the resonances."""

    fields: tuple[str, ...]
    offset_step: float | None  # A; None if the offset is not free
    resonance_steps: Array

    @property
    def count(self) -> int:
        return len(self.fields) + (self.offset_step is not None) + len(self.resonance_steps)

    def moved(self, trial: Trial, step: Array) -> Trial:
        resonances = trial.resonances + self.resonance_steps * step[-len(trial.resonances) :]
        offset = trial.offset
        if self.offset_step is not None:
            offset += self.offset_step * float(step[len(self.fields)])
        return trial._replace(
            device=scaled(trial.device, self.fields, step[: len(self.fields)]),
            resonances=tuple(resonances.tolist()),
            offset=offset,
        )

    def between(self, start: Transistor, end: Transistor) -> Array:
        """The step in each field from one device to another."""
        ratios = [getattr(end, field) / getattr(start, field) for field in self.fields]
        return np.log(ratios) * [power_of(field) for field in self.fields]

    def in_si(self, trial: Trial) -> tuple[Array, Array]:
        """The value of each unknown, and its derivative by its coordinate."""
        values = [getattr(trial.device, field) for field in self.fields]
        slopes = [value / power_of(field) for field, value in zip(self.fields, values, strict=True)]
        if self.offset_step is not None:
            values.append(trial.offset)
            slopes.append(self.offset_step)
        return np.array([*values, *trial.resonances]), np.array([*slopes, *self.resonance_steps])


def fittable(device: Transistor) -> list[str]:
    """The names that `free` may hold for this kind of device."""
    return [*(name for name in device.units if name not in _NOT_FITTED), OFFSET]


def read_free(free: object, device: Transistor, sweeps: Sequence[Sweep]) -> list[str]:
    """The names in `free`, checked, each once."""
    if isinstance(free, str):
        free = free.replace(",", " ").split()
    if not isinstance(free, Iterable):
        raise ValueError(f"free must be a list of names; got {shortened(free)}")
    names = []
    for name in free:
        if not isinstance(name, str):
            raise ValueError(f"free must be a list of names; got {shortened(name)} in it")
        if name in _NOT_FITTED:
            raise ValueError(f"{name} cannot be free: {_NOT_FITTED[name]}")
        if name == "resonance" or name in names:
            continue
        if name not in fittable(device):
            raise ValueError(f"free: {unknown_name(name, fittable(device), 'field')}")
        if all(name in sweep.fields for sweep in sweeps):
            raise ValueError(f"{name} cannot be free, since every sweep sets its own")
        if name == OFFSET and not any("current" in sweep.traces for sweep in sweeps):
            raise ValueError(f"{OFFSET} cannot be free, since the data hold no current")
        names.append(name)
    return names


def off_zero(device: Transistor, fields: Iterable[str]) -> Transistor:
    """The device, with a first guess for each free field that is 0, since 0 has no logarithm."""
    josephson = h * device.gap / (8 * e**2 * device.resistance)  # Ambegaokar and Baratoff
    width = math.hypot(h * device.tunnel_rate / (4 * math.pi), device.josephson_energy)
    guesses = {
        "josephson_energy": josephson,
        "dephasing_rate": _SMALL_SHARE * device.tunnel_rate / 2,
        "charge_noise": min(_SMALL_SHARE * width / abs(device.detuning_per_electron), 0.1),
        "temperature": _COLD,
        "gate_voltage": 1.0,
    }
    return device.replace(**{name: guesses[name] for name in fields if not getattr(device, name)})
