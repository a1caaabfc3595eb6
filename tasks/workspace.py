"""One run's hold on a site."""

from pathlib import Path
from typing import Any

from data_contracts.outcome import Outcome
from longwind.assessment.inputs import Inputs, companion_files
from longwind.assessment.references import ReferenceSeries
from longwind.quality.campaign import Campaign
from longwind.site import load_site
from storage.manifest import Manifest
from storage.store import Store


class Workspace:
    """The site file as it was when the run began, and what the tasks have made so far.

    Tasks of one site share a process, so tables stay here and only their keys pass through Prefect.
    It is no dataclass, because Prefect would walk through one at every task.
    """

    manifest: Manifest
    inputs: Inputs
    campaign: Campaign
    references: list[ReferenceSeries]

    def __init__(self, site_file: str | Path, store: str | None = None) -> None:
        self.site = load_site(site_file)
        self.folder = Path(site_file).absolute().parent
        self.files = companion_files(self.site, self.folder)
        self.store = Store.for_site(site_file, store)
        self.outcomes: list[Outcome] = []
        self.warnings: list[str] = []
        self.kept: dict[str, Any] = {}

    def keep(self, key: str, value: Any) -> str:
        self.kept[key] = value
        return key

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *_: object) -> None:
        # Prefect holds on to task arguments, which would keep every finished site's tables in memory.
        for name in ("inputs", "campaign", "references"):
            vars(self).pop(name, None)
        self.kept.clear()
