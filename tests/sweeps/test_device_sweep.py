import json

import astropy.table
import astropy.units
import numpy as np
import pint
import pytest
import xarray
from reference import cases
from scipy.constants import e, h

import sset_widgets as sw

UNITS = pint.UnitRegistry()


@cases("devices")
def test_reference_devices(case):
    data = sw.sweep(sw.Device(), **case["device"]).squeeze(list(case["device"]))
    cycles = data.isel(cycle=data.amplitude.notnull())
    assert cycles.stable.values.tolist() == case["stable"]
    for name in sorted(set(case) - {"device", "stable"}):
        expected = np.nan if case[name] is None else case[name]
        np.testing.assert_allclose(cycles[name], expected, rtol=1e-7, err_msg=name)
    device = sw.Device(**case["device"])
    assert data.fixed_point.item() / device.x_s == pytest.approx(sw.fixed_points(device.model)[0].x)
    assert data.damping / device.tunnel_rate == pytest.approx(sw.effective_damping(device.model, 0))


@cases("cavity")
def test_reference_cavity(case, tmp_path):
    cavity = sw.Cavity(**case["cavity"])
    data = sw.sweep(cavity, quantum=True, checkpoint=tmp_path)
    assert data["mean"].item() == pytest.approx(case["mean_with_optical_bath"], rel=2e-6)
    assert data.current.item() / (e * cavity.tunnel_rate) == pytest.approx(
        case["current"], rel=2e-6
    )
    watts = h * 1e10 * (2 * np.pi * 1e10 / 5000) * case["mean_with_optical_bath"]
    np.testing.assert_allclose(data.power, watts, rtol=2e-6)
    np.testing.assert_allclose(sw.sweep(cavity).power, watts, rtol=0.05)
    assert [data[name].units for name in ("amplitude", "current", "power")] == ["V", "A", "W"]
    assert sw.Cavity(**json.loads(data.cavity)) == cavity
    xarray.testing.assert_identical(sw.sweep(cavity, quantum=True, checkpoint=tmp_path), data)
    data.to_netcdf(tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), data)


def test_below_threshold_a_cavity_emits_what_its_bath_holds():
    axes = {"coupling_capacitance": ["2 aF", "20 aF"]}
    estimate, exact = (sw.sweep(sw.Cavity(), quantum, **axes) for quantum in (False, True))
    np.testing.assert_allclose(estimate.power[0], exact.power[0], rtol=0.01)
    assert estimate.near_threshold.values.tolist() == [False, True]


@pytest.mark.parametrize(
    "bias",
    [
        ["640 uV", 7e-4],
        np.array([0.64, 0.7]) * UNITS.mV,
        [640, 700] * astropy.units.uV,
        astropy.table.Column([640, 700], unit="uV"),
        (640 * UNITS.uV, "0,7 mV"),
        xarray.DataArray([640, 700], attrs={"units": "uV"}),
    ],
)
def test_values_may_have_units(bias):
    data = sw.sweep(sw.Device(), bias=bias, frequency=100 * UNITS.MHz, mass="0.68 pg")
    assert data.bias.values.tolist() == [640e-6, 700e-6] and data.bias.units == "V"
    assert data.fixed_point_current[1].item() == sw.sweep(sw.Device()).fixed_point_current


@pytest.mark.filterwarnings("ignore:String dimension")
def test_a_bias_below_the_threshold_fails_alone(tmp_path):
    with pytest.warns(sw.AccuracyWarning, match="2 of 4 points failed.*JQP"):
        data = sw.sweep(sw.Device(), bias=["500 uV", "700 uV"], rates=["BCS", "ohmic"])
    assert data.damping.isnull().values.tolist() == [[True, True], [False, False]]
    bcs = sw.sweep(sw.Device(rates="bcs"))
    assert data.damping.sel(bias=7e-4, rates="bcs") == bcs.damping != data.damping[1, 1]
    data.to_netcdf(tmp_path / "sweep.nc")
    xarray.testing.assert_identical(xarray.load_dataset(tmp_path / "sweep.nc"), data)
    with pytest.warns(sw.AccuracyWarning, match="1 of 1 points failed"):
        assert sw.sweep(sw.Cavity(), quantum=True, bias="500 uV").power.isnull()


@pytest.mark.parametrize(
    ("axes", "reason"),
    [
        ({"bias": ["700 MHz"]}, "bias must be in V"),
        ({"bias": [700]}, "bias must be below 1 V"),
        ({"bias": []}, "flat list"),
        ({"bias": np.full((2, 2), 7e-4)}, "bias must be a flat list"),
        ({"rates": ["fast"]}, "rates must be"),
        ({"kappa": [1]}, "unknown axis 'kappa'"),
    ],
)
def test_bad_axes(axes, reason):
    with pytest.raises(ValueError, match=reason):
        sw.sweep(sw.Device(), **axes)
