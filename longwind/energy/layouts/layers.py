"""The layers of points in a GIS file, and the choice of the one that holds the turbines."""

import re
from dataclasses import dataclass, replace

import numpy as np

from longwind.energy.settings import MAX_TURBINES
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.channels.names import normalise_name
from longwind.wording import count_of, joined

MAX_LAYERS, MAX_FEATURES, MAX_ATTRIBUTES = 200, 50 * MAX_TURBINES, 500
MAX_NAMES_SHOWN = 5
_OF_TURBINES = re.compile(r"turbin|(?<![a-z])(wtgs?|weas?|wts?)(?![a-z])|layout|[ée]olienne|aeroge|windm|windr")
_NOT_A_TURBINE = re.compile(
    r"(?<![a-z])((met ?|mess)?masts?|met ?towers?|lidars?|sodars?|substations?|umspannwerk|dwellings?|receptors?)"
    r"(?![a-z])"
)


@dataclass(frozen=True)
class Point:
    """A point in its layer's coordinates, with its attributes as text."""

    x: float
    y: float
    attributes: dict[str, str]


@dataclass(frozen=True)
class Layer:
    """A layer of a GIS file, a folder of a KML file, or one of a windIO farm's layouts.

    Attributes:
        name: Its name.
        points: Its points, in the file's order.
        crs: Their coordinate reference system, or None if the file does not state one.
        other_features: How many lines, areas and features without a position it has.
    """

    name: str
    points: list[Point]
    crs: str | None
    other_features: int = 0


def require_few(where: str, count: int, limit: int, things: str) -> None:
    """Refuse a GIS file with more layers, features or attributes than the limit."""
    if count > limit:
        raise LongwindError(f"{where} has {count:,} {things}, over the limit of {limit:,}. Export only the turbines.")


def turbine_layer(where: str, layers: list[Layer], wanted: str | None, notes: list[str]) -> Layer:
    """Return the wanted layer or else the only one that can be the turbines, without any masts or substations."""
    with_points = [layer for layer in layers if layer.points]
    if not with_points:
        raise LongwindError(
            f"{where} has no points, and lines or areas are not a layout. Export the turbines as points."
        )
    chosen = _named(where, with_points, wanted) if wanted else _likeliest(where, with_points)
    left_out = [layer.name for layer in with_points if layer.points[0] not in chosen.points]
    if left_out and not wanted:
        notes.append(f"the layer '{chosen.name}' was read, and not {_listed(left_out)}. Set layer to choose another.")
    if chosen.other_features:
        notes.append(f"it has {count_of(chosen.other_features, 'feature')} besides points, which do not count.")
    others = [point for point in chosen.points if _is_something_else(point)]
    if len(others) == len(chosen.points) and not wanted:
        raise LongwindError(f"{where} holds only masts or the like, and no turbines. Check the path, or set layer.")
    if 0 < len(others) < len(chosen.points):
        notes.append(f"what is not a turbine by its name was left out: {_listed(list(map(_label, others)))}.")
        chosen = replace(chosen, points=[point for point in chosen.points if not _is_something_else(point)])
    return chosen


def _listed(names: list[str]) -> str:
    shown = [f"'{name[:60]}'" for name in names[:MAX_NAMES_SHOWN]]
    return joined([*shown, f"{len(names) - len(shown)} more"] if len(names) > len(shown) else shown)


def _named(where: str, layers: list[Layer], wanted: str) -> Layer:
    found = [layer for layer in layers if normalise_name(layer.name) == normalise_name(wanted)]
    if not found:
        known = [layer.name for layer in layers]
        raise SettingNeeded(f"{where} has no layer of points named '{wanted}'. {suggestion(wanted, known)}")
    if len(found) > 1:
        raise SettingNeeded(f"{where} has {len(found)} layers named '{wanted}'. Give each its own name.")
    return found[0]


def _likeliest(where: str, layers: list[Layer]) -> Layer:
    """Return the one candidate that is left without copies, layers of other things, and lone labels."""
    distinct: dict[bytes, Layer] = {}
    for layer in layers:  # a KML file may show each turbine as a model and again as a marker
        distinct.setdefault(np.round(sorted((point.x, point.y) for point in layer.points), 5).tobytes(), layer)
    candidates = [layer for layer in distinct.values() if not _NOT_A_TURBINE.search(layer.name.lower())] or layers
    if len(candidates) > 2 and all(len(each.points) == 1 and each.crs == candidates[0].crs for each in candidates):
        return replace(candidates[0], points=[layer.points[0] for layer in candidates])  # a folder for each turbine
    several = [layer for layer in candidates if len(layer.points) > 1]
    for choice in (candidates, several, [layer for layer in several if _OF_TURBINES.search(layer.name.lower())]):
        if len(choice) == 1:
            return choice[0]
    raise SettingNeeded(
        f"{where} has points in the layers {_listed([layer.name for layer in candidates])}. Set layer to the one with "
        "the turbines."
    )


def _descriptions(point: Point) -> list[str]:
    return [text for key, text in point.attributes.items() if key.lower() in ("name", "label", "id", "type", "power")]


def _is_something_else(point: Point) -> bool:
    descriptions = [text.lower() for text in _descriptions(point)]
    return any(_NOT_A_TURBINE.search(text) and not _OF_TURBINES.search(text) for text in descriptions)


def _label(point: Point) -> str:
    return next(filter(None, _descriptions(point)), "")
