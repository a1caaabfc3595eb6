"""Run the library's pipeline with a Prefect task for each step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from data_contracts.results import SuiteResult, outcomes_of
from longwind.assessment.inputs import Inputs
from longwind.assessment.runner import Item, Result, Runner, Shared, Step
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outcome import Outcome
from longwind.rules.rule import Contract
from longwind.rules.user_contracts import UserContract
from tasks.events import log_progress
from tasks.fit_cache import remember_fits, reuse_earlier_fits
from tasks.ingest import OpenSite
from tasks.step import as_task, result_of_future, submit_task


@dataclass(frozen=True)
class PrefectRunner(Runner):
    """The runner of the flows: steps become tasks, Great Expectations checks the contracts, and fits are cached."""

    opened: OpenSite
    validation_results: list[SuiteResult] = field(default_factory=list)  # of every suite that has run so far

    def __call__(self, step: Step, label: str | None = None) -> Step:
        return as_task(step, label)

    def each(self, step: Callable[[Shared, Item], Result], shared: Shared, items: Mapping[str, Item]) -> list[Result]:
        futures = [submit_task(step, label, shared, item) for label, item in items.items()]
        return [result_of_future(future) for future in futures]

    def validate(self, contract: Contract | UserContract) -> list[Outcome]:
        from data_contracts.gate import run_suite  # only here, so that an unchanged site never waits for it to load

        result = run_suite(contract)
        self.validation_results.append(result)
        return outcomes_of(result)

    def log_progress(self, progress: str) -> None:
        log_progress(f"{self.opened.site.name}: {progress}")

    def cached_correction(
        self, correlate: Callable[[], LongTermResult], inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
    ) -> LongTermResult:
        earlier = self(reuse_earlier_fits)(self.opened, inputs, campaign, admitted)
        if earlier.result is not None:
            self.log_progress("the fits are unchanged")
            return earlier.result
        result = correlate()
        self(remember_fits)(self.opened, earlier, result)
        return result
