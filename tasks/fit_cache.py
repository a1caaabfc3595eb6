"""The tasks that keep a site's long-term correction in the store, so that a changed loss or layout refits nothing."""

from dataclasses import asdict, dataclass

from prefect import task

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.long_term_correction import mcp_arguments
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.schema.jsonable import digest
from longwind.site.sources import Instrument
from storage.cache import Cache
from storage.code_version import code_version
from storage.store import sha256
from tasks.ingest import OpenSite
from tasks.retries import is_transient


@dataclass(frozen=True)
class EarlierFits:
    """Where the cache keeps the correction of tonight's data, and that correction if it has it."""

    key: str
    slot: str
    result: LongTermResult | None


@task(
    name="reuse earlier fits",
    retries=2,
    retry_delay_seconds=[2, 10],
    retry_condition_fn=is_transient,
    persist_result=False,
)
def reuse_earlier_fits(
    opened: OpenSite, inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
) -> EarlierFits:
    """Look for a stored correction that was made from the same data, settings and code."""
    key, slot = _fit_key(inputs, campaign, admitted), _slot(inputs)
    return EarlierFits(key, slot, Cache(opened.store, opened.site.name).get_result(key, slot))


@task(
    name="remember fits", retries=2, retry_delay_seconds=[2, 10], retry_condition_fn=is_transient, persist_result=False
)
def remember_fits(opened: OpenSite, earlier: EarlierFits, result: LongTermResult) -> None:
    """Store the correction in place of the site's previous one."""
    Cache(opened.store, opened.site.name).put_result(earlier.key, result, earlier.slot)


def _slot(inputs: Inputs) -> str:
    target = inputs.site.mast
    slot = f"long-term {target.name}" if isinstance(target, Instrument) else "long-term"
    return slot if inputs.case is None else f"{slot} for {inputs.case}"


def _fit_key(inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences) -> str:
    """Return a checksum of exactly what the fits are given."""
    references, settings = mcp_arguments(inputs, admitted)
    frames = {"": campaign.hourly, **references}
    content = {name: sha256(frame.index.asi8.tobytes() + frame.to_numpy().tobytes()) for name, frame in frames.items()}
    return digest(content, asdict(settings), code_version())
