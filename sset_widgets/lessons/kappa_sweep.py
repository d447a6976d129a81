"""The paper's figure 5: the cycles and P(n) as the coupling grows."""

from typing import Any, Self

import numpy as np
import pydantic

from .. import Model, bifurcations, limit_cycles
from ..charts import Axis, Chart, Figure, Map, Series, figures, upright
from ..charts.words import count, listed
from ..inputs import Array, Number, Whole
from ..laboratory.assumptions import caveats
from ..meanfield.cycles import Branch, diagram
from .base import Drawing, Lesson, option
from .common.columns import Column, columns
from .common.cycles import about_cycles, branch_series
from .common.scans import nearest, sharpening
from .common.states import chosen_state, distribution_chart, reach, troubles, wigner_chart


class KappaSweep(Lesson):
    """The paper's figure 5: branches and P(n) against √κ. A click chooses a column."""

    sqrt_kappa_min: Number = option(0.02, "√κ from", ge=1e-9)
    sqrt_kappa_max: Number = option(0.3, "√κ to", le=10)
    columns: Whole = option(57, "columns of P(n)", ge=2, le=500)
    quantum: bool = option(True, "master equation")
    log_scale: bool = option(False, "logarithmic P(n)")

    main = ("gamma_ext", "detuning", "omega", "kappa", "log_scale", "quantum")
    presets = {
        "Figure 5": {},
        "Weak Josephson coupling": {"josephson": 0.02, "gamma_ext": 1e-4},
        "A fast resonator on resonance": {"omega": 3, "detuning": -0.48},
    }
    parallel = True

    @pydantic.model_validator(mode="after")
    def _rising(self) -> Self:
        low, high = self.sqrt_kappa_min, self.sqrt_kappa_max
        if high <= low * (1 + 1e-6):
            raise ValueError(f"sqrt_kappa_max must exceed sqrt_kappa_min = {low:g}; got {high:g}")
        return self

    @property
    def roots(self) -> Array:
        return np.linspace(self.sqrt_kappa_min, self.sqrt_kappa_max, self.columns)

    def _branches(self, model: Model) -> tuple[list[Branch], list[Branch]]:
        roots = tuple(np.linspace(self.sqrt_kappa_min, self.sqrt_kappa_max, 81).tolist())
        along = model.replace(kappa=0), "sqrt_kappa", roots
        return diagram(*along, "fourier").branches, diagram(*along, "bessel").branches

    def _choose_a_column(self, x: float, _: float) -> dict[str, float]:
        return {"kappa": float(f"{self.roots[abs(self.roots - x).argmin()] ** 2:.12g}")}

    def _map(self, found: list[Column], top: float) -> Map | None:
        n = np.arange(0, int(top) + 2, int(top) // 500 + 1)
        values = np.full((len(n), self.columns), np.nan)
        for i, (p, *_) in enumerate(found):
            if p.size:
                values[:, i] = np.interp(n, np.arange(p.size), p, right=0)
        if np.isnan(values).all():
            return None
        # The narrow peak at n = 0, below threshold, would otherwise take the whole colour scale.
        highest = max(float(np.nanpercentile(values, 99.7)), 1e-12)
        scale = Axis("P(n)", 1e-6, 1, True) if self.log_scale else Axis("P(n)", 0, highest)
        return Map(self.roots, n, values, scale)

    def _chart(self, model: Model, found: list[Any], peaks: list[list[float]]) -> Chart:
        exact, bessel = self._branches(model)
        series = [
            branch_series(bessel, True, "Bessel, stable", "blue", "thin"),
            branch_series(bessel, False, "Bessel, unstable", "blue", "dotted"),
            branch_series(exact, True, "Fourier, stable", "green"),
            branch_series(exact, False, "Fourier, unstable", "green", "dashed"),
            Series("peaks of P(n)", [p[0] for p in peaks], [p[1] for p in peaks], "ink", "small"),
            upright("chosen κ", model.kappa**0.5),
        ]
        filled = [column or Column() for column in nearest(found)]
        bulk = [reach(column.distribution, 0.05) for column in filled]
        x = Axis("coupling √κ", self.sqrt_kappa_min, self.sqrt_kappa_max)
        y = Axis.around("quanta n", 0, 5, 1.25 * series[0].y, 1.55 * series[2].y, bulk)
        caption = "Lines are the mean field's cycles, and colour is the exact probability P(n)."
        look = {"map": self._map(filled, y.high), "shape": "wide", "click": self._choose_a_column}
        return Chart.of("Limit cycles against coupling", x, y, series, caption, **look)

    def draw(self, model: Model) -> Drawing:
        yield None
        low, high, roots = self.sqrt_kappa_min, self.sqrt_kappa_max, self.roots.tolist()
        here, at = limit_cycles(model), f"√κ = {figures(model.kappa**0.5, 3)}"
        births = [branch.points[0][0] for branch in self._branches(model)[0] if branch.stable]
        branches = count(len(births), "stable branch", "stable branches")
        answer = f"Between √κ = {figures(low)} and {figures(high)} the mean field has {branches}"
        found: list[Any] = [None] * self.columns
        state, about_state, wigner = None, Figure({}), wigner_chart(None, here, f" at {at}")

        def figure(pending: str) -> Figure:
            peaks = [[x, int(n)] for x, c in zip(roots, found, strict=True) if c for n in c.peaks]
            tabs = {"Map": [self._chart(model, found, peaks)]}
            if self.quantum:
                tabs["Map"] += [distribution_chart(state, here, self.log_scale, f" at {at}")]
                tabs["Wigner function"] = [wigner]
            numbers = {"stable_branches": len(births), "branch_starts": births, "map_peaks": peaks}
            headline = {"stable branches": str(len(births))}
            return Figure(tabs, [f"{answer}."], (), (), numbers, headline, pending)

        if self.quantum:
            models = [model.at("sqrt_kappa", root) for root in reversed(roots)]
            for found in sharpening(columns, models, "map"):
                found.reverse()
                yield figure("P(n)")
                if not (state or about_state.warnings):  # while the workers are busy
                    state, about_state = chosen_state(model)
                    wigner = wigner_chart(state, here, f" at {at}")
        strongest = caveats(model.at("sqrt_kappa", high))
        warnings = troubles(found) + [f"At √κ = {figures(high)}: {s}" for s in strongest]
        try:
            points = bifurcations(model.replace(kappa=0), kappa=(low**2, high**2))
        except ValueError as error:
            points, warnings = [], [*warnings, f"The folds were not placed: {error}."]
        if folds := [point.value**0.5 for point in points if point.kind == "fold"]:
            answer += f", and pairs of cycles meet in folds at √κ = {listed(folds)}"
        extra = Figure({}, warnings=warnings, numbers={"folds": folds})
        yield figure("") | about_cycles(model, here, at) | about_state | extra
