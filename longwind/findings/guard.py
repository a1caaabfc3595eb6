"""Running a check so that a defect in it becomes a finding, and does not end the assessment."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from longwind.errors import LongwindError
from longwind.findings.finding import Finding

logger = logging.getLogger(__name__)


@contextmanager
def guarded(subject: str, findings: list[Finding]) -> Iterator[None]:
    """Run the check of a subject, such as "the vanes", and add a finding if it breaks. A refusal passes through."""
    try:
        yield
    except (LongwindError, MemoryError, Warning):
        raise
    except Exception as error:
        logger.debug("The check of %s failed", subject, exc_info=True)
        message = (
            f"The check of {subject} could not be completed ({type(error).__name__}: {error}), so faults of that kind "
            "may remain in the data."
        )
        findings.append(Finding("check-failed", message))
