"""A free swing that rings down, or up, in the averaged theory."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import warn
from ..inputs import Array, NumberLike, read_array, read_scalar
from ..model import Model, require_model
from ..results import Entry, Result
from .batch import Floats
from .integration import integrate
from .swing import Swing, averaging_warnings, longer, swing_to

_TOLERANCE = 1e-11  # of ln A, in each step
_MOST_CHARGE = 2  # electrons on the island, which bound the growth: dA/dt ≤ 2ω


@dataclass(frozen=True, eq=False, repr=False)
class RingDown(Result):
    """A free swing against time. Every array has the shape of `times`.

    Attributes
    ----------
    times : ndarray
        In 1/Γ.
    amplitude : ndarray
        A, in x_s.
    frequency_shift : ndarray
        δω, in Γ: the swing's angular frequency is ω + δω.
    current : ndarray
        The mean current over a period, in eΓ.
    damping : ndarray
        γ_ext + γ_SSET, in Γ, which is −2 d ln A/dt.
    warnings : tuple of str
        Why averaging over a period may fail here.
    """

    times: Floats
    amplitude: Floats
    frequency_shift: Floats
    current: Floats
    damping: Floats
    warnings: tuple[str, ...]

    def _entries(self) -> list[Entry]:
        return [
            Entry("times", self.times, "/Γ"),
            Entry("amplitude", self.amplitude, "x_s"),
            Entry("frequency_shift", self.frequency_shift, "Γ"),
            Entry("current", self.current, "eΓ"),
            Entry("damping", self.damping, "Γ"),
        ]


def ring_down(model: Model, amplitude: NumberLike, times: ArrayLike) -> RingDown:
    """Follow the envelope of a free swing, as it rings down or up.

    Averaged over a period, the amplitude obeys

        dA/dt = −(γ_ext + γ_SSET(A))A/2,

    and the resonator swings at ω + δω(A). It ends at rest or on a stable limit cycle. There is no
    noise, so a swing that starts at exactly 0 stays there.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    amplitude : float
        A at time 0, in x_s; at least 0.
    times : float or array_like
        In 1/Γ, in any order and shape; at least 0.

    Returns
    -------
    RingDown
        The arrays `amplitude` in x_s, `frequency_shift` and `damping` in Γ, and `current` in eΓ,
        in the shape of `times`.

    Raises
    ------
    ValueError
        If `model` is not a `Model`, or the amplitude or a time is negative or not finite.
    SolverLimitError
        If the swing is so wide that it needs too many harmonics.

    Warns
    -----
    AccuracyWarning
        If a damping or the shift is over a tenth of ω or of Γ₂ on the way, or there are three
        positions of rest.

    Examples
    --------
    >>> ring_down(Model(), 20, [0, 1000, 100_000]).amplitude.round(2)
    array([20.  , 14.15, 10.59])
    """
    require_model(model)
    amplitude = read_scalar("amplitude", amplitude, 0)
    times = read_array("times", times, 0)
    result = envelope(model, amplitude, times)
    warn(result.warnings)
    return result


def envelope(model: Model, start: float, times: Array) -> RingDown:
    """`ring_down` for arguments that are known to be good. It only lists its warnings."""
    ordered, place = np.unique(np.append(0, times), return_inverse=True)
    swing = _swing_for(model, start, duration=ordered[-1])
    path = _path(swing, start, ordered)
    amplitude = path[place[1:]]
    rates = swing(amplitude)

    passed = swing.grid[(swing.grid > path.min()) & (swing.grid < path.max())]
    on_the_way = swing(np.append(passed, [path.min(), path.max()]))

    def shaped(values: Array) -> Floats:
        return values.reshape(times.shape)[()]

    return RingDown(
        times=times[()],
        amplitude=shaped(amplitude),
        frequency_shift=shaped(rates.shift),
        current=shaped(rates.current),
        damping=shaped(-2 * rates.growth),
        warnings=tuple(averaging_warnings(model, on_the_way)),
    )


def _swing_for(model: Model, start: float, duration: float) -> Swing:
    """The curves up to an amplitude that the swing cannot pass, or has no time to reach."""
    swing = swing_to(model, start)
    farthest = start + _MOST_CHARGE * model.omega * duration
    while start and swing.stop < farthest:
        if (swing.on_grid.growth[swing.grid >= start] <= 0).any():
            break
        swing = longer(swing)
    return swing


def _path(swing: Swing, start: float, times: Array) -> Array:
    """A at the rising `times`, of which the first is 0, from d ln A/dt = u(A)."""
    if not start or len(times) == 1:
        return np.full(len(times), start)
    log_start = math.log(start)
    log_stop = math.log(swing.stop)

    def growth(log_gain: Array, _time: float) -> Array:
        return swing(np.exp(np.minimum(log_start + log_gain, log_stop))).growth

    log_gain = integrate(growth, [0.0], times, _TOLERANCE)[:, 0]
    return np.where(log_gain == 0, start, np.exp(log_start + log_gain))
