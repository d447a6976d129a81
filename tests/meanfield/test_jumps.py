"""The jumps of a slow sweep, against a sweep of the averaged equation of motion."""

import numpy as np
import pytest
from scipy.integrate import odeint

import sset_widgets as sw
from sset_widgets.meanfield.jumps import DOWN, UP, jumps
from sset_widgets.meanfield.resonance import resonance

COOLED = sw.Model(kappa=0.004, gamma_ext=0.0015, detuning=0.05)


def swept(model, force, start, stop, duration):
    """Offsets, and the amplitudes |z| of ż = (u + iw)z − iωf/2 while the offset moves evenly."""
    grid = np.linspace(1e-6, 1.5 * model.omega * force / model.gamma_ext + 3 / model.g, 2000)
    _, _, p1, p2 = sw.charge_response(model, grid).harmonics[:, 1]
    free = 1j * model.omega * (p1 + 2 * p2) / grid - model.gamma_ext / 2

    def flow(state, time):
        z = complex(*state)
        offset = start + (stop - start) * time / duration
        rate = (np.interp(abs(z), grid, free) - 1j * offset) * z - 0.5j * model.omega * force
        return rate.real, rate.imag

    times = np.linspace(0, duration, 2001)
    states = odeint(flow, [0, 0], times, rtol=1e-6, atol=1e-6, mxstep=10**5)
    return np.linspace(start, stop, len(times)), np.hypot(*states.T)


@pytest.mark.parametrize("direction", [UP, DOWN])
def test_a_slow_sweep_jumps_where_and_to_where_it_is_said_to(direction):
    [jump] = jumps(resonance(COOLED, 0.12), [], direction)
    ends = [-2e-3, 0][::direction]
    offset, amplitude = swept(COOLED, 0.12, *ends, duration=4e6)
    steepest = 50 + abs(np.diff(amplitude[50:])).argmax()
    assert offset[steepest] == pytest.approx(jump.offset, abs=2e-5)
    assert amplitude[steepest + 15] == pytest.approx(jump.after.amplitude, rel=0.03)


def test_a_weak_force_makes_no_jump_between_cycles():
    model = sw.Model()
    for direction in (UP, DOWN):
        assert jumps(resonance(model, 1e-3), sw.limit_cycles(model), direction) == []
