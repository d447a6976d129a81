"""The transistor as a bath: how it damps, pulls and heats a resonator that hardly moves.

Near rest the charge s = (α, β, p₁, p₂) obeys ṡ = Ms + kx, with M and k from the Jacobian.
With N = p₁ + 2p₂, the limits A → 0 of the driven charge and of the diffusion are

    χ = N[(iω − M)⁻¹k]/2           γ_SSET = 2ω Im χ        δω = ω Re χ
    V_SSET/n = gω Re N[(iω − M)⁻¹w]                        Γ_↑ = (V_SSET/n − γ_SSET)/2

where w = ((1, 1, 1, 2) − N)·s, component by component, is the charge's fluctuation at rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import warn
from ..inputs import Array
from ..meanfield.equations import Batch, jacobian, rest_positions, rest_state
from ..meanfield.harmonics import Drive, damping_and_current
from ..model import Model

FLAT = 0.05  # a relative change of the damping, over the thermal motion, that counts as none
_FAR = 20  # a swing of ΔE by this many line widths has changed the damping, if any swing does
_NOT_SMALL = (
    "The resonator is near threshold, or so hot that the damping changes over its motion: "
    f"quanta may be off by more than {FLAT:.0%}. Use steady_state for ⟨n⟩."
)


@dataclass(frozen=True, eq=False)
class EffectiveBath:
    """What the SSET does to a small swing. Rates are in Γ.

    damping: γ_SSET, negative for gain.  frequency_shift: δω.  heating: Γ_↑, in quanta per time.
    quanta: ⟨n⟩ = (Γ_↑ + γ_ext n̄)/(γ_SSET + γ_ext), or NaN where rest is not damped.
    """

    damping: Any
    frequency_shift: Any
    heating: Any
    quanta: Any


def baths(models: Sequence[Model]) -> EffectiveBath:
    """`effective_bath` for many models at once, as arrays, and with no warning."""
    m = Batch.of(models)
    x = rest_positions(m)[:, 0]
    rest = rest_state(m, x)
    j = jacobian(m, rest)
    fluctuation = (np.array([1, 1, 1, 2]) + x[:, None]) * rest[:, 2:]  # at rest N = −x
    resolvent = 1j * m.omega[:, None, None] * np.eye(4) - j[:, 2:, 2:]
    s = np.linalg.solve(resolvent, np.stack([j[:, 2:, 0] / 2, fluctuation], axis=-1))
    chi, noise = (s[:, 2] + 2 * s[:, 3]).T
    damping = 2 * m.omega * chi.imag
    heating = np.maximum(m.g * m.omega * noise.real - damping, 0) / 2
    total = damping + m.gamma_ext
    thermal = m.gamma_ext * np.array([model.n_thermal for model in models])
    quanta = (heating + thermal) / np.where(total > 0, total, np.nan)
    return EffectiveBath(damping, m.omega * chi.real, heating, quanta)


def nonlinear(models: Sequence[Model], bath: EffectiveBath) -> Array:
    """Where the resonator moves too far for `bath.quanta` to hold, or is on the threshold.

    To first order, the relative error of ⟨n⟩ is the relative change of the damping at 2⟨n⟩.
    """
    m = Batch.of(models)
    drive, total = Drive.of(m, "fourier"), bath.damping + m.gamma_ext
    swing = 2 * np.sqrt(m.g * m.omega * np.nan_to_num(2 * bath.quanta))  # gA, since η² = g/4ω
    swing = np.minimum(swing, _FAR * (m.rate_02 + m.omega + np.hypot(drive.delta_0, m.e_j)))
    try:
        moving, _ = damping_and_current(drive, swing / np.where(m.g > 0, m.g, 1))
    except ValueError:  # a swing past the solver's limits is no small one
        return np.ones(len(models), bool)
    changed = abs(moving - bath.damping) > FLAT * abs(total)
    return np.asarray(changed | (abs(total) < FLAT * m.gamma_ext))


def effective_bath(model: Model) -> EffectiveBath:
    """The `damping`, `frequency_shift` and `heating` that the SSET adds, and the mean `quanta`.

    They describe small swings about the fixed point nearest x = 0, whether or not a cycle exists
    farther out. Near threshold the swings are not small, and there is an `AccuracyWarning`.

    >>> cooled = Model(kappa=1e-4, omega=0.3, detuning=0.06, gamma_ext=2e-6, n_thermal=3)
    >>> round(effective_bath(cooled).quanta, 3)
    0.626
    """
    bath = baths([model])
    warn([_NOT_SMALL] if nonlinear([model], bath)[0] else [])
    return EffectiveBath(*(float(values[0]) for values in vars(bath).values()))
