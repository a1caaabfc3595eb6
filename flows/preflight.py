"""What can be known to be wrong with a site before Prefect starts."""

from pathlib import Path

from longwind.assessment.ingestion import require_overlap
from longwind.assessment.inputs import companion_files
from longwind.site import load_site
from longwind.sources.files import find_files
from longwind.sources.remote import service_named
from storage.ingestion import ingest_reference, ingest_target
from storage.store import RunStore


def preflight(site_file: Path, location: str | None) -> None:
    """Raise for a wrong key, a missing or unreadable file, or no overlap. The flow reuses what is ingested here."""
    site = load_site(site_file)
    for path in filter(None, [site.target.path, *(spec.path for spec in site.references)]):
        find_files(path, site.folder)
    services = [service_named(spec.service) for spec in site.references if spec.service]
    files, store = companion_files(site, site.folder), RunStore.for_site(site_file, location)
    target = ingest_target(store, site, files)
    references = {spec.name: ingest_reference(store, site, spec) for spec in site.references if spec.path}
    if not services:
        require_overlap(target, references)
