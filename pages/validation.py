"""Validation results as the pages show them."""

import json
from dataclasses import dataclass
from itertools import groupby

from data_contracts.results import RESULTS_FILE, SuiteResult, outcomes_of
from longwind.rules.outcome import CRITICAL, WARNING, Outcome
from storage.versions import Version, Versions


@dataclass(frozen=True)
class SuiteView:
    """The outcomes of one suite, under the name of its subject."""

    subject: str
    outcomes: list[Outcome]

    @property
    def failures(self) -> list[Outcome]:
        """The expectations that were not met."""
        return [outcome for outcome in self.outcomes if not outcome.passed]

    @property
    def urgency(self) -> int:
        """The place of the suite in the list: 0 for a critical failure, 1 for a warning, 2 for a note, or else 3."""
        return min(({CRITICAL: 0, WARNING: 1}.get(failure.severity, 2) for failure in self.failures), default=3)


def views_of_results(results: list[SuiteResult]) -> list[SuiteView]:
    """Return the suites of Great Expectations' results, those with the gravest failures first."""
    return _by_subject([outcome for result in results for outcome in outcomes_of(result)])


def views_of_version(versions: Versions, version: Version) -> list[SuiteView]:
    """Return a version's suites. One of an earlier release has no results file, but its summary lists the outcomes."""
    if RESULTS_FILE in versions.file_names(version):
        return views_of_results(json.loads(versions.file(version, RESULTS_FILE)))
    return _by_subject([Outcome(**fields) for fields in versions.summary(version, published=False)["contracts"]])


def _by_subject(outcomes: list[Outcome]) -> list[SuiteView]:
    views = [SuiteView(subject, list(group)) for subject, group in groupby(outcomes, lambda outcome: outcome.subject)]
    return sorted(views, key=lambda view: view.urgency)
