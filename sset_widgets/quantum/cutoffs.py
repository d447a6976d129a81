"""Choose the number of levels and the band's width, then check both on the solution.

The first guess comes from the diffusion approximation, which sees wells beyond any valley. The
check rests on this: cutting the band at an element of relative size c misses a drift of order c²,
which tilts ln P at that level, and `_leverage` says how much such a tilt moves the moments.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter1d

from ..diffusion.table import DECADES, Diffusion
from ..inputs import Array
from ..model import Model, require_model
from ..progress import progress
from . import cold
from .blocks import Equations, block_size, fitted
from .stationary import SPARE_WINDOWS, Band, stationary, window_bytes
from .terms import Physics, terms

TOLERANCE = 1e-6
MAX_LEVELS = 200_000
MAX_BAND = 120
MAX_WORK = 5e11  # Σ (block size)³: about a minute
MAX_BYTES = 2e9
EMPTY = 1e-12  # an ⟨n⟩ below this is the vacuum, to round-off
_FEWEST = 8
_ADVICE = "raise gamma_ext, or use the mean-field solvers"


@dataclass(frozen=True)
class Errors:
    """Estimates of a steady state's error."""

    band: float  # relative error of ⟨n⟩, the Fano factor and the current, from the band's edge
    levels: float  # the same, from the states above the last level
    negativity: float  # the sum of the negative P(n), as a positive number


class Solution(NamedTuple):
    band: Band
    errors: Errors
    table: Diffusion
    tolerance: float
    trusted: int  # the levels above this feel the cutoff, and may show peaks that are not there
    missing_well: int  # the n of a well that `levels` cut off, or 0


def _check_limits(levels: float, bands: Array | None = None) -> None:
    if levels > MAX_LEVELS:
        raise ValueError(
            f"the state needs about {levels:.3g} levels and the limit is {MAX_LEVELS:,}: "
            f"lower n_thermal, {_ADVICE}"
        )
    if bands is None:
        return
    sizes = block_size(bands).astype(float)
    # At worst every window keeps one block, beside the whole windows and copies of the band.
    window = window_bytes(sizes)
    memory = 64 * np.sum(sizes**4) / window + (2 + SPARE_WINDOWS) * window
    memory += 32 * levels * sizes.max()
    for what, need, limit in (
        ("a band width of", bands.max(), MAX_BAND),
        ("a sum of cubed block sizes of", np.sum(sizes**3), MAX_WORK),
        ("a memory, in bytes, of", memory, MAX_BYTES),
    ):
        if need > limit:
            raise ValueError(
                f"the state's {levels:,} levels need {what} {need:.3g}, and the limit is "
                f"{limit:.3g}: lower kappa or n_thermal, {_ADVICE}"
            )


def _refuse_a_hopeless_band(model: Model) -> None:
    """The whole table can take seconds at strong coupling, and its start may already tell."""
    if model.g * min(model.e_j / model.rate_21, 1) ** 2 < 300 * model.gamma_ext:  # it is short
        return
    table = Diffusion.up_to(model, 1.5 * MAX_BAND / (4 * model.eta))
    log_p = table.log_p(table.radius)
    too_wide = np.minimum(4 * model.eta * table.radius, table.widths[:, 12]) > MAX_BAND
    if np.any(log_p[too_wide] > log_p.max() - 10):
        raise ValueError(
            f"the state needs a wider band, and the limit is {MAX_BAND}: lower kappa or n_thermal, "
            f"{_ADVICE}"
        )


def _moment_weights(p: Array, n: Array) -> Array:
    """The relative change of ⟨n⟩ and of Var(n), a row each, per unit probability put at `n`."""
    mean = p @ np.arange(len(p))
    variance = p @ (np.arange(len(p)) - mean) ** 2
    shifts = np.array([n - mean, (n - mean) ** 2 - variance])
    return np.asarray(shifts / np.maximum([[mean], [variance]], EMPTY))


def _leverage(p: Array) -> Array:
    """The relative change of the moments, if ln P rose by 1 from each level upwards."""
    above = np.cumsum((_moment_weights(p, np.arange(len(p))) * p)[:, ::-1], axis=1)[:, ::-1]
    # The current is not a moment, but it moves no faster than probability does.
    weight = np.cumsum(p[::-1])[::-1]
    return np.asarray(2 * abs(above[0]) + abs(above[1]) + abs(weight * (1 - weight)))


def _jump(table: Diffusion, n: int) -> int:
    """The most quanta that one passage moves, about z: the depth to which a cutoff is felt."""
    return 2 + int(min(4 * table.model.eta * np.sqrt(n), table.widths[:, 4].max()))


def _tail_error(p: Array, table: Diffusion) -> tuple[float, float]:
    """The moments' error from ending at the last level, and the rate at which P falls there."""
    depth = min(_jump(table, len(p)), len(p) // 2)
    last, before = p[-depth:].sum(), p[-2 * depth : -depth].sum()
    if last < 1e-28:
        return 0.0, 1.0
    damping, noise = table.rates(np.sqrt([len(p)]))
    seen = np.log(max(before, 1e-300) / last) / depth
    rate = max(min(seen, 2), min(damping[0] / noise[0], 0.1), 1 / len(p))
    n = np.arange(len(p) - depth, 3 * len(p))
    weight = abs(_moment_weights(p, n)).sum(axis=0) + 1
    felt = np.arange(1, depth + 1) / depth * p[-depth:]
    # Beyond the cutoff P goes on as it was falling, or as the approximation says, if that is more.
    hoped = table.log_p(np.sqrt(n))
    onward = np.exp(np.minimum(np.maximum(hoped - hoped[depth], -rate * (n - len(p))), 50))
    beyond = 3 * last / depth * onward[depth:]  # a margin, since this part is never seen
    return min(float(weight @ np.append(felt, beyond)), 1), rate


def _tilts(model: Model, table: Diffusion, levels: int) -> Array:
    """For each level, the error of the slope of ln P per unit of squared edge coherence."""
    lag = abs(2 + model.rate_21 / (model.rate_10 + 1j * model.omega))
    lag /= abs(model.rate_21 + 1j * model.omega)
    return model.omega * model.g * lag / 2 / table.rates(np.sqrt(np.arange(levels) + 0.5))[1]


def _last_well(table: Diffusion, every_well: bool) -> float:
    """The radius of the last well that could matter, were the approximation 30 % out."""
    steps = np.diff(table.log_p(table.radius), prepend=0)
    hopeful = np.cumsum(steps + 0.3 * abs(steps))
    depth = np.maximum.accumulate(hopeful) - hopeful
    rising = (steps > 0) & (every_well | (depth < 35))
    return float(table.radius[rising].max(initial=0))


def _first_guess(table: Diffusion, well: float, tail: float, most: int) -> Array:
    """A broadened estimate of P(n), on as many levels as its tail seems to need."""
    _check_limits(well**2)
    n = np.arange(int(min(table.radius[-1] ** 2, MAX_LEVELS + 1)))
    log_p = table.log_p(np.sqrt(n))
    start = min(int(well**2), len(n) - 1)

    def broadened(power: float, count: int) -> Array:
        p = np.exp(power * (log_p[:count] - log_p[:count].max()))
        return np.asarray(p / p.sum())

    # The true tail is longer than the approximate one, which ignores large jumps.
    matters = _leverage(broadened(0.87, len(n))) > tail
    matters |= (n >= start) & (log_p > log_p[start] - 10)
    last = int(np.flatnonzero(matters)[-1])
    jump = _jump(table, last)
    levels = min(max(last + jump + min(jump**2 // 9, 7 * jump // 4), _FEWEST), most)
    if levels > MAX_LEVELS:
        _check_limits(table.radius[-1] ** 2)
    return fitted(broadened(0.68, levels), levels)


def _bands(model: Model, table: Diffusion, allowed: Array) -> Array:
    """For each level, the harmonic at which the driven coherence² has fallen to `allowed`."""
    radius = np.sqrt(np.arange(len(allowed))) + model.eta + 0.5  # the vacuum's own spread
    row = np.interp(radius, table.radius, np.arange(len(table.radius)))
    decade = np.clip(-np.log10(allowed), 0, DECADES - 1)
    widths = np.maximum.accumulate(table.widths).astype(float)
    wanted = map_coordinates(widths, [row, decade], order=1)
    # The edge only measures the error once it lies in the harmonics' final fall, beyond z.
    z = 4 * model.eta * radius
    fall = np.minimum(z + 1.4 * np.cbrt(z), np.interp(radius, table.radius, widths[:, 12]))
    least = 6 if len(allowed) < 300 else 4  # the brownian bath steps k by two
    return np.ceil(np.maximum(np.maximum(wanted - 0.3, fall), least)).astype(int)


def _allowance(p: Array, well: float, tolerance: float) -> Array:
    """The error that each level may make in the slope of ln P."""
    leverage = _leverage(p)
    share = tolerance / (np.count_nonzero(leverage > tolerance) * leverage + 1e-100)
    # P(n) itself is read on a log scale, so faint wells and tails must stay roughly right.
    n = np.arange(len(p))
    overall = np.where(n <= well**2, 1e3, 1e6) * tolerance / len(p)
    return np.asarray(np.minimum(share, overall))


def require_steady_state(model: Model) -> None:
    require_model(model)
    if model.gamma_ext > 0:
        return
    if not model.kappa * model.josephson:
        reason = "no current acts on the resonator either, so it keeps whatever state it has"
    elif model.detuning <= 0:
        reason = "the SSET does not cool at detuning ≤ 0, so the energy grows for ever"
    else:
        return
    raise ValueError(f"there is no unique steady state: gamma_ext is 0 and {reason}")


def solve(
    model: Model,
    physics: Physics,
    levels: int | None = None,
    tolerance: float = TOLERANCE,
    every_well: bool = False,
) -> Solution:
    """The steady state on as small a space as `tolerance` allows, with at most `levels`."""
    require_steady_state(model)
    if not levels:
        _refuse_a_hopeless_band(model)
    table = (
        Diffusion.of(model, enough=4 * levels) if levels else Diffusion.of(model, most=MAX_LEVELS)
    )
    # The table knows nothing of position-dependent rates, so with them it rules no well out.
    well = _last_well(table, every_well or any(physics.rate_slopes))
    most = levels or MAX_LEVELS + 1
    guess = _first_guess(table, min(well, np.sqrt(levels or np.inf)), tolerance / 10, most)
    size, allowed = len(guess), _allowance(guess, well, tolerance / 16)
    bands = _bands(model, table, allowed / (_tilts(model, table, size) + 1e-300))
    if levels and levels <= 24:  # the whole matrix costs no more than a few milliseconds
        size, bands = levels, np.full(levels, max(levels - 1, 2))

    for _ in range(12):
        bands = np.minimum(maximum_filter1d(bands, 3), max(size - 1, 2))
        _check_limits(size, bands)
        with progress("steady state") as tick:
            equations = Equations(terms(model, physics, size), bands)
            band = stationary(equations, tick, cold.applies(model))
        p = abs(band.p) / abs(band.p).sum()
        slips = _slips(model, table, band) * (bands < size - 1)
        band_error = float(_leverage(p) @ slips)
        tail_error, rate = _tail_error(p, table)
        curable = tail_error if size < most else 0
        if band_error + curable <= tolerance:
            break
        excess = np.log10(np.maximum(slips / _allowance(p, well, tolerance / 3), 1))
        if band_error > tolerance / 3:
            step = np.maximum(1, bands / 12) if model.omega < model.rate_21 / 3 else 1
            bands = bands + np.ceil(np.minimum(excess, 4) * step).astype(int)
        if curable > tolerance / 3:
            more = min(np.log(10 * tail_error / tolerance) / rate + 4, size)
            size = min(size + int(more), most)
            added = bands[-1] * np.sqrt(np.arange(len(bands), size) / len(bands))
            bands = np.append(bands, np.ceil(added).astype(int))
    negativity = float(abs(band.p[band.p < 0].sum()))
    missing = round(well**2) if well**2 > most - 1 else 0
    errors = Errors(band_error, 1.0 if missing else float(tail_error), negativity)
    size = len(band.p)
    trusted = size - _jump(table, size) if tail_error <= tolerance else size
    return Solution(band, errors, table, tolerance, trusted, missing)


def _slips(model: Model, table: Diffusion, band: Band) -> Array:
    """For each level, the error that the band's edge makes in the slope of ln P."""
    coherence = (band.edge[:, 2:, 3:] ** 2).sum(axis=(1, 2)) / 2
    resonator = (band.edge[..., :3].sum(axis=2) ** 2).sum(axis=1) / 2
    return np.asarray(_tilts(model, table, len(coherence)) * coherence + resonator)
