"""The search for every minimum that matters.

It descends from the likeliest start. While the residuals are more than noise, it goes on through
others: the mirrored sweep, the other sign of the current, and devices with other gains and widths.
Last it descends from the twin of what it found. Each descent is first rough, with wide errors.
Only those that come near the data go on with the true errors.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from ...device import Transistor
from ...errors import SolverLimitError
from ..recording import OF_THE_WALK
from .descent import FINE, ROUGH, End, Stage, descend
from .peak import twins_of
from .problem import Problem
from .starts import aligned, first_devices, first_trial, rough_cost, with_best_gain, with_gain
from .unknowns import Trial, scaled

_FAR_WORSE = 30  # in χ²: a descent that cannot hope to come this close to a good fit is given up
_PATIENCE = 2  # steps before it may be
_SAME_PLACE = 0.02  # in each field's coordinate
_UNLIKE = 4  # a rough cost for each point: the curve misses by 4 % of its range
_NEAR_THE_DATA = 0.5  # the same, beyond what the noise gives
_BRIEF = ROUGH._replace(least_share=0.03, most_steps=4)
_IN_THE_TABLE = (
    "josephson_energy",
    "resistance",
    "bias",
    "frequency",
    "dephasing_rate",
    "gap",
    "charging_energy",
)
_GAIN_KICK = 1.5
_TWIN_ROUNDS = 2
_RANDOM_STARTS = 4
_RANDOM_KICK = 0.8
_ENOUGH_RETURNS = 4  # descents that end at the best minimum, after which no better is expected


class Search:
    """The minima found so far. `problem` has the errors that the best of them gives."""

    def __init__(self, problem: Problem, first: Trial) -> None:
        self.problem = problem
        self.first = first
        self.minima: list[End] = []  # the best first
        self._rough = problem.roughened()
        self._noise_cost = float(((problem.errors / self._rough.errors) ** 2).sum())
        self._places: list[Trial] = []  # where rough descents have ended, the best first
        self._refined: list[Trial] = []  # those from which a fine one has gone on
        self._returns = 0
        # Without the walk a curve costs little, so every start is tried.
        names = {name for sweep in problem.sweeps for name in sweep.traces}
        self._is_cheap = names.isdisjoint(OF_THE_WALK)

    @property
    def best(self) -> Trial:
        return self.minima[0].trial

    @property
    def is_good(self) -> bool:
        return bool(self.minima) and self.problem.is_noise(self.best)

    def run(self) -> None:
        starts = self._ranked_starts()
        self._descend(starts[0])
        further = self._further_starts(starts)
        while self._is_cheap or not (self.is_good or self._returns >= _ENOUGH_RETURNS):
            start = next(further, None)
            if start is None:
                break
            with suppress(SolverLimitError):
                self._descend(aligned(self._rough, start))

        # If no place came near the data, the nearest ones have to do.
        least = self._cost(self._places[0])
        for place in self._places:
            if place not in self._refined and self._cost(place) < least + self._margin(least):
                self._refine(place)
        self._descend_from_twins()

    def _cost(self, trial: Trial) -> float:
        return rough_cost(self._rough, trial)

    def _margin(self, cost: float) -> float:
        """By how much another cost must differ from this one, to be clearly better or worse."""
        return _FAR_WORSE * max(1, cost / self.problem.size)

    def _solvable(self, device: Transistor) -> Trial:
        """An aligned start. One that swings too far to be solved may be a guide with less gain."""
        trial = self.first._replace(device=device)
        fields = self.problem.unknowns.fields
        for step in (0, -_GAIN_KICK):
            with suppress(SolverLimitError):
                return aligned(self._rough, with_gain(trial, fields, step))
        return aligned(self._rough, with_gain(trial, fields, -3 * _GAIN_KICK))

    def _ranked_starts(self) -> list[Trial]:
        """Devices with the data's peak, and the user's own: the one nearest the data first."""
        own, *with_the_peak = first_devices(self.problem, self.first)
        starts = []
        for device in with_the_peak:
            with suppress(SolverLimitError):
                starts.append(self._settled(self._solvable(device)))
        try:
            start = self._solvable(own)
        except SolverLimitError as error:
            if not starts:
                raise SolverLimitError(f"the starting device cannot be swept: {error}") from None
        else:
            # Settled, a wrong peak could win by its shelf alone, and lead to a false minimum.
            starts.append(start if starts else self._settled(start))
        return sorted(starts, key=self._cost)

    def _further_starts(self, starts: list[Trial]) -> Iterator[Trial]:
        unknowns = self.problem.unknowns
        for start in starts[1:]:
            with suppress(SolverLimitError):
                yield self._settled(start)
        yield from self._twins(self._places[0])
        yield starts[0]._replace(mirror=-1)
        if unknowns.offset_step is not None:
            yield self._upside_down(starts[0])

        around = starts[0]._replace(mirror=self._places[0].mirror)
        for step in (_GAIN_KICK, -_GAIN_KICK):
            with suppress(SolverLimitError):
                kicked = with_gain(around, unknowns.fields, step)
                if kicked != around:
                    yield kicked
        random = np.random.default_rng(0)
        for _ in range(_RANDOM_STARTS if unknowns.fields else 0):
            kicks = _RANDOM_KICK * random.choice([-1, 1], len(unknowns.fields))
            kicks[[name == "frequency" for name in unknowns.fields]] = 0
            with suppress(SolverLimitError):
                yield around._replace(device=scaled(around.device, unknowns.fields, kicks))

    def _upside_down(self, trial: Trial) -> Trial:
        """The trial that takes the current's peak for its background."""
        sweeps = self.problem.sweeps
        sweep, sign = next(
            pair for pair in zip(sweeps, trial.signs, strict=True) if "current" in pair[0].traces
        )
        top = sign * np.nanmax(sign * sweep.traces["current"].values)
        return first_trial(trial.device, sweeps, float(top))

    def _twins(self, trial: Trial) -> Iterator[Trial]:
        sweeps = self.problem.sweeps
        sweep = next((sweep for sweep in sweeps if "current" in sweep.traces), sweeps[0])
        for twin in twins_of(trial.device, self.problem.unknowns.fields, sweep):
            with suppress(SolverLimitError):
                yield self._settled(trial._replace(device=twin))

    def _descend_from_twins(self) -> None:
        """Look for a rival to the best minimum, and for one to any that beats it."""
        for _ in range(_TWIN_ROUNDS):
            found = self.best
            for start in self._twins(found):
                excess = self._cost(start) - self._cost(found)
                if self._is_cheap or not self.is_good or excess < _UNLIKE * self.problem.size:
                    self._descend(start)
            cost = self.problem.chi_square(self.best)
            if self.problem.chi_square(found) < cost + self._margin(cost):
                break

    def _settled(self, start: Trial) -> Trial:
        """A start, fitted in those fields that need no new table of rates."""
        start = with_best_gain(self._rough, start)
        if self._is_cheap:
            return start
        return descend(self._rough.holding(_IN_THE_TABLE), start, self.first.device, _BRIEF).trial

    def _is_near(self, one: Trial, other: Trial) -> bool:
        steps = self.problem.unknowns.between(one.device, other.device)
        shifts = np.subtract(one.resonances, other.resonances)
        steps = np.append(steps, shifts / self.problem.unknowns.resonance_steps)
        alike = one.mirror == other.mirror and one.signs == other.signs
        return alike and bool(abs(steps).max() < _SAME_PLACE)

    def _is_hopeless(self, stage: Stage, target: float, known: Iterable[Trial]) -> bool:
        """Whether a descent is bound for a `known` place, or one far above the cost `target`."""
        if any(self._is_near(stage.trial, other) for other in known):
            return True
        shortfall = stage.hoped - target
        nearly_there = shortfall > (stage.cost - target) / 2
        return stage.steps >= _PATIENCE and nearly_there and shortfall > max(_FAR_WORSE, target / 2)

    def _descend(self, start: Trial) -> None:
        """A rough descent, and a fine one if that comes near the data."""
        target = self._cost(self._places[0]) if self._places else np.inf
        hopeless = partial(self._is_hopeless, target=target, known=self._places)
        end = descend(self._rough, start, self.first.device, ROUGH, hopeless)
        cost = self._cost(end.trial)
        if cost < target - self._margin(cost):
            self._returns = 0
        elif cost < target + self._margin(cost):
            self._returns += 1
        if end.abandoned:
            return
        self._places = sorted([*self._places, end.trial], key=self._cost)
        if cost < _NEAR_THE_DATA * self.problem.size + 2 * self._noise_cost:
            self._refine(end.trial)

    def _refine(self, place: Trial) -> None:
        self._refined.append(place)
        home = self.first.device
        own = self.problem
        if not self.is_good:
            own = own.reweighted(own.curves(place))
        target = own.chi_square(self.best) if self.minima else np.inf
        known = [end.trial for end in self.minima]
        end = descend(
            own, place, home, FINE, partial(self._is_hopeless, target=target, known=known)
        )
        cost = own.chi_square(end.trial)
        if end.abandoned:
            return

        if self.minima and end.trial.mirror != self.best.mirror:
            # The user's sign of the period stands, unless it is clearly wrong.
            if cost > target + end.trial.mirror * self._margin(cost):
                return
            self.minima = []
        elif cost >= target:
            self.minima.append(end)
            return
        self.problem = own.reweighted(own.curves(end.trial))
        if end.arrived:
            end = descend(self.problem, end.trial, home, FINE)
        self.minima.insert(0, end)
