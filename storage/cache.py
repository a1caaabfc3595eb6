"""A cache of the latest result of a site's steps, keyed by their inputs, settings and code."""

import io
import json
import zipfile
from collections.abc import Mapping
from typing import Any

import pandas as pd

from longwind.findings import Finding
from longwind.mcp.result import TABLES, LongTermResult
from longwind.schema.jsonable import to_json
from storage.store import Store, sha256, slug

# Predicted speeds never repeat, so a dictionary or a compressor would only take time.
_QUICK_PARQUET: dict[str, Any] = {"compression": None, "use_dictionary": False, "write_statistics": False}


class Cache:
    """One site's cache. It has a single slot for each step, so it never grows.

    A slot that is damaged, or that was written under another key, is a cache miss.
    """

    def __init__(self, store: Store, site: str) -> None:
        self.store, self.folder = store, f"sites/{slug(site)}/cache"

    def get(self, step: str, key: str) -> dict[str, bytes] | None:
        """Return the files that the step cached under this key, by name, or None on a miss."""
        checksum, _, body = (self.store.read(f"{self.folder}/{slug(step)}") or b"").partition(b"\n")
        if checksum != _checksum(key, body):
            return None
        with zipfile.ZipFile(io.BytesIO(body)) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    def put(self, step: str, key: str, parts: Mapping[str, bytes]) -> None:
        """Replace the step's slot with these files."""
        body = io.BytesIO()
        with zipfile.ZipFile(body, "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, data)
        self.store.write(f"{self.folder}/{slug(step)}", _checksum(key, body.getvalue()) + b"\n" + body.getvalue())

    def get_result(self, key: str, step: str = "long-term") -> LongTermResult | None:
        """Return the long-term result that was cached under this key, or None on a miss."""
        parts = self.get(step, key)
        if parts is None:
            return None
        facts = json.loads(parts["facts"])
        tables = {name: pd.read_parquet(io.BytesIO(parts[name])) for name in TABLES}
        typed = {"window": tuple(facts["window"]), "findings": tuple(map(Finding.from_json, facts["findings"]))}
        return LongTermResult(**tables, **facts | typed)

    def put_result(self, key: str, result: LongTermResult, step: str = "long-term") -> None:
        """Cache a long-term result as Parquet tables and JSON."""
        tables = {name: getattr(result, name).to_parquet(**_QUICK_PARQUET) for name in TABLES}
        self.put(step, key, tables | {"facts": to_json(result.facts()).encode()})


def _checksum(key: str, body: bytes) -> bytes:
    return sha256(key.encode() + body).encode()
