"""The scales of a device, and the model's assumptions, checked against them."""

import math
from typing import NamedTuple

from scipy.constants import e, h, k

from ..device import Device, Transistor
from ..formatting import format_number
from ..meanfield.equations import fixed_points
from ..meanfield.harmonics import effective_damping
from ..model import Model


class Assumption(NamedTuple):
    """It holds while `value`, the ratio that `measure` spells out, is below `limit`."""

    name: str
    measure: str
    value: float
    limit: float

    @property
    def holds(self) -> bool:
        return bool(self.value < self.limit)


def thermal_spread(device: Device) -> float:
    """√(k_B T/mω²), in m."""
    return math.sqrt(k * device.temperature / device.mass) / (2 * math.pi * device.frequency)


def widest_scale(device: Transistor) -> float:
    """Roughly the largest of ħω, ħΓ_c and E_J, in J: how far in ΔE the resonances reach."""
    model = device.model
    return float(math.hypot(model.omega, model.rate_02, model.e_j) / model.ev * e * device.bias)


def sideband(device: Transistor) -> float:
    """The |ΔE|, in J, at which a pair's √(ΔE² + E_J²) is one quantum ħω; 0 if there is none."""
    return math.sqrt(max((h * device.frequency) ** 2 - device.josephson_energy**2, 0))


def assumptions(device: Transistor, amplitude: float, gain: float) -> list[Assumption]:
    """`amplitude` is the largest cycle's in x_s, or 0. `gain` is the largest |γ_SSET|, in Γ."""
    model, ev, energy = device.model, e * device.bias, device.coupling_energy
    headroom = ev - device.charging_energy - 2 * device.gap
    shift = max(energy * amplitude, math.sqrt(energy * k * device.temperature))  # mω²x_s A
    damping = max(gain, model.gamma_ext) / min(model.omega, model.rate_21)
    pair = max(device.josephson_energy, abs(device.detuning_energy))
    heat = k * device.temperature / min(headroom, device.gap)
    motion = (shift + h * device.frequency) / headroom
    # A cavity works only where |ΔE| is near its large ħω, so it is allowed more of both.
    small = 0.2 if isinstance(device, Device) else 0.5
    checks = [
        ("weak coupling", "κ", model.kappa, 0.01),
        ("a slowly changing amplitude", "damping/min(ω, Γ₂)", damping, 0.1),
        ("three charge states", "max(E_J, |ΔE|)/E_C", pair / device.charging_energy, small),
        ("weak tunnelling", "(h/4e²)/R", h / (4 * e**2) / device.resistance, 0.2),
        ("no current without Cooper pairs", "eV_ds/4Δ", ev / (4 * device.gap), 1),
        ("cold leads", "k_B T/min(Δ, eV_ds − E_C − 2Δ)", heat, 0.2),
        ("rates that ignore the motion", "(mω²x_s A + ħω)/(eV_ds − E_C − 2Δ)", motion, small),
    ]
    if isinstance(device, Device):
        swing = max(amplitude * device.x_s, thermal_spread(device))
        checks.append(("a linear gate", "A/d", swing / device.distance, 0.01))
        checks += [("a swing well above x_s", "x_s/A", 1 / amplitude, 0.2)] if amplitude else []
    return [Assumption(*check) for check in checks]


def caveats(model: Model) -> list[str]:
    """Where the averaged theory is outside its own assumptions."""
    found = []
    if (rests := len(fixed_points(model))) > 1:
        found.append(f"Of the {rests} fixed points, only that nearest x = 0 has its cycles found.")
    damping = max(model.gamma_ext, abs(effective_damping(model, 0)))
    if (fastest := damping / min(model.omega, model.rate_21)) > 0.2:
        found.append(
            f"The damping is {format_number(fastest, digits=2)} times the smaller of ω and Γ₂. "
            "Averaging over a period assumes that it is far less, "
            "so the cycles are only a guide."
        )
    return found
