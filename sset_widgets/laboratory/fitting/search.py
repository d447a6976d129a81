"""The search for every minimum that matters.

It descends from the likeliest start, and then from the twin of what it found. While the residuals
are more than noise, it goes on through other starts: the mirrored sweep, the other sign of the
current, and devices with other gains and widths. Each descent is first rough, with wide errors.
Only those that come near the data go on with the true errors.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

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
_BRIEF = ROUGH._replace(least_share=0.2, most_steps=3)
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
        self._explore(starts[0])
        for start in self._further_starts(starts):
            if not self._is_cheap and (self.is_good or self._returns >= _ENOUGH_RETURNS):
                break
            with suppress(SolverLimitError):
                self._explore(aligned(self._rough, start))

        # If no place came near the data, the nearest ones have to do.
        least = self._cost(self._places[0])
        for place in self._places:
            if place not in self._refined and self._cost(place) < least + self._margin(least):
                self._refine(place)

    def _cost(self, trial: Trial) -> float:
        return rough_cost(self._rough, trial)

    def _margin(self, cost: float) -> float:
        """By how much another cost must differ from this one, to be clearly better or worse."""
        return _FAR_WORSE * max(1, cost / self.problem.size)

    def _ranked_starts(self) -> list[Trial]:
        starts = []
        failure = None
        for device in first_devices(self.problem, self.first):
            # A device that swings too far to be solved may still be a guide, with less gain.
            for step in (0, -_GAIN_KICK, -3 * _GAIN_KICK):
                try:
                    trial = self.first._replace(device=device)
                    trial = with_gain(trial, self.problem.unknowns.fields, step)
                    starts.append(self._settled(trial))
                    break
                except SolverLimitError as error:
                    failure = failure or error
        if not starts:
            raise SolverLimitError(f"the starting device cannot be swept, since {failure}")
        return sorted(starts, key=self._cost)

    def _further_starts(self, starts: list[Trial]) -> Iterator[Trial]:
        unknowns = self.problem.unknowns
        yield from starts[1:]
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

    def _explore(self, start: Trial) -> None:
        """Descend from a start, and from the twins of any best place that it leads to."""
        was_good = self.is_good
        returns = self._returns
        leader = self._places[:1]
        self._descend(start)
        has_new_leader = self._places[:1] != leader and self._returns <= returns
        if not has_new_leader and self.is_good == was_good:
            return
        found = self.best if self.is_good else self._places[0]
        sweeps = self.problem.sweeps
        sweep = next((sweep for sweep in sweeps if "current" in sweep.traces), sweeps[0])
        for twin in twins_of(found.device, self.problem.unknowns.fields, sweep):
            with suppress(SolverLimitError):
                start = self._settled(found._replace(device=twin))
                excess = self._cost(start) - self._cost(found)
                if self._is_cheap or not self.is_good or excess < _UNLIKE * self.problem.size:
                    self._descend(start)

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
