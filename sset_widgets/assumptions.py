"""What the model assumes, checked in one place, and what to tell a user when it does not hold."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from scipy.constants import e, h, k

from .cavity import Cavity
from .device import Device, Transistor
from .formatting import format_number
from .meanfield.equations import fixed_points
from .meanfield.harmonics import effective_damping
from .model import Model

_SMALL = 0.2  # a ratio that the model takes as small
_SMALL_IN_A_CAVITY = 0.5  # a cavity works only where |ΔE| is near its large ħω
_TINY = 0.01
_LEAST_EXCESS = 1e-4
_SLOW = 0.1  # the damping, beside the smaller of ω and Γ₂, for answers about a device


class Assumption(NamedTuple):
    """It holds while `value`, the ratio that `measure` spells out, is below `limit`."""

    name: str
    measure: str
    value: float
    limit: float
    meaning: str  # completes "The model assumes that ..."
    effect: str  # which way a result may be off if it fails, as a sentence

    @property
    def holds(self) -> bool:
        return bool(self.value < self.limit)

    @property
    def warning(self) -> str:
        # With enough digits to tell the value from its limit.
        excess = max(self.value / self.limit - 1, _LEAST_EXCESS)
        value = format_number(self.value, digits=2 - math.floor(math.log10(min(excess, 1))))
        return (
            f"The model assumes that {self.meaning}, but {self.measure} is {value} and should be "
            f"below {self.limit:g}. {self.effect}"
        )


def warnings_of(checks: Iterable[Assumption]) -> list[str]:
    """A warning for each assumption that fails."""
    return [check.warning for check in checks if not check.holds]


def thermal_spread(device: Device) -> float:
    """√(k_B T/mω²), in m."""
    return math.sqrt(k * device.temperature / device.mass) / (2 * math.pi * device.frequency)


def resonator_capacitance(device: Transistor) -> float:
    """The capacitance between the island and the resonator, in F: C_g, or a cavity's C_c."""
    if isinstance(device, Cavity):
        return device.coupling_capacitance
    assert isinstance(device, Device)
    return device.gate_capacitance


def _circuit_ratios(device: Transistor) -> tuple[float, float]:
    """The bias over the end of the JQP range, and the resonator's capacitance over the island's."""
    capacitance = resonator_capacitance(device) / device.island_capacitance
    return device.bias / device.bias_range[1], capacitance


def circuit_holds(device: Transistor) -> bool:
    """Whether both of `circuit_assumptions` hold. It is quick enough for each point of a grid."""
    return max(_circuit_ratios(device)) < 1


def circuit_assumptions(device: Transistor) -> list[Assumption]:
    """The two without which the model describes no circuit at all."""
    bias_ratio, capacitance_ratio = _circuit_ratios(device)
    highest_bias = format_number(device.bias_range[1], "V")
    island = format_number(device.island_capacitance, "F")
    kind, symbol = ("coupling", "C_c") if isinstance(device, Cavity) else ("gate", "C_g")
    return [
        Assumption(
            name="a bias in the JQP range",
            measure="eV_ds/(2Δ + 3E_C)",
            value=bias_ratio,
            limit=1,
            meaning=f"the bias lies in the JQP range, which ends at {highest_bias}",
            effect="Above that range quasiparticles also tunnel out of the empty state, so the "
            "model does not hold: expect more current, and less gain or none.",
        ),
        Assumption(
            name="capacitances that add up",
            measure=f"{symbol}/(e²/2E_C)",
            value=capacitance_ratio,
            limit=1,
            meaning=f"the {kind} capacitance is part of the island's capacitance of {island}",
            effect=f"No such island can be built, and the coupling is overstated: lower the {kind} "
            "capacitance or the charging energy.",
        ),
    ]


def _averaging_assumptions(model: Model, gain: float, limit: float) -> list[Assumption]:
    return [
        Assumption(
            name="a slowly changing amplitude",
            measure="damping/min(ω, Γ₂)",
            value=max(gain, model.gamma_ext) / min(model.omega, model.rate_21),
            limit=limit,
            meaning="the amplitude changes little in one period and in one tunnelling time",
            effect="Averaging over a period then fails, so the cycles are only a guide: their "
            "sizes may be off either way, and the motion may not be periodic.",
        ),
        Assumption(
            name="one position of rest",
            measure="the number of fixed points",
            value=len(fixed_points(model)),
            limit=2,
            meaning="the resonator has one position of rest",
            effect="Only the one nearest x = 0 has its cycles found, so states may be missing.",
        ),
    ]


def _transistor_assumptions(device: Transistor, amplitude: float) -> list[Assumption]:
    small = _SMALL_IN_A_CAVITY if isinstance(device, Cavity) else _SMALL
    bias_energy = e * device.bias
    headroom = bias_energy - device.charging_energy - 2 * device.gap
    pair_energy = max(device.josephson_energy, abs(device.detuning_energy))
    thermal_shift = math.sqrt(device.coupling_energy * k * device.temperature)
    shift = max(device.coupling_energy * amplitude, thermal_shift)  # mω²x_s A
    return [
        Assumption(
            name="three charge states",
            measure="max(E_J, |ΔE|)/E_C",
            value=pair_energy / device.charging_energy,
            limit=small,
            meaning="only three charge states of the island take part",
            effect="Further states shift the resonance and add current, so the best gate setting "
            "may lie elsewhere.",
        ),
        Assumption(
            name="weak tunnelling",
            measure="(h/4e²)/R",
            value=h / (4 * e**2) / device.resistance,
            limit=_SMALL,
            meaning="electrons tunnel one at a time, through a large resistance",
            effect="Cotunnelling then adds current and broadens the resonance, so the gain and the "
            "cooling are probably overstated.",
        ),
        Assumption(
            name="no current without Cooper pairs",
            measure="eV_ds/4Δ",
            value=bias_energy / (4 * device.gap),
            limit=1,
            meaning="the bias is too low for quasiparticles to carry a current alone",
            effect="That current would be far larger than the one given here, and would damp and "
            "heat the resonator.",
        ),
        Assumption(
            name="cold leads",
            measure="k_B T/min(Δ, eV_ds − E_C − 2Δ)",
            value=k * device.temperature / min(headroom, device.gap),
            limit=_SMALL,
            meaning="the leads are too cold to change the tunnelling rates",
            effect="Thermal quasiparticles add current and noise, so the gain and the cooling are "
            "probably overstated.",
        ),
        Assumption(
            name="rates that ignore the motion",
            measure="(mω²x_s A + ħω)/(eV_ds − E_C − 2Δ)",
            value=(shift + h * device.frequency) / headroom,
            limit=small,
            meaning="the resonator's motion does not change the tunnelling rates",
            effect="The motion then adds damping that the model lacks, and can block tunnelling, "
            "so the largest swings are probably overstated. A higher bias helps.",
        ),
    ]


def _beam_assumptions(device: Device, amplitude: float) -> list[Assumption]:
    swing = max(amplitude * device.x_s, thermal_spread(device))
    checks = [
        Assumption(
            name="a linear gate",
            measure="A/d",
            value=swing / device.distance,
            limit=_TINY,
            meaning="the beam moves over a small part of its distance from the gate",
            effect="The gate's force is then not linear, so the frequency falls as the swing "
            "grows, and the amplitudes are only a guide.",
        )
    ]
    if amplitude:
        large_swing = Assumption(
            name="a swing well above x_s",
            measure="x_s/A",
            value=1 / amplitude,
            limit=_SMALL,
            meaning="one electron moves the beam far less than its swing",
            effect="Single electrons then kick the beam hard, so expect noisy motion and no clean "
            "cycle.",
        )
        checks.append(large_swing)
    return checks


def assumptions(device: Transistor, amplitude: float, gain: float) -> list[Assumption]:
    """Every assumption, for a device that swings by `amplitude`, in x_s, or by 0 at rest.

    `gain` is the largest |γ_SSET|, in Γ.
    """
    model = device.model
    weak_coupling = Assumption(
        name="weak coupling",
        measure="κ",
        value=model.kappa,
        limit=_TINY,
        meaning="the coupling is weak",
        effect="Single electrons then move the resonator enough to change the tunnelling, so "
        "expect more noise and less sharp states than are given here.",
    )
    checks = [
        *circuit_assumptions(device),
        weak_coupling,
        *_averaging_assumptions(model, gain, _SLOW),
        *_transistor_assumptions(device, amplitude),
    ]
    if isinstance(device, Device):
        checks += _beam_assumptions(device, amplitude)
    return checks


def caveats(model: Model) -> list[str]:
    """Warnings for a dimensionless model, where the averaged theory is outside its assumptions."""
    gain = abs(float(effective_damping(model, 0)))
    return warnings_of(_averaging_assumptions(model, gain, _SMALL))
