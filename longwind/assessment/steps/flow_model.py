"""From the instruments' long-term winds and the terrain to the wind anywhere on the site."""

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
PRIOR_HOURS = 20  # a sector with this many hours counts as much as all together
MIN_TIE_HOURS = 21 * 24
FULL_CAMPAIGN_HOURS = 300 * 24  # with fewer, the mast beside it is a better guide than any reference
SEASONAL_PCT = 1.5  # by which the ratio of two places may differ in the seasons that were not seen
MAX_LAG_HOURS = 14
SURPRISING_SIGMAS = 2.5
STATED_TOLERANCE_M, BAROMETER_TOLERANCE_M = 40.0, 200.0  # of the mast's elevation


@dataclass(frozen=True)
class InstrumentCorrection:
    """An instrument's long-term speed over the target's."""

    name: str
    ratios: Array  # by the target's sector
    sigma_pct: float
    long_term_from: str
    valid_hours: int
    findings: tuple[Finding, ...]
    outcomes: tuple[Outcome, ...]


@dataclass(frozen=True)
class WindField:
    resource: Resource
    sigma_scale: float
    summary: FlowSummary
    findings: tuple[Finding, ...]
    outcomes: tuple[Outcome, ...]  # of the further instruments


def overlaps_the_target(own: Campaign, target: Campaign) -> bool:
    together = (own.hourly["speed"] + target.hourly["speed"]).count()
    return own.hourly["speed"].count() < FULL_CAMPAIGN_HOURS and together >= MIN_TIE_HOURS


def correct_with_target(name: str, sound: ValidatedTarget, own: Campaign, target: Campaign) -> InstrumentCorrection:
    """By the ratio of their concurrent speeds in each sector."""
    theirs, findings = target.hourly, [*sound.findings, *own.findings]
    lags = sorted(range(-MAX_LAG_HOURS, MAX_LAG_HOURS + 1), key=abs)
    lag = max(lags, key=lambda hours: theirs["speed"].corr(own.hourly["speed"].shift(hours, "h")))
    if lag:
        words = f"Its clock is {-lag:+d} hours from the target's, and was shifted. Check its timezone."
        findings.append(Finding("instrument-clock", words))
    pair = theirs.assign(own=own.hourly["speed"].shift(lag, "h")).dropna(subset=["speed", "own"])
    ratios = _sector_ratios(pair)
    weekly = pair.assign(
        guess=pair["speed"] * np.r_[ratios, ratios.mean()][SECTORS.index(pair["direction"].to_numpy())]
    )
    weeks = weekly.resample("7D")[["own", "guess"]].sum()
    scatter_pct = 100 * math.sqrt(((weeks["own"] - weeks["guess"]) ** 2).sum()) / weeks["own"].sum()
    unseen = max(1 - len(pair) / (365 * 24), 0)
    sigma_pct = math.hypot(scatter_pct, SEASONAL_PCT * unseen, _own_pct(own))
    return InstrumentCorrection(
        name, ratios, sigma_pct, "the target", int(own.hourly["speed"].count()), tuple(findings), sound.outcomes
    )


def correct_with_references(
    name: str,
    sound: ValidatedTarget,
    own: Campaign,
    admitted: AdmittedReferences,
    corrected: LongTermResult,
    target: LongTermResult,
) -> InstrumentCorrection:
    pair = target.long_term_series.assign(own=corrected.series["speed"]).dropna(subset=["speed", "own"])
    sigma_pct = math.hypot(100 * corrected.uncertainty, _own_pct(own))
    hours = int(own.hourly["speed"].count())
    findings = sound.findings + admitted.findings + own.findings + corrected.findings
    return InstrumentCorrection(
        name, _sector_ratios(pair), sigma_pct, "the references", hours, findings, sound.outcomes + admitted.outcomes
    )


def _own_pct(campaign: Campaign) -> float:
    return math.hypot(CALIBRATION_PCT, campaign.shear.uncertainty_pct, added_uncertainty_pct(campaign.findings))


def _sector_ratios(pair: pd.DataFrame) -> Array:
    sector = SECTORS.index(pair["direction"].to_numpy())
    known = sector != NO_SECTOR
    own, theirs = (
        np.bincount(sector[known], speed[known], len(SECTORS)) + PRIOR_HOURS * speed.mean()
        for speed in (pair["own"].to_numpy(), pair["speed"].to_numpy())
    )
    return own / theirs


def model_wind_field(
    inputs: Inputs, campaign: Campaign, result: LongTermResult, ties: list[InstrumentCorrection]
) -> WindField:
    site, series = inputs.site, result.long_term_series
    flow, instruments = inputs.flow(), instrument_places(site).at(campaign.height_m or 10.0)
    run = np.bincount(degree_index(series["direction"].to_numpy()), series["speed"].fillna(0), 361)[:360] + 1e-9
    rose = run / run.sum()
    ratios = np.array([np.ones(360), *(by_degree(tie.ratios) for tie in ties)])
    resource = Resource(flow, instruments, ratios, np.array([0.0, *(tie.sigma_pct for tie in ties)]), rose)
    predictions, ruggedness = resource.cross_predictions(), flow.ruggedness_pct(instruments)
    origins = [
        ("the references", int(campaign.hourly["speed"].count())),
        *((t.long_term_from, t.valid_hours) for t in ties),
    ]
    winds = tuple(
        InstrumentWind(
            instruments.names[number],
            float(instruments.x_m[number]),
            float(instruments.y_m[number]),
            *origins[number],
            long_term_mean_ms=float(result.mean_speed * ratios[number] @ rose),
            ruggedness_pct=None if ruggedness is None else float(ruggedness[number]),
            cross_prediction_error_pct=predictions[number].error_pct if predictions else None,
            expected_error_pct=predictions[number].expected_pct if predictions else None,
        )
        for number in range(len(instruments))
    )
    findings = (
        *(_of_instrument(tie.name, finding) for tie in ties for finding in tie.findings),
        *_terrain_findings(inputs, campaign, flow),
        *(() if site.farm else flow.findings(instruments)),  # a farm's step looks at its turbines too
        *_surprises(instruments.names, predictions),
    )
    outcomes = tuple(outcome for tie in ties for outcome in tie.outcomes)
    return WindField(
        resource, sigma_scale(predictions), FlowSummary(flow.name, flow.roughness_m, winds), findings, outcomes
    )


def _of_instrument(name: str, finding: Finding) -> Finding:
    """Its doubt is already in the instrument's weight, and its effect is not the target's."""
    words = f"Instrument '{name}': {finding.message}"
    return replace(finding, message=words, effect_pct=None).with_uncertainty(speed_pct=0.0, energy_pct=0.0)


def _terrain_findings(inputs: Inputs, campaign: Campaign, flow: FlowModel) -> Iterator[Finding]:
    if not isinstance(flow, HillFlowModel) or inputs.site.terrain is None:
        return
    if inputs.elevation_m is not None:
        yield from flow.check_elevation(inputs.elevation_m, STATED_TOLERANCE_M)
    elif (by_barometer_m := Weather.of(campaign.flags, None).ground_m) is not None:
        yield from flow.check_elevation(by_barometer_m, BAROMETER_TOLERANCE_M)
    elif inputs.site.terrain.unit is None:
        words = f"{flow.file} was taken to be in metres. With target.elevation_m, that and its crs would be checked."
        yield Finding("terrain-note", words, flow.file)
    if inputs.site.terrain.roughness_m is None:
        words = f"The flow model assumes a roughness of {flow.roughness_m:g} m. Set terrain.roughness_m."
        yield Finding("terrain-note", words, flow.file, severity="note")


def _surprises(names: list[str], predictions: list[CrossPrediction]) -> Iterator[Finding]:
    ranked = sorted(
        zip(names, predictions, strict=False), key=lambda pair: -abs(pair[1].error_pct) / pair[1].expected_pct
    )
    for name, worst in ranked[:1]:
        if abs(worst.error_pct) > SURPRISING_SIGMAS * worst.expected_pct:
            words = (
                f"Predicted from the other instruments, the mean speed at '{name}' is off by {worst.error_pct:+.1f}%, "
                f"where {worst.expected_pct:.1f}% was expected. The spatial uncertainty was raised."
            )
            yield Finding("cross-prediction", words, name)


def resource_grid(
    inputs: Inputs, mapped: WindField, result: LongTermResult, turbines: Points | None
) -> ResourceGrid | None:
    """On the terrain's own map if the site file names that, and else in the mast's UTM zone."""
    flow, terrain, mast = mapped.resource.flow, inputs.site.terrain, inputs.site.target.position
    if not isinstance(flow, HillFlowModel) or terrain is None:
        return None
    frame = terrain.frame(mast) if terrain.is_placed else MapFrame(mast, DEGREES)
    places = mapped.resource.instruments + turbines if turbines else mapped.resource.instruments
    return ResourceGrid.of(
        mapped.resource, flow, places, frame.in_metres(), wind_climate(result.long_term_series, SECTORS)
    )
