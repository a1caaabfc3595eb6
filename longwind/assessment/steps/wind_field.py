"""The step that combines the instruments, their long-term corrections and the flow model into the wind field."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from longwind.assessment.inputs import Inputs
from longwind.assessment.references import ReferenceSeries
from longwind.assessment.steps.terrain import Terrain, check_against_barometers
from longwind.assessment.steps.validation import AdmittedReferences, ValidatedTarget
from longwind.field.correction import Anchor, Correction, link_to_anchor
from longwind.field.cross_prediction import MAX_SIGMAS
from longwind.field.instrument import FieldInstrument, Measurements
from longwind.field.wind_field import WindField
from longwind.findings import Finding
from longwind.findings.effect import without_effect
from longwind.mcp.result import LongTermResult
from longwind.quality.campaign import Campaign
from longwind.quality.offshore import MAX_ELEVATION_M, signs_of_the_sea
from longwind.rules.outcome import Outcome
from longwind.terrain.points import TARGET_NAME
from longwind.wording import joined

# Every instrument's correction makes these findings alike, so they are reported once, under no instrument's name.
OF_THE_REFERENCES_ALONE = frozenset(
    {
        "short-long-term",
        "compass-points",
        "references-diverge",
        "reference-hours",
        "reference-step",
        "reference-trend",
        "reference-own-trend",
        "reference-excursion",
    }
)


@dataclass(frozen=True)
class PreparedInstrument:
    """The target or a further instrument, cleaned and at hub height. In `inputs`, it is the target."""

    inputs: Inputs
    x_m: float
    y_m: float
    validated: ValidatedTarget
    measurements: Measurements
    campaign: Campaign

    def in_field(self, name: str, correction: Correction) -> FieldInstrument:
        return FieldInstrument(name, self.x_m, self.y_m, self.measurements, self.campaign, correction)


@dataclass(frozen=True)
class SiteWind:
    """The wind field, with what is needed for the air and what was found on the way.

    Attributes:
        field: The long-term wind anywhere on the site.
        elevations_m: The elevation of each of the field's instruments, where it is known.
        references: The references from which to take the long-term weather, the best first.
        findings: Those on the terrain, the records and their corrections.
        outcomes: The outcomes of the further instruments' contracts.
    """

    field: WindField
    elevations_m: tuple[float | None, ...]
    references: tuple[ReferenceSeries, ...]
    findings: tuple[Finding, ...]
    outcomes: tuple[Outcome, ...]


def model_wind_field(
    inputs: Inputs,
    terrain: Terrain,
    instruments: dict[str, PreparedInstrument],
    anchor_names: dict[str, str],
    admitted: dict[str, AdmittedReferences],
    results: dict[str, LongTermResult],
) -> SiteWind:
    """Combine the flow model with the long-term winds of all the instruments.

    `anchor_names` gives each instrument's anchor, with the longest record first. `admitted` and `results` have an
    entry for each anchor.
    """
    anchors = {name: Anchor.of(name, instruments[name].campaign, result) for name, result in results.items()}
    in_field, findings, outcomes = [], list(terrain.findings), []
    for name, anchor_name in anchor_names.items():
        prepared, anchor = instruments[name], anchors[anchor_name]
        correction = Correction(anchor) if name == anchor_name else link_to_anchor(prepared.campaign, anchor)
        in_field.append(prepared.in_field(name, correction))
        # With a farm, the findings on the levels and the shear are made for the hubs' own heights.
        of_record = prepared.measurements.cleaned.findings if inputs.site.farm else prepared.campaign.findings
        of_correction = admitted[name].findings + anchor.findings if name in anchors else correction.findings
        findings += of_instrument(name, (*prepared.validated.findings, *of_record, *of_correction))
        if name != TARGET_NAME:
            outcomes += [*prepared.validated.outcomes, *(admitted[name].outcomes if name in anchors else ())]

    site, longest = inputs.site, in_field[0].correction.anchor
    field = WindField(terrain.flow, site.surface_defaults, site.shear, tuple(in_field), longest, site.seed)
    cleaned = {name: prepared.measurements.cleaned for name, prepared in instruments.items()}
    findings += check_against_barometers(inputs, terrain, cleaned)
    if not site.farm:  # with a farm, the instruments are checked together with the turbines
        findings += [*terrain.flow.findings(field.positions(field.height_m)), *cross_prediction_findings(field)]
    if site.surface == "sea" and not terrain.elevations_m:
        findings += _height_above_sea_findings(instruments)
    if site.surface is None and not any(finding.code == "surface-sea" for finding in findings):
        findings += _sea_findings(instruments)
    weights = results[longest.name].weights
    references = sorted(admitted[longest.name].references, key=lambda each: (-weights.get(each.name, 0), each.name))
    elevations_m = tuple(instruments[name].inputs.elevation_m for name in anchor_names)
    return SiteWind(field, elevations_m, tuple(references), tuple(findings), tuple(outcomes))


def of_instrument(name: str, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Yield an instrument's findings as the site reports them.

    A further instrument's are put under its name. They have no effect, since that is on the target's mean speed.
    """
    title = f"Instrument '{name}'"
    for finding in findings:
        if name == TARGET_NAME:
            yield finding
        elif finding.message.startswith(title) or finding.code in OF_THE_REFERENCES_ALONE:
            yield _without_wind_effect(finding)
        else:
            yield replace(_without_wind_effect(finding), message=f"{title}: {finding.message}")


def _without_wind_effect(finding: Finding) -> Finding:
    return finding if finding.effect_pct is None else without_effect(finding)


def cross_prediction_findings(field: WindField) -> Iterator[Finding]:
    """Report the instrument that the others predict worst, if its error is far larger than expected."""
    predictions = zip(field.instruments, field.cross_predictions(field.height_m), strict=False)
    surprises = [(abs(each.error_pct) / each.expected_pct, instrument.name, each) for instrument, each in predictions]
    if surprises and max(surprises)[0] > MAX_SIGMAS:
        _, name, worst = max(surprises)
        message = (
            f"The other instruments predict the mean speed at '{name}' with an error of {worst.error_pct:+.1f}%, "
            f"where about {worst.expected_pct:.1f}% was expected."
        )
        yield Finding("cross-prediction", message, name)


def _sea_findings(instruments: dict[str, PreparedInstrument]) -> Iterator[Finding]:
    for name, prepared in instruments.items():
        if signs := signs_of_the_sea(prepared.inputs.target, prepared.inputs.elevation_m):
            message = (
                f"The record of '{name}' looks like one from the sea, with {joined(signs)}, but the site is assessed "
                "as land. If it is offshore, set `surface: sea`. Otherwise set `surface: land`."
            )
            yield Finding("surface-sea", message, name)
            return


def _height_above_sea_findings(instruments: dict[str, PreparedInstrument]) -> Iterator[Finding]:
    for name, prepared in instruments.items():
        if (elevation_m := prepared.inputs.elevation_m or 0) > MAX_ELEVATION_M:
            message = (
                f"The site is offshore, but '{name}' stands {elevation_m:,.0f} m above sea level. Unless that is the "
                "level of a lake, check its elevation_m and the surface."
            )
            yield Finding("instrument-ashore", message, name)
