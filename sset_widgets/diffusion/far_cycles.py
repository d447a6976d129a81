"""Whether a resonator whose rest is stable spends its time on a cycle farther out.

A sweep asks this at thousands of points, so no table is made. The damping keeps its sign between
one cycle and the next, so a few Gauss points there give ln P = −∫ 2(γ_ext + γ_SSET) n/V dn.
"""

from collections.abc import Sequence

import numpy as np

from ..errors import SolverLimitError
from ..inputs import Array
from ..meanfield.cycles import LimitCycle
from ..meanfield.fraction import Drive, harmonics_needed
from ..meanfield.harmonics import Orbit
from ..model import Model
from .bath import FLAT, Baths
from .table import driven_damping, variance_rate

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_TAIL = 1e-3  # of the last harmonic. It reaches the rates as its square
_MOST_WORK = 3e5  # harmonics × points for one model. With more, its rest is not vouched for
_CHUNK = 1e5  # harmonics × points solved together


def _slopes(drive: Drive, amplitude: Array, n_thermal: Array) -> Array:
    """d ln P/dA, for one drive and one n̄ at each amplitude."""
    needed = harmonics_needed(drive, amplitude, _TAIL**2)
    order = np.argsort(needed)
    slopes = np.empty(len(amplitude))
    while order.size:
        top = int(needed[order[-1]])
        count = int(_CHUNK / top) + 1
        order, part = order[:-count], order[-count:]
        own = drive.take(part)
        orbit = Orbit(own, amplitude[part], _TAIL, top)
        n = own.g / (4 * own.omega) * amplitude[part] ** 2
        damping = own.gamma_ext + driven_damping(orbit, amplitude[part])
        variance = own.gamma_ext * (2 * n_thermal[part] + 1) * n + variance_rate(orbit)
        slopes[part] = -2 * damping * n / variance * 2 * n / amplitude[part]
    return slopes


def held_farther_out(
    models: Sequence[Model], bath: Baths, cycles: Sequence[Sequence[LimitCycle] | SolverLimitError]
) -> Array:
    """For each model whose rest is damped, whether its cycles add over 5 % to its mean quanta.

    It is also True where that cannot be found out.
    """
    drive = Drive.of(models, "fourier")
    held = np.zeros(len(models), bool)
    stretches = []  # the model, and the amplitudes of one cycle and of the one before
    for index in np.flatnonzero(np.isfinite(bath.quanta)).tolist():
        own = cycles[index]
        if isinstance(own, SolverLimitError):
            held[index] = drive.delta_0[index] < 0  # the cooling side has no cycle to fear
        elif own:
            ends = np.array([0, *(cycle.amplitude for cycle in own)])
            work = len(_NODES) * harmonics_needed(drive.take(index), ends, _TAIL**2).sum()
            held[index] = work > _MOST_WORK
            if not held[index]:
                stretches.append(np.stack([np.full(len(own), index), ends[:-1], ends[1:]]))
    if not stretches:
        return held

    owner, start, stop = np.hstack(stretches)
    owner = owner.astype(int)
    half = (stop - start) / 2
    amplitude = (start + half)[:, None] + half[:, None] * _NODES
    each = np.repeat(owner, len(_NODES))
    n_thermal = np.array([model.n_thermal for model in models])
    slopes = _slopes(drive.take(each), amplitude.ravel(), n_thermal[each])
    rises = half * (slopes.reshape(amplitude.shape) @ _WEIGHTS)

    # Rest is n₀ wide and holds n₀ quanta. A cycle of n quanta is about √(2πn·n₀) wide.
    ratio = (drive.g / (4 * drive.omega))[owner] * stop**2 / (bath.quanta[owner] + 0.5)  # n/n₀
    log_leverage = np.log(np.sqrt(2 * np.pi) * ratio**1.5)
    for index in np.unique(owner):
        own_stretches = owner == index
        log_p = np.cumsum(rises[own_stretches])
        held[index] = (log_p + log_leverage[own_stretches]).max() > np.log(FLAT)
    return held
