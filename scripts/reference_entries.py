"""Read functions and classes from the source, and write each as an entry of the API reference.

Griffe parses the source and its Google-style docstrings without importing it, so the text does not depend on which
versions of Python and the dependencies are installed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import griffe

LINE_LENGTH = 88  # a longer signature gets a line for each argument
FIELD_FUNCTIONS = ("Field", "field")  # pydantic's and the dataclasses'


@dataclass(frozen=True)
class Row:
    """One argument or attribute, with its type as the source writes it. The description is empty if it has none."""

    name: str
    annotation: str
    description: str


def resolve(member: griffe.Object | griffe.Alias) -> Any:
    """Return the definition that an imported name stands for."""
    return member.final_target if member.is_alias else member


def sections(definition: griffe.Object, *kinds: str) -> list[griffe.DocstringSection]:
    """Return the sections of a docstring that are of the given kinds, such as "text" or "returns"."""
    if definition.docstring is None:
        return []
    parsed = definition.docstring.parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )
    return [section for section in parsed if section.kind.value in kinds]


def _descriptions(definition: griffe.Object) -> dict[str, str]:
    listed = sections(definition, "parameters", "other parameters", "attributes")
    return {item.name.lstrip("*"): item.description for section in listed for item in section.value}


def _parameters(function: griffe.Function) -> list[griffe.Parameter]:
    return [parameter for parameter in function.parameters if parameter.name not in ("self", "cls")]


def arguments(function: griffe.Function) -> list[Row]:
    """Return a row for each argument of a function or method."""
    described = _descriptions(function)
    return [
        Row(parameter.name, _type_name(parameter.annotation), described.get(parameter.name, ""))
        for parameter in _parameters(function)
    ]


def public_members(cls: griffe.Class) -> dict[str, Any]:
    """Return the public attributes, properties and methods of a class by name, the inherited ones first."""
    members = {name: resolve(member) for base in [*reversed(cls.mro()), cls] for name, member in base.members.items()}
    return {name: member for name, member in members.items() if not name.startswith(("_", "model_config"))}


def methods(cls: griffe.Class) -> list[griffe.Function]:
    """Return the public methods of a class, without its properties."""
    return [_fullest_version(cls, member) for member in public_members(cls).values() if member.is_function]


def _fullest_version(cls: griffe.Class, method: griffe.Function) -> griffe.Function:
    """Return a method, or the one that it overrides if only that describes the arguments and the result."""
    versions = [base.members[method.name] for base in [cls, *cls.mro()] if method.name in base.members]
    return next((version for version in versions if sections(version, "parameters", "returns")), method)


def attributes(cls: griffe.Class) -> list[Row]:
    """Return a row for each public attribute and property of a class."""
    described: dict[str, str] = {}
    for base in [*reversed(cls.mro()), cls]:
        described |= _descriptions(base)
    return [
        Row(name, _type_name(member.annotation), described.get(name) or _own_description(member))
        for name, member in public_members(cls).items()
        if member.is_attribute
    ]


def _own_description(attribute: griffe.Attribute) -> str:
    if attribute.docstring:
        return attribute.docstring.value
    if isinstance(attribute.value, griffe.ExprName) and attribute.value.name in attribute.parent.functions:
        return f"Another name for the method `{attribute.value.name}`."
    return _field_options(attribute.value).get("description", "").strip("'\"")


def _field_options(value: Any) -> dict[str, str]:
    """Return the arguments of a `Field(...)` or `field(...)` by name, and nothing for any other value."""
    if not (isinstance(value, griffe.ExprCall) and str(value.function) in FIELD_FUNCTIONS):
        return {}
    options = {}
    for argument in value.arguments:
        if isinstance(argument, griffe.ExprKeyword):
            options[argument.name] = str(argument.value)
        else:
            options["default"] = str(argument)
    return options


def _field_default(value: Any) -> str | None:
    """Return a model field's default as text: "..." if a factory makes it, and None if the field is required."""
    options = _field_options(value)
    if not options:
        return None if value is None else str(value)
    return "..." if "default_factory" in options else options.get("default")


def _type_name(annotation: Any) -> str:
    """Return an annotation as text, without the validators of an `Annotated`."""
    if isinstance(annotation, griffe.ExprSubscript) and str(annotation.left) == "Annotated":
        return _type_name(annotation.slice.elements[0])
    return "" if annotation is None else str(annotation)


def returns_value(function: griffe.Function) -> bool:
    """Return whether a function's annotation promises a value."""
    return str(function.returns) not in ("None", "NoReturn")


def _parameter_list(function: griffe.Function) -> list[str]:
    prefixes = {griffe.ParameterKind.var_positional: "*", griffe.ParameterKind.var_keyword: "**"}
    written: list[str] = []
    for parameter in _parameters(function):
        has_star = any(text.startswith("*") for text in written)
        if parameter.kind is griffe.ParameterKind.keyword_only and not has_star:
            written.append("*")
        if parameter.kind in prefixes:
            written.append(prefixes[parameter.kind] + parameter.name)
        elif parameter.default is None:
            written.append(parameter.name)
        else:
            written.append(f"{parameter.name}={parameter.default}")
    return written


def _model_parameter_list(cls: griffe.Class) -> list[str]:
    """Return the keywords of a pydantic model, whose constructor is not in the source."""
    written = ["*"]
    for name, member in public_members(cls).items():
        if member.is_attribute and "instance-attribute" in member.labels:
            default = _field_default(member.value)
            written.append(name if default is None else f"{name}={default}")
    return written


def _signature(name: str, parameters: list[str], returns: str = "") -> str:
    arrow = f" -> {returns}" if returns else ""
    call = f"{name}({', '.join(parameters)}){arrow}"
    if len(call) > LINE_LENGTH:
        call = f"{name}(\n" + "".join(f"    {parameter},\n" for parameter in parameters) + f"){arrow}"
    return f"```text\n{call}\n```"


def _class_signature(name: str, cls: griffe.Class) -> str:
    lineage = [cls, *cls.mro()]
    if any(str(base) == "BaseModel" for ancestor in lineage for base in ancestor.bases):
        return _signature(name, _model_parameter_list(cls))
    for ancestor in lineage:
        if "__init__" in ancestor.members:
            return _signature(name, _parameter_list(ancestor["__init__"]))
    return _signature(f"class {name}", [str(base) for base in cls.bases])


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _prose(text: str) -> str:
    """Return a docstring's text with `<` escaped outside code, where Markdown would take it for HTML."""
    code_or_tag = re.compile(r"(`+).*?\1|^    .*?$|<(?=[\w/])", re.DOTALL | re.MULTILINE)
    return code_or_tag.sub(lambda match: "&lt;" if match[0] == "<" else match[0], text)


def _with_list(description: str, indent: str) -> str:
    """Return a description on one line, followed by a line for each item if it ends in a list."""
    lead, *items = (_prose(_one_line(part)) for part in re.split(r"^\s*- ", description, flags=re.MULTILINE))
    if not items:
        return lead
    # Markdown needs a blank line before a list, unless that is nested in another.
    gap = "\n" if indent else "\n\n"
    return lead + gap + "\n".join(f"{indent}- {item}" for item in items)


def _bullets(title: str, rows: list[Row]) -> Iterator[str]:
    if not rows:
        return
    lines = []
    for row in rows:
        annotation = f" (`{row.annotation}`)" if row.annotation else ""
        lines.append(f"- **`{row.name}`**{annotation}: {_with_list(row.description, indent='    ')}".rstrip(": "))
    yield f"{title}:"
    yield "\n".join(lines)


def _closing_sections(definition: griffe.Object) -> Iterator[str]:
    for section in sections(definition, "returns", "yields", "raises", "admonition", "examples"):
        kind = section.kind.value
        if kind == "raises":
            yield from _bullets("Raises", [Row(str(item.annotation), "", item.description) for item in section.value])
        elif kind == "admonition":
            yield f"{section.title}: {_prose(section.value.description)}"
        elif kind == "examples":
            for part, text in section.value:
                yield _prose(text) if part.value == "text" else f"```pycon\n{text}\n```"
        else:
            yield f"{kind.capitalize()}: {_with_list(section.value[0].description, indent='')}"


def _text(definition: griffe.Object) -> Iterator[str]:
    return (_prose(section.value) for section in sections(definition, "text"))


def function_entry(name: str, function: griffe.Function) -> Iterator[str]:
    """Yield the paragraphs that describe a function or method, which is called as `name`."""
    yield _signature(name, _parameter_list(function), _type_name(function.returns))
    yield from _text(function)
    yield from _bullets("Arguments", arguments(function))
    yield from _closing_sections(function)


def class_entry(name: str, cls: griffe.Class) -> Iterator[str]:
    """Yield the paragraphs that describe a class, which is imported as `name`, and its methods."""
    yield _class_signature(name, cls)
    yield from _text(cls)
    rows = attributes(cls)
    yield from _bullets("Attributes", rows)
    names = {row.name for row in rows}
    others = [Row(argument, "", text) for argument, text in _descriptions(cls).items() if argument not in names]
    yield from _bullets("Arguments", others)
    yield from _closing_sections(cls)
    for method in methods(cls):
        yield f"### `{cls.name}.{method.name}`"
        yield from function_entry(f"{cls.name}.{method.name}", method)
