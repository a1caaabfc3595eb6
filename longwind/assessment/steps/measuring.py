"""From the target's record to its hourly campaign."""

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validating import SoundTarget
from longwind.quality.campaign import Campaign, lift_campaign
from longwind.quality.cleaning import Cleaned, clean_record


def clean(inputs: Inputs, target: SoundTarget) -> Cleaned:
    site = inputs.site
    log = inputs.open(site.target.cleaning_log) if site.target.cleaning_log else None
    return clean_record(target.record, site.hub_height_m, site.quality, log, site.target.day_first)


def lift_to_hub_height(inputs: Inputs, cleaned: Cleaned) -> Campaign:
    site = inputs.site
    return lift_campaign(cleaned, site.hub_height_m, site.quality, site.shear)
