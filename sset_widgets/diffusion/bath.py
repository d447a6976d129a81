"""The transistor as a bath: how it damps, pulls and heats a resonator that hardly moves.

Near rest the charge s = (α, β, p₁, p₂) obeys ṡ = Ms + kx, with M and k from the Jacobian.
With N = p₁ + 2p₂, the limits A → 0 of the driven charge and of the diffusion are

    χ = N[(iω − M)⁻¹k]/2           γ_SSET = 2ω Im χ        δω = ω Re χ
    V_SSET/n = gω Re N[(iω − M)⁻¹w]                        Γ_↑ = (V_SSET/n − γ_SSET)/2

where w = ((1, 1, 1, 2) − N)·s, component by component, is the charge's fluctuation at rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import SolverLimitError, warn
from ..inputs import Array
from ..meanfield.batch import Batch
from ..meanfield.equations import jacobian, rest_positions, rest_state
from ..meanfield.fraction import Drive, damping_and_current
from ..model import Model
from ..results import Entry, Result

# The electrons on the island in (α, β, p₁, p₂). The coherence lies halfway between 0 and 2.
ELECTRONS = np.array([1, 1, 1, 2])
FLAT = 0.05  # a relative change of the damping, over the thermal motion, that counts as none
_FAR = 20  # a swing of ΔE by this many line widths has changed the damping, if any swing does
_POSITION = 0  # the index of x among the six variables
_CHARGE = slice(2, 6)  # and those of (α, β, p₁, p₂)
_NOT_SMALL = (
    "The resonator is near threshold, or so hot that the damping changes over its motion: "
    f"quanta may be off by more than {FLAT:.0%}. Use steady_state for ⟨n⟩."
)


@dataclass(frozen=True, eq=False, repr=False)
class EffectiveBath(Result):
    """What the SSET does to a small swing of the resonator.

    Attributes
    ----------
    damping : float
        γ_SSET, in Γ. It is negative for gain.
    frequency_shift : float
        δω, in Γ.
    heating : float
        Γ_↑, the rate at which the SSET adds quanta to a resonator that has none, in Γ.
    quanta : float
        The mean number of quanta ⟨n⟩, or NaN where rest is not damped.
    """

    damping: float
    frequency_shift: float
    heating: float
    quanta: float

    def _entries(self) -> list[Entry]:
        return [
            Entry("damping", self.damping, "Γ"),
            Entry("frequency_shift", self.frequency_shift, "Γ"),
            Entry("heating", self.heating, "Γ"),
            Entry("quanta", self.quanta),
        ]


@dataclass(frozen=True, eq=False)
class Baths:
    """The fields of `EffectiveBath`, as arrays with an entry for each of many models."""

    damping: Array
    frequency_shift: Array
    heating: Array
    quanta: Array


def baths(models: Sequence[Model]) -> Baths:
    """`effective_bath` for many models at once, with no warning."""
    batch = Batch.of(models)
    return baths_of(batch, np.array([model.n_thermal for model in models]))


def baths_of(batch: Batch, n_thermal: Array | float) -> Baths:
    """The same for a batch of coefficients, whose surroundings hold `n_thermal` quanta."""
    x = rest_positions(batch)[:, 0]
    rest = rest_state(batch, x)
    linearised = jacobian(batch, rest)
    mean_charge = -x[:, None]  # at rest, the spring balances the charge
    fluctuation = (ELECTRONS - mean_charge) * rest[:, _CHARGE]
    push = linearised[:, _CHARGE, _POSITION] / 2

    resolvent = 1j * batch.omega[:, None, None] * np.eye(4) - linearised[:, _CHARGE, _CHARGE]
    response = np.linalg.solve(resolvent, np.stack([push, fluctuation], axis=-1))
    chi, noise = (response[:, 2] + 2 * response[:, 3]).T  # N = p₁ + 2p₂

    damping = 2 * batch.omega * chi.imag
    variance_rate = batch.g * batch.omega * noise.real  # V_SSET/n
    heating = np.maximum(variance_rate - damping, 0) / 2
    total = damping + batch.gamma_ext
    quanta = (heating + batch.gamma_ext * n_thermal) / np.where(total > 0, total, np.nan)
    return Baths(
        damping=damping,
        frequency_shift=batch.omega * chi.real,
        heating=heating,
        quanta=quanta,
    )


def nonlinear(models: Sequence[Model], bath: Baths) -> Array:
    """For each model, whether it moves too far for `bath.quanta` to hold, or is on the threshold.

    To first order, the relative error of ⟨n⟩ is the relative change of the damping at 2⟨n⟩.
    """
    batch = Batch.of(models)
    drive = Drive.of(batch, "fourier")
    quanta = np.nan_to_num(2 * bath.quanta)
    swing = 2 * np.sqrt(batch.g * batch.omega * quanta)  # gA, since η² = g/4ω
    line_width = batch.rate_02 + batch.omega + np.hypot(drive.delta_0, batch.e_j)
    amplitude = np.minimum(swing, _FAR * line_width) / np.where(batch.g > 0, batch.g, 1)

    total = abs(bath.damping + batch.gamma_ext)
    changed = _damping_changes(drive, amplitude, bath.damping, FLAT * total)
    on_threshold = total < FLAT * batch.gamma_ext
    return changed | on_threshold


def _damping_changes(drive: Drive, amplitude: Array, at_rest: Array, allowed: Array) -> Array:
    """For each model, whether γ_SSET at `amplitude` is farther than `allowed` from that at rest.

    A swing past the solver's limits is no small one. That must not be held against the other
    models, so a batch that is refused is halved until the model to blame is alone.
    """
    try:
        moving, _ = damping_and_current(drive, amplitude)
    except SolverLimitError:
        if len(amplitude) == 1:
            return np.array([True])
        answers = [
            _damping_changes(drive.take(half), amplitude[half], at_rest[half], allowed[half])
            for half in np.array_split(np.arange(len(amplitude)), 2)
        ]
        return np.concatenate(answers)
    return abs(moving - at_rest) > allowed


def effective_bath(model: Model) -> EffectiveBath:
    """The damping, the frequency shift and the heating that the SSET adds to a small swing.

    A resonator that hardly moves feels the transistor as a second bath, and settles at

        ⟨n⟩ = (Γ_↑ + γ_ext n̄)/(γ_SSET + γ_ext)

    The swing is about the fixed point nearest x = 0, whether or not a cycle exists farther out.

    Parameters
    ----------
    model : Model
        The dimensionless parameters. For a `Device` or a `Cavity`, pass its `.model`.

    Returns
    -------
    EffectiveBath
        `damping` γ_SSET, `frequency_shift` δω and `heating` Γ_↑, all in Γ, and `quanta` ⟨n⟩,
        which is NaN where the gain exceeds the loss.

    Raises
    ------
    ValueError
        If `model` is not a `Model`.

    Warns
    -----
    AccuracyWarning
        Near threshold, or in a hot resonator, where the swing is not small and `quanta` may be
        off by more than 5 %.

    Examples
    --------
    >>> cooled = Model(kappa=1e-4, omega=0.3, detuning=0.06, gamma_ext=2e-6, n_thermal=3)
    >>> round(effective_bath(cooled).quanta, 3)
    0.626
    """
    bath = baths([model])
    if nonlinear([model], bath)[0]:
        warn([_NOT_SMALL])
    return EffectiveBath(
        damping=float(bath.damping[0]),
        frequency_shift=float(bath.frequency_shift[0]),
        heating=float(bath.heating[0]),
        quanta=float(bath.quanta[0]),
    )
