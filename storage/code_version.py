"""Identify the running code, so that a change to it invalidates caches and leads to a new version."""

import hashlib
import platform
from functools import cache
from importlib.metadata import entry_points, version
from pathlib import Path

import longwind

_PACKAGES = ("longwind", "storage", "data_contracts", "tasks", "flows")
_DEPENDENCIES = (
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "scikit-learn",
    "statsmodels",
    "xarray",
    "windpowerlib",
    "pyproj",
    "prefect",
    "great_expectations",
)
FORMER_PACKAGES = {"py_wake": ""}  # a released manifest had these keys, so they stay, without a version


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of Longwind, Python, the main dependencies and any plug-ins, by package name."""
    groups = ("longwind.sources", "longwind.services", "longwind.transports")
    points = (point for group in groups for point in entry_points(group=group))
    plug_ins = {point.dist.name: point.dist.version for point in points if point.dist}
    return (
        {"longwind": longwind.__version__, "python": platform.python_version()}
        | {name: version(name) for name in _DEPENDENCIES}
        | plug_ins
    )


@cache
def code_version() -> str:
    """Return a checksum of Longwind's source files and of the package versions."""
    root = Path(__file__).parent.parent
    checksum = hashlib.sha256(repr(sorted(package_versions().items())).encode())
    sources = (path for name in _PACKAGES for path in (root / name).rglob("*") if path.suffix in (".py", ".html"))
    for path in sorted(sources):
        checksum.update(path.relative_to(root).as_posix().encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return checksum.hexdigest()
