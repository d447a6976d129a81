"""The current's peak with the resonator still, and the two devices that share each such peak.

    I = 4eΓ_c E_J² / (4ΔE² + 4Γ_c² + s),        s = (2 + Γ₂/Γ₁) E_J² · 2Γ_c/Γ₂        (ħ = 1)

Its height and width fix two numbers, and give a cubic in Γ₂ with two positive roots. In one the
width is mostly Γ₂, and in the other mostly E_J.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy.constants import e

from ...device import Transistor
from ...errors import SolverLimitError
from ...inputs import Array
from ..recording import detuning_noise, energy_unit
from .data import Sweep
from .unknowns import scaled

# The fields that shape the peak. The first two that are free are solved for.
_SHAPING = (
    "resistance",
    "josephson_energy",
    "bias",
    "dephasing_rate",
    "charging_energy",
    "charge_noise",
)
_FIRST_STEPS = (0, -1.5, 1.5, -4, 4)  # in the logarithm of the first, to reach either root
_FARTHEST = 9  # in a logarithm
_SAME_ROOT = 0.02  # in a logarithm
_AS_GOOD = 0.1  # a mismatch, in the logarithms of height and width, that a descent may mend


class Peak(NamedTuple):
    height: float  # A
    half_width: float  # along the sweep's axis


def peak_of(device: Transistor, sweep: Sweep) -> Peak:
    """The peak that a device would show in a sweep, smeared by its charge noise."""
    own = sweep.own(device)
    m = own.model
    saturation = (2 + m.rate_21 / m.rate_10) * m.e_j**2 * 2 * m.rate_02 / m.rate_21
    lorentzian = math.sqrt(4 * m.rate_02**2 + saturation) / 2
    area = math.pi * m.rate_02 * m.e_j**2 / lorentzian
    gaussian = detuning_noise(own) / energy_unit(own)

    # Olivero and Longbothum's width of a Voigt profile.
    smeared = 0.5346 * lorentzian + math.sqrt(0.2166 * lorentzian**2 + math.log(4) * gaussian**2)
    return Peak(
        height=area * scipy.special.voigt_profile(0, gaussian, lorentzian) * e * own.tunnel_rate,
        half_width=smeared * energy_unit(own) / abs(sweep.slope(device)),
    )


def devices_with(
    peak: Peak, device: Transistor, free: Sequence[str], sweep: Sweep
) -> list[Transistor]:
    """The devices that come closest to showing this peak, by a change of `free` fields."""
    fields = [name for name in _SHAPING if name in free and name not in sweep.fields][:2]
    if not fields or min(*peak, *peak_of(device, sweep)) <= 0:
        return []

    def mismatch(step: Array) -> Array:
        try:
            return np.log(np.divide(peak_of(scaled(device, fields, step), sweep), peak))
        except SolverLimitError:
            return np.full(len(peak), np.inf)

    roots: list[Array] = []
    for first in _FIRST_STEPS:
        start = first * np.eye(len(fields))[0]
        if not np.isfinite(mismatch(start)).all():
            continue
        root = _nearest_root(mismatch, start)
        if all(abs(root - other).max() > _SAME_ROOT for other in roots):
            roots.append(root)
    misses = [np.linalg.norm(mismatch(root)) for root in roots]
    return [
        scaled(device, fields, root)
        for root, miss in zip(roots, misses, strict=True)
        if miss < min(misses) + _AS_GOOD and abs(root).max() < _FARTHEST - 1
    ][:2]


def _nearest_root(mismatch: Callable[[Array], Array], start: Array) -> Array:
    def capped(step: Array) -> Array:
        return np.minimum(mismatch(step), 10 * _FARTHEST)  # so that its differences are finite

    bounds = (-_FARTHEST, _FARTHEST)
    return scipy.optimize.least_squares(capped, start, bounds=bounds, max_nfev=40).x


def twins_of(device: Transistor, free: Sequence[str], sweep: Sweep) -> list[Transistor]:
    """The other devices with the same peak as this one."""
    return [
        other
        for other in devices_with(peak_of(device, sweep), device, free, sweep)
        if any(
            abs(math.log(getattr(other, name) / getattr(device, name))) > _SAME_ROOT
            for name in free
        )
    ]
