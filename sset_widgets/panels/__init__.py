"""The live panels, one for each lesson and named as it is.

panel = sw.panels.EffectiveDamping(sw.Model(kappa=0.02), amplitude=5)
panel.update(gamma_ext=2e-3)
panel.figure.save("damping.pdf")
"""

from ..lessons import NOTEBOOKS
from .frame import Panel

_PANELS = {lesson.__name__: Panel.of(lesson) for each in NOTEBOOKS.values() for lesson in each}
globals().update(_PANELS)
__all__ = sorted(_PANELS)
