"""What a contract found."""

from collections.abc import Iterable
from dataclasses import dataclass

from longwind.errors import LongwindError

CRITICAL, WARNING = "critical", "warning"


@dataclass(frozen=True)
class Outcome:
    subject: str
    check: str
    severity: str
    passed: bool
    observed: str

    def __str__(self) -> str:
        return f"{self.subject} should have {self.check}; found {self.observed}."


class ContractFailure(LongwindError):
    def __init__(self, outcomes: Iterable[Outcome]) -> None:
        self.outcomes = list(outcomes)
        self.failures = critical(self.outcomes)
        cure = "Nothing was published. Mend the data, or change that threshold under `contracts` in the site file."
        super().__init__("\n".join(["A data contract failed.", *map(str, self.failures[:6]), cure]))

    def __reduce__(self) -> tuple[type, tuple[list[Outcome]]]:
        return ContractFailure, (self.outcomes,)


def critical(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return [each for each in outcomes if not each.passed and each.severity == CRITICAL]
