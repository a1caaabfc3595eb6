"""The `contracts` key of a site file: the thresholds of the built-in contracts, and the user's own suites."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from longwind.errors import suggestion
from longwind.schema.model import Model

MAX_SUITES = 50


@dataclass(frozen=True)
class Subject:
    """What a suite can apply to. Only an instrument and a reference have a name."""

    kind: Literal["target", "instrument", "reference", "long-term series", "results"]
    name: str = ""

    @property
    def title(self) -> str:
        """Its name at the start of a sentence."""
        return f"{self.kind.capitalize()} '{self.name}'" if self.name else f"The {self.kind}"

    @property
    def full_name(self) -> str:
        """The way to write it under `applies_to` that no other subject shares."""
        return f"{self.kind} {self.name}" if self.name else f"the {self.kind}"

    def is_called(self, text: str) -> bool:
        """Return whether `text` is one of the ways to write this subject under `applies_to`."""
        if self.name:
            spellings = {self.name, self.full_name, f"{self.kind}:{self.name}", f"{self.kind}: {self.name}"}
            return text.strip().casefold() in {spelling.casefold() for spelling in spellings}
        plain = re.sub(r"[\s_-]+", " ", text.strip().casefold()).removeprefix("the ")
        return plain in _SPELLINGS[self.kind]


TARGET, LONG_TERM_SERIES, RESULTS = Subject("target"), Subject("long-term series"), Subject("results")
_SPELLINGS = {
    "target": ("target",),
    "long-term series": ("long term series", "long term", "series"),
    "results": ("results", "result"),
}


class SuiteSpec(Model):
    """One of the user's own Great Expectations suites."""

    path: str = Field(min_length=1, description="The suite, in Great Expectations' JSON")
    applies_to: str = Field(description="target, long_term, results, or the name of an instrument or a reference")

    def require_one_subject(self, subjects: Sequence[Subject]) -> None:
        """Raise a ValueError unless `applies_to` names exactly one of the site's subjects."""
        matches = [subject for subject in subjects if subject.is_called(self.applies_to)]
        start = f"the suite {self.path} applies to '{self.applies_to}'"
        if not matches:
            choices = ["target", *(subject.name for subject in subjects if subject.name), "long_term", "results"]
            raise ValueError(f"{start}, which this site does not have. {suggestion(self.applies_to, choices)}")
        if len(matches) > 1:
            options = " or ".join(f"'{subject.full_name}'" for subject in matches)
            raise ValueError(f"{start}, which could mean more than one thing; write {options}")


class ContractSettings(Model):
    """The thresholds of the built-in contracts, and the user's own suites beside them."""

    max_invalid_pct: float = Field(10, ge=0, le=100, description="Impossible values that a channel may hold")
    min_coverage_pct: float = Field(30, ge=0, le=100, description="Of a record's own span; less is critical")
    warn_coverage_pct: float = Field(90, ge=0, le=100)
    min_overlap_days: float = Field(30, ge=3, description="Concurrent data; less is critical")
    warn_overlap_days: float = Field(330, ge=0)
    min_correlation: float = Field(0.3, ge=-1, le=1, description="Of hourly speeds; less is critical")
    warn_correlation: float = Field(0.7, ge=-1, le=1)
    min_mean_speed_ms: float = Field(1, ge=0)
    max_mean_speed_ms: float = Field(16, gt=0, description="More suggests a wrong unit")
    suites: list[SuiteSpec] = Field([], max_length=MAX_SUITES)

    def suite_paths(self, subject: Subject) -> list[str]:
        """Return the paths of the user's suites that apply to the subject, each once."""
        return list(dict.fromkeys(suite.path for suite in self.suites if subject.is_called(suite.applies_to)))
