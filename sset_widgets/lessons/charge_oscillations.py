"""The paper's figure 2: the island's charge over one period of the resonator."""

from .. import Model, charge_response
from ..charts import Figure, figures
from ..charts.words import count
from ..inputs import Number
from ..meanfield.harmonics import charge_maxima, drive_of
from .base import Drawing, Lesson, Slider, option
from .common.cycles import waveform_chart

_FIGURE_2 = {"i": 2.4, "ii": 9.4, "iii": 21.8, "iv": 40.7}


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
        exact, bessel = (charge_response(model, self.amplitude, m) for m in ("fourier", "bessel"))
        charts = [waveform_chart(exact, bessel, what) for what in ("charge", "current")]
        fourier, approximate = (series.y for series in charts[0].series[:2])
        miss = float(abs(approximate - fourier).max() / (fourier.max() or 1))
        maxima, current = charge_maxima(exact), float(exact.mean_current)
        omega_e = float(drive_of(model).delta_0 + model.g * self.amplitude)
        findings = [
            f"The charge has {count(maxima, 'maximum', 'maxima')} in a period, and the mean "
            f"current is {figures(current)} eΓ.",
            f"With E_J = {figures(model.e_j, 2)} ħΓ, the Bessel approximation misses the charge by "
            f"up to {figures(100 * miss, 2)} % of its highest value.",
            f"At the resonator's outer turning point the coherence turns at ω_e = "
            f"{figures(omega_e)} Γ, which is {figures(omega_e / model.omega, 3)} times ω.",
        ]
        numbers = {"maxima": maxima, "omega_e": omega_e}
        numbers |= {"mean_current": current, "bessel_error": miss}
        headline = {"maxima in a period": str(maxima), "mean current": f"{figures(current)} eΓ"}
        yield Figure({"One period": charts}, findings, numbers=numbers, headline=headline)
