"""A run in time, cut down to the few thousand points that its charts draw."""

from typing import NamedTuple

import numpy as np

from ...inputs import Array
from ...meanfield.dynamics import evolve
from ...meanfield.equations import fixed_points
from ...meanfield.harmonics import charge_response
from ...meanfield.ringing import envelope
from ...model import Model
from ...parallel.cache import cached

_ENVELOPE_POINTS = 300
_BINS = 1500  # more than a chart has pixels across
_SPIRAL_POINTS = 3000
_SPIRAL_POINTS_PER_PERIOD = 48
_LATE_PERIODS = 2
_MOST_LATE_POINTS = 8000
_AVERAGED_LATE_POINTS = 1000


class Curve(NamedTuple):
    x: Array
    y: Array


class Run(NamedTuple):
    """A run from the amplitude `start`: of the six equations if `exact`, and else averaged."""

    start: float
    exact: bool
    final_amplitude: float
    amplitude: Curve  # against time
    position: Curve  # against time; empty if averaged
    spiral: Curve  # v/ω against x, over the first periods
    late_t: Array  # the last periods
    late_island: Array  # α, β, p₁ and p₂ at those times, as rows


@cached
def exact_run(model: Model, start: float, duration: float) -> Run:
    """The run of the six equations."""
    run = evolve(model, start, duration)
    amplitude = run.amplitude
    period = 2 * np.pi / model.omega

    stride = max(1, int(period / run.t[1] / _SPIRAL_POINTS_PER_PERIOD))
    early = np.arange(0, min(len(run.t), _SPIRAL_POINTS * stride), stride)
    late = np.flatnonzero(run.t >= duration - _LATE_PERIODS * period)[-_MOST_LATE_POINTS:]
    return Run(
        start=start,
        exact=True,
        final_amplitude=float(amplitude[run.t >= duration - period].mean()),
        amplitude=_outline(run.t, amplitude),
        position=_outline(run.t, run.x),
        spiral=Curve(run.x[early], run.v[early] / model.omega),
        late_t=run.t[late],
        late_island=np.array([run.alpha[late], run.beta[late], run.p1[late], run.p2[late]]),
    )


@cached
def averaged_run(model: Model, start: float, duration: float) -> Run:
    """The run x = x_fp + A(t) cos ωt of the averaged theory, which is quick at any duration."""
    t = np.linspace(0, duration, _ENVELOPE_POINTS)
    amplitude = envelope(model, start, t).amplitude
    period = 2 * np.pi / model.omega

    spiral_time = min(duration, period * _SPIRAL_POINTS / _SPIRAL_POINTS_PER_PERIOD)
    early_t = np.linspace(0, spiral_time, _SPIRAL_POINTS)
    swing = np.interp(early_t, t, amplitude) * np.exp(-1j * model.omega * early_t)

    late_t = np.linspace(max(duration - _LATE_PERIODS * period, 0), duration, _AVERAGED_LATE_POINTS)
    island = charge_response(model, float(amplitude[-1]))
    return Run(
        start=start,
        exact=False,
        final_amplitude=float(amplitude[-1]),
        amplitude=Curve(t, amplitude),
        position=Curve(np.zeros(0), np.zeros(0)),
        spiral=Curve(fixed_points(model)[0].x + swing.real, swing.imag),
        late_t=late_t,
        late_island=np.array([island.waveform(each, late_t) for each in island.harmonics]),
    )


def _outline(t: Array, y: Array) -> Curve:
    """The highest and lowest sample in each bin, which draw the same picture as all of them."""
    size = len(t) // _BINS
    if size <= 2:
        return Curve(t, y)
    bins = y[: len(y) // size * size].reshape(-1, size)
    in_bin = np.sort([bins.argmin(axis=1), bins.argmax(axis=1)], axis=0).T
    bin_starts = size * np.arange(len(bins))
    kept = (bin_starts[:, None] + in_bin).ravel()
    return Curve(t[kept], y[kept])
