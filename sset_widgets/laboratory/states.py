"""How a device shares its time between its states, and whether it could be seen to switch."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.constants import e

from ..device import Device
from ..diffusion.table import Diffusion
from ..diffusion.wells import Switching, diffusion_wells
from ..inputs import Array
from ..parallel.cache import cached
from .outlook import Outlook, rung

# Switching counts as visible if two neighbouring states each hold this share, stay long enough
# for their currents to differ by this many standard deviations of shot noise, and no longer
# than an experimenter would wait, in seconds.
LEAST_SHARE, SIGNAL_TO_NOISE, LONGEST_WAIT = 0.01, 5, 3600
OBSTACLES = ("uneven", "slow", "faint")  # the three ways to fail that test
NEVER = -690.0  # the margin where there is nothing to switch between
_SHOT_FANO = 2  # charge crosses in pairs
_SAMPLES, _FINE = 28, 400  # values of Q in a scan: those solved, and those interpolated
_table = cached(Diffusion.of)


@dataclass(frozen=True, eq=False)
class States:
    """A row for each well of P(n), and in a scan a column for each Q, with NaN where it is absent.

    labels: 0 for rest, or the cycle's number.  lifetimes: in s.  current: in A.
    """

    q: Array
    labels: Array
    occupation: Array
    lifetimes: Array
    current: Array
    exact: bool = False  # whether P(n) is the master equation's, and not the diffusion's
    rough: bool = False  # whether a well is too shallow for the lifetimes to be good

    @classmethod
    def of(cls, device: Device, outlook: Outlook, wells: Switching, exact: bool = False) -> Self:
        q, rate = np.array(device.quality_factor), device.tunnel_rate
        current = outlook.currents(wells.quanta) * e * rate
        labels, rough = outlook.label(wells.quanta), bool(wells.warnings)
        return cls(q, labels, wells.occupation, wells.lifetimes / rate, current, exact, rough)

    def _margins(self) -> Array:
        """For each of OBSTACLES and each pair of neighbours, ln of the factor to spare."""
        share, life, current = self.occupation, self.lifetimes, self.current
        step = np.maximum(abs(np.diff(current, axis=0)), 1e-100)
        resolving = SIGNAL_TO_NOISE**2 * _SHOT_FANO * e * (current[1:] + current[:-1]) / step**2
        factors = [
            np.minimum(share[1:], share[:-1]) / LEAST_SHARE,
            LONGEST_WAIT / np.maximum(life[1:], life[:-1]),
            np.minimum(life[1:], life[:-1]).clip(0, 1e100) / resolving,
        ]
        return np.log(np.fmax(factors, 1e-300))  # NaN is a well that is absent, or lasts for ever

    def margin(self, in_current: bool = True) -> Array:
        """Above 0 where some two neighbours switch, and, if asked, the current shows it."""
        margins = self._margins()[: None if in_current else -1]
        return np.asarray(margins.min(axis=0).max(axis=0, initial=NEVER))

    @property
    def obstacles(self) -> list[str]:
        """Which of OBSTACLES hide the two neighbours that share the time most evenly."""
        margins = self._margins().reshape(len(OBSTACLES), -1)
        best = margins[:, margins[0].argmax()] if margins.size else np.ones(len(OBSTACLES))
        return [name for name, margin in zip(OBSTACLES, best, strict=True) if margin <= 0]


@cached
def _wells(table: Diffusion, low: float, high: float) -> list[Switching]:
    return diffusion_wells(table, table.model.omega / np.geomspace(low, high, _SAMPLES))


def against_q(device: Device, outlook: Outlook) -> tuple[Switching, list[States]]:
    """By diffusion: the wells at the device's own Q, and scans of the focus and then below it."""
    model, focus = outlook.model, outlook.focus()
    if not outlook.ranges(2, with_rest=True):  # one state takes all the time, at every Q
        quanta, endless = sum(cycle.quanta for cycle in outlook.cycles), np.array([np.inf])
        return Switching(np.array([quanta]), np.ones(1), endless, endless, 0.0), []
    highest = max(rung(model.omega / model.gamma_ext), focus[1])
    table = _table(model.replace(gamma_ext=model.omega / highest), outlook.curves)
    (here,) = diffusion_wells(table, np.array([model.gamma_ext]))
    spans = (focus, *outlook.beside_focus()[0])
    return here, [_scan(device, outlook, table, *span) for span in spans]


def _scan(device: Device, outlook: Outlook, table: Diffusion, low: float, high: float) -> States:
    coarse, q = np.geomspace(low, high, _SAMPLES), np.geomspace(low, high, _FINE)
    found = _wells(table, low, high)
    column = np.repeat(np.arange(_SAMPLES), [len(wells.quanta) for wells in found])
    quanta, weight, life = np.hstack([[w.quanta, w.occupation, w.lifetimes] for w in found])
    labels, row = np.unique(outlook.label(quanta), return_inverse=True)
    # The logarithms are nearly straight in Q, so few samples place a sharp crossover well.
    logs = np.full((3, len(labels), _SAMPLES), np.nan)
    logs[:, row, column] = np.log(np.clip([weight, life, outlook.currents(quanta)], 1e-300, 1e300))
    # A well that is absent holds nothing, and one that is alone lives for ever: neither is drawn.
    logs[1][logs[1] > 690] = np.nan
    fine = np.array([[np.interp(q, coarse, line) for line in plane] for plane in logs])
    occupation, lifetimes, current = np.exp(fine)
    total = np.nansum(occupation, axis=0)
    # Between two samples across which the main well comes or goes, the shares are unknown.
    held = np.array([np.interp(q, coarse, np.nan_to_num(np.exp(line))) for line in logs[0]])
    lost = np.isnan(occupation) & (held > 1e-3)
    occupation /= np.where(lost.any(axis=0) | (total == 0), np.nan, total)
    rate = device.tunnel_rate
    return States(q, labels, occupation, lifetimes / rate, current * e * rate)
