"""A MkDocs hook for the links that MkDocs does not check: those that leave docs/, and those of the READMEs.

A warning fails the build, because mkdocs.yml makes it strict. Links to other hosts are never requested.
"""

import logging
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import markdown
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.pages import Page

READMES = ("README.md", "data_contracts/README.md")
# Code comes first, so that what looks like a link inside it is passed over.
CODE_OR_LINK = re.compile(r"(`+).*?\1|\[(?P<text>[^\[\]]*)\]\((?P<address>[^()\s]+)\)", re.DOTALL)

log = logging.getLogger("mkdocs.hooks.docs_links")


def on_pre_build(config: MkDocsConfig) -> None:
    """Check every link and picture of the READMEs."""
    root = Path(config.config_file_path).parent
    for readme in (root / name for name in READMES):
        if not readme.exists():
            continue
        for address in re.findall(r'<(?:a|img) [^>]*?(?:href|src)="([^"]*)"', _html(readme, config)):
            if _is_local(address):
                _check(readme, address, config)


def on_page_markdown(text: str, page: Page, config: MkDocsConfig, **_: object) -> str:
    """Check a page's links to the repository's other files, and leave only their text, since the site lacks them."""
    source, docs = Path(page.file.abs_src_path), Path(config.docs_dir).resolve()

    def unlink(match: re.Match[str]) -> str:
        address = match["address"]
        if not address or not _is_local(address) or _target(source, address).is_relative_to(docs):
            return match[0]
        _check(source, address, config)
        return match["text"]

    return CODE_OR_LINK.sub(unlink, text)


def _is_local(address: str) -> bool:
    parts = urlsplit(address)
    return not (parts.scheme or parts.netloc)


def _target(source: Path, address: str) -> Path:
    path = unquote(urlsplit(address).path)
    return (source.parent / path if path else source).resolve()


def _html(file: Path, config: MkDocsConfig) -> str:
    text = file.read_text(encoding="utf-8")
    return markdown.markdown(text, extensions=config.markdown_extensions, extension_configs=config.mdx_configs)


def _check(source: Path, address: str, config: MkDocsConfig) -> None:
    target, anchor = _target(source, address), unquote(urlsplit(address).fragment)
    if not target.exists():
        log.warning("%s links to '%s', which does not exist.", source, address)
    elif anchor and target.suffix == ".md" and f'id="{anchor}"' not in _html(target, config):
        log.warning("%s links to '%s', but that page has no such heading.", source, address)
