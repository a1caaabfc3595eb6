"""Read a site file, and say in plain words what is wrong with a bad one."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml

from longwind.energy.losses.settings import Losses
from longwind.errors import LongwindError
from longwind.schema.validation import Where, validate_settings
from longwind.schema.yaml_size import require_few_values
from longwind.site.model import Site
from longwind.sources.files import SourceFile, read_bytes
from longwind.sources.limits import SITE_FILE

MAX_VALUES = 40_000  # keys count too


def load_site(path: str | Path) -> Site:
    """Read and validate a site file.

    Only the settings are read. The data files that they name are not opened.

    Args:
        path: The path of the YAML file.

    Returns:
        The site's settings, whose paths are relative to the folder of the file.

    Raises:
        LongwindError: If the file is missing, is not valid YAML, or has a missing, unknown or invalid key. The message
            names the line and the key where it can.
    """
    path = Path(path)
    if not path.is_file():
        raise LongwindError(f"{path} is not a file. Give the path of a site file, or write one with `longwind init`.")
    lines: dict[Where, int] = {}
    try:
        root = _parse(str(path), _read_text(path))
        data = _to_python(root, (), lines, path) if root else None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise LongwindError(
            f"{where}: this is not valid YAML ({getattr(error, 'problem', None) or error}). Indent with spaces, "
            "and put text with a colon, a star or a backslash in single quotes."
        ) from None
    if not isinstance(data, dict):
        raise LongwindError(
            f"{path} holds no settings. A site file needs the keys name, references, and target or production. "
            "`longwind init` writes one for you."
        )
    return validate_settings(Site, data, str(path), lines).beside(path, lines)


@lru_cache(maxsize=8)  # a night reads each site file several times
def _parse(name: str, text: str) -> yaml.Node | None:
    require_few_values(name, text, MAX_VALUES, yaml.BaseLoader)
    return yaml.compose(text, yaml.BaseLoader)


def _read_text(path: Path) -> str:
    """Decode a site file, accepting Western accents in a legacy code page.

    Whole words of non-ASCII bytes are rejected outside comments, because their code page cannot be identified.
    """
    data = read_bytes(path, SITE_FILE)
    if b"\0" not in data:
        for number, line in enumerate(data.splitlines(), 1):
            setting = re.split(rb"(?:^|\s)#", line)[0]
            if re.search(rb"[\x80-\xff]{3}", setting) and "\ufffd" in setting.decode(errors="replace"):
                raise LongwindError(f"{path}, line {number}: the text is in an unknown code page. Save it as UTF-8.")
    return SourceFile(str(path), data).text.replace("\N{NO-BREAK SPACE}", " ")


def _to_python(node: yaml.Node, where: Where, lines: dict[Where, int], path: Path) -> Any:
    """Convert a YAML node to dicts, lists and strings, and record each key's line in `lines`.

    Scalars stay as text for the model to convert, because YAML would read `no` as false and `+01:00` as 60.
    """
    lines.setdefault(where, node.start_mark.line + 1)
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value.lower() in ("", "~", "null") else node.value.strip()
    if isinstance(node, yaml.SequenceNode):
        return [_to_python(item, (*where, number), lines, path) for number, item in enumerate(node.value)]
    values: dict[str, Any] = {}
    for key_node, value in node.value:
        key = str(key_node.value).strip().lower()
        if key in values:
            raise LongwindError(f"{path}, line {key_node.start_mark.line + 1}: '{key}' is set twice. Keep one.")
        lines[*where, key] = key_node.start_mark.line + 1
        values[key] = _to_python(value, (*where, key), lines, path)
    inherited = values.pop("<<") if isinstance(values.get("<<"), dict) else {}
    return inherited | {key: value for key, value in values.items() if value is not None or _is_removal(where, key)}


def _is_removal(where: Where, key: str) -> bool:
    """Return whether a null takes one of the farm's losses away from an alternative. Any other is an unset key."""
    is_in_alternative = where[:1] == ("alternatives",) and where[-1] == "losses"
    return is_in_alternative and key in Losses.model_fields and Losses.model_fields[key].default is None
