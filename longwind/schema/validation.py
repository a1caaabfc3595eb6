"""Check settings against their model, and say in plain words what is wrong with them."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from longwind.errors import LongwindError, suggestion

Where = tuple[str | int, ...]
Checked = TypeVar("Checked", bound=BaseModel)
FAULTS_SHOWN = 6


def validated(model: type[Checked], data: Any, origin: str, lines: Mapping[Where, int] | None = None) -> Checked:
    """`origin` names the file or the call, and `lines` gives each key's line in a file."""
    try:
        return model.model_validate(_with_text_paths(data))
    except ValidationError as error:
        faults = error.errors()
        # A misspelt key also shows as a missing one; the misspelling is the cause.
        typos = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
        faults = [fault for fault in faults if fault["type"] != "missing" or fault["loc"][:-1] not in typos]
        explained = (_explain(model, fault, origin, lines or {}) for fault in faults[:FAULTS_SHOWN])
        raise LongwindError("\n".join(explained)) from None


def _with_text_paths(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _with_text_paths(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_with_text_paths, value))
    return str(value) if isinstance(value, PurePath) else value


def _explain(model: type[BaseModel], fault: Any, origin: str, lines: Mapping[Where, int]) -> str:
    where = tuple(part for part in fault["loc"] if not str(part).startswith("<"))
    line = next((lines[where[:depth]] for depth in range(len(where), -1, -1) if where[:depth] in lines), None)
    field = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in where).lstrip(".")
    if fault["type"] == "extra_forbidden":
        cause = f"unknown key. {suggestion(str(where[-1]), _keys(model, where[:-1]))}"
    elif fault["type"] == "missing":
        cause = "this key is required. Add it."
    elif fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    else:
        cause = f"{fault['msg'].split(' or instance of')[0]}, not {str(fault['input'])[:60]!r}."
    place = origin if line is None else f"{origin}, line {line}"
    return f"{place}: {field}: {cause}" if field else f"{origin}: {cause}"


def _keys(root: type[BaseModel], where: Where) -> list[str]:
    models: list[type[BaseModel]] = [root]
    for key in (part for part in where if isinstance(part, str)):
        models = [
            inner
            for model in models
            if key in model.model_fields
            for inner in _models(model.model_fields[key].annotation)
        ]
    return [name for model in models for name, field in model.model_fields.items() if not field.exclude]


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _models(inner)
