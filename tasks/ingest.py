"""The steps that bring a site's sources into the store, and out of it as the pipeline's inputs."""

from dataclasses import dataclass, replace
from typing import Any

from prefect.blocks.system import Secret

from longwind.assessment.ingestion import environment_key, require_overlap
from longwind.assessment.inputs import Inputs, companion_files
from longwind.findings import Finding, alarms
from longwind.findings.reviews import reviewed
from longwind.site import Site, load_site
from longwind.site.model import Instrument, ReferenceSpec
from longwind.sources.remote import service_named
from storage import ingestion, manifest
from storage.ingestion import Ingested
from storage.manifest import Manifest
from storage.store import RunStore, Store
from storage.versions import Versions
from tasks.step import announce, is_last_try


@dataclass(frozen=True)
class OpenSite:
    """The site file and its small files as they were when the run began, and its store."""

    site: Site
    files: dict[str, bytes]
    store: Store


@dataclass(frozen=True)
class Draft:
    """A version that is yet to be computed."""

    versions: Versions
    manifest: Manifest
    findings: tuple[Finding, ...]  # of tonight's reading and fetching
    unchanged: dict[str, Any] | None  # the newest version's summary, if nothing that it was made from has changed


def read_site(site_file: str, store: str | None) -> OpenSite:
    site = load_site(site_file)
    return OpenSite(site, companion_files(site, site.folder), RunStore.for_site(site_file, store))


def ingest_target(opened: OpenSite) -> Ingested:
    return ingestion.ingest_target(opened.store, opened.site, opened.files)


def ingest_instrument(opened: OpenSite, spec: Instrument) -> Ingested:
    return ingestion.ingest_instrument(opened.store, opened.site, spec, opened.files)


def ingest_reference(opened: OpenSite, spec: ReferenceSpec) -> Ingested:
    return ingestion.ingest_reference(opened.store, opened.site, spec, _key(spec), is_last_try())


def look_for_changes(
    opened: OpenSite,
    kind: str,
    target: Ingested,
    instruments: list[Ingested],
    references: list[Ingested],
    options: dict[str, Any],
) -> Draft:
    site, store = opened.site, opened.store
    named = dict(zip((spec.name for spec in site.references), references, strict=True))
    for finding in reviewed(
        (each for source in (target, *instruments, *references) for each in source.findings), site.accept
    ):
        if finding.code == "source-stale" and finding.is_alarm:
            announce("source.stale", site.name, message=finding.message)
    others = dict(zip((spec.name for spec in site.instruments), instruments, strict=True))
    found = (*require_overlap(target, named), *(each for source in instruments for each in source.findings))
    findings = reviewed(found, site.accept)
    drafted = manifest.draft_manifest(store, kind, site, target, named, opened.files, options, others)
    versions = Versions(store, site.name, kind)
    current = versions.current(drafted["keys"])
    if current is None:
        return Draft(versions, manifest.with_terrain_checksums(drafted, site), findings, None)
    summary = versions.summary(current, published=False)
    # Whether a source is stale is a matter of today's date and today's threshold.
    outdated = {each["message"] for each in summary["findings"] if each["code"] == "source-stale"}
    lasting = [warning for warning in summary["warnings"] if warning not in outdated]
    return Draft(versions, drafted, findings, summary | {"warnings": list(dict.fromkeys(alarms(findings) + lasting))})


def load_inputs(draft: Draft) -> Inputs:
    return replace(manifest.load_inputs(draft.versions.store, draft.manifest), findings=draft.findings)


def _key(spec: ReferenceSpec) -> str | None:
    """From the service's environment variable, or from the Prefect secret of that name in lower case with dashes."""
    variable = service_named(spec.service).key_variable if spec.service else None
    if variable is None or environment_key(spec):
        return environment_key(spec)
    try:
        secret: Any = Secret.load(variable.lower().replace("_", "-"))
    except ValueError:
        return None
    return str(secret.get())
