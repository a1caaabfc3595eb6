"""Read a user's suite from Great Expectations' JSON, as plain data. `data_contracts` turns it into a suite."""

import json
from dataclasses import dataclass
from typing import Any

from longwind.errors import SettingNeeded, suggestion
from longwind.rules.outcome import CRITICAL, INFO, WARNING
from longwind.sources import SourceFile

MAX_EXPECTATIONS = 500
MAX_DESCRIPTION_CHARACTERS = 1000
_SEVERITIES = (CRITICAL, WARNING, INFO)
_KEYS = ("type", "kwargs", "description", "severity", "meta", "notes", "id", "rendered_content", "expectation_context")
# Longwind chooses how much of a result is kept, and which table is checked.
_IGNORED_ARGUMENTS = ("result_format", "catch_exceptions", "batch_id", "id", "rendered_content")
_EXAMPLE = '{"name": "own", "expectations": [{"type": "expect_column_to_exist", "kwargs": {"column": "speed"}}]}'


@dataclass(frozen=True)
class UserExpectation:
    """One expectation of a user's suite. `place` names its file and its number, for messages."""

    place: str
    type: str
    kwargs: dict[str, Any]
    description: str | None
    severity: str
    meta: dict[str, Any]


@dataclass(frozen=True)
class UserSuite:
    """A user's suite, under its own name, with its path as the site file gives it."""

    path: str
    name: str
    expectations: tuple[UserExpectation, ...]


def read_suite(path: str, data: bytes) -> UserSuite:
    """Parse a suite's file and check its structure, with the values of its `suite_parameters` filled in."""
    try:
        document = _parse_json(path, data)
        entries = document.get("expectations") if isinstance(document, dict) else None
        if not isinstance(entries, list) or not entries:
            raise SettingNeeded(f"{path} is not a suite with at least one expectation. The smallest is {_EXAMPLE}.")
        if len(entries) > MAX_EXPECTATIONS:
            raise SettingNeeded(
                f"{path} has {len(entries):,} expectations, over the limit of {MAX_EXPECTATIONS}. Split it."
            )
        parameters = document.get("suite_parameters")
        expectations = tuple(
            _read_expectation(
                f"{path}, expectation {number}", entry, parameters if isinstance(parameters, dict) else {}
            )
            for number, entry in enumerate(entries, 1)
        )
    except RecursionError:
        raise SettingNeeded(f"{path} is nested too deeply to be a suite. Check the path.") from None
    return UserSuite(path, str(document.get("name") or path), expectations)


def _parse_json(path: str, data: bytes) -> Any:
    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in pairs:
            if key in values:
                raise SettingNeeded(f"{path} sets '{key}' twice in one place. Keep one.")
            values[key] = value
        return values

    text = SourceFile(path, data).text
    try:
        return json.loads(text, object_pairs_hook=unique_keys)
    except json.JSONDecodeError as error:
        raise SettingNeeded(
            f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}). Check the commas and the quotes, or "
            "save the suite again from Great Expectations."
        ) from None
    except SettingNeeded:
        raise
    except ValueError:  # Python refuses an integer of thousands of digits
        raise SettingNeeded(f"{path} holds a number that is too long to read. Check the file.") from None


def _read_expectation(place: str, entry: Any, parameters: dict[str, Any]) -> UserExpectation:
    if isinstance(entry, dict) and "expectation_type" in entry:  # as Great Expectations wrote it before version 1
        entry = {"type" if key == "expectation_type" else key: value for key, value in entry.items()}
    if (
        not isinstance(entry, dict)
        or not isinstance(entry.get("type"), str)
        or not isinstance(entry.get("kwargs"), dict)
    ):
        raise SettingNeeded(f"{place} needs a `type` and its `kwargs`, as in {_EXAMPLE}.")
    if unknown := [key for key in entry if key not in _KEYS]:
        raise SettingNeeded(f"{place}: '{unknown[0]}' is an unknown key. {suggestion(unknown[0], _KEYS)}")
    kwargs = {
        name: _fill_parameters(place, value, parameters)
        for name, value in entry["kwargs"].items()
        if name not in _IGNORED_ARGUMENTS
    }

    def setting(name: str) -> Any:
        """Take a key that may stand either beside `kwargs` or inside it."""
        outer, inner = entry.get(name), kwargs.pop(name, None)
        if outer is not None and inner is not None and outer != inner:
            raise SettingNeeded(f"{place} sets '{name}' twice, to different values. Keep one.")
        return inner if outer is None else outer

    severity, description, meta = setting("severity"), setting("description"), setting("meta")
    severity = CRITICAL if severity is None else str(severity).strip().lower()
    if severity not in _SEVERITIES:
        raise SettingNeeded(f"{place}: '{severity[:60]}' is an unknown severity. {suggestion(severity, _SEVERITIES)}")
    if description is not None and (not isinstance(description, str) or len(description) > MAX_DESCRIPTION_CHARACTERS):
        raise SettingNeeded(f"{place}: a description is text of up to {MAX_DESCRIPTION_CHARACTERS:,} characters.")
    return UserExpectation(
        place=place,
        type=entry["type"].strip().lower(),
        kwargs=kwargs,
        description=" ".join((description or "").split()) or None,
        severity=severity,
        meta=meta if isinstance(meta, dict) else {},
    )


def _fill_parameters(place: str, value: Any, parameters: dict[str, Any]) -> Any:
    """Replace `{"$PARAMETER": name}` by its value, so that Great Expectations never evaluates it as an expression."""
    if not (isinstance(value, dict) and "$PARAMETER" in value):
        return value
    name = str(value["$PARAMETER"])
    if name not in parameters or "$PARAMETER" in json.dumps(parameters[name]):
        raise SettingNeeded(
            f"{place} uses the parameter '{name[:60]}', which has no plain value. Give it one under `suite_parameters` "
            "in the same file; expressions are not evaluated."
        )
    return parameters[name]
