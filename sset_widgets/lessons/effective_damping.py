"""The paper's figure 3: gain against amplitude, and the limit cycles where it meets the loss."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator, NonNegativeFloat

from ..charts import Chart, Figure, Series, broken
from ..charts.words import listed
from ..device import Device
from ..formatting import format_number
from ..inputs import Array, Number, read_numbers
from ..meanfield.cycles import limit_cycles
from ..meanfield.harmonics import effective_damping
from ..model import Model
from .base import Drawing, Lesson, Slider, option
from .common.cycles import FIGURE_4, Cycles, about_cycles, amplitude_grid, gain_chart
from .common.waveforms import Swing, Waveform, waveform_chart

_Dampings = Annotated[tuple[NonNegativeFloat, ...], BeforeValidator(read_numbers)]


class EffectiveDamping(Lesson):
    """The paper's figure 3: gain, loss and limit cycles. A click chooses an amplitude."""

    amplitude: Number = option(2.4, "chosen amplitude A/x_s", ge=0)
    amplitude_max: Number = option(0.0, "end of the axis (0: automatic)", ge=0)
    gamma_lines: _Dampings = option((0.005,), "more lines of γ_ext/Γ", max_length=20)

    main = ("gamma_ext", "kappa", "detuning", "omega", "amplitude")
    controls = {"amplitude": Slider(0.1, 200)}
    presets = {
        "Figure 3: three cycles": {},
        "Figure 3: one cycle": {"gamma_ext": 0.005, "gamma_lines": 0.001},
        "A far cycle beside stable rest": {
            **FIGURE_4,
            "detuning": -0.6,
            "amplitude": 37.1,
            "gamma_lines": (),
        },
        "Figure 6": {
            **dict(Device().model),
            "gamma_ext": 2.25e-5,
            "gamma_lines": 5e-6,
            "amplitude": 3900,
            "amplitude_max": 1e4,
        },
    }

    def draw(self, model: Model) -> Drawing:
        damping = _gather(model, self.amplitude, self.amplitude_max)
        yield _figure(model, damping, self.gamma_lines)


class _Damping(NamedTuple):
    """γ_SSET along the axis by both methods, its cycles, and a closer look at one amplitude."""

    amplitude: Array
    fourier: Array
    bessel: Array
    cycles: Cycles
    chosen_amplitude: float
    chosen_gamma: float
    chosen_charge: Waveform


def _gather(model: Model, chosen: float, top: float) -> _Damping:
    cycles = limit_cycles(model)
    amplitude = amplitude_grid(model, cycles, top)
    return _Damping(
        amplitude=amplitude,
        fourier=effective_damping(model, amplitude, "fourier"),
        bessel=effective_damping(model, amplitude, "bessel"),
        cycles=cycles,
        chosen_amplitude=chosen,
        chosen_gamma=float(effective_damping(model, chosen)),
        chosen_charge=Swing.of(model, chosen).waveform("charge"),
    )


def _figure(model: Model, damping: _Damping, gamma_lines: Sequence[float]) -> Figure:
    charts = [_chart(model, damping, gamma_lines), waveform_chart(damping.chosen_charge)]
    own = Figure(
        tabs={"Gain and loss": charts},
        findings=[_balance(model, damping.chosen_amplitude, damping.chosen_gamma)],
        numbers={
            "amplitudes": [cycle.amplitude for cycle in damping.cycles],
            "stable": [cycle.stable for cycle in damping.cycles],
            "gamma_sset": damping.chosen_gamma,
        },
    )
    cycles = about_cycles(model, damping.cycles)
    return Figure.of(answer=cycles.answer, parts=[cycles, own])


def _choose_amplitude(x: float, _y: float) -> dict[str, float]:
    return {"amplitude": max(x, 0)}


def _chart(model: Model, damping: _Damping, gamma_lines: Sequence[float]) -> Chart:
    amplitude = damping.amplitude
    ends = amplitude[[0, -1]]
    lines_x = broken([ends for _ in gamma_lines])
    lines_y = broken([gamma_ext * ends for gamma_ext in gamma_lines])
    chosen_gain = -damping.chosen_gamma * damping.chosen_amplitude
    others = [
        Series(f"γ_ext = {listed(gamma_lines, 3)}", lines_x, lines_y, "grey", "dotted"),
        Series("gain, Bessel", amplitude, -damping.bessel * amplitude, "orange", "dashed"),
        Series("chosen amplitude", [damping.chosen_amplitude], [chosen_gain], "pink", "diamond"),
    ]
    chart = gain_chart(model, damping.cycles, *others, amplitude=amplitude, gamma=damping.fourier)
    return replace(chart, shape="wide", click=_choose_amplitude)


def _balance(model: Model, amplitude: float, gamma_sset: float) -> str:
    """Gain against loss at one amplitude, as a sentence."""
    net_gain = -(gamma_sset + model.gamma_ext)
    if net_gain > 0:
        trend = "grows"
    elif net_gain < 0:
        trend = "shrinks"
    else:
        trend = "stays as it is"
    gain = format_number(-gamma_sset * amplitude, "Γx_s", 4)
    loss = format_number(model.gamma_ext * amplitude, "Γx_s", 4)
    return (
        f"At A = {format_number(amplitude, 'x_s', 4)} the gain is {gain} and the loss {loss}, "
        f"so the swing {trend}."
    )
