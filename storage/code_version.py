"""Which code is running."""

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
    "py_wake",
    "windpowerlib",
    "pyproj",
    "prefect",
    "great_expectations",
)


@cache
def package_versions() -> dict[str, str]:
    points = (point for group in ("longwind.sources", "longwind.services") for point in entry_points(group=group))
    plug_ins = {point.dist.name: point.dist.version for point in points if point.dist}
    return (
        {"longwind": longwind.__version__, "python": platform.python_version()}
        | {name: version(name) for name in _DEPENDENCIES}
        | plug_ins
    )


@cache
def code_version() -> str:
    """A checksum of Longwind's own source, helpers included, and of its dependencies' versions."""
    root = Path(__file__).parent.parent
    checksum = hashlib.sha256(repr(sorted(package_versions().items())).encode())
    for path in sorted(
        path for name in _PACKAGES for path in (root / name).rglob("*") if path.suffix in (".py", ".html")
    ):
        checksum.update(path.relative_to(root).as_posix().encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return checksum.hexdigest()
