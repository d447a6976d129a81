"""The three panels of notebook 07: motion in time, the stability of rest, and a phase diagram."""

from .motion import Dynamics
from .phases import PhaseDiagram
from .stability import Stability

__all__ = ["Dynamics", "PhaseDiagram", "Stability"]
