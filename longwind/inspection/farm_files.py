"""Descriptions of a power curve and of a layout."""

from dataclasses import replace
from typing import Any

import numpy as np

from longwind.energy.layouts.api import with_degrees_recognised
from longwind.energy.layouts.files import open_layout
from longwind.energy.layouts.layout import read_layout_file
from longwind.energy.layouts.positions import around_mast, on_globe
from longwind.energy.settings import LayoutFile, TurbineOptions
from longwind.energy.turbines.lookup import find_turbine
from longwind.energy.turbines.turbine_file import CurveChoice, read_curves
from longwind.geo import Position
from longwind.geo.projection import describe_crs
from longwind.inspection.description import Description, Request
from longwind.inspection.plots import curve_plot, layout_plot
from longwind.report.page import ReportTable
from longwind.schema.validation import validate_settings
from longwind.sources.files import read_single_file
from longwind.sources.limits import TURBINE
from longwind.wording import count_of


def _stated(value: float) -> float | None:
    return None if np.isnan(value) else float(value)


def describe_curve(request: Request, needs_header: bool = False) -> Description:
    """Describe the turbine in a file. With `needs_header`, a table of bare numbers does not count as one."""
    given = {"rotor_diameter_m": request.rotor_diameter_m, "rated_kw": request.rated_kw}
    validate_settings(TurbineOptions, given, "longwind inspect")
    file = replace(read_single_file(request.path, TURBINE), encoding=request.options.encoding)
    choice = CurveChoice(request.rotor_diameter_m, request.rated_kw, request.mode, sheet=request.options.sheet)
    found = read_curves(file, choice, needs_header)
    turbine = find_turbine(request.path, choice, lambda _: file)
    request.allow_only("a power curve", "sheet", "encoding", "rotor-diameter", "rated-kw", "mode")
    # A curve starts to rise at its last speed without power.
    cut_in_ms = float(turbine.speed_ms[max(int(np.argmax(turbine.power_kw > 0)) - 1, 0)])
    speeds = np.arange(np.ceil(cut_in_ms), np.floor(turbine.speed_ms[-1]) + 1)
    has_thrust = turbine.given_thrust is not None
    points = [
        {
            "speed_ms": float(speed),
            "power_kw": float(turbine.power(speed)),
            "thrust": float(np.interp(speed, turbine.speed_ms, turbine.thrust)) if has_thrust else None,
        }
        for speed in speeds
    ]
    notes = [finding.message for finding in turbine.findings]
    if np.isnan(turbine.diameter_m):
        notes.append("The file gives no rotor diameter, so a site file must set rotor_diameter_m.")
    if not has_thrust:
        notes.append("The file has no thrust coefficients, so wakes are computed with those of a generic turbine.")
    facts: dict[str, Any] = {
        "kind": "curve",
        "format": found.format,
        "name": turbine.name,
        "rated_kw": turbine.rated_kw,
        "rotor_diameter_m": _stated(turbine.diameter_m),
        "cut_in_ms": cut_in_ms,
        "cut_out_ms": float(turbine.speed_ms[-1]),
        "mode": turbine.mode,
        "modes": [variant.mode for variant in turbine.modes if variant.mode],
        "air_densities_kgm3": sorted({curve.density_kgm3 for curve in found.contents.curves if curve.density_kgm3}),
        "points": points,
        "notes": notes,
    }
    rotor = f" on a {turbine.diameter_m:g} m rotor" if facts["rotor_diameter_m"] else ""
    headline = (
        f"Format {found.format}: the power curve of {turbine.name}, {turbine.rated_kw:,.0f} kW{rotor}, running from "
        f"{cut_in_ms:.3g} to {facts['cut_out_ms']:.3g} m/s. At 1.225 kg/m3:"
    )
    table = ReportTable.of(points, speed_ms="Speed (m/s)|g", power_kw="Power (kW)|,.1f", thrust="Thrust|.3f")
    return Description(facts, headline, table, curve_plot(turbine))


def describe_layout(request: Request, needs_header: bool = False) -> Description:
    """Describe the turbines in a file. With `needs_header`, a table of bare numbers does not count as a layout."""
    options = request.options
    given = {"crs": request.crs, "sheet": options.sheet, "layer": request.layer, "encoding": options.encoding}
    spec = validate_settings(LayoutFile, given | {"path": request.path}, "longwind inspect")
    mast = request.position
    layout = with_degrees_recognised(read_layout_file(open_layout(spec.path), spec, mast, needs_header))
    request.allow_only("a layout", "at", "sheet", "encoding", "crs", "layer")
    found, notes = layout.coordinates, [f"{spec.path}: {note}" for note in layout.notes]
    x_m, y_m = found.east, found.north
    latitude = longitude = np.full(len(x_m), np.nan)
    if mast:
        x_m, y_m = around_mast(found, layout.sheet, spec, mast)
        latitude, longitude = mast.moved(x_m, y_m)
    elif found.crs:
        latitude, longitude = on_globe(found, layout.sheet)
        x_m, y_m = Position(latitude[0], longitude[0]).offsets_m(latitude, longitude)
    else:
        notes.append(
            "The file states no coordinate system. Give its EPSG code with --crs, unless x and y are metres from the "
            "mast."
        )
    turbines = [
        {
            "name": name,
            "latitude": _stated(latitude[row]),
            "longitude": _stated(longitude[row]),
            "x": float(found.east[row]),
            "y": float(found.north[row]),
            "hub_height_m": _stated(layout.hub_height_m[row]),
            "turbine": layout.turbines[row],
        }
        for row, name in enumerate(layout.labels)
    ]
    apart_m = np.hypot(x_m[:, None] - x_m, y_m[:, None] - y_m)[np.triu_indices(len(x_m), 1)]
    facts: dict[str, Any] = {
        "kind": "layout",
        "format": layout.format,
        "count": len(turbines),
        "crs": describe_crs(found.crs) if found.crs else None,
        "closest_m": float(apart_m.min()) if len(apart_m) else None,
        "turbines": turbines,
        "notes": notes,
    }
    headline = f"Format {layout.format}: a layout of {count_of(len(turbines), 'turbine')} in {describe_crs(found.crs)}."
    if len(apart_m):
        headline += f" The closest are {apart_m.min():,.0f} m apart."
    position = (
        {"latitude": "Latitude|.6f", "longitude": "Longitude|.6f"}
        if mast or found.crs
        else {"x": "x (m)|.1f", "y": "y (m)|.1f"}
    )
    table = ReportTable.of(turbines, name="Name", **position, hub_height_m="Hub height (m)|g", turbine="Type")
    origin = "the mast" if mast else layout.labels[0] if found.crs else None
    drawing = layout_plot(layout.labels, x_m, y_m, origin, has_mast=mast is not None)
    return Description(facts, headline, table, drawing)
