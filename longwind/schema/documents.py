"""Loading of the YAML documents that other programs write, such as windIO's."""

from typing import Any

import yaml

from longwind.errors import LongwindError
from longwind.schema.yaml_size import require_few_values

MAX_YAML_VALUES = 1_000_000  # a windIO file may describe every aerofoil too
LARGE_YAML_BYTES = 2**17  # the pure-Python loader takes a few seconds for a file of this size


class _Loader(yaml.SafeLoader):
    """A safe loader that reads a tagged value as None, so that windIO's links to other files are not followed."""


class _FastLoader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """The same loader on libyaml, which is many times faster but stricter about syntax."""


_Loader.add_multi_constructor("!", lambda *_: None)
_FastLoader.add_multi_constructor("!", lambda *_: None)


def load_yaml(name: str, text: str) -> Any:
    """Return a YAML document with its upper keys in lower case, and refuse one that is invalid or too large."""
    loader = _FastLoader if len(text) > LARGE_YAML_BYTES else _Loader
    try:
        require_few_values(name, text, MAX_YAML_VALUES, loader)
        return _lower_case_keys(yaml.load(text, loader))
    except LongwindError:
        raise
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise LongwindError(f"{name}, line {line}: this is not valid YAML ({error.problem}). Fix it.") from None
    except (yaml.YAMLError, ValueError, TypeError, AttributeError, LookupError) as error:  # such as a date in month 13
        raise LongwindError(f"{name} is not valid YAML ({str(error)[:80]}). Fix it.") from None


def _lower_case_keys(value: Any, depth: int = 4) -> Any:
    if not isinstance(value, dict) or depth == 0:
        return value
    return {str(key).lower(): _lower_case_keys(item, depth - 1) for key, item in value.items()}
