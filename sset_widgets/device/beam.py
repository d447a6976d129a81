"""A beam as the mode that the transistor drives."""

import math
from typing import TYPE_CHECKING

from scipy.constants import e

from ..inputs import NumberLike
from .transistor import Transistor, quantity


class Device(Transistor):
    """An SSET and a beam as built, in laboratory units.

    The beam is the island's gate, so one more electron on the island moves it by

        x_s = 2 E_C C_g V_g / (e d m ω²),   which makes the coupling κ = mω²x_s²/eV_ds.

    A field takes text with a unit, a quantity from a library such as pint or astropy, or a plain
    number in SI. It is stored as a float in SI. An energy may also be given as a frequency, h·f, or
    as a temperature, k_B·T. The fields are frozen: `replace` makes a changed copy.
    The defaults are those of the paper's figure 6, at Q = 29,000.

    Parameters
    ----------
    frequency : float or str, default "100 MHz"
        The beam's frequency ω/2π, in Hz. A value in rad/s is taken for ω.
    quality_factor : float, default 29000
        Q = ω/γ_ext, without the transistor's own damping.
    temperature : float or str, default "30 mK"
        The temperature of the beam's surroundings, in K.
    bias : float or str, default "700 µV"
        The drain-source voltage V_ds, in V. It must exceed (2Δ + E_C)/e.
    resistance : float or str, default "5 MΩ"
        The resistance R of the junction that the quasiparticles cross, in Ω.
    charging_energy : float or str, default "175 µeV"
        The island's charging energy E_C, in J.
    josephson_energy : float or str, default "0.7 µeV"
        The Josephson energy E_J of the other junction, in J.
    gap : float or str, default "200 µeV"
        The superconducting gap Δ, in J.
    detuning_energy : float or str, default "-0.7 µeV"
        The distance ΔE from the pair's resonance, in J. Below 0 the SSET pumps the beam.
    rates : {"ohmic", "bcs"}, default "ohmic"
        "ohmic" sets both quasiparticle rates to Γ = V_ds/eR, as the paper does. "bcs" gives them
        their BCS values at zero temperature.
    dephasing_rate : float or str, default 0
        Γ_φ, in 1/s: the decay of the pair's coherence by fast charge noise.
    charge_noise : float or str, default 0.001
        The slow r.m.s. drift of the island's offset charge during a measurement, in e. It is no
        part of the `model`.
    mass : float or str, default "6.8e-16 kg"
        The beam's effective mass m, in kg.
    gate_capacitance : float or str, default "34 aF"
        The capacitance C_g between the beam and the island, in F.
    gate_voltage : float or str, default "1 V"
        The beam's voltage V_g, in V.
    distance : float or str, default "100 nm"
        The distance d from the beam to the island, in m.

    Attributes
    ----------
    model : Model
        The dimensionless parameters, which the solvers take.
    x_s : float
        The model's unit of length, in m.
    tunnel_rate : float
        The model's unit of rate, Γ = V_ds/eR, in 1/s.

    Raises
    ------
    ValueError
        If a name is unknown; if a value is out of range, is in the wrong kind of unit, or looks as
        if its unit was left off; or if the bias is too low for the JQP cycle.

    Examples
    --------
    >>> device = Device(frequency="100 MHz", resistance="5 MΩ", josephson_energy="170 MHz")
    >>> round(device.model.omega, 4)
    0.7191
    """

    length_unit = "m"
    bath = "brownian"

    mass: float = quantity(6.8e-16, "kg", "effective mass m")
    gate_capacitance: float = quantity(34e-18, "F", "gate capacitance C_g")
    gate_voltage: float = quantity(1.0, "V", "gate voltage V_g")
    distance: float = quantity(100e-9, "m", "gate distance d")

    if TYPE_CHECKING:  # for editors: a field takes more than the float that it holds

        def __init__(
            self,
            *,
            frequency: NumberLike = "100 MHz",
            quality_factor: NumberLike = 29000,
            temperature: NumberLike = "30 mK",
            bias: NumberLike = "700 µV",
            resistance: NumberLike = "5 MΩ",
            charging_energy: NumberLike = "175 µeV",
            josephson_energy: NumberLike = "0.7 µeV",
            gap: NumberLike = "200 µeV",
            detuning_energy: NumberLike = "-0.7 µeV",
            rates: str = "ohmic",
            dephasing_rate: NumberLike = "0 /s",
            charge_noise: NumberLike = "0.001 e",
            mass: NumberLike = "6.8e-16 kg",
            gate_capacitance: NumberLike = "34 aF",
            gate_voltage: NumberLike = "1 V",
            distance: NumberLike = "100 nm",
        ) -> None: ...

    @property
    def x_s(self) -> float:
        """How far one electron on the island moves the resonator, in m: the unit of length."""
        omega = 2 * math.pi * self.frequency
        pull = 2 * self.charging_energy * self.gate_capacitance * abs(self.gate_voltage)
        return pull / (e * self.distance * self.mass * omega**2)

    @property
    def length(self) -> float:
        """x_s, in m."""
        return self.x_s

    @property
    def coupling_energy(self) -> float:
        """mω²x_s², in J."""
        return self.mass * (2 * math.pi * self.frequency * self.x_s) ** 2
