"""A cavity's light along ΔE and along the coupling: approximate at once, and then exact.

The walk of the photons gives every curve in milliseconds. The master equation is solved wherever
it is cheap, and elsewhere only until its difference from the walk runs straight. That difference
is then interpolated, so a curve passes through every exact point and keeps the walk's shape.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from ...cavity import Cavity
from ...errors import SolverLimitError
from ...inputs import Array
from ...laboratory.lasing import Light, exact_light
from ...laboratory.light import Glow, detuning_range, glow, threshold
from ...model import Model
from ...parallel.cache import cached
from ..common.scans import STRAIGHT, Cost, Gap, bends, refining, runs_to_solve, sharpening

DETUNING = "detuning_energy"
COUPLING = "coupling_capacitance"
_POINTS = 49
_STRIDE = 8
_PAST_THRESHOLD = 3  # the scan of the coupling goes to this multiple of the threshold
_PAST_OWN = 1.1
_CHEAP_PHOTONS = 30  # with fewer, a steady state takes a few hundredths of a second
_LINE_STRIDE = 4  # a line costs ten steady states
_LINE_BUDGET = 1000  # photons, summed over the lines of a scan: a few seconds
_FEWEST_LINES = 3


@dataclass(frozen=True, eq=False)
class Scan:
    """The light along one field. `exact` is None where the master equation is not solved."""

    field: str
    x: Array
    models: list[Model]
    approximate: Glow
    exact: Sequence[Light | None]

    @property
    def is_exact(self) -> bool:
        """Whether both ends are in, so that every point lies between two exact ones."""
        return self.exact[0] is not None and self.exact[-1] is not None

    def exact_values(self, name: str) -> Array:
        return np.array([getattr(light, name, np.nan) for light in self.exact])

    def curve(self, name: str) -> Array:
        """The photons, the Fano factor or the current, as well as it is known."""
        approximate = getattr(self.approximate, name)
        exact = self.exact_values(name)
        corrected = approximate + _filled(exact - approximate)
        return np.where(np.isfinite(exact), exact, np.maximum(corrected, 0))


def _filled(values: Array) -> Array:
    """Straight lines across each NaN, or 0 if nothing is known."""
    known = np.flatnonzero(np.isfinite(values))
    if not known.size:
        return np.zeros(len(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _approximate_scan(cavity: Cavity, field: str, x: Array) -> Scan:
    cavities = [cavity.replace(**{field: value}) for value in x]
    values = np.full((len(Glow._fields), len(x)), np.nan)
    with suppress(SolverLimitError):
        if field == DETUNING:
            values[:] = glow(cavity, x)
        else:
            for index, each in enumerate(cavities):
                values[:, index] = np.ravel(glow(each, np.array([each.detuning_energy])))
    models = [each.model for each in cavities]
    return Scan(field=field, x=x, models=models, approximate=Glow(*values), exact=[None] * len(x))


@dataclass(frozen=True, eq=False)
class Scans:
    detuning: Scan
    coupling: Scan
    exact_widths: Array  # along the detuning, in Γ, with NaN where none is known
    own: int  # the index of the cavity's own ΔE

    @classmethod
    def approximate(cls, cavity: Cavity) -> Self:
        detunings = np.linspace(*detuning_range(cavity), _POINTS)
        own = int(abs(detunings - cavity.detuning_energy).argmin())
        detunings[own] = cavity.detuning_energy  # which is solved first anyway
        most = max(
            _PAST_THRESHOLD * (threshold(cavity) or 0), _PAST_OWN * cavity.coupling_capacitance
        )
        couplings = np.linspace(most / _POINTS, most, _POINTS)
        return cls(
            detuning=_approximate_scan(cavity, DETUNING, detunings),
            coupling=_approximate_scan(cavity, COUPLING, couplings),
            exact_widths=np.full(_POINTS, np.nan),
            own=own,
        )

    @property
    def widths(self) -> Array:
        """A curve through the exact linewidths, or the walk's until both ends are in."""
        if not self.widths_are_exact:
            return self.detuning.approximate.width
        return np.exp(_filled(np.log(self.exact_widths)))

    @property
    def widths_are_exact(self) -> bool:
        return bool(np.isfinite(self.exact_widths[[0, -1]]).all())


@cached
def _lights(models: tuple[Model, ...], with_line: bool) -> list[Light]:
    found = []
    for model in models:
        try:
            found.append(exact_light(model, with_line))
        except SolverLimitError as error:
            doubt = f"Part of a scan is only approximate, since {error}."
            found.append(Light(doubts=(doubt,)))
    return found


def _next_runs(
    scans: list[Scan], models: Sequence[Model], exact: Sequence[Light | None]
) -> list[range]:
    """The points at which the difference from the walk may not be straight."""
    scan = replace(next(each for each in scans if each.models is models), exact=exact)

    def cost(light: Light | None) -> Cost | None:
        if light is None:
            return None
        return Cost.CHEAP if light.photons < _CHEAP_PHOTONS else Cost.COSTLY

    def changes(gap: Gap) -> bool:
        if np.isnan(scan.exact_values("photons")[[gap.left, gap.right]]).all():
            return False  # both ends are past the solver's limits
        for name in ("photons", "fano", "current"):
            difference = scan.exact_values(name) - getattr(scan.approximate, name)
            height = np.fmax.reduce(scan.curve(name))
            if np.isnan(difference[[gap.left, gap.right]]).any():
                return True
            if bends(difference, gap, STRAIGHT * height):
                return True
        return False

    return runs_to_solve([cost(light) for light in exact], changes)


def with_exact_states(scans: Scans) -> Iterator[Scans]:
    both = [scans.detuning, scans.coupling]
    solve = partial(_lights, with_line=False)
    models = [scan.models for scan in both]
    for detuning, coupling in refining(solve, models, "light", partial(_next_runs, both), _STRIDE):
        yield replace(
            scans,
            detuning=replace(scans.detuning, exact=detuning),
            coupling=replace(scans.coupling, exact=coupling),
        )


def _points_for_lines(photons: Array) -> Array:
    """Even points, with the costly ones thinned until they fit the budget, the costliest first."""
    points = np.arange(0, len(photons), _LINE_STRIDE)
    points = points[np.isfinite(photons[points])]
    cheap = points[photons[points] < _CHEAP_PHOTONS]
    costly = points[photons[points] >= _CHEAP_PHOTONS]
    if photons[costly].sum() > _LINE_BUDGET:
        count = max(int(_LINE_BUDGET / photons[costly].mean()), _FEWEST_LINES)
        costly = np.unique(costly[np.linspace(0, len(costly) - 1, count).round().astype(int)])
    return np.concatenate([costly[np.argsort(-photons[costly])], cheap])


def with_exact_lines(scans: Scans, own_width: float) -> Iterator[Scans]:
    points = _points_for_lines(scans.detuning.curve("photons"))
    at_an_end = np.isin(points, [0, _POINTS - 1])
    points = points[at_an_end | (abs(points - scans.own) >= _LINE_STRIDE / 2)]
    models = [scans.detuning.models[point] for point in points]
    for lights in sharpening(partial(_lights, with_line=True), models, "linewidth", stride=1):
        widths = np.full(_POINTS, np.nan)
        widths[points] = [light.width if light else np.nan for light in lights]
        widths[scans.own] = own_width
        yield replace(scans, exact_widths=widths)
