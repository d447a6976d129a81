"""A nanomechanical resonator driven by a superconducting single-electron transistor.

    import sset_widgets as sw
    model = sw.Model(kappa=0.04, gamma_ext=1e-3)
    sw.limit_cycles(model), sw.steady_state(model), sw.panels.EffectiveDamping(model)

The theory is that of Rodrigues, Imbers, Harvey and Armour, New J. Phys. 9, 84 (2007).
"""

import importlib
import importlib.metadata
import typing

__version__ = importlib.metadata.version("sset-widgets")

# Each name is loaded when it is first used. So importing the package is quick, and `sset doctor`
# starts even when a library is broken. An editor reads the imports, and Python the table.
if typing.TYPE_CHECKING:
    from . import panels as panels
    from .cavity import Cavity as Cavity
    from .device import Device as Device
    from .diffusion.bath import effective_bath as effective_bath
    from .errors import AccuracyWarning as AccuracyWarning
    from .errors import SolverLimitError as SolverLimitError
    from .laboratory.drive.response import drive_response as drive_response
    from .laboratory.feasibility import feasibility as feasibility
    from .laboratory.fitting.fit import fit as fit
    from .laboratory.gate_sweep import gate_sweep as gate_sweep
    from .laboratory.lasing import lasing as lasing
    from .meanfield.bifurcations import bifurcations as bifurcations
    from .meanfield.cycles import limit_cycles as limit_cycles
    from .meanfield.driven import driven_states as driven_states
    from .meanfield.dynamics import evolve as evolve
    from .meanfield.equations import fixed_points as fixed_points
    from .meanfield.harmonics import charge_response as charge_response
    from .meanfield.harmonics import effective_damping as effective_damping
    from .meanfield.locking import locking_range as locking_range
    from .meanfield.orbits import periodic_orbit as periodic_orbit
    from .meanfield.ringing import ring_down as ring_down
    from .model import Model as Model
    from .quantum.bridge import lindblad as lindblad
    from .quantum.bridge import liouvillian as liouvillian
    from .quantum.spectra import current_noise as current_noise
    from .quantum.spectra import emission_line as emission_line
    from .quantum.spectra import emission_spectrum as emission_spectrum
    from .quantum.state import steady_state as steady_state
    from .quantum.switching import current_trace as current_trace
    from .quantum.switching import switching as switching
    from .reading.measurements.read import read_measurement as read_measurement
    from .sweeps.sweep import sweep as sweep
else:
    _MODULES = {
        "Cavity": ".cavity",
        "Device": ".device",
        "effective_bath": ".diffusion.bath",
        "AccuracyWarning": ".errors",
        "SolverLimitError": ".errors",
        "bifurcations": ".meanfield.bifurcations",
        "limit_cycles": ".meanfield.cycles",
        "evolve": ".meanfield.dynamics",
        "periodic_orbit": ".meanfield.orbits",
        "fixed_points": ".meanfield.equations",
        "charge_response": ".meanfield.harmonics",
        "effective_damping": ".meanfield.harmonics",
        "Model": ".model",
        "lindblad": ".quantum.bridge",
        "liouvillian": ".quantum.bridge",
        "current_noise": ".quantum.spectra",
        "emission_line": ".quantum.spectra",
        "emission_spectrum": ".quantum.spectra",
        "steady_state": ".quantum.state",
        "current_trace": ".quantum.switching",
        "switching": ".quantum.switching",
        "sweep": ".sweeps.sweep",
        "gate_sweep": ".laboratory.gate_sweep",
        "feasibility": ".laboratory.feasibility",
        "lasing": ".laboratory.lasing",
        "fit": ".laboratory.fitting.fit",
        "read_measurement": ".reading.measurements.read",
        "drive_response": ".laboratory.drive.response",
        "driven_states": ".meanfield.driven",
        "locking_range": ".meanfield.locking",
        "ring_down": ".meanfield.ringing",
    }
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name == "panels":
            return importlib.import_module(".panels", __name__)
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(importlib.import_module(_MODULES[name], __name__), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return [*__all__, "panels", "__version__"]
