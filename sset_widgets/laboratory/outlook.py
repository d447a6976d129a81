"""Which limit cycles a resonator has, and which it would have at other quality factors.

The gain does not depend on Q, so one curve γ_SSET(A) answers for every Q up to a limit.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.curve import DampingCurves
from ..meanfield.cycles import LimitCycle, cycles_on, damping_windows
from ..meanfield.fraction import DAMPING_TAIL, damping_and_current, drive_of, harmonics_needed
from ..meanfield.harmonics import effective_damping
from ..model import Model
from ..parallel.cache import cached, lazy
from .spans import Span, joined

# How far in Q the search goes.
_PAST_OWN_Q = 2.5
_USUAL_LIMIT = 3e5
_HIGHEST_LIMIT = 1e9
_STRONG = 3e-3  # g/ω above which there may be hundreds of cycles long before the usual limit
_SEVERAL = 3  # stable cycles, with more of which a search has seen enough
# A search that cannot reach the device's own Q stops at so many cycles, or pieces of the curve.
_FIRST_CYCLES = 20
_MOST_PIECES = 250

_RUNGS = 12  # in a decade of Q
_FOCUS_RATIO = 2  # the focus reaches this factor to either side
_FOCUS_MARGIN = 1.04  # and this factor beyond a range with several states
_MOST_SCANS = 3  # ranges of Q, beside the focus, in which switching is looked for


class QRange(NamedTuple):
    """A range of Q, and the number of stable cycles in it."""

    low: float
    high: float
    cycles: int


def rung(q: float) -> float:
    """Q rounded up to a ladder, so that axes and tables last through small changes of it."""
    return float(10 ** (np.ceil(_RUNGS * np.log10(q)) / _RUNGS))


@cached  # a change of Q alone needs no new curve
def _curve(least_damped: Model) -> tuple[DampingCurves, list[QRange]]:
    curves = DampingCurves.fit(Batch.of([least_damped]))
    omega = least_damped.omega
    windows = damping_windows(curves, least_damped.gamma_ext)
    return curves, [QRange(omega / high, omega / low, count) for high, low, count in windows]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The mean field of one model, for every Q up to `q_limit`."""

    model: Model
    curves: DampingCurves
    cycles: list[LimitCycle]  # at the model's own Q
    q_limit: float
    windows: list[QRange]

    @classmethod
    def up_to(cls, model: Model, limit: float) -> Self:
        curves, windows = _curve(model.replace(gamma_ext=model.omega / limit, n_thermal=0))
        (cycles,) = cycles_on(curves, [model])
        return cls(model=model, curves=curves, cycles=cycles, q_limit=limit, windows=windows)

    @classmethod
    def of(cls, model: Model) -> Self:
        """Search well past the model's own Q, or as far towards it as the solver can."""
        try:
            return cls._past_own_q(model)
        except SolverLimitError:
            return cls._towards_own_q(model)

    @classmethod
    def _past_own_q(cls, model: Model) -> Self:
        nearby = _PAST_OWN_Q * model.omega / model.gamma_ext
        if model.g > _STRONG * model.omega:
            outlook = cls.up_to(model, nearby)
            if outlook.windows and (outlook.windows[-1].cycles > _SEVERAL or nearby > _USUAL_LIMIT):
                return outlook

        # On the side that pumps, go on to a decade past the first cycle.
        outlook = cls.up_to(model, max(nearby, _USUAL_LIMIT))
        while model.detuning < 0 and outlook.q_limit < _HIGHEST_LIMIT:
            if outlook.windows and outlook.q_limit > 10 * outlook.windows[0].low:
                break
            outlook = cls.up_to(model, 10 * outlook.q_limit)
        return outlook

    @classmethod
    def _towards_own_q(cls, model: Model) -> Self:
        """A search for a lower Q ends at a smaller amplitude, and what it finds there is exact."""
        q = model.omega / model.gamma_ext
        no_curve, _ = _curve(model.replace(kappa=0))
        outlook = cls(model=model, curves=no_curve, cycles=[], q_limit=0, windows=[])
        damping = abs(float(effective_damping(model, 0))) + model.gamma_ext
        limit = model.omega / damping / 10
        with suppress(SolverLimitError):
            while (
                not outlook.complete
                and len(outlook.cycles) < _FIRST_CYCLES
                and outlook.curves.owner.size <= _MOST_PIECES
            ):
                outlook = cls.up_to(model, limit)
                limit = min(10 * limit, 1.01 * q)
        return outlook

    @property
    def q(self) -> float:
        return self.model.omega / self.model.gamma_ext

    @property
    def complete(self) -> bool:
        """Whether `cycles` are all that there are, and not just the first."""
        return self.q_limit >= self.q

    @property
    def stable(self) -> list[LimitCycle]:
        return [cycle for cycle in self.cycles if cycle.stable]

    @property
    def one_state(self) -> bool:
        """Whether it surely has only one, since an unstable cycle parts any two."""
        return self.complete and len(self.stable) == len(self.cycles)

    @lazy
    def gain_at_rest(self) -> float:
        """−γ_SSET(0), in Γ."""
        return -float(effective_damping(self.model, 0))

    @property
    def largest_damping(self) -> float:
        """A bound on |γ_SSET| at any amplitude, in Γ."""
        return float(abs(self.curves.gamma).sum(axis=0).max(initial=abs(self.gain_at_rest)))

    def harmonics(self) -> Array:
        """How many each piece of the curve needs. They measure its cost."""
        return harmonics_needed(drive_of(self.model), self.curves.stop, DAMPING_TAIL)

    def ranges(self, states: int, with_rest: bool = False) -> list[Span]:
        """The ranges of Q with at least so many stable cycles, or states if rest counts too."""
        spans = []
        for window in self.windows:
            count = window.cycles
            loss = self.model.omega / math.sqrt(window.low * window.high)
            if with_rest and loss > self.gain_at_rest:
                count += 1
            if count >= states:
                spans.append((window.low, window.high))
        return joined(spans)

    def focus(self) -> Span | None:
        """The range of Q to look at for switching: that with several states nearest this Q."""
        several = self.ranges(2, with_rest=True)
        if not several:
            return None
        low, high = min(several, key=lambda span: abs(math.log(np.clip(self.q, *span) / self.q)))
        centre = float(np.clip(rung(self.q), low, high))
        start = max(low / _FOCUS_MARGIN, centre / _FOCUS_RATIO)
        return start, min(high * _FOCUS_MARGIN, centre * _FOCUS_RATIO, self.q_limit)

    def below_focus(self) -> list[Span]:
        """The lowest ranges of Q with several states, cut to the focus's length at most.

        Barriers grow with Q, so switching is easiest to see in the lowest.
        """
        start, _ = self.focus() or (0, 0)
        below: list[Span] = []
        for low, high in self.ranges(2, with_rest=True):
            if low < start:
                stop = min(high, start)
                parts = int(math.log(stop / low, _FOCUS_RATIO**2)) + 1
                below += pairwise(np.geomspace(low, stop, parts + 1).tolist())
        return below[:_MOST_SCANS]

    @lazy
    def _troughs(self) -> Array:
        """The quanta at which one stable cycle's stretch of the gain ends."""
        if not self.curves.owner.size:
            return np.zeros(0)
        extrema = self.curves.extrema()
        is_peak = np.diff(extrema.gamma, prepend=-self.gain_at_rest) < 0  # of the gain
        # A stable cycle lies between a peak of the gain and the next trough. A trough that comes
        # before any peak ends a stretch only if there is gain at A = 0.
        ends = ~is_peak & ((np.cumsum(is_peak) > 0) | (self.gain_at_rest > 0))
        return (self.model.eta * extrema.amplitude[ends]) ** 2

    def label(self, quanta: Array) -> Array:
        """Number the wells so that each keeps its number as Q changes; rest is 0."""
        return np.where(quanta > 0, 1 + np.searchsorted(self._troughs, quanta), 0)

    def currents(self, quanta: Array) -> Array:
        """The mean current at these energies, in eΓ."""
        amplitude = np.sqrt(quanta) / (self.model.eta or np.inf)
        if amplitude.max() < self.curves.stop.max(initial=0):
            return self.curves(amplitude, self.curves.current)
        return damping_and_current(drive_of(self.model), amplitude)[1]
