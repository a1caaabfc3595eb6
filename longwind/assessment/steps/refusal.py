"""The refusal of a site whose speeds have a fault that is too large for any uncertainty to cover."""

from collections.abc import Sequence

from longwind.errors import LongwindError
from longwind.findings import Finding, added_uncertainty_pct
from longwind.findings.catalogue import KINDS
from longwind.findings.finding import SWITCHED_OFF, is_kept_strange_weeks
from longwind.findings.reviews import Review, apply_reviews
from longwind.site import Site
from longwind.wording import count_of

# Of P50. A size is known to about a quarter, so this keeps the error below twice a usual site's whole uncertainty.
MAX_EFFECT_PCT = 12.0
MAX_EXCESS_PCT = 90.0  # several effects can add up to more than the whole
ENERGY_PER_SPEED = 1.8  # percent for percent at a usual site, for a finding without an effect on P50
CURES = {
    "target-gaps": "Recover the missing rows from the logger.",
    "target-step": "Correct the data, or list the wrong period in the cleaning log.",
    "profile-kink": "Correct the top level's calibration or height, or leave it out with the cleaning log.",
    "strange-weeks": "List those weeks in the cleaning log.",
    "references-diverge": "Leave out the references that are at fault, or shorten them with `start`.",
    "reference-step": "Set that reference's `start` after the step, or add one from another source.",
    "reference-own-trend": "Add a reference from another source, or shorten this one with `start`.",
    "reference-excursion": "Add a reference from another source, or remove that period from this one.",
}


def refuse_unbounded_faults(findings: Sequence[Finding], site: Site) -> None:
    """Raise an error for uncorrected changes of the speeds that are that large, unless the site file takes them on.

    The site file does so by accepting the finding, or by switching off the check that would have corrected it.
    The effect of a correction that was made does not count, but its uncertainty does.
    """
    is_switched_off = any(finding.code == "speed-unit" and finding.action == SWITCHED_OFF for finding in findings)
    if is_switched_off or "profile" not in site.quality.checks:
        return
    kept = [finding for finding in apply_reviews(findings, site.accept) if finding.code in CURES and finding.is_alarm]
    # A kink without an effect is one that a forest or a hill can make.
    kept = [finding for finding in kept if finding.code != "profile-kink" or finding.effect_pct is not None]
    effect_pct = sum(finding.p50_effect_pct or 0 for finding in kept if not _is_correction(finding))
    # An effect is a share of the published figure, so an excess is a larger share of the right one.
    error_pct = abs(effect_pct) / (1 - min(max(effect_pct, 0), MAX_EXCESS_PCT) / 100)
    size_pct = max(error_pct, ENERGY_PER_SPEED * added_uncertainty_pct(kept))
    if size_pct > MAX_EFFECT_PCT:
        largest = max(kept, key=lambda finding: finding.speed_uncertainty_pct)
        others = f"With {count_of(len(kept) - 1, 'other finding')}, that" if len(kept) > 1 else "That"
        raise LongwindError(
            f"{largest.message} {others} could make the energy wrong by {size_pct:.0f}%, and more than "
            f"{MAX_EFFECT_PCT:g}% is not published. {CURES[largest.code]} If the readings are right, accept the "
            f"finding '{largest.code}' in the site file."
        )


def _is_correction(finding: Finding) -> bool:
    """Return whether a finding's effect is that of a correction."""
    return KINDS[finding.code].optional_correction and not is_kept_strange_weeks(finding)


def never_refused(site: Site) -> Site:
    """Return the site with those findings accepted, which moves no figure, so that an old version can be recomputed."""
    reviews = (Review(code=code, reason="It was published.") for code in CURES)
    return site.model_copy(update={"accept": [*site.accept, *reviews]})
