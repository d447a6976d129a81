"""The light in a cavity, by the master equation, and the coupling at which it starts to lase."""

import math
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.constants import e
from scipy.optimize import brentq

from .. import Cavity, Model
from ..diffusion.bath import baths
from ..inputs import Array
from ..lessons.common.columns import columns
from ..parallel.cache import cached
from ..quantum.spectra import line_of
from ..quantum.state import quiet_state
from ..quantum.terms import Physics
from .assumptions import sideband

_REACH = 6  # the least half width of a scan over ΔE, in ħΓ_c
states = partial(columns, bath=Cavity.bath)


@cached
def linewidths(models: tuple[Model, ...]) -> list[float]:
    """Full widths at half maximum, in cycles per 1/Γ; NaN if there is no line to be trusted."""
    found = [math.nan] * len(models)
    for i, model in enumerate(models):
        with suppress(ValueError):
            line = line_of(quiet_state(model, Physics(bath=Cavity.bath)))
            found[i] = math.nan if line.warnings else line.width / (2 * math.pi)
    return found


@cached
def gain_over_loss(cavity: Cavity, name: str, values: tuple[float, ...]) -> Array:
    """−γ_SSET/γ_ext for a weak field, at each value of one field. It lases where this passes 1."""
    models = [cavity.replace(**{name: value}).model for value in values]
    return np.asarray(-baths(models).damping / cavity.model.gamma_ext)


@cached
def threshold(cavity: Cavity) -> float | None:
    """The least coupling capacitance that lases, in F; None if it would pass the island's own."""
    grid = np.geomspace(1e-6, 1, 40) * e**2 / (2 * cavity.charging_energy)

    def excess(*farads: float) -> Array:
        return gain_over_loss(cavity, "coupling_capacitance", farads) - 1

    i = int(np.argmax(excess(*grid) > 0))
    return float(brentq(lambda c: excess(c)[0], grid[i - 1], grid[i], xtol=1e-30)) if i else None


def detuning_range(cavity: Cavity) -> tuple[float, float]:
    """About the resonance, in J: it holds the cavity's ΔE, and all that is above threshold."""
    model, centre = cavity.model, -sideband(cavity)
    half = _REACH * model.rate_02 / model.ev * e * cavity.bias
    sides = np.array([-0.5, 0.5])
    while gain_over_loss(cavity, "detuning_energy", tuple(centre + half * sides)).max() > 1:
        half *= 1.5
    return min(centre - half, cavity.detuning_energy), max(centre + half, cavity.detuning_energy)
