import subprocess
import sys

import numpy as np
import pytest
import random_models

import sset_widgets as sw
from sset_widgets.diffusion.table import FAINT
from sset_widgets.quantum import cutoffs
from sset_widgets.quantum.terms import Physics

PAST_A_LIMIT = """
import resource
resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import numpy as np, pytest, sset_widgets as sw
from sset_widgets import Model
for call in [
    lambda: sw.steady_state(Model(), levels=10**9),
    lambda: sw.steady_state(Model(kappa=0, n_thermal=1e8)),
    lambda: sw.steady_state(Model(n_thermal=1e6)),
    lambda: sw.steady_state(Model(kappa=1e-9, gamma_ext=1e-11)),
    lambda: sw.steady_state(Model(kappa=0.3, gamma_ext=1e-5)),
    lambda: sw.steady_state(Model(kappa=1e-3)).wigner(range(10**4), range(10**4)),
    lambda: sw.steady_state(Model(detuning=0.2, kappa=0.02, gamma_ext=1e-12)),
    lambda: sw.liouvillian(Model(), 10**5),
    lambda: sw.limit_cycles(Model(gamma_ext=1e-14)),
    lambda: sw.limit_cycles(Model(detuning=-1e4, gamma_ext=1e-9)),
    lambda: sw.effective_damping(Model(), np.full(10**6, 1e4)),
    lambda: sw.charge_response(Model(), np.full(10**5, 1e3)),
    lambda: sw.evolve(Model(), 1, 1e12),
    lambda: sw.current_noise(Model(), np.zeros(10**6)),
    lambda: sw.sweep(Model(), kappa=range(10**9)),
]:
    with pytest.raises(ValueError, match="limit|at most|may (hold|span)|from 2 to"):
        call()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_past_a_limit_is_refused_under_a_cap_on_memory_and_time():
    done = subprocess.run([sys.executable, "-c", PAST_A_LIMIT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_hopeless_state_is_refused_before_the_cycles_are_sought(monkeypatch):
    monkeypatch.delattr(cutoffs, "outlines")
    with pytest.raises(sw.SolverLimitError, match="wider band, and the limit is 120"):
        sw.steady_state(sw.Model(kappa=0.1, gamma_ext=1e-4, detuning=-1, resistance=5))
    with pytest.raises(sw.SolverLimitError, match="more levels, and the limit is 200,000"):
        sw.steady_state(sw.Model(n_thermal=1e6, josephson=1e-9))


def test_levels_bounds_the_work_when_the_tail_never_ends():
    model = sw.Model(detuning=0.2, kappa=0.02, gamma_ext=0)
    with pytest.warns(sw.AccuracyWarning, match="levels=20 is too small"):
        sw.steady_state(model, levels=20)
    assert cutoffs.solve(model, Physics(), levels=20).table.widths[:, FAINT].max() < 400


@pytest.mark.parametrize("seed", range(24))
def test_every_random_model_of_modest_size_converges_to_the_state_on_a_larger_space(seed):
    wild = random_models.random_model(seed)
    model = wild.replace(
        kappa=min(wild.kappa, 0.01 * wild.omega),
        gamma_ext=max(wild.gamma_ext, 0.003),
        n_thermal=wild.n_thermal / 10,
    )
    state = sw.steady_state(model, bath="optical")
    assert not state.warnings

    physics = Physics(bath="optical")
    widths = cutoffs.solve(model, physics).band.widths
    p = cutoffs.solve_on(model, physics, np.full(len(widths) * 3 // 2, widths.max() + 4)).p
    n = np.arange(len(p))
    assert state.mean == pytest.approx(p @ n, rel=1e-6, abs=1e-14)
    assert state.fano == pytest.approx(p @ (n - p @ n) ** 2 / (p @ n), rel=1e-6)


@pytest.mark.parametrize("seed", range(24))
def test_a_random_model_converges_unless_it_is_past_a_limit(seed, monkeypatch):
    monkeypatch.setattr(cutoffs, "MAX_WORK", random_models.QUICK)
    assert random_models.outcome(seed) in ("converged", "refused")
