"""The refusal of a site whose speeds have a fault that is too large for any uncertainty to cover."""

from collections.abc import Iterable

from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.site import Site

MAX_EFFECT_PCT = 15.0  # of P50, which is about twice a usual site's whole uncertainty
ENERGY_PER_SPEED = 1.8  # percent for percent at a usual site, for a finding without an effect on P50


def refuse_unbounded_faults(findings: Iterable[Finding], site: Site) -> None:
    """Raise an error for an uncorrected change of the speeds that is that large, unless the site file takes it on.

    The site file does so by accepting the finding, or by switching off the checks that would have corrected it.
    """
    is_switched_off = any(review.code in ("cup-departs", "speed-unit") and not review.correct for review in site.accept)
    if is_switched_off or "profile" not in site.quality.checks:
        return
    for finding in findings:
        size_pct = max(abs(finding.p50_effect_pct or 0), ENERGY_PER_SPEED * finding.speed_uncertainty_pct)
        if finding.code == "target-step" and finding.is_alarm and size_pct > MAX_EFFECT_PCT:
            raise LongwindError(
                f"{finding.message} That could make the energy wrong by {size_pct:.0f}%, and more than "
                f"{MAX_EFFECT_PCT:g}% is not published. Correct the data, or list the wrong period in the cleaning "
                "log. If the readings are right, accept the finding 'target-step' in the site file."
            )
