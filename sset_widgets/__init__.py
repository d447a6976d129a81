"""A nanomechanical resonator driven by a superconducting single-electron transistor.

    import sset_widgets as sw
    model = sw.Model(kappa=0.04, gamma_ext=1e-3)
    sw.limit_cycles(model), sw.steady_state(model), sw.panels.EffectiveDamping(model)

The theory is that of Rodrigues, Imbers, Harvey and Armour, New J. Phys. 9, 84 (2007).
"""

import importlib
from importlib.metadata import version as _version
from typing import Any as _Any

_fault = None
try:
    from .cavity import Cavity as Cavity
    from .device import Device as Device
    from .diffusion.bath import effective_bath as effective_bath
    from .inputs import AccuracyWarning as AccuracyWarning
    from .meanfield.bifurcations import bifurcations as bifurcations
    from .meanfield.cycles import limit_cycles as limit_cycles
    from .meanfield.dynamics import evolve as evolve
    from .meanfield.dynamics import periodic_orbit as periodic_orbit
    from .meanfield.equations import fixed_points as fixed_points
    from .meanfield.harmonics import charge_response as charge_response
    from .meanfield.harmonics import effective_damping as effective_damping
    from .model import Model as Model
    from .quantum.bridge import lindblad as lindblad
    from .quantum.bridge import liouvillian as liouvillian
    from .quantum.spectra import current_noise as current_noise
    from .quantum.spectra import emission_line as emission_line
    from .quantum.spectra import emission_spectrum as emission_spectrum
    from .quantum.state import steady_state as steady_state
    from .quantum.switching import current_trace as current_trace
    from .quantum.switching import switching as switching
    from .sweep import sweep as sweep
except Exception as _error:  # `sset doctor` must start all the same, to name the broken package
    _fault = _error

__version__ = _version("sset-widgets")
__all__ = [name for name, value in vars().items() if callable(value) and name[0] != "_"]


def __getattr__(name: str) -> _Any:
    if name == "panels":  # the widgets take a second to load, so they wait until asked for
        return importlib.import_module(".panels", __name__)
    if _fault and not name.startswith("__"):
        raise ImportError("the installation is broken: run `sset doctor`") from _fault
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
