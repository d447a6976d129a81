"""Charts and sentences about the mean field that several lessons share."""

from collections.abc import Sequence

import numpy as np

from ..cache import cached
from ..charts.figure import Table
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
from ..meanfield.response import ChargeResponse, charge_response, effective_damping
from ..model import Model
from .base import count, listed

DETUNING = "detuning ΔE/eV_ds"
FIGURE_4 = {"kappa": 0.01, "gamma_ext": 0.002}


def choose_detuning(x: float, _: float) -> dict[str, float]:
    return {"detuning": x}


def cycles_if_any(model: Model) -> list[LimitCycle]:
    """The cycles, to lay over a chart; none where they cannot be found, as at γ_ext = 0."""
    (cycles,) = cycles_of_each([model])
    return [] if isinstance(cycles, ValueError) else cycles


def responses(model: Model, amplitude: float) -> tuple[ChargeResponse, ChargeResponse]:
    return charge_response(model, amplitude), charge_response(model, amplitude, "bessel")


def waveform_chart(exact: ChargeResponse, bessel: ChargeResponse, what: str = "charge") -> Chart:
    phase = np.linspace(0, 1, int(np.clip(8 * exact._harmonics.shape[1], 301, 4001)))
    t = phase * 2 * np.pi / exact.model.omega
    values, approximate = getattr(exact, what)(t), getattr(bessel, what)(t)
    motion = values.mean() + np.ptp(values) / 2 * np.cos(2 * np.pi * phase)
    label = "charge p₁ + 2p₂" if what == "charge" else "current I/eΓ"
    series = [
        Series("Fourier", phase, values),
        Series("Bessel", phase, approximate, ORANGE, "dashed"),
        Series("resonator x(t), rescaled", phase, motion, GREY, "dotted"),
    ]
    y = Axis.around(label, 0, values, motion, np.minimum(approximate, 2 * values.max()).clip(0))
    title = f"{what.capitalize()} at A = {figures(exact.amplitude)} x_s"
    caption = f"The island's {what} over one swing: exact (Fourier), and approximate (Bessel)."
    return Chart(title, Axis("time, in periods", 0, 1), y, series, caption=caption)


def amplitude_grid(model: Model, cycles: Sequence[LimitCycle], top: float = 0) -> Array:
    """From 0 to past the last cycle and the first few peaks of the gain, or to `top`."""
    if not top:
        swing = max(22.6 * model.omega, 2 * (abs(model.delta) + model.rate_21))
        top = max([swing / model.g if model.g else 45, *(1.15 * c.amplitude for c in cycles)])
    z = model.g * top / model.omega if model.omega > model.rate_21 / 15 else 0
    return np.linspace(0, top, int(np.clip(4 * z, 500, 4000)))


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
    loss, stable = model.gamma_ext * at, np.array([cycle.stable for cycle in cycles], bool)
    series = [
        Series("gain, Fourier", amplitude, gain, BLUE),
        Series(f"loss, γ_ext = {figures(model.gamma_ext, 3)}", ends, model.gamma_ext * ends, GREY),
        *others,
        Series("stable cycle", at[stable], loss[stable], GREEN, "filled"),
        Series("unstable cycle", at[~stable], loss[~stable], RED, "hollow"),
    ]
    curves = [np.clip(s.y, 2 * gain.min(), 2 * gain.max()) for s in others if np.size(s.y) > 99]
    y = Axis.around("gain −γ_SSET A and loss γ_ext A, in Γx_s", gain, *curves)
    caption = "A swing grows where the gain is above the loss. A limit cycle lies at each crossing."
    return Chart("Gain and loss", Axis("amplitude A/x_s", 0, ends[1]), y, series, caption=caption)


def branch_series(
    branches: Sequence[Branch], stable: bool, label: str, colour: str, style: Style, column: int = 1
) -> Series:
    """The branches of one stability as one series: of quanta, or for column 2 of current."""
    curves = [np.array(branch.points) for branch in branches if branch.stable == stable]
    x, y = broken([c[:, 0] for c in curves]), broken([c[:, column] for c in curves])
    return Series(label, x, y, colour, style)


@cached
def detuning_range(model: Model) -> tuple[float, float]:
    """A range of ΔE/eV_ds that holds the first resonances and, within reason, all their cycles."""
    low = -max(min(1.5 + 3.5 * model.omega, 5), 1.4 * model.omega) / model.ev
    for _ in range(3):
        if not cycles_if_any(model.replace(detuning=low)):
            break
        low *= 1.3
    return float(f"{low:.2g}"), float(f"{-low / 7:.1g}")


def cycles_sentence(model: Model, cycles: Sequence[LimitCycle], at: str = "") -> str:
    stable = [cycle.amplitude for cycle in cycles if cycle.stable]
    rest = "stable" if fixed_points(model)[0].stable else "unstable"
    where = f", at A = {listed(stable)} x_s" if stable else ""
    found = count(len(stable), "stable limit cycle")
    return f"{f'At {at}, rest' if at else 'Rest'} is {rest}, and the mean field has {found}{where}."


def cycles_headline(cycles: Sequence[LimitCycle]) -> dict[str, str]:
    stable = [f"{figures(cycle.amplitude, 3)} x_s" for cycle in cycles if cycle.stable]
    return {"stable oscillations": str(len(stable)), "their amplitudes": listed(stable) or "none"}


def cycles_table(cycles: Sequence[LimitCycle], where: str = "") -> Table:
    rows = [
        ["stable" if c.stable else "unstable"]
        + [figures(value, 5) for value in (c.amplitude, c.quanta, c.current)]
        for c in cycles
    ]
    return Table(f"Limit cycles{where}", ["", "A/x_s", "quanta n", "current I/eΓ"], rows)


def coupling_note(model: Model) -> list[str]:
    root = figures(model.kappa**0.5, 2)
    note = f"The mean field is quantitative for √κ up to about 0.1, so at {root} it is a guide."
    return [note] if model.kappa > 0.11**2 else []


def caveats(model: Model) -> list[str]:
    """Where the averaged theory is outside its own assumptions."""
    found = []
    if len(points := fixed_points(model)) > 1:
        found.append(
            f"There are {len(points)} fixed points. "
            "Only cycles about the one nearest x = 0 are found."
        )
    damping = max(model.gamma_ext, abs(effective_damping(model, 0)))
    fastest = damping / min(model.omega, model.rate_21)
    if fastest > 0.2:
        found.append(
            f"The damping is {figures(fastest, 2)} times the smaller of ω and Γ₂. Averaging over a "
            "period assumes that it is far less, so the cycles are only a guide."
        )
    return found
