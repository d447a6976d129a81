"""A device in laboratory units: the transistor with any mode, and the one with a beam."""

from .beam import Device
from .transistor import Transistor, quantity

__all__ = ["Device", "Transistor", "quantity"]
