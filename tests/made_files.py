"""Small workbooks, archives, GIS files and rasters, each written by a library other than the code that reads it."""

import io
import struct
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import rasterio
from pyogrio import raw


def workbook(edit=None, **sheets):
    """Return a workbook with these rows on each sheet. `edit` is given the last sheet, to merge or format cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    if edit:
        edit(sheet)
    book.save(data := io.BytesIO())
    return data.getvalue()


def archive(members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as zipped:
        for name, data in members.items():
            zipped.writestr(zipfile.ZipInfo(name), data, compression)
    return packed.getvalue()


def write_points(path, places, crs="EPSG:32632", layer=None, encoding=None, **attributes):
    """Write or add a layer of points with GDAL. The suffix chooses the format."""
    shapes = np.array([struct.pack("<BIdd", 1, 1, x, y) for x, y in places], dtype=object)
    columns = [
        np.array(values, dtype=object if isinstance(values[0], str) else float) for values in attributes.values()
    ]
    with warnings.catch_warnings(action="ignore"):
        raw.write(
            str(path), shapes, columns, list(attributes), crs=crs, layer=layer, geometry_type="Point", encoding=encoding
        )
    return path


def write_raster(path, values, left, top, step, crs="EPSG:32632", driver="GTiff", **options):
    """Write one band or several, with the first row in the north."""
    bands = np.array(values, ndmin=3)
    corner = rasterio.Affine(step, 0, left, 0, -step, top)
    shape = {"count": len(bands), "height": bands.shape[1], "width": bands.shape[2], "dtype": bands.dtype}
    with rasterio.open(path, "w", driver=driver, crs=crs, transform=corner, **shape, **options) as image:
        image.write(bands)
    return path


def files_of(write, name, *arguments, **keys):
    """Return the bytes of each file that `write` makes, by name."""
    with tempfile.TemporaryDirectory() as folder:
        write(Path(folder, name), *arguments, **keys)
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def placemark(name, longitude, latitude, more=""):
    point = f"<Point><coordinates>{longitude},{latitude},0</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{more}{point}</Placemark>"


def kml(*parts):
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'


def folder(name, *parts):
    return f"<Folder><name>{name}</name>{''.join(parts)}</Folder>"
