import math

import numpy as np
import pint
import pytest
import xarray
from reference import cases
from scipy.constants import e

import sset_widgets as sw

ureg = pint.UnitRegistry()
ureg.define("tick = 5 ns")


def labelled(value, units):
    return xarray.DataArray([value], attrs={"units": units})[0]


@pytest.mark.parametrize(
    ("name", "given", "wanted"),
    [
        ("frequency", 1 / (10 * ureg.ns), 1e8),
        ("frequency", 1 / (2 * ureg.tick), 1e8),
        ("frequency", 2 * math.pi * ureg.rad / (10 * ureg.ns), 1e8),
        ("frequency", "0.1 1/ns", 1e8),
        ("frequency", labelled(80, "MHz"), 8e7),
        ("frequency", xarray.DataArray(8e7), 8e7),
        ("mass", 2700 * ureg.kg / ureg.m**3 * ureg.um * (100 * ureg.nm) ** 2, 2.7e-17),
        ("resistance", ureg.mV / (0.5 * ureg.nA), 2e6),
        ("josephson_energy", 1 * ureg.planck_constant * ureg.GHz, 6.62607015e-25),
        ("detuning_energy", labelled(-1, "µeV"), -1e-6 * e),
        ("temperature", ureg.Quantity(-273.1, "degC"), 0.05),
        ("temperature", ureg.Quantity(np.array(20.0), "mK"), 0.02),
        ("quality_factor", 100 * ureg.MHz / (2 * ureg.kHz), 5e4),
        ("quality_factor", labelled(5e4, "1"), 5e4),
    ],
)
def test_any_quantity_of_the_right_dimension_is_read(name, given, wanted):
    assert getattr(sw.Device(**{name: given}), name) == pytest.approx(wanted, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("frequency", 10 * ureg.ns),
        ("frequency", labelled(1e8, "Gamma")),
        ("frequency", np.array([1, 2]) * ureg.MHz),
        ("temperature", labelled(0.03, "1")),
        ("temperature", "20 degC"),
        ("quality_factor", 5 * ureg.MHz),
        ("quality_factor", labelled(5, "K")),
    ],
)
def test_any_other_quantity_is_refused_by_name(name, given):
    with pytest.raises(ValueError, match=f"^{name} "):
        sw.Device(**{name: given})


def test_a_device_prints_as_it_would_be_typed():
    device = sw.Device(gate_voltage="-2.345678 V", rates="bcs")
    for text in ("'100 MHz'", "'175 µeV'", "'5 MΩ'", "'30 mK'", "'34 aF'", "'-0.7 µeV'"):
        assert text in str(device)
    assert eval(repr(device), {"Device": sw.Device}) == device


def test_the_temperature_of_the_thermal_quanta_is_that_of_the_surroundings():
    device = sw.Device()
    found = device.temperature_of([device.model.n_thermal, 0, np.nan])
    assert found == pytest.approx([0.03, 0, np.nan], nan_ok=True)


@cases("devices")
def test_reference_devices(case):
    device = sw.Device(**case["device"])
    cycles, bath = sw.limit_cycles(device.model), sw.effective_bath(device.model)
    found = [cycle.amplitude * device.length for cycle in cycles]
    assert found == pytest.approx(case["amplitude"], rel=1e-7, abs=0)
    hertz = bath.frequency_shift * device.tunnel_rate / (2 * math.pi)
    assert hertz == pytest.approx(case["frequency_shift"])
    kelvin = case["mode_temperature"] or np.nan
    assert device.temperature_of(bath.quanta) == pytest.approx(kelvin, nan_ok=True)


def test_slow_charge_noise_is_no_part_of_the_model_and_fast_noise_is():
    device = sw.Device(charge_noise="1e-5 e", dephasing_rate="200 /µs")
    assert (device.charge_noise, device.dephasing_rate) == (1e-5, 2e8)
    assert device.model == sw.Device().model.replace(dephasing=2e8 / device.tunnel_rate)
    assert sw.Device(dephasing_rate=2e8 * ureg.rad / ureg.s).dephasing_rate == 2e8
    for name in ("charge_noise", "dephasing_rate"):
        with pytest.raises(ValueError, match=f"{name} must not be negative"):
            sw.Device(**{name: -1e-3})


@cases("cavity")
def test_reference_cavity(case):
    cavity = sw.Cavity(**case["cavity"])
    assert cavity == sw.Cavity() == eval(repr(cavity), {"Cavity": sw.Cavity})
    model, state = cavity.model, sw.steady_state(cavity.model, bath=cavity.bath)
    found = [model.kappa, model.omega, cavity.coupling, state.mean, state.current]
    names = ["kappa", "omega", "coupling", "mean_with_optical_bath", "current"]
    assert found == pytest.approx([case[name] for name in names], rel=2e-6, abs=0)


def test_a_cavity_holds_the_energy_of_its_capacitor_and_loses_it_at_omega_over_q():
    cavity = sw.Cavity(frequency="6 GHz", impedance="1 kΩ")
    omega = 2 * math.pi * 6e9
    energy = (100 * cavity.length) ** 2 / (2 * omega * 1e3)  # CV²/2, with C = 1/ωZ
    quanta = (100 * cavity.model.eta) ** 2
    assert cavity.power(quanta) == pytest.approx(energy * omega / 5000, rel=1e-12, abs=0)
