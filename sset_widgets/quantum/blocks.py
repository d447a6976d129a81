"""The master equation on the band, as three blocks for each level j:

    u̇_j = B_j u_{j−1} + D_j u_j + A_j u_{j+1}

`layout.py` says what u_j holds. The blocks are sparse, and all the levels of one width share a
pattern of entries. So the patterns are found once, and the values only as the levels are needed.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, repeat
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from .layout import PER_OFFSET, Layout, layout_of, length, offsets, slot
from .matrices import sparse_times
from .terms import CHARGE_STATES, TRANSPOSED, Term

_LONGEST_STEP = 2  # the most by which a term changes n or m
_CHUNK = 1500  # pairs of a level and a k whose values are found at a time: they stay in the cache
_WIDTH_STEP = 4  # by which the band narrows towards the cutoff, so that few patterns are needed


class Coupling(NamedTuple):
    """An element of the charge in u̇[n, m] depends on one in ρ[n + dn, m + dm]."""

    dn: int
    dm: int
    imaginary: int  # 1 for a part of Im L, which acts on the transpose of u; 0 for Re L
    row: int  # the element that changes
    column: int  # the element on which it depends


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the entries of a sparse block lie. Entries in the same place add up."""

    shape: tuple[int, int]
    taken: Array  # which of a level's values each entry takes
    rows: Array  # rising
    columns: Array
    first_column: int  # that has an entry
    row_starts: Array  # the first entry of each row, and the end of the last
    flat: Array  # the same places, in the flattened dense block


class Block(NamedTuple):
    """A sparse block of one level."""

    pattern: Pattern
    values: Array

    def add_to(self, dense: Array) -> None:
        values = self.values.astype(dense.dtype, copy=False)
        np.add.at(dense.reshape(-1), self.pattern.flat, values)

    def dense(self) -> Array:
        rows, columns = self.pattern.shape
        flat = np.bincount(self.pattern.flat, self.values, minlength=rows * columns)
        return flat.reshape(rows, columns)

    def times(self, dense: Array, skipped: int = 0, add_to: Array | None = None) -> Array:
        """The block times `dense`, which lacks the rows for the first `skipped`, empty columns.

        The product is added to the array `add_to`, if there is one.
        """
        pattern = self.pattern
        if skipped > pattern.first_column:
            raise ValueError("a column that has entries cannot be skipped")
        shape = (pattern.shape[0], pattern.shape[1] - skipped)
        columns = pattern.columns - skipped if skipped else pattern.columns
        return sparse_times(shape, pattern.row_starts, columns, self.values, dense, add_to)

    def corner(self, cut: int) -> "Block":
        """The part [cut:, :cut] of the block's leading square."""
        pattern = _corner(self.pattern, cut)
        return Block(pattern, self.values.take(pattern.taken))


class Level(NamedTuple):
    """The blocks that are needed to eliminate level j, all in that level's layout.

    The equation of slot 0, for ρ₀₀[j, j], is replaced by the sum of the equations of all the
    populations from j up. That sum is the net *flux* of probability across the cut below j, and
    it involves only u_{j−1} and u_j. Round-off then cannot leak probability, which would ruin the
    weights of peaks with a deep valley between them.

    A block that multiplies from the right is kept transposed, since a sparse product is quick only
    with the sparse factor on the left.
    """

    j: int
    layout: Layout
    own: Block  # D_j[:, even], still with the old equation of slot 0
    flux: Array  # the row that replaces that equation in D_j
    from_below: Block  # −B_j[odd, passed_up] transposed, with the flux in slot 0
    to_below: Block  # A_{j−1}
    # The odd columns of a split D_j. They are empty in the plain layout.
    odd_to_even: Block  # −D_j[even, pushing] transposed
    odd_to_odd: Block  # D_j[odd, odd], also with the old equation of slot 0


class _Patterns(NamedTuple):
    """The patterns behind a `Level`."""

    own: Pattern
    from_below: Pattern
    to_below: Pattern
    odd_to_even: Pattern
    odd_to_odd: Pattern
    outflow: Array  # which values of the level below are rates into its populations ...
    outflow_to_flux: Array  # ... and the matrix that sums those into the row `flux`


def _pattern(taken: Array, rows: Array, columns: Array, part: tuple[slice, slice]) -> Pattern:
    """The pattern of a block that is only `part` of a matrix with these rows and columns."""
    by_row = np.argsort(rows, kind="stable")
    rows = rows[by_row] - part[0].start
    columns = columns[by_row] - part[1].start
    shape = (length(part[0]), length(part[1]))
    return Pattern(
        shape=shape,
        taken=taken[by_row],
        rows=rows,
        columns=columns,
        first_column=int(columns.min(initial=shape[1])),
        row_starts=np.searchsorted(rows, np.arange(shape[0] + 1)),
        flat=rows * shape[1] + columns,
    )


@functools.lru_cache(maxsize=256)
def _corner(pattern: Pattern, cut: int) -> Pattern:
    """The pattern of `Block.corner`. It takes from the block's values, not from the level's."""
    rows, columns = pattern.rows, pattern.columns
    side = pattern.shape[1]
    inside = np.flatnonzero((rows >= cut) & (rows < side) & (columns < cut))
    return _pattern(inside, rows[inside], columns[inside], (slice(cut, side), slice(0, cut)))


@functools.lru_cache(maxsize=256)
def _patterns(layout: Layout, couplings: tuple[Coupling, ...]) -> _Patterns:
    """Sort a level's values, one for each k and each coupling, into its three blocks."""
    dn, dm, imaginary, row, column = np.array(couplings).T
    k = offsets(layout.width)[:, None]
    source_k = k + dn - dm
    source_slot = np.where(imaginary, slot(-source_k, TRANSPOSED[column]), slot(source_k, column))
    levels_up = (dn + dm + 1 - k % 2) // 2  # from the equation's level to that of its source
    in_band = abs(source_k) <= layout.width

    changed_slot = slot(k, row).ravel()
    rows = layout.positions[changed_slot]
    columns = layout.positions.take(source_slot.ravel(), mode="clip")
    in_b = np.flatnonzero(in_band & (levels_up == -1))
    in_d = np.flatnonzero(in_band & (levels_up == 0))
    in_a = np.flatnonzero(in_band & (levels_up == 1))

    # The flux is what enters this level's populations from below, less what it sends to theirs.
    is_population = changed_slot < CHARGE_STATES
    inflow = in_b[is_population[in_b] & (changed_slot[in_b] != 0)]  # slot 0 has its own already
    outflow = in_a[is_population[in_a]]
    feeding = np.append(in_b, inflow)
    fed = np.append(rows[in_b], np.full(len(inflow), layout.flux_row))

    even, odd = layout.even, layout.odd
    level = slice(0, layout.size)
    own = in_d[columns[in_d] < even.stop]
    from_odd = in_d[columns[in_d] >= even.stop]
    to_even = from_odd[rows[from_odd] < even.stop]
    to_odd = from_odd[rows[from_odd] >= even.stop]
    return _Patterns(
        own=_pattern(own, rows[own], columns[own], (level, even)),
        from_below=_pattern(feeding, columns[feeding], fed, (layout.passed_up, odd)),
        to_below=_pattern(in_a, rows[in_a], columns[in_a], (level, level)),
        odd_to_even=_pattern(to_even, columns[to_even], rows[to_even], (layout.pushing, even)),
        odd_to_odd=_pattern(to_odd, rows[to_odd], columns[to_odd], (odd, odd)),
        outflow=outflow,
        outflow_to_flux=np.where(columns[outflow, None] == np.arange(layout.size), -1.0, 0.0),
    )


def _narrowed_near_the_cutoff(widths: Array) -> Array:
    """In the last levels, a large |n − m| lies outside the space of states."""
    room = 2 * np.arange(len(widths), 0, -1) + 1
    return np.minimum(widths, room + (1 - room) % _WIDTH_STEP)  # rounded up to 5, 9, 13, …


def _padded_terms(terms: list[Term], margin: int) -> tuple[list[Term], Array, Array]:
    """The terms, and their factors left[n, term] and right[m, term] for n, m from −margin on.

    Some slots have an n or an m outside the space of states. Two more terms make those decay to
    zero, so that every level has square blocks which can be inverted.
    """
    levels = len(terms[0].left)
    decay = Term(
        charge=-np.eye(PER_OFFSET), dn=0, dm=0, left=np.ones(levels), right=np.ones(levels)
    )
    terms = [*terms, decay, decay]
    inside = slice(margin, -margin)
    left, right = np.zeros((2, levels + 2 * margin, len(terms)))
    left[:, -2:] = 1
    right[:, -2:] = 1
    left[inside] = np.transpose([term.left for term in terms])
    right[inside] = np.transpose([term.right for term in terms])
    left[inside, -2] = 0  # so the first acts only where n is outside, ...
    right[inside, -1] = 0  # ... and the second where m is
    return terms, left, right


def _couplings(terms: list[Term]) -> tuple[tuple[Coupling, ...], Array]:
    """The couplings to which some term adds, and how much: coefficients[term, coupling]."""
    steps = 2 * _LONGEST_STEP + 1
    table = np.zeros((steps, steps, 2, PER_OFFSET, PER_OFFSET, len(terms)))  # a Coupling's axes
    for i, term in enumerate(terms):
        parts = table[term.dn + _LONGEST_STEP, term.dm + _LONGEST_STEP]
        parts[0, ..., i] = term.charge.real
        parts[1, ..., i] = term.charge.imag
    used = table.any(axis=-1)
    found = np.argwhere(used)
    found[:, :2] -= _LONGEST_STEP
    return tuple(map(Coupling._make, found.tolist())), table[used].T.copy()


class Equations:
    """The blocks of a master equation, with one level for each of `widths`.

    With `split`, the layouts are split, but for that of level 0, which nothing feeds.
    """

    def __init__(self, terms: list[Term], widths: Array, split: bool) -> None:
        self.widths = _narrowed_near_the_cutoff(widths)
        self.layouts = [layout_of(width, split) for width in self.widths.tolist()]
        self.layouts[0] = layout_of(int(self.widths[0]), False)
        self._margin = int(widths.max()) + _LONGEST_STEP
        terms, self._left, self._right = _padded_terms(terms, self._margin)
        self._couplings, self._coefficients = _couplings(terms)

    def downwards(self, top: int, bottom: int) -> Iterator[Level]:
        """The levels from `top` down to `bottom`, both included."""
        at_a_time = _CHUNK // (2 * self._margin) + 1
        for high in range(top, bottom - 1, -at_a_time):
            low = max(high - at_a_time + 1, bottom)
            values = self._values(np.arange(high, low - 2, -1))  # with one more level below
            for layout, alike in groupby(range(high, low - 1, -1), self.layouts.__getitem__):
                numbers = list(alike)
                first = high - numbers[0]
                yield from self._levels(numbers, layout, values[first : first + len(numbers) + 1])

    def _values(self, levels: Array) -> Array:
        """The strength of each coupling: a row for each level, and in it k after k."""
        k = offsets(int(self.widths[levels].max()))
        n = levels[:, None] + k // 2 + self._margin
        m = n - k
        factors = self._left.take(n.ravel(), axis=0) * self._right.take(m.ravel(), axis=0)
        return (factors @ self._coefficients).reshape(len(levels), -1)

    def _levels(self, numbers: list[int], layout: Layout, values: Array) -> Iterator[Level]:
        """Neighbouring levels of one layout, from their values and those of the next below."""
        patterns = _patterns(layout, self._couplings)
        here = values[:-1]
        below = values[1:]
        # In the order of a Level's fields. This loop is hot, so `map` builds the records.
        return map(
            Level,
            numbers,
            repeat(layout),
            _blocks(patterns.own, here),
            below.take(patterns.outflow, axis=1) @ patterns.outflow_to_flux,
            _blocks(patterns.from_below, here, negated=True),
            _blocks(patterns.to_below, below),
            _blocks(patterns.odd_to_even, here, negated=True),
            _blocks(patterns.odd_to_odd, here),
        )


def _blocks(pattern: Pattern, values: Array, negated: bool = False) -> Iterator[Block]:
    """A block for each row of `values`."""
    taken = values.take(pattern.taken, axis=1)
    return map(Block, repeat(pattern), -taken if negated else taken)
