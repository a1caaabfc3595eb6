"""A version's manifest: all that it was computed from, so that it can be computed again."""

from collections.abc import Iterator
from datetime import UTC, datetime
from secrets import token_hex
from typing import Any

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.site.model import Site
from longwind.sources.files import file_checksum
from storage.changes import lineage_of, settings_of
from storage.code_version import FORMER_PACKAGES, code_version, package_versions
from storage.ingestion import IngestedSource
from storage.records import load_record, record_objects
from storage.store import FORMAT, Store, sha256

Manifest = dict[str, Any]
UNRECORDED_KEYS = {"keep_versions", "timeout_minutes"}


def draft_manifest(
    store: Store,
    kind: str,
    site: Site,
    target: IngestedSource,
    references: dict[str, IngestedSource],
    files: dict[str, bytes],
    options: dict[str, Any],
    instruments: dict[str, IngestedSource] | None = None,
) -> Manifest:
    """Return the manifest of a version that is yet to be computed. Equal `keys` mean equal results."""
    instruments = instruments or {}
    settings = site.settings_in_full(
        exclude=UNRECORDED_KEYS | {"production"} | (set() if kind == "study" else {"study"})
    )
    inputs = {
        "target": target.record,
        "instruments": {name: source.record for name, source in instruments.items()},
        **reference_inputs(store, references, files),
    }
    sources = [target, *instruments.values(), *references.values()]
    return new_manifest(store, kind, site, settings, options, inputs, sources, files)


def reference_inputs(store: Store, references: dict[str, IngestedSource], files: dict[str, bytes]) -> dict[str, Any]:
    """Store a version's small files, and return the inputs that every kind of version has."""
    return {
        "references": {name: source.record for name, source in references.items() if source.record},
        "files": {name: store.put(data, ".bin") for name, data in files.items()},
        "excluded": {name: source.failure for name, source in references.items() if source.failure},
    }


def new_manifest(
    store: Store,
    kind: str,
    site: Site,
    settings: dict[str, Any],
    options: dict[str, Any],
    inputs: dict[str, Any],
    sources: list[IngestedSource],
    files: dict[str, bytes],
) -> Manifest:
    """Name a new version, and return its manifest with the checksums of its sources, its files and its causes."""
    now = datetime.now(UTC)
    manifest = {
        "format": FORMAT,
        "kind": kind,
        "site": site.name,
        "version": f"{now:%Y%m%dT%H%M%SZ}-{token_hex(3)}",
        "created": now.isoformat(timespec="seconds"),
        "seed": site.seed,
        "settings": settings,
        "options": options,
        "inputs": inputs,
        "checksums": {name: checksum for source in sources for name, checksum in source.files.items()}
        | {name: sha256(data) for name, data in files.items()},
        "packages": package_versions() | FORMER_PACKAGES,
        "in_pack": [],  # always empty since format 3, and kept for the programs that read it
    }
    return manifest | {"keys": lineage_of(store, manifest).keys_by_cause() | {"code": code_version()}}


def with_dropped_references(manifest: Manifest, admitted: AdmittedReferences) -> Manifest:
    """Return the manifest with the references that failed a contract, and which of them failed a user's suite."""
    inputs = manifest["inputs"] | {"excluded": manifest["inputs"]["excluded"] | admitted.excluded}
    if admitted.failed_suites:
        inputs["failed_suites"] = admitted.failed_suites
    return manifest | {"inputs": inputs}


def with_terrain_checksums(manifest: Manifest, site: Site) -> Manifest:
    """Add the checksums of the terrain's own files, since the store may hold only the part around the site."""
    paths = site.terrain.path if site.terrain else []
    known = {path: checksum for path in paths if (checksum := file_checksum(path, site.folder))}
    return manifest | {"terrain": known, "checksums": manifest["checksums"] | known}


def load_inputs(store: Store, manifest: Manifest) -> Inputs:
    """Read a version's inputs, with the references that failed a contract, since the pipeline checks them again."""
    inputs = manifest["inputs"]
    site = Site.model_validate(settings_of(manifest))
    unread = {spec.name for spec in site.references} - set(inputs["references"])
    return Inputs(
        site=site,
        target=load_record(store, inputs["target"]),
        references={name: load_record(store, record) for name, record in inputs["references"].items()},
        files={path: store.get(name) for path, name in inputs["files"].items()},
        unread={name: why for name, why in inputs["excluded"].items() if name in unread},
        failed_suites=inputs.get("failed_suites", {}),
        instruments={name: load_record(store, record) for name, record in inputs.get("instruments", {}).items()},
    )


def input_objects(store: Store, manifest: Manifest) -> Iterator[str]:
    """Yield the name of every object that a version needs. Since format 3, a published manifest lists them itself."""
    if "objects" in manifest:
        yield from manifest["objects"]
        return
    inputs = manifest["inputs"]
    yield from inputs["files"].values()
    yield from filter(None, map(inputs.get, ("budget", "farm")))
    series = filter(None, map(inputs.get, ("target", "meter", "farm_power")))
    for record in (*series, *inputs.get("instruments", {}).values(), *inputs["references"].values()):
        yield from record_objects(store, record)
