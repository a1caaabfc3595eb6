"""Cleaning, screening, the fits and the hybrid."""

from dataclasses import asdict

from longwind.assessment.steps import campaign_of, mcp_arguments
from longwind.jsonable import digest
from longwind.mcp import pipeline, sectorwise
from longwind.mcp.methods import make_method
from longwind.mcp.problem import prepare
from longwind.mcp.sectorwise import Job
from storage.cache import Cache
from storage.store import sha256
from tasks.step import step
from tasks.workspace import Workspace


@step("clean and average")
def clean(work: Workspace) -> int:
    """Returns the number of valid hours."""
    work.campaign = campaign_of(work.inputs)
    return int(work.campaign.hourly["speed"].count())


def _fit_key(work: Workspace) -> str:
    """Of exactly what the fits see, so that a changed loss or layout refits nothing."""
    references, settings = mcp_arguments(work.inputs, work.references)
    frames = {"": work.campaign.hourly, **references}
    content = {name: sha256(frame.index.asi8.tobytes() + frame.to_numpy().tobytes()) for name, frame in frames.items()}
    return digest(content, asdict(settings), work.manifest["keys"]["code"])


@step("reuse earlier fits")
def reuse_fits(work: Workspace) -> str | None:
    result = Cache(work.store, work.site.name).get_result(_fit_key(work))
    return work.keep("result", result) if result else None


@step("screen references")
def screen_references(work: Workspace) -> str:
    return work.keep("problem", prepare(work.campaign.hourly, *mcp_arguments(work.inputs, work.references)))


def plan_fits(work: Workspace, problem: str) -> list[Job]:
    jobs = sectorwise.plan(work.kept[problem])
    for method in {job.method for job in jobs}:
        make_method(method)  # imports its libraries now, which two threads must not do at once
    return jobs


@step("fit", "fit {job.label}")
def fit_sector(work: Workspace, problem: str, job: Job) -> str:
    return work.keep(f"{problem}: {job.label}", sectorwise.fit_sector(work.kept[problem], job))


@step("combine references")
def combine(work: Workspace, problem: str, fits: list[str]) -> str:
    result = pipeline.conclude(work.kept.pop(problem), [work.kept.pop(key) for key in fits])
    Cache(work.store, work.site.name).put_result(_fit_key(work), result)
    return work.keep("result", result)
