"""Bring a site's sources into the store, reading or fetching only what has changed."""

import json
from dataclasses import asdict, dataclass, field
from datetime import date

from longwind.assessment.ingestion import (
    SourceStatus,
    fetch_source,
    read_source,
    request_for,
    source_findings,
    with_default_position,
)
from longwind.errors import LongwindError, TransientError
from longwind.schema.jsonable import digest
from longwind.site.model import Instrument, ReferenceSpec, Site, Target
from longwind.sources.files import find_files, read_bytes
from longwind.sources.options import ReadOptions
from longwind.sources.reader import file_label
from longwind.sources.remote import Request
from longwind.sources.remote.chunks import Chunk
from longwind.sources.remote.jobs import Job
from storage.cache import Cache
from storage.code_version import code_version
from storage.records import load_record, record_index, record_objects, save_record
from storage.store import DamagedFileError, Store, StoreError, sha256

_READ_KEYS = {*ReadOptions.model_fields, "path", "start", "end"}


@dataclass(frozen=True)
class IngestedSource(SourceStatus):
    """The status of a source after ingestion, with the name of its record in the store instead of the data."""

    record: str | None = None
    content: str = ""  # a checksum of the data, whatever the format of its files
    files: dict[str, str] = field(default_factory=dict)


class StoredChunks:
    """The chunks fetched from a service, kept in the store. Sites with the same point or station share them."""

    def __init__(self, store: Store, service: str, request: Request) -> None:
        place = request.station or [request.latitude, request.longitude]
        self.store, self.folder = store, f"remote/{digest(service, place, request.url)[:20]}"

    def load(self, label: str) -> Chunk | None:
        """Return the chunk of a period, or None if it is missing or damaged."""
        try:
            entry = json.loads(self.store.read(f"{self.folder}/{label}.json") or b"")
            return Chunk(load_record(self.store, entry["record"]), date.fromisoformat(entry["settled"]))
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError, DamagedFileError):
            return None

    def save(self, label: str, chunk: Chunk) -> None:
        entry = {"record": save_record(self.store, chunk.record), "settled": chunk.settled.isoformat()}
        self.store.write(f"{self.folder}/{label}.json", json.dumps(entry).encode())

    def load_job(self, label: str) -> Job | None:
        """Return the queued job of a period, or None if there is none that can be read."""
        data = self.store.read(self._job_path(label)) or b""
        try:
            entry = json.loads(data)
            days = {key: date.fromisoformat(entry[key]) for key in ("first", "last", "submitted")}
            return Job(id=str(entry["id"]), **days)
        except (ValueError, KeyError, TypeError):
            return None

    def save_job(self, label: str, job: Job | None) -> None:
        """Record a period's job. None overwrites the file instead of deleting it, so a run needs no delete rights."""
        self.store.write(self._job_path(label), json.dumps(asdict(job) if job else {}, default=str).encode())

    def _job_path(self, label: str) -> str:
        return f"{self.folder}/jobs/{label}.json"


def ingest_target(store: Store, site: Site, files: dict[str, bytes]) -> IngestedSource:
    """Read the target's files into the store, unless they are unchanged since the last run."""
    return _describe(store, _ingest_files(store, site, "target", site.target, files), site.target)


def ingest_instrument(store: Store, site: Site, spec: Instrument, files: dict[str, bytes]) -> IngestedSource:
    """Read an additional instrument's files into the store, unless they are unchanged since the last run."""
    return _describe(store, _ingest_files(store, site, f"instrument {spec.name}", spec, files), spec)


def ingest_reference(
    store: Store, site: Site, spec: ReferenceSpec, key: str | None = None, last_try: bool = True
) -> IngestedSource:
    """Read or fetch a reference into the store. One that cannot be read or fetched is returned as failed.

    A `StoreError` is always raised. A `TransientError` is raised unless `last_try` is set, so the caller can retry.
    """
    spec = with_default_position(spec, site)
    try:
        if spec.service:
            request = request_for(spec, key)
            name = save_record(store, fetch_source(spec, request, StoredChunks(store, spec.service, request), last_try))
        else:
            name = _ingest_files(store, site, f"reference {spec.name}", spec, {})
    except LongwindError as error:
        if isinstance(error, StoreError) or (isinstance(error, TransientError) and not last_try):
            raise
        return IngestedSource.failed(spec.name, error)
    return _describe(store, name, spec)


def _ingest_files(store: Store, site: Site, step: str, spec: Target | ReferenceSpec, files: dict[str, bytes]) -> str:
    """Return the name of the record that a source's files give, parsing them only on a cache miss."""
    folder = site.folder
    data_model = files[spec.data_model] if isinstance(spec, Target) and spec.data_model else b""

    def key(checksums: dict[str, str]) -> str:
        read_settings = spec.model_dump(mode="json", include=_READ_KEYS)
        return digest(checksums, read_settings, sha256(data_model), code_version())

    cache = Cache(store, site.name)
    paths = find_files(str(spec.path), folder)
    checksums_on_disk = {file_label(path, folder): sha256(read_bytes(path)) for path in paths}
    if hit := cache.get(step, key(checksums_on_disk)):
        name = hit["record"].decode()
        if _is_intact(store, name):
            return name
    record = read_source(spec, folder, files)
    name = save_record(store, record)
    # The key uses the bytes that were parsed, which may be newer than those hashed above.
    cache.put(step, key(record.files), {"record": name.encode()})
    return name


def _is_intact(store: Store, record: str) -> bool:
    try:
        return all(map(store.get, record_objects(store, record)))
    except DamagedFileError:
        return False


def _describe(store: Store, name: str, spec: Target | ReferenceSpec) -> IngestedSource:
    index = record_index(store, name)
    findings = source_findings(spec, index["notes"], index["end"])
    return IngestedSource(
        name, index["content"], index["files"], start=index["start"], end=index["end"], findings=findings
    )
