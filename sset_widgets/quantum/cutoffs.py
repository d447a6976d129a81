"""A steady state on as small a space as a tolerance allows: propose, solve, check and grow."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..diffusion.table import FAINT, Diffusion, Outline, outlines
from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model, require_model
from .blocks import Equations, block_size, fitted
from .proposal import Forecast, allowance, leverage, moment_weights, propose
from .stationary import COLD, WARM, Band, stationary
from .terms import Physics, terms

TOLERANCE = 1e-6
MAX_LEVELS = 200_000
MAX_BAND = 120
MAX_WORK = 5e11  # Σ (block size)³: about a minute. With the limits above, it keeps to 2 GB
_WHOLE = 24  # up to this many levels, the whole matrix costs only a few milliseconds
_ROUNDS = 12  # of growth, after which the state comes with a warning
_MARGIN = 3  # on what is only inferred: the tail beyond the cutoff, and the error after growth
_NOISE = 1e-28  # a P below this may be round-off, so its slope means nothing
_STEEPEST = 2  # the fall of ln P per level that is believed, since a cutoff steepens it
_MOST_DECADES = 4  # of a slip that one round tries to mend
_DEEP = 7.5  # the fall of ln P that the table covers, for each digit of the tolerance
_STEEP = 20  # a fall of P across half a band, beyond which the edge overstates the slip
_LONG_CURVE = 300  # a gain this many times γ_ext makes the search for cycles slow
_OCCUPIED = 10  # a level within this much of the top of ln P cannot be cut off
_RIPPLE = 1e-3  # of the tolerance: beyond the table, the band's edge makes false peaks below this
_ROUND_OFF = 1e-10  # of the sum of the negative P(n)
_ADVICE = "lower kappa or n_thermal, raise gamma_ext, or use the mean-field solvers"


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
    trusted: int  # the levels above this feel the cutoff, and may show peaks that are not there
    warnings: tuple[str, ...]


def require_steady_state(model: Model) -> None:
    require_model(model)
    acts = model.kappa * model.josephson
    if model.gamma_ext == 0 and not (acts and model.detuning > 0):
        idle = "no current acts on the resonator either, so it keeps whatever state it has"
        pumped = "the SSET does not cool at detuning ≤ 0, so the energy grows for ever"
        reason = pumped if acts else idle
        raise SolverLimitError(f"there is no unique steady state: gamma_ext is 0 and {reason}")


def has_a_short_curve(model: Model) -> bool:
    """Whether γ_SSET falls below γ_ext soon enough for the cycles to be found quickly."""
    return model.g * min(model.e_j / model.rate_21, 1) ** 2 < _LONG_CURVE * model.gamma_ext


def _refuse_the_hopeless(model: Model) -> None:
    """The whole table can take seconds, and a bound or the table's start may already tell."""
    # However it is phased, the charge q takes at most 2ωηq√n quanta from the resonator per 1/Γ.
    q = min((2 + model.rate_21 / model.rate_10) * (model.e_j / model.rate_21) ** 2, 2)
    drain = model.gamma_ext * MAX_LEVELS + 4 * model.omega * model.eta * q * MAX_LEVELS**0.5
    if drain < _OCCUPIED * model.gamma_ext * model.n_thermal:
        raise SolverLimitError(
            f"the state needs more levels, and the limit is {MAX_LEVELS:,}: {_ADVICE}"
        )
    if has_a_short_curve(model):
        return
    table = Diffusion.up_to(model, 1.5 * MAX_BAND / (4 * model.eta))
    log_p = table.log_p(table.radius)
    too_wide = np.minimum(4 * model.eta * table.radius, table.widths[:, FAINT]) > MAX_BAND
    if np.any(log_p[too_wide] > log_p.max() - _OCCUPIED):
        raise SolverLimitError(
            f"the state needs a wider band, and the limit is {MAX_BAND}: {_ADVICE}"
        )


def solve_on(model: Model, physics: Physics, bands: Array, coarse: Array | bool = False) -> Band:
    """The steady state with a level for each of `bands`, whatever its error.

    The levels marked `coarse` are eliminated in single precision.
    """
    for what, need, limit in (
        ("a number of levels of at least", len(bands), MAX_LEVELS),
        ("a band width of", bands.max(), MAX_BAND),
        ("a sum of cubed block sizes of", np.sum(block_size(bands) ** 3.0), MAX_WORK),
    ):
        if need > limit:
            needs = f"the state needs {what} {need:,.6g}"
            raise SolverLimitError(f"{needs}, and the limit is {limit:,.6g}: {_ADVICE}")
    equations = Equations(terms(model, physics, len(bands)), bands, coarse)
    return stationary(equations, WARM if model.n_thermal else COLD)


def _slips(model: Model, band: Band, forecast: Forecast, share: Array) -> Array:
    """The error that the band's edge makes in the slope of ln P. `share` is P over its leverage."""
    coherence = (band.edge[:, 2:, 3:] ** 2).sum(axis=(1, 2)) / 2
    resonator = (band.edge[..., :3].sum(axis=2) ** 2).sum(axis=1) / 2
    # Each harmonic also carries a current 4Γ_c|c|², which counts if little flows in all.
    carried = 2 * model.rate_02 / max(model.rate_21 * band.u[:, 2].sum(), _NOISE) * share
    # ρ[n, m] is fed from its lower level m, so where P falls steeply it is large beside P.
    j = np.arange(len(share))
    fall = band.log_p - band.log_p[np.maximum(j - band.widths // 2, 0)]
    slips = (forecast.tilt.take(j, mode="clip") + carried) * coherence + resonator
    return slips * np.exp(np.minimum(fall + np.log(_STEEP), 0))


def _rounding(band: Band, forecast: Forecast) -> Array:
    """The slips from single precision, which grow where P is small beside the rest of ρ."""
    swell = band.log_norm + np.append(band.log_norm[0], band.log_norm[:-1]) - 2 * band.log_p
    return forecast.rounding.take(range(len(swell)), mode="clip") * np.exp(np.minimum(swell, 99))


def _tail_error(p: Array, forecast: Forecast, jump: int) -> tuple[float, float]:
    """The moments' error from ending at the last level, and the rate at which P falls there."""
    size, depth = len(p), min(jump, len(p) // 2)
    last, before = p[-depth:].sum(), p[-2 * depth : -depth].sum()
    if last < _NOISE:
        return 0.0, _STEEPEST
    rate = np.clip(np.log(max(before, _NOISE) / last) / depth, 1 / size, _STEEPEST)
    felt = np.arange(1, depth + 1) / depth * p[-depth:]
    # Beyond the cutoff P goes on as it was falling, or as the approximation says, if that is more.
    hoped = forecast.log_p[size:]
    hoped = fitted(np.exp(np.minimum(hoped - hoped[:1], -np.log(_NOISE))), 2 * size)
    beyond = _MARGIN * last / depth * np.maximum(hoped, np.exp(-rate * np.arange(2 * size)))
    weight = abs(moment_weights(p, np.arange(size - depth, 3 * size))).sum(axis=0) + 1
    return min(float(weight @ np.append(felt, beyond)), 1), rate


def _doubts(errors: Errors, tolerance: float, levels: int | None, missing: int) -> Iterator[str]:
    """The reasons not to trust a solution. `missing` is the n of a well that was cut off, or 0."""
    if missing:
        peak = f"P(n) has a peak near n = {missing}, beyond the cutoff"
        yield f"levels={levels} is too small: {peak}. Leave levels out to have it chosen."
    elif errors.levels > tolerance:
        which = f"levels={levels} is too small" if levels else "P(n) has not died away"
        yield f"{which}: ⟨n⟩ and the Fano factor may be off by {errors.levels:.0e} or more."
    if errors.band > tolerance:
        yield f"The band has not converged: the relative error may be {errors.band:.0e}."
    if errors.negativity > _ROUND_OFF:
        yield (
            f"P(n) has negative values that sum to −{errors.negativity:.1e}. The brownian bath "
            "and position-dependent rates do not keep ρ positive: try bath='optical' or no slopes."
        )


def solve(
    model: Model,
    physics: Physics,
    levels: int | None = None,
    tolerance: float = TOLERANCE,
    every_well: bool = False,
    outline: Outline | None = None,
) -> Solution:
    """The steady state to `tolerance`, on at most `levels`."""
    require_steady_state(model)
    if not levels:
        _refuse_the_hopeless(model)
    most = levels or MAX_LEVELS + 1
    table = Diffusion.grown(outline or outlines([model])[0], 4 * most, -_DEEP * np.log10(tolerance))
    # The table knows nothing of position-dependent rates, so with them it rules no well out.
    forecast = Forecast.of(table, every_well or any(physics.rate_slopes), 4 * most)
    bands, coarse = propose(table, forecast, tolerance, most)
    if most <= _WHOLE:
        bands, coarse = np.full(most, most), np.array(False)
    aim = tolerance / _MARGIN
    for _ in range(_ROUNDS):
        size = len(bands)
        bands = np.minimum(np.maximum.accumulate(bands), max(size - 1, 2))
        band = solve_on(model, physics, bands, coarse)

        p = abs(band.p) / abs(band.p).sum()
        lever, allowed = leverage(p), allowance(p, forecast.well, aim)
        slips = _slips(model, band, forecast, p / (lever + p + _NOISE)) * (bands < size - 1)
        # A tail that outruns the table is made of rare long jumps, which only the band has seen.
        jump = int(forecast.jump[size] if size < len(forecast.jump) else bands[-1])
        band_error, (tail_error, rate) = float(lever @ slips), _tail_error(p, forecast, jump)
        curable = tail_error if size < most else 0
        rough, coarse = np.any(coarse & (_rounding(band, forecast) > allowed)), np.array(False)
        if rough:  # so the errors mean nothing; every later round is in double precision
            continue
        if band_error + curable <= tolerance:
            break

        if band_error > aim:  # a harmonic is worth a decade or more
            excess = np.log10(np.maximum(slips / allowed, 1))
            bands = bands + np.ceil(np.minimum(excess, _MOST_DECADES)).astype(int)
        if curable > aim:  # the band widens as z, which goes as √n
            more = min(np.log(_MARGIN * tail_error / aim) / rate + 4, size, most - size)
            added = bands[-1] * np.sqrt(np.arange(size, size + int(more)) / size)
            bands = np.append(bands, np.ceil(added).astype(int))
    missing = round(forecast.well) if forecast.well > most - 1 else 0
    negativity = float(abs(band.p[band.p < 0].sum()))
    errors = Errors(band_error, 1.0 if missing else tail_error, negativity)
    trusted = size - jump if tail_error <= tolerance else size
    trusted = min(trusted, max(len(forecast.jump), np.flatnonzero(p > _RIPPLE * tolerance)[-1]))
    doubts = tuple(_doubts(errors, tolerance, levels, missing))
    return Solution(band, errors, table, int(trusted), doubts)
