"""Each point of a sweep is what that point gives alone, in every variable."""

import itertools

import numpy as np
import pytest

import sset_widgets as sw

pytestmark = pytest.mark.filterwarnings("ignore::sset_widgets.AccuracyWarning")

# Each list has ordinary values, and some that are past a limit or do not go with the rest.
CHOICES = {
    sw.Model: {
        "omega": [1e-4, 0.05, 1, 7],
        "kappa": [0, 1e-4, 0.01, 0.1],
        "detuning": [-3, -0.1, 0, 0.2],
        "gamma_ext": [0, 1e-12, 1e-4, 0.01],
        "josephson": [0, 0.01, 0.2],
    },
    sw.Device: {
        "frequency": ["30 MHz", "100 MHz", "1 GHz"],
        "detuning_energy": ["-25 ueV", "-0.7 ueV", "0.5 ueV", "150 ueV"],
        "bias": ["500 uV", "640 uV", "700 uV"],
        "temperature": [0, "30 mK", "1 K"],
        "quality_factor": [100, 6000, 1e6],
    },
    sw.Cavity: {
        "coupling_capacitance": ["1 aF", "8 aF", "50 aF"],
        "detuning_energy": ["-40 ueV", "-19 ueV", "30 ueV"],
        "quality_factor": [100, 5000, 1e5],
        "rates": ["ohmic", "bcs"],
    },
}


def assert_each_point_is_as_alone(subject, axes, quantum=False):
    together = sw.sweep(subject, quantum, jobs=1, **axes)
    for place in itertools.product(*(range(len(values)) for values in axes.values())):
        place = dict(zip(axes, place, strict=True))
        fields = {name: [axes[name][i]] for name, i in place.items()}
        alone = sw.sweep(subject, quantum, **fields).squeeze(list(axes))
        for name, variable in together.isel(place).data_vars.items():
            found, expected = np.atleast_1d(variable, alone[name])
            where = f"{name} at {fields}"
            padding = found[len(expected) :]
            found = found[: len(expected)]
            if found.dtype.kind == "f":
                np.testing.assert_allclose(found, expected, rtol=1e-7, err_msg=where)
            else:
                assert found.tolist() == expected.tolist(), where
            assert not padding.size or not np.nan_to_num(padding).any(), where


def test_a_very_slow_beam_does_not_put_another_near_threshold():
    device = sw.Device(detuning_energy="150 ueV")
    assert_each_point_is_as_alone(device, {"frequency": ["1 kHz", "100 MHz"]})
    assert not sw.sweep(device, frequency=["1 kHz", "100 MHz"]).near_threshold[1]


@pytest.mark.parametrize("kind", CHOICES)
@pytest.mark.parametrize("seed", range(3))
def test_random_grids(kind, seed):
    random = np.random.default_rng(seed)
    names = random.choice(list(CHOICES[kind]), 2, replace=False).tolist()
    assert_each_point_is_as_alone(kind(), {name: CHOICES[kind][name] for name in names})


def test_steady_states():
    axes = {"gamma_ext": [0, 0.004], "kappa": [0.002, 0.01]}
    assert_each_point_is_as_alone(sw.Model(), axes, quantum=True)
