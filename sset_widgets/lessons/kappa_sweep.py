"""The paper's figure 5: the cycles and P(n) as the coupling grows."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

import numpy as np
import pydantic
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import BLUE, GREEN, GREY, INK, Axis, Chart, Map, Series, figures, upright
from ..inputs import Array, Number, Whole
from ..meanfield.branches import Branch, connect, scan
from ..meanfield.cycles import limit_cycles
from ..meanfield.harmonics import Method
from ..model import Model
from ..quantum.state import SteadyState
from . import state_charts
from .base import Lesson, count, listed
from .cycle_charts import branch_series, caveats, cycles_sentence
from .state_charts import Column


@functools.lru_cache(maxsize=8)
def _branches(model: Model, low: float, high: float, method: Method) -> list[Branch]:
    return connect(
        scan(lambda root: model.replace(kappa=root**2), np.linspace(low, high, 81), method)
    )


class Kappa(Lesson):
    sqrt_kappa_min: Number = Field(default=0.02, ge=1e-9, description="√κ from")
    sqrt_kappa_max: Number = Field(default=0.3, le=10, description="√κ to")
    columns: Whole = Field(default=57, ge=2, le=500, description="columns of P(n)")
    quantum: bool = Field(default=True, description="master equation")
    log_scale: bool = Field(default=False, description="logarithmic P(n)")

    @pydantic.model_validator(mode="after")
    def _rising(self) -> Self:
        low, high = self.sqrt_kappa_min, self.sqrt_kappa_max
        if high <= low * (1 + 1e-6):
            raise ValueError(f"sqrt_kappa_max must exceed sqrt_kappa_min = {low:g}; got {high:g}")
        return self

    @property
    def roots(self) -> Array:
        return np.linspace(self.sqrt_kappa_min, self.sqrt_kappa_max, self.columns)

    def draw(self, model: Model) -> Iterator[Figure]:
        columns = [state_charts.NOT_YET] * self.columns
        if not self.quantum:
            yield self._figure(model, columns, None, [], [])
            return
        cycles, where = limit_cycles(model), f" at √κ = {figures(model.kappa**0.5, 3)}"

        def details(state: SteadyState | None) -> list[Chart]:
            distribution = state_charts.distribution_chart(state, cycles, self.log_scale, where)
            return [distribution, state_charts.wigner_chart(state, cycles, where)]

        models = [model.replace(kappa=root**2) for root in self.roots]
        columns = state_charts.known(models)
        yield replace(self._figure(model, columns, None, details(None), []), pending="P(n)")
        state, warnings = state_charts.try_state(model)
        charts = details(state)
        for pending in state_charts.fill(models, columns):
            yield replace(self._figure(model, columns, state, charts, warnings), pending=pending)
        yield self._figure(model, columns, state, charts, warnings)

    def _map(self, columns: list[Column], top: float) -> Map | None:
        n = np.arange(0, int(top) + 2, int(top) // 500 + 1)
        values = np.full((len(n), len(columns)), np.nan)
        for i, column in enumerate(columns):
            if column.distribution.size:
                values[:, i] = np.interp(
                    n, np.arange(column.distribution.size), column.distribution, right=0
                )
        if np.isnan(values).all():
            return None
        # The narrow peak at n = 0, below threshold, would otherwise take the whole colour scale.
        highest = max(float(np.nanpercentile(values, 99.7)), 1e-12)
        scale = Axis("P(n)", 1e-6, 1, True) if self.log_scale else Axis("P(n)", 0, highest)
        return Map(self.roots, n, values, scale)

    def _figure(
        self,
        model: Model,
        columns: list[Column],
        state: SteadyState | None,
        details: list[Chart],
        warnings: list[str],
    ) -> Figure:
        low, high, common = self.sqrt_kappa_min, self.sqrt_kappa_max, model.replace(kappa=0)
        exact, bessel = (_branches(common, low, high, method) for method in ("fourier", "bessel"))
        curves = [
            branch_series(bessel, True, "Bessel, stable", BLUE, "thin"),
            branch_series(bessel, False, "Bessel, unstable", BLUE, "dotted"),
            branch_series(exact, True, "Fourier, stable", GREEN, "solid"),
            branch_series(exact, False, "Fourier, unstable", GREEN, "dashed"),
        ]
        bulk = [state_charts.reach(column.distribution, 0.05) for column in columns]
        y = Axis.around("quanta n", 0, 5, 1.25 * curves[0].y, 1.55 * curves[2].y, bulk)
        peaks = [
            [root, n]
            for root, column in zip(self.roots.tolist(), columns, strict=True)
            for n in column.peaks.tolist()
        ]
        at, quanta = np.reshape(peaks, (-1, 2)).T
        chosen = upright("chosen κ", model.kappa**0.5, y, GREY)
        series = [*curves, Series("peaks of P(n)", at, quanta, INK, "small"), chosen]
        image, x = self._map(columns, y.high), Axis("coupling √κ", low, high)
        chart = Chart(
            "Limit cycles against coupling", x, y, series, map=image, shape="wide", clickable=True
        )

        births = [branch.points[0][0] for branch in exact if branch.stable]
        inside = [root for root in births if root > low]
        findings = [
            f"Between √κ = {figures(low)} and {figures(high)} the averaged theory has "
            f"{count(len(births), 'stable branch', 'stable branches')}"
            + (f"; new ones appear at √κ = {listed(inside)}." if inside else "."),
            f"At the chosen κ = {figures(model.kappa)}: "
            f"{cycles_sentence(model, limit_cycles(model))}"
            + (f" {state_charts.state_sentence(state)}" if state else ""),
        ]
        numbers = {"stable_branches": len(births), "branch_starts": births, "map_peaks": peaks}
        warnings = warnings + state_charts.troubles(columns)
        warnings += [
            f"At √κ = {figures(high)}: {text}" for text in caveats(model.replace(kappa=high**2))
        ]
        return Figure(
            [chart, *details], findings, (), warnings, numbers | state_charts.state_numbers(state)
        )
