"""The reader of Google Earth's KML.

GDAL is not used for it: its KML driver drops the attributes, and its LIBKML driver opens the files that a document
links to.
"""

import html
import re
from collections.abc import Iterator
from xml.etree import ElementTree

from longwind.energy.layouts.columns import identify_columns
from longwind.energy.layouts.layers import MAX_FEATURES, Layer, Point, require_few
from longwind.errors import LongwindError
from longwind.geo.projection import DEGREES
from longwind.sources.files import SourceFile

MAX_DEPTH = 50  # of folders in folders
_DESCRIBED_ROLES = {"hub_height_m", "rotor_diameter_m", "turbine", "model"}


def read_kml(file: SourceFile) -> list[Layer]:
    """Return the placemarks of each folder as a layer."""
    root = _parse(file)
    require_few(file.name, len(root.findall(".//Placemark")), MAX_FEATURES, "placemarks")
    layers = []
    for folder, parents in _folders(root, ()):
        placemarks = [folder] if folder.tag == "Placemark" else folder.findall("Placemark")
        found = [list(_points(file.name, placemark)) for placemark in placemarks]
        layers.append(
            Layer(_name(folder), [point for points in found for point in points], DEGREES, found.count([]), parents)
        )
    if root.find(".//NetworkLink") is not None and not any(layer.points for layer in layers):
        raise LongwindError(
            f"{file.name} only links to another file, and Longwind does not follow links. Save the places themselves."
        )
    return layers


def _parse(file: SourceFile) -> ElementTree.Element:
    """Return the document with its tags freed of their namespaces, which many programs forget to declare."""
    declared = re.match(
        r"""\s*<\?xml[^>]*encoding=["'](windows-125\d|iso-8859-\d|gbk|gb2312|shift_jis)["']""", file.head
    )
    text = SourceFile(file.name, file.data, declared[1] if declared else file.encoding).text
    if re.search("<!(entity|doctype)", text, re.I):
        raise LongwindError(f"{file.name} declares a document type, which KML never needs. Export it again.")
    text = re.sub(
        r"""\s(xmlns(:\w+)?|xsi:\w+)\s*=\s*("[^"]*"|'[^']*')""", "", re.sub(r"<\?xml[^>]*>", "", text, count=1)
    )
    try:
        return ElementTree.fromstring(re.sub(r"<(/?)\w+:", r"<\1", text))
    except ElementTree.ParseError as error:
        raise LongwindError(f"{file.name}, line {error.position[0]}: this is not valid KML. Export it again.") from None


def _name(folder: ElementTree.Element) -> str:
    return " ".join((folder.findtext("name") or "").split()) or folder.tag


def _folders(
    element: ElementTree.Element, parents: tuple[str, ...], depth: int = 0
) -> Iterator[tuple[ElementTree.Element, tuple[str, ...]]]:
    """Yield the element and the folders in it, each with the names of the folders around it."""
    yield element, parents
    around = (*parents, _name(element)) if element.tag == "Folder" else parents
    for child in element if depth < MAX_DEPTH else ():
        if child.tag in ("Document", "Folder"):
            yield from _folders(child, around, depth + 1)


def _described(description: str) -> dict[str, str]:
    """Return what a description says of the turbine: in an HTML table, as ArcGIS writes it, or as 'name: value'."""
    text = re.sub(r"</t[dh]>\s*<t[dh]\b[^<>]*>", ":", description, flags=re.I)
    text = re.sub(r"</?(br|p|div|tr|li)\b[^<>]*>", "\n", text, flags=re.I)
    lines = html.unescape(re.sub(r"<[^<>]*>", "", text)).splitlines()
    pairs = (re.fullmatch(r"([^:=]{1,60})[:=][\s:]*(.*)", line.strip()) for line in lines)
    return {
        pair[1].strip(): pair[2].replace("<Null>", "")
        for pair in pairs
        if pair and _DESCRIBED_ROLES & set(identify_columns([pair[1]]))
    }


def _points(where: str, placemark: ElementTree.Element) -> Iterator[Point]:
    """Yield a placemark's markers or, if it has none, the places of its 3D models."""
    name = placemark.findtext("name") or ""
    attributes = {"name": name} if name.strip() else {}
    attributes |= _described(placemark.findtext("description") or "")
    attributes |= {data.get("name", ""): data.findtext("value") or "" for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text or "" for data in placemark.iter("SimpleData")}
    places = [(point.findtext("coordinates") or "").split(",")[:2] for point in placemark.iter("Point")]
    places = places or [
        [location.findtext(axis) or "" for axis in ("longitude", "latitude")] for location in placemark.iter("Location")
    ]
    for place in places:
        try:
            longitude, latitude = map(float, place)
        except ValueError:
            raise LongwindError(
                f"{where}: the placemark '{name[:60]}' has no valid longitude and latitude. Place it again."
            ) from None
        yield Point(longitude, latitude, attributes, is_hidden=placemark.findtext("visibility") == "0")
