"""Numbers, lists and subscripts, as a label or a sentence has them."""

import re
from collections.abc import Sequence
from html import escape
from typing import Any

from ..formatting import format_number

# A subscript is short and follows a symbol. That leaves names such as gamma_ext and n_thermal.
_SUBSCRIPT = re.compile(r"(?<![a-z]{3})_([A-Z]{3,}|[A-Z]|[a-z]{1,3}(?![a-z_])|[^\x00-\x7f])")


def html(text: str) -> str:
    """A label marks a subscript with an underscore, as in γ_SSET."""
    return _SUBSCRIPT.sub(r"<sub>\1</sub>", escape(text))


def mathtext(text: str) -> str:
    """For matplotlib."""
    return _SUBSCRIPT.sub(r"$_{\\mathrm{\1}}$", text.replace("$", r"\$"))


def figures(value: float, digits: int = 4) -> str:
    """A number to so many figures, with a true minus and a short exponent."""
    return format_number(value, digits=digits)


def decade(power: int) -> str:
    return "10" + str(power).translate(str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"))


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number or 'no'} {noun if number in (0, 1) else plural or noun + 's'}"


def listed(items: Sequence[Any], most: int = 6) -> str:
    """Join as "a, b and c". Numbers get three figures, and a long list is cut short."""
    words = [item if isinstance(item, str) else figures(item, 3) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def ranges(spans: Sequence[tuple[float, float]], digits: int = 3) -> str:
    return listed([f"from {figures(a, digits)} to {figures(b, digits)}" for a, b in spans])


def paragraphs(texts: Sequence[str], css: str = "") -> str:
    """Sentences as HTML paragraphs of the class `css`."""
    return "".join(f'<p class="{css}">{html(text)}</p>' for text in texts)
