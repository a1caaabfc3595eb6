"""The catalogue of built-in turbines: published power curves, and a few derived from published ratings."""

import csv
import re
from dataclasses import dataclass, replace
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from longwind.energy.turbines.generic import cubic_turbine, generic_turbine
from longwind.energy.turbines.generic_curves import BETZ_LIMIT
from longwind.energy.turbines.turbine import LOWEST_CUT_OUT_MS, Turbine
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
    """One row of the list that `longwind turbines` prints.

    Attributes:
        name: The name to give in a site file or to `read_turbine`.
        model: The manufacturer's name for the turbine.
        rated_kw: The highest power of its curve, in kW.
        rotor_diameter_m: Its rotor diameter in m.
        curve: The kind of curve, as in `Turbine.origin`.
        source: Where the curve came from, with its licence.
    """

    name: str
    model: str
    rated_kw: float
    rotor_diameter_m: float
    curve: str
    source: str


def list_turbines(word: str = "") -> list[CatalogueEntry]:
    """Return the built-in turbines whose names contain `word`, and refuse a word that matches none."""
    known = {key: _turbine_for_ratings(key) for key in _RATINGS} | published_turbines() | CUBIC
    entries = [
        CatalogueEntry(
            name=key,
            model=turbine.name,
            rated_kw=turbine.rated_kw,
            rotor_diameter_m=turbine.diameter_m,
            curve=turbine.origin,
            source=turbine.source,
        )
        for key, turbine in known.items()
        if _name_key(word) in _name_key(f"{key} {turbine.name}")
    ]
    if not entries:
        raise LongwindError(f"No turbine's name contains '{word}'. {suggestion(word.lower(), turbine_names())}")
    return entries


def turbine_names() -> list[str]:
    """Return the name of every built-in turbine, as a site file gives it."""
    return [*_RATINGS, *published_turbines(), *CUBIC]


def find_built_in(name: str) -> Turbine | None:
    """Return the built-in turbine of this name, or None.

    Letter case and punctuation are ignored, and a published curve may be named with or without its manufacturer.
    """
    wanted = _name_key(name)
    for key in (*_RATINGS, *CUBIC):
        if _name_key(key) == wanted:
            return CUBIC.get(key) or _turbine_for_ratings(key)
    for key, turbine in published_turbines().items():
        if wanted in (_name_key(key), _name_key(turbine.name)):
            return turbine
    return None


def _name_key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@cache
def _turbine_for_ratings(key: str) -> Turbine:
    """Return the published curve of a turbine in `_RATINGS`, or a generic curve where none is published."""
    name, diameter_m, rated_kw, _, _, cut_out_ms = _RATINGS[key]
    if key in _PUBLISHED_AS:
        return replace(published_turbines()[_PUBLISHED_AS[key]], name=name)
    return replace(
        generic_turbine(rated_kw, diameter_m, cut_out_ms), name=name, source=f"Generic, from {_FROM_RATINGS}"
    )


@cache
def published_turbines() -> dict[str, Turbine]:
    """Return the library's power curves by name.

    A few are left out as errors in the library: they exceed the Betz limit, or end before any usual cut-out speed.
    """
    details = {row["turbine_type"]: row for row in _read_library_table("turbine_data.csv")}
    found = {}
    for row in _read_library_table("power_curves.csv"):
        model = row.pop("turbine_type")
        speed, watts = np.array([(float(speed), float(watts)) for speed, watts in row.items() if watts]).T
        running = np.flatnonzero(watts > 0)
        rows = slice(max(running[0] - 1, 0), running[-1] + 1)
        maker, diameter_m = (
            re.split(r"[ /]", details[model]["manufacturer"])[0],
            float(details[model]["rotor_diameter"]),
        )
        name = model if model.startswith(maker) else f"{maker} {model}"
        turbine = Turbine(name, diameter_m, speed[rows], watts[rows] / 1000, origin="catalogue", source=LIBRARY)
        if turbine.peak_power_coefficient < BETZ_LIMIT and turbine.speed_ms[-1] >= LOWEST_CUT_OUT_MS:
            found[model.lower().replace("-", "").replace("/", "-")] = turbine
    return found


def _read_library_table(file: str) -> list[dict[str, str]]:
    """Read one of windpowerlib's tables without importing it, since it is slow to import and can use the network."""
    path = distribution("windpowerlib").locate_file(f"windpowerlib/oedb/{file}")
    return list(csv.DictReader(Path(str(path)).read_text(encoding="utf-8").splitlines()))
