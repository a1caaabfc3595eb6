import numpy as np
import pandas as pd
import pytest
import xarray as xr

from longwind import LongwindError
from longwind.sources import ReadOptions, read


def grid(start="2020-01-01", names=("valid_time", "latitude", "longitude"), variables=("u100", "v100")):
    """Return a westerly of 5 m/s at (54, 353), which grows by 1 m/s a degree southwards and by 2 eastwards."""
    speed = np.broadcast_to([[5.0, 7], [6, 8]], (24, 2, 2))
    coords = dict(zip(names, (pd.date_range(start, periods=24, freq="h"), [54.0, 53], [353.0, 354]), strict=True))
    parts = {name: (names, share * speed, {"units": "m s**-1"}) for name, share in zip(variables, (1, 0), strict=True)}
    return xr.Dataset(parts, coords)


def read_at_site(path, **options):
    return read(path, ReadOptions(**{"latitude": 53.25, "longitude": -6.25} | options))


@pytest.mark.parametrize(
    ("nodes", "speeds"), [("nearest", [8]), ("interpolate", [7.25]), ("surrounding", [5, 6, 7, 8])]
)
def test_the_choice_of_nodes(tmp_path, nodes, speeds):
    grid().to_netcdf(tmp_path / "era5.nc")
    record = read_at_site(tmp_path / "era5.nc", nodes=nodes)
    assert sorted(record.frame[cup.name].mean() for cup in record.of("speed")) == speeds
    assert all(record.frame[vane.name].eq(270).all() and vane.height_m == 100 for vane in record.of("direction"))


def test_a_folder_with_u_and_v_in_separate_files(tmp_path):
    for day in ("2020-01-01", "2020-01-02"):
        for name, part in grid(day).items():
            part.to_netcdf(tmp_path / f"{name}-{day}.nc")
    assert list(read_at_site(tmp_path).frame["speed_100m"]) == [8] * 48
    with pytest.raises(LongwindError, match="without the other component"):
        read_at_site(tmp_path / "u*.nc")


def test_the_old_packed_layout_with_expver(tmp_path):
    whole = grid(names=("time", "latitude", "longitude"))
    final = whole["time.hour"] < 12
    packing = {"dtype": "int16", "scale_factor": 0.01, "_FillValue": -32767}
    layers = xr.concat([whole.where(final), (2 * whole).where(~final)], pd.Index([1, 5], name="expver"))
    layers.to_netcdf(tmp_path / "old.nc", format="NETCDF3_64BIT", encoding=dict.fromkeys(layers, packing))
    np.testing.assert_allclose(read_at_site(tmp_path / "old.nc").frame["speed_100m"], [8] * 12 + [16] * 12)


def test_merra_2s_half_past_is_the_middle_of_its_hour(tmp_path):
    grid("2020-01-01 00:30", ("time", "lat", "lon"), ("U50M", "V50M")).to_netcdf(tmp_path / "merra.nc4")
    assert read_at_site(tmp_path / "merra.nc4").frame["speed_50m"].index[0] == pd.Timestamp("2020-01-01", tz="UTC")


def test_a_position_off_the_grid_is_refused(tmp_path):
    grid().to_netcdf(tmp_path / "era5.nc")
    with pytest.raises(LongwindError, match="latitude first"):
        read_at_site(tmp_path / "era5.nc", latitude=-6.25, longitude=53.25)
