"""The paper's figure 4: the cycles against the detuning, by both theories."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, PositiveFloat

from .. import Model
from ..charts import Axis, Chart, Figure, Series, Shade, Table, broken, figures, spans, upright
from ..charts.words import ranges
from ..inputs import Whole, read_numbers
from ..meanfield.bifurcations import rest_along
from ..meanfield.cycles import diagram
from .base import Drawing, Lesson, Range, option
from .common.columns import Column, columns
from .common.cycles import (
    DETUNING,
    FIGURE_4,
    about_cycles,
    branch_series,
    choose_detuning,
    cycles_if_any,
    detuning_range,
)
from .common.scans import nearest, sharpening
from .common.states import chosen_state, distribution_chart, peaks_at_zero, troubles

_Frequencies = Annotated[tuple[PositiveFloat, ...], BeforeValidator(read_numbers)]
_REGIONS = {
    "fixed_point_stable": "rest is stable (mean field)",
    "limit_cycle": "one limit cycle (P(n))",
    "bistable": "bistable (P(n))",
}


class _Scan:
    """The charts for one ω/Γ, from the models along it and the steady states that have come."""

    def __init__(self, models: list[Model], found: list[Column | None]) -> None:
        self.model, self.found = models[0].replace(detuning=0), found
        self.detuning = np.array([model.detuning for model in models])
        self.x = Axis(DETUNING, models[0].detuning, models[-1].detuning)
        self.grid = np.linspace(self.x.low, self.x.high, 601)
        self.branches = diagram(self.model, "detuning", tuple(self.grid[::5].tolist())).branches
        self.rest = rest_along(self.model, "detuning", tuple(self.grid.tolist()))

    def _known(self, name: str) -> tuple[Any, Any]:
        pairs = zip(self.detuning, self.found, strict=True)
        points = [(x, y) for x, c in pairs if c for y in np.atleast_1d(getattr(c, name))]
        return tuple(np.reshape(points, (-1, 2)).T)

    def regions(self) -> dict[str, Any]:
        """Where rest is stable, where P(n) has one peak at n > 0, and where it has several."""
        filled = [column or Column() for column in nearest(self.found)]
        rings = np.array([len(column.peaks) for column in filled])
        rest = np.array([peaks_at_zero(column.distribution) for column in filled])
        return {
            "fixed_point_stable": spans(self.grid, self.rest.stable),
            "limit_cycle": spans(self.detuning, (rings == 1) & ~rest),
            "bistable": spans(self.detuning, rings + rest > 1),
        }

    def quanta_chart(self, *more: Series) -> Chart:
        series = [
            branch_series(self.branches, True, "stable cycle", "green"),
            branch_series(self.branches, False, "unstable cycle", "green", "dashed"),
            Series("mean ⟨n⟩", *self._known("mean")),
            Series("peak of P(n)", *self._known("peaks"), "red", "small"),
        ]
        top = Axis.around("", 0, 1, *(s.y for s in series)).high
        y, spacing = Axis("quanta n", -0.07 * top, top), self.model.omega / self.model.ev
        orders = np.arange(1, -self.x.low / spacing if -self.x.low < 16 * spacing else 1)
        stable, single, several = self.regions().values()
        bar = broken([[-0.035 * top] * 2] * len(stable))
        series.append(Series("rest is stable", broken(stable), bar, "pink", "thick"))
        series += [upright("ΔE = −jħω", -spacing * orders), *more]
        shades = [Shade("one cycle", single, "blue"), Shade("bistable", several, "orange")]
        caption = "The mean field's cycles, beside the mean and the peaks of the exact P(n)."
        title = f"Quanta at ω/Γ = {figures(self.model.omega)}"
        return Chart.of(title, self.x, y, series, caption, shades=shades)

    def current_chart(self, *more: Series) -> Chart:
        at_rest = np.where(self.rest.stable, self.rest.current, np.nan)
        series = [
            Series("stable rest", self.grid, at_rest, "pink"),
            branch_series(self.branches, True, "stable cycle", "green", column=2),
            Series("master equation", *self._known("current"), "blue", "small"),
        ]
        caption = "The current of each stable state, and the exact current, which averages them."
        title, y = f"Current at ω/Γ = {figures(self.model.omega)}", "current I/eΓ"
        return Chart.of(title, self.x, y, [*series, *more], caption, click=choose_detuning)

    def numbers(self) -> dict[str, Any]:
        means = np.nan_to_num(self._known("mean")[1])
        at = float(self.detuning[means.argmax()])
        largest = {"largest_mean": float(means.max()), "largest_at": at}
        return {"omega": self.model.omega} | self.regions() | largest


class DetuningSweep(Lesson):
    """The paper's figure 4: both theories against ΔE. A click chooses a detuning."""

    other_omegas: _Frequencies = option((0.3, 2.0, 5.0), "other ω/Γ", max_length=7)
    detuning_range: Range = option((), "ΔE/eV_ds from, to (empty: automatic)")
    points: Whole = option(61, "steady states for each ω", ge=2, le=1000)

    subject = Model(**FIGURE_4)
    main = ("omega", "kappa", "gamma_ext", "detuning")
    presets = {
        "Figure 4": {},
        "One frequency only": {"other_omegas": ()},
        "A warm resonator": {"n_thermal": 3, "other_omegas": ()},
    }
    parallel = True

    def draw(self, model: Model) -> Drawing:
        yield None
        omegas = list(dict.fromkeys((model.omega, *self.other_omegas)))
        here, at = cycles_if_any(model), f"ΔE/eV_ds = {figures(model.detuning, 3)}"
        mean_field, models, n = about_cycles(model, here, at), list[Model](), self.points
        mark = upright("chosen ΔE", model.detuning, style="dashed")
        state, about_state = None, Figure({})

        def tabs() -> dict[str, list[Chart]]:
            first = replace(scans[0].quanta_chart(mark), shape="wide", click=choose_detuning)
            found = {"Quanta": [first, distribution_chart(state, here, where=f" at {at}")]}
            found["Current"] = [scans[0].current_chart(mark)]
            for i in range(1, len(omegas), 2):
                name = f"ω/Γ = {', '.join(map(figures, omegas[i : i + 2]))}"
                found[name] = [scan.quanta_chart() for scan in scans[i : i + 2]]
            return found

        for common in (model.replace(omega=omega, detuning=0) for omega in omegas):
            low, high = self.detuning_range or detuning_range(common)
            models += [common.replace(detuning=x) for x in np.linspace(low, high, n).tolist()]
        for known in sharpening(columns, models, "scan", parts=len(omegas)):
            scans = [_Scan(models[i : i + n], known[i : i + n]) for i in range(0, len(models), n)]
            yield Figure(tabs(), pending="P(n)") | mean_field
            if not (state or about_state.warnings):  # while the workers are busy
                state, about_state = chosen_state(model)

        found = [scan.numbers() for scan in scans]
        largest, best = figures(found[0]["largest_mean"], 3), figures(found[0]["largest_at"], 2)
        answer = f"holds most near ΔE/eV_ds = {best}, where the mean is {largest} quanta"
        answer = answer if found[0]["largest_mean"] else "holds no quanta anywhere in the scan"
        rows = [
            [figures(f["omega"]), *(ranges(f[n], 2) or "nowhere" for n in _REGIONS)] for f in found
        ]
        title = "Ranges of ΔE/eV_ds within the scans; a peak counts if P(n) is above 1e−6 there"
        findings = [f"At ω/Γ = {figures(model.omega)} the resonator {answer}."]
        tables = [Table(title, ["ω/Γ", *_REGIONS.values()], rows)]
        headline = {"most quanta": largest, "at the detuning": f"{best} eV_ds"}
        own = Figure(tabs(), findings, tables, troubles(known), {"scans": found}, headline)
        yield own | mean_field | about_state
