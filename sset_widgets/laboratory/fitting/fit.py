"""Fitting `gate_sweep` to measured sweeps."""

import contextvars
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from ...device import Transistor
from ...errors import SolverLimitError, warn
from ...inputs import NumberLike
from ...parallel.progress import one_thread, progress, watched
from ...units import to_si, to_si_array
from ..gate_sweep import require_transistor
from .binning import MOST_POINTS, binned_by_data
from .data import DEFAULT_DURATION, Data, Sweep, read_sweeps
from .descent import End
from .problem import Problem
from .result import FitResult
from .search import Search
from .solution import Solution
from .starts import aligned, first_trial, unknowns_for
from .summary import datasets_of, one_or_list, result_of
from .unknowns import OFFSET, off_zero, read_free

_AS_WELL = 9  # in χ². The true solution is this much worse than its twin once in 700 fits, at most
_WORTH_FINISHING = 3 * _AS_WELL
_USUAL_CURVES = 15  # for each unknown, in a fit


@contextmanager
def counted_progress(task: str, usual: float) -> Iterator[Callable[[], None]]:
    """Give a function to call for each piece of a task, of which there are `usual` or so.

    The progress of a piece is passed on as that of the task, so that it can be cancelled at once.
    """
    done = 0

    def count() -> None:
        nonlocal done
        done += 1
        report()

    with progress(task) as tick:
        outside = contextvars.copy_context()

        def report(*_: object) -> None:
            outside.run(tick, -math.expm1(-1.5 * done / usual))

        with watched(report), one_thread():
            yield count


def _for_the_search(rows: Problem) -> Problem:
    if all(len(sweep.position) <= MOST_POINTS for sweep in rows.sweeps):
        return rows
    return rows.with_rows([binned_by_data(sweep) for sweep in rows.sweeps])


def _solutions(rows: Problem, search: Search, home: Transistor) -> list[Solution]:
    """Those that fit as well as the best, with the one nearest the user's device first."""
    best = Solution.of(rows, search.minima[0], home, reweigh=True)
    least = search.problem.chi_square(search.best)

    def is_close(end: End) -> bool:
        return search.problem.chi_square(end.trial) - least < _WORTH_FINISHING * best.inflation

    solutions = [best]
    for end in filter(is_close, search.minima[1:]):
        with suppress(SolverLimitError):
            solutions.append(Solution.of(best.rows, end, home, reweigh=False))
    solutions.sort(key=lambda solution: solution.chi_square)

    distinct: list[Solution] = []
    for solution in solutions:
        as_well = solution.chi_square - solutions[0].chi_square < _AS_WELL * best.inflation
        if as_well and all(solution.differing_fields(other) for other in distinct):
            distinct.append(solution)

    def distance(solution: Solution) -> float:
        return float(np.linalg.norm(rows.unknowns.between(home, solution.trial.device)))

    return sorted(distinct, key=distance)


def _check_enough(sweeps: Sequence[Sweep], unknowns: int) -> None:
    values = sum(int(trace.present.sum()) for sweep in sweeps for trace in sweep.traces.values())
    if values <= unknowns + 1:
        raise ValueError(
            f"the data hold {values} values, which is too few for {unknowns} unknowns: "
            "free fewer fields"
        )


def fit_quietly(
    device: Transistor,
    data: Data,
    free: Iterable[str],
    *,
    period: NumberLike | None = None,
    duration: NumberLike = DEFAULT_DURATION,
) -> FitResult:
    """`fit`, with its warnings only in the result."""
    require_transistor(device)
    sweeps, several = read_sweeps(data, device, period, duration)
    names = read_free(free, device, sweeps)
    _check_enough(sweeps, len(names) + len(sweeps))
    fields = [name for name in names if name != OFFSET]
    home = off_zero(device, fields)

    bins = [binned_by_data(sweep) for sweep in sweeps]
    first = first_trial(home, bins, None if OFFSET in names else 0.0)
    unknowns = unknowns_for(first, bins, fields, offset=OFFSET in names)
    with counted_progress("fit", _USUAL_CURVES * len(sweeps) * (len(fields) + 1)) as count:
        rows = Problem(sweeps, unknowns, count)
        search = Search(_for_the_search(rows), first)
        search.run()
        return result_of(_solutions(rows, search, home), several)


def fit(
    device: Transistor,
    data: Data,
    free: Iterable[str],
    *,
    period: NumberLike | None = None,
    duration: NumberLike = DEFAULT_DURATION,
) -> FitResult:
    """Fit a device to measured gate sweeps, with errors, and with any other device that fits.

    It finds the minima of

        χ² = Σ [(data − gate_sweep(device, gate, resonance)) / error]²

    over the free fields and each sweep's resonance. It finds the resonance and the sign of the
    current by itself. The current's peak alone fits two devices, and both are then returned.

    Parameters
    ----------
    device : Device or Cavity
        The fields that are known, and a guess, within a factor of 2 or so, at those that are free.
    data : xarray.Dataset, dict of arrays, or a list of either
        A sweep has `gate`, in V and in the order of time, and any of `current`, `frequency`,
        `linewidth` and `mode_temperature`, in SI. `current_error` and so on are their standard
        deviations, which are otherwise estimated from the scatter. NaN marks a missing value.
        One value under the name of a field, such as `"gate_voltage": "2 V"`, sets that field for
        that sweep alone, and so do `period` and `duration`.
    free : list of str
        The fields to fit, and "current_offset" for a constant that is added to the current.
    period : float or str, optional
        V_e, the gate voltage that adds one electron, in V. The default is e/C_g, or e/C_c for a
        cavity, which is right only if the resonator is the gate that is swept.
    duration : float or str, default 60
        The time from a sweep's first point to its last, in s.

    Returns
    -------
    FitResult
        Chiefly `device`, `resonance`, `errors`, `correlation`, `reduced_chi_square`, `curves`,
        `alternatives`, `undetermined` and `warnings`. Of solutions that fit equally well, it is
        the one nearest the starting device.

    Raises
    ------
    ValueError
        For a bad argument, more than 50 sweeps, or more than 2,000,000 rows.
    SolverLimitError
        If the starting device swings too far to be swept.

    Warns
    -----
    AccuracyWarning
        If another device fits as well, if a field is undetermined, if the model does not describe
        the data, if the residuals drift, or if the fitted device breaks an assumption.

    Examples
    --------
    >>> from sset_widgets import Device, gate_sweep
    >>> true = Device(quality_factor=1000, josephson_energy="0.5 ueV")
    >>> data = gate_sweep(true, np.linspace(0.98e-3, 1.02e-3, 101), resonance="1 mV")
    >>> guess = true.replace(josephson_energy="1 ueV")
    >>> result = fit(guess, {"gate": data.gate, "current": -data.current}, ["josephson_energy"])
    >>> round(result.device.josephson_energy / true.josephson_energy, 3), result.current_sign
    (1.0, -1)
    """
    result = fit_quietly(device, data, free, period=period, duration=duration)
    warn(result.warnings)
    return result


def overlay(
    device: Transistor,
    data: Data,
    *,
    resonance: NumberLike | Sequence[NumberLike] | None = None,
    period: NumberLike | None = None,
    duration: NumberLike = DEFAULT_DURATION,
    current_offset: NumberLike = 0,
) -> Any:
    """The `curves` of a device as it is, with no fit. With no `resonance`, that is guessed."""
    require_transistor(device)
    sweeps, several = read_sweeps(data, device, period, duration)
    offset = to_si(current_offset, "A")
    bins = [binned_by_data(sweep) for sweep in sweeps]
    trial = first_trial(device, bins, offset)
    rows = Problem(sweeps, unknowns_for(trial, bins, [], offset=False))
    if resonance is None:
        trial = aligned(_for_the_search(rows), trial)
    else:
        given = to_si_array(resonance, "V" if sweeps[0].axis == "gate" else "J")
        trial = trial._replace(resonances=tuple(np.broadcast_to(given, len(sweeps)).tolist()))
    return one_or_list(datasets_of(rows, trial, rows.curves(trial)), several)
