"""The ranges of offset over which a force holds a limit cycle in step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..inputs import Array, NumberLike, read_scalar
from ..model import Model, require_model
from .cycles import LimitCycle, limit_cycles
from .resonance import LEAST_PUSH, Resonance, Stretch, resonance
from .swing import averaging_warnings, swing_to

_SAME = 1e-12  # the relative difference of two amplitudes that differ by round-off alone


class LockingRange(NamedTuple):
    """The offsets ν − ω, in Γ, between which a cycle keeps step with the force."""

    low: float
    high: float


class Lock(NamedTuple):
    """A stable cycle under a force. Offsets are in Γ, and amplitudes in x_s."""

    cycle: LimitCycle
    shift: float  # δω(A₀), at which the free cycle runs
    alpha: float  # δω′/u′ at A₀: how strongly its amplitude pulls its frequency
    exact: LockingRange
    adler: LockingRange
    end_amplitudes: tuple[float, float]  # of the locked swing, at `exact.low` and `exact.high`
    ends_by_hopf: tuple[bool, bool]  # and otherwise by a fold


def locking_range(model: Model, force: NumberLike) -> list[LockingRange]:
    """Find the offsets over which a force holds each stable limit cycle in step.

    A range ends where the locked state meets an unstable one in a fold or, under a strong force,
    where it loses its stability at a Hopf point. For a weak force it tends to Adler's

        ν − ω = δω(A₀) ± (ωf/2A₀)√(1 + α²),        α = δω′/u′ at the cycle's amplitude A₀.

    A range is the unbroken run of offsets, about the cycle's own frequency, at which the cycle's
    loop of the resonance curve has a stable response. A strong force joins the loops of two cycles.
    Their ranges then merge once they touch, and both cycles are given the whole. Such a force can
    also leave stable responses beyond a gap, which `driven_states` finds. The responses of a stable
    rest are no locking, and never count.

    Parameters
    ----------
    model : Model
        The scaled parameters.
    force : float
        f, as in `driven_states`, in x_s; at least 0. At 0 each range is the one offset δω(A₀).

    Returns
    -------
    list of (low, high)
        The offsets ν − ω, in Γ, for each stable cycle of `limit_cycles`, the smallest cycle first.
        With no cycle the list is empty.

    Raises
    ------
    ValueError
        If `model` is not a `Model`, or the force is negative or not one finite number.
    SolverLimitError
        If `gamma_ext` is 0, or the swing could be so wide that it needs too many harmonics.

    Warns
    -----
    AccuracyWarning
        If an end of a range, or the damping or shift there, is over a tenth of ω or of Γ₂, or
        there are three positions of rest.

    Examples
    --------
    >>> [(low, high)] = locking_range(Model(kappa=0.004, gamma_ext=0.0015), force=0.02)
    >>> print(f"{low:.3e} to {high:.3e}")
    -2.139e-04 to 3.588e-04
    """
    require_model(model)
    found = locks(model, read_scalar("force", force, 0))
    warn(lock_warnings(model, found))
    return [lock.exact for lock in found]


def lock_warnings(model: Model, found: Sequence[Lock]) -> list[str]:
    """Why the averaged theory may fail for these locks."""
    amplitudes = np.ravel([(lock.cycle.amplitude, *lock.end_amplitudes) for lock in found])
    rates = swing_to(model, amplitudes.max(initial=0))(amplitudes)
    farthest = max((abs(end) for lock in found for end in lock.exact), default=0)
    return averaging_warnings(model, rates, farthest)


def locks(model: Model, force: float, cycles: Sequence[LimitCycle] | None = None) -> list[Lock]:
    """How each stable cycle locks, for a force that is known to be good. It is quiet.

    `cycles` are those of `limit_cycles`, for a caller that has them.
    """
    if cycles is None:
        cycles = limit_cycles(model)
    if not any(cycle.stable for cycle in cycles):
        return []
    found = [_weak_lock(model, force, cycle) for cycle in cycles if cycle.stable]
    if model.omega * force <= LEAST_PUSH:
        return found

    curve = resonance(model, force)
    # No stable stretch crosses an unstable cycle, since the trace is positive there.
    end_of_rest = 0 if cycles[0].stable else cycles[0].amplitude
    locked = [
        each for each in curve.stretches() if each.stable and each.amplitude[-1] > end_of_rest
    ]
    return [_exact_lock(lock, curve, locked) for lock in found]


def _weak_lock(model: Model, force: float, cycle: LimitCycle) -> Lock:
    """The lock by Adler's formula."""
    rates = swing_to(model, cycle.amplitude)(np.array([cycle.amplitude]))
    shift = float(rates.shift[0])
    alpha = float(rates.shift_slope[0] / rates.growth_slope[0])
    half_width = model.omega * force / (2 * cycle.amplitude) * math.hypot(1, alpha)
    adler = LockingRange(shift - half_width, shift + half_width)
    return Lock(
        cycle=cycle,
        shift=shift,
        alpha=alpha,
        exact=adler,
        adler=adler,
        end_amplitudes=(cycle.amplitude, cycle.amplitude),
        ends_by_hopf=(False, False),
    )


def _exact_lock(lock: Lock, curve: Resonance, locked: list[Stretch]) -> Lock:
    """The lock with its true ends, from the stable stretches `locked` of the curve."""
    loops = curve.loops
    free = lock.cycle.amplitude
    loop = np.argmin(np.maximum(loops.low - free, free - loops.high))  # the one about the cycle

    def distance_from_cycle(group: list[Stretch]) -> float:
        offset = np.concatenate([stretch.offset for stretch in group])
        return float(max(offset.min() - lock.shift, lock.shift - offset.max()))

    groups = _unbroken([stretch for stretch in locked if stretch.loop == loop])
    joined = min(groups, key=distance_from_cycle)

    offset = np.concatenate([stretch.offset for stretch in joined])
    amplitude = np.concatenate([stretch.amplitude for stretch in joined])
    low, high = amplitude[[offset.argmin(), offset.argmax()]].tolist()
    hopf = curve.swing.hopf_amplitudes
    return lock._replace(
        exact=LockingRange(float(offset.min()), float(offset.max())),
        end_amplitudes=(low, high),
        ends_by_hopf=(_is_among(low, hopf), _is_among(high, hopf)),
    )


def _is_among(amplitude: float, amplitudes: Array) -> bool:
    return bool((abs(amplitudes - amplitude) < _SAME * amplitude).any())


def _unbroken(stretches: list[Stretch]) -> list[list[Stretch]]:
    """The stretches in groups, within which their offsets leave no gap."""
    groups: list[list[Stretch]] = []
    reach = -math.inf
    for stretch in sorted(stretches, key=lambda stretch: stretch.offset.min()):
        if stretch.offset.min() > reach:
            groups.append([])
        groups[-1].append(stretch)
        reach = max(reach, stretch.offset.max())
    return groups
