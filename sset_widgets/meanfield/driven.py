"""The steady responses to a force at a given offset."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ..errors import shortened, warn
from ..inputs import Array, NumberLike, read_array, read_scalar
from ..model import Model, require_model
from ..results import Entry, Result, Results
from .resonance import LEAST_PUSH, Responses, resonance
from .swing import averaging_warnings, swing_to


@dataclass(frozen=True, repr=False)
class DrivenState(Result):
    """A steady swing x = x_fp + A cos(νt − φ), in step with the force f cos νt.

    Attributes
    ----------
    amplitude : float
        A, in x_s.
    lag : float
        φ, in radians from −π to π. It is negative where the resonator does work on the drive.
    stable : bool
        Whether every small change of the amplitude and the phase dies away.
    current : float
        The mean current, in eΓ.
    """

    amplitude: float
    lag: float
    stable: bool
    current: float

    def _entries(self) -> list[Entry]:
        return [
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("lag", self.lag, "rad"),
            Entry("stable", self.stable),
            Entry("current", self.current, "eΓ"),
        ]


@overload
def driven_states(  # type: ignore[overload-overlap]
    model: Model, force: NumberLike, offset: Sequence[NumberLike] | Array
) -> list[Results[DrivenState]]: ...
@overload
def driven_states(model: Model, force: NumberLike, offset: NumberLike) -> Results[DrivenState]: ...
def driven_states(
    model: Model, force: NumberLike, offset: NumberLike | Sequence[NumberLike] | ArrayLike
) -> Results[DrivenState] | list[Results[DrivenState]]:
    """Find every steady response to a force, be it stable or not.

    The force adds ω²f cos νt to the resonator's acceleration. Averaged over a period, with
    u = −(γ_ext + γ_SSET(A))/2 and w = δω(A) − (ν − ω), the responses are the roots of

        2A√(u² + w²) = ωf,        φ = atan2(−u, w).

    One is stable if both eigenvalues of [[(Au)′, −w], [(Aw)′, u]] lie in the left half plane.
    Where none is stable, the resonator oscillates by itself and beats against the drive.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    force : float
        f, the displacement that the force would give if it were static, in x_s; at least 0. At 0
        the only response is rest, since a free cycle has no phase to keep.
    offset : float or 1-D array_like
        ν − ω, in Γ. Give a whole resonance curve's offsets in one call: that is far quicker.

    Returns
    -------
    list of DrivenState
        The smallest first. Each has `amplitude` in x_s, `lag` in radians, `stable`, and `current`
        in eΓ. For an array of offsets, a list with one such list for each.

    Raises
    ------
    ValueError
        If `model` is not a `Model`, the force is negative, or a number is not finite.
    SolverLimitError
        If the swing could be so wide that it needs too many harmonics, or has no bound, since
        `gamma_ext` and `offset` are both 0.

    Warns
    -----
    AccuracyWarning
        If the offset, or a response's damping or shift, is over a tenth of ω or of Γ₂, or there
        are three positions of rest.

    Examples
    --------
    >>> states = driven_states(Model(kappa=0.004, gamma_ext=0.0015), force=0.02, offset=0)
    >>> [(round(state.amplitude, 2), state.stable) for state in states]
    [(3.11, False), (36.09, False), (42.21, True)]
    """
    require_model(model)
    force = read_scalar("force", force, 0)
    offsets = read_array("offset", offset)
    if offsets.ndim > 1:
        raise ValueError(f"offset must be a number or a row of numbers; got {shortened(offset)}")
    if not offsets.size:
        return []

    found = responses(model, force, offsets.ravel())
    warn(averaging_warnings(model, found.rates, abs(offsets).max()))

    states: list[Results[DrivenState]] = [Results() for _ in range(offsets.size)]
    columns = (found.owner, found.amplitude, found.lag, found.stable, found.rates.current)
    for owner, amplitude, lag, stable, current in zip(*(c.tolist() for c in columns), strict=True):
        states[owner].append(DrivenState(amplitude, lag, stable, current))
    return states if offsets.ndim else states[0]


def responses(model: Model, force: float, offsets: Array) -> Responses:
    """`driven_states` as arrays, for a row of offsets that are known to be good. It is quiet."""
    if model.omega * force > LEAST_PUSH:
        return resonance(model, force, float(abs(offsets).min())).responses(offsets)
    at_rest = np.zeros(len(offsets))
    rates = swing_to(model, 0)(at_rest)
    return Responses(
        owner=np.arange(len(offsets)),
        amplitude=at_rest,
        lag=np.arctan2(-rates.growth, rates.shift - offsets),
        stable=rates.growth < 0,
        rates=rates,
    )
