"""The physics that notebook 08 shows."""

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets.lessons.noise.spectra import drawn_state, exact_spectra
from sset_widgets.quantum import krylov, sampling
from sset_widgets.quantum.response import noise_response


def figure(**values):
    panel = sw.panels.Noise(**{"scan_points": 2} | values)
    found = panel.figure
    panel.close()
    return found


def test_two_states_give_a_telegraph_signal_its_noise_and_narrow_lines():
    shown = figure()
    found = shown.numbers
    assert shown.findings[0].startswith("The resonator switches between 2 states, at n = 0 and 40")
    assert found["zero_frequency_noise"] == pytest.approx(1230.64, rel=1e-4)
    assert found["line_width"] == pytest.approx(7.564e-5, rel=1e-3)
    assert found["line_weight_ratios"][0] == pytest.approx(1, abs=0.1)
    low = shown.tabs["Switching"][0].series[0].y < 0.025
    assert 0.1 < low.mean() < 0.7 and 4 < np.count_nonzero(np.diff(low)) < 60
    slow = shown.tabs["Noise"][1].series[0]
    knee = np.interp(found["switching_rate"], slow.x, slow.y)
    assert knee / found["zero_frequency_noise"] == pytest.approx(0.5, abs=0.06)


def test_the_scan_is_the_noise_that_a_script_gets_at_each_detuning():
    model = sw.Model(kappa=0.01, gamma_ext=0.01, detuning=-0.1, dephasing=0.1)
    scan = figure(**dict(model), scan_points=6).tabs["Scan"][0].series[0]
    expected = [sw.current_noise(model.replace(detuning=d), 0) for d in np.linspace(-0.25, 0.05, 6)]
    np.testing.assert_allclose(scan.y, expected, 1e-4)


def test_with_no_coupling_nothing_is_emitted():
    shown = figure(kappa=0)
    assert "No emission line was found." in shown.findings and "line_width" not in shown.numbers


@pytest.mark.parametrize("shifts", [2, 5])
def test_the_drawn_noise_is_a_scripts_however_many_shifts_fit_in_memory(shifts, monkeypatch):
    model = sw.Model(kappa=0.01, gamma_ext=0.004)
    one_shift = krylov.bytes_for_a_shift(noise_response(drawn_state(model)))
    with monkeypatch.context() as patch:
        patch.setattr(sampling, "MAX_BYTES", (shifts + 0.5) * one_shift)
        spectra = exact_spectra(model)
    assert spectra.frequency[0] == 0
    assert np.all(np.diff(spectra.frequency) >= 0)
    assert list(spectra.line_weights)[:3] == [1, 2, 3]
    assert spectra.noise == pytest.approx(sw.current_noise(model, spectra.frequency), rel=1e-4)
