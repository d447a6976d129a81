"""The dimensionless parameters. Units: ħ = Γ = 1, lengths in x_s, currents in eΓ."""

import math
from typing import Any, Self

import pydantic

from .inputs import Number, Parameters

# Far outside any device, and near enough to 1 that no product of fields overflows.
_SMALL, _LARGE = 1e-9, 1e9


def _field(default: float, least: float, description: str) -> Any:
    return pydantic.Field(default=default, ge=least, le=_LARGE, description=description)


class Model(Parameters):
    """An SSET at the JQP resonance, coupled to a resonator. The defaults are the paper's.

    Fields are keywords, and `replace` makes a changed copy:

    >>> Model(kappa="1e-2").replace(omega=2).kappa
    0.01

    omega: ω/Γ.  detuning: ΔE/eV_ds, negative to pump.  kappa: mω²x_s²/eV_ds.
    gamma_ext: γ_ext/Γ.  josephson: E_J/eV_ds.  resistance: eV_ds/hΓ.
    n_thermal: n̄ of the surroundings.  rate_21, rate_10: the quasiparticle rates, in Γ.
    dephasing: Γ_φ/Γ, an extra decay of the pair's coherence.
    """

    omega: Number = _field(1.0, _SMALL, "resonator frequency ω/Γ")
    detuning: Number = _field(-0.1, -_LARGE, "detuning ΔE/eV_ds")
    kappa: Number = _field(0.04, 0, "coupling κ")
    gamma_ext: Number = _field(1e-3, 0, "external damping γ_ext/Γ")
    josephson: Number = _field(1 / 16, 0, "Josephson energy E_J/eV_ds")
    resistance: Number = _field(1.0, _SMALL, "resistance R_J/(h/e²)")
    n_thermal: Number = _field(0.0, 0, "thermal occupation n̄")
    rate_21: Number = _field(1.0, _SMALL, "quasiparticle rate Γ₂/Γ")
    rate_10: Number = _field(1.0, _SMALL, "quasiparticle rate Γ₁/Γ")
    dephasing: Number = _field(0.0, 0, "dephasing Γ_φ/Γ")

    @pydantic.field_validator("kappa", "gamma_ext", "josephson")
    @classmethod
    def _no_underflow(cls, value: float) -> float:
        if 0 < value < 1e-40:
            raise ValueError("must be 0, or at least 1e-40")
        return value

    def at(self, name: str, value: float) -> Self:
        """A copy at `value` on an axis, which is a field or "sqrt_kappa"."""
        return self.replace(**on_axis(name, value))

    @property
    def ev(self) -> float:
        """The bias energy eV_ds/ħΓ."""
        return 2 * math.pi * self.resistance

    @property
    def delta(self) -> float:
        """ΔE/ħΓ."""
        return self.detuning * self.ev

    @property
    def e_j(self) -> float:
        """E_J/ħΓ."""
        return self.josephson * self.ev

    @property
    def rate_02(self) -> float:
        """Γ_c/Γ = Γ₂/2 + Γ_φ: the rate at which the pair's coherence decays."""
        return self.rate_21 / 2 + self.dephasing

    @property
    def g(self) -> float:
        """The shift of ΔE/ħΓ when the resonator moves by x_s."""
        return 2 * self.kappa * self.ev

    @property
    def eta(self) -> float:
        """x_s/2x_q: an amplitude A holds (ηA)² quanta."""
        return math.sqrt(self.kappa * self.ev / (2 * self.omega))


def on_axis(name: str, values: Any) -> dict[str, Any]:
    """The field that an axis moves, with what `values` on the axis make of it."""
    return {"kappa": values**2} if name == "sqrt_kappa" else {name: values}


def require_model(model: Any) -> None:
    """Refuse anything but a `Model`, with a hint for the likely slip."""
    if not isinstance(model, Model):
        hint = ": pass its .model" if hasattr(model, "model") else ""
        raise ValueError(f"model must be a Model; got a {type(model).__name__}{hint}")
