"""Values computed by separate code, and closed forms, to test against."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# For each slow panel, settings at which it is quick.
COARSE = {
    "KappaSweep": {"columns": 3, "sqrt_kappa_max": 0.1, "kappa": 0.004},
    "DetuningSweep": {"points": 3, "other_omegas": ()},
    "Dynamics": {"duration": 30, "gamma_ext": 0.003},
    "PhaseDiagram": {"resolution": 6, "kappa": 0.004},
    "Noise": {"scan_points": 2, "kappa": 0.001, "gamma_ext": 0.02},
    "Feasibility": {"quality_factor": 1e4},
    "GateSweep": {"quality_factor": 6e3},
    "Fit": {"quality_factor": 5e3, "resistance": 2e6, "josephson_energy": 3e-25},
    "CavityLaser": {"quality_factor": 500, "coupling_capacitance": 6e-17},
    "Drive": {"quality_factor": 1e4},
}
VALUES = {
    group: values
    for path in sorted(Path(__file__).parent.glob("reference*.json"))
    for group, values in json.loads(path.read_text("utf-8")).items()
}


def cases(group):
    return pytest.mark.parametrize("case", VALUES[group], ids=range(len(VALUES[group])))


def denominator(model):
    return 4 * model.delta**2 + 1 + 3 * model.e_j**2


def uncoupled_current(model):
    return 2 * model.e_j**2 / denominator(model)
