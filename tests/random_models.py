"""Random models over the sliders' whole ranges. `python tests/random_models.py 3000` tries many."""

import collections
import re
import sys
import time
import warnings

import numpy as np

import sset_widgets as sw
from sset_widgets.parallel.progress import watched
from sset_widgets.quantum import cutoffs

QUICK = 1e9  # a lower limit on the work, so that a large state is refused rather than waited for
EVEN = {"detuning": (-1, 0.5), "n_thermal": (0, 10)}
LOGARITHMIC = {
    "kappa": (1e-4, 0.1),
    "omega": (0.01, 10),
    "gamma_ext": (1e-4, 0.1),
    "josephson": (1e-3, 0.3),
    "resistance": (0.3, 5),
    "rate_21": (0.2, 5),
    "rate_10": (0.2, 5),
    "dephasing": (1e-3, 10),
}


def random_model(seed):
    """A third of the values lie at an end of their range."""
    rng = np.random.default_rng(seed)
    fields = {}
    for name, (low, high) in (EVEN | LOGARITHMIC).items():
        share = np.clip(rng.uniform(-0.25, 1.25), 0, 1)
        fields[name] = low + (high - low) * share if name in EVEN else low * (high / low) ** share
    return sw.Model(**fields)


def outcome(seed):
    """Check one model, and say whether its state was converged, warned of or refused."""
    model = random_model(seed)
    assert all(np.isfinite(point.eigenvalues).all() for point in sw.fixed_points(model))
    try:
        cycles = sw.limit_cycles(model)
        gamma = sw.effective_damping(model, [cycle.amplitude for cycle in cycles])
        np.testing.assert_allclose(gamma, -model.gamma_ext, 1e-6)
        with warnings.catch_warnings(), watched():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", sw.AccuracyWarning)
            state = sw.steady_state(model, bath=["brownian", "optical"][seed % 2])
    except sw.SolverLimitError as error:
        assert re.search("the limit is|the limits are", str(error)), error
        return "refused"
    assert np.isfinite([state.mean, state.fano, state.current, *state.distribution]).all()
    assert abs(state.distribution.sum() - 1) < 1e-9
    assert state.warnings or state.errors.band + state.errors.levels <= 1e-6
    return f"warned: {state.warnings[0][:24]}" if state.warnings else "converged"


if __name__ == "__main__":
    cutoffs.MAX_WORK = QUICK
    tally = collections.Counter()
    slowest = 0
    for seed in range(*map(int, sys.argv[1:])):
        start = time.perf_counter()
        try:
            tally[outcome(seed)] += 1
        except Exception as error:
            tally["FAULT"] += 1
            print(seed, repr(error)[:200], random_model(seed))
        slowest = max(slowest, time.perf_counter() - start)
    print(dict(tally), f"slowest {slowest:.1f} s")
