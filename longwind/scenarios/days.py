"""Cut an hourly series into complete days of local time."""

import numpy as np
import pandas as pd

from longwind.time.zones import parse_zone, solar_zone

SEASONS = ("DJF", "MAM", "JJA", "SON")  # named by their months, which holds in both hemispheres


def local_zone(stated: str | None, longitude: float) -> str:
    """Return the stated time zone unless it is UTC or None, and otherwise the whole hour nearest to solar time."""
    if stated and parse_zone(stated).utcoffset(None) != pd.Timedelta(0):
        return stated
    return solar_zone(longitude)


def complete_days(hourly: pd.Series, zone: str) -> pd.DataFrame:
    """Return a table with a row for each local date and a column for each hour of the local clock.

    A day with a gap, or with 23 or 25 hours, is left out, so that no profile is shifted.
    """
    local = hourly.index.tz_convert(parse_zone(zone)).tz_localize(None).to_numpy().astype("datetime64[h]")
    day, hour = np.divmod(local.astype(np.int64), 24)
    cell, size = (day - day.min()) * 24 + hour, (np.ptp(day) + 1) * 24
    values = np.full(size, np.nan)
    values[cell] = hourly.to_numpy()
    values[np.bincount(cell, minlength=size) != 1] = np.nan
    dates = pd.DatetimeIndex((day.min() + np.arange(size // 24)).astype("datetime64[D]"), name="date")
    return pd.DataFrame(values.reshape(-1, 24), index=dates).dropna()


def season_of(dates: pd.DatetimeIndex) -> pd.Index:
    """Return the name of each date's season, from `SEASONS`."""
    return pd.Index(SEASONS)[dates.month % 12 // 3]
