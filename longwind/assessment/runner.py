"""How the pipeline's steps are carried out."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.rules.outcome import Outcome
from longwind.rules.rule import Contract, evaluate

Step = TypeVar("Step", bound=Callable[..., Any])
Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Runner:
    """By plain calls. The flows' subclass makes each call a Prefect task."""

    def __call__(self, step: Step, label: str | None = None) -> Step:
        return step

    def each(self, step: Callable[[Shared, Item], Result], shared: Shared, items: Mapping[str, Item]) -> list[Result]:
        """The step for each labelled item, which may run side by side."""
        return [step(shared, item) for item in items.values()]

    def validate(self, contract: Contract) -> list[Outcome]:
        return evaluate(contract)

    def say(self, progress: str) -> None:
        """Tell whoever is watching."""

    def cached_correction(
        self, correlate: Callable[[], LongTermResult], inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
    ) -> LongTermResult:
        """The correction of this campaign, which a runner with a store may remember from an earlier run."""
        return correlate()


PLAIN_CALLS = Runner()


@dataclass(frozen=True)
class InstrumentRunner(Runner):
    """Another runner, with an instrument's name before each step's."""

    inner: Runner
    name: str

    def __call__(self, step: Step, label: str | None = None) -> Step:
        return self.inner(step, f"{self.name}: {label or step.__name__.replace('_', ' ')}")

    def each(self, step: Callable[[Shared, Item], Result], shared: Shared, items: Mapping[str, Item]) -> list[Result]:
        return self.inner.each(step, shared, {f"{self.name}: {label}": item for label, item in items.items()})

    def validate(self, contract: Contract) -> list[Outcome]:
        return [replace(each, subject=f"{self.name}: {each.subject}") for each in self.inner.validate(contract)]

    def say(self, progress: str) -> None:
        self.inner.say(f"{self.name}: {progress}")

    def cached_correction(
        self, correlate: Callable[[], LongTermResult], inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences
    ) -> LongTermResult:
        return self.inner.cached_correction(correlate, inputs, campaign, admitted)
