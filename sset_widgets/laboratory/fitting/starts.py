"""First guesses: where the resonance is, which sign the current has, and which devices to try."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from ...device import Transistor
from ...errors import SolverLimitError
from ...inputs import Array
from .data import Sweep
from .descent import softened
from .peak import Peak, devices_with, peak_of
from .problem import Problem
from .unknowns import COUPLING, Trial, Unknowns, scaled

_PEAK_IN_NOISE = 15  # data are smoothed until their range is this many times their noise
_MOST_SMOOTHED = 0.05  # of the rows
_ENDS = 0.05  # of the rows, at each end, which show the background
_SHIFTS = np.sinh(np.linspace(-3, 3, 121)) / 2  # of the resonance, in its steps
_GAIN_STEP = math.log(2)
_MOST_GAIN_STEPS = 4
_LEVELS = {
    "frequency": "frequency",
    "linewidth": "quality_factor",
    "mode_temperature": "temperature",
}
_FAR_FROM_A_GUESS = math.log(5)  # such a level is more likely the transistor's doing
_CLEARLY = 0.1  # a share of the cost


def _smoothed(sweep: Sweep, name: str) -> tuple[Array, Array]:
    """Rising positions and a variable's values there, without spikes and with less noise."""
    trace = sweep.traces[name]
    order = np.argsort(sweep.position[trace.present], kind="stable")
    position = sweep.position[trace.present][order]
    values = scipy.ndimage.median_filter(trace.values[trace.present][order], 3, mode="nearest")
    noise = np.median(trace.errors[trace.present])
    rows = (_PEAK_IN_NOISE * noise / (np.ptp(values) or noise)) ** 2
    rows = min(rows, _MOST_SMOOTHED * len(values))
    return position, scipy.ndimage.uniform_filter1d(values, 2 * int(rows / 2) + 1, mode="nearest")


def _at_the_ends(values: Array) -> float:
    rows = int(_ENDS * len(values)) + 1
    return float(values[:rows].mean() + values[-rows:].mean()) / 2


def _sign_and_background(sweep: Sweep, offset: float | None) -> tuple[int, float]:
    """Which way the current's peak points, and what it stands on. A free `offset` is None."""
    if "current" not in sweep.traces:
        return 1, 0.0
    _, current = _smoothed(sweep, "current")
    ends = _at_the_ends(current)
    up = current.max() - ends
    down = ends - current.min()
    if offset is None:
        return (1, current.min()) if up > down else (-1, current.max())
    return (1 if current.mean() > offset else -1), offset


def measured_peak(sweep: Sweep, sign: int, background: float) -> tuple[float, Peak]:
    """Where the current peaks, and how. An oscillation widens one flank, so the other is used."""
    position, current = _smoothed(sweep, "current")
    current = sign * (current - background)
    top = int(np.argmax(current))
    low = np.flatnonzero(current < current[top] / 2)
    half_width = abs(position[low] - position[top]).min(initial=np.ptp(position))
    return position[top], Peak(height=current[top], half_width=half_width)


def _rough_resonance(sweep: Sweep, sign: int, background: float) -> float:
    if "current" in sweep.traces:
        return measured_peak(sweep, sign, background)[0]
    # Every other variable strays farthest from its usual value beside the resonance.
    position, values = _smoothed(sweep, next(iter(sweep.traces)))
    return position[np.argmax(abs(values - np.median(values)))]


def first_trial(device: Transistor, sweeps: Sequence[Sweep], offset: float | None) -> Trial:
    """The device, with the resonances and the signs that the data suggest."""
    signs = []
    resonances = []
    backgrounds = []
    for sweep in sweeps:
        sign, background = _sign_and_background(sweep, offset)
        signs.append(sign)
        resonances.append(float(_rough_resonance(sweep, sign, background)))
        if "current" in sweep.traces:
            backgrounds.append(background)
    return Trial(
        device=device,
        resonances=tuple(resonances),
        signs=tuple(signs),
        offset=float(np.median(backgrounds)) if backgrounds else 0.0,
    )


def unknowns_for(
    trial: Trial, sweeps: Sequence[Sweep], fields: Sequence[str], offset: bool
) -> Unknowns:
    """The unknowns, with steps that suit the data."""
    widths = []
    for sweep, sign in zip(sweeps, trial.signs, strict=True):
        width = peak_of(trial.device, sweep).half_width
        if "current" in sweep.traces:
            width = measured_peak(sweep, sign, trial.offset)[1].half_width or width
        widths.append(min(width, np.ptp(sweep.position) / 4))
    spans = [sweep.traces["current"].span for sweep in sweeps if "current" in sweep.traces]
    return Unknowns(
        fields=tuple(fields),
        offset_step=max(spans) if offset else None,
        resonance_steps=np.array(widths),
    )


def _best_shift(sweep: Sweep, curves: dict[str, Array], shifts: Array) -> float:
    """The shift that makes the curves most like the data, whatever their heights and levels."""
    order = np.argsort(sweep.position, kind="stable")
    likeness = np.zeros(len(shifts))
    for name, trace in sweep.traces.items():
        rows = trace.present
        shifted = sweep.position[rows] - shifts[:, None]
        model = np.interp(shifted, sweep.position[order], curves[name][order])
        model -= model.mean(axis=1, keepdims=True)
        data = trace.values[rows] - trace.values[rows].mean()
        sizes = np.linalg.norm(model, axis=1) * np.linalg.norm(data)
        likeness += model @ data / np.where(sizes > 0, sizes, np.inf)
    return float(shifts[np.argmax(likeness - 1e-9 * abs(_SHIFTS))])  # a tie goes to no shift


def aligned(problem: Problem, trial: Trial) -> Trial:
    """The trial, with each resonance moved to where its curves lie best over the data."""
    steps = problem.unknowns.resonance_steps
    shifts = [
        _best_shift(sweep, curves, step * _SHIFTS)
        for sweep, curves, step in zip(problem.sweeps, problem.curves(trial), steps, strict=True)
    ]
    return trial._replace(resonances=tuple(np.add(trial.resonances, shifts).tolist()))


def rough_cost(problem: Problem, trial: Trial) -> float:
    return float((softened(problem.residuals(trial)) ** 2).sum())


def with_gain(trial: Trial, fields: Sequence[str], step: float) -> Trial:
    """The trial with e^step times the transistor's gain beside the loss, if a field can do that."""
    powers = COUPLING | {"quality_factor": 1}
    for name in powers:
        if name in fields:
            signed = math.copysign(1, powers[name]) * step
            return trial._replace(device=scaled(trial.device, [name], [signed]))
    return trial


def with_best_gain(problem: Problem, trial: Trial) -> Trial:
    """The trial, aligned, with the gain that suits the data.

    Below threshold, and far above it, the current hardly feels the gain, and a descent is lost.
    """
    best = aligned(problem, trial)
    first_cost = rough_cost(problem, best)
    for direction in (-1, 1):
        for count in range(1, _MOST_GAIN_STEPS + 1):
            try:
                other = with_gain(best, problem.unknowns.fields, direction * count * _GAIN_STEP)
                other = other if other is best else aligned(problem, other)
                cost = rough_cost(problem, other)
            except SolverLimitError:
                break
            if cost < (1 - _CLEARLY) * first_cost:
                return _onward(problem, other, direction)
            if cost > (1 + _CLEARLY) * first_cost:
                break
    return best


def _onward(problem: Problem, trial: Trial, direction: int) -> Trial:
    """Go on changing the gain for as long as that clearly helps."""
    for _ in range(_MOST_GAIN_STEPS):
        try:
            other = with_gain(trial, problem.unknowns.fields, direction * _GAIN_STEP)
            other = aligned(problem, other)
            if rough_cost(problem, other) > (1 - _CLEARLY) * rough_cost(problem, trial):
                break
        except SolverLimitError:
            break
        trial = other
    return trial


def _at_the_measured_levels(device: Transistor, problem: Problem) -> Transistor:
    """The device with the frequency, Q and temperature that the ends of a sweep show, if free.

    The transistor may change them by far less than a guess is off.
    """
    for name, field in _LEVELS.items():
        showing = [s for s in problem.sweeps if name in s.traces and field not in s.fields]
        if field not in problem.unknowns.fields or not showing:
            continue
        level = _at_the_ends(_smoothed(showing[0], name)[1])
        if level > 0:
            value = device.frequency / level if name == "linewidth" else level
            step = math.log(value / getattr(device, field))
            if abs(step) < _FAR_FROM_A_GUESS:
                device = scaled(device, [field], [step])
    return device


def first_devices(problem: Problem, trial: Trial) -> list[Transistor]:
    """The user's device, and those like it whose peak has the height and width of the data."""
    device = _at_the_measured_levels(trial.device, problem)
    for sweep, sign in zip(problem.sweeps, trial.signs, strict=True):
        if "current" in sweep.traces:
            _, peak = measured_peak(sweep, sign, trial.offset)
            return [device, *devices_with(peak, device, problem.unknowns.fields, sweep)]
    return [device]
