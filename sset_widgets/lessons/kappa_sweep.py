"""The paper's figure 5: the cycles and P(n) as the coupling grows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pydantic
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import BLUE, GREEN, GREY, INK, Axis, Chart, Map, Series, figures, upright
from ..inputs import Array, Number, Whole
from ..meanfield.bifurcations import bifurcations
from ..meanfield.branches import Branch, diagram
from ..meanfield.cycles import limit_cycles
from ..meanfield.harmonics import Method
from ..model import Model
from ..quantum.scan import Column, columns
from ..scans import nearest, sharpening
from . import cycle_charts, state_charts
from .base import Lesson, count, listed
from .cycle_charts import branch_series


class KappaSweep(Lesson):
    """The paper's figure 5: branches and P(n) against √κ. A click chooses a column."""

    sqrt_kappa_min: Number = Field(default=0.02, ge=1e-9, description="√κ from")
    sqrt_kappa_max: Number = Field(default=0.3, le=10, description="√κ to")
    columns: Whole = Field(default=57, ge=2, le=500, description="columns of P(n)")
    quantum: bool = Field(default=True, description="master equation")
    log_scale: bool = Field(default=False, description="logarithmic P(n)")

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

    def _branches(self, model: Model, method: Method) -> list[Branch]:
        roots = tuple(np.linspace(self.sqrt_kappa_min, self.sqrt_kappa_max, 81).tolist())
        return diagram(model.replace(kappa=0), "sqrt_kappa", roots, method).branches

    def _peaks(self, found: Sequence[Column | None]) -> list[list[float]]:
        pairs = zip(self.roots.tolist(), found, strict=True)
        return [[root, n] for root, column in pairs if column for n in column.peaks.tolist()]

    def _map(self, found: Sequence[Column], top: float) -> Map | None:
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

    def _chart(self, model: Model, found: Sequence[Column | None]) -> Chart:
        exact, bessel = self._branches(model, "fourier"), self._branches(model, "bessel")
        series = [
            branch_series(bessel, True, "Bessel, stable", BLUE, "thin"),
            branch_series(bessel, False, "Bessel, unstable", BLUE, "dotted"),
            branch_series(exact, True, "Fourier, stable", GREEN, "solid"),
            branch_series(exact, False, "Fourier, unstable", GREEN, "dashed"),
        ]
        filled = [column or Column() for column in nearest(found)]
        bulk = [state_charts.reach(column.distribution, 0.05) for column in filled]
        y = Axis.around("quanta n", 0, 5, 1.25 * series[0].y, 1.55 * series[2].y, bulk)
        at, quanta = np.reshape(self._peaks(found), (-1, 2)).T
        series.append(Series("peaks of P(n)", at, quanta, INK, "small"))
        series.append(upright("chosen κ", model.kappa**0.5, y, GREY))

        def choose_a_column(x: float, _: float) -> dict[str, float]:
            return {"kappa": float(f"{self.roots[abs(self.roots - x).argmin()] ** 2:.12g}")}

        x = Axis("coupling √κ", self.sqrt_kappa_min, self.sqrt_kappa_max)
        caption = "Lines are the mean field's cycles, and colour is the exact probability P(n)."
        title, image = "Limit cycles against coupling", self._map(filled, y.high)
        return Chart(title, x, y, series, (), image, "wide", choose_a_column, caption)

    def draw(self, model: Model) -> Iterator[Figure | None]:
        yield None
        low, high = self.sqrt_kappa_min, self.sqrt_kappa_max
        cycles, where = limit_cycles(model), f" at √κ = {figures(model.kappa**0.5, 3)}"
        births = [b.points[0][0] for b in self._branches(model, "fourier") if b.stable]
        branches = count(len(births), "stable branch", "stable branches")
        findings = [
            f"Between √κ = {figures(low)} and {figures(high)} the mean field has {branches}.",
            cycle_charts.cycles_sentence(model, cycles, "the chosen κ"),
        ]
        found: list[Column | None] = [None] * self.columns
        state, warnings = None, list[str]()

        def figure(pending: str) -> Figure:
            tabs = {"Map": [self._chart(model, found)]}
            if self.quantum:
                tabs["Map"].append(
                    state_charts.distribution_chart(state, cycles, self.log_scale, where)
                )
                tabs["Wigner function"] = [state_charts.wigner_chart(state, cycles, where)]
            return Figure(tabs, findings, pending=pending)

        if not self.quantum:
            yield figure("the folds")
        else:
            models = [model.at("sqrt_kappa", root) for root in self.roots[::-1].tolist()]
            for found in sharpening(columns, models, "map"):
                found.reverse()
                yield figure("P(n)")
            state, warnings = state_charts.try_state(model)
        try:
            points = bifurcations(model.replace(kappa=0), kappa=(low**2, high**2))
        except ValueError as error:
            points, warnings = [], [*warnings, f"The folds were not placed: {error}."]
        if folds := [point.value**0.5 for point in points if point.kind == "fold"]:
            findings[0] = (
                f"{findings[0][:-1]}, and pairs of cycles meet in folds at √κ = {listed(folds)}."
            )
        findings += [state_charts.state_sentence(state)] if state else []
        findings += cycle_charts.coupling_note(model)
        strongest = cycle_charts.caveats(model.replace(kappa=high**2))
        warnings += state_charts.troubles(found) + [
            f"At √κ = {figures(high)}: {s}" for s in strongest
        ]
        numbers = {"stable_branches": len(births), "branch_starts": births, "folds": folds}
        yield replace(
            figure(""),
            tables=[cycle_charts.cycles_table(cycles, where)],
            warnings=warnings,
            numbers=numbers | {"map_peaks": self._peaks(found)} | state_charts.state_numbers(state),
            headline={"stable branches": str(len(births))} | state_charts.state_headline(state),
        )
