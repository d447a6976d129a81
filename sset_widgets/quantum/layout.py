"""Where each element of ρ is kept.

Level j holds the ρ[n, m] with n + m = 2j or 2j − 1, and with an offset k = n − m of at most the
band's width. Here is the level of each element, for a width of 2:

            m = 0  1  2  3  4
        n = 0   0  1  1  ·  ·       Level 2 is
            1   1  1  2  2  ·           k =  0    ρ[2, 2]
            2   1  2  2  3  3           k = ±1    ρ[2, 1] and ρ[1, 2]
            3   ·  2  3  3  4           k = ±2    ρ[3, 1] and ρ[1, 3]
            4   ·  ·  3  4  4

So ρ[j − 1, j], which carries probability up from j − 1, is in level j. Grouped the other way, the
equations of a level would turn singular as γ_ext → 0.

Each ρ[n, m] has five elements of the charge. Their *slots* in a level run outwards, so that a
narrower band is a leading part of a wider one:

        k       0                +1               −1               +2
        charge  00 11 22 02 20   00 11 22 02 20   00 11 22 02 20   00 …
        slot    0  1  2  3  4    5  6  7  8  9    10 11 12 13 14   15 …

ρ is Hermitian, so the real numbers u = Re ρ + Im ρ hold all of it. They obey real equations,
u̇ = (Re L)u + (Im L)uᵀ, which are four times cheaper to solve than complex ones.
"""

import functools
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from ..inputs import Array
from ..meanfield.batch import read_only
from .terms import CHARGE_STATES, ELEMENTS

PER_OFFSET = len(ELEMENTS)  # slots for each k

Width = TypeVar("Width", int, Array)


def level_size(width: Width) -> Width:
    """The number of slots in a level with |k| ≤ width."""
    return PER_OFFSET * (2 * width + 1)


@functools.cache
def offsets(width: int) -> Array:
    """k = 0, +1, −1, …, +width, −width."""
    place = np.arange(2 * width + 1)
    return read_only((place + 1) // 2 * np.where(place % 2, 1, -1))


def slot(k: Array, element: Array) -> Array:
    """The slot of an element of the charge at the offset k."""
    return PER_OFFSET * (2 * abs(k) - (k > 0)) + element


def by_offset(u: Array) -> Array:
    """`u`, with its last axis of slots split into two: the offset and the charge's element."""
    return u.reshape(*u.shape[:-1], -1, PER_OFFSET)


@dataclass(frozen=True, eq=False)
class Layout:
    """The order in which a solver keeps the slots of a level. Get one from `layout_of`.

    The *plain* layout keeps slot i at position i. The *split* layout is for a bath at zero
    temperature, which never adds a quantum. Then only the island's force raises n + m, and by one:
    the even k of the level below feed the odd k of this level, which feed its even k. The force
    also lowers n + m, so the even k act back on the odd. The empty island exerts no force, so ρ₀₀
    takes part in none of this.

        ┌──────────────── even ────────────────┐┌────────────── odd ──────────────┐
         ρ₀₀, |k| > 2  ρ₀₀, ±2  other elements   ρ₀₀     ρ₀₀[j, j]  other elements
                               └── passed_up ──┘        └──────── pushing ────────┘
                      └──────── acting ────────┘

    ρ₀₀[j, j], which is slot 0, joins the odd half since its equation is the flux of probability
    (see `blocks.Level`), which the odd k carry even at γ_ext = 0. It pushes the even half, since
    E_J ties it to ρ₀₂[j, j]. The brownian bath steps k by two, and so also ties it to the ρ₀₀ at
    k = ±2.
    """

    width: int
    size: int
    is_split: bool
    slots: Array  # the slot at each position
    positions: Array  # the position of each slot
    flux_row: int  # the position of slot 0
    # Runs of positions. In the plain layout, each is the whole level.
    even: slice
    odd: slice  # the equations that the level below enters
    passed_up: slice  # all on which the level above depends
    pushing: slice  # all of the odd half on which the even half depends
    acting: slice  # all of the even half on which the odd half depends
    step_shape: tuple[int, int]  # of a matrix from what a level passes up to a whole level
    step_size: int  # the number of its entries


def length(run: slice) -> int:
    """The number of positions in a run."""
    return int(run.stop - run.start)


@functools.cache
def layout_of(width: int, split: bool) -> Layout:
    """The plain or the split layout of a level."""
    size = level_size(width)
    slots = np.arange(size)
    even = odd = passed_up = pushing = acting = slice(0, size)
    if split:
        k = np.repeat(offsets(width), PER_OFFSET)
        is_empty = slots % PER_OFFSET == ELEMENTS.index((0, 0))
        is_odd = (k % 2 == 1) | (slots == 0)
        # The five runs, as drawn in `Layout`. A slot is in the first that takes it.
        runs = [
            ~is_odd & is_empty & (abs(k) > 2),
            ~is_odd & is_empty,
            ~is_odd,
            is_empty & (slots != 0),
            is_odd,
        ]
        run = np.argmax(runs, axis=0)
        slots = np.argsort(run, kind="stable")
        starts = np.searchsorted(run[slots], range(1, len(runs))).tolist()
        first_acting, first_passed_up, first_odd, first_pushing = starts
        even = slice(0, first_odd)
        odd = slice(first_odd, size)
        passed_up = slice(first_passed_up, first_odd)
        pushing = slice(first_pushing, size)
        acting = slice(first_acting, first_odd)
    positions = np.argsort(slots)
    return Layout(
        width=width,
        size=size,
        is_split=split,
        slots=slots,
        positions=positions,
        flux_row=int(positions[0]),
        even=even,
        odd=odd,
        passed_up=passed_up,
        pushing=pushing,
        acting=acting,
        step_shape=(size, length(passed_up)),
        step_size=size * length(passed_up),
    )


def fitted(values: Array, size: int) -> Array:
    """`values` with its last axis cut or padded with zeros; the same array if it fits already."""
    if values.shape[-1] == size:
        return values
    result = np.zeros((*values.shape[:-1], size), values.dtype)
    common = min(size, values.shape[-1])
    result[..., :common] = values[..., :common]
    return result


def unpack(u: Array) -> sparse.csr_array:
    """The Hermitian operator on charge ⊗ resonator whose band is u[level, slot]."""
    levels = len(u)
    elements = by_offset(u)
    j, place, element = np.nonzero(elements)
    k = offsets(elements.shape[1] // 2)[place]
    n = j + k // 2
    m = n - k
    a, b = np.array(ELEMENTS)[element].T
    real = sparse.csr_array(
        (elements[j, place, element], (a * levels + n, b * levels + m)),
        shape=(CHARGE_STATES * levels, CHARGE_STATES * levels),
    )
    return ((1 + 1j) * real + (1 - 1j) * real.T) / 2


def pack(operator: sparse.sparray, width: int) -> Array:
    """The inverse of `unpack`. It is complex unless the operator is Hermitian.

    A trace becomes a plain sum: Tr[AB] = Σ pack(A)·pack(B).
    """
    levels = operator.shape[0] // CHARGE_STATES
    entries = (((1 - 1j) * operator + (1 + 1j) * operator.T) / 2).tocoo()
    inside = abs(entries.row % levels - entries.col % levels) <= width
    a, n = np.divmod(entries.row[inside], levels)
    b, m = np.divmod(entries.col[inside], levels)
    coherence = np.where(a < b, ELEMENTS.index((0, 2)), ELEMENTS.index((2, 0)))
    element = np.where(a == b, a, coherence)
    u = np.zeros((levels, level_size(width)), complex)
    u[(n + m + 1) // 2, slot(n - m, element)] = entries.data[inside]
    return u
