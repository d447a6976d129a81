"""The narrow lines in the spectra: where they are, how wide and how strong."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..diffusion.wells import Switching
from ..inputs import Array
from ..meanfield.response import charge_response
from .spectra import Spectra
from .state import SteadyState

CURRENT, EMISSION = 0, 1


class Line(NamedTuple):
    centre: float
    half_width: float
    weight: float  # of a current harmonic Iₖ e^{ikωt}, this is |Iₖ|²


class Lines:
    """Spectra that remember every frequency solved, so that each joins the plotted grid."""

    def __init__(self, state: SteadyState) -> None:
        self.spectra = Spectra(state)
        self._responses: dict[float, Array] = {}

    def sample(self, frequencies: Array) -> Array:
        for frequency in frequencies.tolist():
            if frequency not in self._responses:
                self._responses[frequency] = self.spectra.response(frequency)
        return np.array([self._responses[frequency] for frequency in frequencies.tolist()])

    def noise(self) -> tuple[Array, Array]:
        """The frequencies so far, and S/2eI."""
        frequencies = np.array(sorted(self._responses))
        return frequencies, self.spectra.from_responses(self.sample(frequencies))[0]

    def _fit(self, which: int, centre: float, spacing: float) -> Line | None:
        """Pass  background + weight/(i(ν − ν₀) + half_width)  through three samples."""
        below, middle, above = self.sample(centre + spacing * np.array([-1, 0, 1]))[:, which]
        bend = below - 2 * middle + above
        if abs(bend) <= 1e-9 * abs(middle) or abs(middle) < 1e-20:
            return None
        pole = spacing * (above - below) / bend
        weight = 1j * (above - middle) * pole * (spacing - pole) / spacing
        if not 0 < pole.imag < 50 * spacing:
            return None
        return Line(centre + pole.real, pole.imag, weight.real)

    def emission_line(self) -> Line | None:
        """Close in on the resonator's line, however narrow it is; None if nothing is emitted."""
        model = self.spectra.state.model
        line: Line | None = Line(model.omega, model.omega / 50, 0)
        for _ in range(8):
            assert line
            before, line = line, self._fit(EMISSION, line.centre, line.half_width)
            if not line or abs(complex(*line[:2]) - complex(*before[:2])) < 0.2 * line.half_width:
                break
        return line

    def emission_shape(self, line: Line) -> tuple[Array, Array, float]:
        """Frequencies across the line, S_a, and its full width at half maximum."""
        knots = line.centre + line.half_width * np.sinh(np.linspace(-2.8, 2.8, 15))
        # The reciprocal of a lone pole is straight, so few knots give the whole line.
        inverse = CubicSpline(knots, 1 / self.sample(knots)[:, EMISSION])
        frequencies = np.linspace(knots[0], knots[-1], 801)
        values = 2 * (1 / inverse(frequencies)).real
        crossings = CubicSpline(frequencies, values).solve(values.max() / 2, extrapolate=False)
        return frequencies, values, float(np.ptp(crossings)) if crossings.size > 1 else np.nan

    def current_line(self, fundamental: Line, k: int) -> Line | None:
        """The k-th harmonic in the current noise, unless it is too broad to tell from the rest."""
        spacing = 2 * k**2 * fundamental.half_width  # a diffusing phase widens it as k²
        model = self.spectra.state.model
        if spacing > 0.15 * min(model.omega, model.rate_21):
            return None
        line = self._fit(CURRENT, k * fundamental.centre, spacing)
        good = line and line.weight > 0 and abs(line.centre - k * fundamental.centre) < 3 * spacing
        return line if good else None


def harmonic_weights(state: SteadyState, wells: Switching, count: int) -> Array:
    """[well, k − 1]: the mean field's |Iₖ|², summed over that well's share of P(n)."""
    model, total = state.model, np.cumsum(abs(state.distribution))
    edges = np.append(0, np.cumsum(wells.occupation))
    quantiles = edges[:-1, None] + np.diff(edges)[:, None] * (np.arange(40) + 0.5) / 40
    n = np.searchsorted(total, quantiles * total[-1])
    harmonics = charge_response(model, np.sqrt(n) / (model.eta or np.inf))._harmonics
    current = model.rate_10 * harmonics[2] + model.rate_21 * harmonics[3]
    power = np.pad(abs(current[1:]) ** 2, ((0, count), (0, 0)))[:count]
    return np.asarray(power.reshape(count, *n.shape).mean(axis=2).T * wells.occupation[:, None])
