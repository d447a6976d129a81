"""The warnings about a fit, each under the name of its kind."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import SolverLimitError
from ...formatting import format_number
from ..recording import record
from ..trust import sweep_warnings
from .data import variable_units
from .peak import peak_of
from .problem import Piece, detunings
from .scatter import find_streaks, is_too_large
from .solution import Solution
from .starts import measured_peak
from .uncertainty import Combination
from .unknowns import OFFSET

_LEAST_SIGNAL = 30  # by how much the model must lower χ² below that of a constant
_MOSTLY = 0.5  # of χ²
_FAR_WIDER = 5
_LEVELS = {"current": OFFSET, "frequency": "frequency", "linewidth": "quality_factor"}


def listed(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _named(piece: Piece, solution: Solution) -> str:
    several = len(solution.rows.sweeps) > 1
    return f"the {piece.name} of data[{piece.sweep}]" if several else f"the {piece.name}"


def _mean_square(piece: Piece) -> float:
    return float(np.mean(piece.residuals**2))


def _hint(piece: Piece, solution: Solution) -> str:
    """The likeliest cure for a trace that the model misses."""
    unknowns = solution.rows.unknowns
    trial = solution.trial
    sweep = solution.bins.sweeps[piece.sweep]
    free = [*unknowns.fields, *([OFFSET] if unknowns.offset_step else [])]
    level = _LEVELS.get(piece.name)
    off_level = piece.residuals.mean() ** 2 > _MOSTLY * _mean_square(piece)
    if level and level not in free and off_level:
        return f"It is off by nearly a constant, so try adding {level} to free."
    if piece.name == "current" and sweep.axis == "gate":
        _, seen = measured_peak(sweep, trial.signs[piece.sweep], trial.offset)
        ratio = seen.half_width / peak_of(trial.device, sweep).half_width
        if not 1 / _FAR_WIDER < ratio < _FAR_WIDER:
            period = format_number(sweep.period_of(trial.device), "V")
            return (
                f"Its peak is {format_number(ratio, digits=2)} times as wide as the device's, so "
                f"check the period, which was taken as {period}."
            )
    return "Check the period, the units and the fields that were held, or free more of them."


def _misfit(solution: Solution) -> dict[str, str]:
    # In bins, a small misfit stands out from the noise, and a filter's memory does not.
    curves = solution.bins.curves(solution.trial)
    pieces = solution.bins.reweighted(curves).pieces(curves)
    failing = [p for p in pieces if is_too_large(p.residuals, p.trace.errors_given)]
    if not failing:
        return {}
    worst = max(failing, key=_mean_square)
    trace = worst.trace
    miss = math.sqrt(np.mean((trace.values[trace.present] - worst.model) ** 2))
    unit = variable_units(solution.trial.device)[worst.name]
    scatter = np.sum(np.diff(worst.residuals) ** 2) / 2 / (len(worst.residuals) - 1)
    cause = f"This may be no JQP peak. {_hint(worst, solution)}"
    if trace.errors_given and scatter > _MOSTLY * _mean_square(worst):
        cause = f"The points scatter by more than {worst.name}_error, which may be too small."
    share = format_number(100 * miss / trace.span, "%", digits=2)
    text = (
        f"The model does not describe the data: for {_named(worst, solution)}, χ²/ν is "
        f"{format_number(_mean_square(worst))}, where noise would give 1, and the curve misses by "
        f"{format_number(miss, unit, 2)} r.m.s., or {share} "
        f"of the range. {cause} The errors have been widened, but the values may be wrong by more."
    )
    return {"misfit": text}


def _drift(solution: Solution) -> dict[str, str]:
    streaky = [_named(p, solution) for p in solution.pieces if find_streaks(p.residuals)]
    if not streaky:
        return {}
    text = (
        f"The residuals of {listed(streaky)} run in streaks. That means drift during the sweep, "
        "noise that is slower than the points, or a wrong model. The errors have been widened "
        f"{format_number(math.sqrt(solution.inflation), digits=2)} times to allow for it."
    )
    return {"drift": text}


def _no_signal(solution: Solution) -> dict[str, str]:
    gains = np.zeros(len(solution.rows.sweeps))
    for piece in solution.pieces:
        trace = piece.trace
        values = trace.values[trace.present]
        weights = trace.errors[trace.present] ** -2
        constant = weights @ (values - np.average(values, weights=weights)) ** 2
        gains[piece.sweep] += max(constant - piece.residuals @ piece.residuals, 0)
    flat = np.flatnonzero(gains < _LEAST_SIGNAL * max(solution.reduced_chi_square, 1))
    if not flat.size:
        return {}
    where = listed([f"data[{index}]" for index in flat]) if len(gains) > 1 else "the data"
    text = (
        f"The model fits {where} no better than a constant does, so no JQP peak was found there, "
        "and the resonance means nothing. Check the columns, the range of the gate and the period."
    )
    return {"no signal": text}


def _of_the_device(solution: Solution) -> dict[str, str]:
    """The assumptions that fail, and where the walk is poor, in any of the sweeps."""
    trial = solution.trial
    doubts: dict[str, str] = {}
    for sweep, resonance in zip(solution.bins.sweeps, trial.resonances, strict=True):
        own = sweep.own(trial.device)
        detuning = detunings(sweep, trial.device, resonance, trial.mirror)
        try:
            quanta = record(own, detuning, sweep.times, ["quanta"])["quanta"]
        except SolverLimitError as error:
            doubts["swing"] = (
                f"The fitted device oscillates in this sweep, and {error}. So the assumptions of "
                "the model were checked only at rest."
            )
            quanta = np.zeros(len(detuning))
        with suppress(SolverLimitError):
            doubts = sweep_warnings(own, detuning, quanta) | doubts
    return doubts


def undetermined_warning(names: Sequence[str], combinations: Sequence[Combination]) -> str:
    one = len(names) == 1
    text = (
        f"The data cannot determine {listed(names)}, so {'its value' if one else 'their values'} "
        f"should not be quoted, and {'has' if one else 'have'} no finite error."
    )
    if combinations:
        text += f" They do fix {listed([str(combination) for combination in combinations])}."
    return text


def alternative_warning(solution: Solution, others: Sequence[Solution]) -> str:
    device = solution.trial.device

    def described(other: Solution) -> str:
        changes = [
            f"{name} {format_number(getattr(other.trial.device, name), device.units[name])} in "
            f"place of {format_number(getattr(device, name), device.units[name])}"
            for name in solution.differing_fields(other)
        ]
        return f"{listed(changes)} (χ²/ν = {format_number(other.reduced_chi_square)})"

    count = "A second device fits" if len(others) == 1 else f"{len(others)} other devices fit"
    return (
        f"{count} the data as well as this one (χ²/ν = "
        f"{format_number(solution.reduced_chi_square)}), with "
        f"{'; or with '.join(map(described, others))}. The errors do not cover that difference. "
        "The result is the solution nearest the starting device; see its alternatives."
    )


def doubts_about(solution: Solution) -> dict[str, str]:
    """Those that need nothing but the solution itself, the gravest first."""
    doubts = _no_signal(solution) | _misfit(solution) | _drift(solution)
    if not solution.arrived:
        doubts["unconverged"] = (
            "The fit stopped before it reached a minimum, so the values may be off by more than "
            "their errors. Fit again from the device that it gave, or free fewer fields."
        )
    if solution.trial.mirror < 0:
        doubts["mirrored"] = (
            "The data fit far better with the sweep mirrored, as under a reversed bias, so the "
            "sign of the period has been changed."
        )
    return doubts | _of_the_device(solution)
