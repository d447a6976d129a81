import math

import numpy as np
import pint
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import e, hbar
from scipy.integrate import quad

import sset_widgets as sw
from sset_widgets.formatting import as_typed
from sset_widgets.inputs import read_number, read_numbers
from sset_widgets.units import to_si


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        ("−0.1", -0.1),
        ("0,001", 1e-3),
        ("1,5", 1.5),
        ("1/16", 0.0625),
        (" 29 000 ", 29000),
        ("2.9×10⁴", 29000),
        ("10^-3", 1e-3),
        ("1,000,000", 1e6),
        ("1.000,5", 1000.5),
        ("010", 10),
        ("2,5E-05", 2.5e-5),
    ],
)
def test_numbers_as_typed(text, value):
    assert read_number(text) == value


@pytest.mark.parametrize(
    "text", ["1,000", "", "nan", "1e999", "1.2.3", "5 kg", True, None, 1j, "1 2"]
)
def test_what_is_not_one_number_is_refused(text):
    with pytest.raises(ValueError, match="kappa"):
        sw.Model(kappa=text)


@pytest.mark.parametrize("text", ["[1,2.5]", "1, 2.5", "1 2.5", "1; 2,5", "(1, 2.5,)", ["1", 2.5]])
def test_lists_as_typed(text):
    assert read_numbers(text) == (1, 2.5)


@given(st.floats(1e-19, 1e5), st.sampled_from(["Hz", "ohm", "m", "F", "V", "K", "kg", "J"]))
def test_a_shown_quantity_reads_back(value, unit):
    assert to_si(as_typed(value, unit, 12), unit) == pytest.approx(value, rel=1e-10, abs=0)


def test_a_model_is_frozen_and_its_errors_name_the_field():
    with pytest.raises(ValueError, match="frozen"):
        sw.Model().kappa = 1
    with pytest.raises(ValueError, match=r"^kappa must be at least 0; got -1(.0)?$"):
        sw.Model().replace(kappa=-1)
    with pytest.raises(ValueError, match="'kapa': did you mean 'kappa'"):
        sw.Model(kapa=1)
    with pytest.raises(ValueError, match=r"pass its \.model"):
        sw.limit_cycles(sw.Device())
    assert sw.Model(kappa=np.float32(0.5), omega=np.int64(2)) == sw.Model(kappa=0.5, omega=2)


UNITS = pint.UnitRegistry()
SCALED = {
    "kappa": lambda q: sw.Model(kappa=q),
    "amplitude": lambda q: sw.effective_damping(sw.Model(), q),
    "t": lambda q: sw.charge_response(sw.Model(), 1).charge(q),
    "duration": lambda q: sw.evolve(sw.Model(), 1, q),
    "levels": lambda q: sw.steady_state(sw.Model(), levels=q),
    "rate_slopes": lambda q: sw.steady_state(sw.Model(), rate_slopes=[q, q]),
    "frequency": lambda q: sw.current_noise(sw.Model(), q),
    "omega": lambda q: sw.sweep(sw.Model(), omega=q),
    "detuning": lambda q: sw.bifurcations(sw.Model(), detuning=(0, q)),
}


@pytest.mark.parametrize("name", SCALED)
def test_a_scaled_argument_refuses_dimensions(name):
    one, many = 5 * UNITS.nm, np.array([5, 6]) * UNITS.MHz
    wrapped = [one, many, [1, one], [[one]], xarray.DataArray(many), np.array([one, None])[:1]]
    for value in wrapped:
        with pytest.raises(ValueError, match=f"^{name} must"):
            SCALED[name](value)
    with pytest.raises(ValueError, match="not a quantity in nanometer"):
        SCALED[name](one)


def test_a_ratio_of_quantities_is_a_number():
    ratio, model = 5 * UNITS.nm / (2000 * UNITS.pm), sw.Model()
    assert dict(sw.Model(kappa=4 * UNITS.percent, omega=ratio / 2.5)) == pytest.approx(dict(model))
    for value in (ratio, [ratio], np.ones(2) * ratio):
        assert sw.effective_damping(model, value) == pytest.approx(sw.effective_damping(model, 2.5))


def test_one_number_from_any_array():
    data = sw.sweep(sw.Model(), kappa=[0.01])
    assert sw.Model(kappa=data.kappa[0]) == sw.Model(kappa=np.array(0.01)) == sw.Model(kappa=0.01)
    with pytest.raises(ValueError, match="kappa must be a number"):
        sw.Model(kappa=data.stable[0, 0])


def test_the_papers_device():
    device = sw.Device()
    model = device.model
    found = device.tunnel_rate, device.x_s, model.kappa, model.omega, model.n_thermal
    assert found == pytest.approx((8.738e8, 4.433e-16, 4.703e-7, 0.7191, 5.764), rel=2e-4, abs=0)
    assert sw.Device(temperature=0).model.n_thermal == 0


@pytest.mark.parametrize(
    "fields",
    [
        {"resistance": r}
        for r in ("5 MOhm", "5 MΩ", "5 M\u2126", "5Mohm", "5 M Ohms", "5000 kΩ", 5e6)
    ]
    + [{"charging_energy": c} for c in ("175 ueV", "175 µeV", "175 \u03bceV", "0,175 meV")]
    + [{"frequency": "100 MHZ", "temperature": "30 MK", "gap": "200 µeV".upper()}]
    + [{"frequency": "0,1 GHz"}, {"frequency": f"{2e8 * math.pi} rad/s"}, {"rates": " Ohmic"}],
)
def test_spellings_of_one_device(fields):
    assert dict(sw.Device(**fields).model) == pytest.approx(dict(sw.Device().model), rel=1e-12)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"frequency": "100 mV"}, "frequency must be in Hz"),
        ({"frequency": "100 MHzz"}, "unknown unit"),
        ({"frequency": "1 Hz**9**9**9"}, "unknown unit"),
        ({"bias": "570 uV"}, "bias must exceed .* 575 µV.*JQP"),
        ({"gap": 200}, "gap must be below .* plain number is in J"),
        ({"mass": "-1 kg"}, "mass must be greater than 0"),
        ({"temperature": "20 degC"}, "temperature must be in K"),
    ],
)
def test_a_wrong_device_is_refused_with_the_reason(fields, reason):
    with pytest.raises(ValueError, match=reason):
        sw.Device(**fields)


@pytest.mark.parametrize(("kilohms", "rates"), [(59.5, (50.4, 24.12)), (44.5, (67.4, 32.3))])
def test_bcs_rates_are_those_of_naik_and_of_the_tunnelling_integral(kilohms, rates):
    device = sw.Device(bias="600 uV", gap="192 ueV", resistance=1e3 * kilohms, rates="bcs")
    found = np.array([device.model.rate_21, device.model.rate_10])
    assert found * hbar * device.tunnel_rate / e * 1e6 == pytest.approx(rates, rel=3e-3)
    for rate, energy in zip(found, (775, 425), strict=True):

        def smooth(x, energy=energy):
            return x * (energy - x) / np.sqrt((x + 192) * (energy - x + 192))

        integral = quad(smooth, 192, energy - 192, weight="alg", wvar=(-0.5, -0.5))[0]
        assert rate == pytest.approx(integral / 600, rel=1e-9)
