"""Charts and sentences about the mean field that several lessons share."""

from collections.abc import Sequence

import numpy as np

from ..charts.spec import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    Axis,
    Chart,
    Series,
    Style,
    broken,
    figures,
)
from ..inputs import Array
from ..meanfield.branches import Branch
from ..meanfield.cycles import LimitCycle, cycles_of_each
from ..meanfield.equations import fixed_points
from ..meanfield.response import ChargeResponse, effective_damping
from ..model import Model
from .base import count, listed

PHASE = Axis("time, in periods", 0, 1)


def period_samples(response: ChargeResponse) -> tuple[Array, Array]:
    """Fractions of a period, enough to resolve the charge's ringing, and the times."""
    phase = np.linspace(0, 1, int(np.clip(8 * response._harmonics.shape[1], 301, 4001)))
    return phase, phase * 2 * np.pi / response.model.omega


def waveform_chart(exact: ChargeResponse, bessel: ChargeResponse, what: str = "charge") -> Chart:
    phase, t = period_samples(exact)
    values, approximate = getattr(exact, what)(t), getattr(bessel, what)(t)
    motion = values.mean() + np.ptp(values) / 2 * np.cos(2 * np.pi * phase)
    label = "charge p₁ + 2p₂" if what == "charge" else "current I/eΓ"
    series = [
        Series("Fourier", phase, values),
        Series("Bessel", phase, approximate, ORANGE, "dashed"),
        Series("resonator x(t), rescaled", phase, motion, GREY, "dotted"),
    ]
    y = Axis.around(label, 0, values, motion, np.minimum(approximate, 2 * values.max()).clip(0))
    name = "Island charge" if what == "charge" else "Current"
    return Chart(f"{name} at A = {figures(exact.amplitude)} x_s", PHASE, y, series)


def amplitude_grid(model: Model, cycles: Sequence[LimitCycle], top: float = 0) -> Array:
    """From 0 to past the last cycle and the first few peaks of the gain, or to `top`."""
    if not top:
        swing = max(22.6 * model.omega, 2 * (abs(model.delta) + model.rate_21))
        top = max([swing / model.g if model.g else 45, *(1.15 * c.amplitude for c in cycles)])
    z = model.g * top / model.omega if model.omega > model.rate_21 / 15 else 0
    return np.linspace(0, top, int(np.clip(4 * z, 500, 4000)))


def cycle_points(cycles: Sequence[LimitCycle], x: Array, y: Array) -> list[Series]:
    stable = np.array([cycle.stable for cycle in cycles], bool)
    return [
        Series("stable cycle", x[stable], y[stable], GREEN, "filled"),
        Series("unstable cycle", x[~stable], y[~stable], RED, "hollow"),
    ]


def gain_chart(
    model: Model,
    cycles: Sequence[LimitCycle],
    amplitude: Array,
    gamma: Array | None = None,
    others: Sequence[Series] = (),
) -> Chart:
    """The SSET's gain against the external loss: cycles lie where they cross."""
    gain = -(effective_damping(model, amplitude) if gamma is None else gamma) * amplitude
    ends, at = amplitude[[0, -1]], np.array([cycle.amplitude for cycle in cycles])
    loss = Series(
        f"loss, γ_ext = {figures(model.gamma_ext, 3)}", ends, model.gamma_ext * ends, GREY
    )
    curves = [np.clip(s.y, 2 * gain.min(), 2 * gain.max()) for s in others if np.size(s.y) > 3]
    return Chart(
        "Gain and loss",
        Axis("amplitude A/x_s", 0, amplitude[-1]),
        Axis.around("gain −γ_SSET·A/Γx_s", gain, *curves),
        [
            Series("gain, Fourier", amplitude, gain, BLUE),
            loss,
            *others,
            *cycle_points(cycles, at, model.gamma_ext * at),
        ],
    )


def branch_series(
    branches: Sequence[Branch], stable: bool, label: str, colour: str, style: Style, column: int = 1
) -> Series:
    """The branches of one stability as one series: of quanta, or for column 2 of current."""
    curves = [np.array(branch.points) for branch in branches if branch.stable == stable]
    return Series(
        label,
        broken([c[:, 0] for c in curves]),
        broken([c[:, column] for c in curves]),
        colour,
        style,
    )


def detuning_range(model: Model) -> tuple[float, float]:
    """A range of ΔE/eV that holds the first resonances and, within reason, all their cycles."""
    low = -max(min(1.5 + 3.5 * model.omega, 5), 1.4 * model.omega) / model.ev
    for _ in range(3):
        (cycles,) = cycles_of_each([model.replace(detuning=low)])
        if not cycles or isinstance(cycles, ValueError):
            break
        low *= 1.3
    return float(f"{low:.2g}"), float(f"{-low / 7:.1g}")


def cycles_sentence(model: Model, cycles: Sequence[LimitCycle]) -> str:
    stable = [cycle.amplitude for cycle in cycles if cycle.stable]
    rest = "stable" if fixed_points(model)[0].stable else "unstable"
    where = f", at A = {listed(stable)} x_s" if stable else ""
    return (
        f"The fixed point is {rest}, and the averaged theory has "
        f"{count(len(stable), 'stable limit cycle')}{where}."
    )


def caveats(model: Model) -> list[str]:
    """Where the averaged theory is outside its own assumptions."""
    found = []
    if len(points := fixed_points(model)) > 1:
        found.append(
            f"There are {len(points)} fixed points. "
            "Only cycles about the one nearest x = 0 are found."
        )
    fastest = max(model.gamma_ext, abs(effective_damping(model, 0))) / min(
        model.omega, model.rate_21
    )
    if fastest > 0.2:
        found.append(
            f"The damping is {figures(fastest, 2)} times the smaller of ω and Γ₂. Averaging over a "
            "period assumes that it is far less, so the cycles are only a guide."
        )
    return found
