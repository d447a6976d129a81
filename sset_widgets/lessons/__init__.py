"""One module for each figure of the suite, and the notebooks that show them."""

from .base import Lesson
from .charge_oscillations import Oscillations
from .detuning_sweep import Detuning
from .dynamics import Dynamics
from .effective_damping import Damping
from .feasibility import Feasibility
from .kappa_sweep import Kappa
from .noise import Noise
from .phases import Phases
from .quantum_state import State
from .stability import Stability
from .start_here import Start

NOTEBOOKS: dict[str, tuple[type[Lesson], ...]] = {
    "00_start_here": (Start,),
    "01_charge_oscillations": (Oscillations,),
    "02_effective_damping": (Damping,),
    "03_kappa_sweep": (Kappa,),
    "04_feasibility": (Feasibility,),
    "05_detuning_sweep": (Detuning,),
    "06_quantum_state": (State,),
    "07_dynamics": (Dynamics, Stability, Phases),
    "08_noise": (Noise,),
}
__all__ = ["NOTEBOOKS", "Lesson"]
