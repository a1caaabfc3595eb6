"""Turbines by name: published curves, and a few that are derived from published ratings."""

import csv
import re
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from longwind.energy.turbines.generic import cubic_turbine, generic_turbine
from longwind.energy.turbines.turbine import BETZ_LIMIT, LOWEST_CUT_OUT_MS, Turbine
from longwind.errors import LongwindError, suggestion

GENERIC = "generic"
LIBRARY = "Open Energy Platform's wind turbine library (ODbL 1.0), through windpowerlib (MIT)"
# Diameter in m, rating in kW, and cut-in, rated and cut-out speeds: Zhang et al. (2014), Table 1, and
# Mifsud et al. (2019), Table 3.
_RATINGS = {
    "ge-1.5xle": ("GE 1.5XLE", 82.5, 1500, 3.5, 11.5, 20),
    "ge-2.5xl": ("GE 2.5XL", 100, 2500, 3, 12.5, 25),
    "repower-5m": ("REpower 5M", 126, 5000, 3.5, 14, 30),
}
_PUBLISHED_AS = {"ge-2.5xl": "ge100-2500"}
_FROM_RATINGS = "ratings in Zhang et al. (2014) and Mifsud et al. (2019)"
CUBIC = {
    f"{key}-cubic": replace(cubic_turbine(*ratings), source=f"Cubic in speed, from {_FROM_RATINGS}")
    for key, ratings in _RATINGS.items()
}


@dataclass(frozen=True)
class CatalogueEntry:
    name: str
    model: str
    rated_kw: float
    rotor_diameter_m: float
    curve: str
    source: str  # with its licence


def listing(word: str = "") -> list[CatalogueEntry]:
    known = {key: _realistic(key) for key in _RATINGS} | published() | CUBIC
    entries = [
        CatalogueEntry(key, each.name, each.rated_kw, each.diameter_m, each.origin, each.source)
        for key, each in known.items()
        if _letters(word) in _letters(f"{key} {each.name}")
    ]
    if not entries:
        raise LongwindError(f"No turbine's name holds '{word}'. {suggestion(word.lower(), names())}")
    return entries


def names() -> list[str]:
    return [*_RATINGS, *published(), *CUBIC]


def built_in(name: str) -> Turbine | None:
    """In any letter case, with any punctuation, and with or without the maker's name."""
    wanted = _letters(name)
    for key in (*_RATINGS, *CUBIC):
        if _letters(key) == wanted:
            return CUBIC.get(key) or _realistic(key)
    spellings = ((turbine, (key, turbine.name)) for key, turbine in published().items())
    return next((turbine for turbine, known in spellings if wanted in map(_letters, known)), None)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _realistic(key: str) -> Turbine:
    name, diameter_m, rated_kw, _, _, cut_out_ms = _RATINGS[key]
    if key in _PUBLISHED_AS:
        return replace(published()[_PUBLISHED_AS[key]], name=name)
    return replace(
        generic_turbine(rated_kw, diameter_m, cut_out_ms), name=name, source=f"Generic, from {_FROM_RATINGS}"
    )


@cache
def published() -> dict[str, Turbine]:
    """Without the few that beat Betz's limit or stop short of any cut-out, which are slips in the library."""
    facts = {row["turbine_type"]: row for row in _library("turbine_data.csv")}
    found = {}
    for row in _library("power_curves.csv"):
        model = row.pop("turbine_type")
        speed, watts = np.array([(float(speed), float(watts)) for speed, watts in row.items() if watts]).T
        running = np.flatnonzero(watts > 0)
        rows = slice(max(running[0] - 1, 0), running[-1] + 1)
        maker, diameter_m = re.split(r"[ /]", facts[model]["manufacturer"])[0], float(facts[model]["rotor_diameter"])
        name = model if model.startswith(maker) else f"{maker} {model}"
        turbine = Turbine(name, diameter_m, speed[rows], watts[rows] / 1000, origin="catalogue", source=LIBRARY)
        if turbine.peak_power_coefficient < BETZ_LIMIT and turbine.speed_ms[-1] >= LOWEST_CUT_OUT_MS:
            found[model.lower().replace("-", "").replace("/", "-")] = turbine
    return found


def _library(file: str) -> list[dict[str, str]]:
    """Read in place: the package itself is slow to import, and can fetch from the network."""
    path = distribution("windpowerlib").locate_file(f"windpowerlib/oedb/{file}")
    return list(csv.DictReader(Path(str(path)).read_text(encoding="utf-8").splitlines()))
