"""Strict JSON: plain Python values, with null for NaN."""

import hashlib
import json
import math
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from typing import Any


def plain(value: Any) -> Any:
    if is_dataclass(value):  # a trailing underscore lets a field be named like a keyword
        return {each.name.rstrip("_"): plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    return json.dumps(plain(value), indent=1, allow_nan=False) + "\n"


def digest(*values: Any) -> str:
    return hashlib.sha256(json.dumps(plain(values), sort_keys=True).encode()).hexdigest()


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted names and values, without the empty ones."""
    if isinstance(value, dict):
        for name, each in value.items():
            yield from flattened(each, f"{key}.{name}" if key else name)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        for number, each in enumerate(value):
            yield from flattened(each, f"{key}[{each.get('name', number)}]")
    elif value not in (None, []):
        yield key, value
