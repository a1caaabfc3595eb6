"""The turbines with their wind and yield as GeoJSON and KML, for a GIS and for Google Earth."""

import html
import json
from dataclasses import asdict, dataclass
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from longwind.assessment.summary import Summary
from longwind.geo import Position, signed_longitude

KML_NAMESPACE = "http://www.opengis.net/kml/2.2"
DEGREE_DECIMALS = 7  # about a centimetre
_BALLOON = {
    "turbine": "Type: {}",
    "hub_height_m": "Hub height: {:g} m",
    "mean_speed_ms": "Long-term wind: {:.2f} m/s",
    "gross_mwh": "Gross energy: {:,.0f} MWh a year",
    "wake_loss_pct": "Wake loss: {:.1f}%",
    "net_mwh": "Net energy: {:,.0f} MWh a year",
}


@dataclass(frozen=True)
class MappedTurbine:
    """A turbine's place in degrees on WGS 84, and its figures by their names in `summary.json`."""

    longitude: float
    latitude: float
    figures: dict[str, str | float | None]


def mapped_turbines(summary: Summary, mast: Position) -> list[MappedTurbine]:
    """Return the farm's own turbines. A site without a farm has none."""
    turbines = []
    for number, each in enumerate(summary.energy.turbines if summary.energy else ()):
        latitude, longitude = mast.moved(np.array(each.x_m), np.array(each.y_m))
        figures = {key: value for key, value in asdict(each).items() if key not in ("x_m", "y_m")}
        if summary.flow and summary.flow.turbines:
            wind = summary.flow.turbines[number]
            figures |= {"elevation_m": wind.elevation_m, "speed_up": wind.speed_up}
        east, north = (round(float(degrees), DEGREE_DECIMALS) for degrees in (signed_longitude(longitude), latitude))
        turbines.append(MappedTurbine(east, north, {key: _rounded(value) for key, value in figures.items()}))
    return turbines


def _rounded(value: str | float | None) -> str | float | None:
    if value is None or isinstance(value, str):
        return value
    return round(float(value), 4) if np.isfinite(value) else None


def geojson(turbines: list[MappedTurbine], site: str) -> bytes:
    """Return the turbines as a collection of points (RFC 7946)."""
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [each.longitude, each.latitude]},
            "properties": each.figures,
        }
        for each in turbines
    ]
    return json.dumps({"type": "FeatureCollection", "name": site, "features": features}, indent=1).encode()


def kml(turbines: list[MappedTurbine], site: str) -> bytes:
    """Return the turbines as placemarks, each with its figures as typed data and in a balloon."""
    root = Element("kml", xmlns=KML_NAMESPACE)
    document = SubElement(root, "Document")
    _add_text(document, "name", site)
    # Google Earth would show the name and the data as HTML, so the balloon has only the escaped description.
    _add_text(SubElement(SubElement(document, "Style", id="turbine"), "BalloonStyle"), "text", "$[description]")
    schema = SubElement(document, "Schema", name="turbines", id="turbines")
    for key, value in turbines[0].figures.items():
        if key != "name":
            SubElement(schema, "SimpleField", name=key, type="string" if isinstance(value, str) else "double")
    for each in turbines:
        placemark, name = SubElement(document, "Placemark"), str(each.figures["name"])
        lines = [
            template.format(each.figures[key]) for key, template in _BALLOON.items() if each.figures[key] is not None
        ]
        _add_text(placemark, "name", name)
        _add_text(placemark, "description", "<br>".join([f"<b>{html.escape(name)}</b>", *map(html.escape, lines)]))
        _add_text(placemark, "styleUrl", "#turbine")
        data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl="#turbines")
        for key, value in each.figures.items():
            if key != "name" and value is not None:
                _add_text(data, "SimpleData", str(value)).set("name", key)
        _add_text(SubElement(placemark, "Point"), "coordinates", f"{each.longitude:.7f},{each.latitude:.7f}")
    indent(root)
    return tostring(root, "utf-8", xml_declaration=True)


def _add_text(parent: Element, tag: str, text: str) -> Element:
    element = SubElement(parent, tag)
    element.text = "".join(character if character.isprintable() else " " for character in text)  # XML forbids others
    return element
