"""The light in a cavity, by the master equation, and the coupling at which it starts to lase."""

import math
from contextlib import suppress

import numpy as np
from scipy.constants import e
from scipy.optimize import brentq

from ..cache import cached
from ..cavity import Cavity
from ..diffusion.bath import baths
from ..inputs import Array
from ..quantum.lines import line_of
from ..quantum.scan import Column, columns
from ..quantum.state import quiet_state
from ..quantum.terms import Physics
from .assumptions import Assumption, assumptions
from .drift import sideband

_REACH = 6  # the least half width of a scan over ΔE, in ħΓ_c


@cached
def states(cavities: tuple[Cavity, ...]) -> list[Column]:
    return columns(tuple(cavity.model for cavity in cavities), Cavity.bath)


@cached
def linewidths(cavities: tuple[Cavity, ...]) -> list[float]:
    """Full widths at half maximum, in Hz; NaN where there is no line, or it cannot be trusted."""
    found = [math.nan] * len(cavities)
    for i, cavity in enumerate(cavities):
        with suppress(ValueError):
            line = line_of(quiet_state(cavity.model, Physics(bath=cavity.bath)))
            found[i] = math.nan if line.warnings else line.width * cavity.tunnel_rate / 2 / math.pi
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
    # Half widths on a ladder, so that the axis holds still under small changes.
    halves = _REACH * model.rate_02 / model.ev * e * cavity.bias * 1.5 ** np.arange(12)
    gains = [
        gain_over_loss(cavity, "detuning_energy", (*centre + s * halves / 1.5,)) for s in (-1, 1)
    ]
    half = halves[min(np.sum(np.maximum(*gains) > 1), len(halves) - 1)]
    return min(centre - half, cavity.detuning_energy), max(centre + half, cavity.detuning_energy)


def checks(cavity: Cavity, photons: float) -> list[Assumption]:
    """The beam's assumptions, less that of the mean field, which is not used."""
    model = cavity.model
    amplitude = math.sqrt(np.fmax(photons, 0)) / model.eta
    found = assumptions(cavity, amplitude, abs(baths([model]).damping[0]))
    return [check for check in found if check.measure != "x_s/A"]
