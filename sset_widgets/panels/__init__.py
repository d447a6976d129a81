"""The live panels: a class for each lesson, in a module for each notebook.

    panel = sw.panels.EffectiveDamping(sw.Model(kappa=0.02), amplitude=5)
    panel.update(gamma_ext=2e-3)
    panel.figure.save("damping.pdf")

A class only spells out its lesson's options, for editors and for `?`. `Panel` does the work.
"""

from .cavity import CavityLaser
from .charge_oscillations import ChargeOscillations
from .detuning_sweep import DetuningSweep
from .drive import Drive
from .dynamics import Dynamics, PhaseDiagram, Stability
from .effective_damping import EffectiveDamping
from .feasibility import Feasibility
from .fit import Fit
from .frame.panel import Panel as Panel
from .gate_sweep import GateSweep
from .kappa_sweep import KappaSweep
from .noise import Noise
from .quantum_state import QuantumState
from .start_here import StartHere

__all__ = [
    "CavityLaser",
    "ChargeOscillations",
    "DetuningSweep",
    "Drive",
    "Dynamics",
    "EffectiveDamping",
    "Feasibility",
    "Fit",
    "GateSweep",
    "KappaSweep",
    "Noise",
    "PhaseDiagram",
    "QuantumState",
    "Stability",
    "StartHere",
]
