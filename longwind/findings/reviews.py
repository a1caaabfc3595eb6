"""The site file's `accept` list: findings that an analyst has reviewed, and corrections that are switched off."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Annotated, Any, Self

from pydantic import (
    AliasChoices,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    model_serializer,
    model_validator,
)

from longwind.errors import suggestion
from longwind.findings.catalogue import KINDS
from longwind.findings.finding import Finding
from longwind.schema.model import Model


class Review(Model):
    """One entry under `accept` in the site file. An accepted finding stays in the report, but raises no alarm.

    Attributes:
        code: The code of the finding.
        channel: The channel as the finding names it, in any case. None accepts the finding on every channel.
        reason: Why the finding is acceptable. The report shows it.
        correct: False also switches the finding's automatic correction off. `mend` is an alias.
    """

    code: Annotated[str, BeforeValidator(lambda code: str(code).strip().lower().replace("_", "-"))]
    channel: str | None = Field(None, description="The channel as the finding names it; by default, every channel")
    reason: str = Field(min_length=1, max_length=2000)
    correct: bool = Field(
        True,
        validation_alias=AliasChoices("correct", "mend"),
        description="False also switches the finding's automatic correction off",
    )

    @model_validator(mode="before")
    @classmethod
    def _check_alias(cls, entry: Any) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        if "correct" in entry and "mend" in entry:
            raise ValueError("`correct` and `mend` are two names for the same setting. Keep only `correct`.")
        # The usual suggestion for an unknown key knows the fields' names, but not their aliases.
        for key in entry:
            if key != "mend" and get_close_matches(str(key).lower(), [*cls.model_fields, "mend"], n=1) == ["mend"]:
                raise ValueError(f"unknown key '{key}'. Did you mean 'mend'? Its preferred name is 'correct'.")
        return entry

    @model_validator(mode="after")
    def _check_code(self) -> Self:
        if self.code not in KINDS:
            raise ValueError(f"unknown finding '{self.code}'. {suggestion(self.code, KINDS)}")
        if not self.correct and not KINDS[self.code].optional_correction:
            raise ValueError(
                f"'{self.code}' has no correction to switch off. Remove `correct: false` (or its alias `mend: false`)."
            )
        return self

    @model_serializer(mode="wrap")
    def _with_stored_keys(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Write `correct` under the key `mend`, which manifests hold and the digests of versions depend on."""
        return {"mend" if key == "correct" else key: value for key, value in serialise(self).items()}

    @property
    def mend(self) -> bool:
        """Return `correct`, of which this is an alias."""
        return self.correct

    def covers(self, finding: Finding) -> bool:
        """Return whether this entry accepts the finding."""
        return _matches(self.code, self.channel, finding)


def _matches(code: str, channel: str | None, finding: Finding) -> bool:
    return code == finding.code and (channel is None or channel.casefold() == (finding.channel or "").casefold())


@dataclass(frozen=True)
class CorrectionSwitches:
    """The automatic corrections that the site file switches off.

    It leaves out the reviews' reasons, so that rewording a reason does not invalidate the cached fits.

    Attributes:
        off: The code and the channel of each such correction. A channel of None means every channel.
    """

    off: tuple[tuple[str, str | None], ...] = ()

    @classmethod
    def of(cls, reviews: Iterable[Review]) -> Self:
        """Collect the switches from the site file's `accept` entries."""
        return cls(tuple((review.code, review.channel) for review in reviews if not review.correct))

    def allow(self, finding: Finding) -> bool:
        """Return whether the finding's correction may be applied."""
        return not any(_matches(code, channel, finding) for code, channel in self.off)

    def reported(self, finding: Finding, observation: str | None = None) -> Finding:
        """Return the finding to report. If its correction is switched off, `observation` replaces its message."""
        return finding if self.allow(finding) else finding.without_correction(observation)


def apply_reviews(findings: Iterable[Finding], reviews: Sequence[Review]) -> tuple[Finding, ...]:
    """Return the findings with `accepted` set to the reason of the first review that covers each, or to None."""
    return tuple(
        replace(finding, accepted=next((review.reason for review in reviews if review.covers(finding)), None))
        for finding in findings
    )


def unused_reviews(findings: Sequence[Finding], reviews: Sequence[Review]) -> Iterator[Finding]:
    """Yield a note for each `accept` entry that covers none of the findings."""
    for review in reviews:
        if not any(review.covers(finding) for finding in findings):
            subject = f" on '{review.channel}'" if review.channel else ""
            message = f"The site file accepts '{review.code}'{subject}, but there is no such finding."
            yield Finding("review-unused", message)
