"""Which limit cycles a resonator has, and which it would have at other quality factors."""

import functools
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import Model, effective_damping
from ..inputs import Array
from ..meanfield.curve import DampingCurves
from ..meanfield.cycles import LimitCycle, cycles_on, damping_windows
from ..meanfield.equations import Batch
from ..meanfield.harmonics import DAMPING_TAIL, damping_and_current, drive_of, harmonics_needed
from ..parallel.cache import cached

Spans = list[tuple[float, float]]
_MOST_SCANS = 3  # ranges of Q, beside the nearest, in which switching is looked for
# A partial search stops at so many cycles, or when its next step would take several seconds.
_FIRST_CYCLES, _MOST_PIECES = 20, 250


def joined(spans: Spans) -> Spans:
    """The same ranges in order, with those that touch made one."""
    merged: Spans = []
    for low, high in sorted(spans):
        merged.append((merged.pop()[0] if merged and merged[-1][1] >= low else low, high))
    return merged


def rung(q: float) -> float:
    """Q rounded up to a ladder, so that axes and tables last through small changes of it."""
    return float(10 ** (np.ceil(12 * np.log10(q)) / 12))


@cached  # a change of Q alone needs no new curve
def _windows(best: Model) -> tuple[DampingCurves, list[tuple[float, float, int]]]:
    curves = DampingCurves.fit(Batch.of([best]))
    windows = damping_windows(curves, best.gamma_ext)
    return curves, [(best.omega / high, best.omega / low, n) for high, low, n in windows]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The mean field of one model, for every Q up to `q_limit`."""

    model: Model
    curves: DampingCurves
    cycles: list[LimitCycle]
    q_limit: float
    windows: list[tuple[float, float, int]]  # from Q, to Q, the number of stable cycles

    @classmethod
    def up_to(cls, model: Model, limit: float) -> "Outlook":
        curves, windows = _windows(model.replace(gamma_ext=model.omega / limit))
        return cls(model, curves, cycles_on(curves, [model])[0], limit, windows)

    @classmethod
    def of(cls, model: Model) -> "Outlook":
        """Search well past the model's own Q, or as far towards it as the solver can."""
        q = model.omega / model.gamma_ext
        with suppress(ValueError):
            # Strong coupling has hundreds of cycles long before Q = 3e5; weak coupling has none.
            nearby = cls.up_to(model, 2.5 * q) if model.g > 3e-3 * model.omega else None
            if nearby and nearby.windows and (nearby.windows[-1][2] > 3 or nearby.q_limit > 3e5):
                return nearby
            outlook = cls.up_to(model, max(2.5 * q, 3e5))
            while model.detuning < 0 and outlook.q_limit < 1e9:
                if outlook.windows and outlook.q_limit > 10 * outlook.windows[0][0]:
                    break
                outlook = cls.up_to(model, 10 * outlook.q_limit)
            return outlook
        # A search for a lower Q ends at a smaller amplitude, and what it finds there is exact.
        outlook = cls(model, _windows(model.replace(kappa=0))[0], [], 0, [])
        limit = min(q, model.omega / (abs(effective_damping(model, 0)) + model.gamma_ext)) / 10
        with suppress(ValueError):
            while outlook.q_limit < q and len(outlook.cycles) < _FIRST_CYCLES:
                if outlook.curves.owner.size > _MOST_PIECES:
                    break
                outlook, limit = cls.up_to(model, limit), min(10 * limit, 1.01 * q)
        return outlook

    @property
    def complete(self) -> bool:
        """Whether `cycles` are all that there are, and not just the first."""
        return self.q_limit >= self.model.omega / self.model.gamma_ext

    @property
    def one_state(self) -> bool:
        """Whether it surely has only one, since an unstable cycle parts any two."""
        return self.complete and all(cycle.stable for cycle in self.cycles)

    def harmonics(self) -> float:
        """How many the curve's pieces need. It measures their cost."""
        return float(harmonics_needed(drive_of(self.model), self.curves.stop, DAMPING_TAIL).sum())

    def ranges(self, states: int, with_rest: bool = False) -> Spans:
        """The ranges of Q with at least so many stable cycles, or states if rest counts too."""
        gain = -self.curves(np.zeros(1))[0] if self.windows else 0
        spans: Spans = []
        for low, high, count in self.windows:
            rest = with_rest and self.model.omega / np.sqrt(low * high) > gain
            spans += [(low, high)] if count + rest >= states else []
        return joined(spans)

    def focus(self) -> tuple[float, float]:
        """The range of Q to look at for switching: that with several states nearest this Q."""
        q = self.model.omega / self.model.gamma_ext
        several = self.ranges(2, with_rest=True)
        if not several:
            return rung(q) / 2, 2 * rung(q)
        low, high = min(several, key=lambda span: abs(np.log(np.clip(q, *span) / q)))
        near = np.clip(rung(q), low, high)
        return max(low / 1.04, near / 2), min(high * 1.04, near * 2, self.q_limit)

    def beside_focus(self) -> tuple[Spans, Spans]:
        """The other ranges of Q with several states: the lowest, to be scanned, and the rest.

        Barriers grow with Q, so switching is easiest to see in the lowest.
        """
        (start, stop), several = self.focus(), self.ranges(2, with_rest=True)
        below: Spans = []
        for low, high in ((low, min(high, start)) for low, high in several if low < start):
            edges = np.geomspace(low, high, int(np.log(high / low) / np.log(4)) + 2).tolist()
            below += pairwise(edges)
        above = [(max(low, stop), high) for low, high in several if high > stop]
        return below[:_MOST_SCANS], joined(below[_MOST_SCANS:] + above)

    @functools.cached_property
    def _troughs(self) -> Array:
        """The quanta at which one stable cycle's stretch of the gain ends."""
        if not self.curves.owner.size:
            return np.zeros(0)
        _, amplitude, gamma = self.curves.extrema()
        peak = np.diff(gamma, prepend=self.curves(np.zeros(1))) < 0
        # A stable cycle lies between a peak of the gain and the next trough. A trough that comes
        # before any peak ends a stretch only if there is gain at A = 0.
        ends = ~peak & ((np.cumsum(peak) > 0) | (self.curves(np.zeros(1)) < 0))
        return (self.model.eta * amplitude[ends]) ** 2

    def label(self, quanta: Array) -> Array:
        """Number the wells so that each keeps its number as Q changes; rest is 0."""
        return np.where(quanta > 0, 1 + np.searchsorted(self._troughs, quanta), 0)

    def currents(self, quanta: Array) -> Array:
        """The mean current at these energies."""
        amplitude = np.sqrt(quanta) / (self.model.eta or np.inf)
        if amplitude.max() < self.curves.stop.max(initial=0):
            return self.curves(amplitude, self.curves.current)
        return damping_and_current(drive_of(self.model), amplitude)[1]
