"""A device's cycles and derived scales, and the model's assumptions checked against it."""

import math

import numpy as np
from scipy.constants import e, h, hbar, k

from ..charts.figure import Table
from ..charts.spec import figures
from ..device import Device
from ..laboratory.outlook import Outlook
from ..units import with_unit


def thermal_spread(device: Device) -> float:
    """√(k_BT/mω²), in m."""
    return math.sqrt(k * device.temperature / device.mass) / (2 * math.pi * device.frequency)


def cycle_table(device: Device, outlook: Outlook) -> Table:
    labels = outlook.label(np.array([cycle.quanta for cycle in outlook.cycles]))
    rows = [
        [
            f"stable: cycle {label}" if cycle.stable else "unstable",
            with_unit(cycle.amplitude * device.x_s, "m", 4),
            figures(cycle.amplitude),
            figures(cycle.quanta),
            with_unit(cycle.current * e * device.tunnel_rate, "A", 4),
        ]
        for cycle, label in zip(outlook.cycles, labels, strict=True)
    ]
    return Table(
        "Limit cycles, numbered by the peak of the gain that they follow",
        ["", "amplitude", "A/x_s", "quanta", "current"],
        rows,
    )


def scales(device: Device) -> Table:
    model = device.model
    rows = [
        ["tunnel rate Γ = V_ds/eR", f"{figures(device.tunnel_rate)} /s"],
        ["quasiparticle rates Γ₂/Γ, Γ₁/Γ", f"{figures(model.rate_21)}, {figures(model.rate_10)}"],
        ["shift per electron x_s", with_unit(device.x_s, "m", 4)],
        ["thermal spread √(k_BT/mω²)", with_unit(thermal_spread(device), "m")],
        ["coupling κ", figures(model.kappa)],
        ["frequency ω/Γ", figures(model.omega)],
        ["damping γ_ext/Γ", figures(model.gamma_ext)],
        ["E_J/ħΓ, ΔE/ħΓ", f"{figures(model.e_j)}, {figures(model.delta)}"],
        ["thermal quanta n̄", figures(model.n_thermal)],
    ]
    return Table("Derived scales", ["scale", "value"], rows)


def assumptions(device: Device, amplitude: float, gain: float) -> tuple[Table, list[str]]:
    """The table, and what fails. `amplitude` is the largest cycle's, or 0; `gain` is in Γ."""
    model, ev = device.model, e * device.bias
    headroom = ev - device.charging_energy - 2 * device.gap
    swing = max(amplitude * device.x_s, thermal_spread(device))
    shift = device.mass * (2 * math.pi * device.frequency) ** 2 * device.x_s * swing
    quantum = hbar * 2 * math.pi * device.frequency
    pair = max(device.josephson_energy, abs(device.detuning_energy))
    checks = [
        ("weak coupling", "κ", model.kappa, 0.01),
        (
            "a slowly changing amplitude",
            "damping/min(ω, Γ₂)",
            max(gain, model.gamma_ext) / min(model.omega, model.rate_21),
            0.1,
        ),
        ("three charge states", "max(E_J, |ΔE|)/E_C", pair / device.charging_energy, 0.2),
        ("weak tunnelling", "(h/4e²)/R", h / (4 * e**2) / device.resistance, 0.2),
        ("no current without Cooper pairs", "eV_ds/4Δ", ev / (4 * device.gap), 1),
        (
            "cold leads",
            "k_BT/min(Δ, eV_ds − E_C − 2Δ)",
            k * device.temperature / min(headroom, device.gap),
            0.2,
        ),
        (
            "rates that ignore the motion",
            "(mω²x_sA + ħω)/(eV_ds − E_C − 2Δ)",
            (shift + quantum) / headroom,
            0.2,
        ),
        ("a linear gate", "A/d", swing / device.distance, 0.01),
    ]
    if amplitude:
        checks.append(("a swing well above x_s", "x_s/A", 1 / amplitude, 0.2))
    rows = [
        [name, ratio, figures(value, 2), f"< {limit:g}", "holds" if value < limit else "FAILS"]
        for name, ratio, value, limit in checks
    ]
    table = Table("The model's assumptions", ["assumption", "measure", "value", "wanted", ""], rows)
    return table, [name for name, _, value, limit in checks if value >= limit]
