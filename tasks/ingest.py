"""Sources into the store."""

import os
from typing import Any

from prefect.blocks.system import Secret

from longwind.site.model import ReferenceSpec
from longwind.sources.remote import service_named
from storage import ingestion
from storage.ingestion import Ingested
from storage.manifest import draft_manifest
from storage.versions import Versions
from tasks.step import announce, step
from tasks.workspace import Workspace


@step("ingest target")
def ingest_target(work: Workspace) -> Ingested:
    return _reported(work, ingestion.ingest_target(work.store, work.site, work.folder, work.files))


@step("ingest reference", "ingest {name}")
def ingest_reference(work: Workspace, name: str) -> Ingested:
    spec = next(each for each in work.site.references if each.name == name)
    return _reported(work, ingestion.ingest_reference(work.store, work.site, spec, work.folder, _key(spec)))


@step("look for changes")
def unchanged_summary(
    work: Workspace, kind: str, target: Ingested, references: dict[str, Ingested], options: dict[str, Any]
) -> dict[str, Any] | None:
    """The newest version's summary, if nothing that it was made from has changed."""
    ingestion.require_overlap(target, references)
    for source in (target, *references.values()):
        work.warnings += [*source.notes, *([source.stale] if source.stale else [])]
    work.warnings += [
        f"Reference '{name}' was dropped: {each.failure}" for name, each in references.items() if each.failure
    ]
    work.manifest = draft_manifest(work.store, kind, work.site, target, references, work.files, options)
    versions = Versions(work.store, work.site.name, kind)
    current = versions.current(work.manifest["keys"])
    if current is None:
        return None
    summary = versions.summary(current, published=False)
    return summary | {"warnings": list(dict.fromkeys(work.warnings + summary["warnings"]))}


def _reported(work: Workspace, source: Ingested) -> Ingested:
    if source.stale:
        announce("source.stale", work.site.name, message=source.stale)
    return source


def _key(spec: ReferenceSpec) -> str | None:
    """From the service's environment variable, or from the Prefect secret of that name in lower case with dashes."""
    variable = service_named(spec.service).key_variable if spec.service else None
    if variable is None or os.environ.get(variable):
        return variable and os.environ[variable]
    try:
        secret: Any = Secret.load(variable.lower().replace("_", "-"))
    except ValueError:
        return None
    return str(secret.get())
