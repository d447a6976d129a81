"""The model laid beside the data: its curves, their residuals and their derivatives."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from ...device import Transistor
from ...errors import SolverLimitError
from ...inputs import Array
from ..recording import record
from .data import Sweep, Trace
from .scatter import estimated_errors, find_streaks, is_too_large
from .unknowns import Trial, Unknowns

_STEP = 5e-4  # of a coordinate, for differences: far above the steps between the table's tiles
_FAR_STEP = -0.06
_ROUGH_ERROR = 0.02  # of a trace's range, which is added to its errors far from a minimum

Curves = list[dict[str, Array]]  # for each sweep, each of its variables


class Piece(NamedTuple):
    """One trace of one sweep, beside the model. The arrays leave out missing values."""

    sweep: int
    name: str
    trace: Trace
    model: Array
    residuals: Array  # (data − model)/error

    @property
    def is_noise(self) -> bool:
        too_large = is_too_large(self.residuals, self.trace.errors_given)
        return not too_large and find_streaks(self.residuals) is None


def detunings(sweep: Sweep, device: Transistor, resonance: float, mirror: int) -> Array:
    """ΔE at each row, in J."""
    return mirror * sweep.slope(device) * (sweep.position - resonance)


@dataclass(frozen=True, eq=False)
class Problem:
    """Sweeps and unknowns. It keeps each curve, and shares them with copies of the same rows."""

    sweeps: Sequence[Sweep]
    unknowns: Unknowns
    count_curve: Callable[[], None] = lambda: None  # is told of each new one
    _kept: dict[object, dict[str, Array] | SolverLimitError] = field(default_factory=dict)

    @property
    def errors(self) -> Array:
        """Of every value, in the order of the residuals."""
        traces = [trace for sweep in self.sweeps for trace in sweep.traces.values()]
        return np.concatenate([trace.errors[trace.present] for trace in traces])

    @property
    def size(self) -> int:
        return len(self.errors)

    def recorded(self, index: int, trial: Trial) -> dict[str, Array]:
        """One sweep's curves, before the sign and the offset of the current."""
        sweep = self.sweeps[index]
        try:
            own = sweep.own(trial.device)
        except ValueError as error:
            raise SolverLimitError(f"the fit left the range of the model: {error}") from None
        key = (index, own, trial.resonances[index], trial.mirror)
        if key not in self._kept:
            self.count_curve()
            detuning = detunings(sweep, trial.device, trial.resonances[index], trial.mirror)
            try:
                self._kept[key] = record(own, detuning, sweep.times, list(sweep.traces))
            except SolverLimitError as error:
                self._kept[key] = error.with_traceback(None)
        found = self._kept[key]
        if isinstance(found, SolverLimitError):
            raise SolverLimitError(*found.args)
        return found

    def curves(self, trial: Trial) -> Curves:
        """What the instruments would read."""
        curves = [dict(self.recorded(index, trial)) for index in range(len(self.sweeps))]
        for curve, sign in zip(curves, trial.signs, strict=True):
            if "current" in curve:
                curve["current"] = sign * curve["current"] + trial.offset
        return curves

    def pieces(self, curves: Curves) -> Iterator[Piece]:
        for index, sweep in enumerate(self.sweeps):
            for name, trace in sweep.traces.items():
                model = curves[index][name]
                residuals = (trace.values - model) / trace.errors
                yield Piece(
                    sweep=index,
                    name=name,
                    trace=trace,
                    model=model[trace.present],
                    residuals=residuals[trace.present],
                )

    def residuals(self, trial: Trial) -> Array:
        return np.concatenate([piece.residuals for piece in self.pieces(self.curves(trial))])

    def chi_square(self, trial: Trial) -> float:
        return float((self.residuals(trial) ** 2).sum())

    def is_noise(self, trial: Trial) -> bool:
        """Whether the residuals look like noise, so that no other trial would fit far better."""
        return all(piece.is_noise for piece in self.pieces(self.curves(trial)))

    def jacobian(self, trial: Trial, central: bool = False, far: bool = False) -> Array:
        """The residuals' derivative by each coordinate. At a limit, one side has to do.

        `far` from a minimum it is a secant. An oscillation's shelf grows by one sideband at a
        time, and a true derivative would see only the stair that it stands on.
        """
        length = _FAR_STEP if far else _STEP
        here = self.residuals(trial)
        columns = []
        for direction in np.eye(self.unknowns.count):
            slopes: list[Array] = []
            for step in (length, -length):
                if slopes and not central:
                    break
                try:
                    there = self.residuals(self.unknowns.moved(trial, step * direction))
                except SolverLimitError:
                    continue
                slopes.append((there - here) / step)
            columns.append(np.mean(slopes, axis=0) if slopes else np.zeros(len(here)))
        return np.transpose(columns)

    def with_traces(self, change: Callable[[int, str, Trace], Trace]) -> Self:
        """The same rows, with `change(sweep's index, name, trace)` in place of each trace."""
        sweeps = [
            replace(
                sweep, traces={name: change(index, name, t) for name, t in sweep.traces.items()}
            )
            for index, sweep in enumerate(self.sweeps)
        ]
        return replace(self, sweeps=sweeps)

    def with_rows(self, sweeps: Sequence[Sweep]) -> Self:
        return replace(self, sweeps=sweeps, _kept={})

    def holding(self, held: Collection[str]) -> Self:
        """The same, with some fields no longer free."""
        fields = tuple(name for name in self.unknowns.fields if name not in held)
        return replace(self, unknowns=replace(self.unknowns, fields=fields))

    def roughened(self) -> Self:
        """With errors so large that no trace rules the others, and the valleys are wide."""

        def rough(_index: int, _name: str, trace: Trace) -> Trace:
            return replace(trace, errors=np.hypot(trace.errors, _ROUGH_ERROR * trace.span))

        return self.with_traces(rough)

    def reweighted(self, curves: Curves) -> Self:
        """With the errors that were not given taken from the scatter about these curves."""

        def estimated(index: int, name: str, trace: Trace) -> Trace:
            if trace.errors_given:
                return trace
            rows = trace.present
            errors = np.full(len(rows), np.nan)
            model = curves[index][name]
            errors[rows] = estimated_errors(trace.values[rows], model[rows], trace.counts[rows])
            return replace(trace, errors=errors)

        return self.with_traces(estimated)
