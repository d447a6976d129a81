"""A small picture of P(n) for a notebook, written as SVG so that it needs no plotting library."""

import numpy as np

from ..formatting import format_number
from ..inputs import Array

# The picture and the edges of its plot, in pixels from the top left corner.
_WIDTH = 420
_HEIGHT = 190
_LEFT = 72
_RIGHT = 395
_TOP = 12
_BOTTOM = 148

_LEFT_OUT = 1e-4  # of the probability, beyond the end of the axis
_FEWEST_LEVELS = 6
_MOST_BARS = 300
_MOST_TICKS = 5
_COLOUR = "#3b82c4"


def _ticks(highest: float) -> Array:
    """Round numbers from 0 up to `highest`."""
    decade = 10 ** np.floor(np.log10(highest / _MOST_TICKS))
    step = next(s * decade for s in (1, 2, 5, 10) if s * decade * _MOST_TICKS >= highest)
    return np.arange(0, highest, step)


def _text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{words}</text>'


def sketch(p: Array) -> str:
    """P(n) as touching bars, with labelled axes in the colour of the page's text."""
    occupied = int(np.count_nonzero(np.cumsum(p) < 1 - _LEFT_OUT)) + 2
    levels = max(occupied, _FEWEST_LEVELS)
    shown = np.pad(np.maximum(p, 0), (0, levels))[:levels]
    highest = 1.05 * shown.max()

    def x_of(n: float) -> float:
        return _LEFT + (n + 0.5) / levels * (_RIGHT - _LEFT)

    def y_of(probability: float) -> float:
        return _BOTTOM - probability / highest * (_BOTTOM - _TOP)

    # A bar that stands for several levels has the height of the highest, so no peak is lost.
    starts = np.arange(0, levels, levels // _MOST_BARS + 1)
    heights = np.maximum.reduceat(shown, starts)
    ends = np.append(starts[1:], levels)
    bars = "".join(
        f"V{y_of(height):.1f}H{x_of(end - 0.5):.1f}"
        for height, end in zip(heights, ends, strict=True)
    )

    axes = f"M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"
    labels = []
    for n in _ticks(levels):
        axes += f"M{x_of(n):.1f} {_BOTTOM}v4"
        labels.append(_text(x_of(n), _BOTTOM + 17, f"{n:.0f}"))
    for probability in _ticks(highest):
        axes += f"M{_LEFT} {y_of(probability):.1f}h-4"
        labels.append(_text(_LEFT - 7, y_of(probability) + 4, format_number(probability), "end"))
    labels.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 6, "quanta n"))
    upright = _text(-(_TOP + _BOTTOM) / 2, 14, "P(n)")

    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" role="img" '
        'aria-label="P(n) against n" font-family="sans-serif" font-size="12" fill="currentColor">'
        f'<path d="M{_LEFT} {_BOTTOM}{bars}V{_BOTTOM}Z" fill="{_COLOUR}"/>'
        f'<path d="{axes}" fill="none" stroke="currentColor"/>'
        f'{"".join(labels)}<g transform="rotate(-90)">{upright}</g></svg>'
    )
