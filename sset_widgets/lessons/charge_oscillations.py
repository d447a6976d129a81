"""The paper's figure 2: the island's charge over one period of the resonator."""

from typing import NamedTuple

import numpy as np

from ..charts import Figure
from ..charts.words import count
from ..formatting import format_number
from ..inputs import Number
from ..meanfield.fraction import drive_of
from ..meanfield.harmonics import ChargeResponse
from ..model import Model
from .base import Drawing, Lesson, Slider, option
from .common.waveforms import Swing, Waveform, waveform_chart

_FIGURE_2 = {"i": 2.4, "ii": 9.4, "iii": 21.8, "iv": 40.7}  # the amplitude in each of its panels
_SAMPLES_PER_HARMONIC = 64
_ROUND_OFF = 1e-10  # of the mean charge, in each harmonic


class ChargeOscillations(Lesson):
    """The paper's figure 2: the charge and the current over a period."""

    amplitude: Number = option(2.4, "amplitude A/x_s", ge=0)

    main = ("amplitude", "detuning", "kappa", "omega", "josephson")
    controls = {"amplitude": Slider(0.1, 200)}
    presets = {f"Figure 2 ({n}): A = {a}": {"amplitude": a} for n, a in _FIGURE_2.items()}
    presets["A slow resonator"] = {"omega": 0.02, "amplitude": 9.4}

    def check(self, model: Model) -> None:
        """Any model will do."""

    def draw(self, model: Model) -> Drawing:
        yield _figure(model, _gather(model, self.amplitude))


class _Period(NamedTuple):
    """What happens in one period."""

    charge: Waveform
    current: Waveform
    mean_current: float
    maxima: int  # of the charge
    omega_e: float  # δ₀ + gA: how fast the coherence turns at the outer turning point


def _gather(model: Model, amplitude: float) -> _Period:
    swing = Swing.of(model, amplitude)
    return _Period(
        charge=swing.waveform("charge"),
        current=swing.waveform("current"),
        mean_current=float(swing.fourier.mean_current),
        maxima=_charge_maxima(swing.fourier),
        omega_e=float(drive_of(model).delta_0 + model.g * amplitude),
    )


def _charge_maxima(response: ChargeResponse[float]) -> int:
    """How many maxima the charge has in a period, leaving out ripples at round-off."""
    _, _, p1, p2 = response.harmonics[..., 0]
    charge = p1 + 2 * p2
    n = np.arange(len(charge))
    slope = np.fft.irfft(1j * n * charge, _SAMPLES_PER_HARMONIC * len(n), norm="forward")

    clear = abs(slope) > _ROUND_OFF * len(n) * charge[0].real
    rising = slope[clear] > 0
    falling_next = ~np.roll(rising, -1)
    return int(np.count_nonzero(rising & falling_next))


def _figure(model: Model, period: _Period) -> Figure:
    current = format_number(period.mean_current, "eΓ", 4)
    miss = period.charge.bessel_error
    findings = [
        f"The charge has {count(period.maxima, 'maximum', 'maxima')} in a period, and the mean "
        f"current is {current}.",
        f"With E_J = {format_number(model.e_j, 'ħΓ', 2)}, the Bessel approximation misses the "
        f"charge by up to {format_number(100 * miss, '%', 2)} of its highest value.",
        "At the resonator's outer turning point the coherence turns at "
        f"ω_e = {format_number(period.omega_e, 'Γ', 4)}, which is "
        f"{format_number(period.omega_e / model.omega)} times ω.",
    ]
    return Figure(
        tabs={"One period": [waveform_chart(period.charge), waveform_chart(period.current)]},
        findings=findings,
        numbers={
            "maxima": period.maxima,
            "omega_e": period.omega_e,
            "mean_current": period.mean_current,
            "bessel_error": miss,
        },
        headline={"maxima in a period": str(period.maxima), "mean current": current},
    )
