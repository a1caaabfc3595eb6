"""The reader of the layouts in a windIO wind farm."""

from typing import Any

from longwind.energy.layouts.layers import MAX_FEATURES, Layer, Point, require_few
from longwind.errors import LongwindError
from longwind.geo.projection import crs_of_file
from longwind.schema.documents import load_yaml
from longwind.sources.files import SourceFile


def read_windio_farm(file: SourceFile) -> list[Layer]:
    """Return each layout as a layer. Those in a list are named by their number, from 1."""
    document = load_yaml(file.name, file.text)
    try:
        farm = document.get("wind_farm") or document
        layouts = farm["layouts"]
        if isinstance(layouts, list):
            layouts = {str(number): layout for number, layout in enumerate(layouts, 1)}
        elif "coordinates" in layouts:
            layouts = {"1": layouts}
        return [_layer(file.name, name, layout, farm) for name, layout in layouts.items()]
    except LongwindError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise LongwindError(
            f"{file.name} is not a complete windIO farm ({str(error)[:80]}). It needs layouts with equally long lists "
            "of x and y, in the file itself."
        ) from None


def _layer(where: str, name: str, layout: dict[str, Any], farm: dict[str, Any]) -> Layer:
    coordinates = layout["coordinates"]
    count = len(coordinates["x"])
    require_few(where, count, MAX_FEATURES, "turbines")
    labels = layout.get("turbine_identifiers") or [""] * count
    if layout.get("turbine_types"):
        # A type in another file is not followed, so only its number is known.
        known = farm.get("turbine_types") or {}
        types = [known.get(str(key)) or {"name": f"type {key}"} for key in layout["turbine_types"]]
    else:
        types = [farm.get("turbines") or {}] * count
    points = [
        Point(float(x), float(y), {"name": str(label)} | _described(turbine))
        for x, y, label, turbine in zip(coordinates["x"], coordinates["y"], labels, types, strict=True)
    ]
    return Layer(name, points, crs_of_file(where, str(coordinates["crs"])) if coordinates.get("crs") else None)


def _described(turbine: dict[str, Any]) -> dict[str, str]:
    keys = {"model": "name", "hub_height_m": "hub_height", "rotor_diameter_m": "rotor_diameter"}
    return {column: str(turbine[key]) for column, key in keys.items() if turbine.get(key)}
