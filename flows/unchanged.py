"""Tell without a flow run that a site has nothing new. The run would take several times as long as the looking."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run

from longwind.assessment.collecting import may_be_collecting
from longwind.assessment.ingestion import CODES_OF_TONIGHT
from longwind.assessment.running import is_running
from longwind.errors import LongwindError
from longwind.numerics.threads import side_by_side
from longwind.site import Site, load_site
from longwind.sources.transports.address import is_remote
from storage.ingestion import already_ingested
from storage.status import Status, write_status
from storage.store import Store
from storage.versions import ASSESSMENT
from tasks.events import log_progress
from tasks.ingest import OpenSite, Sources, look_for_changes, read_site

CHECKSUM_THREADS = 2


class _ReadOnceStore(Store):
    """A store that verifies each object once, although both its source and the newest version ask for it."""

    def __init__(self, location: str | Path) -> None:
        super().__init__(location)
        self._verified: dict[str, bytes] = {}

    def get(self, name: str) -> bytes:
        if name not in self._verified:
            self._verified[name] = super().get(name)
        return self._verified[name]


def unchanged_summary(site_file: str, store: str | None) -> dict[str, Any] | None:
    """Return what `assess` would, if all that it had to do were to say that nothing has changed, and else None.

    It makes the same comparisons, with the same functions. A site that has anything to fetch, to watch or to report,
    an error included, is left to the flow.
    """
    with suppress(LongwindError):
        if not _has_only_local_files(load_site(site_file)):
            return None
        opened = replace(read_site.fn(site_file, store), store=_ReadOnceStore.for_site(site_file, store))
        sources = _stored_sources(opened)
        if sources is None or _needs_attention(opened.site, sources):
            return None
        draft = look_for_changes.fn(opened, ASSESSMENT, sources.target, sources.instruments, sources.references, {})
        if draft.unchanged:
            write_status(opened.store, opened.site.name, Status("unchanged", flow_run.id))
            log_progress(f"{opened.site.name}: nothing has changed since version {draft.unchanged['version']}")
        return draft.unchanged
    return None


def _has_only_local_files(site: Site) -> bool:
    site = site.for_assessment()
    paths = [spec.path for spec in site.measuring.values()] + [spec.path for spec in site.references]
    return not any(spec.service for spec in site.references) and not any(is_remote(str(path)) for path in paths)


def _stored_sources(opened: OpenSite) -> Sources | None:
    """Return the sources if the store holds every one of them as it is now."""
    site = opened.site
    specs = [*site.measuring.values(), *site.references]
    look_up = partial(already_ingested, opened.store, site, files=opened.files)
    with side_by_side(look_up, specs, CHECKSUM_THREADS) as sources:
        found = list(filter(None, takewhile(bool, sources)))
    if len(found) < len(specs):
        return None
    return Sources(found[0], found[1 : len(site.measuring)], found[len(site.measuring) :], running=[])


def _needs_attention(site: Site, sources: Sources) -> bool:
    """Return whether an instrument is still measuring, or a source is stale or has a file that was set aside."""
    measuring = zip(site.measuring.values(), [sources.target, *sources.instruments], strict=True)
    return any(finding.code in CODES_OF_TONIGHT for finding in sources.findings) or any(
        is_running(spec, datetime.fromisoformat(source.newest_row)) or may_be_collecting(site, spec, source.span)
        for spec, source in measuring
    )
