"""A nanomechanical resonator driven by a superconducting single-electron transistor.

    import sset_widgets as sw
    model = sw.Model(kappa=0.04, gamma_ext=1e-3)
    sw.limit_cycles(model), sw.steady_state(model), sw.panels.EffectiveDamping(model)

The theory is that of Rodrigues, Imbers, Harvey and Armour, New J. Phys. 9, 84 (2007).
"""

import importlib.metadata
from typing import Any as _Any

_fault = None
try:
    from .cavity import Cavity
    from .device import Device
    from .diffusion.bath import effective_bath
    from .inputs import AccuracyWarning
    from .meanfield.bifurcations import bifurcations
    from .meanfield.cycles import limit_cycles
    from .meanfield.dynamics import evolve, periodic_orbit
    from .meanfield.equations import fixed_points
    from .meanfield.harmonics import charge_response, effective_damping
    from .model import Model
    from .quantum.bridge import lindblad, liouvillian
    from .quantum.spectra import current_noise, emission_line, emission_spectrum
    from .quantum.state import steady_state
    from .quantum.switching import current_trace, switching
    from .sweep import sweep
except Exception as _error:  # `sset doctor` must start all the same, to name the broken package
    _fault = _error

__version__ = importlib.metadata.version("sset-widgets")
__all__ = [name for name, value in vars().items() if callable(value) and name[0] != "_"]


def __getattr__(name: str) -> _Any:
    if name == "panels":  # the widgets take a second to load, so they wait until asked for
        return importlib.import_module(".panels", __name__)
    if _fault and not name.startswith("__"):
        raise ImportError("the installation is broken: run `sset doctor`") from _fault
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
