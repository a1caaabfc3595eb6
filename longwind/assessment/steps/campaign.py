"""From the target's record to its hourly campaign."""

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References
from longwind.assessment.steps.validation import ValidatedTarget
from longwind.quality.campaign import Campaign, ShearSource, lift_campaign
from longwind.quality.cleaning import Cleaned, Surroundings, clean_record


def clean(inputs: Inputs, target: ValidatedTarget, references: References) -> Cleaned:
    site = inputs.site
    around = Surroundings(
        references=[each.as_witness(inputs.elevation_m) for each in references.series],
        elevation_m=inputs.elevation_m,
        reviews=site.accept,
        log=inputs.open(site.target.cleaning_log) if site.target.cleaning_log else None,
        day_first=site.target.day_first,
    )
    return clean_record(target.record, site.hub_height_m, site.quality, around)


def lift_to_hub_height(inputs: Inputs, cleaned: Cleaned, lent: Cleaned | None = None) -> Campaign:
    site = inputs.site
    lender = ShearSource(next(each.name for each in site.instruments if each.lend_shear), lent) if lent else None
    return lift_campaign(cleaned, site.hub_height_m, site.quality, site.shear, lender)
