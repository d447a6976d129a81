"""Where a panel's widgets come from, so that they share what they can and are closed together."""

from typing import Any, TypeVar

import ipywidgets

Made = TypeVar("Made", bound=ipywidgets.Widget)


class Kit:
    """Makes widgets, and remembers them: one that is left open stays in the kernel for good.

    A widget would come with a layout and a style, each a widget that the page must fetch. The look
    is all in the style sheet, so one blank of each kind serves a whole panel.

    No widget is closed before the rest, since a page that is still fetching it would go blank.
    """

    def __init__(self) -> None:
        self._made: list[ipywidgets.Widget] = []
        self._blanks: dict[type[ipywidgets.Widget], ipywidgets.Widget] = {}

    def make(self, kind: type[Made], *names: str, **traits: Any) -> Made:
        """A widget with the CSS class `sset-<name>` for each of the names."""
        if issubclass(kind, ipywidgets.DOMWidget):
            traits["_dom_classes"] = css_classes(*names)
            for part in ("layout", "style"):
                if hasattr(kind, part):
                    traits[part] = self.blank(getattr(kind, part).klass)
        widget = kind(**traits)
        self._made.append(widget)
        return widget

    def blank(self, kind: type[Made]) -> Made:
        """The kit's one widget of a kind that is needed, but never changed."""
        if kind not in self._blanks:
            self._blanks[kind] = self.make(kind)
        return self._blanks[kind]

    def box(self, name: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
        return self.make(ipywidgets.Box, name, children=children)

    def close(self) -> None:
        while self._made:
            self._made.pop().close()


def css_classes(*names: str) -> tuple[str, ...]:
    return tuple(f"sset-{name}" for name in names)
