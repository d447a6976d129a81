"""A phase diagram over any two parameters: which stable states coexist."""

import time
from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
import pydantic
from contourpy import contour_generator
from pydantic import Field

from ..charts.figure import Figure
from ..charts.spec import INK, RED, Axis, Chart, Map, Series, broken, figures
from ..inputs import ANY_CASE, Array, Whole
from ..meanfield.cycles import limit_cycles
from ..meanfield.phases import phases
from ..model import Model
from . import state_charts
from .base import Lesson, Range
from .cycle_charts import amplitude_grid, caveats, cycles_sentence, gain_chart

AxisName = Literal[
    "detuning",
    "sqrt_kappa",
    "kappa",
    "omega",
    "gamma_ext",
    "josephson",
    "resistance",
    "n_thermal",
    "rate_21",
    "rate_10",
]
AXES = {
    "detuning": Axis("detuning ΔE/eV", -0.8, 0.1),
    "sqrt_kappa": Axis("coupling √κ", 0.02, 0.3),
    "kappa": Axis("coupling κ", 1e-4, 0.1, True),
    "omega": Axis("frequency ω/Γ", 0.1, 10, True),
    "gamma_ext": Axis("damping γ_ext/Γ", 1e-4, 0.1, True),
    "josephson": Axis("E_J/eV", 0.005, 0.2),
    "resistance": Axis("resistance R_J/(h/e²)", 0.2, 3),
    "n_thermal": Axis("thermal occupation n̄", 0, 10),
    "rate_21": Axis("rate Γ₂/Γ", 0.2, 3),
    "rate_10": Axis("rate Γ₁/Γ", 0.2, 3),
}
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
_diagrams: dict[object, Array] = {}  # so that a click does not compute the diagram again


def setting(name: str, value: float) -> dict[str, float]:
    """The change to a model that puts it at `value` on an axis."""
    return {"kappa": value**2} if name == "sqrt_kappa" else {name: value}


def _zero_lines(x: Array, y: Array, field: Array) -> list[Array]:
    lines = contour_generator(x, y, np.ma.masked_invalid(field), line_type="Separate").lines(0)
    return [np.asarray(line) for line in lines]


def _boundaries(x: Array, y: Array, table: Array) -> list[Series]:
    growth, stable, every, margin = table
    # Where the parity of the cycles changes, one came through A = 0: that is no fold.
    parity = np.pad(every % 2, 1, "edge")
    neighbours = np.lib.stride_tricks.sliding_window_view(parity, (3, 3))
    margin = np.where(np.ptp(neighbours, axis=(2, 3)) == 0, margin + 1e-12, np.nan)
    most = int(min(np.nanmax(stable, initial=0), 12))
    signed = (np.where(stable >= c, margin, -margin) for c in range(1, most + 1))
    folds, hopf = (
        [line for field in signed for line in _zero_lines(x, y, field)],
        _zero_lines(x, y, growth),
    )
    return [
        Series(
            "fold", broken([c[:, 0] for c in folds]), broken([c[:, 1] for c in folds]), INK, "thin"
        ),
        Series("Hopf", broken([c[:, 0] for c in hopf]), broken([c[:, 1] for c in hopf]), RED),
    ]


class Phases(Lesson):
    x_axis: Annotated[AxisName, ANY_CASE] = Field(default="detuning", description="across")
    y_axis: Annotated[AxisName, ANY_CASE] = Field(default="sqrt_kappa", description="upwards")
    x_range: Range = Field(default=(), description="across from, to (empty: automatic)")
    y_range: Range = Field(default=(), description="upwards from, to (empty: automatic)")
    resolution: Whole = Field(default=100, ge=4, le=400, description="points a side")

    @pydantic.model_validator(mode="after")
    def _a_plane(self) -> Self:
        if setting(self.x_axis, 1).keys() == setting(self.y_axis, 1).keys():
            raise ValueError(
                f"x_axis and y_axis must be two parameters; got {self.x_axis} and {self.y_axis}"
            )
        for which, name, ends in (
            ("x", self.x_axis, self.x_range),
            ("y", self.y_axis, self.y_range),
        ):
            if ends and name != "detuning" and (ends[0] < 0 or (AXES[name].log and not ends[0])):
                raise ValueError(f"{which}_range must be positive for {name}; got {ends[0]:g}")
        return self

    def _grid(self, name: str, ends: tuple[float, ...]) -> tuple[Axis, Array]:
        usual = AXES[name]
        low, high = ends or (usual.low, usual.high)
        axis = Axis(usual.label, low, high, usual.log and high >= 10 * low)
        return axis, (np.geomspace if axis.log else np.linspace)(low, high, self.resolution)

    def draw(self, model: Model) -> Iterator[Figure]:
        (x_axis, x), (y_axis, y) = (
            self._grid(self.x_axis, self.x_range),
            self._grid(self.y_axis, self.y_range),
        )

        def at(across: float, up: float) -> Model:
            return model.replace(**setting(self.x_axis, across), **setting(self.y_axis, up))

        key = (self, at(x[0], y[0]))
        table = _diagrams.get(key, np.full((4, len(y), len(x)), np.nan))
        cycles, state, warnings = limit_cycles(model), None, caveats(model)
        gain = gain_chart(model, cycles, amplitude_grid(model, cycles))
        chosen = [
            [model.kappa**0.5 if n == "sqrt_kappa" else getattr(model, n)]
            for n in (self.x_axis, self.y_axis)
        ]

        def figure(pending: str) -> Figure:
            kind = 2 * np.minimum(table[1], 3) + (table[0] < 0)
            image = Map(x, y, kind, Axis("stable states", -0.5, len(KINDS) - 0.5), kinds=KINDS)
            series = [
                *_boundaries(x, y, table),
                Series("chosen point", chosen[0], chosen[1], INK, "diamond"),
            ]
            charts = [
                Chart(
                    "Stable states of the mean field",
                    x_axis,
                    y_axis,
                    series,
                    map=image,
                    shape="wide",
                    clickable=True,
                ),
                gain,
                state_charts.distribution_chart(state, cycles),
            ]
            if pending:
                return Figure(charts, pending=pending)
            shares = {
                label: float(np.mean(kind == i))
                for i, (label, _) in enumerate(KINDS)
                if np.any(kind == i)
            }
            parts = [f"{label} ({figures(100 * share, 2)} %)" for label, share in shares.items()]
            findings = [
                f"The diagram holds: {'; '.join(parts) or 'nothing'}.",
                f"At the chosen point: {cycles_sentence(model, cycles)}"
                + (f" {state_charts.state_sentence(state)}" if state else ""),
            ]
            missing = np.count_nonzero(np.isnan(kind))
            gaps = [f"{missing} points are past the solver's limits, and blank."] if missing else []
            return Figure(charts, findings, (), warnings + gaps, {"phase_shares": shares})

        yield figure("the phase diagram")
        if key not in _diagrams:
            shown, rows = time.monotonic(), max(1, 400 // len(x))
            for row in range(0, len(y), rows):
                models = [
                    at(across, up) for up in y[row : row + rows].tolist() for across in x.tolist()
                ]
                table[:, row : row + rows] = phases(models).reshape(4, -1, len(x))
                if time.monotonic() - shown > 0.4:
                    yield figure(f"the phase diagram, row {row + 1} of {len(y)}")
                    shown = time.monotonic()
            if len(_diagrams) > 8:
                _diagrams.clear()
            _diagrams[key] = table
            yield figure("P(n)")
        state, doubts = state_charts.try_state(model)
        warnings += doubts
        yield figure("")
