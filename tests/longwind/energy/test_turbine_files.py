import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from longwind import LongwindError
from longwind.energy.turbines.turbine_file import CurveChoice, read_turbine_file
from longwind.sources import SourceFile

SPEED = np.arange(3, 26.0)


def power(density=1.225, rated_kw=2000):
    """Return the power curve in kW of a 90 m rotor with a power coefficient of 0.4."""
    return np.minimum(0.5 * density * np.pi * 45**2 * 0.4 * SPEED**3 / 1000, rated_kw).round(1)


def table(header, *columns, top="", separator=","):
    rows = (separator.join(f"{cell:g}" for cell in row) for row in zip(*columns, strict=True))
    return top + "".join(f"{line}\n" for line in [header, *rows] if line)


def read(text, **choice):
    return read_turbine_file(SourceFile("t", text.encode()), CurveChoice(**choice))


def wtg(*tables):
    point = '<DataPoint WindSpeed="{}" PowerOutput="{}" ThrustCoEfficient="0.5"/>'
    parts = (
        f'<PerformanceTable AirDensity="{density}" Description="{name}">'
        + "".join(point.format(*pair) for pair in zip(SPEED, 1000 * power(density, rated_kw), strict=True))
        + "</PerformanceTable>"
        for name, density, rated_kw in tables
    )
    return f'<WindTurbineGenerator RotorDiameter="90">{"".join(parts)}</WindTurbineGenerator>'


TITLE = "Maker,Acme\nPower curve for wind speed 3 to 25,\nRotorDiameter,90\n"
CP = power() / (0.5 * 1.225 * np.pi * 45**2 * SPEED**3 / 1000)
LISTS = f"{SPEED.tolist()}", f"{power().tolist()}", f"{(1000 * power()).tolist()}", f"{[0.5] * len(SPEED)}"
SPELLINGS = {
    "a title block": table("windspeed(m/s),power(kW)", SPEED, power(), top=TITLE),
    "watts": table("v\tP [W]\tnoise dB", SPEED, 1000 * power(), SPEED + 90, top="# diameter 90 m\n", separator="\t"),
    "no unit": table("speed,power", SPEED, power() / 1000, top=TITLE),
    "no header": table("", SPEED, power(), top="# diameter_m: 90\n", separator=" "),
    "a rotor told by Cp": table("Wind Speed [m/s],Power [kW],Cp [-],Thrust [kN]", SPEED, power(), CP, SPEED) + ",,,\n",
    "cut-out twice": table("speed,power_kw", np.r_[SPEED, 25, 30], np.r_[power(), 0, 0], top=TITLE),
    "densities": table("speed,Power 1.000 kg/m3 (kW),Power 1.225 kg/m3 (kW)", SPEED, power(1), power(), top=TITLE),
    "bare densities": table("m/s;0,95;1,225", SPEED, power(0.95), power(), top="Diameter: 90\n", separator=";"),
    "FLORIS": (
        "rotor_diameter: 90\npower_thrust_table:\n  wind_speed: {0}\n  power: {1}\n  thrust_coefficient: {3}\n"
    ).format(*LISTS),
    "windIO": (
        "rotor_diameter: 90\nperformance:\n  power_curve:\n    power_wind_speeds: {0}\n    power_values: {2}\n"
    ).format(*LISTS),
    "wtg": wtg(("a", 1.0, 2000), ("b", 1.225, 2000)),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_one_curve_is_read_from_every_format(name):
    turbine = read(SPELLINGS[name])
    assert turbine.diameter_m == 90
    np.testing.assert_allclose(turbine.power([2.9, *SPEED, 25.01]), [0, *power(), 0], rtol=1e-5)


def test_a_curve_at_another_density_follows_the_cube_root():
    turbine = read(table("speed,power_kw", SPEED, power(1.0), top="# diameter_m: 90\n# Air density: 1,00 kg/m³\n"))
    assert turbine.power(7 * (1 / 1.225) ** (1 / 3)) == pytest.approx(power(1.0)[4])
    assert "that for 1 kg/m3" in read(SPELLINGS["densities"], density_kgm3=1.05).findings[0].message


def test_a_curve_that_ends_early_is_held_to_cut_out_and_says_so():
    short = table("speed,power_kw", SPEED[:13], power()[:13], top=TITLE)
    assert read(short).power(24) == 2000 and read(short).findings[0].code == "curve-ends-early"
    stated = read(short, cut_out_ms=22)
    assert list(stated.power([22, 22.1])) == [2000, 0] and not stated.findings


def test_loose_yaml_in_an_unused_key_is_accepted():
    assert read(SPELLINGS["windIO"] + "notes: {a:1, b:[2]}\n").rated_kw == 2000


def test_the_chosen_or_most_productive_mode_is_used():
    text = wtg(("Quiet", 1.225, 1500), ("Full", 1.225, 2000), ("Quiet", 1.1, 1500), ("Full", 1.1, 2000))
    assert read(text).rated_kw == 2000 and "turbine-mode" in [finding.code for finding in read(text).findings]
    assert read(text, mode="quiet").rated_kw == 1500
    assert (
        read(table("speed,Power mode 0 kW,Power mode 1 kW", SPEED, power(), 0.9 * power()), mode="Mode 1").rated_kw
        == 1800
    )
    with pytest.raises(LongwindError, match="Did you mean 'quiet'"):
        read(text, mode="quite")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("speed,power_kw", SPEED, np.where(SPEED == 9, 114, power())), "line 8: 114 kW"),
        (table("speed,power_kw", np.r_[SPEED, 9], np.r_[power(), 1200]), "line 25: 9 m/s is listed twice"),
        (table("speed,power_kw", SPEED, power(), top="diameter 45\n"), "Betz"),
        (table("speed,Power [-]", SPEED, power() / 2000), "rated_kw"),
        (table("speed,power_kw", SPEED, power()).replace("\n9,", "\nnine,"), "line 8"),
    ],
)
def test_a_bad_curve_is_refused_with_its_line(text, message):
    with pytest.raises(LongwindError, match=message):
        read(text)


@given(st.sampled_from(list(SPELLINGS.values())), st.floats(0, 1), st.text(',;\n" -.09e:[x', max_size=4), st.booleans())
def test_a_damaged_curve_is_read_or_refused(text, place, noise, cut):
    at = int(place * len(text))
    try:
        turbine = read(text[:at] + noise + ("" if cut else text[at:]))
    except LongwindError as refusal:
        assert str(refusal).startswith("t")
    else:
        assert np.all(np.diff(turbine.speed_ms) > 0) and turbine.power_kw.min() >= 0
