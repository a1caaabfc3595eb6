"""Bring a site's sources into the store, reading or fetching only what has changed."""

import json
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from typing import Any

from longwind.assessment.ingestion import (
    SourceStatus,
    Spec,
    fetch_source,
    gather_source,
    gathering_findings,
    request_for,
    source_findings,
    with_default_position,
)
from longwind.errors import LongwindError, TransientError
from longwind.findings import Finding
from longwind.schema.jsonable import digest, to_json
from longwind.site.model import Site
from longwind.site.sources import Instrument, ReferenceSpec, Target
from longwind.sources.collection import Conversions
from longwind.sources.gathering import Gathered, Keeping, NothingPulled, local_checksums
from longwind.sources.options import ReadOptions
from longwind.sources.pulling.pull import origin_of
from longwind.sources.remote import Request
from longwind.sources.remote.chunks import Chunk
from longwind.sources.remote.jobs import Job
from longwind.sources.transports.address import Address, is_remote
from longwind.sources.transports.credentials import SecretLookup, from_environment
from storage.cache import Cache
from storage.code_version import code_version
from storage.conversions import StoredConversions
from storage.inboxes import StoredInbox
from storage.records import load_record, record_index, record_objects, save_record
from storage.store import DamagedFileError, Store, StoreError, sha256

_READ_KEYS = {*ReadOptions.model_fields, "path", "start", "end"}


@dataclass(frozen=True)
class IngestedSource(SourceStatus):
    """The status of a source after ingestion, with the name of its record in the store instead of the data."""

    record: str | None = None
    content: str = ""  # a checksum of the data, whatever the format of its files
    files: dict[str, str] = field(default_factory=dict)
    newest_row: str = ""  # the time of the last row with any value, which may be later than the last speed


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


def ingest_target(
    store: Store, site: Site, files: dict[str, bytes], secrets: SecretLookup = from_environment, last_try: bool = True
) -> IngestedSource:
    """Read or pull the target's files into the store, as far as they have changed since the last run.

    If its server is down, a `TransientError` is raised unless `last_try` is set, so that the caller can retry.
    """
    return _ingest_files(store, site, site.mast, files, Keeping(secrets=secrets, last_try=last_try))


def ingest_instrument(
    store: Store,
    site: Site,
    spec: Instrument,
    files: dict[str, bytes],
    secrets: SecretLookup = from_environment,
    last_try: bool = True,
) -> IngestedSource:
    """Read or pull an additional instrument's files into the store, as `ingest_target` does the target's.

    One whose server has given nothing yet is returned as failed, so that the site goes on without it.
    """
    try:
        return _ingest_files(store, site, spec, files, Keeping(secrets=secrets, last_try=last_try))
    except NothingPulled as error:
        message = f"Instrument '{spec.name}' could not be pulled: {error} It was left out."
        return IngestedSource(findings=(Finding("source-unreachable", message, spec.name),), failure=str(error))


def ingest_reference(
    store: Store,
    site: Site,
    spec: ReferenceSpec,
    key: str | None = None,
    last_try: bool = True,
    secrets: SecretLookup = from_environment,
) -> IngestedSource:
    """Read or fetch a reference into the store. One that cannot be read or fetched is returned as failed.

    A `StoreError` is always raised. A `TransientError` is raised unless `last_try` is set, so the caller can retry.
    """
    spec = with_default_position(spec, site)
    try:
        if not spec.service:
            return _ingest_files(store, site, spec, {}, Keeping(secrets=secrets, last_try=last_try))
        request = request_for(spec, key)
        record = fetch_source(spec, request, StoredChunks(store, spec.service, request), last_try)
        return _describe(store, save_record(store, record), spec)
    except LongwindError as error:
        if isinstance(error, StoreError) or (isinstance(error, TransientError) and not last_try):
            raise
        return IngestedSource.failed(spec.name, error)


def _ingest_files(store: Store, site: Site, spec: Spec, files: dict[str, bytes], keeping: Keeping) -> IngestedSource:
    """Store the record that a source's files give, parsing only those that no earlier run has."""
    path, role, cache = str(spec.path), _role(spec), Cache(store, site.name)
    settings = _reading_settings(spec, files)
    conversions = StoredConversions(cache, role, settings)

    def read_and_store(**kept: Any) -> tuple[Gathered, str, tuple[Finding, ...]]:
        try:
            gathered = gather_source(spec, site.folder, files, keeping=replace(keeping, **kept))
        finally:
            conversions.save()
        return gathered, save_record(store, gathered.record), gathering_findings(spec, gathered)

    if is_remote(path):
        inbox = StoredInbox(store, site.name, role, origin_of(Address.parse(path), spec))
        _, name, findings = read_and_store(inbox=inbox, conversions=conversions)
        return _describe(store, name, spec, findings)

    checksums = local_checksums(path, site.folder)
    if known := _stored_from(checksums, store, site, spec, settings):
        return known
    # A source of one file is either unchanged or wholly new, so a copy of its rows would be of no use.
    per_file = conversions if len(checksums) > 1 else Conversions()
    gathered, name, findings = read_and_store(conversions=per_file, checksums=checksums)
    # The key uses the bytes that were parsed, which may be newer than those hashed above.
    parsed = gathered.record.files | {file.name: file.checksum for file in gathered.set_aside}
    result = {"record": name.encode(), "findings": to_json(list(map(asdict, findings))).encode()}
    cache.put(role, digest(checksums | parsed, settings, spec.withdraw), result)
    return _describe(store, name, spec, findings)


def already_ingested(store: Store, site: Site, spec: Spec, files: dict[str, bytes]) -> IngestedSource | None:
    """Return a local source that the store holds as its files are now, or else None. Nothing is parsed or written."""
    if isinstance(spec, ReferenceSpec):
        spec = with_default_position(spec, site)
    checksums = local_checksums(str(spec.path), site.folder)
    return _stored_from(checksums, store, site, spec, _reading_settings(spec, files))


def _reading_settings(spec: Spec, files: dict[str, bytes]) -> str:
    """Return a checksum of all that decides how a source's files are read."""
    data_model = files[spec.data_model] if isinstance(spec, Target) and spec.data_model else b""
    return digest(spec.model_dump(mode="json", include=_READ_KEYS), sha256(data_model), code_version())


def _stored_from(
    checksums: dict[str, str | None], store: Store, site: Site, spec: Spec, settings: str
) -> IngestedSource | None:
    hit = Cache(store, site.name).get(_role(spec), digest(checksums, settings, spec.withdraw))
    if not hit or not is_intact(store, name := hit["record"].decode()):
        return None
    return _describe(store, name, spec, tuple(map(Finding.from_json, json.loads(hit["findings"]))))


def _role(spec: Spec) -> str:
    if isinstance(spec, Instrument | ReferenceSpec):
        return f"{'instrument' if isinstance(spec, Instrument) else 'reference'} {spec.name}"
    return "target"


def is_intact(store: Store, record: str) -> bool:
    """Return whether every object of a stored record is there, and matches its checksum."""
    try:
        return all(map(store.get, record_objects(store, record)))
    except DamagedFileError:
        return False


def _describe(store: Store, name: str, spec: Spec, more: tuple[Finding, ...] = ()) -> IngestedSource:
    index = record_index(store, name)
    findings = source_findings(spec, index["notes"], index["end"]) + more
    times = {key: index[key] for key in ("start", "end", "newest_row")}
    return IngestedSource(name, index["content"], index["files"], findings=findings, **times)
