"""The tasks that bring a site's sources into the store, and out of it as the pipeline's inputs."""

import json
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
from prefect import task
from prefect.blocks.system import Secret

from longwind.assessment.collecting import may_be_collecting, young_instrument_finding
from longwind.assessment.ingestion import CODES_OF_TONIGHT, require_overlap
from longwind.assessment.inputs import Inputs, companion_files
from longwind.assessment.running import Watched
from longwind.findings import Finding, alarms
from longwind.findings.reviews import apply_reviews
from longwind.site import Site, load_site
from longwind.site.sources import Instrument, ReferenceSpec
from longwind.sources.remote import service_named
from longwind.sources.transports.credentials import from_environment
from storage import ingestion, manifest
from storage.ingestion import IngestedSource
from storage.manifest import Manifest
from storage.records import load_record
from storage.store import RunStore, Store
from storage.versions import Versions
from tasks.events import emit_site_event
from tasks.retries import is_last_attempt, is_transient


@dataclass(frozen=True)
class OpenSite:
    """The site file and its small files as they were when the run began, and its store."""

    site: Site
    files: dict[str, bytes]
    store: Store


@dataclass(frozen=True)
class Sources:
    """A site's sources once they are in the store, and the health of the instruments that are still measuring."""

    target: IngestedSource
    instruments: list[IngestedSource]
    references: list[IngestedSource]
    running: list[Watched]

    @property
    def findings(self) -> list[Finding]:
        return [finding for each in (self.target, *self.instruments, *self.references) for finding in each.findings]


@dataclass(frozen=True)
class Draft:
    """A version that is yet to be computed."""

    versions: Versions
    manifest: Manifest
    findings: tuple[Finding, ...]  # of tonight's reading and fetching
    unchanged: dict[str, Any] | None  # the newest version's summary, if nothing that it was made from has changed


@task(name="read site", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False)
def read_site(site_file: str, store: str | None) -> OpenSite:
    """Read the site file and the small files that it names, and open its store."""
    site = load_site(site_file).for_assessment()
    return OpenSite(site, companion_files(site, site.folder), RunStore.for_site(site_file, store))


@task(
    name="ingest target", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False
)
def ingest_target(opened: OpenSite) -> IngestedSource:
    """Read or pull the target's new files. If its server is still down at the last attempt, use what is stored."""
    return ingestion.ingest_target(opened.store, opened.site, opened.files, find_secret, is_last_attempt())


@task(
    name="ingest instrument",
    task_run_name="{spec.name}: ingest",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def ingest_instrument(opened: OpenSite, spec: Instrument) -> IngestedSource:
    """Read or pull a further instrument's new files, as for the target."""
    return ingestion.ingest_instrument(opened.store, opened.site, spec, opened.files, find_secret, is_last_attempt())


# These delays come on top of the back-off of each single request to a service.
@task(
    name="ingest reference",
    task_run_name="ingest {spec.name}",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def ingest_reference(opened: OpenSite, spec: ReferenceSpec) -> IngestedSource:
    """Read or fetch a reference. If its service is still down at the last attempt, go on with what is stored."""
    variable = service_named(spec.service).key_variable if spec.service else None
    key = find_secret(variable) if variable else None
    return ingestion.ingest_reference(opened.store, opened.site, spec, key, is_last_attempt(), find_secret)


@task(
    name="look for changes",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def look_for_changes(
    opened: OpenSite,
    kind: str,
    target: IngestedSource,
    instruments: list[IngestedSource],
    references: list[IngestedSource],
    options: dict[str, Any],
) -> Draft:
    """Draft the manifest of a new version, and compare it with the newest one's."""
    site, store = opened.site, opened.store
    named_references = dict(zip((spec.name for spec in site.references), references, strict=True))
    named_instruments = dict(zip((spec.name for spec in site.instruments), instruments, strict=True))
    alert_on_sources(site, [target, *instruments, *references])
    of_instruments = [finding for source in instruments for finding in source.findings]
    too_young = _young_instruments(opened, target, named_instruments, references)
    of_instruments += too_young.values()
    if left_out := {*too_young, *(name for name, source in named_instruments.items() if source.failure)}:
        site = site.without_instruments(left_out)
        named_instruments = {name: source for name, source in named_instruments.items() if name not in left_out}
    findings = apply_reviews([*require_overlap(target, named_references), *of_instruments], site.accept)
    drafted = manifest.draft_manifest(
        store,
        kind,
        site,
        target=target,
        references=named_references,
        files=opened.files,
        options=options,
        instruments=named_instruments,
    )
    draft = compared_with_newest(Versions(store, site.name, kind), drafted, findings)
    return draft if draft.unchanged else replace(draft, manifest=manifest.with_terrain_checksums(drafted, site))


def compared_with_newest(versions: Versions, drafted: Manifest, findings: tuple[Finding, ...]) -> Draft:
    """Return a manifest's draft. If nothing has changed, it has the newest summary with tonight's warnings."""
    current = versions.current(drafted["keys"])
    if current is None:
        return Draft(versions, drafted, findings, None)
    summary = versions.summary(current, published=False)
    outdated = {finding["message"] for finding in summary["findings"] if finding["code"] in CODES_OF_TONIGHT}
    lasting = [warning for warning in summary["warnings"] if warning not in outdated]
    return Draft(versions, drafted, findings, summary | {"warnings": list(dict.fromkeys(alarms(findings) + lasting))})


def _young_instruments(
    opened: OpenSite, target: IngestedSource, instruments: dict[str, IngestedSource], references: list[IngestedSource]
) -> dict[str, Finding]:
    """Return the finding of each running instrument that is too young to be used, by its name."""
    site, store, spans = opened.site, opened.store, [each.span for each in references if not each.failure]
    findings = {
        name: young_instrument_finding(
            site, name, load_record(store, source.record), load_record(store, str(target.record)), spans
        )
        for name, source in instruments.items()
        if source.record and may_be_collecting(site, site.measuring[name], source.span)
    }
    return {name: finding for name, finding in findings.items() if finding}


def alert_on_sources(site: Site, sources: list[IngestedSource]) -> None:
    """Emit an event for each source that is stale, cannot be reached, or has had a file set aside."""
    findings = [finding for source in sources for finding in source.findings]
    for finding in apply_reviews(findings, site.accept):
        if finding.code in CODES_OF_TONIGHT and finding.is_alarm:
            emit_site_event("source.stale", site.name, message=finding.message)


@task(name="load inputs", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False)
def load_inputs(draft: Draft) -> Inputs:
    """Read from the store everything that the draft's manifest names."""
    inputs = manifest.load_inputs(draft.versions.store, draft.manifest)
    pa.default_memory_pool().release_unused()  # Arrow would keep what the parsing took, where NumPy cannot use it
    return replace(inputs, findings=draft.findings)


def find_secret(variable: str) -> str | None:
    """Return a key or a login from its environment variable, or from the Prefect secret of that name."""
    if value := from_environment(variable):
        return value
    try:
        secret: Any = Secret.load(variable.lower().replace("_", "-"))  # a block's name allows no other form
    except ValueError:
        return None
    return json.dumps(secret.get()) if isinstance(secret.get(), dict) else str(secret.get())
