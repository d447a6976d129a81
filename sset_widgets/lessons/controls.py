"""How a lesson describes the control of a field. `panels` makes the widgets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Slider:
    """A slider, with a box for an exact value.

    The slider counts in multiples of `unit`, which is a size in SI such as that of 1 µeV. `low` and
    `high` are its usual ends, and it makes room for a value that is typed beyond them.
    """

    low: float
    high: float
    log: bool = True
    unit: float = 1


@dataclass(frozen=True)
class Menu:
    """A choice that depends on the other values, with a box for a bracket to go after it.

    The lesson's `offers` gives the choices. `hint` is shown in the empty box.
    """

    hint: str


@dataclass(frozen=True)
class Ticks:
    """A check box for each of some names, under its short label. The value is "a, b, c".

    The lesson's `offers` says which are ticked.
    """

    labels: dict[str, str]


class Offer(NamedTuple):
    """What a `Menu` or `Ticks` shows for the present values."""

    chosen: Sequence[str] = ()
    choices: dict[str, str] = {}  # for a menu: each value, under its label
    bracket: str = ""


# A dict is a choice among labelled values. None is a check box for a bool, and otherwise a box.
Control = Slider | Menu | Ticks | dict[str, Any] | None

# The usual slider for each field of a `Model`.
MODEL: dict[str, Control] = {
    "detuning": Slider(-1, 0.5, log=False),
    "kappa": Slider(1e-4, 0.1),
    "omega": Slider(0.01, 10),
    "gamma_ext": Slider(1e-4, 0.1),
    "josephson": Slider(1e-3, 0.3),
    "resistance": Slider(0.3, 5),
    "n_thermal": Slider(0, 10, log=False),
    "rate_21": Slider(0.2, 5),
    "rate_10": Slider(0.2, 5),
    "dephasing": Slider(0, 2, log=False),
}
