"""Which stable states coexist: over a plane of parameters, and against the external damping."""

from itertools import pairwise

import numpy as np

from ..cache import cached
from ..inputs import Array
from ..model import Model
from .curve import DampingCurves
from .cycles import cycles_of_each
from .equations import Batch, nearest_rest


def _counts(curves: DampingCurves, m: Batch) -> Array:
    owner, _, stable, _ = curves.zeros(m.gamma_ext)
    counts = [np.bincount(which, minlength=len(m.g)) for which in (owner[stable], owner)]
    owner, _, gamma = curves.extrema()
    margin = np.ones(len(m.g))
    np.minimum.at(margin, owner, abs(1 + gamma / m.gamma_ext[owner]))
    return np.transpose([*counts, margin])


@cached
def rows(
    model: Model, x_name: str, x: tuple[float, ...], y_name: str, y: tuple[float, ...]
) -> Array:
    """Four tables over (y, x): the fixed point's growth rate, the numbers of stable and of all
    cycles, and how far γ_ext + γ_SSET is from 0 at its nearest extremum, which vanishes on a fold.

    The last three are NaN for a model past the solver's limits.
    """
    m = Batch.along(model, **{x_name: x, y_name: np.reshape(y, (-1, 1))})
    found = cycles_of_each(m, read=_counts)
    counts = [[np.nan] * 3 if isinstance(c, ValueError) else c for c in found]
    return np.reshape(
        [nearest_rest(m).eigenvalues[:, 0].real, *np.transpose(counts)], (4, len(y), len(x))
    )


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
