"""Covering γ_SSET(A) with Chebyshev series, from A = 0 to beyond the last possible cycle.

A piece is halved until its series has converged, so no wiggle can hide between samples. The range
grows until the wiggles at its outer end are well below γ_ext. Many models are covered at once,
each with the pieces that it would have alone. The natural measure of a swing is z = gA/ω, in which
the wiggles are π apart.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from .chebyshev import FIT, NODES, ON_SCAN, SCAN, TERMS
from .fraction import DAMPING_TAIL, Drive, check_size, harmonics_needed, respond

_TOLERANCE = 1e-10  # of γ_SSET on a piece, beside its largest value there or γ_ext
_CURRENT_TOLERANCE = 1e-9
_SHIFT_TOLERANCE = 1e-9
_ROUND_OFF = 1e-13
_LAST_TERMS = 3  # of a series, which measure its error

_PIECE = 2 * np.pi  # the width in z to start from: two wiggles
_SMOOTH_PIECES = 4  # how many to start from where there are no wiggles
_MOST_HALVINGS = 30
_MOST_PIECES = 20_000  # of one model, in one round of halving

_QUIET = 0.5  # |γ_SSET|/γ_ext over the outer end of a range that is long enough
_LEAST_GROWTH = 2  # of a range that is too short
_SPARE_GROWTH = 1.1  # beyond what the envelope's power law asks for


class _Spans(NamedTuple):
    """Ranges of amplitude, each with the index of its model."""

    owner: Array
    start: Array
    stop: Array

    def amplitudes(self, x: Array) -> Array:
        """The amplitudes at the places `x` in [−1, 1], with a column for each span."""
        return self.start + (self.stop - self.start) * (x[:, None] + 1) / 2

    def take(self, index: Array) -> "_Spans":
        return _Spans(self.owner[index], self.start[index], self.stop[index])

    def halves(self) -> "_Spans":
        middle = (self.start + self.stop) / 2
        return _Spans(
            owner=np.tile(self.owner, 2),
            start=np.concatenate([self.start, middle]),
            stop=np.concatenate([middle, self.stop]),
        )


@dataclass(frozen=True, eq=False)
class Pieces:
    """Ranges of amplitude with their series. The last axis of every field counts the pieces."""

    owner: Array  # the index of each piece's model
    start: Array  # in x_s
    stop: Array
    gamma: Array  # the series of γ_SSET, in Γ
    shift: Array  # the series of the frequency's shift δω, in Γ
    current: Array  # the series of the mean current, in eΓ

    def take(self, index: Array) -> "Pieces":
        """Some of the pieces."""
        return Pieces(**{f.name: getattr(self, f.name)[..., index] for f in fields(Pieces)})


_NO_PIECES = Pieces(
    owner=np.zeros(0, int),
    start=np.zeros(0),
    stop=np.zeros(0),
    gamma=np.zeros((TERMS, 0)),
    shift=np.zeros((TERMS, 0)),
    current=np.zeros((TERMS, 0)),
)


def require_damping(gamma_ext: float) -> None:
    """Refuse a resonator with no loss, whose cycles cannot all be listed."""
    if not gamma_ext:
        raise SolverLimitError("gamma_ext must be above 0, or the cycles may never end; got 0")


def cover(drive: Drive, quiet_share: float) -> Pieces:
    """Pieces for every amplitude at which the gain could reach γ_ext, by model and amplitude.

    The first range is long enough if its outer half is quiet. A range that had to grow is long
    enough if its outer `quiet_share` is.
    """
    coupled = np.flatnonzero(drive.g * drive.e_j > 0)  # the others have γ_SSET = 0
    if not coupled.size:
        return _NO_PIECES
    require_damping(drive.gamma_ext[coupled].min())

    growing = drive.take(coupled)
    first_stop = np.minimum(past_resonance(growing), _ceiling(growing))
    spans = _Spans(owner=coupled, start=np.zeros(coupled.size), stop=first_stop)
    outer_start = first_stop / 2
    splitting = np.ones(coupled.size)  # how many pieces a first one became: it foretells the cost
    parts = []
    while True:
        first = _first_pieces(growing, spans, splitting)
        new = _converged_pieces(drive, first)
        parts.append(new)

        envelope = _envelope(new, spans.owner, outer_start)
        too_short = (envelope > _QUIET * growing.gamma_ext) & (spans.stop < _ceiling(growing))
        if not too_short.any():
            break

        quiet_start = outer_start * _growth_to_quiet(growing, envelope)
        stop = np.maximum(quiet_start / (1 - quiet_share), _LEAST_GROWTH * spans.stop)
        stop = np.minimum(stop, _ceiling(growing))
        splitting = (np.bincount(new.owner) / np.bincount(first.owner).clip(1))[spans.owner]

        spans = _Spans(owner=spans.owner, start=spans.stop, stop=stop).take(too_short)
        outer_start = (1 - quiet_share) * spans.stop
        splitting = splitting[too_short]
        growing = growing.take(too_short)

    pieces = _joined(parts)
    return pieces.take(np.lexsort((pieces.start, pieces.owner)))


def cover_to(drive: Drive, stop: float) -> Pieces:
    """Pieces for the amplitudes from 0 to `stop`, in order, for a batch of one model."""
    whole = _Spans(owner=np.zeros(1, int), start=np.zeros(1), stop=np.array([stop]))
    pieces = _converged_pieces(drive, _first_pieces(drive, whole, splitting=np.ones(1)))
    return pieces.take(np.argsort(pieces.start))


def past_resonance(drive: Drive) -> Array:
    """An amplitude so far past the resonance that the envelope of |γ_SSET| only falls."""
    saturated = drive.e_j * np.sqrt(2 * drive.rate_02 / drive.rate_21)
    z = (2 * np.hypot(drive.delta_0, saturated) + 4 * drive.rate_02) / drive.omega + _PIECE
    return z * (drive.omega / drive.g)


def _ceiling(drive: Drive) -> Array:
    """A strict bound on a cycle's amplitude.

    It follows from |γ_SSET|A ≤ 2ω·mean(p₁ + 2p₂), and mean p₂ ≤ E_J²/2Γ_cΓ₂.
    """
    most_p2 = drive.e_j**2 / (2 * drive.rate_02 * drive.rate_21)
    charge = (2 + drive.rate_21 / drive.rate_10) * most_p2
    # The island holds two electrons at most, but the Bessel approximation does not know that.
    charge = np.where(drive.saturation, np.minimum(charge, 2), charge)
    return 2 * drive.omega * charge / drive.gamma_ext


def _wiggles(drive: Drive) -> Array:
    """Whether any coherence survives half a period, to interfere with the next passage."""
    return np.pi * drive.rate_02 / drive.omega < -np.log(_TOLERANCE)


def _envelope(pieces: Pieces, models: Array, outer_start: Array) -> Array:
    """The largest |γ_SSET| of each of `models`, which rise, beyond its `outer_start`."""
    model = np.searchsorted(models, pieces.owner)
    amplitude = _Spans(pieces.owner, pieces.start, pieces.stop).amplitudes(SCAN)
    outer = amplitude >= outer_start[model]
    largest = np.max(abs(ON_SCAN @ pieces.gamma), axis=0, where=outer, initial=0)
    envelope = np.zeros(len(models))
    np.maximum.at(envelope, model, largest)
    return envelope


def _growth_to_quiet(drive: Drive, envelope: Array) -> Array:
    """The factor by which the amplitude must grow for `envelope` to become quiet."""
    # The envelope falls as 1/A² where γ_SSET wiggles, and as 1/A³ where it does not.
    power = np.where(_wiggles(drive), 2, 3)
    return _SPARE_GROWTH * (envelope / (_QUIET * drive.gamma_ext)) ** (1 / power)


def _first_pieces(drive: Drive, spans: _Spans, splitting: Array) -> _Spans:
    """Cut the span of each model of `drive` evenly, once it is seen to be within the limits."""
    width = spans.stop - spans.start
    width_in_z = width * drive.g / drive.omega
    count = np.where(_wiggles(drive), np.ceil(width_in_z / _PIECE).clip(1), _SMOOTH_PIECES)

    top = harmonics_needed(drive, spans.stop, DAMPING_TAIL)
    samples = splitting * count * TERMS
    check_size(top.max(), (samples * top / 2).sum())  # the mean sample needs half of `top`

    count = count.astype(int)
    span = np.repeat(np.arange(len(count)), count)
    place = np.arange(len(span)) - (np.cumsum(count) - count)[span]  # 0, 1, ... in each span
    start = spans.start[span]
    step = (width / count)[span]
    return _Spans(spans.owner[span], start + place * step, start + (place + 1) * step)


def _converged_pieces(drive: Drive, spans: _Spans) -> Pieces:
    """Fit each span, and halve it until the fit has converged."""
    parts: list[Pieces] = []
    for _ in range(_MOST_HALVINGS):
        pieces, converged = _fit(drive.take(spans.owner), spans)
        if converged.all():
            return _joined([*parts, pieces])
        parts.append(pieces.take(converged))
        spans = spans.take(~converged).halves()
        if np.bincount(spans.owner).max() > _MOST_PIECES:
            break
    raise SolverLimitError("γ_SSET(A) has features too sharp to resolve: lower josephson or omega")


def _fit(drive: Drive, spans: _Spans) -> tuple[Pieces, Array]:
    """The series on each span, and whether they have converged."""
    susceptibility, current = respond(drive, spans.amplitudes(NODES))
    gamma = 2 * drive.omega * susceptibility.imag
    shift = drive.omega * susceptibility.real
    pieces = Pieces(
        owner=spans.owner,
        start=spans.start,
        stop=spans.stop,
        gamma=FIT @ gamma,
        shift=FIT @ shift,
        current=FIT @ current,
    )

    # γ_SSET is what is left of terms of this size, so it inherits their round-off.
    slower_rate = np.minimum(drive.rate_21, drive.rate_10)
    terms = drive.omega * drive.g * current.max(axis=0) / slower_rate**2
    round_off = _ROUND_OFF * terms / (1 + drive.g * spans.start / drive.rate_21)
    gamma_allowed = _TOLERANCE * np.maximum(abs(gamma).max(axis=0), drive.gamma_ext) + round_off
    shift_allowed = _SHIFT_TOLERANCE * abs(shift).max(axis=0) + gamma_allowed
    current_allowed = _CURRENT_TOLERANCE * pieces.current[0]

    converged = _error(pieces.gamma) <= gamma_allowed
    converged &= _error(pieces.shift) <= shift_allowed
    converged &= _error(pieces.current) <= current_allowed
    return pieces, converged


def _error(series: Array) -> Array:
    return abs(series[-_LAST_TERMS:]).max(axis=0)


def _joined(parts: Sequence[Pieces]) -> Pieces:
    if len(parts) == 1:
        return parts[0]
    names = [field.name for field in fields(Pieces)]
    return Pieces(**{n: np.concatenate([getattr(p, n) for p in parts], axis=-1) for n in names})
