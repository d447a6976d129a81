"""A microwave cavity in place of the beam, in laboratory units."""

import math
from typing import Any

from scipy.constants import e, h, hbar

from .device import Transistor, quantity


class Cavity(Transistor):
    """An SSET coupled through a capacitor to one mode of a cavity. The defaults lase.

    Fields are typed and stored as in `Device`, and the transistor's are the same. The defaults
    are a design, and no published device. The model needs ħω well below eV_ds − E_C − 2Δ.

    >>> round(Cavity(impedance="50 Ω", coupling_capacitance="50 aF").coupling / 1e6, 1)
    85.2
    """

    length_unit, bath = "V", "optical"

    frequency: float = quantity(10e9, "Hz", "frequency ω/2π")
    quality_factor: float = quantity(5000, "", "quality factor Q")
    resistance: float = quantity(1e6, "ohm", "junction resistance R")
    josephson_energy: float = quantity(20e-6 * e, "J", "Josephson energy E_J")
    detuning_energy: float = quantity(-36.2e-6 * e, "J", "detuning ΔE")
    impedance: float = quantity(50, "ohm", "impedance Z")
    coupling_capacitance: float = quantity(50e-18, "F", "coupling capacitance C_c")

    @property
    def zero_point_voltage(self) -> float:
        """V_zp = ω√(ħZ/2), in V."""
        return 2 * math.pi * self.frequency * math.sqrt(hbar * self.impedance / 2)

    @property
    def coupling(self) -> float:
        """λ/2π, in Hz, where ħλ = 2E_C C_c V_zp/e couples one electron to the mode."""
        charge = self.coupling_capacitance * self.zero_point_voltage
        return float(2 * self.charging_energy * charge / (e * h))

    @property
    def length(self) -> float:
        """2ηV_zp with η = λ/ω, in V: what stands for x_s."""
        return 2 * self.coupling / self.frequency * self.zero_point_voltage

    @property
    def coupling_energy(self) -> float:
        return float(2 * h * self.coupling**2 / self.frequency)

    def power(self, quanta: Any) -> Any:
        """The power ħω·γ_ext·n, in W, that leaves the cavity when it holds so many photons."""
        return h * self.frequency * 2 * math.pi * self.frequency / self.quality_factor * quanta
