import numpy as np
import pytest
import qutip

import sset_widgets as sw

MODEL = sw.Model(kappa=0.02, gamma_ext=0.1, n_thermal=0.1, rate_10=0.7, dephasing=0.2)


@pytest.mark.parametrize("model", [MODEL, sw.Model(), sw.Model(kappa=0, gamma_ext=0)])
def test_the_collapse_operators_give_the_optical_liouvillian(model):
    difference = qutip.liouvillian(*sw.lindblad(model, 6)) - sw.liouvillian(model, 6, "optical")
    assert abs(difference.full()).max() < 1e-13


def test_quantum_jumps_agree_with_the_steady_state():
    hamiltonian, jumps = sw.lindblad(MODEL, 10)
    start, number = qutip.basis([3, 10], [0, 0]), qutip.qeye(3) & qutip.num(10)
    run = qutip.mcsolve(
        hamiltonian,
        start,
        np.linspace(0, 6000, 1500),
        jumps,
        e_ops=[number],
        ntraj=1,
        seeds=1,
        options={"progress_bar": False},
    )
    state = sw.steady_state(MODEL, bath="optical")
    assert np.mean(run.expect[0]) == pytest.approx(state.mean, rel=0.2)
    electrons = np.count_nonzero(np.array(run.col_which[0]) < 2)
    assert electrons / 6000 == pytest.approx(state.current, rel=0.1)


@pytest.mark.parametrize("levels", [1, 2.5, 501])
def test_bad_levels_are_refused(levels):
    with pytest.raises(ValueError, match="levels must be a whole number from 2 to 500"):
        sw.lindblad(MODEL, levels)
