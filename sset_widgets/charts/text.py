"""Numbers and symbols as text. A label marks a subscript with an underscore, as in γ_SSET."""

import re
from html import escape

# A subscript is short and follows a symbol. That leaves names such as gamma_ext and n_thermal.
_SUBSCRIPT = re.compile(r"(?<![a-z]{3})_([A-Z]{3,}|[A-Z]|[a-z]{1,3}(?![a-z_])|[^\x00-\x7f])")


def html(text: str) -> str:
    return _SUBSCRIPT.sub(r"<sub>\1</sub>", escape(text))


def mathtext(text: str) -> str:
    """For matplotlib."""
    return _SUBSCRIPT.sub(r"$_{\\mathrm{\1}}$", text.replace("$", r"\$"))


def figures(value: float, digits: int = 4) -> str:
    """A number to so many figures, with a true minus and a short exponent."""
    text = f"{float(f'{value:.{digits}g}') + 0.0:.{max(digits, 5)}g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", text).replace("-", "−").replace("inf", "∞")
