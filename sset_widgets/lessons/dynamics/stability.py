"""The paper's appendix B: the fixed point's eigenvalues, and its Hopf points."""

import numpy as np

from ... import Model, bifurcations, fixed_points
from ...charts import Axis, Chart, Figure, Series, Table, figures, upright
from ...charts.words import count, listed
from ...inputs import Array
from ...meanfield.bifurcations import Bifurcation, rest_along
from ...meanfield.equations import FixedPoint
from ..base import Drawing, Lesson, Range, option
from ..common.cycles import DETUNING, FIGURE_4, choose_detuning, detuning_range

_KINDS = {True: "supercritical: a small cycle grows", False: "subcritical: the amplitude jumps"}


def _growth(model: Model, grid: Array, rest: FixedPoint, points: list[Bifurcation]) -> Chart:
    # f has poles, so each curve is scaled by a typical size rather than by its largest.
    growth, f = rest.eigenvalues[:, 0].real, rest.hopf_function
    typical = f[f > 0] if np.any(f > 0) else -f[f < 0]
    f_size = float(np.percentile(typical, 80)) if typical.size else 0
    f_scale, g_scale = (float(f"{size:.1g}") or 1 for size in (f_size, abs(growth).max()))
    f, y = np.where(abs(f) < 4 * f_scale, f / f_scale, np.nan), Axis("scaled value", -2, 2)
    at, gentle = np.reshape([(p.value, p.supercritical) for p in points], (-1, 2)).T
    series = [
        Series("", grid[[0, -1]], [0, 0], "grey", "thin"),
        Series(f"largest Re λ / {figures(g_scale)} Γ", grid, growth / g_scale),
        Series(f"Hopf function f / {figures(f_scale)}", grid, f, "grey", "dashed"),
        upright("chosen ΔE", model.detuning, "pink"),
        Series("supercritical", at[gentle == 1], 0 * at[gentle == 1], "green", "filled"),
        Series("subcritical", at[gentle == 0], 0 * at[gentle == 0], "red", "hollow"),
    ]
    caption = "Rest is unstable where the growth rate is above zero. Circles are Hopf points."
    return Chart.of("Growth rate", DETUNING, y, series, caption, click=choose_detuning)


def _eigenvalues(model: Model, along: Array, here: Array) -> Chart:
    x = Axis.around("Re λ/Γ", 0.05, along.real, here.real)
    y = Axis.around("Im λ/Γ", -model.omega, model.omega, 1.5 * here.imag)
    series = [
        upright("", 0, "grey", "thin"),
        Series("along the scan", along[::5].real.ravel(), along[::5].imag.ravel(), "grey", "small"),
        Series("at the chosen ΔE", here.real, here.imag, "pink", "diamond"),
    ]
    caption = "A small disturbance of rest grows if any eigenvalue lies to the right of zero."
    return Chart.of("Eigenvalues of rest", x, y, series, caption)


class Stability(Lesson):
    """The paper's appendix B: eigenvalues and Hopf points. A click chooses a detuning."""

    detuning_range: Range = option((), "ΔE/eV_ds from, to (empty: automatic)")

    main = ("detuning", "kappa", "gamma_ext", "omega")
    presets = {
        "Figure 3's values": {},
        "Figure 4, ω = Γ": FIGURE_4,
        "Figure 4, ω = 5Γ": FIGURE_4 | {"omega": 5},
    }

    def check(self, model: Model) -> None:
        """Any model will do."""

    def draw(self, model: Model) -> Drawing:
        common, here = model.replace(detuning=0), fixed_points(model)[0].eigenvalues
        low, high = self.detuning_range or detuning_range(common)
        grid, growth = np.linspace(low, high, 401), float(here[0].real)
        rest = rest_along(common, "detuning", tuple(grid.tolist()))
        points = bifurcations(common, folds=False, detuning=(low, high))
        values, state = [point.value for point in points], "stable" if growth < 0 else "not stable"
        charts = [_growth(model, grid, rest, points), _eigenvalues(model, rest.eigenvalues, here)]
        findings = [
            f"At ΔE/eV_ds = {figures(model.detuning)} rest is {state}: the largest Re λ is "
            f"{figures(growth)} Γ.",
            f"From {figures(low)} to {figures(high)} it has {count(len(points), 'Hopf point')}.",
        ]
        rows = [
            [figures(p.value, 6), figures(p.frequency or 0, 5), _KINDS[bool(p.supercritical)]]
            for p in points
        ]
        tables = [Table("Hopf points", ["ΔE/eV_ds", "frequency/Γ", "kind"], rows)]
        gentle = [point.supercritical for point in points]
        numbers = {"growth_rate": growth, "hopf_detunings": values, "supercritical": gentle}
        headline = {"rest is": state, "its stability changes at ΔE/eV_ds": listed(values) or "none"}
        yield Figure({"Stability": charts}, findings, tables, (), numbers, headline)
