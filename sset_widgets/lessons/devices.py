"""The controls, preset and words that the lessons in laboratory units share."""

from scipy.constants import e

from ..charts.spec import figures
from ..laboratory.assumptions import Assumption
from ..units import prefixed
from .base import listed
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
    "charge_noise": Slider(1e-6, 1e-2),
    "dephasing_rate": Slider(0, 5e9, log=False, unit=1e6),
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


def si(value: float, unit: str, digits: int = 3) -> str:
    """An SI value for a sentence or a table. A time beyond the age of the world is for ever."""
    size, symbol = prefixed(value, unit)
    return "for ever" if unit == "s" and value > 1e18 else f"{figures(value / size, digits)} {symbol}"


def percent(share: float) -> str:
    if 0.005 < share < 0.995:
        return f"{100 * share:.0f} %"
    return "nearly all" if share > 0.5 else "almost none"


def failures(checks: list[Assumption]) -> list[str]:
    """A warning that names the assumptions that fail, if any do."""
    failing = [f"{a.name} ({a.measure} = {figures(a.value, 2)})" for a in checks if not a.holds]
    text = f"Take this only as a guide: the model assumes {listed(failing, 9)}, which fail here."
    return [text.replace("which fail", "which fails") if len(failing) == 1 else text] * bool(failing)
