"""Charts and sentences about limit cycles, which several lessons share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...assumptions import caveats
from ...charts import Axis, Chart, Choose, Figure, Series, Table, broken
from ...charts.words import count, listed
from ...errors import SolverLimitError
from ...formatting import format_number
from ...inputs import Array
from ...meanfield.branches import Branch
from ...meanfield.cycles import LimitCycle, limit_cycles
from ...meanfield.equations import fixed_points
from ...meanfield.harmonics import effective_damping
from ...model import Model
from ...parallel.cache import cached

Cycles = Sequence[LimitCycle]


class Kind(NamedTuple):
    """How cycles of one stability are drawn."""

    stable: bool
    label: str
    colour: str
    style: str


KINDS = (
    Kind(stable=True, label="stable cycle", colour="green", style="solid"),
    Kind(stable=False, label="unstable cycle", colour="red", style="dashed"),
)
DETUNING = "detuning ΔE/eV_ds"
FIGURE_4 = {"kappa": 0.01, "gamma_ext": 0.002}
choose_detuning = Choose(x="detuning")

_SHORTEST_AXIS_IN_Z = 22.6  # z = gA/ω: the seven peaks of the paper's figure 3
_UNCOUPLED_AXIS = 45  # in x_s: that figure's own
_PAST_LAST_CYCLE = 1.15
_SLOWEST_WITH_WIGGLES = 1 / 15  # ω/Γ₂
_POINTS_PER_Z = 4
_LEAST_POINTS = 500
_MOST_POINTS = 4000

_WIDENING = 1.3  # of a range of detunings that ends among cycles
_MOST_WIDENINGS = 3
_QUANTITATIVE_KAPPA = 0.11**2


def cycles_if_any(model: Model) -> list[LimitCycle]:
    """The cycles, to lay over a chart; none where they cannot be found, as at γ_ext = 0."""
    try:
        return limit_cycles(model)
    except SolverLimitError:
        return []


@cached
def detuning_range(model: Model) -> tuple[float, float]:
    """A range of ΔE/eV_ds that holds the first resonances and, within reason, all their cycles."""
    # In ħΓ: three resonances, which are ω apart, or for a fast resonator only the first.
    three_resonances = min(1.5 + 3.5 * model.omega, 5)
    first_resonance = 1.4 * model.omega
    low = -max(three_resonances, first_resonance) / model.ev
    for _ in range(_MOST_WIDENINGS):
        if not cycles_if_any(model.replace(detuning=low)):
            break
        low *= _WIDENING
    high = -low / 7  # a glimpse of the damped side
    return float(f"{low:.2g}"), float(f"{high:.1g}")


def amplitude_grid(model: Model, cycles: Cycles, top: float = 0) -> Array:
    """From 0 to past the last cycle and the first few peaks of the gain, or to `top`."""
    if not top:
        past_resonance = 2 * (abs(model.delta) + model.rate_21)
        swing = max(_SHORTEST_AXIS_IN_Z * model.omega, past_resonance)  # gA
        top = swing / model.g if model.g else _UNCOUPLED_AXIS
        if cycles:
            top = max(top, _PAST_LAST_CYCLE * cycles[-1].amplitude)

    points = _LEAST_POINTS
    if model.omega / model.rate_21 > _SLOWEST_WITH_WIGGLES:
        z = model.g * top / model.omega
        points = int(np.clip(_POINTS_PER_Z * z, _LEAST_POINTS, _MOST_POINTS))
    return np.linspace(0, top, points)


def gain_chart(
    model: Model,
    cycles: Cycles,
    *others: Series,
    amplitude: Array | None = None,
    gamma: Array | None = None,
) -> Chart:
    """The SSET's gain against the external loss: cycles lie where they cross.

    `gamma` is γ_SSET at each `amplitude`, if it is already known. Those of `others` that are drawn
    against that same array are gains too, and are kept in view.
    """
    if amplitude is None:
        amplitude = amplitude_grid(model, cycles)
    if gamma is None:
        gamma = effective_damping(model, amplitude)
    gain = -gamma * amplitude
    ends = amplitude[[0, -1]]
    stable = np.array([cycle.amplitude for cycle in cycles if cycle.stable])
    unstable = np.array([cycle.amplitude for cycle in cycles if not cycle.stable])

    gamma_ext = model.gamma_ext
    series = [
        Series("gain, Fourier", amplitude, gain),
        Series(f"loss, γ_ext = {format_number(gamma_ext)}", ends, gamma_ext * ends, "grey"),
        *others,
        Series("stable cycle", stable, gamma_ext * stable, "green", "filled"),
        Series("unstable cycle", unstable, gamma_ext * unstable, "red", "hollow"),
    ]
    # Where an approximation fails, it must not flatten the exact curve.
    other_gains = [other.y for other in others if other.x is amplitude]
    in_view = [np.clip(other, 2 * gain.min(), 2 * gain.max()) for other in other_gains]
    return Chart.of(
        title="Gain and loss",
        x=Axis("amplitude A/x_s", ends[0], ends[1]),
        y=Axis.around("gain −γ_SSET A and loss γ_ext A, in Γx_s", gain, *in_view),
        series=series,
        caption="A swing grows where the gain is above the loss. A limit cycle lies at each "
        "crossing.",
    )


def branch_series(
    branches: Sequence[Branch],
    stable: bool,
    label: str,
    colour: str = "blue",
    style: str = "solid",
    *,
    column: int = 1,
) -> Series:
    """The branches of one stability as one series: of quanta, or for column 2 of current."""
    curves = [np.array(branch.points) for branch in branches if branch.stable == stable]
    x = broken([curve[:, 0] for curve in curves])
    y = broken([curve[:, column] for curve in curves])
    return Series(label, x, y, colour, style)


def about_cycles(model: Model, cycles: Cycles, at: str = "") -> Figure:
    """The cycles in a sentence, a table and a headline, and how far they can be trusted.

    `at` names the point, in a figure that shows many.
    """
    stable = [cycle.amplitude for cycle in cycles if cycle.stable]
    amplitudes = f"{listed(stable)} x_s" if stable else "none"

    subject = f"At {at}, rest" if at else "Rest"
    rest = "stable" if fixed_points(model)[0].stable else "unstable"
    oscillations = count(len(stable), "stable limit cycle")
    if stable:
        oscillations += f", at A = {amplitudes}"
    findings = [f"{subject} is {rest}, and the mean field has {oscillations}."]
    if model.kappa > _QUANTITATIVE_KAPPA:
        findings.append(
            "The mean field is quantitative for √κ up to about 0.1, so at "
            f"{format_number(model.kappa**0.5, digits=2)} it is a guide."
        )

    table = Table(
        title=f"Limit cycles at {at}" if at else "Limit cycles",
        header=["", "A/x_s", "quanta n", "current I/eΓ"],
        rows=[_row(cycle) for cycle in cycles],
    )
    return Figure(
        findings=findings,
        tables=[table],
        warnings=caveats(model),
        numbers={"stable_cycles": len(stable)},
        headline={"stable oscillations": str(len(stable)), "their amplitudes": amplitudes},
    )


def _row(cycle: LimitCycle) -> list[str]:
    values = (cycle.amplitude, cycle.quanta, cycle.current)
    stability = "stable" if cycle.stable else "unstable"
    return [stability, *(format_number(value, digits=5) for value in values)]
