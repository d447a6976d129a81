"""The ranges of offset over which a force holds a limit cycle in step."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..inputs import NumberLike, read_scalar
from ..model import Model, require_model
from .cycles import LimitCycle, limit_cycles
from .resonance import LEAST_PUSH, Resonance, Stretch, resonance
from .swing import Swing, averaging_warnings, swing_to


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
    amplitude_range: tuple[float, float]  # the least and the most of the locked swing
    ends_by_hopf: tuple[bool, bool]  # and otherwise by a fold
    is_broken: bool  # whether its loop has stable responses beyond a gap, too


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
        If an end of a range, or a locked swing's damping or shift, is over a tenth of ω or of Γ₂,
        or there are three positions of rest.

    Examples
    --------
    >>> [(low, high)] = locking_range(Model(kappa=0.004, gamma_ext=0.0015), force=0.02)
    >>> print(f"{low:.3e} to {high:.3e}")
    -2.139e-04 to 3.588e-04
    """
    require_model(model)
    found = locks(model, read_scalar("force", force, 0))
    warn(_warnings(model, found))
    return [lock.exact for lock in found]


def _warnings(model: Model, found: Sequence[Lock]) -> list[str]:
    """Why the averaged theory may fail for these locks."""
    amplitudes = np.ravel([(lock.cycle.amplitude, *lock.amplitude_range) for lock in found])
    rates = swing_to(model, amplitudes.max(initial=0))(amplitudes)
    farthest = max((abs(end) for lock in found for end in lock.exact), default=0)
    return averaging_warnings(model, rates, farthest)


def locks(model: Model, force: float, cycles: Sequence[LimitCycle] | None = None) -> list[Lock]:
    """How each stable cycle locks, for a force that is known to be good. It is quiet.

    `cycles` are those of `limit_cycles`, for a caller that has them.
    """
    if cycles is None:
        cycles = limit_cycles(model)
    stable = [cycle for cycle in cycles if cycle.stable]
    if not stable:
        return []
    if model.omega * force <= LEAST_PUSH:
        swing = swing_to(model, stable[-1].amplitude)
        return [_weak_lock(swing, force, cycle) for cycle in stable]

    curve = resonance(model, force)
    locked = _locked_stretches(curve, cycles)
    return [_exact_lock(_weak_lock(curve.swing, force, each), curve, locked) for each in stable]


def lock_of(model: Model, force: float, cycle: LimitCycle) -> Lock:
    """How one stable cycle of `model` locks. It is far quicker than `locks`."""
    curve = _curve_about(model, force, cycle.amplitude)
    weak = _weak_lock(curve.swing, force, cycle)
    return _exact_lock(weak, curve, _locked_stretches(curve, curve.swing.cycles))


class Grip(NamedTuple):
    """How firmly a drive holds a steady swing."""

    clearance: float  # how far its offset lies inside the swing's range, in Γ; negative outside
    amplitude: float  # of the swing, roughly


def grip(model: Model, force: float, offset: float, amplitude: float) -> Grip | None:
    """The grip of a drive on the steady swings about `amplitude`, or None if there are none.

    There need be no cycle: just past the fold in which one has died, the force still keeps up its
    swing. The response of a stable rest, which reaches to infinite offsets, does not count.
    """
    curve = _curve_about(model, force, amplitude)
    loop = curve.loops.about(amplitude)
    stable = [stretch for stretch in curve.stretches() if stretch.stable and stretch.loop == loop]
    held = [stretch for stretch in stable if np.isfinite(stretch.offset).all()]

    def grip_on(group: list[Stretch]) -> Grip:
        offsets = np.concatenate([stretch.offset for stretch in group])
        amplitudes = np.concatenate([stretch.amplitude for stretch in group])
        return Grip(
            clearance=float(min(offset - offsets.min(), offsets.max() - offset)),
            amplitude=float(amplitudes[abs(offsets - offset).argmin()]),
        )

    return max(map(grip_on, _unbroken(held)), default=None)


def _curve_about(model: Model, force: float, amplitude: float) -> Resonance:
    """The resonance curve, traced no farther than the loop about `amplitude` needs."""
    curve = Resonance(swing_to(model, 2 * amplitude), force)
    if curve.loops.is_cut and curve.loops.about(amplitude) == curve.loops.count - 1:
        return resonance(model, force)
    return curve


def _locked_stretches(curve: Resonance, cycles: Sequence[LimitCycle]) -> list[Stretch]:
    """The stable stretches, but for those of a stable rest."""
    # No stable stretch crosses an unstable cycle, since the trace is positive there.
    end_of_rest = 0 if cycles[0].stable else cycles[0].amplitude
    return [each for each in curve.stretches() if each.stable and each.amplitude[-1] > end_of_rest]


def _weak_lock(swing: Swing, force: float, cycle: LimitCycle) -> Lock:
    """The lock by Adler's formula."""
    rates = swing(np.array([cycle.amplitude]))
    shift = float(rates.shift[0])
    alpha = float(rates.shift_slope[0] / rates.growth_slope[0])
    half_width = swing.model.omega * force / (2 * cycle.amplitude) * math.hypot(1, alpha)
    adler = LockingRange(shift - half_width, shift + half_width)
    return Lock(
        cycle=cycle,
        shift=shift,
        alpha=alpha,
        exact=adler,
        adler=adler,
        amplitude_range=(cycle.amplitude, cycle.amplitude),
        ends_by_hopf=(False, False),
        is_broken=False,
    )


def _exact_lock(lock: Lock, curve: Resonance, locked: list[Stretch]) -> Lock:
    """The lock with its true ends, from the stable stretches `locked` of the curve."""
    loop = curve.loops.about(lock.cycle.amplitude)

    def distance_from_cycle(group: list[Stretch]) -> float:
        offset = np.concatenate([stretch.offset for stretch in group])
        return float(max(offset.min() - lock.shift, lock.shift - offset.max()))

    groups = _unbroken([stretch for stretch in locked if stretch.loop == loop])
    joined = min(groups, key=distance_from_cycle)

    offset = np.concatenate([stretch.offset for stretch in joined])
    amplitude = np.concatenate([stretch.amplitude for stretch in joined])
    low, high = amplitude[[offset.argmin(), offset.argmax()]].tolist()
    return lock._replace(
        exact=LockingRange(float(offset.min()), float(offset.max())),
        amplitude_range=(float(amplitude.min()), float(amplitude.max())),
        ends_by_hopf=(curve.swing.is_hopf(low), curve.swing.is_hopf(high)),
        is_broken=len(groups) > 1,
    )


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
