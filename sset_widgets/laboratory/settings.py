"""Where to set the gate: for oscillation, for switching, and for cooling. ΔE is in J."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..device import Transistor
from ..diffusion.bath import baths_of
from ..diffusion.bins import Terrain
from ..diffusion.passage import MAX_STEPS, at_detunings, steps_between
from ..diffusion.rates import Island, RateTable
from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.cache import cached
from ..parallel.progress import one_thread, progress
from .recording import energy_unit
from .spans import Span, distance, spans_where
from .states import States, Test, states_at

_LEAST_RANGE = 3  # a search covers so many times the reach of the resonances
_PAST_THRESHOLD = 1.5  # and goes to this multiple of the farthest ΔE at which rest is unstable
_COARSE = 0.5  # of the walk's steps, for a search
_SPARE_WORK = 1.15
_OFF_CENTRE = 0.4  # of a range: a steady swing is not worth a setting that is nearer its edge
_MOST_POINTS = 600
_CHUNK = 24  # detunings that are surveyed between two reports of progress
_EXACT_EDGE = 1e-6  # of a step


def widest_scale(device: Transistor) -> float:
    """Roughly the largest of ħω, ħΓ_c and E_J: how far in ΔE the resonances reach."""
    return Island.of(device.model).reach * energy_unit(device)


def sideband(device: Transistor) -> float:
    """The |ΔE| at which a pair's √(ΔE² + E_J²) is one quantum ħω; 0 if there is none."""
    model = device.model
    return math.sqrt(max(model.omega**2 - model.e_j**2, 0)) * energy_unit(device)


def search_grid(device: Transistor, low: float, high: float, most: int = _MOST_POINTS) -> Array:
    """Rising ΔE from `low` to `high` that resolve the resonances, and are on both sidebands."""
    unit = energy_unit(device)
    try:
        grid = unit * steps_between(device.model, low / unit, high / unit, _COARSE)
    except SolverLimitError:
        grid = np.linspace(low, high, MAX_STEPS)
    marks = [low, -sideband(device), sideband(device), high]
    return np.unique(np.clip(np.append(grid[:: len(grid) // most + 1], marks), low, high))


def gain_over_loss(device: Transistor, detuning: Array) -> Array:
    """−γ_SSET/γ_ext for a small swing. Rest is unstable where it is above 1."""
    model = device.model
    batch = at_detunings(model, detuning / energy_unit(device))
    return -baths_of(batch, model.n_thermal).damping / model.gamma_ext


def _pumping_range(device: Transistor) -> Span:
    """A range of ΔE outside which rest is stable."""
    low = -_LEAST_RANGE * widest_scale(device)
    while gain_over_loss(device, np.array([low]))[0] > 1:  # out here, the gain only falls
        low *= 2
    # The charge shifts the resonance by up to g.
    return low, (device.model.g + device.model.rate_02 / 10) * energy_unit(device)


@cached
def unstable_ranges(device: Transistor) -> list[Span]:
    """The ranges of ΔE in which rest is unstable, so that an oscillation starts at once."""
    low, high = _pumping_range(device)
    grid = search_grid(device, low, high, most=10 * _MOST_POINTS)
    grid = np.union1d(grid, np.clip(device.detuning_energy, low, high))
    return spans_where(lambda x: gain_over_loss(device, x) - 1, grid, _EXACT_EDGE)


class EasiestStart(NamedTuple):
    """The ΔE at which the least Q makes rest unstable, and that Q."""

    detuning: float
    q: float


def easiest_start(device: Transistor) -> EasiestStart | None:
    """None if the transistor gives no gain at any ΔE."""
    grid = search_grid(device, *_pumping_range(device))
    gain = gain_over_loss(device, grid)
    if gain.max() <= 0:
        return None
    return EasiestStart(float(grid[gain.argmax()]), q=float(device.quality_factor / gain.max()))


class Setting(NamedTuple):
    """The best ΔE for some purpose, and the range about it that serves that purpose."""

    best: float
    span: Span

    @property
    def margin(self) -> float:
        return min(self.best - self.span[0], self.span[1] - self.best)


class Survey(NamedTuple):
    """What the states along ΔE offer, for a still gate.

    `switching` is nearest the device's ΔE. If it is `seen`, its span is where two states share
    an hour, and `clear` the part of that with clean jumps that stand out of the shot noise.
    """

    oscillation: Setting | None
    switching: Setting | None
    clear: Span | None
    complete: bool  # False if a nearer range for switching may lie past the solver's limits

    @property
    def seen(self) -> bool:
        return self.clear is not None


class _StatesAlong:
    """The states at any ΔE, each found once."""

    def __init__(self, device: Transistor, most_work: float) -> None:
        self.device = device
        self.terrain = Terrain(device.model, RateTable(device.model, most_work))
        self.known: dict[float, States] = {}

    def __call__(self, detuning: Array) -> list[States]:
        new = [value for value in detuning.tolist() if value not in self.known]
        if new:
            found = states_at(self.device, self.terrain, np.array(new))
            self.known.update(zip(new, found, strict=True))
        return [self.known[value] for value in detuning.tolist()]

    def explore(self, grid: Array) -> Array:
        """The part of a grid that is within the solver's limits, from the device's ΔE outwards."""
        nearest_first = grid[np.argsort(abs(grid - self.device.detuning_energy))]
        with progress("gate settings") as tick, suppress(SolverLimitError):
            for start in range(0, len(grid), _CHUNK):
                tick(start / len(grid))
                self(nearest_first[start : start + _CHUNK])
        self.terrain.table.most_work *= (
            _SPARE_WORK  # for the points that will be added between these
        )
        return np.array(sorted(self.known))

    def spans(self, test: Test, grid: Array) -> list[Span]:
        return spans_where(lambda x: np.array([each.margin(test) for each in self(x)]), grid)


def _for_oscillation(along: _StatesAlong, grid: Array, unstable: list[Span]) -> Setting | None:
    """As far as can be from the edges of a range where rest is unstable, and on one cycle."""
    if not unstable:
        # Rest may be stable everywhere, and still too brief to matter.
        moving = np.array([states.behaviour == "oscillates" for states in along(grid)])
        edges = np.flatnonzero(np.diff(moving, prepend=False, append=False)).reshape(-1, 2)
        unstable = [(grid[first], grid[after - 1]) for first, after in edges]
    if not unstable:
        return None

    span = max(unstable, key=lambda span: span[1] - span[0])
    middle = sum(span) / 2
    inside = grid[abs(grid - middle) < _OFF_CENTRE * (span[1] - span[0])]
    with suppress(SolverLimitError):
        for detuning in sorted([middle, *inside.tolist()], key=lambda x: abs(x - middle)):
            if along(np.array([detuning]))[0].behaviour == "oscillates":
                return Setting(best=detuning, span=span)
    return Setting(best=middle, span=span)


def _for_switching(along: _StatesAlong, grid: Array) -> tuple[Setting | None, Span | None]:
    """The nearest range in which switching shows, or else in which it happens unseen."""
    here = along.device.detuning_energy

    def nearest(spans: list[Span], to: float) -> Span | None:
        return min(spans, key=lambda span: distance(span, to), default=None)

    def best_in(span: Span, test: Test) -> float:
        passing = [x for x, states in along.known.items() if states.margin(test) > 0]
        middle = sum(span) / 2
        if along(np.array([middle]))[0].margin(test) > 0:
            return middle
        return min(passing, key=lambda x: abs(x - middle))

    clear = nearest(along.spans("shows", grid), here)
    if clear:
        best = best_in(clear, "shows")
        span = nearest(along.spans("shares_the_hour", np.union1d(grid, [best])), best)
        return Setting(best=best, span=span or clear), clear
    unseen = nearest(along.spans("switches", grid), here)
    if unseen:
        return Setting(best=best_in(unseen, "switches"), span=unseen), None
    return None, None


@cached
@one_thread()
def survey(device: Transistor, most_work: float) -> Survey:
    """Look along the side that pumps. The device's `charge_noise` plays no part."""
    here = device.detuning_energy
    unstable = unstable_ranges(device)
    _, high = _pumping_range(device)
    farthest = _PAST_THRESHOLD * min([0, *(low for low, _ in unstable)])
    low = min(-_LEAST_RANGE * widest_scale(device), farthest)
    wanted = search_grid(device, low, high)
    if here < high:  # the device's own ΔE is always tried, with room for a range about it
        step = np.diff(wanted).max()
        wanted = np.union1d(wanted, here + step * np.arange(-_CHUNK, _CHUNK) / 4)

    along = _StatesAlong(device, most_work)
    grid = along.explore(wanted)
    oscillation = _for_oscillation(along, grid, unstable)
    try:
        switching, clear = _for_switching(along, grid) if grid.size else (None, None)
    except SolverLimitError:
        return Survey(oscillation=oscillation, switching=None, clear=None, complete=False)

    unexplored = abs(np.setdiff1d(wanted, grid) - here).min(initial=np.inf)
    found_within = max(abs(end - here) for end in switching.span) if switching and clear else np.inf
    complete = bool(unexplored == np.inf or found_within + np.diff(wanted).max() < unexplored)
    return Survey(oscillation=oscillation, switching=switching, clear=clear, complete=complete)
