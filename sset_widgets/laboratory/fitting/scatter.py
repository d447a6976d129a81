"""What the residuals say: how large the noise is, and whether they are only noise."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ...inputs import Array

MODEL_ACCURACY = 2e-4  # of a curve's range: how well the walk is solved
FALSE_ALARM = 1e-3  # the chance that a test takes pure noise for a fault

_CLIP = 4.5  # standard deviations, beyond which a difference is a step or a spike, and no noise
_CLIP_PASSES = 8
_KNEES = np.logspace(0.5, -3, 15)  # of the largest value: where noise may start to grow with it
_WORTH_A_KNEE = 15  # the least gain in −2 ln(likelihood)
_MOST_SAMPLES = 20_000  # from which the shape of the noise is chosen
_HARMLESS = 1.1  # a χ²_ν that is no fault, however sure it is


def _clipped_rms(samples: Array) -> float:
    squares = samples**2
    variance = squares.mean()
    for _ in range(_CLIP_PASSES):
        variance = squares[squares <= _CLIP**2 * variance].mean() or variance
    return math.sqrt(variance)


def first_scatter(values: Array) -> float:
    """The noise of data before any model is known, from their second differences."""
    noise = _clipped_rms(np.diff(values, 2)) / math.sqrt(6)
    return max(noise, MODEL_ACCURACY * float(np.ptp(values)))


def _differences(residuals: Array, shape: Array) -> tuple[Array, Array]:
    """Those of neighbours, and the relative size that noise of this `shape` would give them."""
    return np.diff(residuals), np.hypot(shape[1:], shape[:-1])


def estimated_errors(values: Array, model: Array, counts: Array) -> Array:
    """The error of each value, from the differences of neighbouring residuals.

    Those hardly feel a wrong shape, so χ² can still show one. The noise of a row is constant,
    or √(a² + b²·model²) if that is clearly likelier.
    """
    residuals = values - model
    every = len(residuals) // _MOST_SAMPLES + 1

    def deviance(shape: Array) -> float:
        differences, sizes = _differences(residuals[::every], shape[::every])
        variance = np.mean((differences / sizes) ** 2) or np.finfo(float).tiny
        return float(len(sizes) * math.log(variance) + 2 * np.log(sizes).sum())

    shape = counts**-0.5
    level = abs(model) / (abs(model).max() or 1)
    growing = min((shape * np.hypot(knee, level) for knee in _KNEES), key=deviance)
    if deviance(growing) < deviance(shape) - _WORTH_A_KNEE:
        shape = growing

    differences, sizes = _differences(residuals, shape)
    errors = _clipped_rms(differences / sizes) * shape
    least = MODEL_ACCURACY * np.ptp(values) * shape / shape.max()
    return np.maximum(errors, least)


class Streaks(NamedTuple):
    """Slow waves in the residuals, which noise would not make."""

    excess: float  # their power, as a multiple of that of the noise
    waves: int  # how many of the slowest cosines hold it


def find_streaks(residuals: Array) -> Streaks | None:
    """Compare the slowest 2, 4, 8, ... cosines in residuals of unit variance with the others."""
    power = scipy.fft.dct(residuals, norm="ortho") ** 2
    bands = 2 ** np.arange(1, int(math.log2(len(power))))
    slow = np.cumsum(power)[bands - 1]
    # Streaks that lie well within the errors do no harm.
    noise = np.maximum((power.sum() - slow) / (len(power) - bands), 1)
    chance = scipy.special.fdtrc(bands, len(power) - bands, slow / bands / noise)
    streaky = np.flatnonzero(chance < FALSE_ALARM / len(bands))
    if not streaky.size:
        return None
    strongest = streaky[np.argmax((slow / bands)[streaky])]
    return Streaks(excess=float((slow / bands)[strongest]), waves=int(bands[strongest]))


def is_too_large(residuals: Array, errors_given: bool) -> bool:
    """Whether χ² is more than noise would give."""
    count = len(residuals)
    chi_square = residuals @ residuals
    if chi_square < _HARMLESS * count:
        return False
    if errors_given:
        return bool(scipy.special.chdtrc(count, chi_square) < FALSE_ALARM)
    # This is Durbin and Watson's test: 1/χ²_ν is nearly normal, with a variance of 1/count.
    return bool(1 - count / chi_square > -scipy.special.ndtri(FALSE_ALARM) / count**0.5)
