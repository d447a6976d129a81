"""What a lesson is about: a model, a device or a cavity, and the keywords that set its fields."""

from typing import TypedDict

from scipy.constants import e

from ..cavity import Cavity
from ..device import Device, Transistor
from ..formatting import format_number
from ..inputs import NumberLike
from ..laboratory.fitting.result import FitResult
from ..model import Model
from .base import Lesson

# Panels know no physics, so they take these classes from here.
__all__ = [
    "Cavity",
    "CavityFields",
    "Device",
    "DeviceFields",
    "FitResult",
    "Model",
    "ModelFields",
    "Subject",
    "about_units",
    "starting_values",
]

Subject = Model | Device | Cavity


# These are for editors and type checkers. A test keeps them like the classes that they describe.
class _Titled(TypedDict, total=False):
    title: str


class ModelFields(_Titled, total=False):
    omega: NumberLike
    detuning: NumberLike
    kappa: NumberLike
    gamma_ext: NumberLike
    josephson: NumberLike
    resistance: NumberLike
    n_thermal: NumberLike
    rate_21: NumberLike
    rate_10: NumberLike
    dephasing: NumberLike


class _TransistorFields(_Titled, total=False):
    frequency: NumberLike
    quality_factor: NumberLike
    temperature: NumberLike
    bias: NumberLike
    resistance: NumberLike
    charging_energy: NumberLike
    josephson_energy: NumberLike
    gap: NumberLike
    detuning_energy: NumberLike
    rates: str
    dephasing_rate: NumberLike
    charge_noise: NumberLike


class DeviceFields(_TransistorFields, total=False):
    mass: NumberLike
    gate_capacitance: NumberLike
    gate_voltage: NumberLike
    distance: NumberLike


class CavityFields(_TransistorFields, total=False):
    impedance: NumberLike
    coupling_capacitance: NumberLike


def starting_values(lesson: type[Lesson], given: object) -> dict[str, object]:
    """The fields of what a panel was given, if anything. A device serves for its model."""
    wanted = type(lesson.subject)
    kind = wanted.__name__.lower()
    subject = getattr(given, kind, given)
    if subject is None:
        return {}
    if not isinstance(subject, wanted):
        raise ValueError(f"{kind} must be a {wanted.__name__}; got a {type(subject).__name__}")
    return dict(subject)


def about_units(lesson: type[Lesson], given: object) -> str:
    """What a lesson in scaled units owes to someone who gave it a device in laboratory units."""
    if not (isinstance(lesson.subject, Model) and isinstance(given, Transistor)):
        return ""
    length = format_number(given.length, given.length_unit)
    rate = format_number(given.tunnel_rate, "1/s")
    current = format_number(e * given.tunnel_rate, "A")
    energy = format_number(e * given.bias, "J")
    return (
        f"Answers are in scaled units. Your {type(given).__name__.lower()} has "
        f"x_s = {length}, Γ = {rate}, eΓ = {current}, eV_ds = {energy}."
    )
