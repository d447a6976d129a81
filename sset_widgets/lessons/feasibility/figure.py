"""A verdict as a figure: its charts, its tables, and the few lines that open a report."""

import numpy as np
from scipy.constants import e

from ...assumptions import thermal_spread
from ...charts import Figure, Table
from ...charts.tables import FINDINGS
from ...charts.words import listed
from ...formatting import format_number
from ...laboratory.feasibility import Feasibility
from ...laboratory.findings import MOTIONS, findings
from ...laboratory.settings import Setting
from ...laboratory.states import States
from ...laboratory.verdict import Verdict
from ...laboratory.words import digits_within, duration, electrons, quality
from ...model import Model
from .charts import EXACT, state_name, tabs

_DETAILS = "Details"
_LISTED_AMPLITUDES = 3


def _cycles_table(found: Verdict) -> Table:
    device = found.device
    cycles = found.outlook.cycles
    labels = found.outlook.label(np.array([cycle.quanta for cycle in cycles]))
    rows = [
        [
            f"stable: {state_name(label)}" if cycle.stable else "unstable",
            format_number(cycle.amplitude * device.x_s, "m", 4),
            format_number(cycle.quanta, digits=4),
            format_number(cycle.current * e * device.tunnel_rate, "A", 4),
        ]
        for cycle, label in zip(cycles, labels, strict=True)
    ]
    header = ["", "amplitude", "quanta", "current"]
    return Table("Limit cycles, by peak of the gain", header, rows, tab=_DETAILS)


def _time(seconds: float) -> str:
    text = duration(seconds)
    return "for ever" if text.startswith("longer") else text


def _state_rows(found: Verdict, states: States, method: str) -> list[list[str]]:
    return [
        [
            method,
            state_name(label),
            format_number(states.occupation[index]),
            _time(states.lifetimes[index]),
            "yes" if index < len(states.shares) else "no",
            format_number(states.current[index], "A", 4),
        ]
        for index, label in enumerate(found.outlook.label(states.quanta))
    ]


def _states_table(found: Verdict) -> Table:
    rows = []
    if found.approximate:
        rows += _state_rows(found, found.approximate, "diffusion")
    if found.exact:
        rows += _state_rows(found, found.exact, EXACT)
    header = ["by", "", "share in the long run", "lifetime", "reached in an hour", "current"]
    return Table("States at this Q", header, rows, tab=_DETAILS)


def _scales_table(found: Verdict) -> Table:
    device = found.device
    rows = [
        ["tunnel rate Γ = V_ds/eR", format_number(device.tunnel_rate, "1/s", 4)],
        ["shift per electron x_s", format_number(device.x_s, "m", 4)],
        ["thermal spread √(k_B T/mω²)", format_number(thermal_spread(device), "m")],
    ]
    for name, value in device.model:
        rows.append([str(Model.model_fields[name].description), format_number(value, digits=4)])
    return Table("Derived scales", ["scale", "value"], rows, tab=_DETAILS)


def _assumptions_table(found: Verdict) -> Table:
    rows = [
        [
            check.name,
            check.measure,
            format_number(check.value, digits=2),
            f"< {check.limit:g}",
            "holds" if check.holds else "FAILS",
        ]
        for check in found.assumptions
    ]
    header = ["assumption", "measure", "value", "wanted", ""]
    return Table("The model's assumptions", header, rows, tab=_DETAILS)


def _gate(found: Verdict, setting: Setting | None, left_out: bool = False) -> str:
    if setting is None:
        return "unknown" if left_out else "none found"
    best = format_number(setting.best, "J", digits_within(setting.span))
    return f"ΔE = {best}, ± {electrons(found.in_electrons(setting.margin))}"


def _headline(found: Verdict, result: Feasibility) -> dict[str, str]:
    def least(q: float | None) -> str:
        return f"above {quality(q)}" if q else "none, at this gate setting"

    amplitudes = [format_number(amplitude, "m") for amplitude in result.amplitudes_m]
    visible = "yes" if result.switching_visible else "no"
    survey = found.survey
    switching = survey.switching if survey else None
    cooling = found.cooling.setting if found.cooling else None
    return {
        "the resonator": MOTIONS[result.behaviour],
        "quality factor that sustains a swing": least(result.q_for_one_cycle),
        "quality factor that starts one": least(result.q_to_start),
        "amplitudes of its cycles": listed(amplitudes, _LISTED_AMPLITUDES) or "none",
        "switching can be seen here": visible if found.states else "unknown",
        "charge noise, the gate's random drift": electrons(found.device.charge_noise),
        "gate for oscillation": _gate(found, survey.oscillation if survey else None),
        "gate for switching": _gate(found, switching, "switching window" in result.left_out),
        "gate for cooling": _gate(found, cooling, "cooling" in result.left_out),
    }


def figure(found: Verdict, pending: str = "") -> Figure:
    result = Feasibility.of(found)
    answers = findings(found)
    tables = [
        _cycles_table(found),
        _states_table(found),
        _scales_table(found),
        _assumptions_table(found),
        Table("What to do", ["", ""], [list(row) for row in answers[1:]], tab=FINDINGS),
    ]
    return Figure(
        tabs=tabs(found),
        findings=[row.text for row in answers],
        tables=tables,
        warnings=result.warnings,
        numbers=result.numbers,
        headline=_headline(found, result),
        pending=pending,
    )
