"""A microwave cavity in place of the beam, in laboratory units."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.constants import e, h, hbar

from .device.transistor import Transistor, quantity, read_quanta
from .inputs import Array, NumberLike


class Cavity(Transistor):
    """An SSET coupled through a capacitor to one mode of a cavity, in laboratory units.

    One electron on the island couples to the mode with the energy

        ħλ = 2 E_C C_c V_zp / e,   where V_zp = ω √(ħZ/2).

    A field takes text with a unit, a quantity from a library such as pint or astropy, or a plain
    number in SI. It is stored as a float in SI. An energy may also be given as a frequency, h·f, or
    as a temperature, k_B·T. The fields are frozen: `replace` makes a changed copy.
    The defaults lase. They are a design, and no published device. The model needs ħω well below
    eV_ds − E_C − 2Δ, and is solved with `bath="optical"`.

    Parameters
    ----------
    frequency : float or str, default "10 GHz"
        The cavity's frequency ω/2π, in Hz. A value in rad/s is taken for ω.
    quality_factor : float, default 5000
        Q = ω/γ_ext, without the transistor's own damping.
    temperature : float or str, default "30 mK"
        The temperature of the cavity's surroundings, in K.
    bias : float or str, default "700 µV"
        The drain-source voltage V_ds, in V. It must exceed (2Δ + E_C)/e.
    resistance : float or str, default "1 MΩ"
        The resistance R of the junction that the quasiparticles cross, in Ω.
    charging_energy : float or str, default "175 µeV"
        The island's charging energy E_C, in J.
    josephson_energy : float or str, default "20 µeV"
        The Josephson energy E_J of the other junction, in J.
    gap : float or str, default "200 µeV"
        The superconducting gap Δ, in J.
    detuning_energy : float or str, default "-36.2 µeV"
        The distance ΔE from the pair's resonance, in J. Below 0 the SSET pumps the cavity.
    rates : {"ohmic", "bcs"}, default "ohmic"
        "ohmic" sets both quasiparticle rates to Γ = V_ds/eR, as the paper does. "bcs" gives them
        their BCS values at zero temperature.
    dephasing_rate : float or str, default 0
        Γ_φ, in 1/s: the decay of the pair's coherence by fast charge noise.
    charge_noise : float or str, default 0.001
        The slow r.m.s. drift of the island's offset charge during a measurement, in e. It is no
        part of the `model`.
    impedance : float or str, default "50 Ω"
        The mode's impedance Z, in Ω.
    coupling_capacitance : float or str, default "50 aF"
        The capacitance C_c between the cavity and the island, in F.

    Attributes
    ----------
    model : Model
        The dimensionless parameters, which the solvers take.
    coupling : float
        λ/2π, in Hz.
    tunnel_rate : float
        The model's unit of rate, Γ = V_ds/eR, in 1/s.

    Raises
    ------
    ValueError
        If a name is unknown; if a value is out of range, is in the wrong kind of unit, or looks as
        if its unit was left off; or if the bias is too low for the JQP cycle.

    Examples
    --------
    >>> cavity = Cavity(impedance="50 Ω", coupling_capacitance="50 aF")
    >>> round(cavity.coupling / 1e6, 1)
    85.2
    """

    length_unit = "V"
    bath = "optical"

    frequency: float = quantity(10e9, "Hz", "frequency ω/2π")
    quality_factor: float = quantity(5000, "", "quality factor Q")
    resistance: float = quantity(1e6, "ohm", "junction resistance R")
    josephson_energy: float = quantity(20e-6 * e, "J", "Josephson energy E_J")
    detuning_energy: float = quantity(-36.2e-6 * e, "J", "detuning ΔE")
    impedance: float = quantity(50, "ohm", "impedance Z")
    coupling_capacitance: float = quantity(50e-18, "F", "coupling capacitance C_c")

    if TYPE_CHECKING:  # for editors: a field takes more than the float that it holds

        def __init__(
            self,
            *,
            frequency: NumberLike = "10 GHz",
            quality_factor: NumberLike = 5000,
            temperature: NumberLike = "30 mK",
            bias: NumberLike = "700 µV",
            resistance: NumberLike = "1 MΩ",
            charging_energy: NumberLike = "175 µeV",
            josephson_energy: NumberLike = "20 µeV",
            gap: NumberLike = "200 µeV",
            detuning_energy: NumberLike = "-36.2 µeV",
            rates: str = "ohmic",
            dephasing_rate: NumberLike = "0 /s",
            charge_noise: NumberLike = "0.001 e",
            impedance: NumberLike = "50 Ω",
            coupling_capacitance: NumberLike = "50 aF",
        ) -> None: ...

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
        """2ħλ²/ω, in J."""
        return 2 * h * self.coupling**2 / self.frequency

    def power(self, quanta: ArrayLike) -> Any:
        """The power that leaves the cavity when it holds so many photons.

            P = ħω γ_ext n,   with γ_ext = ω/Q

        Parameters
        ----------
        quanta : float or array_like
            The mean number of photons, n.

        Returns
        -------
        float or array
            P in W, in the shape of `quanta`, and with its coordinates, index or mask if it has any.

        Raises
        ------
        ValueError
            If `quanta` is not made of real numbers, or has dimensions.

        Examples
        --------
        >>> (Cavity().power([1, 10]) * 1e18).round().tolist()  # aW
        [83.0, 833.0]
        """
        photon_energy = h * self.frequency
        loss_rate = 2 * math.pi * self.frequency / self.quality_factor
        return _labelled_like(quanta, photon_energy * loss_rate * read_quanta(quanta))


def _labelled_like(quanta: Any, watts: Array) -> Any:
    """The powers, in the same kind of array as the photons came in."""
    if hasattr(quanta, "coords") and hasattr(quanta, "assign_attrs"):  # xarray
        return quanta.copy(data=watts).drop_attrs(deep=False).assign_attrs(units="W")
    if hasattr(quanta, "iloc"):  # pandas
        return type(quanta)(watts, *quanta.axes)
    if type(quanta) is np.ma.MaskedArray:
        return np.ma.masked_array(watts, quanta.mask, copy=True)
    return watts if watts.ndim else float(watts)
