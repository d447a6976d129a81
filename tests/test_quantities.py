"""A value that carries a unit is converted or refused, whichever library it comes from."""

import datetime
import math
import subprocess
import sys
from collections import UserList
from decimal import Decimal
from fractions import Fraction

import astropy.table
import astropy.units as au
import astropy.utils.masked
import numpy as np
import pandas as pd
import pint
import pytest
import xarray
from scipy.constants import e, h, k

import sset_widgets as sw
from sset_widgets.inputs import read_array
from sset_widgets.inputs.symbols import USUAL_UNITS
from sset_widgets.units import to_si, to_si_array

REGISTRY = pint.UnitRegistry()


def labelled(value, unit):
    return xarray.DataArray(value, attrs={"units": unit})


def optional(library, make):
    return lambda value, unit: make(pytest.importorskip(library), value, unit)


def in_scipp(scipp, value, unit):
    if np.ndim(value):
        return scipp.array(dims=["x"], values=value, unit=unit)
    return scipp.scalar(value, unit=unit)


MAKERS = {
    "pint": REGISTRY.Quantity,
    "astropy": au.Quantity,
    "xarray": labelled,
    "xarray of pint": lambda value, unit: labelled(REGISTRY.Quantity(np.array(value), unit), ""),
    "unyt": optional("unyt", lambda unyt, value, unit: value * unyt.Unit(unit)),
    "quantities": optional("quantities", lambda pq, value, unit: pq.Quantity(value, unit)),
    "scipp": optional("scipp", in_scipp),
}
any_library = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def near(value):
    return pytest.approx(value, rel=1e-6, abs=0)  # the libraries' values of e differ


@any_library
@pytest.mark.parametrize(
    ("name", "value", "unit", "wanted"),
    [
        ("temperature", 40, "mK", 0.04),
        ("frequency", 80, "MHz", 8e7),
        ("frequency", 2 * math.pi * 8e7, "rad/s", 8e7),
        ("frequency", 0.08, "1/ns", 8e7),
        ("dephasing_rate", 2e8, "rad/s", 2e8),
        ("resistance", 4e6, "ohm", 4e6),
        ("mass", 1e-12, "g", 1e-15),
        ("charge_noise", 1e-4 * e, "C", 1e-4),
        ("josephson_energy", 1e-3, "meV", 1e-6 * e),
        ("josephson_energy", 5, "GHz", h * 5e9),
        ("josephson_energy", 2 * math.pi * 5e9, "rad/s", h * 5e9),
        ("josephson_energy", 100, "mK", k * 0.1),
    ],
)
def test_a_field_converts_a_quantity(make, name, value, unit, wanted):
    assert getattr(sw.Device(**{name: make(value, unit)}), name) == near(wanted)


@any_library
@pytest.mark.parametrize(
    ("name", "unit"),
    [("temperature", "mV"), ("quality_factor", "MHz"), ("gap", "m"), ("frequency", "K")],
)
def test_a_field_refuses_another_kind_of_quantity(make, name, unit):
    with pytest.raises(ValueError, match=f"^{name} must"):
        sw.Device(**{name: make(30.0, unit)})


@any_library
def test_lists_and_arrays_of_quantities(make):
    one = make(30.0, "mK")
    boxed = np.empty(2, dtype=object)
    boxed[0] = one
    boxed[1] = "40 mK"
    many = make(np.array([30.0, 40.0]), "mK")
    for values in (many, [one, 0.04], boxed, pd.Series(boxed), UserList([one, make(40, "mK")])):
        assert to_si_array(values, "K") == near([0.03, 0.04])
    for values in (one, many, [one, 1], [[one]], [many], boxed, UserList([many])):
        with pytest.raises(ValueError, match=r"^amplitude must be a plain number, not a quan"):
            sw.effective_damping(sw.Model(), values)
        for method in (sw.Cavity().power, sw.Device().temperature_of):
            with pytest.raises(ValueError, match=r"^quanta must be a plain number"):
                method(values)


def test_a_column_has_a_unit_that_its_items_lack():
    series = pd.Series([30, 40])
    series.attrs["units"] = "mK"
    for column in (astropy.table.Column([30, 40], unit="mK"), series):
        assert to_si_array(column, "K") == near([0.03, 0.04])
        with pytest.raises(ValueError, match="not a quantity in mK"):
            read_array("x", column)
    assert read_array("x", astropy.table.Column([30, 40])).tolist() == [30, 40]


def test_a_pandas_column_of_pint_quantities():
    pytest.importorskip("pint_pandas")
    series = pd.Series([30.0, 40.0], dtype="pint[mK]")
    for column in (series, series.array, series.to_frame()):
        assert to_si_array(column, "K").ravel() == near([0.03, 0.04])
        with pytest.raises(ValueError, match="not a quantity in millikelvin"):
            read_array("x", column)


def test_a_number_of_an_unknown_library_does_not_lose_its_unit():
    class Measured(float):
        unit = "mK"

    class Opaque(float):
        unit = object()

    assert sw.Device(temperature=Measured(30)).temperature == 0.03
    for value in (Measured(1), Opaque(1)):
        with pytest.raises(ValueError, match=r"^kappa must be a plain number"):
            sw.Model(kappa=value)
    with pytest.raises(ValueError, match=r"^temperature has an unknown unit"):
        sw.Device(temperature=Opaque(1))


def test_ratios_and_the_labels_of_a_sweep_are_pure_numbers():
    for value in (4 * au.percent, 4 * au.mm / (10 * au.cm), labelled(4, "%")):
        assert sw.Model(kappa=value).kappa == near(0.04)
    for label in ("1", "", "x_s", "Gamma", "e*Gamma", "e*V_ds", "h/e^2", "dimensionless", "arb."):
        assert read_array("x", labelled([1, 2], label)).tolist() == [1, 2]


def test_degrees_are_never_taken_for_kelvins():
    cold = REGISTRY.Quantity(-273.1, "degC")
    assert sw.Device(temperature=cold).temperature == near(0.05)
    for value in ("20 °C", "20 degC", "20 celsius", 20 * au.deg_C, labelled(20, "°C")):
        with pytest.raises(ValueError, match=r"^temperature must be in K"):
            sw.Device(temperature=value)
    for value in ("2 °C", cold):
        with pytest.raises(ValueError, match=r"^gap must be in eV"):
            sw.Device(gap=value)


@pytest.mark.parametrize(
    "time",
    [
        datetime.timedelta(microseconds=5),
        np.timedelta64(5000, "ns"),
        pd.Timedelta(5000, "ns"),
        xarray.DataArray(np.timedelta64(5000, "ns")),
    ],
)
def test_a_duration_is_in_seconds_or_is_refused(time):
    assert to_si(time, "s") == 5e-6
    with pytest.raises(ValueError, match=r"^duration must be a plain number"):
        sw.evolve(sw.Model(), 1, time)
    with pytest.raises(ValueError, match=r"^temperature must be in K"):
        sw.Device(temperature=time)
    with pytest.raises(ValueError, match="not a date"):
        sw.Model(kappa=np.datetime64(5, "ns"))


def test_what_is_under_a_mask_is_not_read():
    masked = np.ma.masked_array([1.0, 2.0], [False, True])
    with_unit = astropy.utils.masked.Masked([1, 2] * au.mK, masked.mask)
    for values in (masked, [1, np.ma.masked], with_unit, REGISTRY.Quantity(masked, "mK")):
        with pytest.raises(ValueError, match="masked"):
            to_si_array(values, "K")
    with pytest.raises(ValueError, match=r"^kappa must not be masked"):
        sw.Model(kappa=masked[1])
    assert read_array("x", masked[:1]).tolist() == [1]
    assert np.isnan(sw.Device().temperature_of(masked)).tolist() == [False, True]
    assert sw.Cavity().power(masked).mask.tolist() == [False, True]


def test_decimals_and_fractions_are_numbers():
    assert sw.Model(kappa=Decimal("0.01"), omega=Fraction(1, 4)) == sw.Model(kappa=0.01, omega=0.25)
    assert sw.Device(temperature=Decimal("0.03"), gate_voltage=Fraction(1)) == sw.Device()
    assert read_array("x", [Decimal("0.5"), Fraction(1, 4), "1/8"]).tolist() == [0.5, 0.25, 0.125]
    for value in (Decimal("NaN"), Decimal("1e999"), Fraction(10**400), 10**400):
        with pytest.raises(ValueError, match=r"^kappa must be a finite number"):
            sw.Model(kappa=value)


def test_a_cavitys_power_has_the_form_of_its_photons():
    power = sw.Cavity().power
    watts = [power(1), 10 * power(1)]
    for photons in ([1, 10], (1, "10"), range(1, 11, 9), [Decimal(1), Fraction(10)]):
        assert power(photons) == near(watts)
    assert power(pd.Series([1, 10], ["a", "b"]))["b"] == near(watts[1])
    array = power(xarray.DataArray([1, 10], {"x": [3, 4]}, attrs={"units": "1"}))
    assert array.sel(x=4).item() == near(watts[1])
    assert array.units == "W"


@pytest.mark.parametrize(
    ("text", "joules"),
    [
        ("5 GHz", h * 5e9),
        ("5 GHZ", h * 5e9),
        ("5 gigahertz", h * 5e9),
        (f"{10 * math.pi} Grad/s", h * 5e9),
        (f"{10 * math.pi} rad/ns", h * 5e9),
        ("0,24 K", k * 0.24),
        ("240 mK", k * 0.24),
    ],
)
def test_an_energy_as_a_frequency_or_a_temperature(text, joules):
    assert to_si(text, "J") == pytest.approx(joules, rel=1e-14, abs=0)


@pytest.mark.parametrize("rate", ["5 /ns", 5 / REGISTRY.ns, 5 / au.ns])
def test_an_energy_is_no_plain_rate_which_might_be_angular(rate):
    with pytest.raises(ValueError, match="in Hz, ħω in rad/s"):
        sw.Device(josephson_energy=rate)


def test_the_table_of_usual_units_agrees_with_pint():
    for symbol, unit in USUAL_UNITS.items():
        assert REGISTRY.Quantity(1.0, symbol).m_as(unit.si) == pytest.approx(
            unit.size, rel=1e-14, abs=0
        )


def test_usual_units_do_not_load_pint():
    script = (
        "import sys, sset_widgets as sw;"
        "device = sw.Device(josephson_energy='5 GHz', dephasing_rate='2 /µs');"
        "eval('sw.' + repr(device));"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
