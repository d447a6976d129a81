"""The controls, preset, charts and words that the lessons in laboratory units share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import e

from ...charts import Axis, Chart, Series, Shade, figures, upright
from ...charts.words import listed
from ...formatting import prefixed
from ...inputs import Array
from ...laboratory.assumptions import Assumption
from ..base import Control, Slider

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
    "dephasing_rate": Slider(0, 5000, log=False, unit=1e6),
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


class Scan(NamedTuple):
    """An x axis that several charts share. A click at x sets `field` to `size` times x."""

    label: str
    x: Array
    chosen: float
    field: str
    size: float
    shades: Sequence[Shade] = ()

    def chart(
        self, title: str, label: str, unit: str, lines: list[Any], caption: str, top: float = np.inf
    ) -> Chart:
        """Each line is a label, values in SI, and a look. The y axis ends at `top` at most."""
        values = np.fmin(np.nan_to_num([line[1] + 0 * self.x for line in lines]), top)
        size, symbol = prefixed(abs(values).max(), unit)
        name = f"{label}, in {symbol}".replace(" /", " 1/") if unit else label
        y = Axis.around(name, 0, values / size)
        x = Axis(self.label, self.x.min(), self.x.max())
        series = [Series(text, self.x, v / size + 0 * self.x, *look) for text, v, *look in lines]
        series.append(upright("chosen", [self.chosen] * bool(x.low <= self.chosen <= x.high)))
        more = {"shades": self.shades, "click": lambda x, _: {self.field: x * self.size}}
        return Chart.of(title, x, y, series, caption, **more)


def si(value: float, unit: str, digits: int = 3) -> str:
    """An SI value for a sentence or a table. A time beyond the age of the world is for ever."""
    if unit == "s" and value > 1e18:
        return "for ever"
    size, symbol = prefixed(value, unit)
    return f"{figures(value / size, digits)} {symbol}".strip() if np.isfinite(value) else "unknown"


def finite(**values: float) -> dict[str, Any]:
    """For a figure's numbers, in which what is unknown is None."""
    return {name: float(value) if np.isfinite(value) else None for name, value in values.items()}


def failures(checks: list[Assumption]) -> list[str]:
    """A warning that names the assumptions that fail, if any do."""
    failing = [f"{a.name} ({a.measure} = {figures(a.value, 2)})" for a in checks if not a.holds]
    text = "Take this only as a guide. The model assumes what this device does not give"
    return [f"{text}: {listed(failing, 9)}."] * bool(failing)
