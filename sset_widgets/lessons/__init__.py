"""A module for each notebook, named as it is, with the lessons that its panels show."""

from . import (
    cavity,
    charge_oscillations,
    detuning_sweep,
    dynamics,
    effective_damping,
    feasibility,
    gate_sweep,
    kappa_sweep,
    noise,
    quantum_state,
    start_here,
)
from .base import Lesson

NOTEBOOKS: dict[str, tuple[type[Lesson], ...]] = {
    "00_start_here": (start_here.StartHere,),
    "01_charge_oscillations": (charge_oscillations.ChargeOscillations,),
    "02_effective_damping": (effective_damping.EffectiveDamping,),
    "03_kappa_sweep": (kappa_sweep.KappaSweep,),
    "04_feasibility": (feasibility.Feasibility,),
    "05_detuning_sweep": (detuning_sweep.DetuningSweep,),
    "06_quantum_state": (quantum_state.QuantumState,),
    "07_dynamics": (dynamics.Dynamics, dynamics.Stability, dynamics.PhaseDiagram),
    "08_noise": (noise.Noise,),
    "09_gate_sweep": (gate_sweep.GateSweep,),
    "10_cavity": (cavity.CavityLaser,),
}
__all__ = ["NOTEBOOKS", "Lesson"]
