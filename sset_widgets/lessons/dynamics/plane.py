"""The stable states at each point of a plane of two parameters, and the lines that part them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import numpy as np

from ...errors import SolverLimitError
from ...inputs import Array
from ...meanfield.batch import Batch
from ...meanfield.curve import DampingCurves
from ...meanfield.cycles import solve_each
from ...meanfield.equations import nearest_rest
from ...model import Model
from ...parallel.cache import cached

MOST_CYCLES = 3  # stable ones that `Phases.kind` tells apart
_MOST_FOLD_LINES = 12
_OFF_ZERO = 1e-12  # so that a margin of exactly 0 still has a sign


class Phases(NamedTuple):
    """Arrays over a row or a plane. The last three are blank, as NaN, past the solver's limits."""

    growth_rate: Array  # of rest
    stable_cycles: Array
    all_cycles: Array
    margin: Array  # |1 + γ_SSET/γ_ext| at the extremum where it is least: 0 on a fold

    @classmethod
    def of_rows(cls, rows: Sequence["Phases"]) -> Self:
        """The plane that these rows make."""
        return cls(*np.stack(rows, axis=1))

    @property
    def kind(self) -> Array:
        """Twice the number of stable cycles, up to MOST_CYCLES, and 1 more if rest is stable."""
        return 2 * np.minimum(self.stable_cycles, MOST_CYCLES) + (self.growth_rate < 0)


@cached
def rows(
    model: Model, x_name: str, x: tuple[float, ...], y_name: str, y: tuple[float, ...]
) -> list[Phases]:
    """For each y, the phases along x."""
    batch = Batch.along(model, **{x_name: np.array(x), y_name: np.reshape(y, (-1, 1))})
    table = np.full((batch.size, len(Phases._fields)), np.nan)
    table[:, 0] = nearest_rest(batch).growth_rate
    for point, counts in enumerate(solve_each(_count_cycles, batch)):
        if not isinstance(counts, SolverLimitError):
            table[point, 1:] = counts
    return [Phases(*row.T) for row in table.reshape(len(y), len(x), -1)]


def _count_cycles(batch: Batch) -> Array:
    """For each model, the last three fields of `Phases`."""
    curves = DampingCurves.fit(batch, tight=True)
    stable_cycles, all_cycles = curves.count_zeros(batch.gamma_ext)
    extrema = curves.extrema()
    margin = np.ones(batch.size)
    np.minimum.at(margin, extrema.owner, abs(1 + extrema.gamma / batch.gamma_ext[extrema.owner]))
    return np.column_stack([stable_cycles, all_cycles, margin])


def hopf_lines(x: Array, y: Array, plane: Phases) -> list[Array]:
    """Where rest changes its stability. Each line is a table of x and y."""
    return _zero_lines(x, y, [plane.growth_rate])


def fold_lines(x: Array, y: Array, plane: Phases) -> list[Array]:
    """Where the number of stable cycles changes at a fold, placed between points by the margin."""
    # Where the parity of the cycles changes, one came through A = 0: that is no fold.
    parity = np.pad(plane.all_cycles % 2, 1, "edge")
    neighbourhoods = np.lib.stride_tricks.sliding_window_view(parity, (3, 3))
    same_parity = np.ptp(neighbourhoods, axis=(2, 3)) == 0
    margin = np.where(same_parity, plane.margin + _OFF_ZERO, np.nan)

    most = int(min(np.nanmax(plane.stable_cycles, initial=0), _MOST_FOLD_LINES))
    signed = (np.where(plane.stable_cycles >= n, margin, -margin) for n in range(1, most + 1))
    return _zero_lines(x, y, signed)


def _zero_lines(x: Array, y: Array, fields: Iterable[Array]) -> list[Array]:
    from contourpy import contour_generator  # no worker needs it

    contours = (contour_generator(x, y, np.ma.masked_invalid(field)) for field in fields)
    return [np.asarray(line) for contour in contours for line in contour.lines(0)]
