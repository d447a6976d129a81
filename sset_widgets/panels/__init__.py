"""The live panels. Each takes a `Model`, or for `Feasibility` a `Device`, and its options.

panel = sw.panels.EffectiveDamping(sw.Model(kappa=0.02), amplitude=5)
panel.update(gamma_ext=2e-3)
panel.figure.save("damping.pdf")
"""

from .device import Feasibility
from .dynamics import Dynamics, PhaseDiagram, Stability
from .meanfield import ChargeOscillations, EffectiveDamping, StartHere
from .quantum import DetuningSweep, KappaSweep, Noise, QuantumState

__all__ = [
    "ChargeOscillations",
    "DetuningSweep",
    "Dynamics",
    "EffectiveDamping",
    "Feasibility",
    "KappaSweep",
    "Noise",
    "PhaseDiagram",
    "QuantumState",
    "Stability",
    "StartHere",
]
