"""A phase diagram over any two parameters: which stable states coexist."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, NamedTuple, Self

import numpy as np
import pydantic

from ...charts import Axis, Chart, Figure, Map, Series, broken
from ...errors import unknown_name
from ...formatting import format_number
from ...inputs import ANY_CASE, Array, Whole
from ...meanfield.cycles import limit_cycles
from ...model import Model, on_axis
from ..base import Drawing, Lesson, Range, option
from ..common.cycles import DETUNING, FIGURE_4, Cycles, about_cycles, gain_chart
from ..common.scans import sharpening, started
from ..common.states import Point, about_point, distribution_chart, looks_quick
from .plane import Phases, fold_lines, hopf_lines, rows

AXES = {
    "detuning": Axis(DETUNING, -0.8, 0.1),
    "sqrt_kappa": Axis("coupling √κ", 0.02, 0.3),
    "kappa": Axis("coupling κ", 1e-4, 0.1, log=True),
    "omega": Axis("frequency ω/Γ", 0.1, 10, log=True),
    "gamma_ext": Axis("damping γ_ext/Γ", 1e-4, 0.1, log=True),
    "josephson": Axis("Josephson E_J/eV_ds", 0.005, 0.2),
    "resistance": Axis("resistance R_J/(h/e²)", 0.2, 3),
    "n_thermal": Axis("thermal occupation n̄", 0, 10),
    "rate_21": Axis("rate Γ₂/Γ", 0.2, 3),
    "rate_10": Axis("rate Γ₁/Γ", 0.2, 3),
    "dephasing": Axis("dephasing Γ_φ/Γ", 0, 2),
}
KINDS = (  # the name and the colour of each value of `Phases.kind`
    ("none found", "#ffffff"),
    ("rest", "#e8e8e8"),
    ("one cycle", "#a6cee3"),
    ("rest and one cycle", "#fdd9a0"),
    ("two cycles", "#6aa8d8"),
    ("rest and two cycles", "#f5b05c"),
    ("three or more cycles", "#a99bd0"),
    ("rest and three or more", "#e6926e"),
)
_COARSE_POINTS = 20  # a side, of the map that stands in until the rows have come


def _menu_label(axis: Axis) -> str:
    """A menu cannot show a subscript, so it leaves out a symbol that has one."""
    return axis.label.split()[0] if "_" in axis.label else axis.label


_MENU = {_menu_label(axis): name for name, axis in AXES.items()}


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
    has_verdict = False

    @pydantic.model_validator(mode="after")
    def _a_plane(self) -> Self:
        _check_side("x", self.x_axis, self.x_range)
        _check_side("y", self.y_axis, self.y_range)
        if len(_fields_at(self.x_axis, self.y_axis, 1, 1)) < 2:
            raise ValueError(
                f"x_axis and y_axis must be two parameters; got {self.x_axis} and {self.y_axis}"
            )
        return self

    def draw(self, model: Model) -> Drawing:
        yield None
        x = _Side.of(self.x_axis, self.x_range, self.resolution)
        y = _Side.of(self.y_axis, self.y_range, self.resolution)
        chosen = _MeanField.at(model)
        point = Point(model=model)
        if not looks_quick(model, chosen.cycles):
            point = point.with_approximation()

        # The map is solved from its corner, so that a click finds it in the cache.
        corner = model.replace(**_fields_at(x.name, y.name, x.values[0], y.values[0]))
        solve = partial(rows, corner, x.name, tuple(x.values.tolist()), y.name)
        # The top rows are the slow ones.
        stages = sharpening(solve, y.values.tolist(), "phase diagram", last_first=True)
        with started(stages) as solving:
            plane = _Plane.of(corner, x, y, solving.cached)
            yield _figure(plane, chosen, point, pending="P(n)")
            point = point.with_exact_state()
            for found in solving.later:
                plane = _Plane.of(corner, x, y, found)
                if plane.phases is None:
                    yield _figure(plane, chosen, point, pending="the phase diagram")
        yield _figure(plane, chosen, point)


def _check_side(letter: str, name: str, ends: Sequence[float]) -> None:
    if name not in AXES:
        raise ValueError(f"{letter}_axis is an {unknown_name(name, AXES, 'axis')}")
    if not ends or name == "detuning":
        return
    if ends[0] < 0 or (ends[0] == 0 and AXES[name].log):
        raise ValueError(f"{letter}_range must be positive for {name}; got {ends[0]:g}")


def _fields_at(x_name: str, y_name: str, x: float, y: float) -> dict[str, float]:
    """The fields of the model at a point of the plane."""
    return on_axis(x_name, x) | on_axis(y_name, y)


class _Side(NamedTuple):
    """One side of the plane."""

    name: str
    axis: Axis
    values: Array

    @classmethod
    def of(cls, name: str, ends: Sequence[float], points: int) -> Self:
        usual = AXES[name]
        low, high = ends or (usual.low, usual.high)
        log = usual.log and high >= 10 * low
        values = np.geomspace(low, high, points) if log else np.linspace(low, high, points)
        return cls(name=name, axis=Axis(usual.label, low, high, log=log), values=values)

    def place_of(self, model: Model) -> float:
        return model.kappa**0.5 if self.name == "sqrt_kappa" else getattr(model, self.name)


class _MeanField(NamedTuple):
    """The mean field at the chosen point."""

    cycles: Cycles
    gain: Chart
    words: Figure

    @classmethod
    def at(cls, model: Model) -> Self:
        cycles = limit_cycles(model)
        words = about_cycles(model, cycles, "the chosen point")
        return cls(cycles=cycles, gain=gain_chart(model, cycles), words=words)


class _Plane(NamedTuple):
    """The map so far. `phases` is there once every row has come."""

    x: _Side
    y: _Side
    kind: Array
    phases: Phases | None

    @classmethod
    def of(cls, corner: Model, x: _Side, y: _Side, found: Sequence[Phases | None]) -> Self:
        known = [row for row in found if row is not None]
        if len(known) == len(found):
            phases = Phases.of_rows(known)
            return cls(x=x, y=y, kind=phases.kind, phases=phases)

        kind = _coarse_kind(corner, x, y)
        for index, row in enumerate(found):
            if row is not None:
                kind[index] = row.kind
        return cls(x=x, y=y, kind=kind, phases=None)


def _coarse_kind(corner: Model, x: _Side, y: _Side) -> Array:
    """The map in square blocks, each filled with the kind at its middle."""
    points = len(x.values)
    block = max(points // _COARSE_POINTS, 2)
    middles = np.arange(block // 2, points, block)
    coarse_x = tuple(x.values[middles].tolist())
    coarse_y = tuple(y.values[middles].tolist())
    coarse = Phases.of_rows(rows(corner, x.name, coarse_x, y.name, coarse_y))

    block_of = np.minimum(np.arange(points) // block, len(middles) - 1)
    return coarse.kind[np.ix_(block_of, block_of)]


def _figure(plane: _Plane, chosen: _MeanField, point: Point, pending: str = "") -> Figure:
    tabs = {
        "Map": [_map_chart(plane, point.model), chosen.gain],
        "P(n)": [distribution_chart(point.state, chosen.cycles)],
    }
    parts = [Figure(tabs=tabs), chosen.words, _about_plane(plane), about_point(point)]
    return Figure.of(answer=chosen.words.answer, parts=parts, pending=pending)


def _about_plane(plane: _Plane) -> Figure:
    if plane.phases is None:
        return Figure()
    shares = {
        name: float(np.mean(plane.kind == kind))
        for kind, (name, _) in enumerate(KINDS)
        if kind in plane.kind
    }
    held = [f"{name} ({format_number(100 * share, '%', 2)})" for name, share in shares.items()]
    findings = [f"The diagram holds: {'; '.join(held) or 'nothing'}."]
    if "n_thermal" in (plane.x.name, plane.y.name):
        findings.append("The mean field has no noise, so nothing in the diagram changes with n̄.")

    blank = np.count_nonzero(np.isnan(plane.kind))
    warnings = [f"{blank} points are past the solver's limits, and blank."] if blank else []
    return Figure(findings=findings, warnings=warnings, numbers={"phase_shares": shares})


def _map_chart(plane: _Plane, chosen: Model) -> Chart:
    x, y = plane.x, plane.y
    series = []
    if plane.phases is not None:
        folds = fold_lines(x.values, y.values, plane.phases)
        hopf = hopf_lines(x.values, y.values, plane.phases)
        series = [_lines("fold", folds, "ink", "thin"), _lines("Hopf", hopf, "red", "solid")]
    marker = Series("chosen point", [x.place_of(chosen)], [y.place_of(chosen)], "ink", "diamond")

    scale = Axis("stable states", -0.5, len(KINDS) - 0.5)
    return Chart.of(
        title="Stable states" if plane.phases is not None else "Stable states, coarse",
        x=x.axis,
        y=y.axis,
        series=[*series, marker],
        caption="Which states are stable at each pair of values, in the mean field.",
        map=Map(x.values, y.values, plane.kind, scale, kinds=KINDS),
        shape="wide",
        click=partial(_fields_at, x.name, y.name),
    )


def _lines(label: str, lines: Sequence[Array], colour: str, style: str) -> Series:
    x = broken([line[:, 0] for line in lines])
    y = broken([line[:, 1] for line in lines])
    return Series(label, x, y, colour, style)
