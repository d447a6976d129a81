"""A phase diagram over any two parameters: which stable states coexist."""

from functools import partial
from typing import Annotated, Self

import numpy as np
import pydantic
from contourpy import contour_generator

from ...charts import Axis, Chart, Figure, Map, Series, broken, figures
from ...errors import unknown_name
from ...inputs import ANY_CASE, Array, Whole
from ...meanfield.cycles import limit_cycles, rows
from ...model import Model, on_axis
from ..base import Drawing, Lesson, Range, option
from ..common.cycles import DETUNING, FIGURE_4, about_cycles, gain_chart
from ..common.scans import nearest, sharpening
from ..common.states import chosen_state, distribution_chart

AXES = {
    "detuning": Axis(DETUNING, -0.8, 0.1),
    "sqrt_kappa": Axis("coupling √κ", 0.02, 0.3),
    "kappa": Axis("coupling κ", 1e-4, 0.1, True),
    "omega": Axis("frequency ω/Γ", 0.1, 10, True),
    "gamma_ext": Axis("damping γ_ext/Γ", 1e-4, 0.1, True),
    "josephson": Axis("Josephson E_J/eV_ds", 0.005, 0.2),
    "resistance": Axis("resistance R_J/(h/e²)", 0.2, 3),
    "n_thermal": Axis("thermal occupation n̄", 0, 10),
    "rate_21": Axis("rate Γ₂/Γ", 0.2, 3),
    "rate_10": Axis("rate Γ₁/Γ", 0.2, 3),
    "dephasing": Axis("dephasing Γ_φ/Γ", 0, 2),
}
# A menu cannot show a subscript, so it leaves out the symbols that have one.
_MENU = {a.label.split()[0] if "_" in a.label else a.label: name for name, a in AXES.items()}
# The index is 2·(stable cycles, up to 3) + (the fixed point is stable).
KINDS = (
    ("none found", "#ffffff"),
    ("rest", "#e8e8e8"),
    ("one cycle", "#a6cee3"),
    ("rest and one cycle", "#fdd9a0"),
    ("two cycles", "#6aa8d8"),
    ("rest and two cycles", "#f5b05c"),
    ("three or more cycles", "#a99bd0"),
    ("rest and three or more", "#e6926e"),
)


def _zero_lines(x: Array, y: Array, fields: list[Array]) -> tuple[Array, Array]:
    contours = (contour_generator(x, y, np.ma.masked_invalid(field)) for field in fields)
    lines = [np.asarray(line) for contour in contours for line in contour.lines(0)]
    return broken([line[:, 0] for line in lines]), broken([line[:, 1] for line in lines])


def _boundaries(x: Array, y: Array, table: Array) -> list[Series]:
    growth, stable, every, margin = table
    # Where the parity of the cycles changes, one came through A = 0: that is no fold.
    parity = np.pad(every % 2, 1, "edge")
    neighbours = np.lib.stride_tricks.sliding_window_view(parity, (3, 3))
    margin = np.where(np.ptp(neighbours, axis=(2, 3)) == 0, margin + 1e-12, np.nan)
    most = int(min(np.nanmax(stable, initial=0), 12))
    signed = [np.where(stable >= count, margin, -margin) for count in range(1, most + 1)]
    folds, hopf = _zero_lines(x, y, signed), _zero_lines(x, y, [growth])
    return [Series("fold", *folds, "ink", "thin"), Series("Hopf", *hopf, "red")]


class PhaseDiagram(Lesson):
    """Coexisting stable states over two parameters. A click chooses a point."""

    x_axis: Annotated[str, ANY_CASE] = option("detuning", "across")
    y_axis: Annotated[str, ANY_CASE] = option("sqrt_kappa", "upwards")
    x_range: Range = option((), "across from, to (empty: automatic)")
    y_range: Range = option((), "upwards from, to (empty: automatic)")
    resolution: Whole = option(100, "points a side", ge=4, le=400)

    main = ("x_axis", "y_axis", "omega", "gamma_ext")
    controls = {"x_axis": _MENU, "y_axis": _MENU}
    presets = {
        "Detuning and coupling": {},
        "Detuning and frequency": FIGURE_4 | {"y_axis": "omega"},
        "Coupling and damping": {"x_axis": "sqrt_kappa", "y_axis": "gamma_ext"},
    }
    resets = {"x_range": ["x_axis"], "y_range": ["y_axis"]}  # a range suits only its own parameter
    parallel = True

    @pydantic.model_validator(mode="after")
    def _a_plane(self) -> Self:
        axes = {"x": (self.x_axis, self.x_range), "y": (self.y_axis, self.y_range)}
        for which, (name, ends) in axes.items():
            if name not in AXES:
                raise ValueError(f"{which}_axis is an {unknown_name(name, AXES, 'axis')}")
            if ends and name != "detuning" and (ends[0] < 0 or (AXES[name].log and not ends[0])):
                raise ValueError(f"{which}_range must be positive for {name}; got {ends[0]:g}")
        if len(self._point(1, 1)) < 2:
            got = f"got {self.x_axis} and {self.y_axis}"
            raise ValueError(f"x_axis and y_axis must be two parameters; {got}")
        return self

    def _point(self, x: float, y: float) -> dict[str, float]:
        return on_axis(self.x_axis, x) | on_axis(self.y_axis, y)

    def _grid(self, name: str, ends: tuple[float, ...]) -> tuple[Axis, Array]:
        usual = AXES[name]
        low, high = ends or (usual.low, usual.high)
        axis = Axis(usual.label, low, high, usual.log and high >= 10 * low)
        return axis, (np.geomspace if axis.log else np.linspace)(low, high, self.resolution)

    def draw(self, model: Model) -> Drawing:
        yield None
        x_axis, x = self._grid(self.x_axis, self.x_range)
        y_axis, y = self._grid(self.y_axis, self.y_range)
        names, here = (self.x_axis, self.y_axis), limit_cycles(model)
        at = np.array([model.kappa**0.5 if n == "sqrt_kappa" else getattr(model, n) for n in names])
        chosen = Series("chosen point", at[:1], at[1:], "ink", "diamond")
        point = about_cycles(model, here, "the chosen point")
        caption = "Which states are stable at each pair of values, in the mean field."
        corner = model.replace(**self._point(x[0], y[0]))  # so that a click solves nothing again
        solve = partial(rows, corner, self.x_axis, tuple(x.tolist()), self.y_axis)
        for found in sharpening(solve, y[::-1].tolist(), "phase diagram"):
            if found[0] is None:
                continue
            table = np.stack(nearest(found)[::-1], axis=1)
            kind = 2 * np.minimum(table[1], 3) + (table[0] < 0)
            lines = [] if any(row is None for row in found) else _boundaries(x, y, table)
            image = Map(x, y, kind, Axis("stable states", -0.5, len(KINDS) - 0.5), kinds=KINDS)
            look = {"map": image, "shape": "wide", "click": self._point}
            chart = Chart.of("Stable states", x_axis, y_axis, [*lines, chosen], caption, **look)
            tabs = {"Map": [chart, gain_chart(model, here)], "P(n)": []}
            yield Figure(tabs, pending="the phase diagram") | point
        state, about_state = chosen_state(model)
        tabs = tabs | {"P(n)": [distribution_chart(state, here)]}
        shares = {name: float(np.mean(kind == i)) for i, (name, _) in enumerate(KINDS) if i in kind}
        parts = [f"{name} ({figures(100 * share, 2)} %)" for name, share in shares.items()]
        findings = [f"The diagram holds: {'; '.join(parts) or 'nothing'}."]
        missing = np.count_nonzero(np.isnan(kind))
        gaps = [f"{missing} points are past the solver's limits, and blank."] if missing else []
        yield point | Figure(tabs, findings, (), gaps, {"phase_shares": shares}) | about_state
