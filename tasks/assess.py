"""From the long-term series to the summary."""

from longwind.angles import Sectors
from longwind.assessment.steps import yield_of
from longwind.assessment.summary import Assessment, summarise
from longwind.climate.summary import wind_climate
from tasks.step import step
from tasks.workspace import Workspace


@step("wind climate")
def climate(work: Workspace, result: str) -> str:
    series = work.kept[result].long_term_series
    return work.keep("climate", wind_climate(series, Sectors.of(work.site.sectors), work.campaign.height_m))


@step("energy yield")
def energy(work: Workspace, result: str) -> str:
    farm = work.site.farm
    return work.keep("energy", farm and yield_of(work.inputs, farm, work.campaign, work.kept[result]))


@step("summarise")
def summary(work: Workspace, result: str, climate: str, energy: str) -> str:
    assessment = Assessment(
        work.inputs, work.campaign, work.references, work.kept[result], work.kept[climate], work.kept[energy]
    )
    work.keep("assessment", assessment)
    return work.keep("summary", summarise(assessment, work.warnings))
