"""A module for each notebook, named as it is, with the lessons that its panels show."""

from .base import Lesson
from .cavity import CavityLaser
from .charge_oscillations import ChargeOscillations
from .detuning_sweep import DetuningSweep
from .drive import Drive
from .dynamics.motion import Dynamics
from .dynamics.phases import PhaseDiagram
from .dynamics.stability import Stability
from .effective_damping import EffectiveDamping
from .feasibility import Feasibility
from .fit import Fit
from .gate_sweep import GateSweep
from .kappa_sweep import KappaSweep
from .noise import Noise
from .quantum_state import QuantumState
from .start_here import StartHere

NOTEBOOKS: dict[str, tuple[type[Lesson], ...]] = {
    "00_start_here": (StartHere,),
    "01_charge_oscillations": (ChargeOscillations,),
    "02_effective_damping": (EffectiveDamping,),
    "03_kappa_sweep": (KappaSweep,),
    "04_feasibility": (Feasibility,),
    "05_detuning_sweep": (DetuningSweep,),
    "06_quantum_state": (QuantumState,),
    "07_dynamics": (Dynamics, Stability, PhaseDiagram),
    "08_noise": (Noise,),
    "09_gate_sweep": (GateSweep,),
    "10_cavity": (CavityLaser,),
    "11_fit": (Fit,),
    "12_drive": (Drive,),
}
