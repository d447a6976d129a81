"""A steady state on as small a space as a tolerance allows: propose, solve, assess and grow."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..diffusion.table import FAINT, Diffusion, Outline, outlines
from ..errors import SolverLimitError
from ..inputs import Array
from ..model import Model, require_model
from .assessment import Assessment, Errors, assess, grow
from .blocks import Equations
from .layout import level_size
from .proposal import Forecast, propose
from .stationary import Band, stationary
from .terms import Physics, terms

TOLERANCE = 1e-6  # relative, on ⟨n⟩, the Fano factor and the current
MAX_LEVELS = 200_000
MAX_BAND = 120
MAX_WORK = 5e11  # Σ (block size)³: about half a minute. With the limits above, it keeps to 2 GB

_WHOLE = 24  # up to this many levels, the whole matrix costs only a few milliseconds
_LEAST_WIDTH = 2  # the assessment reads the two outermost |k|
_ROUNDS = 12  # of growth, after which the state comes with a warning
_AFTER_A_MISS = 2 / 3  # of the tolerance: where the forecast fails, the estimates are rougher too
_FORESIGHT = 4  # the forecast reaches this many times as far as the levels may
_DEEP = 7.5  # the fall of ln P that the table covers, for each digit of the tolerance
_LONG_CURVE = 300  # a gain this many times γ_ext makes the search for cycles slow
_OCCUPIED = 10  # a level within this much of the top of ln P cannot be cut off
_OVERHEATED = 10  # a bath that heats this many times faster than the last level cools is hopeless
_PAST_THE_BAND = 1.5  # a quick look at the table goes on until z is this many times MAX_BAND
_RIPPLE = 1e-3  # of the tolerance: beyond the table, the band's edge makes false peaks below this
_ROUND_OFF = 1e-10  # of the sum of the negative P(n)
_ADVICE = "lower kappa or n_thermal, raise gamma_ext, or use the mean-field solvers"


class Solution(NamedTuple):
    """A steady state, and how far it can be trusted."""

    band: Band
    errors: Errors
    table: Diffusion  # the diffusion approximation to the same state
    trusted: int  # the levels above this feel the cutoff, and may show peaks that are not there
    warnings: tuple[str, ...]


def solve(
    model: Model,
    physics: Physics,
    levels: int | None = None,
    tolerance: float = TOLERANCE,
    every_well: bool = False,
    outline: Outline | None = None,
) -> Solution:
    """The steady state to `tolerance`, on at most `levels`. See `quiet_state` for the arguments."""
    require_steady_state(model)
    if levels is None:
        _refuse_the_hopeless(model)
    most = levels or MAX_LEVELS + 1  # one too many, which `solve_on` refuses

    outline = outline or outlines([model])[0]
    table = Diffusion.grown(outline, _FORESIGHT * most, -_DEEP * np.log10(tolerance))
    # The table knows nothing of position-dependent rates, so with them it rules no well out.
    forecast = Forecast.of(table, every_well or any(physics.rate_slopes), _FORESIGHT * most)
    widths = np.full(most, most) if most <= _WHOLE else propose(table, forecast, tolerance, most)

    accepted = tolerance
    for _ in range(_ROUNDS):
        whole_matrix = max(len(widths) - 1, _LEAST_WIDTH)
        widths = np.minimum(np.maximum.accumulate(widths), whole_matrix)
        band = solve_on(model, physics, widths)
        assessment = assess(model, forecast, widths, band)
        curable_tail = assessment.tail.error if len(widths) < most else 0
        if assessment.band_error + curable_tail <= accepted:
            break
        accepted = _AFTER_A_MISS * tolerance
        widths = grow(assessment, forecast, tolerance, most)

    lost_well = round(forecast.well) if forecast.well > most - 1 else None
    errors = Errors(
        band=assessment.band_error,
        levels=1.0 if lost_well else assessment.tail.error,
        negativity=float(abs(band.p[band.p < 0].sum())),
    )
    return Solution(
        band=band,
        errors=errors,
        table=table,
        trusted=_trusted_levels(assessment, forecast, tolerance),
        warnings=tuple(_doubts(errors, tolerance, levels, lost_well)),
    )


def solve_on(model: Model, physics: Physics, widths: Array) -> Band:
    """The steady state with a level for each of `widths`, whatever its error."""
    _require_within("a number of levels of at least", len(widths), MAX_LEVELS)
    _require_within("a band width of", widths.max(), MAX_BAND)
    _require_within("a sum of cubed block sizes of", np.sum(level_size(widths) ** 3.0), MAX_WORK)
    equations = Equations(terms(model, physics, len(widths)), widths, split=model.n_thermal == 0)
    return stationary(equations)


def _trusted_levels(assessment: Assessment, forecast: Forecast, tolerance: float) -> int:
    """The number of levels, from 0 up, in which a peak of P(n) is real."""
    clear_of_the_cutoff = len(assessment.p)
    if assessment.tail.error <= tolerance:  # if not, a warning covers the whole of P(n)
        clear_of_the_cutoff -= assessment.tail.jump
    above_the_ripples = np.flatnonzero(assessment.p > _RIPPLE * tolerance)[-1]
    return int(min(clear_of_the_cutoff, max(len(forecast.p), above_the_ripples)))


def _doubts(
    errors: Errors, tolerance: float, levels: int | None, lost_well: int | None
) -> Iterator[str]:
    """The reasons not to trust a solution. `lost_well` is the n of a well that was cut off."""
    if lost_well:
        yield (
            f"levels={levels} is too small: P(n) has a peak near n = {lost_well}, beyond the "
            "cutoff. Leave levels out to have it chosen."
        )
    elif errors.levels > tolerance:
        cause = f"levels={levels} is too small" if levels else "P(n) has not died away"
        yield f"{cause}: ⟨n⟩ and the Fano factor may be off by {errors.levels:.0e} or more."
    if errors.band > tolerance:
        yield f"The band has not converged: the relative error may be {errors.band:.0e}."
    if errors.negativity > _ROUND_OFF:
        yield (
            f"P(n) has negative values that sum to −{errors.negativity:.1e}. The brownian bath "
            "and position-dependent rates do not keep ρ positive: try bath='optical' or no slopes."
        )


def require_steady_state(model: Model) -> None:
    """Raise `SolverLimitError` if nothing makes the resonator settle."""
    require_model(model)
    if model.gamma_ext > 0:
        return
    if model.kappa * model.josephson == 0:
        reason = "no current acts on the resonator either, so it keeps whatever state it has"
    elif model.detuning <= 0:
        reason = "the SSET does not cool at detuning ≤ 0, so the energy grows for ever"
    else:
        return
    raise SolverLimitError(f"there is no unique steady state: gamma_ext is 0 and {reason}")


def has_a_short_curve(model: Model) -> bool:
    """Whether γ_SSET falls below γ_ext soon enough for the cycles to be found quickly."""
    gain = model.g * min(model.e_j / model.rate_21, 1) ** 2
    return gain < _LONG_CURVE * model.gamma_ext


def _require_within(what: str, need: float, limit: float) -> None:
    if need > limit:
        raise SolverLimitError(
            f"the state needs {what} {need:,.6g}, and the limit is {limit:,.6g}: {_ADVICE}"
        )


def _refuse_the_hopeless(model: Model) -> None:
    """The whole table can take seconds, and a bound or the table's start may already tell."""
    _refuse_too_hot(model)
    if not has_a_short_curve(model):
        _refuse_too_wide(model)


def _refuse_too_hot(model: Model) -> None:
    """Refuse if the bath brings in far more quanta than could leave again at the last level."""
    # However it is phased, the charge q takes at most 4ωηq√n quanta from the resonator per 1/Γ.
    charge = min((2 + model.rate_21 / model.rate_10) * (model.e_j / model.rate_21) ** 2, 2)
    to_the_sset = 4 * model.omega * model.eta * charge * MAX_LEVELS**0.5
    to_the_bath = model.gamma_ext * MAX_LEVELS
    from_the_bath = model.gamma_ext * model.n_thermal
    if to_the_sset + to_the_bath < _OVERHEATED * from_the_bath:
        raise SolverLimitError(
            f"the state needs more levels, and the limit is {MAX_LEVELS:,}: {_ADVICE}"
        )


def _refuse_too_wide(model: Model) -> None:
    """Refuse if the table's start has an occupied level whose band is past the limit."""
    table = Diffusion.up_to(model, _PAST_THE_BAND * MAX_BAND / (4 * model.eta))
    log_p = table.log_p(table.radius)
    z = 4 * model.eta * table.radius
    is_too_wide = np.minimum(z, table.widths[:, FAINT]) > MAX_BAND
    if np.any(log_p[is_too_wide] > log_p.max() - _OCCUPIED):
        raise SolverLimitError(
            f"the state needs a wider band, and the limit is {MAX_BAND}: {_ADVICE}"
        )
