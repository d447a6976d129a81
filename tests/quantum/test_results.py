"""What the solvers hand out: its arrays, its empty cases and how it shows itself."""

import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import sset_widgets as sw
from sset_widgets.quantum.spectra import zero_frequency_noise_of
from sset_widgets.quantum.switching import potentials, walk_of, wells_of

MODEL = sw.Model(kappa=0.005, gamma_ext=0.004)
SVG = "{http://www.w3.org/2000/svg}"


def picture(state):
    return re.search("<svg.*</svg>", state._repr_html_())[0]


def answers(state):
    return [
        state.wigner([0, 1], [0, 2]),
        state.to_qobj().full(),
        zero_frequency_noise_of(state),
        wells_of(state).occupation,
        potentials(state).exact,
        picture(state),
    ]


@pytest.mark.parametrize("levels", [None, 20, 90])
@pytest.mark.filterwarnings("ignore:levels=20 is too small")
def test_changing_what_a_state_hands_out_changes_none_of_its_answers(levels):
    state = sw.steady_state(MODEL, levels)
    handed_out = [state.distribution, state.peaks, state.populations, *walk_of(state)]
    handed_out += [state.wigner([0, 1], [0, 2]), state.to_qobj().data_as(copy=False).data]
    for array in handed_out:
        array[...] = 7
    np.testing.assert_equal(answers(state), answers(sw.steady_state(MODEL, levels)))


@pytest.mark.parametrize(
    ("x", "p", "shape"), [([], [0], (1, 0)), ([0, 1], [], (0, 2)), ([], [], (0, 0)), (0, [], (0,))]
)
def test_an_empty_grid_has_an_empty_wigner_function(x, p, shape):
    assert sw.steady_state(MODEL).wigner(x, p).shape == shape


@pytest.mark.parametrize("spectrum", [sw.current_noise, sw.emission_spectrum])
@pytest.mark.parametrize("shape", [(0,), (2, 0)])
def test_no_frequencies_give_an_empty_spectrum(spectrum, shape):
    assert spectrum(MODEL, np.zeros(shape)).shape == shape


def test_results_print_in_a_few_lines_and_pickle():
    state = sw.steady_state(MODEL)
    results = [state, state.errors, sw.emission_line(MODEL), sw.current_trace(MODEL, 1e4)]
    for result in results:
        assert len(repr(result).splitlines()) <= 8
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert f"{state.mean:.5g} quanta" in repr(state)


def test_a_narrow_line_prints_enough_digits_to_be_found():
    line = sw.emission_line(sw.Model(kappa=1e-6, gamma_ext=1e-6, detuning=0.1))
    printed = float(re.search(r"frequency +(\S+)", repr(line))[1])
    assert printed == pytest.approx(line.frequency, abs=line.width / 100)


@pytest.mark.parametrize(
    "model", [sw.Model(kappa=0), sw.Model(kappa=0.01), sw.Model(kappa=1e-4, gamma_ext=5e-6)]
)
def test_the_picture_has_the_peak_where_its_axes_say(model):
    state = sw.steady_state(model)
    svg = ElementTree.fromstring(picture(state))
    texts = list(svg.iter(f"{SVG}text"))
    assert {"quanta n", "P(n)"} <= {text.text for text in texts}

    ticks = [text for text in texts if text.text.isdigit() and text.get("text-anchor") == "middle"]
    n_at = np.polyfit([float(t.get("x")) for t in ticks], [int(t.text) for t in ticks], 1)
    bars = np.array(re.findall(r"V([\d.]+)H([\d.]+)", svg.find(f"{SVG}path").get("d")), float)
    right_of_the_highest = bars[bars[:, 0] == bars[:, 0].min(), 1].mean()
    assert np.polyval(n_at, right_of_the_highest) == pytest.approx(
        state.distribution.argmax() + 0.5, rel=0.01, abs=0.1
    )
