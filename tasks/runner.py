"""Carry out the library's pipeline with a task for each step."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from longwind.assessment.inputs import Inputs
from longwind.assessment.runner import Item, Made, Runner, Shared, Step
from longwind.assessment.steps.long_term_correction import mcp_arguments
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outcome import Outcome
from longwind.rules.rule import Contract
from longwind.schema.jsonable import digest
from longwind.site.model import Instrument
from storage.cache import Cache
from storage.code_version import code_version
from storage.store import sha256
from tasks.ingest import OpenSite
from tasks.step import as_task, say


@dataclass(frozen=True)
class Tasks(Runner):
    """It keeps no result: the pipeline passes each one on."""

    opened: OpenSite

    def __call__(self, step: Step, label: str | None = None) -> Step:
        return as_task(step, label)

    def each(self, step: Callable[[Shared, Item], Made], shared: Shared, items: Mapping[str, Item]) -> list[Made]:
        futures: list[Any] = [as_task(step, label, submit=True)(shared, item) for label, item in items.items()]
        return [future.result() for future in futures]

    def judge(self, contract: Contract) -> list[Outcome]:
        from data_contracts.gate import validate  # only here, so that an unchanged site never waits for it

        return validate(contract)

    def say(self, progress: str) -> None:
        say(f"{self.opened.site.name}: {progress}")

    def cached_correction(
        self, correlate: Callable[[], LongTermResult], inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
    ) -> LongTermResult:
        if result := self(reuse_earlier_fits)(self.opened, inputs, campaign, admitted):
            self.say("the fits are unchanged")
        else:
            self(remember_fits)(self.opened, inputs, campaign, admitted, result := correlate())
        return result


def reuse_earlier_fits(
    opened: OpenSite, inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
) -> LongTermResult | None:
    return Cache(opened.store, opened.site.name).get_result(_fit_key(inputs, campaign, admitted), _slot(inputs))


def remember_fits(
    opened: OpenSite, inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences, result: LongTermResult
) -> None:
    Cache(opened.store, opened.site.name).put_result(_fit_key(inputs, campaign, admitted), result, _slot(inputs))


def _slot(inputs: Inputs) -> str:
    target = inputs.site.target
    return f"long-term {target.name}" if isinstance(target, Instrument) else "long-term"


def _fit_key(inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences) -> str:
    """Of exactly what the fits see, so that a changed loss or layout refits nothing."""
    references, settings = mcp_arguments(inputs, admitted)
    frames = {"": campaign.hourly, **references}
    content = {name: sha256(frame.index.asi8.tobytes() + frame.to_numpy().tobytes()) for name, frame in frames.items()}
    return digest(content, asdict(settings), code_version())
