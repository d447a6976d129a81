"""The diffusion approximation to a steady state: what a panel draws until it has the exact one.

It takes milliseconds at any size, and is good only for many quanta. So whatever is drawn from it
is marked as approximate, and none of it enters a figure's `numbers`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...diffusion.table import Diffusion, Outline, outlines
from ...diffusion.wells import maxima
from ...errors import SolverLimitError
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...parallel.progress import one_thread
from .columns import FAINTEST_PEAK, Column, shared_outlines

LABEL = "diffusion approximation"
_DEPTH = 24  # the fall of ln P that is covered: to the foot of a logarithmic chart
_MOST_POINTS = 4000  # beyond so many levels, the points are even in √n
_FEWEST_POINTS = 8
_PREVIEW_STEPS = 12  # along a scan, for its first picture


@dataclass(frozen=True, eq=False, kw_only=True)
class Approximation:
    """The resonator's quanta as a random walk. Each array has an entry for each of `quanta`."""

    model: Model
    quanta: Array  # rising from 0, and every level unless there are very many
    widths: Array  # how many levels each point stands for
    log_p: Array  # ln P(n), for one level
    noise: Array  # V/n, where V is the rate at which Var(n) grows, in Γ
    currents: Array  # the mean current at that swing, in eΓ

    @property
    def p(self) -> Array:
        return np.exp(self.log_p)

    @property
    def shares(self) -> Array:
        """The probability that each point stands for."""
        return self.p * self.widths

    @property
    def variance_rate(self) -> Array:
        """V for the step from n to n + 1, whose rate goes as n + 1."""
        return self.noise * (self.quanta + 1)

    @property
    def mean(self) -> float:
        return float(self.shares @ self.quanta)

    @property
    def current(self) -> float:
        return float(self.shares @ self.currents)

    @property
    def peaks(self) -> Array:
        """The n > 0 at which P(n) has a peak that is high enough to count."""
        tops = maxima(self.log_p)
        return self.quanta[tops[(tops > 0) & (self.p[tops] > FAINTEST_PEAK)]]

    @property
    def peaks_at_zero(self) -> bool:
        return bool(self.p[0] > max(self.p[1], FAINTEST_PEAK))


def marked(title: str, approximate: bool) -> str:
    """The title of a chart, which says so if any of it is approximate."""
    return f"{title} (approximate)" if approximate else title


@cached
@one_thread()
def approximations(models: tuple[Model, ...]) -> list[Approximation | None]:
    """The approximation for each model, or None where even that is past a limit."""
    shared = shared_outlines(models)
    found: list[Approximation | None] = []
    for model in models:
        try:
            found.append(_approximation(shared.get(model) or outlines([model])[0]))
        except SolverLimitError:
            found.append(None)
    return found


def approximations_at(
    models: Sequence[Model], indices: Iterable[int]
) -> list[Approximation | None]:
    """A scan that has an approximation at each of `indices`, and None elsewhere."""
    chosen = list(indices)
    found = approximations(tuple(models[index] for index in chosen))
    by_index = dict(zip(chosen, found, strict=True))
    return [by_index.get(index) for index in range(len(models))]


def preview(models: Sequence[Model]) -> list[Approximation | None]:
    """Approximations at enough points of a scan for a first picture."""
    indices = np.unique(np.linspace(0, len(models) - 1, _PREVIEW_STEPS + 1).round())
    return approximations_at(models, indices.astype(int).tolist())


def stand_ins(
    models: Sequence[Model], columns: Sequence[Column | None]
) -> list[Approximation | None]:
    """Approximations at the points of a finished scan whose exact state was refused."""
    refused = [index for index, column in enumerate(columns) if column and column.refused]
    return approximations_at(models, refused)


def _approximation(outline: Outline) -> Approximation:
    model = outline.model
    table = Diffusion.grown(outline, depth=_DEPTH)
    quanta = _levels(table)
    radius = np.sqrt(quanta)
    widths = np.gradient(quanta)

    log_p = table.log_p(radius)
    log_p -= np.logaddexp.reduce(log_p + np.log(widths))
    _, noise = table.rates(radius)
    return Approximation(
        model=model,
        quanta=quanta,
        widths=widths,
        log_p=log_p,
        noise=noise,
        currents=np.interp(radius, table.radius, table.current),
    )


def _levels(table: Diffusion) -> Array:
    """The n from 0 to where P(n) has died away."""
    log_p = table.log_p(table.radius)
    last_occupied = np.flatnonzero(log_p > log_p.max() - _DEPTH)[-1]
    top = table.radius[min(last_occupied + 1, len(log_p) - 1)]
    if top**2 > _MOST_POINTS:
        return np.linspace(0, top, _MOST_POINTS) ** 2
    return np.arange(max(top**2, _FEWEST_POINTS), dtype=float)
