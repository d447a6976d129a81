"""What each figure shows, said once in `spec` and `figure`; `live` and `static` draw it."""

from .figure import Figure, Table
from .spec import PALETTE, Axis, Chart, Map, Series, Shade, broken, figures, spans, upright

__all__ = ["PALETTE", "Axis", "Chart", "Figure", "Map", "Series", "Shade", "Table"]
__all__ += ["broken", "figures", "spans", "upright"]
