"""What each figure shows, said once in `spec` and `figure`; `live` and `static` draw it."""

from .figure import Figure, Table
from .spec import PALETTE, Axis, Chart, Map, Series, Shade, broken, spans, upright
from .words import figures, html
