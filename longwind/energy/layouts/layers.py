"""The layers of points in a GIS file, and the choice of the one that holds the turbines."""

import re
from dataclasses import dataclass, replace

import numpy as np

from longwind.energy.settings import MAX_TURBINES
from longwind.errors import LongwindError, SettingNeeded, suggestion
from longwind.sources.channels.names import normalise_name
from longwind.wording import count_of, joined_first

MAX_LAYERS, MAX_FEATURES, MAX_ATTRIBUTES = 200, 50 * MAX_TURBINES, 500
MAX_NAMES_SHOWN = 5
_OF_TURBINES = re.compile(r"turbin|(?<![a-z])(wtgs?|weas?|wts?)(?![a-z])|layout|[ée]olienne|aeroge|windm|windr")
_ONE_OF_SEVERAL = re.compile(r"propos|plan|new|old|exist|neighb|phase|exten|option|variant|bestand|operat|consent")
TURBINE_LABEL = re.compile(r"(?<![a-z])(t|wt|wtg|wea|turbine)[ _#-]*\d", re.I)
_NOT_A_TURBINE = re.compile(
    r"(?<![a-z])((met ?|mess)?masts?|met ?towers?|lidars?|sodars?|substations?|umspannwerk|dwellings?|receptors?"
    r"|houses?|viewpoints?|borrow pits?|compounds?|entrances?|site cent(re|er))(?![a-z])"
)


@dataclass(frozen=True)
class Point:
    """A point in its layer's coordinates, with its attributes as text."""

    x: float
    y: float
    attributes: dict[str, str]
    is_hidden: bool = False


@dataclass(frozen=True)
class Layer:
    """A layer of a GIS file, a folder of a KML file, or one of a windIO farm's layouts.

    Attributes:
        name: Its name.
        points: Its points, in the file's order.
        crs: Their coordinate reference system, or None if the file does not state one.
        other_features: How many lines, areas and features without a position it has.
        parents: The names of the folders that it lies in.
    """

    name: str
    points: list[Point]
    crs: str | None
    other_features: int = 0
    parents: tuple[str, ...] = ()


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
        notes.append(
            f"the layer '{chosen.name}' was read, and not {quoted_names(left_out)}. Set layer to choose another."
        )
    if chosen.other_features:
        notes.append(f"it has {count_of(chosen.other_features, 'feature')} besides points, which do not count.")
    others = [point for point in chosen.points if _is_something_else(point)]
    if len(others) == len(chosen.points) and not wanted:
        raise LongwindError(f"{where} holds only masts or the like, and no turbines. Check the path, or set layer.")
    if 0 < len(others) < len(chosen.points):
        notes.append(f"what is not a turbine by its name was left out: {quoted_names(list(map(_label, others)))}.")
        chosen = replace(chosen, points=[point for point in chosen.points if not _is_something_else(point)])
    if 0 < len(hidden := [point for point in chosen.points if point.is_hidden]) < len(chosen.points):
        notes.append(f"hidden points count like the others: {quoted_names(list(map(_label, hidden)))}.")
    return chosen


def quoted_names(names: list[str]) -> str:
    """Return the first few names as a list in a sentence."""
    return joined_first([f"'{name[:60]}'" for name in names], MAX_NAMES_SHOWN)


def _named(where: str, layers: list[Layer], wanted: str) -> Layer:
    found = [layer for layer in layers if normalise_name(layer.name) == normalise_name(wanted)]
    inside = [layer for layer in layers if normalise_name(wanted) in map(normalise_name, layer.parents)]
    if inside and len(found) < 2:
        return replace([*found, *inside][0], points=[point for layer in (*found, *inside) for point in layer.points])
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
    candidates = [layer for layer in distinct.values() if not names_something_else(layer.name)] or layers
    if len(candidates) > 2 and all(len(each.points) == 1 and each.crs == candidates[0].crs for each in candidates):
        return replace(candidates[0], points=[layer.points[0] for layer in candidates])  # a folder for each turbine
    several = [layer for layer in candidates if len(layer.points) > 1]
    paths = [" ".join([*layer.parents, layer.name]).lower() for layer in several]
    named = [layer for layer, path in zip(several, paths, strict=True) if _OF_TURBINES.search(path)]
    # Beside 'Proposed', a layer named 'Existing turbines' is no better a guess.
    are_rivals = any(_ONE_OF_SEVERAL.search(layer.name.lower()) for layer in candidates)
    for choice in (candidates, several, [] if are_rivals else named):
        if len(choice) == 1:
            return choice[0]
    raise SettingNeeded(
        f"{where} has points in the layers {quoted_names([layer.name for layer in candidates])}. Set layer to the one "
        "with the turbines."
    )


def _descriptions(point: Point) -> list[str]:
    return [text for key, text in point.attributes.items() if key.lower() in ("name", "label", "id", "type", "power")]


def names_something_else(name: str) -> bool:
    """Return whether a name is that of a mast, a house or the like, and not of a turbine that is named after one."""
    return bool(
        _NOT_A_TURBINE.search(name.lower()) and not _OF_TURBINES.search(name.lower()) and not TURBINE_LABEL.search(name)
    )


def _is_something_else(point: Point) -> bool:
    return any(map(names_something_else, _descriptions(point)))


def _label(point: Point) -> str:
    return next(filter(None, _descriptions(point)), "")
