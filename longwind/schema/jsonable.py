"""Convert values to strict JSON, which has null in place of NaN."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    """Convert dataclasses, tuples and NumPy values to dicts, lists and scalars, with None for NaN or infinity."""
    if value is None or type(value) in (str, int, bool):  # most values, so they come first
        return value
    if is_dataclass(value):  # a trailing underscore lets a field be named like a keyword
        return {field.name.rstrip("_"): plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """Return a value as indented, strict JSON that ends in a newline."""
    return json.dumps(plain(value), indent=1, allow_nan=False) + "\n"


def digest(*values: Any) -> str:
    """Return a SHA-256 checksum of the values' JSON, which does not depend on the order of their keys."""
    return hashlib.sha256(json.dumps(plain(values), sort_keys=True).encode()).hexdigest()


def flatten_settings(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each nested setting as a dotted name and its value, skipping None and empty lists."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from flatten_settings(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, item in enumerate(value):
            yield from flatten_settings(item, f"{key}[{item.get('name', number)}]")
    elif value not in (None, []):
        yield key, value
