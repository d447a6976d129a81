"""The controls, the preset and the charts that the lessons in laboratory units share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.constants import e

from ...charts import Axis, Chart, Series, Shade, upright
from ...charts.spec import Click
from ...inputs import Array
from ..controls import Control, Slider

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
    """An x axis that several charts share, with the chosen point on it."""

    axis: Axis
    x: Array
    chosen: float
    click: Click
    shades: Sequence[Shade] = ()

    def line(
        self, label: str, values: Array | float, colour: str = "blue", style: str = "solid"
    ) -> Series:
        """A curve along the scan, or a level line."""
        return Series(label, self.x, values + np.zeros(len(self.x)), colour, style)

    def chart(
        self,
        title: str,
        label: str,
        unit: str,
        series: Sequence[Series],
        caption: str,
        top: float = math.inf,
    ) -> Chart:
        """A chart whose y axis holds 0 and the series, which are in SI, but ends at `top`."""
        y = Axis.around(label, 0, *(np.minimum(each.y, top) for each in series), unit=unit)
        in_view = [self.chosen] if self.axis.low <= self.chosen <= self.axis.high else []
        drawn = [*series, upright("chosen", in_view)]
        return Chart.of(title, self.axis, y, drawn, caption, shades=self.shades, click=self.click)


def known(value: float) -> float | None:
    """For a figure's numbers, in which what is unknown is None."""
    return float(value) if math.isfinite(value) else None
