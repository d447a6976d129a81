"""All that one drive does to a beam or a cavity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...assumptions import assumptions, warnings_of
from ...cavity import Cavity
from ...device import Device, Transistor
from ...errors import shortened, warn
from ...formatting import format_number
from ...inputs import NumberLike, read_scalar
from ...meanfield.cycles import LimitCycle
from ...meanfield.jumps import DOWN, UP, jumps
from ...meanfield.locking import Lock
from ...meanfield.resonance import Resonance, Stretch, resonance
from ...meanfield.swing import averaging_warnings
from ...results import Entry, Result
from .curves import Branch, CycleLock, SweepJump, cycles_of, locks_of
from .drift import Hold, hold
from .rings import Ring, ring_from, thermal_amplitude
from .strength import Coupling, read_dbm, read_newtons

_NARROW_LOCK = 5  # linewidths of the free cycle, below which its phase slips often
_SMALL_SWING = 5  # x_s, up to which a driven swing counts as rest in the model's assumptions


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DriveResponse(Result):
    """What a drive does, in SI. An amplitude is in m for a beam, and in V for a cavity.

    An offset is a frequency less the resonator's bare `frequency`.

    Attributes
    ----------
    coupling : Coupling
        The `device`, and how the drive reaches it.
    strength : float
        The drive, in N or in dBm.
    scaled_force : float
        The same as f, in x_s, for `driven_states` and `locking_range`.
    linewidth_Hz : float
        (γ_ext + γ_SSET)/2π for a small swing. It is negative if the resonator starts by itself.
    peak_amplitude, peak_quanta, peak_offset_Hz : float
        The largest stable response of the state that a small swing settles in, and where it lies.
    branches : list of Branch
        The whole resonance curve: `stable`, `offset_Hz`, `amplitude`, `lag` and `current_A`.
    jumps_up, jumps_down : list of SweepJump
        Where a slow sweep of the frequency jumps: `offset_Hz`, `amplitude` and `lag`.
    locks : list of CycleLock
        For each stable cycle, smallest first: its `amplitude`, `quanta` and `offset_Hz` when free,
        and its locking `range_Hz`, `width_Hz`, `adler_range_Hz` and `ends_by_hopf`.
    cycle : int
        The index in `locks` of the cycle that `hold` is about.
    hold : Hold or None
        The drifts of the offset charge that break its lock, `margins_e`, and the `share` of the
        time that it lasts. It is None with no cycle.
    ring_down : Ring or None
        The swing once the drive is switched off: `time_s`, `amplitude`, `offset_Hz`, `current_A`
        and `settling_time_s`. It is None if that swing is settled already.
    ring_up : Ring or None
        The swing that grows from the thermal motion. It is None if that does not grow.
    warnings : tuple of str
        Why a result may not be trusted.
    """

    coupling: Coupling
    strength: float
    scaled_force: float
    linewidth_Hz: float
    peak_amplitude: float
    peak_quanta: float
    peak_offset_Hz: float
    branches: list[Branch]
    jumps_up: list[SweepJump]
    jumps_down: list[SweepJump]
    locks: list[CycleLock]
    cycle: int
    hold: Hold | None
    ring_down: Ring | None
    ring_up: Ring | None
    warnings: tuple[str, ...]

    @property
    def device(self) -> Transistor:
        """The beam or the cavity."""
        return self.coupling.device

    @property
    def starts_by_itself(self) -> bool:
        """Whether rest is unstable, so that a small swing grows into a cycle."""
        return bool(self.locks) and self.linewidth_Hz < 0

    @property
    def lock(self) -> CycleLock | None:
        """The chosen one of `locks`, or None if there is no cycle."""
        return self.locks[self.cycle] if self.locks else None

    @property
    def numbers(self) -> dict[str, object]:
        """The results as plain numbers and lists, as a panel and a report give them."""
        margins = self.hold.margins_e if self.hold else ()
        return {
            "scaled_force": self.scaled_force,
            "linewidth_Hz": self.linewidth_Hz,
            f"peak_amplitude_{self.device.length_unit}": self.peak_amplitude,
            "peak_quanta": self.peak_quanta,
            "peak_offset_Hz": self.peak_offset_Hz,
            "jumps_up_Hz": [jump.offset_Hz for jump in self.jumps_up],
            "jumps_down_Hz": [jump.offset_Hz for jump in self.jumps_down],
            "cycle_offsets_Hz": [lock.offset_Hz for lock in self.locks],
            "locking_ranges_Hz": [list(lock.range_Hz) for lock in self.locks],
            "adler_ranges_Hz": [list(lock.adler_range_Hz) for lock in self.locks],
            "drift_margins_e": [margin if math.isfinite(margin) else None for margin in margins],
            "locked_share": self.hold.share if self.hold else None,
            "ring_down_time_s": self.ring_down.settling_time_s if self.ring_down else None,
            "ring_up_time_s": self.ring_up.settling_time_s if self.ring_up else None,
        }

    def _entries(self) -> list[Entry]:
        return [
            Entry("strength", self.strength, self.coupling.unit),
            Entry("scaled_force", self.scaled_force, "x_s"),
            Entry("linewidth_Hz", self.linewidth_Hz, "Hz"),
            Entry("peak_amplitude", self.peak_amplitude, self.device.length_unit),
            Entry("peak_offset_Hz", self.peak_offset_Hz, "Hz"),
            Entry("jumps_up", [jump.offset_Hz for jump in self.jumps_up], "Hz"),
            Entry("jumps_down", [jump.offset_Hz for jump in self.jumps_down], "Hz"),
            Entry("locks[i].width_Hz", [lock.width_Hz for lock in self.locks], "Hz"),
            Entry("hold.share", self.hold and self.hold.share),
            Entry("ring_down", self.ring_down and self.ring_down.settling_time_s, "s"),
            Entry("ring_up", self.ring_up and self.ring_up.settling_time_s, "s"),
        ]


def drive_response(
    device: Device | Cavity,
    strength: NumberLike,
    *,
    input_share: NumberLike = 1.0,
    cycle: int = 1,
    start_quanta: NumberLike = 0.0,
) -> DriveResponse:
    """Drive a beam or a cavity: its resonance curve, its locking ranges and its ring-down.

    This is `driven_states`, `locking_range` and `ring_down` in laboratory units, with

        f = F/mω²x_s  for a beam,        f = 2√(γ_in P/ħω)/ηω  for a cavity.

    Parameters
    ----------
    device : Device or Cavity
        The resonator and its transistor.
    strength : float or str
        For a beam, the peak force F on the mode, in N. For a cavity, the power P that reaches its
        input port: a plain number is in dBm, and text may also be in watts.
    input_share : float, default 1
        γ_in/γ_ext, the share of a cavity's loss that goes through that port; above 0 and at most 1.
    cycle : int, default 1
        Which stable cycle is tried against the charge noise, from 1 for the smallest. A number past
        the last means the last.
    start_quanta : float, default 0
        The quanta from which the ring-down starts. With 0 it starts from the driven peak.

    Returns
    -------
    DriveResponse
        Its `numbers` are those of `panels.Drive`.

    Raises
    ------
    ValueError
        If an argument is out of its range or in the wrong unit, or `gate_voltage` is 0.
    SolverLimitError
        If the swing could be so wide that it needs too many harmonics.

    Warns
    -----
    AccuracyWarning
        If an assumption of the model fails, or fast noise would break the lock.

    Examples
    --------
    >>> response = drive_response(Cavity(), "-135 dBm")
    >>> round(response.locks[0].width_Hz / 1e3)
    278
    """
    share = read_scalar("input_share", input_share)
    if not 0 < share <= 1:
        raise ValueError(f"input_share must be above 0 and at most 1; got {share:g}")
    coupling = Coupling(device, share)
    if share != 1 and not isinstance(device, Cavity):
        raise ValueError("input_share is for a cavity, and a beam has no port")
    index = read_scalar("cycle", cycle, 1)
    if not index.is_integer():
        raise ValueError(f"cycle must be a whole number; got {index:g}")
    try:
        strength = read_dbm(strength) if isinstance(device, Cavity) else read_newtons(strength)
    except ValueError as error:
        raise ValueError(f"strength {error}; got {shortened(strength)}") from None

    start = read_scalar("start_quanta", start_quanta, 0)
    response = respond(coupling, strength, int(index) - 1, start)
    warn(response.warnings)
    return with_hold(response)


def respond(coupling: Coupling, strength: float, cycle: int, start_quanta: float) -> DriveResponse:
    """`drive_response` for good arguments, without the slow `hold`. It only lists its warnings."""
    device = coupling.device
    model = device.model
    force = coupling.force(strength)
    curve = resonance(model, force)
    stretches = curve.stretches()
    cycles = cycles_of(model)
    locks = locks_of(model, force)
    cycle = max(min(cycle, len(locks) - 1), 0)

    growth_at_rest = float(curve.swing.on_grid.growth[0])
    peak, peak_offset = _peak(curve, stretches, cycles)
    start = math.sqrt(start_quanta) / model.eta if start_quanta else peak
    ring_down = ring_from(device, start)
    thermal = thermal_amplitude(device)
    grows = bool(locks) and growth_at_rest > 0 and thermal < locks[0].cycle.amplitude
    ring_up = ring_from(device, thermal) if grows else None

    widest = max([peak, start, *(lock.cycle.amplitude for lock in locks[cycle : cycle + 1])])
    warnings = _model_warnings(device, curve, widest if locks or widest > _SMALL_SWING else 0)
    if not any("Averaging" in warning for warning in warnings):  # those know of no offset
        ends = [abs(end) for lock in locks for end in lock.exact]
        at_peak = curve.swing(np.array([peak]))
        warnings += averaging_warnings(model, at_peak, max([abs(peak_offset), *ends]))
    if locks:
        warnings += _slip_warnings(coupling, locks[cycle])

    return DriveResponse(
        coupling=coupling,
        strength=strength,
        scaled_force=force,
        linewidth_Hz=-2 * growth_at_rest * coupling.hertz,
        peak_amplitude=peak * device.length,
        peak_quanta=(model.eta * peak) ** 2,
        peak_offset_Hz=peak_offset * coupling.hertz,
        branches=[Branch.of(coupling, stretch) for stretch in stretches],
        jumps_up=[SweepJump.of(coupling, jump) for jump in jumps(curve, cycles, UP)],
        jumps_down=[SweepJump.of(coupling, jump) for jump in jumps(curve, cycles, DOWN)],
        locks=[CycleLock.of(coupling, lock) for lock in locks],
        cycle=cycle,
        hold=None,
        ring_down=ring_down,
        ring_up=ring_up,
        warnings=tuple(warnings),
    )


def with_hold(response: DriveResponse) -> DriveResponse:
    """The response, with how well its chosen lock stands up to the charge noise."""
    if not response.locks:
        return response
    force = response.scaled_force
    lock = locks_of(response.device.model, force)[response.cycle]
    return replace(response, hold=hold(response.device, force, lock))


def _peak(
    curve: Resonance, stretches: Sequence[Stretch], cycles: Sequence[LimitCycle]
) -> tuple[float, float]:
    """The largest stable amplitude on the loop that a small swing settles in, and its offset."""
    starts_by_itself = bool(cycles) and cycles[0].stable
    loop = curve.loops.about(cycles[0].amplitude) if starts_by_itself else 0
    stable = [stretch for stretch in stretches if stretch.stable and stretch.loop == loop]
    highest = max(stable, key=lambda stretch: stretch.amplitude[-1])
    return float(highest.amplitude[-1]), float(highest.offset[-1])


def _model_warnings(device: Transistor, curve: Resonance, amplitude: float) -> list[str]:
    growth = curve.swing.on_grid.growth
    gain = float(abs(2 * growth + device.model.gamma_ext).max())
    return warnings_of(assumptions(device, amplitude, gain))


def _slip_warnings(coupling: Coupling, lock: Lock) -> list[str]:
    """The surroundings alone make the phase diffuse, to a line γ_ext(2n̄ + 1)(1 + α²)/4n wide."""
    model = coupling.device.model
    linewidth = model.gamma_ext * (2 * model.n_thermal + 1) / (4 * lock.cycle.quanta)
    linewidth *= 1 + lock.alpha**2
    if lock.exact.high - lock.exact.low > _NARROW_LOCK * linewidth:
        return []
    return [
        "The locking range is for a swing with no fast noise. But the free line is at least "
        f"{format_number(linewidth * coupling.hertz, 'Hz', 2)} wide, which is not far below that "
        "range, so expect the phase to slip often. A stronger drive helps."
    ]
