"""From the campaign and the references to the long-term series."""

import pandas as pd

from longwind.assessment.inputs import Inputs
from longwind.assessment.steps.validation import AdmittedReferences
from longwind.mcp.alignment.problem import Problem, prepare
from longwind.mcp.fitting.sectorwise import FitJob, SectorFit, plan
from longwind.mcp.methods import make_method
from longwind.mcp.pipeline import conclude
from longwind.mcp.result import LongTermResult
from longwind.mcp.settings import Settings
from longwind.numerics.threads import single_threaded
from longwind.quality.campaign import Campaign


def mcp_arguments(inputs: Inputs, admitted: AdmittedReferences) -> tuple[dict[str, pd.DataFrame], Settings]:
    references = admitted.references
    positions = {each.name: each.position for each in references if each.position}
    settings = inputs.site.mcp_settings({each.name: each.spec for each in references}, positions)
    return {each.name: each.wind for each in references}, settings


def screen_references(inputs: Inputs, campaign: Campaign, admitted: AdmittedReferences) -> Problem:
    with single_threaded():
        return prepare(campaign.hourly, *mcp_arguments(inputs, admitted))


def fits_to_make(problem: Problem) -> list[FitJob]:
    jobs = plan(problem)
    for method in {job.method for job in jobs}:
        make_method(method)  # imports its libraries now, which two threads must not do at once
    return jobs


def combine_references(problem: Problem, fits: list[SectorFit]) -> LongTermResult:
    return conclude(problem, fits)
