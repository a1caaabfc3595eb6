"""Bring a site's sources into the store, reading or fetching only what has changed."""

import json
from dataclasses import asdict, dataclass, field
from datetime import date

from longwind.assessment.ingestion import SourceStatus, fetch_source, located, read_source, request_for, source_findings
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
from storage.store import Damaged, Store, StoreError, sha256

_READ_KEYS = {*ReadOptions.model_fields, "path", "start", "end"}


@dataclass(frozen=True)
class Ingested(SourceStatus):
    """A small reference to a record in the store."""

    record: str | None = None
    content: str = ""  # the same for the same data, however the files spell it
    files: dict[str, str] = field(default_factory=dict)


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

    def load_job(self, label: str) -> Job | None:
        data = self.store.read(self._job_path(label)) or b""
        try:
            entry = json.loads(data)
            days = {key: date.fromisoformat(entry[key]) for key in ("first", "last", "submitted")}
            return Job(id=str(entry["id"]), **days)
        except (ValueError, KeyError, TypeError):
            return None

    def save_job(self, label: str, job: Job | None) -> None:
        """A job that has ended is overwritten, since a run needs no right to delete."""
        self.store.write(self._job_path(label), json.dumps(asdict(job) if job else {}, default=str).encode())

    def _job_path(self, label: str) -> str:
        return f"{self.folder}/jobs/{label}.json"


def ingest_target(store: Store, site: Site, files: dict[str, bytes]) -> Ingested:
    return _describe(store, _ingest_files(store, site, "target", site.target, files), site.target)


def ingest_instrument(store: Store, site: Site, spec: Instrument, files: dict[str, bytes]) -> Ingested:
    return _describe(store, _ingest_files(store, site, f"instrument {spec.name}", spec, files), spec)


def ingest_reference(
    store: Store, site: Site, spec: ReferenceSpec, key: str | None = None, last_try: bool = True
) -> Ingested:
    """Unless this is the caller's last try, a service's passing fault is raised."""
    spec = located(spec, site)
    try:
        if spec.service:
            request = request_for(spec, key)
            name = save_record(store, fetch_source(spec, request, StoredChunks(store, spec.service, request), last_try))
        else:
            name = _ingest_files(store, site, f"reference {spec.name}", spec, {})
    except LongwindError as error:
        if isinstance(error, StoreError) or (isinstance(error, TransientError) and not last_try):
            raise
        return Ingested.failed(spec.name, error)
    return _describe(store, name, spec)


def _ingest_files(store: Store, site: Site, step: str, spec: Target | ReferenceSpec, files: dict[str, bytes]) -> str:
    folder = site.folder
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


def _describe(store: Store, name: str, spec: Target | ReferenceSpec) -> Ingested:
    index = record_index(store, name)
    findings = source_findings(spec, index["notes"], index["end"])
    return Ingested(name, index["content"], index["files"], start=index["start"], end=index["end"], findings=findings)
