"""The steady states of a scan, as accurate as a picture needs."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...diffusion.table import outlines
from ...inputs import Array
from ...model import Model
from ...parallel.cache import cached
from ...parallel.progress import one_thread
from ...quantum.cutoffs import has_a_short_curve
from ...quantum.state import SCAN_TOLERANCE, quiet_state
from ...quantum.terms import Bath, Physics

FAINTEST_PEAK = 1e-6  # the least P(n) that a scan shows as a peak


class Column(NamedTuple):
    """One steady state of a scan. `trouble` holds its warnings, or why it was refused."""

    distribution: Array = np.zeros(0)
    peaks: Array = np.zeros(0, int)
    mean: float = np.nan
    fano: float = np.nan
    current: float = np.nan
    trouble: str = ""


@cached
@one_thread()
def columns(models: tuple[Model, ...], bath: Bath = "brownian") -> list[Column]:
    """The steady states of a short run of neighbouring models, as accurate as a picture needs."""
    physics, found = Physics(bath=bath), []
    # A long curve may take seconds or be refused, which must not hold up its neighbours.
    short, shared = list(filter(has_a_short_curve, models)), {}
    with suppress(ValueError):
        shared = dict(zip(short, outlines(short), strict=True))
    for model in models:
        try:
            state = quiet_state(model, physics, tolerance=SCAN_TOLERANCE, outline=shared.get(model))
        except ValueError as error:
            found.append(Column(trouble=str(error)))
            continue
        p, trouble = state.distribution, " ".join(state.warnings)
        peaks = state.peaks[p[state.peaks] > FAINTEST_PEAK]
        found.append(Column(p, peaks, state.mean, state.fano, state.current, trouble))
    return found
