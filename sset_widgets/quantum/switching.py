"""Which state is occupied, and for how long."""

from typing import Literal

import numpy as np

from ..diffusion.table import Diffusion
from ..diffusion.wells import Switching, diffusion_wells, wells
from ..inputs import Array
from ..model import Model
from .cutoffs import require_steady_state
from .state import SteadyState, quiet_state, warn
from .terms import Physics


def wells_of(state: SteadyState) -> Switching:
    """The wells of an exact P(n), with the diffusion approximation's V(n) between them."""
    solution = state._solution
    log_p = solution.band.log_p[: solution.trusted]
    # Past the first P that is not positive, there is only round-off.
    log_p = log_p[: max(2, int(np.argmax(np.append(np.diff(log_p) < -300, True))) + 1)]
    n = np.arange(len(log_p))
    step = n + 1.0  # the rate from n to n + 1 goes as n + 1
    log_variance = np.log(solution.table.rates(np.sqrt(step))[1] * step)
    return wells(n, np.zeros(len(n)), log_p, log_variance)


def potentials(state: SteadyState) -> tuple[Array, Array]:
    """−ln P(n) from the master equation, and in the diffusion approximation."""
    solution = state._solution
    rough = -solution.table.log_p(np.sqrt(np.arange(solution.trusted)))
    return -solution.band.log_p[: solution.trusted], rough + np.logaddexp.reduce(-rough)


def switching(model: Model, method: Literal["exact", "diffusion"] = "exact") -> Switching:
    """The `quanta`, `occupation` and `lifetimes` of the wells of P(n), and the slowest `rate`.

    "exact" takes P(n) from the master equation. "diffusion" takes it from the amplitude-diffusion
    approximation: milliseconds at any size, but good only for many quanta. Either way the
    lifetimes and the rate are estimates for a random walk over P(n), good to about 20 %.

    >>> switching(Model(omega=0.5, detuning=-0.3, kappa=0.01, gamma_ext=0.002)).quanta
    array([ 0, 30])
    """
    require_steady_state(model)
    if method == "exact":
        state = quiet_state(model, Physics(), every_well=True)
        warn(state.warnings)
        found = wells_of(state)
    elif method == "diffusion":
        found = diffusion_wells(Diffusion.of(model), np.array([model.gamma_ext]))[0]
    else:
        raise ValueError(f"method must be 'exact' or 'diffusion'; got {method!r}")
    warn(found.warnings)
    return found
