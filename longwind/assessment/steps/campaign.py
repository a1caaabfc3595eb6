"""The steps that turn an instrument's record into an hourly campaign at hub height."""

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References
from longwind.assessment.steps.validation import ValidatedTarget
from longwind.height.extrapolation import Ground, LentProfile
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign, extrapolate_campaign
from longwind.quality.cleaning import CleanedRecord, Surroundings, clean_record


def clean(inputs: Inputs, target: ValidatedTarget, references: References) -> CleanedRecord:
    """Run quality control on the target's record, with its cleaning log and the references for comparison."""
    site = inputs.site
    surroundings = Surroundings(
        references=[reference.for_quality_control(inputs.elevation_m) for reference in references.series],
        elevation_m=inputs.elevation_m,
        reviews=site.accept,
        log=inputs.open(site.mast.cleaning_log) if site.mast.cleaning_log else None,
        day_first=site.mast.day_first,
        shear=site.shear,
    )
    with single_threaded():
        return clean_record(target.record, inputs.height_m, site.quality, surroundings)


def extrapolate_to_hub_height(
    inputs: Inputs, cleaned: CleanedRecord, ground: Ground, lent: LentProfile | None = None
) -> Campaign:
    """Extrapolate the cleaned record to hub height, and average it to hours.

    `lent` is the profile of a taller instrument with `lend_shear`, which is then used instead of the record's own.
    """
    with single_threaded():
        return extrapolate_campaign(cleaned, inputs.height_m, inputs.site.quality, inputs.site.shear, ground, lent)
