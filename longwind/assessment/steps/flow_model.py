"""The steps from the instruments' long-term winds and the terrain to the wind anywhere on the site."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from longwind.assessment.inputs import Inputs, instrument_places
from longwind.assessment.steps.validation import AdmittedReferences, ValidatedTarget
from longwind.climate.summary import wind_climate
from longwind.energy.inflow import by_degree, degree_index
from longwind.findings import Finding, added_uncertainty_pct
from longwind.geo.angles import NO_SECTOR, Sectors
from longwind.geo.projection import DEGREES, MapFrame
from longwind.mcp.result import LongTermResult
from longwind.numerics.arrays import Array
from longwind.quality.campaign import Campaign
from longwind.quality.density import Weather
from longwind.rules.outcome import Outcome
from longwind.terrain.flow_model import FlowModel, HillFlowModel
from longwind.terrain.points import Points
from longwind.terrain.resource import CALIBRATION_PCT, CrossPrediction, Resource, sigma_scale
from longwind.terrain.resource_grid import ResourceGrid
from longwind.terrain.summary import FlowSummary, InstrumentWind

SECTORS = Sectors.of(12)
PRIOR_HOURS = 20  # in a sector with this many hours, its own ratio and the overall ratio have equal weight
MIN_OVERLAP_HOURS = 21 * 24
FULL_CAMPAIGN_HOURS = 300 * 24  # an instrument with fewer is better corrected with the target than with a reference
SEASONAL_PCT = 1.5  # how much the speed ratio of two positions may differ in seasons that were not measured
MAX_LAG_HOURS = 14
MAX_CROSS_PREDICTION_SIGMAS = 2.5
STATED_TOLERANCE_M = 40.0  # between the elevation model and the mast's elevation, where that is stated
BAROMETER_TOLERANCE_M = 200.0  # the same, where it is estimated from the mast's barometer


@dataclass(frozen=True)
class InstrumentCorrection:
    """The long-term correction of an additional instrument, as the ratio of its speed to the target's."""

    name: str
    ratios: Array  # for each sector of the target's direction
    sigma_pct: float  # the standard uncertainty of its long-term mean speed
    long_term_from: str  # "the target" or "the references"
    valid_hours: int
    findings: tuple[Finding, ...]
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class WindField:
    """The long-term wind across the site, from the flow model and all the instruments."""

    resource: Resource
    sigma_scale: float  # the factor that the cross-predictions put on the spatial uncertainty
    summary: FlowSummary
    findings: tuple[Finding, ...]
    outcomes: tuple[Outcome, ...]  # of the additional instruments' contracts


def overlaps_the_target(instrument: Campaign, target: Campaign) -> bool:
    """Return whether an instrument's campaign is short, and overlaps the target's enough to be corrected with it."""
    concurrent_hours = (instrument.hourly["speed"] + target.hourly["speed"]).count()
    return instrument.hourly["speed"].count() < FULL_CAMPAIGN_HOURS and concurrent_hours >= MIN_OVERLAP_HOURS


def correct_with_target(
    name: str, validated: ValidatedTarget, instrument: Campaign, target: Campaign
) -> InstrumentCorrection:
    """Correct an instrument to the long term by the ratio of its speed to the target's in each sector."""
    speed = instrument.hourly["speed"]
    findings = [*validated.findings, *instrument.findings]
    lags = sorted(range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1), key=abs)  # the smallest shift wins a tie
    lag = max(lags, key=lambda hours: target.hourly["speed"].corr(speed.shift(hours, "h")))
    if lag:
        offset = f"{-lag:+d} {'hour' if abs(lag) == 1 else 'hours'}"
        message = f"Its clock is offset by {offset} from the target's, so its times were shifted. Check its timezone."
        findings.append(Finding("instrument-clock", message))
    concurrent = target.hourly.assign(instrument=speed.shift(lag, "h")).dropna(subset=["speed", "instrument"])
    ratios = _sector_ratios(concurrent)
    unmeasured_share = max(1 - len(concurrent) / (365 * 24), 0)
    sigma_pct = math.hypot(
        _weekly_scatter_pct(concurrent, ratios), SEASONAL_PCT * unmeasured_share, _measurement_pct(instrument)
    )
    return InstrumentCorrection(
        name=name,
        ratios=ratios,
        sigma_pct=sigma_pct,
        long_term_from="the target",
        valid_hours=int(speed.count()),
        findings=tuple(findings),
        outcomes=validated.outcomes,
    )


def correct_with_references(
    name: str,
    validated: ValidatedTarget,
    instrument: Campaign,
    admitted: AdmittedReferences,
    corrected: LongTermResult,
    target: LongTermResult,
) -> InstrumentCorrection:
    """Relate an instrument to the target by their long-term series. `corrected` is the instrument's own MCP result."""
    concurrent = target.long_term_series.assign(instrument=corrected.series["speed"])
    return InstrumentCorrection(
        name=name,
        ratios=_sector_ratios(concurrent.dropna(subset=["speed", "instrument"])),
        sigma_pct=math.hypot(100 * corrected.uncertainty, _measurement_pct(instrument)),
        long_term_from="the references",
        valid_hours=int(instrument.hourly["speed"].count()),
        findings=validated.findings + admitted.findings + instrument.findings + corrected.findings,
        outcomes=validated.outcomes + admitted.outcomes,
    )


def _measurement_pct(campaign: Campaign) -> float:
    """Return the uncertainty of an instrument's speed at hub height, from its calibration, shear and findings."""
    return math.hypot(CALIBRATION_PCT, campaign.shear.uncertainty_pct, added_uncertainty_pct(campaign.findings))


def _sector_ratios(concurrent: pd.DataFrame) -> Array:
    """Return the instrument's speed over the target's in each sector, drawn towards the overall ratio."""
    sector = SECTORS.index(concurrent["direction"].to_numpy())
    known = sector != NO_SECTOR
    instrument_sums, target_sums = (
        np.bincount(sector[known], speed[known], len(SECTORS)) + PRIOR_HOURS * speed.mean()
        for speed in (concurrent["instrument"].to_numpy(), concurrent["speed"].to_numpy())
    )
    return instrument_sums / target_sums


def _weekly_scatter_pct(concurrent: pd.DataFrame, ratios: Array) -> float:
    """Return the standard error of the instrument's predicted mean, taking each week's error as independent."""
    # An hour without a direction takes the last entry, which is the mean ratio.
    hourly_ratios = np.r_[ratios, ratios.mean()][SECTORS.index(concurrent["direction"].to_numpy())]
    hours = concurrent.assign(predicted=concurrent["speed"] * hourly_ratios)
    weeks = hours.resample("7D")[["instrument", "predicted"]].sum()
    return 100 * math.sqrt(((weeks["instrument"] - weeks["predicted"]) ** 2).sum()) / weeks["instrument"].sum()


def model_wind_field(
    inputs: Inputs, campaign: Campaign, result: LongTermResult, corrections: list[InstrumentCorrection]
) -> WindField:
    """Combine the flow model with the long-term winds of the target and the additional instruments."""
    site, series = inputs.site, result.long_term_series
    flow, instruments = inputs.flow(), instrument_places(site).at(campaign.height_m or 10.0)
    wind_run = np.bincount(degree_index(series["direction"].to_numpy()), series["speed"].fillna(0), 361)[:360] + 1e-9
    rose = wind_run / wind_run.sum()
    # The target is the first instrument.
    ratios = np.array([np.ones(360), *(by_degree(correction.ratios) for correction in corrections)])
    sigmas_pct = np.array([0.0, *(correction.sigma_pct for correction in corrections)])
    long_term_from = ["the references", *(correction.long_term_from for correction in corrections)]
    valid_hours = [int(campaign.hourly["speed"].count()), *(correction.valid_hours for correction in corrections)]
    resource = Resource(flow, instruments, ratios, sigmas_pct, rose)
    predictions, ruggedness = resource.cross_predictions(), flow.ruggedness_pct(instruments)
    winds = tuple(
        InstrumentWind(
            name=instruments.names[number],
            x_m=float(instruments.x_m[number]),
            y_m=float(instruments.y_m[number]),
            long_term_from=long_term_from[number],
            valid_hours=valid_hours[number],
            long_term_mean_ms=float(result.mean_speed * ratios[number] @ rose),
            ruggedness_pct=None if ruggedness is None else float(ruggedness[number]),
            cross_prediction_error_pct=predictions[number].error_pct if predictions else None,
            expected_error_pct=predictions[number].expected_pct if predictions else None,
        )
        for number in range(len(instruments))
    )
    findings: list[Finding] = []
    for correction in corrections:
        findings += [_instrument_finding(correction.name, finding) for finding in correction.findings]
    findings += _terrain_findings(inputs, campaign, flow)
    if not site.farm:  # with a farm, `turbine_inflow` checks the instruments together with the turbines
        findings += flow.findings(instruments)
    findings += _cross_prediction_findings(instruments.names, predictions)
    return WindField(
        resource=resource,
        sigma_scale=sigma_scale(predictions),
        summary=FlowSummary(flow.name, flow.roughness_m, winds),
        findings=tuple(findings),
        outcomes=tuple(outcome for correction in corrections for outcome in correction.outcomes),
    )


def _instrument_finding(name: str, finding: Finding) -> Finding:
    """Return an additional instrument's finding as the site reports it, with no effect or uncertainty of its own.

    Its uncertainty is already in the instrument's weight, and its effect is not on the target's mean speed.
    """
    title = f"Instrument '{name}'"
    message = finding.message if finding.message.startswith(title) else f"{title}: {finding.message}"
    return replace(finding, message=message, effect_pct=None).with_uncertainty(speed_pct=0.0, energy_pct=0.0)


def _terrain_findings(inputs: Inputs, campaign: Campaign, flow: FlowModel) -> Iterator[Finding]:
    if not isinstance(flow, HillFlowModel) or inputs.site.terrain is None:
        return
    if inputs.elevation_m is not None:
        yield from flow.check_elevation(inputs.elevation_m, STATED_TOLERANCE_M)
    elif (by_barometer_m := Weather.of(campaign.flags, None).ground_m) is not None:
        yield from flow.check_elevation(by_barometer_m, BAROMETER_TOLERANCE_M)
    elif inputs.site.terrain.unit is None:
        message = (
            f"The elevations in {flow.file} were taken to be in metres. Set target.elevation_m to have the file's "
            "unit and crs checked."
        )
        yield Finding("terrain-note", message, flow.file)
    if inputs.site.terrain.roughness_m is None:
        message = f"The flow model assumes a roughness length of {flow.roughness_m:g} m. Set terrain.roughness_m."
        yield Finding("terrain-note", message, flow.file, severity="note")


def _cross_prediction_findings(names: list[str], predictions: list[CrossPrediction]) -> Iterator[Finding]:
    """Report the instrument that the others predict worst, if its error is far larger than expected."""
    if not predictions:
        return
    name, worst = max(
        zip(names, predictions, strict=False), key=lambda pair: abs(pair[1].error_pct) / pair[1].expected_pct
    )
    if abs(worst.error_pct) > MAX_CROSS_PREDICTION_SIGMAS * worst.expected_pct:
        message = (
            f"The other instruments predict the mean speed at '{name}' with an error of {worst.error_pct:+.1f}%, "
            f"where about {worst.expected_pct:.1f}% was expected. The spatial uncertainty was increased."
        )
        yield Finding("cross-prediction", message, name)


def resource_grid(
    inputs: Inputs, wind_field: WindField, result: LongTermResult, turbines: Points | None
) -> ResourceGrid | None:
    """Return the grid of long-term wind around the instruments and turbines, or None without an elevation model.

    The grid is in the terrain's own coordinate system if the site file names one, and otherwise in the mast's UTM zone.
    """
    flow, terrain, mast = wind_field.resource.flow, inputs.site.terrain, inputs.site.target.position
    if not isinstance(flow, HillFlowModel) or terrain is None:
        return None
    frame = terrain.frame(mast) if terrain.is_placed else MapFrame(mast, DEGREES)
    places = wind_field.resource.instruments
    if turbines:
        places = places + turbines
    climate = wind_climate(result.long_term_series, SECTORS)
    return ResourceGrid.of(wind_field.resource, flow, places, frame.in_metres(), climate)
