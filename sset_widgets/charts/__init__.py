"""What each figure shows, said once in `spec` and `figure`; `live` and `static` draw it."""

from .figure import Figure, Table
from .spec import Axis, Chart, Map, Series, Shade, broken, spans, upright
from .text import figures

__all__ = ["Axis", "Chart", "Figure", "Map", "Series", "Shade", "Table"]
__all__ += ["broken", "figures", "spans", "upright"]
