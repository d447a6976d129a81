"""Charts and sentences that several lessons share: about the cycles, then the steady state."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import Model, effective_damping, fixed_points
from ...charts import Axis, Chart, Figure, Series, Table, broken, figures
from ...charts.words import count, listed
from ...inputs import Array
from ...laboratory.assumptions import caveats
from ...meanfield.cycles import Branch, LimitCycle, cycles_of_each
from ...meanfield.harmonics import ChargeResponse
from ...parallel.cache import cached

Cycles = Sequence[LimitCycle]
DETUNING = "detuning ΔE/eV_ds"
FIGURE_4 = {"kappa": 0.01, "gamma_ext": 0.002}
KINDS = ((True, "stable cycle", "green", "solid"), (False, "unstable cycle", "red", "dashed"))


def choose_detuning(x: float, _: float) -> dict[str, float]:
    return {"detuning": x}


def cycles_if_any(model: Model) -> list[LimitCycle]:
    """The cycles, to lay over a chart; none where they cannot be found, as at γ_ext = 0."""
    (cycles,) = cycles_of_each([model])
    return [] if isinstance(cycles, ValueError) else cycles


def waveform_chart(exact: ChargeResponse, bessel: ChargeResponse, what: str = "charge") -> Chart:
    phase = np.linspace(0, 1, int(np.clip(8 * exact._harmonics.shape[1], 301, 4001)))
    values, rough = (getattr(r, what)(phase * 2 * np.pi / r.model.omega) for r in (exact, bessel))
    motion = values.mean() + np.ptp(values) / 2 * np.cos(2 * np.pi * phase)
    series = [
        Series("Fourier", phase, values),
        Series("Bessel", phase, rough, "orange", "dashed"),
        Series("resonator x(t), rescaled", phase, motion, "grey", "dotted"),
    ]
    label = "charge p₁ + 2p₂" if what == "charge" else "current I/eΓ"
    y = Axis.around(label, 0, values, motion, np.minimum(rough, 2 * values.max()).clip(0))
    title = f"{what.capitalize()} at A = {figures(exact.amplitude)} x_s"
    caption = f"The island's {what} over one swing: exact (Fourier), and approximate (Bessel)."
    return Chart.of(title, "time, in periods", y, series, caption)


def amplitude_grid(model: Model, cycles: Cycles, top: float = 0) -> Array:
    """From 0 to past the last cycle and the first few peaks of the gain, or to `top`."""
    if not top:
        swing = max(22.6 * model.omega, 2 * (abs(model.delta) + model.rate_21))
        top = max([swing / model.g if model.g else 45, *(1.15 * c.amplitude for c in cycles)])
    z = model.g * top / model.omega if model.omega > model.rate_21 / 15 else 0
    return np.linspace(0, top, int(np.clip(4 * z, 500, 4000)))


def gain_chart(
    model: Model, cycles: Cycles, *others: Series, amplitude: Any = None, gamma: Any = None
) -> Chart:
    """The SSET's gain against the external loss: cycles lie where they cross."""
    amplitude = amplitude_grid(model, cycles) if amplitude is None else amplitude
    gamma = effective_damping(model, amplitude) if gamma is None else gamma
    gain, loss = -gamma * amplitude, model.gamma_ext
    ends, at = amplitude[[0, -1]], np.array([cycle.amplitude for cycle in cycles])
    stable = np.array([cycle.stable for cycle in cycles], bool)
    series = [
        Series("gain, Fourier", amplitude, gain),
        Series(f"loss, γ_ext = {figures(loss, 3)}", ends, loss * ends, "grey"),
        *others,
        Series("stable cycle", at[stable], loss * at[stable], "green", "filled"),
        Series("unstable cycle", at[~stable], loss * at[~stable], "red", "hollow"),
    ]
    curves = [np.clip(s.y, 2 * gain.min(), 2 * gain.max()) for s in others if s.x is amplitude]
    y = Axis.around("gain −γ_SSET A and loss γ_ext A, in Γx_s", gain, *curves)
    caption = "A swing grows where the gain is above the loss. A limit cycle lies at each crossing."
    return Chart.of("Gain and loss", Axis("amplitude A/x_s", *ends), y, series, caption)


def branch_series(
    branches: Sequence[Branch], stable: bool, label: str, *look: str, column: int = 1
) -> Series:
    """The branches of one stability as one series: of quanta, or for column 2 of current."""
    curves = [np.array(branch.points) for branch in branches if branch.stable == stable]
    x, y = broken([c[:, 0] for c in curves]), broken([c[:, column] for c in curves])
    return Series(label, x, y, *look)


@cached
def detuning_range(model: Model) -> tuple[float, float]:
    """A range of ΔE/eV_ds that holds the first resonances and, within reason, all their cycles."""
    low = -max(min(1.5 + 3.5 * model.omega, 5), 1.4 * model.omega) / model.ev
    for _ in range(3):
        if not cycles_if_any(model.replace(detuning=low)):
            break
        low *= 1.3
    return float(f"{low:.2g}"), float(f"{-low / 7:.1g}")


def about_cycles(model: Model, cycles: Cycles, at: str = "") -> Figure:
    """The cycles in a sentence, a table and a headline, and how far they can be trusted."""
    stable = [cycle.amplitude for cycle in cycles if cycle.stable]
    rest = "stable" if fixed_points(model)[0].stable else "unstable"
    findings = [
        f"{f'At {at}, rest' if at else 'Rest'} is {rest}, and the mean field has "
        f"{count(len(stable), 'stable limit cycle')}"
        + (f", at A = {listed(stable)} x_s." if stable else ".")
    ]
    if model.kappa > 0.11**2:
        limit = "The mean field is quantitative for √κ up to about 0.1"
        findings.append(f"{limit}, so at {figures(model.kappa**0.5, 2)} it is a guide.")
    rows = [
        ["stable" if c.stable else "unstable"]
        + [figures(value, 5) for value in (c.amplitude, c.quanta, c.current)]
        for c in cycles
    ]
    header = ["", "A/x_s", "quanta n", "current I/eΓ"]
    tables = [Table(f"Limit cycles{at and f' at {at}'}", header, rows)]
    sizes = f"{listed(stable)} x_s" if stable else "none"
    headline = {"stable oscillations": str(len(stable)), "their amplitudes": sizes}
    return Figure({}, findings, tables, caveats(model), {"stable_cycles": len(stable)}, headline)
