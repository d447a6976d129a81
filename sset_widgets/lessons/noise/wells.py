"""The wells of P(n) at the chosen point, and one history of the current among them."""

import math
from dataclasses import dataclass

import numpy as np

from ...diffusion.wells import Switching, wells
from ...inputs import Array
from ...meanfield.harmonics import charge_response
from ...model import Model
from ...quantum.state import SteadyState
from ...quantum.switching import Trace, potentials, trace, walk_of, wells_of
from ..common.approximation import Approximation
from .spectra import HARMONICS

_SAMPLES = 1000  # of a history
_STAYS = 8  # in each well, that a history should show, ...
_MOST_SWITCHES = 300  # ... unless the short ones would then vanish
_RELAXATIONS = 20  # the length of a history in a single well, in damping times
_LONGEST = 1e300  # keeps a duration finite
_QUANTILES = 40  # the amplitudes that stand for each well


@dataclass(frozen=True, eq=False, kw_only=True)
class Potential:
    """−ln P(n) by one theory, and its wells."""

    quanta: Array
    height: Array
    wells: Switching


@dataclass(frozen=True, eq=False, kw_only=True)
class Landscape:
    """The wells by both theories, and what follows from the better of them."""

    exact: Potential | None
    approximate: Potential
    history: Trace
    harmonic_weights: Array  # [well, k − 1]: the mean field's |Iₖ|², over that well's share of P
    warnings: tuple[str, ...] = ()  # about the exact state

    @property
    def best(self) -> Potential:
        return self.exact or self.approximate


def exact_landscape(state: SteadyState) -> Landscape:
    found = wells_of(state)
    height, approximate_height, approximate_wells = potentials(state)
    quanta = np.arange(len(height))
    levels = np.arange(len(state.distribution))
    return Landscape(
        exact=Potential(quanta=quanta, height=height, wells=found),
        approximate=Potential(quanta=quanta, height=approximate_height, wells=approximate_wells),
        history=trace(state.model, walk_of(state), _times(state.model, found)),
        harmonic_weights=_harmonic_weights(state.model, levels, abs(state.distribution), found),
        warnings=state.warnings,
    )


def approximate_landscape(state: Approximation) -> Landscape:
    walk = (state.quanta, np.log(state.widths), state.log_p, np.log(state.variance_rate))
    found = wells(*walk)
    return Landscape(
        exact=None,
        approximate=Potential(quanta=state.quanta, height=-state.log_p, wells=found),
        history=trace(state.model, walk, _times(state.model, found)),
        harmonic_weights=_harmonic_weights(state.model, state.quanta, state.shares, found),
    )


def _times(model: Model, found: Switching) -> Array:
    if found.rate:
        duration = min(_STAYS * found.lifetimes.sum(), _MOST_SWITCHES / found.rate)
    else:
        duration = _RELAXATIONS / (model.gamma_ext or model.kappa)
    return np.linspace(0, min(duration, _LONGEST), _SAMPLES)


def _harmonic_weights(model: Model, quanta: Array, shares: Array, found: Switching) -> Array:
    """Average |Iₖ|² over even quantiles of each well, and weigh it by the well's occupation."""
    inner_wells = np.cumsum(found.occupation) - found.occupation
    within_a_well = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    quantiles = inner_wells[:, None] + found.occupation[:, None] * within_a_well
    cumulative = np.cumsum(shares)
    n = quanta.take(np.searchsorted(cumulative, quantiles * cumulative[-1]), mode="clip")

    response = charge_response(model, np.sqrt(n) / (model.eta or math.inf))
    _, _, p_1, p_2 = response.harmonics
    current = model.rate_10 * p_1 + model.rate_21 * p_2  # [k, amplitude]
    power = np.pad(abs(current[1:]) ** 2, ((0, HARMONICS), (0, 0)))[:HARMONICS]
    by_well = power.reshape(HARMONICS, *n.shape).mean(axis=2).T
    return by_well * found.occupation[:, None]
