"""An SSET and a mode in laboratory units, and the dimensionless model that describes them."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
import pydantic
import scipy
from numpy.typing import ArrayLike
from scipy.constants import e, h, hbar, k

from ..formatting import as_typed
from ..inputs import ANY_CASE, Array, Parameters
from ..inputs.numbers import read_floats
from ..inputs.quantities import rounded
from ..model import Model
from ..units import to_si


class _Limits(NamedTuple):
    least: float = 0.0
    below: float = math.inf


# By field or by unit. Outside these lies a number meant in µeV, aF, nm, fg, µV or MHz, typed bare.
_LIMITS = {
    "J": _Limits(below=e),
    "F": _Limits(below=1e-6),
    "m": _Limits(below=1e-2),
    "kg": _Limits(below=1e-3),
    "bias": _Limits(below=1),
    "e": _Limits(below=1),
    "Hz": _Limits(least=1e3),
}
_MAY_BE_ZERO = ("temperature", "josephson_energy", "dephasing_rate", "charge_noise")
_MAY_BE_NEGATIVE = ("gate_voltage", "detuning_energy")
# Between these sizes, in SI, no product of fields overflows.
_SMALLEST = 1e-40
_LARGEST = 1e20
_ROUND_OFF = 1e-12
_REPR_DIGITS = 12


def quantity(default: float, unit: str, description: str) -> Any:
    """A field in an SI unit, whose default is the same float as that value typed with a unit."""
    return pydantic.Field(
        default=rounded(default), description=description, json_schema_extra={"unit": unit}
    )


def _check_range(name: str, value: float, unit: str) -> None:
    if name in _MAY_BE_ZERO:
        if value < 0:
            raise ValueError("must not be negative")
    elif name not in _MAY_BE_NEGATIVE and value <= 0:
        raise ValueError("must be greater than 0")

    size = abs(value)
    if size and not _SMALLEST < size < _LARGEST:
        raise ValueError(f"must lie between {_SMALLEST:g} and {as_typed(_LARGEST)} in SI units")
    limits = _LIMITS.get(name) or _LIMITS.get(unit) or _Limits()
    hint = f"(a plain number is in {unit})"
    if size < limits.least:
        raise ValueError(f"must be at least {as_typed(float(limits.least), unit)} {hint}")
    if size >= limits.below:
        raise ValueError(f"must be below {as_typed(float(limits.below), unit)} {hint}")


def read_quanta(quanta: object) -> Array:
    """Numbers of quanta as floats. One that is missing, as NaN or under a mask, is NaN."""
    if type(quanta) is np.ma.MaskedArray:
        quanta = np.ma.filled(quanta.astype(float), np.nan)
    return read_floats("quanta", quanta)


class Transistor(Parameters):
    """An SSET and the mode that it drives. `Device` and `Cavity` explain the fields."""

    units: ClassVar[dict[str, str]] = {}  # the SI unit of each number among the fields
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
    rates: Annotated[Literal["ohmic", "bcs"], ANY_CASE] = pydantic.Field(
        default="ohmic", description="quasiparticle rates"
    )
    dephasing_rate: float = quantity(0, "1/s", "dephasing rate Γ_φ")
    charge_noise: float = quantity(1e-3, "e", "charge noise")

    @classmethod
    def __pydantic_init_subclass__(cls, **options: object) -> None:
        cls.units = {}
        for name, field in cls.model_fields.items():
            if isinstance(field.json_schema_extra, dict):
                cls.units[name] = str(field.json_schema_extra["unit"])
        super().__pydantic_init_subclass__(**options)

    @pydantic.field_validator("*", mode="before")
    @classmethod
    def _in_si(cls, given: object, info: pydantic.ValidationInfo) -> object:
        name = str(info.field_name)
        if name not in cls.units:
            return given
        value = to_si(given, cls.units[name])
        _check_range(name, value, cls.units[name])
        return value

    @pydantic.model_validator(mode="after")
    def _jqp_cycle_runs(self) -> Self:
        threshold, _ = self.bias_range
        if self.bias <= threshold * (1 + _ROUND_OFF):
            raise ValueError(
                f"bias must exceed (2·gap + charging_energy)/e = {as_typed(threshold, 'V', 4)}, "
                "or the second quasiparticle of the JQP cycle cannot tunnel; "
                f"got {as_typed(self.bias, 'V', 4)}"
            )
        return self

    @pydantic.model_validator(mode="after")
    def _has_a_model(self) -> Self:
        try:
            _ = self.model
        except ValueError as error:
            raise ValueError(f"check the units, since this device's {error}") from None
        return self

    @classmethod
    def _as_argument(cls, name: str, value: object) -> object:
        unit = cls.units.get(name)
        return as_typed(value, unit, _REPR_DIGITS) if unit else value

    def _as_text(self, name: str) -> str:
        return as_typed(getattr(self, name), self.units.get(name, ""), digits=5)

    def __repr__(self) -> str:
        arguments = (f"{name}={self._as_argument(name, value)!r}" for name, value in self)
        return f"{type(self).__name__}({', '.join(arguments)})"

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
        return self.bias / (e * self.resistance)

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

    def temperature_of(self, quanta: ArrayLike) -> Any:
        """The temperature at which the mode would hold so many quanta on average.

            T = ħω / (k_B ln(1 + 1/n))

        Parameters
        ----------
        quanta : float or array_like
            The mean number of quanta, n.

        Returns
        -------
        float or ndarray
            T in K, in the shape of `quanta`. It is NaN where n is NaN, masked or negative.

        Raises
        ------
        ValueError
            If `quanta` is not made of real numbers, or has dimensions.

        Examples
        --------
        >>> from sset_widgets import Device
        >>> Device().temperature_of([0, 100]).round(3).tolist()
        [0.0, 0.482]
        """
        n = read_quanta(quanta)
        n = np.where(n < 0, np.nan, np.abs(n))  # 1/−0 would be −∞
        with np.errstate(divide="ignore"):
            return h * self.frequency / k / np.log1p(1 / n)

    @property
    def model(self) -> Model:
        """The dimensionless parameters of this device, which the solvers take."""
        omega = 2 * math.pi * self.frequency
        bias_energy = e * self.bias
        return Model(
            omega=omega / self.tunnel_rate,
            detuning=self.detuning_energy / bias_energy,
            kappa=self.coupling_energy / bias_energy,
            gamma_ext=omega / (self.quality_factor * self.tunnel_rate),
            josephson=self.josephson_energy / bias_energy,
            resistance=bias_energy / (h * self.tunnel_rate),
            n_thermal=self._thermal_quanta(omega),
            rate_21=self._quasiparticle_rate(bias_energy + self.charging_energy),
            rate_10=self._quasiparticle_rate(bias_energy - self.charging_energy),
            dephasing=self.dephasing_rate / self.tunnel_rate,
        )

    def _thermal_quanta(self, omega: float) -> float:
        """n̄ = 1/(exp(ħω/k_B T) − 1), in a form that cannot overflow."""
        if self.temperature == 0:
            return 0.0
        ratio = hbar * omega / (k * self.temperature)
        return math.exp(-ratio) / -math.expm1(-ratio)

    def _quasiparticle_rate(self, energy: float) -> float:
        """The rate, in Γ, of a quasiparticle that gains `energy` by tunnelling.

        For BCS leads it is [ε E(m) − (2Δ²/ε) K(m)]/eV_ds, with m = 1 − (2Δ/ε)².
        """
        if self.rates == "ohmic":
            return 1.0
        m = 1 - (2 * self.gap / energy) ** 2
        first_kind = scipy.special.ellipk(m)
        second_kind = scipy.special.ellipe(m)
        integral = energy * second_kind - 2 * self.gap**2 / energy * first_kind
        return float(integral / (e * self.bias))
