"""Units in comments, notes and title rows. In each file, ` / ` stands for a new line."""

from random import Random

import pytest

import sset_widgets as sw
from sset_widgets.reading.parameters import read_parameters

KNOWN = dict.fromkeys(["title", *sw.Device.model_fields], "") | sw.Device.units
DEVICE = sw.Device(frequency=8e7, temperature=0.04)
F, T = "frequency: 8e7", "temperature: 0.04"
HEADER, SI, LAB = "title,frequency,temperature", "A,8e7,0.04", "A,8e7,40"

PROSE = [
    ("yaml", f"{F}  # 80 MHz / {T}"),
    ("yaml", f"{F} # 80MHz / {T} # 40mK"),
    ("yaml", f"{F} / {T} # 40 mK, base"),
    ("yaml", f"{F} # = 0.08 GHz / {T} # (40  mK)"),
    ("yaml", f"# 100 MHz beam, measured at 30 mK / {F} / {T}"),
    ("yaml", f"# a 80-MHz beam at 20-40 mK / {F} / {T}"),
    ("yaml", f"{F} # drifts by 5 Hz/mK / {T}"),
    ("yaml", f"{F} # 8e7 Hz / {T} # K"),
    ("yaml", f"{F} # 10² MHz at most / {T} # ±1e-3 K"),
    ("yaml", f"# SI: Hz and K / {F} / {T}"),
    ("yaml", f"# the room was at 21 °C / {F} / {T}"),
    ("yaml", f"title: MHz beam / {F} / {T} / notes: ran at 30 mK"),
    ("yaml", f"80 MHz beam: /   {F} /   {T}"),
    ("yaml", f"# temperature: 30 mK / {F} / {T}"),
    ("toml", "frequency = 8e7 # 80 MHz / temperature = 0.04 # 40 millikelvin"),
    ("json", '{"notes": "80 MHz, 40 mK", "frequency": 8e7, "temperature": 0.04}'),
    ("csv", f"# 100 MHz beam, measured at 30 mK / {HEADER} / {SI}"),
    ("csv", f"# 100 MHz beam, 30 mK, 5 V / {HEADER} / {SI}"),
    ("csv", f"100 MHz beam / {HEADER} / {SI}"),
    ("csv", "100 MHz beam, / frequency,temperature / 8e7,0.04"),
    ("csv", "Beam (100 MHz), / frequency,temperature / 8e7,0.04"),
    ("csv", "Nanobeam,Cooldown 3/10 / frequency,temperature / 8e7,0.04"),
    ("csv", "# 1e8 Hz / frequency,temperature / 8e7,0.04"),
    ("csv", f"Base,,30 mK / {HEADER} / {SI}"),
    ("csv", f"{HEADER},notes / {SI},ran at 30 mK"),
    ("csv", f"{HEADER} / {SI} / # all at 40 mK"),
    ("csv", f"{HEADER} / 80 MHz at 40 mK,8e7,0.04"),
    ("csv", f"# title frequency temperature Q / {HEADER} / {SI}"),
    ("csv", f"# title,frequency,temperature,Q / {HEADER} / {SI}"),
    ("csv", f"{HEADER} / {SI} / # ,Hz,K"),
    ("csv", f"{HEADER} / #TODO! / {SI} / # mass frequency temperature Q"),
    ("csv", "Temperature, / frequency,8e7 / temperature,0.04"),
    ("csv", "frequency,temperature / # mass frequency temperature / 80 MHz,40 mK"),
    ("csv", "x10 amplifier, / frequency,temperature / 8e7,0.04"),
    ("csv", "80 MHz beam / frequency,8e7 / temperature,0.04"),
    ("tsv", "# 80 MHz\t40 mK / frequency\ttemperature / 8e7\t0.04"),
]
SUSPICIOUS = [
    ("yaml", f"{F} # a MHz beam / {T}"),
    ("yaml", f"{F} # in MHz range / {T}"),
    ("yaml", f"{F} # tens of MHz / {T}"),
    ("yaml", f"{F} / {T} # mK stage"),
    ("yaml", f"{F} / {T} # in K, not mK"),
    ("yaml", f"{F} / {T} # not in mK"),
    ("yaml", f"{F} / {T}  # measured in MK's fridge"),
    ("yaml", f"{F} / {T}  # mK"),
    ("yaml", f"{F}  # rad/s / {T}"),
    ("csv", f"# the unit is MK's / {HEADER} / {SI}"),
    ("yaml", f"# measured by MK / {F} / {T}"),
    ("yaml", f"mK fridge: /   {F} /   {T}"),
    ("toml", "# cooled to a few mK / frequency = 8e7 / temperature = 0.04"),
    ("csv", f"MHz beams,, / {HEADER} / {SI} / {SI}"),
    ("csv", f"{HEADER},notes / {SI},on the mK plate"),
]
USED = [
    ("csv", f",MHz,mK / {HEADER} / A,80,40"),
    ("csv", f"100 MHz beam / {HEADER} / ,MHz,mK / A,80,40"),
    ("csv", f"# ,MHz,mK / {HEADER} / A,80,40"),
    ("csv", f"{HEADER} / # ,MHz,mK / A,80,40"),
    ("csv", "# units: MHz, -, mK / frequency,Q,temperature / 80,29000,40"),
    ("csv", "frequency,Q,temperature / # units: MHz, -, mK / 80,29000,40"),
    ("csv", "parameter,value,unit / frequency,80,MHz / temperature,40,mK"),
    ("yaml", "frequency: 80 MHz # in MHz / temperature (mK): 40 # mK"),
]
REFUSED = [
    ("yaml", "temperature: 40  # mK"),
    ("yaml", "temperature: 40 # mK at base"),
    ("yaml", "temperature: 40 # 40 mK"),
    ("yaml", "temperature: 40 # 1e-3 K"),
    ("yaml", "temperature: 8 # in units of 10 mK"),
    ("yaml", "# temperature in mK / temperature: 40"),
    ("yaml", "# all temperatures mK / temperature: 40"),
    ("yaml", "# 80 MHz beam, T/mK / temperature: 40"),
    ("yaml", "# units: MHz, -, mK / temperature: 40"),
    ("yaml", "temperature: 20 # °C"),
    ("yaml", "# in degrees Celsius / temperature: 20"),
    ("yaml", "temperature: 20 °C"),
    ("csv", f"# temperature in mK / {HEADER} / {LAB}"),
    ("csv", f"# units: MHz, mK / {HEADER} / {LAB}"),
    ("csv", f"{HEADER},unit / {LAB},mK"),
    ("csv", f"{HEADER} (°C) / {LAB}"),
    ("csv", f"{HEADER} (1e-3 K) / {LAB}"),
    ("csv", f"# T in °C / {HEADER} / {LAB}"),
    ("csv", f",,1e-3 / {HEADER} / {LAB}"),
    ("csv", f"{HEADER} / {LAB} / ,,1e-3 K"),
    ("csv", "temperature / 1e-3 K / 40"),
    *(
        ("csv", table)
        for unit in ("1e-3 K", "[10^-3 K]", "10⁻³ K", "0.001 K", "T (1e-3 K)", "°C", "degC", "C")
        for row in (f",,{unit}", f"# ,,{unit}", f"units,,{unit}")
        for table in (f"{row} / {HEADER} / {LAB}", f"{HEADER} / {row} / {LAB}")
    ),
]


def rows(tmp_path, suffix, text):
    path = tmp_path / f"a.{suffix}"
    path.write_text(text.replace(" / ", "\n"), "utf-8")
    return read_parameters(path, KNOWN)


def device(row):
    if row.error:
        raise ValueError(row.error)
    return sw.Device(**{name: value for name, value in row.values.items() if name != "title"})


@pytest.mark.parametrize(("suffix", "text"), [*PROSE, *SUSPICIOUS, *USED])
def test_a_file_with_remarks_has_the_right_values(tmp_path, capsys, suffix, text):
    assert {device(row) for row in rows(tmp_path, suffix, text)} == {DEVICE}
    assert capsys.readouterr().err.count("warning") == ((suffix, text) in SUSPICIOUS)


@pytest.mark.parametrize(("suffix", "text"), REFUSED)
def test_a_stated_unit_is_never_dropped(tmp_path, suffix, text):
    with pytest.raises(ValueError, match=r"unit|must be in K"):
        found = rows(tmp_path, suffix, text)
        device(next((row for row in found if row.values.get("title") == "A"), found[-1]))


@pytest.mark.parametrize(
    "text",
    [
        "temperature / 1e-3 K / 0.04",
        "title,temperature / cold,1e-3 K / A,0.04",
        "title,temperature / ,1e-3 / A,0.04",
        "title,Q,temperature / ,500,1e-3 K / A,500,0.04",
    ],
)
def test_a_power_of_ten_may_be_a_value(tmp_path, text):
    assert [device(row).temperature for row in rows(tmp_path, "csv", text)] == [0.001, 0.04]


@pytest.mark.parametrize(
    ("suffix", "text", "kelvins"),
    [
        ("yaml", "temperature: 0.5  # [mK]", 0.5),
        ("yaml", "temperature: 4.2  # in units of 10 mK", 4.2),
        ("csv", "title,temperature / ,1e-3 K / A,0.5", 0.5),
        ("csv", "Operator,MK / title,temperature / A,0.5", 0.5),
        ("csv", ",MK / title,temperature / A,0.04", 0.04),
        ("csv", "Operator,MK / title,temperature (K) / A,0.5", 0.5),
        ("csv", "Operator,MK / temperature,Q / 0.04,500", 0.04),
    ],
)
def test_a_plausible_number_is_read_as_si_with_a_warning(tmp_path, capsys, suffix, text, kelvins):
    assert device(rows(tmp_path, suffix, text)[-1]).temperature == kelvins
    assert "warning" in capsys.readouterr().err


def test_a_remark_may_bear_out_an_implausible_number(tmp_path):
    (row,) = rows(tmp_path, "yaml", "frequency: 1e4  # a 10 kHz beam, and no MHz one")
    assert device(row).frequency == 1e4


def test_no_remark_changes_or_refuses_a_plausible_value(tmp_path):
    random = Random(0)
    words = [
        "MK's",
        "mK",
        "in",
        "not",
        "units",
        "of",
        "T",
        "is",
        "MHz",
        "30",
        "1e-3",
        "K",
        "°C",
        "rad/s",
        "frequency",
        "temperature",
        "g",
    ]
    places = [
        ("yaml", f"{F} # REMARK / {T} # REMARK"),
        ("yaml", f"{F} / {T} / notes: REMARK"),
        ("csv", f"# REMARK / {HEADER} / # REMARK / {SI} / # REMARK"),
        ("csv", f"REMARK,, / {HEADER},notes / {SI},REMARK"),
    ]
    for _ in range(100):
        remark = " ".join(random.choices(words, k=random.randint(1, 5)))
        for suffix, text in places:
            (row,) = rows(tmp_path, suffix, text.replace("REMARK", remark))
            assert device(row) == DEVICE, remark
