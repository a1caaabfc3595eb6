"""The manual's build refuses broken links, and its pages work from disk with no network."""

import shutil
from pathlib import Path

import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

ROOT = Path(__file__).parents[2]
PAGE = "# Title\n\n## The `auto` law, at 80 m\n\n"


def build_small_manual(folder, file, link):
    """Build a manual of one page with the project's configuration, after adding a link to one of its files."""
    for name in ("docs/index.md", "README.md", "data_contracts/README.md"):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(PAGE + link if name == file else PAGE)
    shutil.copy(ROOT / "mkdocs.yml", folder)
    hooks = [str(ROOT / "scripts/docs_links.py")]
    build(load_config(str(folder / "mkdocs.yml"), nav=["index.md"], hooks=hooks, theme="readthedocs", plugins=[]))


@pytest.mark.parametrize(
    ("file", "link"),
    [
        ("docs/index.md", "[page](missing.md)"),
        ("docs/index.md", "[heading](index.md#missing)"),
        ("docs/index.md", "![picture](missing.png)"),
        ("docs/index.md", "[file](../missing.py)"),
        ("docs/index.md", "[heading](../README.md#missing)"),
        ("README.md", "[page](docs/missing.md)"),
        ("README.md", "[heading](docs/index.md#missing)"),
        ("README.md", "![picture](docs/missing.png)"),
        ("data_contracts/README.md", "[heading](#missing)"),
    ],
)
def test_a_broken_link_fails_the_build(tmp_path, caplog, file, link):
    with pytest.raises(Abort, match="1 warnings in strict mode"):
        build_small_manual(tmp_path, file, link)
    assert "missing" in caplog.text


def test_a_link_out_of_the_manual_becomes_plain_text(tmp_path):
    link = "See [the README](../README.md#the-auto-law-at-80-m), but not `[code](../missing.md)`."
    build_small_manual(tmp_path, "docs/index.md", link)
    html = (tmp_path / "build/docs/index.html").read_text()
    assert "See the README, but not <code>[code](../missing.md)</code>." in html


@pytest.mark.slow
def test_the_site_and_its_search_work_from_disk_without_a_network(tmp_path, page):
    build(load_config(str(ROOT / "mkdocs.yml"), site_dir=str(tmp_path)))
    problems = []

    def refuse(route):
        problems.append(route.request.url)
        route.abort()

    page.route(lambda address: not address.startswith("file:"), refuse)
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("pageerror", lambda error: problems.append(error.message))
    for file in sorted(set(tmp_path.rglob("*.html")) - {tmp_path / "404.html"}):
        page.goto(file.as_uri(), wait_until="networkidle")
    page.get_by_role("textbox", name="Search").press_sequentially("hysteresis")
    page.locator(".md-search-result__link[href*='glossary.html']").first.click()
    page.wait_for_url("**/glossary.html*")
    assert problems == []
