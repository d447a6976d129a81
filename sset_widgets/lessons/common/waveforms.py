"""The island's charge and current over one swing, exactly and in the Bessel approximation."""

from typing import Literal, NamedTuple, Self

import numpy as np

from ...charts import Axis, Chart, Series
from ...formatting import format_number
from ...inputs import Array
from ...meanfield.harmonics import ChargeResponse, charge_response
from ...model import Model

_SAMPLES_PER_HARMONIC = 8
_LEAST_SAMPLES = 301
_MOST_SAMPLES = 4001

Quantity = Literal["charge", "current"]
_LABELS: dict[Quantity, str] = {"charge": "charge p₁ + 2p₂", "current": "current I/eΓ"}


class Swing(NamedTuple):
    """The island's response to one amplitude, by both methods."""

    fourier: ChargeResponse[float]
    bessel: ChargeResponse[float]

    @classmethod
    def of(cls, model: Model, amplitude: float) -> Self:
        return cls(
            fourier=charge_response(model, amplitude, "fourier"),
            bessel=charge_response(model, amplitude, "bessel"),
        )

    def waveform(self, quantity: Quantity) -> "Waveform":
        """One period of a quantity, sampled finely enough to draw."""
        harmonics = self.fourier.harmonics.shape[1]
        samples = min(max(_SAMPLES_PER_HARMONIC * harmonics, _LEAST_SAMPLES), _MOST_SAMPLES)
        phase = np.linspace(0, 1, samples)
        t = phase * 2 * np.pi / self.fourier.model.omega
        fourier, bessel = (r.charge(t) if quantity == "charge" else r.current(t) for r in self)
        return Waveform(
            quantity=quantity,
            amplitude=self.fourier.amplitude,
            phase=phase,
            fourier=fourier,
            bessel=bessel,
        )


class Waveform(NamedTuple):
    """A quantity against the time in periods, `phase`, by both methods."""

    quantity: Quantity
    amplitude: float
    phase: Array
    fourier: Array
    bessel: Array

    @property
    def bessel_error(self) -> float:
        """The largest miss of the approximation, as a share of the highest exact value."""
        return float(abs(self.bessel - self.fourier).max() / (self.fourier.max() or 1))


def waveform_chart(waveform: Waveform) -> Chart:
    """Both methods, over the resonator's own motion."""
    phase = waveform.phase
    exact = waveform.fourier
    motion = exact.mean() + np.ptp(exact) / 2 * np.cos(2 * np.pi * phase)
    series = [
        Series("Fourier", phase, exact),
        Series("Bessel", phase, waveform.bessel, "orange", "dashed"),
        Series("resonator x(t), rescaled", phase, motion, "grey", "dotted"),
    ]
    # Where the approximation fails, it must not flatten the exact curve.
    bessel_in_view = np.minimum(waveform.bessel, 2 * exact.max()).clip(0)
    amplitude = format_number(waveform.amplitude, "x_s", 4)
    return Chart.of(
        title=f"{waveform.quantity.capitalize()} at A = {amplitude}",
        x="time, in periods",
        y=Axis.around(_LABELS[waveform.quantity], 0, exact, motion, bessel_in_view),
        series=series,
        caption=f"The island's {waveform.quantity} over one swing: exact (Fourier), and "
        "approximate (Bessel).",
    )
