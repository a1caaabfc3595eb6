"""NetCDF without a position, and wind components that follow a model's grid."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyproj import CRS, Geod, Transformer

import longwind
from longwind import LongwindError

TIMES = pd.date_range("2020-03-02", periods=3, freq="h")
LAMBERT = CRS("+proj=lcc +lon_0=-97.5 +lat_0=38.5 +lat_1=30 +lat_2=60 +R=6371229")
ROTATED = CRS.from_cf(
    {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": 40,
        "grid_north_pole_longitude": 100,
    }
)
GRIB = {"GRIB_uvRelativeToGrid": 1, "GRIB_gridType": "lambert"}
CONE = {"GRIB_LoVInDegrees": 262.5, "GRIB_Latin1InDegrees": 30.0, "GRIB_Latin2InDegrees": 60.0}
WRF = {"MAP_PROJ": 1, "STAND_LON": -97.5, "TRUELAT1": 30.0, "TRUELAT2": 60.0}


def west_wind(grid=LAMBERT, step=3000.0):
    """Return 8 m/s from true west at 34 N 118 W, in the components of a projection's grid."""
    to_grid = Transformer.from_crs(grid.source_crs, grid, always_xy=True)
    x, y = to_grid.transform(-118, 34)
    downwind_x, downwind_y = to_grid.transform(*Geod(a=6371229, b=6371229).fwd(-118, 34, 90, 100)[:2])
    along = np.array([(downwind_x - x) * (np.cos(np.radians(y)) if grid.is_geographic else 1), downwind_y - y])
    axis = step * np.arange(-1, 2)
    longitude, latitude = to_grid.transform(*np.meshgrid(x + axis, y + axis), direction="INVERSE")
    components = {
        name: (("time", "y", "x"), np.full((3, 3, 3), 8 * part / np.hypot(*along)))
        for name, part in zip(("U10", "V10"), along, strict=True)
    }
    return xr.Dataset(components, {"time": TIMES, "lat": (("y", "x"), latitude), "lon": (("y", "x"), longitude)})


def marked(data, u, v=None):
    return data.assign(U10=data.U10.assign_attrs(u), V10=data.V10.assign_attrs(v or u))


def in_cf(grid, step):
    data = marked(west_wind(grid, step), {"standard_name": "x_wind"}, {"standard_name": "y_wind"})
    return data.rename(U10="x_wind_10m", V10="y_wind_10m").assign(projection=((), 0, grid.to_cf())).isel(x=[1], y=[1])


GRIDS = {
    "GRIB's cone": lambda: marked(west_wind(), GRIB | CONE).isel(x=[1], y=[1]),
    "GRIB's flag alone": lambda: marked(west_wind(), GRIB),
    "stored from the north": lambda: marked(west_wind(), GRIB).isel(y=slice(None, None, -1)),
    "WRF": lambda: west_wind().assign_attrs(WRF),
    "CF's cone": lambda: in_cf(LAMBERT, 3000),
    "CF's rotated pole": lambda: in_cf(ROTATED, 0.03),
}


def read(folder, data, **keys):
    data.to_netcdf(folder / "wind.nc")
    return longwind.read(folder / "wind.nc", **keys)


@pytest.mark.parametrize("name", GRIDS)
def test_components_on_a_grid_are_turned_to_true_north(tmp_path, name):
    record = read(tmp_path, GRIDS[name](), latitude=34, longitude=-118)
    np.testing.assert_allclose(record.frame.iloc[0], [8, 270], atol=0.2)
    assert "turned by" in record.notes[0]


def test_components_in_two_files_are_turned_too_and_unmarked_ones_are_not(tmp_path):
    for name in ("U10", "V10"):
        marked(west_wind(), GRIB)[[name]].to_netcdf(tmp_path / f"{name}.nc")
    assert longwind.read(tmp_path).frame["direction_10m"].iloc[0] == pytest.approx(270, abs=0.2)
    unmarked = marked(west_wind(), GRIB | {"GRIB_uvRelativeToGrid": 0})
    assert read(tmp_path, unmarked).frame["direction_10m"].iloc[0] > 280


def test_a_grid_whose_turn_is_unknown_is_refused(tmp_path):
    with pytest.raises(LongwindError, match="does not show how that is turned"):
        read(tmp_path, marked(west_wind(), GRIB).isel(x=1, y=1))


def lidar(times):
    def profile(value, description):
        return ("time", "height"), np.tile([value, value + 1], (3, 1)), {"long_name": description, "units": "m/s"}

    variables = {"wind_speed": profile(7.0, "Wind Speed"), "speed_w": profile(0.1, "Vertical wind speed")}
    return xr.Dataset(variables | {"speed_s": profile(0.8, "Speed dispersion")}, {"time": times, "height": [40, 80]})


def test_a_lidar_without_a_position_or_on_a_buoy_that_moves(tmp_path):
    moving = lidar(TIMES).assign(latitude=("time", [50.0, 50.001, 50.002]), longitude=("time", [3.0, 3.0, 3.001]))
    for data in lidar(TIMES), moving:
        record = read(tmp_path, data, latitude=50, longitude=3)
        speeds = {channel.height_m: record.frame[channel.name].mean() for channel in record.of("speed")}
        assert speeds == {40: 7, 80: 8} and len(record.of("speed_std")) == len(record.of("speed")) == 2


def test_times_as_text_have_no_zone_until_one_is_given(tmp_path):
    data = lidar(list(TIMES.strftime("%Y-%m-%d_%H:%M:%S")))
    assert list(read(tmp_path, data).frame.index) == list(TIMES)
    assert read(tmp_path, data, timezone="UTC+2").frame.index[0] == pd.Timestamp("2020-03-01 22:00Z")
