"""The long-term wind climate as an xarray dataset."""

import numpy as np
import pandas as pd
import xarray as xr

from longwind.climate.weibull import energy_matching, maximum_likelihood
from longwind.geo.angles import Sectors
from longwind.numerics.arrays import Array, divide, group_means
from longwind.time.series import month_of_year, seasonal_weights

_ATTRIBUTES = {
    "mean_speed": {"standard_name": "wind_speed", "units": "m s-1", "cell_methods": "time: mean"},
    "weibull_k": {"long_name": "Weibull shape, by maximum likelihood", "units": "1"},
    "weibull_c": {"long_name": "Weibull scale, by maximum likelihood", "units": "m s-1"},
    "frequency": {"long_name": "share of time by sector and speed bin", "units": "1"},
    "sector_frequency": {"long_name": "share of time by sector", "units": "1"},
    "sector_mean_speed": {"long_name": "mean speed by sector", "units": "m s-1"},
    "sector_weibull_k": {"long_name": "Weibull shape by sector, matching the energy", "units": "1"},
    "sector_weibull_c": {"long_name": "Weibull scale by sector, matching the energy", "units": "m s-1"},
    "monthly_mean_speed": {"long_name": "mean speed by calendar month", "units": "m s-1"},
    "sector": {"standard_name": "wind_from_direction", "long_name": "centre of the sector", "units": "degree"},
    "sector_width": {"long_name": "width of the sector", "units": "degree"},
    "speed_bin": {"long_name": "centre of the speed bin, which is 1 m/s wide", "units": "m s-1"},
    "month": {"long_name": "calendar month", "units": "1"},
}


def frequency_table(speed: Array, direction: Array, weights: Array, sectors: Sectors) -> Array:
    """Return the share of time in each direction sector and 1 m/s speed bin.

    Hours without a direction are distributed over the sectors like the other hours of their speed, so that they
    neither vanish from the mean nor pile up in the north. The table is adjusted so that its bin centres give the
    weighted mean of the speeds.

    Args:
        speed: Wind speeds in m/s, without NaN.
        direction: The direction of each speed in degrees, with NaN where it is missing.
        weights: The share of time that each speed stands for. The weights must sum to 1.
        sectors: The direction sectors, such as `longwind.geo.angles.Sectors.of(12)`.

    Returns:
        An array that sums to 1, with a row for each sector and a column for each bin from 0 m/s (at least 30).
    """
    bins = speed.astype(int)
    size = max(int(bins.max()) + 1, 30)
    cells = (sectors.index(direction).astype(int) + 1) * size + bins
    without_direction, *by_sector = np.bincount(cells, weights, (len(sectors) + 1) * size).reshape(-1, size)
    table = np.array(by_sector)
    rose = table.sum(axis=1) / table.sum() if table.any() else sectors.widths / 360
    shares = divide(table, table.sum(axis=0))
    table = table + without_direction * np.where(np.isnan(shares), rose[:, None], shares)
    # Programs that read the table take a bin's centre as its speed. Rounded speeds, such as whole knots, are off
    # centre, so a small share of each bin is moved to its neighbour until the table has the mean of the series.
    excess = table.sum(axis=0) @ (np.arange(size) + 0.5) - weights @ speed
    source, sink = (table[:, 1:], table[:, :-1]) if excess > 0 else (table[:, :-1], table[:, 1:])
    moved = source * min(abs(excess) / max(source.sum(), 1e-12), 1.0)
    source -= moved
    sink += moved
    return table


def wind_climate(series: pd.DataFrame, sectors: Sectors, height_m: float | None = None) -> xr.Dataset:
    """Compute the mean speed, the Weibull fits and the wind rose of an hourly series.

    Each calendar month is weighted by its length, so the result is free of seasonal imbalance.

    Args:
        series: A frame on a `DatetimeIndex`, with the columns `speed` in m/s and `direction` in degrees. Rows without
            a speed are ignored.
        sectors: The direction sectors, such as `longwind.geo.angles.Sectors.of(12)`.
        height_m: The height above ground in metres, which is recorded as the coordinate `height` if it is given.

    Returns:
        A dataset with CF attributes and speeds in m/s. It holds `mean_speed`, `weibull_k` and `weibull_c` (by maximum
        likelihood); `frequency` by sector and speed bin; `sector_frequency`, `sector_mean_speed`, `sector_weibull_k`
        and `sector_weibull_c` (by energy matching); and `monthly_mean_speed`.
    """
    series = series[series["speed"].notna()]
    speed, direction = series["speed"].to_numpy(), series["direction"].to_numpy()
    weights, sector = seasonal_weights(series["speed"]), sectors.index(direction)
    frequency = frequency_table(speed, direction, weights, sectors)
    rows_by_sector = [np.flatnonzero(sector == number) for number in range(len(sectors))]
    fits = [energy_matching(speed[rows], weights[rows]) for rows in rows_by_sector]
    means = [np.average(speed[rows], weights=weights[rows]) if len(rows) else np.nan for rows in rows_by_sector]
    overall = maximum_likelihood(speed, weights)
    climate = xr.Dataset(
        {
            "mean_speed": float(weights @ speed),
            "weibull_k": overall.k,
            "weibull_c": overall.c,
            "frequency": (("sector", "speed_bin"), frequency),
            "sector_frequency": ("sector", frequency.sum(axis=1)),
            "sector_mean_speed": ("sector", means),
            "sector_weibull_k": ("sector", [fit.k for fit in fits]),
            "sector_weibull_c": ("sector", [fit.c for fit in fits]),
            "monthly_mean_speed": ("month", group_means(speed, month_of_year(series.index), 12)),
        },
        coords={
            "sector": sectors.centres,
            "sector_width": ("sector", sectors.widths),
            "speed_bin": np.arange(frequency.shape[1]) + 0.5,
            "month": np.arange(1, 13, dtype=np.int32),
        },
        attrs={"Conventions": "CF-1.8", "title": "Long-term wind climate", "source": "Longwind"},
    )
    for name, attributes in _ATTRIBUTES.items():
        climate[name].attrs = attributes
    if height_m:
        climate.coords["height"] = ((), height_m, {"standard_name": "height", "units": "m", "positive": "up"})
    return climate
