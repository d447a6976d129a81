"""A cavity's light by the walk of its photons: in milliseconds, and at any size."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from ..cavity import Cavity
from ..diffusion.bath import baths_of
from ..diffusion.bins import Terrain
from ..diffusion.drift import TAILS
from ..diffusion.first_passage import Reachable
from ..diffusion.passage import at_detunings
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.fraction import Drive, respond
from ..parallel.cache import cached
from ..parallel.progress import one_thread
from .recording import ZERO_POINT, detuning_noise, energy_unit
from .settings import gain_over_loss, search_grid, sideband
from .spans import Span
from .states import reachable_at

_QUANTILES = (np.arange(12) + 0.5) / 12  # of the light, at which its frequency is found
_WEAKEST_COUPLING = 1e-6  # of the island's capacitance, where the search for a threshold starts
_COUPLINGS = 60
_FEWEST_OFFSETS = 61  # of the charge, at which the line is found
_SEGMENTS = 400  # and into which the Gaussian is then cut
_LEAST_HALF_WIDTH = 6  # of a scan over ΔE, in ħΓ_c
_BESIDE_PEAK = np.sinh(np.linspace(-16, 16, 321)) / 10  # frequencies, in the narrowest line's width


class Glow(NamedTuple):
    """The light at each of some settings, in the model's units."""

    photons: Array
    fano: Array
    current: Array
    shift: Array  # of the line's centre from ω
    width: Array  # of the line, roughly


def _glow_of(drive: Drive, eta: float, part: Reachable) -> Glow:
    n, log_dn, log_p, log_variance = part.profile
    p = scipy.special.softmax(log_p + log_dn)
    energy = p @ n
    photons = max(energy - ZERO_POINT, 0)

    # Each swing pulls the line by ω Re χ, and counts by the light that it holds.
    swings = np.interp(_QUANTILES, np.cumsum(p * n) / energy - p * n / energy / 2, np.sqrt(n))
    pulls = drive.omega * respond(drive, swings / eta).susceptibility.real

    # The noise that changes n also turns the phase: for a thermal field that gives the total
    # damping, and for a laser half as much (Schawlow and Townes). The pull's jitter adds to it.
    noise = p @ np.exp(log_variance)
    spread = p @ (n - energy) ** 2
    direct = noise / (4 * energy**2) * (1 + spread / energy**2)
    memory = 2 * spread / noise  # the time in which n forgets
    jitter = pulls.var()
    variance = spread - ZERO_POINT**2  # the vacuum's own spread is no photon
    return Glow(
        photons=np.array(photons),
        fano=np.array(variance / photons if photons > 1e-3 else 1.0),  # a faint field is thermal
        current=p @ part.current,
        shift=pulls.mean(),
        width=direct + 2 * jitter * memory / math.sqrt(1 + jitter * memory**2),
    )


@one_thread()
def glow(cavity: Cavity, detuning: Array) -> Glow:
    """The light at each ΔE, in J, with a still gate."""
    model = cavity.model
    drives = Drive.of(at_detunings(model, detuning / energy_unit(cavity)))
    parts = reachable_at(cavity, Terrain(model), detuning)
    each = [_glow_of(drives.take(index), model.eta, part) for index, part in enumerate(parts)]
    return Glow(*np.array(each).T)


def gain_against_coupling(cavity: Cavity, capacitance: Array) -> Array:
    """−γ_SSET/γ_ext for a weak field, at each coupling capacitance in F."""
    model = cavity.model
    kappa = model.kappa * (capacitance / cavity.coupling_capacitance) ** 2
    return -baths_of(Batch.along(model, kappa=kappa), model.n_thermal).damping / model.gamma_ext


@cached
def threshold(cavity: Cavity) -> float | None:
    """The least coupling capacitance that lases, in F; None if it would pass the island's own."""
    grid = np.geomspace(_WEAKEST_COUPLING, 1, _COUPLINGS) * cavity.island_capacitance
    first = int(np.argmax(gain_against_coupling(cavity, grid) > 1))
    if not first:
        return None

    def excess(capacitance: float) -> float:
        return float(gain_against_coupling(cavity, np.array([capacitance]))[0] - 1)

    return float(scipy.optimize.brentq(excess, grid[first - 1], grid[first], xtol=1e-30))


def detuning_range(cavity: Cavity) -> Span:
    """About the resonance, in J: it holds the cavity's ΔE, and all that is above threshold."""
    centre = -sideband(cavity)
    half = _LEAST_HALF_WIDTH * cavity.model.rate_02 * energy_unit(cavity)
    while gain_over_loss(cavity, centre + half * np.array([-0.5, 0.5])).max() > 1:
        half *= 1.5
    return min(centre - half, cavity.detuning_energy), max(centre + half, cavity.detuning_energy)


def _averaged_spectrum(frequency: Array, centre: Array, width: Array, weight: Array) -> Array:
    """The sum of Lorentzians whose centres run evenly from each of `centre` to the next."""
    half_width = (width[1:] + width[:-1]) / 4
    before = (frequency[:, None] - centre[:-1]) / half_width
    after = (frequency[:, None] - centre[1:]) / half_width
    run = np.where(before == after, 1e-100, before - after)
    mean_lorentzian = np.arctan2(run, 1 + before * after) / run
    return mean_lorentzian @ ((weight[1:] + weight[:-1]) / half_width)


def _at_half_height(frequency: Array, spectrum: Array) -> Span:
    """The nearest points on each side of the highest peak where it has fallen to half."""
    peak = int(spectrum.argmax())
    half = spectrum[peak] / 2
    low_points = np.flatnonzero(spectrum < half)
    left = low_points[low_points < peak].max(initial=0)
    right = low_points[low_points > peak].min(initial=len(spectrum) - 1)
    rising = [left, left + 1]
    falling = [right, right - 1]
    return (
        float(np.interp(half, spectrum[rising], frequency[rising])),
        float(np.interp(half, spectrum[falling], frequency[falling])),
    )


def observed_width(cavity: Cavity, own_width: float) -> float:
    """The full width at half maximum of the line once charge noise has smeared it, in Γ.

    Each offset of the charge gives a Lorentzian with its own centre, width and power. The widths
    are adjusted so that the one at the cavity's own ΔE is the master equation's `own_width`.
    """
    here = cavity.detuning_energy
    noise = detuning_noise(cavity)
    if noise < 1e-9 * energy_unit(cavity):
        return own_width
    coarse = search_grid(cavity, here - TAILS * noise, here + TAILS * noise)
    if len(coarse) < _FEWEST_OFFSETS:
        coarse = here + noise * np.linspace(-TAILS, TAILS, _FEWEST_OFFSETS)
    light = glow(cavity, coarse)
    offsets = np.linspace(-TAILS, TAILS, _SEGMENTS + 1)

    def on_offsets(values: Array) -> Array:
        return scipy.interpolate.PchipInterpolator((coarse - here) / noise, values)(offsets)

    centre = on_offsets(light.shift)
    width = np.exp(on_offsets(np.log(light.width)))
    walks_own = width[_SEGMENTS // 2]
    if own_width > walks_own:  # the walk leaves out noise that only turns the phase
        width += own_width - walks_own
    else:
        width *= own_width / walks_own
    weight = np.exp(-(offsets**2) / 2) * on_offsets(light.photons + math.ulp(1))

    peak = centre[_averaged_spectrum(centre, centre, width, weight).argmax()]
    frequency = np.union1d(centre, peak + width.min() * _BESIDE_PEAK)
    low, high = _at_half_height(frequency, _averaged_spectrum(frequency, centre, width, weight))
    return high - low
