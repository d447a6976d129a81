"""The paper's figure 4: the cycles against the detuning, by both theories."""

import functools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
import pydantic
from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    Axis,
    Chart,
    Series,
    Shade,
    broken,
    figures,
    spans,
    upright,
)
from ..inputs import Array, Numbers, Whole
from ..meanfield.branches import Branch, connect, scan
from ..meanfield.equations import Batch, nearest_rest
from ..model import Model
from . import state_charts
from .base import Lesson, Range, ranges
from .cycle_charts import branch_series, caveats, detuning_range
from .state_charts import Column


@functools.lru_cache(maxsize=32)
def _mean_field(model: Model, ends: tuple[float, ...]) -> tuple[Array, list[Branch], Array]:
    """A fine grid of ΔE/eV, the branches, and the fixed point's current where it is stable."""
    ends = ends or detuning_range(model)
    branches = connect(
        scan(lambda value: model.replace(detuning=value), np.linspace(ends[0], ends[1], 121))
    )
    grid = np.linspace(ends[0], ends[1], 601)
    _, stable, current = nearest_rest(Batch.of([model.replace(detuning=value) for value in grid]))
    return grid, branches, np.where(stable, current, np.nan)


class _Scan:
    """One ω/Γ."""

    def __init__(self, model: Model, ends: tuple[float, ...], points: int) -> None:
        self.model = model
        self.grid, self.branches, self.rest_current = _mean_field(model.replace(detuning=0), ends)
        self.detuning = np.linspace(self.grid[0], self.grid[-1], points)
        self.x = Axis("detuning ΔE/eV", self.grid[0], self.grid[-1])
        self.stable = spans(self.grid, np.isfinite(self.rest_current))

    def regions(self, columns: list[Column]) -> list[list[tuple[float, float]]]:
        """Where P(n) has one peak at n > 0, and where it has more than one, n = 0 included."""
        rings = np.array([len(column.peaks) for column in columns])
        rest = np.array([state_charts.peaks_at_zero(column.distribution) for column in columns])
        return [spans(self.detuning, (rings == 1) & ~rest), spans(self.detuning, rings + rest > 1)]

    def quanta_chart(self, columns: list[Column]) -> Chart:
        mean = [column.mean for column in columns]
        pairs = [
            (d, n) for d, column in zip(self.detuning, columns, strict=True) for n in column.peaks
        ]
        at, peaks = np.reshape(pairs, (-1, 2)).T
        stable = branch_series(self.branches, True, "n_mf", GREEN, "solid")
        top = Axis.around("", 0, 1, stable.y, mean, peaks).high
        y = Axis("quanta n", -0.07 * top, top)
        spacing = self.model.omega / self.model.ev
        resonances: Any = (
            -spacing * np.arange(1, -self.x.low / spacing) if -self.x.low < 16 * spacing else []
        )
        bar = broken([[-0.035 * top] * 2] * len(self.stable))
        series = [
            upright("ΔE = −jħω", resonances, y),
            stable,
            branch_series(self.branches, False, "n_mf, unstable", GREEN, "dashed"),
            Series("⟨n⟩", self.detuning, mean, BLUE),
            Series("n_lc", at, peaks, RED, "small"),
            Series("fixed point stable", broken(self.stable), bar, PINK, "thick"),
        ]
        single, several = self.regions(columns)
        shades = [Shade("limit cycle", single, BLUE), Shade("bistable", several, ORANGE)]
        return Chart(
            f"ω/Γ = {figures(self.model.omega)}", self.x, y, series, shades, clickable=True
        )

    def current_chart(self, columns: list[Column]) -> Chart:
        series = [
            Series("stable fixed point", self.grid, self.rest_current, PINK),
            branch_series(self.branches, True, "stable cycle", GREEN, "solid", column=2),
            Series("master equation", self.detuning, [c.current for c in columns], BLUE, "small"),
        ]
        y = Axis.around("current I/eΓ", 0, *(s.y for s in series))
        series.append(upright("chosen ΔE", self.model.detuning, y, GREY, "dashed"))
        return Chart(
            f"Current at ω/Γ = {figures(self.model.omega)}", self.x, y, series, clickable=True
        )

    def numbers(self, columns: list[Column]) -> dict[str, Any]:
        single, several = self.regions(columns)
        means = np.nan_to_num([column.mean for column in columns])
        return {
            "omega": self.model.omega,
            "fixed_point_stable": self.stable,
            "limit_cycle": single,
            "bistable": several,
            "largest_mean": float(means.max()),
            "largest_at": float(self.detuning[means.argmax()]),
        }


class Detuning(Lesson):
    subject: ClassVar[Model] = Model(kappa=0.01, gamma_ext=0.002)

    other_omegas: Numbers = Field(default=(0.3, 2.0, 5.0), max_length=7, description="other ω/Γ")
    detuning_range: Range = Field(default=(), description="ΔE/eV from, to (empty: automatic)")
    points: Whole = Field(default=61, ge=2, le=1000, description="steady states for each ω")

    @pydantic.field_validator("other_omegas")
    @classmethod
    def _positive(cls, omegas: tuple[float, ...]) -> tuple[float, ...]:
        if min(omegas, default=1) <= 0:
            raise ValueError("must be greater than 0")
        return omegas

    def draw(self, model: Model) -> Iterator[Figure]:
        omegas = dict.fromkeys((model.omega, *self.other_omegas))
        scans = [_Scan(model.replace(omega=w), self.detuning_range, self.points) for w in omegas]
        models = [s.model.replace(detuning=value) for s in scans for value in s.detuning]
        columns, cycles = state_charts.known(models), state_charts.cycles_if_any(model)
        state, warnings = None, caveats(model)

        def figure(pending: str) -> Figure:
            parts = [columns[i : i + self.points] for i in range(0, len(columns), self.points)]
            charts = [s.quanta_chart(part) for s, part in zip(scans, parts, strict=True)]
            charts.insert(1, scans[0].current_chart(parts[0]))
            where = f"ω/Γ = {figures(model.omega)}, ΔE/eV = {figures(model.detuning, 3)}"
            charts.append(state_charts.distribution_chart(state, cycles, where=f" at {where}"))
            if pending:
                return Figure(charts, pending=pending)
            found = [s.numbers(part) for s, part in zip(scans, parts, strict=True)]
            names = ("fixed_point_stable", "limit_cycle", "bistable")
            rows = [
                [figures(f["omega"]), *(ranges(f[n], 2) or "nowhere" for n in names)] for f in found
            ]
            header = ["ω/Γ", "fixed point stable (mean field)"]
            header += ["one limit cycle (P(n))", "bistable (P(n))"]
            findings = []
            if largest := found[0]["largest_mean"]:
                findings.append(
                    f"At ω/Γ = {figures(model.omega)}, ⟨n⟩ is largest near ΔE/eV = "
                    f"{figures(found[0]['largest_at'], 2)}, where it is {figures(largest, 3)}. "
                    "A peak of P(n) counts if it is higher than 1e−6."
                )
            if state:
                findings.append(f"At {where}: {state_charts.state_sentence(state)}")
            tables = [Table("Ranges of ΔE/eV, within the scans", header, rows)]
            numbers = {"scans": found} | state_charts.state_numbers(state)
            return Figure(
                charts, findings, tables, warnings + state_charts.troubles(columns), numbers
            )

        yield figure("P(n)")
        state, doubts = state_charts.try_state(model)
        warnings += doubts
        yield from map(figure, state_charts.fill(models, columns))
        yield figure("")
