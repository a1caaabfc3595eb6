"""The steps of measure-correlate-predict (MCP), from the campaign and the references to the long-term series."""

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.alignment.problem import Problem, prepare
from longwind.mcp.fitting.sectorwise import FitJob, SectorFit, plan
from longwind.mcp.methods import make_method
from longwind.mcp.pipeline import combine_fits
from longwind.mcp.result import LongTermResult
from longwind.mcp.settings import Settings
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign


def mcp_arguments(inputs: Inputs, admitted: AdmittedReferences) -> tuple[dict[str, pd.DataFrame], Settings]:
    """Return each admitted reference's speed and direction by name, and the site's MCP settings."""
    references = admitted.references
    positions = {reference.name: reference.position for reference in references if reference.position}
    settings = inputs.site.mcp_settings({reference.name: reference.spec for reference in references}, positions)
    return {reference.name: reference.wind for reference in references}, settings


def screen_references(inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences) -> Problem:
    """Align the references with the campaign, and screen them for faults such as clock errors and drift."""
    with single_threaded():
        return prepare(campaign.hourly, *mcp_arguments(inputs, admitted))


def plan_fits(problem: Problem) -> list[FitJob]:
    """List the sector fits that the problem needs, which can then be made in parallel."""
    jobs = plan(problem)
    for method in {job.method for job in jobs}:
        make_method(method)  # import the method's libraries here, as two threads must not do that at once
    return jobs


def combine_references(problem: Problem, fits: list[SectorFit]) -> LongTermResult:
    """Combine the references' sector fits into one long-term series, with its uncertainty."""
    return combine_fits(problem, fits)
