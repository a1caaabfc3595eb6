"""Bring a site's sources into the store, reading or fetching only what has changed."""

import json
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

from longwind.assessment.inputs import located, read_source
from longwind.errors import LongwindError, SettingNeeded
from longwind.jsonable import digest
from longwind.site.model import ReferenceSpec, Site, Target
from longwind.sources.files import find_files, read_bytes
from longwind.sources.options import ReadOptions
from longwind.sources.reading import file_label
from longwind.sources.remote import Request, service_named
from longwind.sources.remote.fetching import Chunk, fetch
from storage.cache import Cache
from storage.code_version import code_version
from storage.records import load_record, record_index, record_objects, save_record
from storage.store import Damaged, Store, StoreError, sha256

DEFAULT_YEARS = 20
_READ_KEYS = {*ReadOptions.model_fields, "path", "start", "end"}


@dataclass(frozen=True)
class Ingested:
    """A small reference to a record in the store; or, for a reference that failed, the reason."""

    record: str | None = None
    content: str = ""  # the same for the same data, however the files spell it
    start: str = ""
    end: str = ""
    files: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    stale: str | None = None
    failure: str | None = None


class StoredChunks:
    """A service's replies. Sites that ask for the same point or station share them."""

    def __init__(self, store: Store, service: str, request: Request) -> None:
        place = request.station or [request.latitude, request.longitude]
        self.store, self.folder = store, f"remote/{digest(service, place, request.url)[:20]}"

    def load(self, label: str) -> Chunk | None:
        try:
            entry = json.loads(self.store.read(f"{self.folder}/{label}.json") or b"")
            return Chunk(load_record(self.store, entry["record"]), date.fromisoformat(entry["settled"]))
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, Damaged):
            return None

    def save(self, label: str, chunk: Chunk) -> None:
        entry = {"record": save_record(self.store, chunk.record), "settled": chunk.settled.isoformat()}
        self.store.write(f"{self.folder}/{label}.json", json.dumps(entry).encode())


def ingest_target(store: Store, site: Site, folder: Path, files: dict[str, bytes]) -> Ingested:
    name = _ingest_files(store, site, "target", site.target, folder, files)
    return _describe(store, name, "The target", site.target.stale_after_days)


def ingest_reference(store: Store, site: Site, spec: ReferenceSpec, folder: Path, key: str | None = None) -> Ingested:
    """A reference whose data is bad or out of reach is reported, not raised, since another may do."""
    spec, limit = located(spec, site), spec.stale_after_days
    try:
        if spec.service:
            name = _ingest_service(store, spec, spec.service, key)
            limit = limit or (None if spec.end else service_named(spec.service).stale_after_days)
        else:
            name = _ingest_files(store, site, f"reference {spec.name}", spec, folder, {})
    except (SettingNeeded, StoreError):
        raise
    except LongwindError as error:
        return Ingested(failure=str(error))
    return _describe(store, name, f"Reference '{spec.name}'", limit)


def _ingest_files(
    store: Store, site: Site, step: str, spec: Target | ReferenceSpec, folder: Path, files: dict[str, bytes]
) -> str:
    model = files[spec.data_model] if isinstance(spec, Target) and spec.data_model else b""

    def key(checksums: dict[str, str]) -> str:
        return digest(checksums, spec.model_dump(mode="json", include=_READ_KEYS), sha256(model), code_version())

    cache = Cache(store, site.name)
    present = {file_label(path, folder): sha256(read_bytes(path)) for path in find_files(str(spec.path), folder)}
    if (hit := cache.get(step, key(present))) and _intact(store, name := hit["record"].decode()):
        return name
    record = read_source(spec, folder, files)
    name = save_record(store, record)
    # Keyed on the bytes that were parsed, which may be newer than those hashed above.
    cache.put(step, key(record.files), {"record": name.encode()})
    return name


def _intact(store: Store, record: str) -> bool:
    try:
        return all(map(store.get, record_objects(store, record)))
    except Damaged:
        return False


def _ingest_service(store: Store, spec: ReferenceSpec, service: str, key: str | None) -> str:
    today = datetime.now(UTC).date()
    end = spec.end or today
    request = Request(spec.latitude or 0.0, spec.longitude or 0.0, spec.station, spec.url and spec.url.rstrip("/"), key)
    start = spec.start or date(end.year - DEFAULT_YEARS, 1, 1)
    return save_record(
        store, fetch(service_named(service), request, StoredChunks(store, service, request), start, end, today)
    )


def _describe(store: Store, name: str, label: str, stale_after_days: int | None) -> Ingested:
    index = record_index(store, name)
    age = (datetime.now(UTC) - datetime.fromisoformat(index["end"])).days
    stale = None
    if stale_after_days and age > stale_after_days:
        stale = (
            f"{label} has gone stale: its newest data is from {index['end'][:10]}, over {stale_after_days} days ago."
        )
    notes = [f"{label}: {note}" for note in index["notes"]]
    return Ingested(name, index["content"], index["start"], index["end"], index["files"], notes, stale)


def require_overlap(target: Ingested, references: dict[str, Ingested]) -> None:
    """Refuse a site none of whose references could be read, or reaches the campaign."""
    if not any(each.record and each.start <= target.end and each.end >= target.start for each in references.values()):
        spans = [
            f"'{name}': {each.failure or f'{each.start[:10]} to {each.end[:10]}'}" for name, each in references.items()
        ]
        raise LongwindError(
            "\n".join(
                [
                    f"No usable reference overlaps the target, which runs from {target.start[:10]} to "
                    f"{target.end[:10]}.",
                    *spans,
                    "Mend these, or add a reference that covers the campaign.",
                ]
            )
        )
