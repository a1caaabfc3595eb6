"""The API reference is current and complete, and so are the docstrings that it is made from."""

import pytest

from scripts import reference_entries
from scripts.make_reference import FOLDER, PACKAGES, entries_by_page, load_source, render


@pytest.fixture(scope="module")
def source():
    return load_source()


@pytest.fixture(scope="module")
def pages(source):
    return entries_by_page(source)


def modules_under(module):
    yield module
    for member in module.members.values():
        if not member.is_alias and member.is_module:
            yield from modules_under(member)


def gaps_in_function(function):
    texts = reference_entries.sections(function, "text")
    if not texts:
        yield "a summary"
    yield from (f"the argument {row.name}" for row in reference_entries.arguments(function) if not row.description)
    # In Google's style, a summary that starts with "Return" can take the place of the section.
    summary_says = bool(texts) and texts[0].value.startswith(("Return ", "Yield "))
    section_says = reference_entries.sections(function, "returns", "yields")
    if reference_entries.returns_value(function) and not (summary_says or section_says):
        yield "what it returns"


def gaps_in_class(cls):
    if not reference_entries.sections(cls, "text"):
        yield "a summary"
    yield from (f"the attribute {row.name}" for row in reference_entries.attributes(cls) if not row.description)
    for method in reference_entries.methods(cls):
        yield from (f"{gap} of {method.name}()" for gap in gaps_in_function(method))


def test_the_pages_are_current(pages):
    committed = {file.name: file.read_text(encoding="utf-8") for file in FOLDER.glob("*.md")}
    assert committed == render(pages), "Run `make reference`, and commit docs/reference/."


def test_every_exported_name_has_an_entry(source):
    text = "".join(file.read_text(encoding="utf-8") for file in FOLDER.glob("*.md"))
    modules = [module for package in PACKAGES for module in modules_under(source[package])]
    exported = [f"{module.path}.{name}" for module in modules for name in module.exports or ()]
    assert "longwind.assess" in exported
    assert [name for name in exported if f"\n## `{name}`\n" not in text] == []


def test_every_argument_result_and_attribute_is_described(pages):
    definitions = {entry.definition.path: entry.definition for entries in pages.values() for entry in entries}
    problems = []
    for path, definition in definitions.items():
        if definition.is_attribute:  # another name for a function or class, which has its own entry
            continue
        gaps = list(gaps_in_class(definition) if definition.is_class else gaps_in_function(definition))
        if gaps:
            problems.append(f"{path} does not describe {', '.join(gaps)}")
    assert not problems, "\n".join(problems)
