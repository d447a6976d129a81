"""The paper's figure 4: the cycles against the detuning, by both theories."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pydantic
from pydantic import Field

from ..charts import spec
from ..charts.figure import Figure, Table
from ..charts.spec import Axis, Chart, Series, Shade, broken, figures, spans, upright
from ..inputs import Numbers, Whole
from ..meanfield.bifurcations import rest_along
from ..meanfield.branches import diagram
from ..model import Model
from ..quantum.scan import Column, columns
from ..scans import nearest, sharpening
from . import cycle_charts, state_charts
from .base import Lesson, Range, ranges
from .cycle_charts import DETUNING, branch_series, choose_detuning

_REGIONS = {
    "fixed_point_stable": "rest is stable (mean field)",
    "limit_cycle": "one limit cycle (P(n))",
    "bistable": "bistable (P(n))",
}


class _Scan:
    """The charts for one ω/Γ. `found` holds its steady states as they come."""

    def __init__(self, model: Model, ends: tuple[float, ...], points: int) -> None:
        self.model, common = model, model.replace(detuning=0)
        low, high = ends or cycle_charts.detuning_range(common)
        self.x, self.detuning = Axis(DETUNING, low, high), np.linspace(low, high, points)
        self.grid = np.linspace(low, high, 601)
        self.branches = diagram(common, "detuning", tuple(self.grid[::5].tolist())).branches
        self.rest = rest_along(common, "detuning", tuple(self.grid.tolist()))
        self.found: list[Column | None] = [None] * points

    def _known(self, name: str) -> tuple[Any, Any]:
        pairs = zip(self.detuning, self.found, strict=True)
        points = [(x, y) for x, c in pairs if c for y in np.atleast_1d(getattr(c, name))]
        return tuple(np.reshape(points, (-1, 2)).T)

    def regions(self) -> dict[str, Any]:
        """Where rest is stable, where P(n) has one peak at n > 0, and where it has several."""
        filled = [column or Column() for column in nearest(self.found)]
        rings = np.array([len(column.peaks) for column in filled])
        rest = np.array([state_charts.peaks_at_zero(column.distribution) for column in filled])
        return {
            "fixed_point_stable": spans(self.grid, self.rest.stable),
            "limit_cycle": spans(self.detuning, (rings == 1) & ~rest),
            "bistable": spans(self.detuning, rings + rest > 1),
        }

    def quanta_chart(self) -> Chart:
        series = [
            branch_series(self.branches, True, "stable cycle", spec.GREEN, "solid"),
            branch_series(self.branches, False, "unstable cycle", spec.GREEN, "dashed"),
            Series("mean ⟨n⟩", *self._known("mean"), spec.BLUE),
            Series("peak of P(n)", *self._known("peaks"), spec.RED, "small"),
        ]
        top = Axis.around("", 0, 1, *(s.y for s in series)).high
        y, spacing = Axis("quanta n", -0.07 * top, top), self.model.omega / self.model.ev
        orders = np.arange(1, -self.x.low / spacing if -self.x.low < 16 * spacing else 1)
        stable, single, several = self.regions().values()
        bar = broken([[-0.035 * top] * 2] * len(stable))
        series.append(Series("rest is stable", broken(stable), bar, spec.PINK, "thick"))
        series.append(upright("ΔE = −jħω", -spacing * orders, y))
        shades = [Shade("one cycle", single, spec.BLUE), Shade("bistable", several, spec.ORANGE)]
        caption = "The mean field's cycles, beside the mean and the peaks of the exact P(n)."
        title = f"Quanta at ω/Γ = {figures(self.model.omega)}"
        return Chart(title, self.x, y, series, shades, caption=caption)

    def current_chart(self) -> Chart:
        at_rest = np.where(self.rest.stable, self.rest.current, np.nan)
        series = [
            Series("stable rest", self.grid, at_rest, spec.PINK),
            branch_series(self.branches, True, "stable cycle", spec.GREEN, "solid", column=2),
            Series("master equation", *self._known("current"), spec.BLUE, "small"),
        ]
        y = Axis.around("current I/eΓ", 0, *(s.y for s in series))
        series.append(upright("chosen ΔE", self.model.detuning, y, spec.GREY, "dashed"))
        caption = "The current of each stable state, and the exact current, which averages them."
        title = f"Current at ω/Γ = {figures(self.model.omega)}"
        return Chart(title, self.x, y, series, click=choose_detuning, caption=caption)

    def numbers(self) -> dict[str, Any]:
        means = np.nan_to_num(self._known("mean")[1])
        at = float(self.detuning[means.argmax()])
        largest = {"largest_mean": float(means.max()), "largest_at": at}
        return {"omega": self.model.omega} | self.regions() | largest


class DetuningSweep(Lesson):
    """The paper's figure 4: both theories against ΔE. A click chooses a detuning."""

    other_omegas: Numbers = Field(default=(0.3, 2.0, 5.0), max_length=7, description="other ω/Γ")
    detuning_range: Range = Field(default=(), description="ΔE/eV_ds from, to (empty: automatic)")
    points: Whole = Field(default=61, ge=2, le=1000, description="steady states for each ω")

    subject = Model(**cycle_charts.FIGURE_4)
    main = ("omega", "kappa", "gamma_ext", "detuning")
    presets = {
        "Figure 4": {},
        "One frequency only": {"other_omegas": ()},
        "A warm resonator": {"n_thermal": 3, "other_omegas": ()},
    }
    parallel = True

    @pydantic.field_validator("other_omegas")
    @classmethod
    def _positive(cls, omegas: tuple[float, ...]) -> tuple[float, ...]:
        if min(omegas, default=1) <= 0:
            raise ValueError("must be greater than 0")
        return omegas

    def draw(self, model: Model) -> Iterator[Figure | None]:
        yield None
        omegas = list(dict.fromkeys((model.omega, *self.other_omegas)))
        cycles, where = (
            cycle_charts.cycles_if_any(model),
            f"ΔE/eV_ds = {figures(model.detuning, 3)}",
        )
        mean_field = cycle_charts.cycles_sentence(model, cycles, where)
        scans: list[_Scan] = []
        state = None

        def figure(pending: str) -> Figure:
            first, *others = [scan.quanta_chart() for scan in scans]
            chosen = state_charts.distribution_chart(state, cycles, where=f" at {where}")
            marked = [*first.series, upright("chosen ΔE", model.detuning, first.y, style="dashed")]
            first = replace(first, series=marked, shape="wide", click=choose_detuning)
            tabs = {"Quanta": [first, chosen], "Current": [scans[0].current_chart()]}
            for i in range(0, len(omegas) - 1, 2):
                tabs[f"ω/Γ = {', '.join(map(figures, omegas[i + 1 : i + 3]))}"] = others[i : i + 2]
            return Figure(tabs, [mean_field], pending=pending)

        for omega in omegas:
            scans.append(
                scan := _Scan(model.replace(omega=omega), self.detuning_range, self.points)
            )
            models = [scan.model.replace(detuning=value) for value in scan.detuning.tolist()]
            for scan.found in sharpening(columns, models, "scan"):
                yield figure(f"P(n) at ω/Γ = {figures(omega)}")
            state, warnings = state_charts.try_state(model)

        found = [scan.numbers() for scan in scans]
        largest, at = figures(found[0]["largest_mean"], 3), figures(found[0]["largest_at"], 2)
        findings = [
            f"At ω/Γ = {figures(model.omega)} the resonator holds most near ΔE/eV_ds = {at}, where "
            f"the mean number of quanta is {largest}."
            if found[0]["largest_mean"]
            else f"At ω/Γ = {figures(model.omega)} no steady state of the scan holds any quanta.",
            *([f"At {where}, {state_charts.state_sentence(state)}"] if state else []),
            mean_field,
        ]
        rows = [
            [figures(f["omega"]), *(ranges(f[n], 2) or "nowhere" for n in _REGIONS)] for f in found
        ]
        title = "Ranges of ΔE/eV_ds within the scans; a peak counts if P(n) is above 1e−6 there"
        tables = [Table(title, ["ω/Γ", *_REGIONS.values()], rows)]
        troubles = state_charts.troubles([column for scan in scans for column in scan.found])
        yield replace(
            figure(""),
            findings=findings,
            tables=[*tables, cycle_charts.cycles_table(cycles, f" at {where}")],
            warnings=cycle_charts.caveats(model) + warnings + troubles,
            numbers={"scans": found} | state_charts.state_numbers(state),
            headline={"most quanta": largest, "at the detuning": f"{at} eV_ds"},
        )
