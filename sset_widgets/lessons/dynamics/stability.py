"""The paper's appendix B: the fixed point's eigenvalues, and its Hopf points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...charts import Axis, Chart, Figure, Series, Table, upright
from ...charts.words import count, listed
from ...formatting import format_number
from ...inputs import Array
from ...meanfield.equations import FixedPoint, RestStates, fixed_points, rest_along
from ...meanfield.hopf import HopfPoint, hopf_points
from ...meanfield.line import Line
from ...model import Model
from ..base import Drawing, Lesson, Range, option
from ..common.cycles import DETUNING, FIGURE_4, choose_detuning, detuning_range

_POINTS = 401
_EIGENVALUE_STRIDE = 5  # of those points, in the complex plane
_TYPICAL_PERCENTILE = 80
_POLE = 4  # typical sizes, beyond which f is not drawn
_ONSETS = {True: "supercritical: a small cycle grows", False: "subcritical: the amplitude jumps"}


class Stability(Lesson):
    """The paper's appendix B: eigenvalues and Hopf points. A click chooses a detuning."""

    detuning_range: Range = option((), "ΔE/eV_ds from, to (empty: automatic)")

    main = ("detuning", "kappa", "gamma_ext", "omega")
    presets = {
        "Figure 3's values": {},
        "Figure 4, ω = Γ": FIGURE_4,
        "Figure 4, ω = 5Γ": FIGURE_4 | {"omega": 5},
    }
    has_verdict = False

    def check(self, model: Model) -> None:
        """Any model will do."""

    def draw(self, model: Model) -> Drawing:
        yield _figure(model, _gather(model, self.detuning_range))


class _Scan(NamedTuple):
    """Rest along the detuning, and at the chosen one."""

    detunings: Array
    rest: RestStates
    hopf_points: Sequence[HopfPoint]
    chosen: FixedPoint


def _gather(model: Model, ends: Sequence[float]) -> _Scan:
    scanned = model.replace(detuning=0)  # so that a new chosen detuning finds the scan in the cache
    low, high = ends or detuning_range(scanned)
    detunings = np.linspace(low, high, _POINTS)
    return _Scan(
        detunings=detunings,
        rest=rest_along(scanned, "detuning", tuple(detunings.tolist())),
        hopf_points=hopf_points(Line(scanned, "detuning", low, high)),
        chosen=fixed_points(model)[0],
    )


def _figure(model: Model, scan: _Scan) -> Figure:
    growth_rate = float(scan.chosen.eigenvalues[0].real)
    state = "stable" if scan.chosen.stable else "not stable"
    hopf_detunings = [point.value for point in scan.hopf_points]
    low, high = (format_number(end, digits=4) for end in scan.detunings[[0, -1]])
    findings = [
        f"At ΔE/eV_ds = {format_number(model.detuning, digits=4)} rest is {state}: the largest "
        f"Re λ is {format_number(growth_rate, 'Γ', 4)}.",
        f"From {low} to {high} it has {count(len(hopf_detunings), 'Hopf point')}.",
    ]
    return Figure(
        tabs={"Stability": [_growth_chart(model, scan), _eigenvalue_chart(model, scan)]},
        findings=findings,
        tables=[_hopf_table(scan.hopf_points)],
        numbers={
            "growth_rate": growth_rate,
            "hopf_detunings": hopf_detunings,
            "supercritical": [point.supercritical for point in scan.hopf_points],
        },
        headline={
            "rest is": state,
            "its stability changes at ΔE/eV_ds": listed(hopf_detunings) or "none",
        },
    )


def _hopf_table(points: Sequence[HopfPoint]) -> Table:
    rows = [
        [
            format_number(point.value, digits=6),
            format_number(point.frequency, digits=5),
            _ONSETS[point.supercritical],
        ]
        for point in points
    ]
    return Table("Hopf points", ["ΔE/eV_ds", "frequency/Γ", "kind"], rows)


def _round_scale(size: float) -> float:
    """`size` to one digit, or 1 in place of 0."""
    return float(f"{size:.1g}") or 1


def _typical_size(f: Array) -> float:
    """The size of f where it is positive, if it is anywhere. Its largest would be at a pole."""
    sizes = f[f > 0] if np.any(f > 0) else -f[f < 0]
    return float(np.percentile(sizes, _TYPICAL_PERCENTILE)) if sizes.size else 0


def _growth_chart(model: Model, scan: _Scan) -> Chart:
    growth_scale = _round_scale(abs(scan.rest.growth_rate).max())
    growth = scan.rest.growth_rate / growth_scale
    growth_label = f"largest Re λ / {format_number(growth_scale, 'Γ')}"

    hopf_function = scan.rest.hopf_function
    f_scale = _round_scale(_typical_size(hopf_function))
    f = np.where(abs(hopf_function) < _POLE * f_scale, hopf_function / f_scale, np.nan)
    f_label = f"Hopf function f / {format_number(f_scale)}"

    gentle = np.array([point.value for point in scan.hopf_points if point.supercritical])
    abrupt = np.array([point.value for point in scan.hopf_points if not point.supercritical])
    return Chart.of(
        title="Growth rate",
        x=DETUNING,
        y=Axis("scaled value", -2, 2),
        series=[
            Series("", scan.detunings[[0, -1]], [0, 0], "grey", "thin"),
            Series(growth_label, scan.detunings, growth),
            Series(f_label, scan.detunings, f, "grey", "dashed"),
            upright("chosen ΔE", model.detuning, "pink"),
            Series("supercritical", gentle, np.zeros_like(gentle), "green", "filled"),
            Series("subcritical", abrupt, np.zeros_like(abrupt), "red", "hollow"),
        ],
        caption="Rest is unstable where the growth rate is above zero. Circles are Hopf points.",
        click=choose_detuning,
    )


def _eigenvalue_chart(model: Model, scan: _Scan) -> Chart:
    chosen = scan.chosen.eigenvalues
    along = scan.rest.eigenvalues[::_EIGENVALUE_STRIDE].ravel()
    return Chart.of(
        title="Eigenvalues of rest",
        x=Axis.around("Re λ/Γ", 0.05, scan.rest.eigenvalues.real, chosen.real),
        y=Axis.around("Im λ/Γ", -model.omega, model.omega, 1.5 * chosen.imag),
        series=[
            upright("", 0, "grey", "thin"),
            Series("along the scan", along.real, along.imag, "grey", "small"),
            Series("at the chosen ΔE", chosen.real, chosen.imag, "pink", "diamond"),
        ],
        caption="A small disturbance of rest grows if any eigenvalue lies to the right of zero.",
    )
