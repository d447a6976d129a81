"""A tab for each measured variable: the data under the model, and the residuals."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...charts import Axis, Chart, Series, upright
from ...formatting import format_number
from ...inputs import Array
from .results import Curves

if TYPE_CHECKING:
    import xarray


class Quantity(NamedTuple):
    tab: str
    label: str
    unit: str


QUANTITIES = {
    "current": Quantity("Current", "current", "A"),
    "frequency": Quantity("Frequency", "frequency", "Hz"),
    "linewidth": Quantity("Linewidth", "linewidth", "Hz"),
    "mode_temperature": Quantity("Temperature", "temperature of the mode", "K"),
}
_NARROW = 0.01  # values that span less than this fraction of their size are counted from an origin
_COLOURS_OF_OTHERS = ("green", "pink", "red")


def _from_origin(label: str, values: Array, unit: str) -> tuple[str, float]:
    """An axis's label and zero. Tick labels such as 100.00412 would be hard to tell apart."""
    middle = float(np.median(values))
    spread = float(np.ptp(values))
    if not 0 < spread < _NARROW * abs(middle):
        return label, 0.0
    step = 10 ** np.ceil(np.log10(spread))
    origin = step * round(middle / step)
    digits = int(np.ceil(np.log10(abs(origin) / step))) + 1
    sign = "−" if origin > 0 else "+"
    return f"{label} {sign} {format_number(abs(origin), unit, digits)}", float(origin)


def _set_resonance(origin: float, x: float, _y: float) -> dict[str, float]:
    return {"resonance": x + origin}


def _tab(
    name: str, points: "xarray.Dataset", models: Sequence[Curves], fitted: bool
) -> list[Chart]:
    quantity = QUANTITIES[name]
    data = np.asarray(points[name])
    gate_label, gate_origin = _from_origin("gate voltage", np.asarray(points["gate"]), "V")
    gate = np.asarray(points["gate"]) - gate_origin
    x = Axis(gate_label, gate.min(), gate.max(), unit="V")
    label, origin = _from_origin(quantity.label, data, quantity.unit)

    series = [Series("data", gate, data - origin, "blue", "small")]
    misses = []
    resonances = []
    for model in models[:1]:
        kind = "fit" if fitted else "model, not fitted"
        series.append(Series(kind, gate, model.values[name] - origin, "orange"))
        misses.append(Series(f"data − {kind}", gate, data - model.values[name], "blue", "small"))
        resonances = [v for v in [model.resonance - gate_origin] if x.low <= v <= x.high]
    for number, (model, colour) in enumerate(zip(models[1:], _COLOURS_OF_OTHERS, strict=False), 2):
        curve = model.values[name] - origin
        series.append(Series(f"solution {number}", gate, curve, colour, "dashed"))

    over = Chart.of(
        f"The {quantity.label}",
        x,
        Axis.around(label, *(each.y for each in series), unit=quantity.unit),
        [*series, upright("resonance", resonances)],
        f"The {quantity.label} in the file, and that of the model. The dotted line is ΔE = 0.",
        click=None if fitted else partial(_set_resonance, gate_origin),
    )
    sizes = [np.abs(each.y).max() for each in misses] or [np.ptp(data)]
    residuals = Chart.of(
        "Residuals",
        x,
        Axis.around("data − model", sizes, np.negative(sizes), unit=quantity.unit),
        [Series("", [x.low, x.high], [0, 0], "grey", "thin"), *misses],
        "What the model misses. Noise alone scatters evenly about zero, with no streaks.",
    )
    return [over, residuals]


def tabs(
    points: "xarray.Dataset", models: Sequence[Curves], fitted: bool
) -> dict[str, list[Chart]]:
    """The first model is drawn with its residuals, and the others beside it."""
    return {
        quantity.tab: _tab(name, points, models, fitted)
        for name, quantity in QUANTITIES.items()
        if name in points
    }
