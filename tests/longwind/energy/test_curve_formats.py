"""Power curves as makers, analysts and other programs write them. Each holds the same turbine."""

import gzip
import json

import numpy as np
import pytest

import longwind
from longwind import LongwindError
from longwind.energy.turbines.catalogue import find_built_in, turbine_names
from longwind.energy.turbines.plausibility import shape_fault
from tests.longwind.energy.test_turbine_files import CP, SPEED, power, table
from tests.made_files import workbook

KW, THIN_KW = power().round(), power(1.0).round()
THRUST = np.minimum(0.8, 80 / SPEED**2).round(3)
ROWS = list(zip(SPEED.tolist(), KW.tolist(), strict=True))


def lines(header, row):
    return "\n".join([header, *(row(speed, kw) for speed, kw in ROWS)]) + "\n"


def across(values, mark=","):
    return mark.join(f"{value:g}" for value in values)


def iec(**changes):
    def mode(label, share):
        parameters = [
            {"label": "turbulence-intensity", "axis": 0, "values": [0.05, {"min": 0.08, "max": 0.12}, 0.2]},
            {"label": "air-density", "axis": 1, "values": [1.0, 1.225]},
            {"label": "wind-speed", "axis": 2, "values": SPEED.tolist()},
        ]
        watts = np.multiply.outer([0.9, 1, 0.95], 1000 * share * np.array([THIN_KW, KW])).round()
        cuts = [{"cut_type": "high-cut-out", "wind_speed": speed, "period": s} for speed, s in ((32, 3), (25, 600))]
        return {"label": label, "parameters": parameters, "power": watts.tolist(), "cuts": cuts}

    curves = {"default_operating_mode_label": "normal", "operating_modes": [mode("boost", 1.05), mode("normal", 1)]}
    return json.dumps({"turbine": {"model_name": "T90", "rotor_diameter": 90}, "power_curves": curves | changes})


SAM = (
    "Name,kW Rating,Rotor Diameter,IEC Wind Speed Class,Wind Speed Array,Power Curve Array\nUnits,,,,,\n[0],a,b,c,d,e\n"
)
SAM += f"Acme 90,2000,90,IIa,{across(SPEED, '|')},{across(KW, '|')}\n"
FORMATS = {
    "thousands with commas": lines("Speed (m/s),Power (kW)", lambda speed, kw: f'{speed:g},"{kw:,.0f}"'),
    "thousands with points": lines("Wind;Leistung (kW)", lambda speed, kw: f"{speed:g};{kw:,.0f}".replace(",", ".")),
    "thousands without a unit": lines("speed\tpower", lambda speed, kw: f"{speed:g}\t{kw:,.0f}"),
    "thousands of watts": lines("v;P [W]", lambda speed, kw: f"{speed:g};{1000 * kw:,.0f}".replace(",", ".")),
    "three decimals of MW": lines("v;P [MW]", lambda speed, kw: f"{speed:g};{kw / 1000:.3f}".replace(".", ",")),
    "knots above the table": lines("Wind speeds in knots\nspeed,power_kw", lambda v, kw: f"{v * 3600 / 1852!r},{kw}"),
    "remarks below": lines("speed,power_kw", "{:g},{:g}".format) + "\nValid for clean blades, dry air, and no ice\n",
    "a wrapped header": lines('"Wind speed\n[m/s]","Electrical\npower [kW]"', "{:g},{:g}".format),
    "densities below": table("Wind speed [m/s],Power [kW],\n,1,1.225", SPEED, THIN_KW, KW),
    "densities above": table("Air density,1.0,1.225\nWind speed,Power [kW],Power [kW]", SPEED, THIN_KW, KW),
    "densities alone": table("Wind speed [m/s],Air density [kg/m3],\n,1.225,1.0", SPEED, KW, THIN_KW),
    "merged kinds above": table(",Power [kW],,Ct,\nSpeed,1.0,1.225,1.0,1.225", SPEED, THIN_KW, KW, THRUST, THRUST),
    "speeds at two heights": table("Speed at 10 m,Speed at hub height,Power", 0.7 * SPEED, SPEED, KW),
    "in two halves": table("speed,power_kw,speed,power_kw", SPEED[:11], KW[:11], SPEED[11:22], KW[11:22])
    + ",,25,2000\n",
    "empty first rows": lines("speed,power_kw\n0,\n1,-\n2,", "{:g},{:g}".format),
    "copied from a PDF": lines("Wind speed [m/s] Power [kW]", "{:g} {:g}".format),
    "in rows": f"Wind speed,{across(SPEED)}\nPower (kW),{across(KW)}\nCt,{across(THRUST)}\n",
    "in bare rows": f"{across(SPEED, ';')}\n{across(KW, ';')}\n",
    "a workbook": workbook(Notes=[["Issued", 2020, 3], [1, 2]], Curve=[["Acme 90"], [], ["Speed", "Power"], *ROWS]),
    "a workbook in MW": workbook(Curve=[["Speed", "Power (MW)"], *((speed, kw / 1000) for speed, kw in ROWS)]),
    "gzip": gzip.compress(lines("speed,power_kw", "{:g},{:g}".format).encode(), mtime=0),
    "WindPower": "\r\n".join(f'"{cell}"' for cell in ["Acme 90", 90, 0, 25, 3, 0, 0, *KW, 0, 0, 0, 0, 0, "a note"]),
    "WAsP": lines("Acme 90\n80 90\n1.0 1000.0", "{:g} {:g}".format),
    "atlite": f"name: Acme 90\nHUB_HEIGHT: 80\nV: [{across(SPEED)}, 25]\nPOW: [{across(KW / 1000)}, 0]\n",
    "SAM": SAM,
    "IEC 61400-16": iec(),
}


@pytest.fixture
def read(tmp_path):
    def read_turbine(data, **keys):
        (path := tmp_path / "curve").write_bytes(data.encode() if isinstance(data, str) else data)
        return longwind.read_turbine(path, **keys)

    return read_turbine


def notes(turbine):
    return " ".join(finding.message for finding in turbine.findings)


@pytest.mark.parametrize("name", FORMATS)
def test_one_curve_is_read_from_every_format(read, name):
    turbine = read(FORMATS[name])
    np.testing.assert_allclose(turbine.power([*np.clip(SPEED, 3 + 1e-9, 25 - 1e-9), 25.01]), [*KW, 0], rtol=1e-6)
    assert (
        turbine.diameter_m == 90
        if name in ("WindPower", "WAsP", "SAM", "IEC 61400-16")
        else np.isnan(turbine.diameter_m)
    )


def test_a_mark_that_could_be_either_is_refused_until_the_rotor_decides(read):
    text = "speed;power (kW)\n3;0\n8;1.100\n10;1.800\n12;2.000\n25;2.000\n"
    with pytest.raises(LongwindError, match=r"line 3: '1.100' may have a thousands mark"):
        read(text)
    assert (read(text, rotor_diameter_m=100).rated_kw, read(text, rotor_diameter_m=3).rated_kw) == (2000, 2)


@pytest.mark.parametrize(
    ("speed", "kw", "cause"),
    [
        (SPEED, np.where(KW < 1000, KW, KW / 1000 + 1e-4), "falls from"),
        (SPEED * 3.6, KW, "reaches 90% of its peak at 39.6 m/s"),
        (SPEED, 1000 * KW, "peaks at 2,000,000 kW"),
        (SPEED, 1000 * CP, "reaches 90% of its peak at 3 m/s"),
    ],
    ids=["in two units", "km/h", "watts", "a coefficient"],
)
def test_a_curve_that_no_turbine_has_is_refused_without_a_rotor(read, speed, kw, cause):
    with pytest.raises(LongwindError, match=f"no turbine has this power curve.*{cause}"):
        read(table("speed,power_kw", speed, kw))


def test_every_published_curve_has_a_possible_shape():
    turbines = [turbine for name in turbine_names() if (turbine := find_built_in(name))]
    assert len(turbines) > 60 and not any(shape_fault(each.speed_ms, each.power_kw) for each in turbines)


def windio(coefficients, name="Acme"):
    curve = f"  Cp_curve:\n    Cp_wind_speeds: {SPEED.tolist()}\n    Cp_values: {np.asarray(coefficients).tolist()}\n"
    return f"name: {name}\nrotor_diameter: 90\nperformance:\n{curve}"


def test_the_rotors_coefficients_lose_the_drivetrains_share(read):
    of_the_rotor = CP / 0.94
    for turbine in read(windio(of_the_rotor), rated_kw=2000), read(windio(of_the_rotor, "Acme 2MW")):
        np.testing.assert_allclose(turbine.power(SPEED), power(), rtol=1e-6)
        assert "efficiency of 94.0%" in notes(turbine)
    assert "peaks at 2,128 kW" in notes(read(windio(of_the_rotor)))


def test_a_constant_coefficient_is_cut_off_at_the_rating(read):
    for text in windio(np.full(len(SPEED), 0.4)), table("speed,Cp", SPEED, np.full(len(SPEED), 0.4)):
        np.testing.assert_allclose(read(text, rated_kw=2000, rotor_diameter_m=90).power(SPEED), power(), atol=0.06)


def test_coefficients_in_percent(read):
    text = table("speed,Cp (%)", SPEED, np.full(len(SPEED), 40))
    np.testing.assert_allclose(read(text, rated_kw=2000, rotor_diameter_m=90).power(SPEED), power(), atol=0.06)


def test_a_rating_limits_any_curve_and_says_so(read):
    turbine = read(FORMATS["SAM"], rated_kw=1900)
    assert list(turbine.power([8, 20])) == [KW[5], 1900] and "limited to the rated_kw of 1,900" in notes(turbine)
    with pytest.raises(LongwindError, match="contradicts"):
        read(FORMATS["SAM"], rated_kw=1500)


def test_a_few_empty_thrust_cells_are_interpolated_and_many_refused(read):
    def with_gaps(*speeds):
        return lines("speed,power_kw,ct", lambda v, kw: f"{v:g},{kw:g},{'' if v in speeds else round(1 - v / 30, 6)}")

    turbine = read(with_gaps(9, 15, 16))
    np.testing.assert_allclose(turbine.thrust, 1 - SPEED / 30, atol=1e-5)
    assert "missing at 3 speeds, starting at 9 m/s" in notes(turbine)
    with pytest.raises(LongwindError, match=r"line 5: 'ct' has 12 empty cells"):
        read(with_gaps(*range(6, 18)))


@pytest.mark.parametrize(
    "data",
    [
        table("speed,power_kw,speed,Ct", SPEED, KW, SPEED[::-1], THRUST[::-1]),
        table("speed,power_kw,Ct (%)", SPEED, KW, 100 * THRUST),
        workbook(
            Power=[["Speed", 1.0, 1.225], *zip(SPEED, THIN_KW, KW, strict=True)],
            Ct=[["Speed", 1.0, 1.225], *zip(SPEED, 0.9 * THRUST, THRUST, strict=True)],
        ),
    ],
    ids=["with speeds of its own", "in percent", "on a sheet of its own"],
)
def test_the_thrust_belongs_to_its_own_speeds(read, data):
    np.testing.assert_allclose(read(data).thrust, THRUST)


def test_an_air_density_in_a_remark_or_a_column(read):
    in_a_remark = table("speed,power_kw", SPEED, THIN_KW) + "Valid for an air density of 1.00 kg/m3\n"
    for text in in_a_remark, table("speed,power_kw,Air density (kg/m3)", SPEED, THIN_KW, np.ones(len(SPEED))):
        assert read(text).power(7 * (1 / 1.225) ** (1 / 3)) == pytest.approx(THIN_KW[4])


def test_a_library_needs_the_turbines_name(read):
    sam = SAM + f"Acme 80,1600,80,Ia,{across(SPEED, '|')},{across(0.8 * KW, '|')}\n"
    rows = f"turbine_type,{across(SPEED)}\nAcme/90,{across(KW)}\nAcme 80,{across(0.8 * KW)}\n"
    for library in sam, rows:
        with pytest.raises(LongwindError, match="set turbine_mode"):
            read(library)
        assert read(library, mode="acme 80").rated_kw == 1600


def test_the_default_mode_of_an_iec_file_comes_before_the_most_productive(read):
    assert "Its default, 'normal', was used" in notes(read(iec())) and "those for 0.1 were used" in notes(read(iec()))
    assert read(iec(), mode="Boost").rated_kw == read(iec(default_operating_mode_label=None)).rated_kw == 2100


def test_a_sheet_is_chosen_only_where_one_fits(read):
    header = ["Speed", "Power (kW)"]
    book = workbook(Full=[header, *ROWS], Quiet=[header, *((speed, 0.8 * kw) for speed, kw in ROWS)])
    with pytest.raises(LongwindError, match=r"Full and Quiet. Set turbine_sheet"):
        read(book)
    assert read(book, sheet="quiet").rated_kw == 1600 and "'Curve' was read" in notes(read(FORMATS["a workbook"]))
    with pytest.raises(LongwindError, match="not a workbook"):
        read(SAM, sheet="Full")


@pytest.mark.parametrize("cell", ["n/a", "#VALUE!", "about 3", ""])
def test_a_damaged_first_row_is_not_taken_for_a_title_or_a_comment(read, cell):
    with pytest.raises(LongwindError, match="line 2"):
        read(lines("speed,power_kw", lambda speed, kw: f"{cell if speed == 3 else speed},{kw}"))
