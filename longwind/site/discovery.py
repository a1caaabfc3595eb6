"""Find the sites of a portfolio."""

import os
import re
from pathlib import Path

from longwind.errors import LongwindError
from longwind.sources.files import SourceFile, read_head

_SITE_KEY = re.compile(r"^[\"']?(target|references)[\"']?\s*:", re.M)


def find_sites(paths: list[str]) -> list[str]:
    """Return the absolute paths of the files given, and of the site files below the folders given.

    A site file is any `site.yaml`, or another YAML file with the key `target` or `references`. Stores and hidden
    folders are not searched.
    """
    found: list[Path] = []
    for path in (Path(given).absolute() for given in paths):
        if not path.is_dir():
            found.append(path)
        for folder, subfolders, files in os.walk(path):
            is_store = "format.json" in files and "objects" in subfolders
            subfolders[:] = [] if is_store else sorted(name for name in subfolders if not name.startswith("."))
            found += [Path(folder, name) for name in sorted(files) if _is_site(Path(folder, name))]
    if not found:
        raise LongwindError(
            f"No site file was found in {', '.join(paths)}. Write one with `longwind init` or `longwind demo`."
        )
    return list(dict.fromkeys(map(str, found)))


def _is_site(path: Path) -> bool:
    if path.suffix.lower() not in (".yaml", ".yml") or path.name.startswith("."):
        return False
    try:
        return path.stem.lower() == "site" or bool(_SITE_KEY.search(SourceFile(path.name, read_head(path)).head))
    except LongwindError:
        return True  # so that it fails in the portfolio table, instead of vanishing from it
