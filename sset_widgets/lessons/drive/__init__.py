"""Push a beam or a cavity: its resonance curve, its locking range and its ring-down."""

from collections.abc import Mapping
from typing import Any

import pydantic
from pydantic.fields import FieldInfo

from ...cavity import Cavity
from ...device import Device, Transistor
from ...inputs import Number, Whole
from ...laboratory.drive.curves import tongue
from ...laboratory.drive.response import respond, with_hold
from ...laboratory.drive.strength import Coupling, read_dbm, read_newtons
from ..base import Drawing, Lesson, Slider, option
from ..cavity import CavityLaser
from ..common.devices import CONTROLS, NAIK
from .figure import figure

SHARED_FIELDS = frozenset(Transistor.model_fields)

_MAIN = ("detuning_energy", "quality_factor", "charge_noise")


class _EitherDrive(Lesson):
    """What the beam's lesson and the cavity's share. Either one reads the values of both.

    The values describe a cavity if one of them is a cavity's alone. A blank is not a value.
    """

    presets = {
        "The paper's beam, locked": {},
        "The same, driven hard": {"force": "20 fN"},
        "Damped, and driven hard": {"detuning_energy": "0.5 µeV", "force": "55 fN"},
        "Naik et al.'s beam, bistable": NAIK | {"detuning_energy": "20 µeV", "force": "250 aN"},
        "A 10 GHz laser, locked": {"power": "-130 dBm"},
        "The same, below threshold": {"power": "-130 dBm", "coupling_capacitance": "20 aF"},
    }

    cycle: Whole = option(1, "which cycle, from the smallest", ge=1)
    start_quanta: Number = option(0.0, "ring from so many quanta (0: the peak)", ge=0)

    @classmethod
    def _own_fields(cls) -> dict[str, FieldInfo]:
        return super().fields()

    @classmethod
    def fields(cls) -> dict[str, FieldInfo]:
        """Those of both kinds. Where they differ, this kind's win."""
        return Drive._own_fields() | CavityDrive._own_fields() | cls._own_fields()

    @classmethod
    def units(cls) -> dict[str, str]:
        return Device.units | Cavity.units | {"force": "N", "power": "dBm"}

    @classmethod
    def read(cls, values: Mapping[str, object]) -> tuple[Any, Any]:
        given = {name: value for name, value in values.items() if not _is_blank(name, value)}
        of_beam = Drive._own_fields().keys()
        of_cavity = CavityDrive._own_fields().keys()
        beams = [name for name in given if name in of_beam - of_cavity]
        cavities = [name for name in given if name in of_cavity - of_beam]
        if beams and cavities:
            raise ValueError(
                f"{cavities[-1]} is for a cavity, but {beams[-1]} is for a beam: give the values "
                "of one of them. A beam is driven by a force, and a cavity by a power"
            )
        lesson = CavityDrive if cavities else Drive
        return lesson._read_own(given)

    @classmethod
    def _read_own(cls, values: Mapping[str, object]) -> tuple[Any, Any]:
        return super().read(values)

    def _drive(self, device: Transistor) -> tuple[Coupling, float]:
        """How the drive reaches the resonator, and its strength."""
        raise NotImplementedError

    def check(self, device: Transistor) -> None:
        self._drive(device)

    def draw(self, device: Transistor) -> Drawing:
        yield None
        coupling, strength = self._drive(device)
        response = respond(coupling, strength, self.cycle - 1, self.start_quanta)
        if not response.locks:
            yield figure(response, ranges=[])
            return

        yield figure(response, ranges=[], pending="the effect of charge noise")
        response = with_hold(response)
        yield figure(response, ranges=[], pending="the locking range at other strengths")
        yield figure(response, tongue(coupling, strength, response.cycle))


def _is_blank(name: str, value: object) -> bool:
    return name in Drive.fields() and isinstance(value, str) and not value.strip()


class Drive(_EitherDrive):
    """A beam under a force. A click on the locking range chooses the force."""

    subject = Device()
    main = ("force", *_MAIN)
    controls = CONTROLS | {"force": Slider(1e-17, 1e-13)}

    force: float = option(3e-16, "drive force F", unit="N")

    @pydantic.field_validator("force", mode="before")
    @classmethod
    def _in_newtons(cls, force: object) -> float:
        return read_newtons(force)

    def _drive(self, device: Transistor) -> tuple[Coupling, float]:
        return Coupling(device), self.force


class CavityDrive(_EitherDrive):
    """A cavity that is fed through a port. A click on the locking range chooses the power."""

    subject = Cavity()
    main = ("power", *_MAIN)
    controls = CavityLaser.controls | {
        "power": Slider(-160, -100, log=False),
        "input_share": Slider(0.01, 1),
    }

    power: float = option(-130.0, "power at the input P", unit="dBm")
    input_share: Number = option(1.0, "input port's share of the loss", gt=0, le=1)

    @pydantic.field_validator("power", mode="before")
    @classmethod
    def _in_dbm(cls, power: object) -> float:
        return read_dbm(power)

    def _drive(self, device: Transistor) -> tuple[Coupling, float]:
        return Coupling(device, self.input_share), self.power
