"""Findings that somebody has reviewed, as the site file lists them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from longwind.errors import suggestion
from longwind.findings.catalogue import KINDS
from longwind.findings.finding import Finding
from longwind.schema.model import Model


class Review(Model):
    code: Annotated[str, BeforeValidator(lambda code: str(code).strip().lower().replace("_", "-"))]
    channel: str | None = Field(None, description="As the finding names it; by default, every one")
    reason: str = Field(min_length=1, max_length=2000)
    mend: bool = Field(True, description="False also switches the finding's mend off")

    @model_validator(mode="after")
    def _known(self) -> Self:
        if self.code not in KINDS:
            raise ValueError(f"unknown finding '{self.code}'. {suggestion(self.code, KINDS)}")
        if not self.mend and not KINDS[self.code].optional_mend:
            raise ValueError(f"'{self.code}' has no mend to switch off; remove `mend`")
        return self

    def covers(self, finding: Finding) -> bool:
        return _covers(self.code, self.channel, finding)


def _covers(code: str, channel: str | None, finding: Finding) -> bool:
    return code == finding.code and (channel is None or channel.casefold() == (finding.channel or "").casefold())


@dataclass(frozen=True)
class CorrectionSwitches:
    """Which mends are switched off, by code and channel. It holds no reasons, so rewording one refits nothing."""

    off: tuple[tuple[str, str | None], ...] = ()

    @classmethod
    def of(cls, reviews: Iterable[Review]) -> Self:
        return cls(tuple((each.code, each.channel) for each in reviews if not each.mend))

    def allow(self, finding: Finding) -> bool:
        return not any(_covers(code, channel, finding) for code, channel in self.off)

    def reported(self, finding: Finding) -> Finding:
        return finding if self.allow(finding) else finding.unmended()


def reviewed(findings: Iterable[Finding], reviews: Sequence[Review]) -> tuple[Finding, ...]:
    """Each finding with its reviewer's reason, if it has one."""
    return tuple(
        replace(finding, accepted=next((each.reason for each in reviews if each.covers(finding)), None))
        for finding in findings
    )


def unused_reviews(findings: Sequence[Finding], reviews: Sequence[Review]) -> Iterator[Finding]:
    for review in (each for each in reviews if not any(map(each.covers, findings))):
        subject = f" on '{review.channel}'" if review.channel else ""
        yield Finding("review-unused", f"The site file accepts '{review.code}'{subject}, which was not found.")
