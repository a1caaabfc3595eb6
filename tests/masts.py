"""A synthetic mast with twin cups, vanes and weather, beside references that share its wind."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import longwind
from tests.weather import region

CUPS = [f"Spd{height}m{boom}" for height in (80, 60, 40) for boom in "NS"]
VANES = ["Dir78m", "Dir58m"]
YEARS = 12


@cache
def _made():
    site, references = region(YEARS, 2, noise=0.2)
    rng, index = np.random.default_rng(1), site.index

    def slow(sigma):
        return sigma * lfilter([0.2], [1, -0.98], rng.standard_normal(len(index)))

    celsius = (
        8 - 8 * np.cos(2 * np.pi * index.day_of_year / 365) - 3 * np.cos(2 * np.pi * (index.hour - 2) / 24) + slow(3)
    )
    hpa = 1001 + slow(8)
    exponent = 0.18 + slow(0.03)
    columns = {cup: site["speed"] * (int(cup[3:5]) / 80) ** exponent * rng.normal(1, 0.004, len(index)) for cup in CUPS}
    columns |= {vane: (site["direction"] + rng.normal(0, 2, len(index))) % 360 for vane in VANES}
    columns |= {"T2m": celsius - 1 + rng.normal(0, 0.7, len(index)), "P2m": hpa - 12}
    nodes = {
        name: (wind * [1.3, 1]).set_axis(["speed_50m", "direction_50m"], axis=1).assign(T2m=celsius, P2m=hpa)
        for name, wind in references.items()
    }
    return pd.DataFrame(columns, index).loc[str(2009 + YEARS)].round(2), nodes


def mast():
    return _made()[0].copy()


def nodes():
    return {name: each.copy() for name, each in _made()[1].items()}


def changed(frame, columns, change, start=None, end=None):
    frame = frame.copy()
    frame.loc[start:end, columns] = change(frame.loc[start:end, columns])
    return frame


def scaled(frame, columns, factor, start=None, end=None):
    return changed(frame, columns, lambda values: values * factor, start, end)


def assessed(data=None, references=None, target=(), farm=(), **settings):
    """The summary of one turbine, by a quick method."""
    site = {
        "target": {"data": mast() if data is None else data, "latitude": 53, "longitude": 0, **dict(target)},
        "references": references or {"a": nodes()["a"]},
        "farm": {"turbine": "ge-2.5xl", "hub_height_m": 80, **dict(farm)},
        "method": "variance_ratio",
    }
    summary = longwind.assess(site | settings).summary
    assert not [finding.message for finding in summary.findings if finding.code == "check-failed"]
    return summary


def finding_of(summary, code):
    matches = [finding for finding in summary.findings if finding.code == code]
    assert matches, [finding.message for finding in summary.findings]
    return matches[0]


def days_apart(date, other):
    return abs((pd.Timestamp(date) - pd.Timestamp(other)).days)
