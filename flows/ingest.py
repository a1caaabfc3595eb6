"""Fetch, store and validate one site's sources, without assessing it."""

from typing import Any

from flows.campaign import collecting_after, collecting_result, health_keys
from flows.site_flow import draft_of, ingest_sources, inputs_of, open_site, site_flow
from longwind.assessment.preparation import prepare
from longwind.findings import alarms
from longwind.findings.reviews import apply_reviews
from longwind.rules.outcome import ContractFailure
from tasks.contracts import show_contracts
from tasks.ingest import Sources
from tasks.runner import PrefectRunner


@site_flow("ingest")
def ingest(site_file: str, store: str | None = None) -> dict[str, Any]:
    """Bring a site's files and services into the store, and check them against the contracts.

    Args:
        site_file: The path of the site's YAML file, on the machine that runs the flow.
        store: A folder or a URL such as s3://bucket/wind. By default, store/ beside the site file.

    Returns:
        The site's name, the period of each source under `sources`, and the `warnings`. A running campaign adds
        its `health`, and one that is too young for the contracts says so under `collecting`.
    """
    with open_site(site_file, store) as run:
        site, sources = run.opened.site, ingest_sources(run, with_health=True)
        try:
            checked = collecting_result(run, sources) or _validate(run, sources)
        except ContractFailure as failure:
            if not (checked := collecting_after(failure, run, sources) or {}):
                raise
        names = [*site.measuring, *(spec.name for spec in site.references)]
        named = zip(names, [sources.target, *sources.instruments, *sources.references], strict=True)
        spans = [{"name": name, "start": each.start, "end": each.end, "record": each.record} for name, each in named]
        outcome = {key: checked[key] for key in ("warnings", "collecting") if key in checked}
        return {"site": site.name, "sources": spans} | outcome | health_keys(sources)


def _validate(run: PrefectRunner, sources: Sources) -> dict[str, Any]:
    site, draft = run.opened.site, draft_of(run, "assessment", sources)
    prepared = prepare(inputs_of(run, draft), run)
    show_contracts(site.name, prepared.outcomes)
    return {"warnings": alarms(apply_reviews(draft.findings + prepared.findings, site.accept))}
