"""Numbers, lists and subscripts, as a label or a sentence has them.

Text marks a subscript with an underscore, as in γ_SSET.
"""

import base64
import re
from collections.abc import Sequence
from html import escape

from ..formatting import format_number

# A subscript is short and follows a symbol. That leaves names such as gamma_ext and n_thermal.
_SUBSCRIPT = re.compile(
    r"""
    (?<![a-z]{3}) _                 # not after a word
    ( [A-Z]{3,} | [A-Z]             # γ_SSET, or the B of k_BT
    | [a-z]{1,3} (?![a-z_])         # γ_ext
    | [^\x00-\x7f]                  # Γ_φ
    )""",
    re.VERBOSE,
)
_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def html(text: str) -> str:
    """Text for a page, with real subscripts.

    >>> html("γ_ext < gamma_ext")
    'γ<sub>ext</sub> &lt; gamma_ext'
    """
    return _SUBSCRIPT.sub(r"<sub>\1</sub>", escape(text))


def mathtext(text: str) -> str:
    """Text for matplotlib, with real subscripts."""
    return _SUBSCRIPT.sub(r"$_{\\mathrm{\1}}$", text.replace("$", r"\$"))


def visible_length(text: str) -> int:
    """The number of characters that are drawn."""
    return len(_SUBSCRIPT.sub(r"\1", text))


def paragraphs(texts: Sequence[str], css: str = "") -> str:
    """Sentences as HTML paragraphs of the class `css`."""
    return "".join(f'<p class="{css}">{html(text)}</p>' for text in texts)


def download_link(name: str, content: bytes, media_type: str = "text/plain") -> str:
    """A link that holds a file itself, so that it needs no server."""
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return f'<a href="{address}" download="{escape(name)}">Download {escape(name)}</a>'


def decade(power: int) -> str:
    """A power of ten, such as 10⁻³."""
    return "10" + str(power).translate(_RAISED)


def count(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun.

    >>> count(0, "cycle"), count(2, "maximum", "maxima")
    ('no cycle', '2 maxima')
    """
    if number == 0:
        return f"no {noun}"
    if number == 1:
        return f"1 {noun}"
    return f"{number} {plural or noun + 's'}"


def listed(items: Sequence[str | float], most: int = 6) -> str:
    """Join as "a, b and c". Numbers get three figures, and a long list is cut short.

    >>> listed([0.12345, "two", 3, 4], most=3)
    '0.123, two and 2 more'
    """
    words = [item if isinstance(item, str) else format_number(item) for item in items]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def ranges(spans: Sequence[tuple[float, float]], digits: int = 3) -> str:
    """Ranges in a sentence.

    >>> ranges([(1, 2), (3, 4)])
    'from 1 to 2 and from 3 to 4'
    """
    ends = [[format_number(end, digits=digits) for end in span] for span in spans]
    return listed([f"from {start} to {stop}" for start, stop in ends])
