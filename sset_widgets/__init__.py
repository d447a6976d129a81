"""A nanomechanical resonator driven by a superconducting single-electron transistor.

    import sset_widgets as sw
    model = sw.Model(kappa=0.04, gamma_ext=1e-3)
    sw.limit_cycles(model), sw.steady_state(model), sw.panels.EffectiveDamping(model)

The theory is that of Rodrigues, Imbers, Harvey and Armour, New J. Phys. (2007).
"""

import importlib
from importlib.metadata import version as _version
from typing import Any as _Any

from .device import Device
from .inputs import AccuracyWarning
from .meanfield.cycles import limit_cycles
from .meanfield.dynamics import evolve, periodic_orbit
from .meanfield.equations import fixed_points
from .meanfield.response import charge_response, effective_damping
from .model import Model
from .quantum.bridge import liouvillian
from .quantum.spectra import current_noise, emission_spectrum
from .quantum.state import steady_state
from .quantum.switching import switching
from .sweep import sweep

__version__ = _version("sset-widgets")
__all__ = [
    "AccuracyWarning",
    "Device",
    "Model",
    "charge_response",
    "current_noise",
    "effective_damping",
    "emission_spectrum",
    "evolve",
    "fixed_points",
    "limit_cycles",
    "liouvillian",
    "periodic_orbit",
    "steady_state",
    "sweep",
    "switching",
]
_ARRIVING = {
    "Cavity": ".cavity",
    "bifurcations": ".meanfield.bifurcations",
    "current_trace": ".quantum.switching",
    "effective_bath": ".diffusion.bath",
    "emission_line": ".quantum.spectra",
    "lindblad": ".quantum.bridge",
}


def __getattr__(name: str) -> _Any:
    if name == "panels":  # the widgets take a second to load, so they wait until asked for
        return importlib.import_module(".panels", __name__)
    if name in _ARRIVING:
        return getattr(importlib.import_module(_ARRIVING[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
