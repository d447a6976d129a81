"""The one integrator of ordinary differential equations: SciPy's LSODA."""

import warnings

import scipy
from numpy.typing import ArrayLike

from ..errors import SolverLimitError
from ..inputs import Array
from ..parallel.locks import ForkSafeLock
from .equations import Derivative

_MOST_STEPS = 10**6  # between two samples

_integrator = ForkSafeLock()  # older SciPy keeps the integrator's state in globals


def integrate(derivative: Derivative, start: ArrayLike, t: ArrayLike, tolerance: float) -> Array:
    """The state at each of the times `t`, as rows."""
    odeint = scipy.integrate.odeint  # loaded here, and not under the lock
    with _integrator, warnings.catch_warnings(action="ignore"):
        states, report = odeint(
            derivative,
            start,
            t,
            rtol=tolerance,
            atol=tolerance,
            mxstep=_MOST_STEPS,
            full_output=True,
        )
    if "successful" not in report["message"]:
        raise SolverLimitError(f"the equations could not be integrated: {report['message']}")
    return states
