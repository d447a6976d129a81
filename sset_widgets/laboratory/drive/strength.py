"""A drive's strength in the laboratory, as the scaled force f.

A force F cos νt on a beam gives f = F/mω²x_s.

A cavity is fed through a port, by which it loses energy at the rate γ_in. For an incident power P,
input-output theory gives ȧ = −iωa − γ_ext a/2 + √(γ_in P/ħω) e^{−iνt}. The scaled amplitude is
A = |a|/η, and the force pushes it at the rate ωf/2. So f = 2√(γ_in P/ħω)/ηω.
"""

import math
from dataclasses import dataclass

from scipy.constants import h

from ...cavity import Cavity
from ...device import Device, Transistor
from ...errors import shortened
from ...inputs import read_number, split_number
from ...units import to_si

MILLIWATT = 1e-3  # W
MOST_POWER = -30.0  # dBm. Above it lies a number that was meant in watts, or lost its minus.
LEAST_POWER = -220.0  # dBm
MOST_FORCE = 1e-6  # N. Above it lies a number that was meant in aN or fN.
LEAST_FORCE = 1e-24  # N


def read_newtons(force: object) -> float:
    """A force in N, from a plain number in N, or from text or a quantity."""
    newtons = to_si(force, "N")
    if not LEAST_FORCE <= newtons <= MOST_FORCE:
        raise ValueError(
            f"must lie between {LEAST_FORCE:g} and {MOST_FORCE:g} N (a plain number is in N)"
        )
    return newtons


def read_dbm(power: object) -> float:
    """A power in dBm, from a plain number in dBm, or from text or a quantity in dBm or in watts.

    >>> read_dbm(-120), read_dbm("-120 dBm"), read_dbm("1 fW")
    (-120.0, -120.0, -120.0)
    """
    try:
        dbm = read_number(power)
    except ValueError:
        dbm = _with_a_unit(power)
    if not LEAST_POWER <= dbm <= MOST_POWER:
        raise ValueError(
            f"must lie between {LEAST_POWER:g} and {MOST_POWER:g} dBm at the cavity's input, after "
            "all attenuation (a plain number is in dBm)"
        )
    return dbm


def _with_a_unit(power: object) -> float:
    if isinstance(power, str):
        number, unit = split_number(power)
        if unit.lower() == "dbm":
            return number
    watts = to_si(power, "W")
    if watts <= 0:
        raise ValueError("must be greater than 0 W")
    return 10 * math.log10(watts / MILLIWATT)


@dataclass(frozen=True)
class Coupling:
    """How a drive reaches a resonator. A strength is in N for a beam, and in dBm for a cavity.

    `input_share` is γ_in/γ_ext, the share of a cavity's loss that goes through its input port.
    """

    device: Transistor
    input_share: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.device, Transistor):
            raise ValueError(f"device must be a Device or a Cavity; got {shortened(self.device)}")
        if not self.device.model.kappa:
            raise ValueError("gate_voltage must not be 0, or the beam is not coupled to the island")

    @property
    def unit(self) -> str:
        """The unit of a strength."""
        return "N" if isinstance(self.device, Device) else "dBm"

    @property
    def hertz(self) -> float:
        """The frequency, in Hz, of an angular frequency of one Γ."""
        return self.device.tunnel_rate / (2 * math.pi)

    def force(self, strength: float) -> float:
        """The scaled force f, in x_s."""
        if isinstance(self.device, Cavity):
            return math.sqrt(MILLIWATT * 10 ** (strength / 10) / self._unit_strength)
        return strength / self._unit_strength

    def strength(self, force: float) -> float:
        """The inverse of `force`."""
        if isinstance(self.device, Cavity):
            return 10 * math.log10(force**2 * self._unit_strength / MILLIWATT)
        return force * self._unit_strength

    @property
    def _unit_strength(self) -> float:
        """The force in N, or the power in W, that gives f = 1."""
        device = self.device
        omega = 2 * math.pi * device.frequency
        if isinstance(device, Device):
            return device.mass * omega**2 * device.x_s
        gamma_in = self.input_share * omega / device.quality_factor
        return h * device.frequency * (device.model.eta * omega) ** 2 / (4 * gamma_in)
