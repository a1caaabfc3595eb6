"""What each column of a layout holds, going by its name in a spreadsheet, a GIS or a national register."""

import re
import unicodedata
from typing import Literal

from longwind.units import FOOT_M

Role = Literal[
    "x",
    "y",
    "latitude",
    "longitude",
    "latitude_minutes",
    "longitude_minutes",
    "latitude_seconds",
    "longitude_seconds",
    "name",
    "turbine",
    "model",
    "hub_height_m",
    "rotor_diameter_m",
    "speed_up",
    "displacement_m",
    "elevation_m",
    "crs",
]
Columns = dict[Role, int]

_METRES_PER_UNIT = {"km": 1000.0} | dict.fromkeys(("ft", "feet", "foot", "ftus", "usft"), FOOT_M)
_METRE = re.compile(r"m|met(re|er)s?")
_DOTTED = re.compile(r"\b(?:[a-z]\.){2,}[a-z]\b")
_FILLER = re.compile(
    r"m|met(re|er)s?|km|ft|feet|foot|ftus|usft|us|survey|intl|[ck]o?ord\w*|pos(ition)?|loc(ation)?|utm\w*|\d+[nsu]?"
    r"|deg\w*|grad|dd|dms|ddm|dec(imal)?|m?agl|in|zone|epsg|(wgs|etrs|euref|nad|sweref|osgb|rgf|gda|mga)\w*|bng|itm|tm"
)
_TURBINE = r"((wind )?turbine |wtg? |wea |t )?"
_PATTERNS: dict[Role, str] = {
    "x": rf"{_TURBINE}(point )?(x|e|east(ings?)?|x (east(ing)?|ost)|east(ing)? x|rechtswert|ost(wert)?|este|x aero\w+)",
    "y": rf"{_TURBINE}(point )?(y|n|north(ings?)?|y (north(ing)?|nord)|north(ing)? y|hochwert|nord(wert)?"
    r"|norte|y aero\w+)",
    "latitude": rf"{_TURBINE}(y ?)?(lat(itude?|itudine)?|breite(ngrad)?)( y| n| s| north| south| n s)?",
    "longitude": rf"{_TURBINE}(x ?)?(lon(g(itude?|itudine)?)?|lng|lae?nge(ngrad)?)( x| e| w| east| west| e w)?",
    "latitude_minutes": r"lat(itude)?( [ns])? min(utes?)?",
    "longitude_minutes": r"lon(g(itude)?)?( [ew])? min(utes?)?",
    "latitude_seconds": r"lat(itude)?( [ns])? sec(onds?)?",
    "longitude_seconds": r"lon(g(itude)?)?( [ew])? sec(onds?)?",
    "name": rf"{_TURBINE}(name|id|label|no|nr|number|tag)|wtg?",
    "turbine": r"turbine|((wind )?turbine |wtg? )?(type|model)",
    "model": r"t model|modell?[eo]?|(anlagen|wea ?)?typ|typ(enbezeichnung|ebetegnelse)|turbine ?model|wt type",
    "hub_height_m": rf"{_TURBINE}(hub( ?(height|hgt|ht|h))?( above ground( level)?)?|hub ?heig\w*|height hub|hh)"
    r"|nabenhoe?he( der windenergieanlage)?|nh|navh(o|oe)j?de?|ashoogte|napakorkeus|alt torre"
    r"|hauteur (du |de )?(moyeu|mat nacelle|nacelle)|altura (de |del |do )?(buje|cubo)",
    "rotor_diameter_m": r"(rotor ?)?diam(eter)?|t rd|rotordurchmesser( der windenergieanlage)?|diam(etre)? (du )?rotor",
    "speed_up": r"speed ?up",
    "displacement_m": r"(zero plane )?displacement( ?height)?",
    "elevation_m": r"(ground |terrain |base )?elev(ation)?( a?m?sl)?|ground level",
    "crs": r"crs|srid|srs",
}
# Labels that a register or a GIS assigns, which serve where no column is plainly the turbine's name.
_REGISTER_LABEL = re.compile(
    r"turbine identifier|case id|ref|(einheit ?)?mastr ?(nummer|nr)( der einheit)?|(anzeige )?name der einheit"
    r"|name ?stromerzeugungseinheit|mollenummer( gsrn)?|gsrn|verk id|den aeg|id aero\w+|wea|anlage|bezeichnung|nom"
    r"|nombre|naam|navn|namn|object ?id|fid"
)


def _words(name: str) -> list[str]:
    """Return a name's words in lower case and without accents. An abbreviation such as a.g.l. is one word."""
    undotted = _DOTTED.sub(lambda letters: letters[0].replace(".", ""), name.casefold())
    decomposed = unicodedata.normalize("NFKD", undotted.replace("ø", "o"))
    return re.findall(r"[^\W_]+", "".join(letter for letter in decomposed if not unicodedata.combining(letter)))


def _plain(name: str) -> str:
    plain = " ".join(word for word in _words(name) if not _FILLER.fullmatch(word))
    plain = re.sub(r"^(?:utm|pos|point)?([xyen])(?:[ck]o?ord\w*|pos|utm)?$", r"\1", plain)
    return "crs" if _words(name) == ["epsg"] else re.sub(r"^turbine(?=id|name|type)", "turbine ", plain)


def candidate_columns(header: list[str]) -> dict[Role, list[int]]:
    """Return the indices of the columns whose names fit each role, with the likeliest first."""
    plain = list(map(_plain, header))
    found = {
        role: [n for n, name in enumerate(plain) if re.fullmatch(names, name)] for role, names in _PATTERNS.items()
    }
    for axis in found["x"], found["y"]:  # a column named only N may be a count, so a fuller name is preferred
        axis.sort(key=lambda n: plain[n] in ("e", "n"))
    found["model"] = [] if found["turbine"] else found["model"]
    if len(found["turbine"]) > 1 and not found["name"]:  # beside a column 'type', 'turbine' holds the labels
        found["name"] = [n for n in found["turbine"] if plain[n] == "turbine"]
        found["turbine"] = [n for n in found["turbine"] if n not in found["name"]]
    if found["name"] or not any(plain[n] == "turbine" for n in found["turbine"]):
        labels = [n for n, name in enumerate(plain) if _REGISTER_LABEL.fullmatch(name)]
        found["name"] += sorted(labels, key=lambda n: plain[n] in ("objectid", "object id", "fid"))
    return found


def identify_columns(header: list[str]) -> Columns:
    """Return the index of the column for each role that the header names."""
    return {role: numbers[0] for role, numbers in candidate_columns(header).items() if numbers}


def names_a_position(header: list[str]) -> bool:
    """Return whether the header has both x and y, or both latitude and longitude."""
    roles = set(identify_columns(header)) if len(header) > 1 else set()
    return {"x", "y"} <= roles or {"latitude", "longitude"} <= roles


def metres_per_unit(name: str) -> float | None:
    """Return the size in m of the unit of length in a column's name, or None if it has none."""
    words = _words(name)
    stated = next((_METRES_PER_UNIT[word] for word in words if word in _METRES_PER_UNIT), None)
    return stated or (1.0 if any(map(_METRE.fullmatch, words)) else None)


def counts_west_or_south(name: str) -> bool:
    """Return whether a column's name says that its degrees are counted towards the west or the south."""
    words = set(_words(name))
    return bool(words & {"w", "west", "s", "south"}) and not words & {"e", "east", "n", "north"}
