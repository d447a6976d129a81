"""A device in laboratory units, and the dimensionless model that describes it."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pydantic
from pydantic import Field
from scipy.constants import e, h, hbar, k
from scipy.special import ellipe, ellipk

from .formatting import as_typed
from .inputs import ANY_CASE, Parameters
from .model import Model
from .units import to_si

# By field or by unit. Outside these lies a number meant in µeV, aF, nm, fg, µV or MHz, typed bare.
_PLAUSIBLE: dict[str, tuple[float, float]] = {
    "J": (0, e),
    "F": (0, 1e-6),
    "m": (0, 1e-2),
    "kg": (0, 1e-3),
    "bias": (0, 1),
    "e": (0, 1),
    "Hz": (1e3, math.inf),
}
_MAY_BE_ZERO = ("temperature", "josephson_energy", "dephasing_rate", "charge_noise")
_MAY_BE_NEGATIVE = ("gate_voltage", "detuning_energy")


def quantity(default: float, unit: str, description: str) -> Any:
    """A field in an SI unit, whose default is the same float as that value typed with a unit."""
    extra: Any = {"unit": unit}
    return Field(default=float(f"{default:.15g}"), description=description, json_schema_extra=extra)


class Transistor(Parameters):
    """An SSET and the mode that it drives, whatever that mode is made of."""

    units: ClassVar[dict[str, str]]  # of each number among the fields
    length_unit: ClassVar[str]
    bath: ClassVar[Literal["brownian", "optical"]]

    frequency: float = quantity(100e6, "Hz", "frequency ω/2π")
    quality_factor: float = quantity(2.9e4, "", "quality factor Q")
    temperature: float = quantity(0.03, "K", "temperature T")
    bias: float = quantity(700e-6, "V", "bias V_ds")
    resistance: float = quantity(5e6, "ohm", "junction resistance R")
    charging_energy: float = quantity(175e-6 * e, "J", "charging energy E_C")
    josephson_energy: float = quantity(0.7e-6 * e, "J", "Josephson energy E_J")
    gap: float = quantity(200e-6 * e, "J", "superconducting gap Δ")
    detuning_energy: float = quantity(-0.7e-6 * e, "J", "detuning ΔE")
    rates: Annotated[Literal["ohmic", "bcs"], ANY_CASE] = Field(
        default="ohmic", description="quasiparticle rates"
    )
    dephasing_rate: float = quantity(0, "1/s", "dephasing rate Γ_φ")
    charge_noise: float = quantity(1e-3, "e", "charge noise")

    @classmethod
    def __pydantic_init_subclass__(cls, **_: Any) -> None:
        extras: Any = {name: field.json_schema_extra for name, field in cls.model_fields.items()}
        cls.units = {name: extra["unit"] for name, extra in extras.items() if extra}

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _quantity(cls, given: Any, info: pydantic.ValidationInfo) -> Any:
        name = str(info.field_name)
        if name not in cls.units:
            return given
        unit = cls.units[name]
        value = to_si(given, unit)
        if name in _MAY_BE_ZERO and value < 0:
            raise ValueError("must not be negative")
        if name not in _MAY_BE_ZERO + _MAY_BE_NEGATIVE and value <= 0:
            raise ValueError("must be greater than 0")
        if value and not 1e-40 < abs(value) < 1e20:
            raise ValueError("must lie between 1e-40 and 1e20 in SI units")
        low, high = _PLAUSIBLE.get(name) or _PLAUSIBLE.get(unit, (0, math.inf))
        if not low <= abs(value) < high:
            side, limit = ("below", high) if abs(value) >= high else ("at least", low)
            bound = f"{side} {as_typed(limit, unit)}"
            raise ValueError(f"must be {bound} (a plain number is in {unit})")
        return value

    @pydantic.model_validator(mode="after")
    def _jqp_cycle_runs(self) -> Self:
        threshold = (2 * self.gap + self.charging_energy) / e
        if self.bias <= threshold * (1 + 1e-12):
            raise ValueError(
                f"bias must exceed (2·gap + charging_energy)/e = {as_typed(threshold, 'V', 4)}, "
                "or the second quasiparticle of the JQP cycle cannot tunnel; "
                f"got {as_typed(self.bias, 'V', 4)}"
            )
        try:
            _ = self.model
        except ValueError as error:
            raise ValueError(f"check the units, since this device's {error}") from None
        return self

    def __repr__(self) -> str:
        typed = {
            name: as_typed(value, self.units[name], 12) if self.units.get(name) else value
            for name, value in self
        }
        return f"{type(self).__name__}({', '.join(f'{n}={v!r}' for n, v in typed.items())})"

    __str__ = __repr__

    @property
    @abstractmethod
    def length(self) -> float:
        """How far one electron on the island shifts the mode, in `length_unit`: one x_s."""

    @property
    @abstractmethod
    def coupling_energy(self) -> float:
        """κ·eV_ds, in J: twice the energy that a shift of one x_s stores in the mode."""

    @property
    def tunnel_rate(self) -> float:
        """Γ = V_ds/eR, in 1/s: the model's unit of rate."""
        return float(self.bias / (e * self.resistance))

    @property
    def island_capacitance(self) -> float:
        """C_Σ = e²/2E_C, in F: all the island's capacitances together."""
        return e**2 / (2 * self.charging_energy)

    @property
    def detuning_per_electron(self) -> float:
        """−4E_C, in J: how ΔE changes when the gate charge grows by one electron."""
        return -4 * self.charging_energy

    @property
    def bias_range(self) -> tuple[float, float]:
        """The range of V_ds, in V, where the JQP cycle is closed: 2Δ + E_C < eV_ds < 2Δ + 3E_C."""
        lowest = (2 * self.gap + self.charging_energy) / e
        highest = (2 * self.gap + 3 * self.charging_energy) / e
        return lowest, highest

    def temperature_of(self, quanta: Any) -> Any:
        """The temperature, in K, at which the mode would hold so many quanta on average."""
        with np.errstate(divide="ignore"):
            return h * self.frequency / k / np.log1p(1 / np.asarray(quanta, float))

    @property
    def model(self) -> Model:
        """The dimensionless parameters of this device."""
        omega, ev = 2 * math.pi * self.frequency, e * self.bias
        quantum = hbar * omega / (k * self.temperature) if self.temperature else math.inf
        return Model(
            omega=omega / self.tunnel_rate,
            detuning=self.detuning_energy / ev,
            kappa=self.coupling_energy / ev,
            gamma_ext=omega / (self.quality_factor * self.tunnel_rate),
            josephson=self.josephson_energy / ev,
            resistance=ev / (h * self.tunnel_rate),
            n_thermal=math.exp(-quantum) / -math.expm1(-quantum),
            rate_21=self._rate(ev + self.charging_energy),
            rate_10=self._rate(ev - self.charging_energy),
            dephasing=self.dephasing_rate / self.tunnel_rate,
        )

    def _rate(self, energy: float) -> float:
        """The rate, in Γ, of a quasiparticle that gains `energy` by tunnelling."""
        if self.rates == "ohmic":
            return 1.0
        m = 1 - (2 * self.gap / energy) ** 2
        return float((energy * ellipe(m) - 2 * self.gap**2 / energy * ellipk(m)) / (e * self.bias))


class Device(Transistor):
    """An SSET and a beam as built. The defaults are the paper's figure 6 at Q = 2.9e4.

    Each field takes text with a unit, or a plain SI number, and is stored in SI.
    `frequency` is ω/2π. `resistance` is that of the junction the quasiparticles cross, and
    `josephson_energy` that of the other. `rates="bcs"` gives the two quasiparticle rates
    their zero-temperature BCS values; "ohmic" sets both to Γ = V_ds/eR, as the paper does.
    `dephasing_rate`, in 1/s, is fast charge noise. `charge_noise` is slow: the r.m.s. drift of
    the island's offset charge during a measurement, in e. It is no part of the `model`.

    >>> round(Device(frequency="100 MHz", resistance="5 MΩ").model.omega, 4)
    0.7191
    """

    length_unit, bath = "m", "brownian"

    mass: float = quantity(6.8e-16, "kg", "effective mass m")
    gate_capacitance: float = quantity(34e-18, "F", "gate capacitance C_g")
    gate_voltage: float = quantity(1.0, "V", "gate voltage V_g")
    distance: float = quantity(100e-9, "m", "gate distance d")

    @property
    def x_s(self) -> float:
        """How far one electron on the island moves the resonator, in m: the unit of length."""
        force = 2 * self.charging_energy * self.gate_capacitance * abs(self.gate_voltage)
        return float(force / (e * self.distance * self.mass * (2 * math.pi * self.frequency) ** 2))

    length = x_s

    @property
    def coupling_energy(self) -> float:
        return self.mass * (2 * math.pi * self.frequency * self.x_s) ** 2
