"""The controls and the preset that the lessons in laboratory units share."""

from scipy.constants import e

from .controls import Control, Slider

MICRO_EV = 1e-6 * e
CONTROLS: dict[str, Control] = {
    "quality_factor": Slider(1e3, 1e6),
    "temperature": Slider(0.005, 0.6),
    "gate_voltage": Slider(0.1, 10),
    "detuning_energy": Slider(-4, 2, log=False, unit=MICRO_EV),
    "frequency": Slider(1e7, 1e9),
    "resistance": Slider(3e4, 2e7),
    "mass": Slider(1e-17, 1e-14),
    "bias": Slider(580e-6, 900e-6),
    "josephson_energy": Slider(0.05, 40, unit=MICRO_EV),
    "charging_energy": Slider(50, 290, unit=MICRO_EV),
    "gap": Slider(150, 250, unit=MICRO_EV),
    "gate_capacitance": Slider(5e-18, 200e-18),
    "distance": Slider(20e-9, 500e-9),
    "rates": {"ohmic": "ohmic", "BCS": "bcs"},
}
# Naik et al., Nature 443, 193 (2006), and its supplement. Cooper pairs cross the first junction
# and quasiparticles the second; the bias is the one at which the BCS formula gives their rates.
# The mass, the gate voltage and Q are assumed. E_C and d are the same as in the paper's proposal.
NAIK = {
    "frequency": "22 MHz",
    "bias": "600 µV",
    "resistance": "44.5 kΩ",
    "josephson_energy": "13 µeV",
    "gap": "192 µeV",
    "gate_capacitance": "33.6 aF",
    "rates": "bcs",
    "gate_voltage": "10 V",
    "quality_factor": 1e5,
}
