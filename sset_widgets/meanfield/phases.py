"""Which stable states coexist: over a plane of parameters, and against the external damping."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..cache import cached
from ..inputs import Array
from ..model import Model
from .curve import DampingCurves
from .equations import Batch
from .hopf import eigenvalues_of


def phases(models: Sequence[Model]) -> Array:
    """Four rows: the fixed point's growth rate, the numbers of stable and of all cycles, and how
    far γ_ext + γ_SSET is from 0 at its nearest extremum, which vanishes on a fold.

    The last three are NaN for a model past the solver's limits.
    """
    batch = Batch.of(models)
    growth = eigenvalues_of(models)[:, 0].real
    try:
        curves = DampingCurves.fit(batch)
    except ValueError:
        if len(models) == 1:
            return np.array([growth, *np.full((3, 1), np.nan)])
        half = len(models) // 2
        return np.hstack([phases(models[:half]), phases(models[half:])])
    owner, _, stable, _ = curves.zeros(batch.gamma_ext)
    counts = [np.bincount(which, minlength=len(models)) for which in (owner[stable], owner)]
    owner, _, gamma = curves.extrema()
    margin = np.ones(len(models))
    np.minimum.at(margin, owner, abs(1 + gamma / batch.gamma_ext[owner]))
    return np.array([growth, *counts, margin])


@cached
def rows(
    model: Model, x_name: str, x: tuple[float, ...], y_name: str, y: tuple[float, ...]
) -> Array:
    """`phases` over a plane, with the shape (4, len(y), len(x))."""
    models = [model.at(y_name, up).at(x_name, across) for up in y for across in x]
    return phases(models).reshape(4, len(y), len(x))


def damping_windows(curves: DampingCurves, floor: float) -> list[tuple[float, float, int]]:
    """Ranges of γ_ext above `floor`, falling, with the number of stable cycles in each.

    Each stretch on which the gain −γ_SSET falls holds one stable cycle while γ_ext lies between
    its ends. `curves` must have been fitted to one model, with γ_ext = `floor`.
    """
    if not curves.owner.size:
        return []
    gain = np.concatenate([-curves(np.zeros(1)), -curves.extrema()[2], [-np.inf]])
    stretches = [(top, bottom) for top, bottom in pairwise(gain) if top > max(bottom, floor)]
    edges = sorted({max(end, floor) for ends in stretches for end in ends}, reverse=True)
    return [
        (float(high), float(low), sum(top >= high and bottom <= low for top, bottom in stretches))
        for high, low in pairwise(edges)
    ]
