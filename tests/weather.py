"""Synthetic wind whose truth is known, and small sites made of it."""

from functools import cache

import numpy as np
import pandas as pd
import yaml
from scipy.signal import lfilter


def _weather(rng, hours, memory=0.96):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.standard_normal((2, hours)))


@cache
def _region(years, count, noise, seed):
    rng = np.random.default_rng(seed)
    index = pd.date_range("2010", f"{2010 + years}", freq="h", tz="UTC", inclusive="left", name="time")
    season = 1 + 0.15 * np.cos(2 * np.pi * index.day_of_year.to_numpy() / 365)
    windiness = (1 + 0.05 * rng.standard_normal(years))[index.year - 2010]
    common = _weather(rng, len(index)) + np.array([[-0.6], [-0.3]])

    def station(scale, veer):
        east, north = common + noise * _weather(rng, len(index), 0.8)
        speed = scale * season * windiness * np.hypot(east, north)
        return pd.DataFrame({"speed": speed, "direction": (np.degrees(np.arctan2(east, north)) + veer) % 360}, index)

    return station(5.2, 10), {name: station(3.5 + 0.3 * n, 0) for n, name in enumerate("abcdef"[:count])}


def region(years=4, count=1, noise=0.25, seed=0):
    """A site's whole record, and references named a, b, ... that share its weather."""
    site, references = _region(years, count, noise, seed)
    return site.copy(), {name: each.copy() for name, each in references.items()}


def write_csv(path, wind, height=80):
    names = {"speed": f"speed_{height}m", "direction": f"direction_{height}m"}
    wind.rename(columns=names).tz_convert(None).rename_axis("time (UTC)").round(2).to_csv(path)


def write_site(folder, count=2, **settings):
    """A year's campaign, three-year references and two turbines. Returns the site file."""
    folder.mkdir(parents=True, exist_ok=True)
    site, references = region(3, count)
    write_csv(folder / "mast.csv", site.loc["2012"])
    for name, wind in references.items():
        write_csv(folder / f"{name}.csv", wind, 50)
    path = folder / "site.yaml"
    plain = {
        "name": folder.name,
        "target": {"path": "mast.csv", "latitude": 53.3, "longitude": -6.2, "elevation_m": 50},
        "references": [{"name": name, "path": f"{name}.csv"} for name in references],
        "method": "variance_ratio",
        "sectors": 4,
        "farm": {"turbine": "ge-2.5xl", "hub_height_m": 80, "layout": {"rows": 2, "columns": 1}},
    }
    path.write_text(yaml.safe_dump(plain, sort_keys=False))
    return edit_site(path, **settings)


def edit_site(path, **settings):
    """Dicts are merged into what the file has."""
    site = yaml.safe_load(path.read_text())
    for key, value in settings.items():
        site[key] = site.get(key, {}) | value if isinstance(value, dict) else value
    path.write_text(yaml.safe_dump(site, sort_keys=False))
    return path
