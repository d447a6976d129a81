"""What each figure shows, said once in `spec` and `figure`; `live` and `static` draw it."""

from .axes import Axis
from .figure import Figure
from .spec import PALETTE, Chart, Choose, Map, Series, Shade, broken, spans, upright
from .tables import Table
from .words import html
