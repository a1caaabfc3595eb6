"""The steps that turn the target's record into an hourly campaign at hub height."""

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import References
from longwind.assessment.steps.validation import ValidatedTarget
from longwind.quality.campaign import Campaign, ShearSource, extrapolate_campaign
from longwind.quality.cleaning import CleanedRecord, Surroundings, clean_record


def clean(inputs: Inputs, target: ValidatedTarget, references: References) -> CleanedRecord:
    """Run quality control on the target's record, with its cleaning log and the references for comparison."""
    site = inputs.site
    surroundings = Surroundings(
        references=[reference.for_quality_control(inputs.elevation_m) for reference in references.series],
        elevation_m=inputs.elevation_m,
        reviews=site.accept,
        log=inputs.open(site.target.cleaning_log) if site.target.cleaning_log else None,
        day_first=site.target.day_first,
    )
    return clean_record(target.record, site.hub_height_m, site.quality, surroundings)


def extrapolate_to_hub_height(
    inputs: Inputs, cleaned: CleanedRecord, shear_record: CleanedRecord | None = None
) -> Campaign:
    """Extrapolate the cleaned record to hub height, and average it to hours.

    `shear_record` is the cleaned record of the instrument with `lend_shear`, if there is one. Its wind profile is
    then used instead of the target's.
    """
    site = inputs.site
    shear_source = None
    if shear_record:
        name = next(instrument.name for instrument in site.instruments if instrument.lend_shear)
        shear_source = ShearSource(name, shear_record)
    return extrapolate_campaign(cleaned, site.hub_height_m, site.quality, site.shear, shear_source)
