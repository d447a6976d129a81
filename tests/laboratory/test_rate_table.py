"""The table of rates, against the driven charge solved at the very points that are read."""

from dataclasses import replace

import numpy as np
import pytest
from random_devices import random_device

from sset_widgets.diffusion.rates import RateTable
from sset_widgets.diffusion.table import driven_damping, variance_rate
from sset_widgets.meanfield.fraction import drive_of
from sset_widgets.meanfield.harmonics import Orbit

STATED = 3e-3  # of a rate's largest value, in docs/methods/laboratory.md


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 6, 188, 214, 235, 238])
def test_the_table_gives_the_rates_between_its_nodes(seed):
    model = random_device(seed).model
    table = RateTable(model)
    rng = np.random.default_rng(seed)
    delta_0 = -rng.uniform(0, 4 * table.island.reach, 4)
    swing = np.sort(rng.uniform(0.01, 6 * table.island.reach, 25))
    rates = table(delta_0, swing)

    drive = replace(drive_of(model), g=np.array(1.0), delta_0=np.repeat(delta_0, len(swing)))
    amplitude = np.tile(swing, len(delta_0))
    orbit = Orbit(drive, amplitude, tail=1e-6)
    damping = driven_damping(orbit, amplitude)
    noise = variance_rate(orbit) * 4 * model.omega / amplitude**2
    assert rates.damping.ravel() == pytest.approx(damping, abs=STATED * abs(damping).max())
    assert rates.noise.ravel() == pytest.approx(noise, abs=STATED * noise.max())
