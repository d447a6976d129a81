"""One module for each figure of the suite, and the notebooks that show them."""

from .base import Lesson
from .damping import Damping
from .detuning import Detuning
from .dynamics import Dynamics
from .feasibility import Feasibility
from .kappa import Kappa
from .noise import Noise
from .oscillations import Oscillations
from .phases import Phases
from .stability import Stability
from .start import Start
from .state import State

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
