"""The paper's appendix B: the fixed point's eigenvalues, and its Hopf points."""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ..charts.figure import Figure, Table
from ..charts.spec import GREEN, GREY, PINK, RED, Axis, Chart, Series, figures, upright
from ..meanfield.hopf import eigenvalues_of, hopf_function, hopf_points
from ..model import Model
from .base import Lesson, Range, count
from .cycle_charts import detuning_range


class Stability(Lesson):
    detuning_range: Range = Field(default=(), description="ΔE/eV from, to (empty: automatic)")

    def check(self, model: Model) -> None:
        """Any model will do."""

    def draw(self, model: Model) -> Iterator[Figure]:
        low, high = self.detuning_range or detuning_range(model)
        grid = np.linspace(low, high, 401)
        along = eigenvalues_of([model.replace(detuning=value) for value in grid])
        here, points = eigenvalues_of([model])[0], hopf_points(model, "detuning", grid)

        real = Axis.around("Re λ/Γ", 0.05, along.real, here.real)
        imaginary = Axis.around("Im λ/Γ", -model.omega, model.omega, 1.5 * here.imag)
        spectrum = [
            upright("", 0, imaginary, GREY, "thin"),
            Series(
                "along the scan", along[::5].real.ravel(), along[::5].imag.ravel(), GREY, "small"
            ),
            Series(
                f"at ΔE/eV = {figures(model.detuning, 3)}", here.real, here.imag, PINK, "diamond"
            ),
        ]
        # f has poles, so each curve is scaled by a typical size rather than by its largest.
        growth, f = along[:, 0].real, hopf_function(along)
        typical = f[f > 0] if np.any(f > 0) else -f[f < 0]
        f_size = float(np.percentile(typical, 80)) if typical.size else 0
        f_scale, g_scale = (float(f"{size:.1g}") or 1 for size in (f_size, abs(growth).max()))
        y = Axis("scaled value", -2, 2)
        scan = [
            Series("", [low, high], [0, 0], GREY, "thin"),
            Series(f"largest Re λ / {figures(g_scale)} Γ", grid, growth / g_scale),
            Series(
                f"f / {figures(f_scale)}",
                grid,
                np.where(abs(f) < 4 * f_scale, f / f_scale, np.nan),
                GREY,
                "dashed",
            ),
            upright("chosen ΔE", model.detuning, y, PINK),
        ]
        for gentle in (True, False):
            at = np.array([point.value for point in points if point.supercritical == gentle])
            label = "supercritical" if gentle else "subcritical"
            scan.append(
                Series(
                    label, at, 0 * at, GREEN if gentle else RED, "filled" if gentle else "hollow"
                )
            )
        kinds = {
            True: "supercritical: a small stable cycle grows",
            False: "subcritical: the amplitude jumps",
        }
        rows = [
            [figures(p.value, 6), figures(p.frequency, 5), kinds[p.supercritical]] for p in points
        ]
        yield Figure(
            [
                Chart("Eigenvalues of the fixed point", real, imaginary, spectrum),
                Chart(
                    "Growth rate and the Hopf function f",
                    Axis("detuning ΔE/eV", low, high),
                    y,
                    scan,
                    clickable=True,
                ),
            ],
            [
                f"At ΔE/eV = {figures(model.detuning)} the largest Re λ is "
                f"{figures(here[0].real)} Γ, "
                f"so the fixed point is {'stable' if here[0].real < 0 else 'not stable'}. From "
                f"{figures(low)} to {figures(high)} it has {count(len(points), 'Hopf point')}."
            ],
            [Table("Hopf points", ["ΔE/eV", "frequency/Γ", "kind"], rows)],
            numbers={
                "growth_rate": float(here[0].real),
                "hopf_detunings": [point.value for point in points],
                "supercritical": [point.supercritical for point in points],
            },
        )
