"""The panel's agent in the browser. It brings the style sheet, and tells what the pointer does."""

from importlib.resources import files

import anywidget
import traitlets

_HERE = files(__package__)


class Page(anywidget.AnyWidget):
    """An unseen widget that runs `page.js`.

    A point is [x, y], in fractions of the way across and up a plot, and plots are counted from the
    left. The script sends these messages:

    - {"event": "shown"}, once the page has every widget of the panel
    - {"event": "click", "plot": 0, "at": point}
    - {"event": "drag", "plot": 0, "from": point, "to": point}
    """

    _esm = (_HERE / "page.js").read_text("utf-8")
    _css = (_HERE / "style.css").read_text("utf-8")

    # {"plot": 0, "at": point}, or empty. It is a trait, so a busy kernel gets only the latest.
    hover = traitlets.Dict().tag(sync=True)
    # The CSS class of the output to hide while the panel lives.
    snapshot = traitlets.Unicode().tag(sync=True)
