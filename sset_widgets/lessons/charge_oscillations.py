"""The paper's figure 2: the island's charge over one period of the resonator."""

from collections.abc import Iterator

from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import figures
from ..inputs import Number
from ..meanfield.response import charge_maxima, charge_response, drive_of
from ..model import Model
from .base import Lesson, count
from .cycle_charts import waveform_chart


class Oscillations(Lesson):
    amplitude: Number = Field(default=2.4, ge=0, description="amplitude A/x_s")

    def check(self, model: Model) -> None:
        """Any model will do."""

    def draw(self, model: Model) -> Iterator[Figure]:
        exact = charge_response(model, self.amplitude)
        bessel = charge_response(model, self.amplitude, "bessel")
        charts = [waveform_chart(exact, bessel, what) for what in ("charge", "current")]
        fourier, approximate = (series.y for series in charts[0].series[:2])
        miss = float(abs(approximate - fourier).max() / (fourier.max() or 1))
        maxima = charge_maxima(exact)
        omega_e = float(drive_of(model).delta_0 + model.g * self.amplitude)
        findings = [
            f"The charge has {count(maxima, 'maximum', 'maxima')} in a period. At the resonator's "
            f"outer turning point the coherence turns at ω_e = {figures(omega_e)} Γ, which is "
            f"{figures(omega_e / model.omega, 3)} times ω.",
            f"The mean current is {figures(exact.mean_current)} eΓ. With E_J = "
            f"{figures(model.e_j, 2)} ħΓ, the Bessel approximation misses the charge by up to "
            f"{figures(100 * miss, 2)} % of its highest value.",
        ]
        numbers = {
            "maxima": maxima,
            "omega_e": omega_e,
            "mean_current": float(exact.mean_current),
            "bessel_error": miss,
        }
        yield Figure(charts, findings, numbers=numbers)
