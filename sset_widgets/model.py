"""The dimensionless parameters. Units: ħ = Γ = 1, lengths in x_s, currents in eΓ."""

import math
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pydantic

from .inputs import Array, Number, NumberLike, Parameters

# Far outside any device, and near enough to 1 that no product of fields overflows.
_SMALL = 1e-9
_LARGE = 1e9
_UNDERFLOW = 1e-40  # the solvers multiply and divide by powers of the fields that may be 0

_Values = TypeVar("_Values", float, Array)


def _field(default: float, description: str, *, least: float) -> Any:
    return pydantic.Field(default=default, ge=least, le=_LARGE, description=description)


class Model(Parameters):
    """An SSET at the JQP resonance, coupled to a resonator, in scaled units.

    The island holds n = 0, 1 or 2 extra electrons. A Cooper pair tunnels coherently between 0 and
    2, and two quasiparticles then leave, 2 → 1 → 0. The Hamiltonian is

        H = ΔE |2⟩⟨2| − (E_J/2)(|0⟩⟨2| + |2⟩⟨0|) + p²/2m + mω²x²/2 + mω²x_s x n.

    Rates are in units of the tunnel rate Γ, energies in eV_ds, and lengths in x_s, which is how far
    one electron moves the resonator. The defaults are the paper's. A field takes any real number,
    text such as "1e-2" or "1/16", or a quantity with no dimensions, and is stored as a float.
    A model is frozen: `replace` makes a changed copy.

    Parameters
    ----------
    omega : float, default 1
        The resonator's angular frequency ω/Γ.
    detuning : float, default -0.1
        ΔE/eV_ds, the distance from the pair's resonance. Below 0 the SSET pumps the resonator.
    kappa : float, default 0.04
        The coupling κ = mω²x_s²/eV_ds.
    gamma_ext : float, default 0.001
        γ_ext/Γ, the rate at which the resonator loses energy to its surroundings.
    josephson : float, default 1/16
        The Josephson energy E_J/eV_ds.
    resistance : float, default 1
        The junction's resistance in h/e², which is eV_ds/hΓ.
    n_thermal : float, default 0
        n̄, the quanta that the resonator would hold at the temperature of its surroundings.
    rate_21, rate_10 : float, default 1
        The rates of the quasiparticle steps 2 → 1 and 1 → 0, in Γ.
    dephasing : float, default 0
        Γ_φ/Γ, an extra decay of the pair's coherence.

    Raises
    ------
    ValueError
        If a name is unknown, or a value is out of range or has dimensions. It names the field.

    See Also
    --------
    Device, Cavity : The same in laboratory units. Each has a `model`.

    Examples
    --------
    >>> model = Model(kappa="1e-2")
    >>> model.replace(omega=2).kappa
    0.01
    """

    omega: Number = _field(1.0, "resonator frequency ω/Γ", least=_SMALL)
    detuning: Number = _field(-0.1, "detuning ΔE/eV_ds", least=-_LARGE)
    kappa: Number = _field(0.04, "coupling κ", least=0)
    gamma_ext: Number = _field(1e-3, "external damping γ_ext/Γ", least=0)
    josephson: Number = _field(1 / 16, "Josephson energy E_J/eV_ds", least=0)
    resistance: Number = _field(1.0, "resistance R_J/(h/e²)", least=_SMALL)
    n_thermal: Number = _field(0.0, "thermal occupation n̄", least=0)
    rate_21: Number = _field(1.0, "quasiparticle rate Γ₂/Γ", least=_SMALL)
    rate_10: Number = _field(1.0, "quasiparticle rate Γ₁/Γ", least=_SMALL)
    dephasing: Number = _field(0.0, "dephasing Γ_φ/Γ", least=0)

    if TYPE_CHECKING:  # for editors: a field takes more than the float that it holds

        def __init__(
            self,
            *,
            omega: NumberLike = 1.0,
            detuning: NumberLike = -0.1,
            kappa: NumberLike = 0.04,
            gamma_ext: NumberLike = 0.001,
            josephson: NumberLike = 0.0625,
            resistance: NumberLike = 1.0,
            n_thermal: NumberLike = 0.0,
            rate_21: NumberLike = 1.0,
            rate_10: NumberLike = 1.0,
            dephasing: NumberLike = 0.0,
        ) -> None: ...

    @pydantic.field_validator("kappa", "gamma_ext", "josephson")
    @classmethod
    def _no_underflow(cls, value: float) -> float:
        if 0 < value < _UNDERFLOW:
            raise ValueError(f"must be 0, or at least {_UNDERFLOW:g}")
        return value

    def at(self, name: str, value: float) -> Self:
        """A copy at `value` on the axis `name`, which is a field or "sqrt_kappa"."""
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


def on_axis(name: str, values: _Values) -> dict[str, _Values]:
    """The field that an axis moves, with what `values` on the axis make of it."""
    if name == "sqrt_kappa":
        return {"kappa": values**2}
    return {name: values}


def require_model(model: object) -> None:
    """Refuse anything but a `Model`, with a hint for the likely slip."""
    if not isinstance(model, Model):
        hint = ": pass its .model" if hasattr(model, "model") else ""
        raise ValueError(f"model must be a Model; got a {type(model).__name__}{hint}")
