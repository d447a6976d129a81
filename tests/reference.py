"""Values computed by separate code, and closed forms, to test against."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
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
