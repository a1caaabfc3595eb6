"""`longwind.assess`: from a site to its P50 in one call, without Prefect or a store."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from longwind.assessment import pipeline
from longwind.assessment.ingestion import gather_inputs
from longwind.assessment.inputs import Inputs
from longwind.assessment.result import AssessmentResult
from longwind.assessment.tables import headline
from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.schema.validation import validate_settings
from longwind.site import Site, load_site
from longwind.sources import Record
from longwind.sources.frames import frame_with_channels
from longwind.wording import count_of, joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from longwind.report.page import Page

_DATA_KEYS = ("path", "data", "frame")


@dataclass(frozen=True, eq=False)
class Assessment(AssessmentResult):
    """The results of `longwind.assess`, with its plots and its report.

    Attributes:
        summary: Every figure, both as typed attributes and by the keys of `summary.json`.
        inputs: The site's settings and its records as they were read.
        campaign: The target after cleaning, at hub height.
        admitted: The references that met their contracts, and the reason why each of the others was dropped.
        long_term: The result of the long-term correction.
        climate: The Weibull fits and the wind rose.
        power: The farm's hourly `gross_kw`, `after_wakes_kw` and `net_kw`, or None without a farm.
        atlas: The long-term wind on a grid around the site, or None without an elevation model.
        realised: The realisation for the site's seed over the long-term period, with the farm's power in kW. It is
            None if the campaign is too short for one.
    """

    def figures(self) -> dict[str, "Figure"]:
        """Draw the report's plots.

        Returns:
            A new Matplotlib figure for each plot, by name.
        """
        return {image.name: image.drawing.figure() for image in self._page().images}

    def write_report(self, path: str | Path) -> Path:
        """Write the report, which is one HTML file that needs no network.

        Args:
            path: The file to write, or an existing folder to write `report.html` into.

        Returns:
            The path of the file.
        """
        path = Path(path) / "report.html" if Path(path).is_dir() else Path(path)
        html = self._page().html()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(html)
        return path

    def _page(self) -> "Page":
        from longwind.report.assessment_page import assessment_page
        from longwind.report.provenance import Provenance

        return assessment_page(self, Provenance.unpublished(self.inputs))

    def __repr__(self) -> str:
        summary, energy = self.summary, self.summary.energy
        yields = f", P50 {energy.p50_mwh:,.0f} and P90 {energy.p90_mwh:,.0f} MWh a year" if energy else ""
        speed = f"{summary.wind.long_term_mean_ms:.2f} m/s"
        return f"<Assessment of {summary.site!r}: {speed}{yields}, {count_of(len(summary.warnings), 'warning')}>"

    def _repr_html_(self) -> str:
        rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in headline(self.summary))
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        warnings = "".join(f"<li>{escape(each)}</li>" for each in self.summary.warnings)
        return f"<b>{escape(self.summary.site)}</b><table>{table}</table><ul>{warnings}</ul>"


def assess(site: str | Path | Site | Mapping[str, Any], *, folder: str | Path | None = None) -> Assessment:
    """Assess a site's long-term wind and energy, with the same steps and numbers as the flow.

    It needs no Prefect and no store. It applies the built-in contracts, but does not run the site's own Great
    Expectations suites, and says so in a warning if there are any.

    Args:
        site: A site file, a `Site`, or a dict with the site file's keys. In a dict, the target and each reference
            may hold a DataFrame or a record under `data`, or be one; `references` may be a dict by name.
        folder: The folder that relative paths start from. By default the site file's, or else the working one.

    Returns:
        The summary, the hourly series and the tables, with methods for the plots and the report.

    Raises:
        LongwindError: The site's settings or data cannot be used. The flow would refuse them too.
    """
    if isinstance(site, Mapping):
        return _assess_dict(site, Path(folder or ""))
    if not isinstance(site, str | Path | Site):
        raise LongwindError(f"A site is a path, a Site or a dict, not a {type(site).__name__}.")
    site = site if isinstance(site, Site) else load_site(site)
    return _run_pipeline(gather_inputs(site, Path(folder or site.folder), {}))


def _assess_dict(site: Mapping[str, Any], folder: Path) -> Assessment:
    frames: dict[str, pd.DataFrame] = {}

    def with_path(source: Any, label: str) -> Any:
        """Return the source's keys, with a made-up path that stands for its DataFrame."""
        if not isinstance(source, Mapping | pd.DataFrame | Record):
            return source
        keys: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"data": source}
        for key in (each for each in _DATA_KEYS if isinstance(keys.get(each), pd.DataFrame | Record)):
            data = keys.pop(key)
            if "path" in keys:
                raise LongwindError(f"There is both a path and a DataFrame for {label}. Keep one.")
            keys["path"] = path = f"The DataFrame of {label}"
            frames[path] = frame_with_channels(data) if isinstance(data, Record) else data
            if isinstance(data, Record) and data.position and "latitude" not in keys:
                keys |= {"latitude": data.position.latitude, "longitude": data.position.longitude}
        return keys

    settings = {"name": "site", **site}
    references = settings.get("references")
    if isinstance(references, Mapping):
        keyed = {name: each if isinstance(each, Mapping) else {"path": each} for name, each in references.items()}
        references = [{"name": name, **each} for name, each in keyed.items()]
    if isinstance(references, list | tuple):
        names = [each.get("name") if isinstance(each, Mapping) else None for each in references]
        settings["references"] = [with_path(each, f"'{name}'") for each, name in zip(references, names, strict=True)]
    if isinstance(instruments := settings.get("instruments"), list | tuple):
        settings["instruments"] = [
            with_path(each, f"instrument {number}") for number, each in enumerate(instruments, 1)
        ]
    if "target" in settings:
        settings["target"] = with_path(settings["target"], "the target")
    target = settings.get("target")
    has_no_position = isinstance(target, dict) and _lacks_position(target, frames)
    if has_no_position:
        settings["target"] |= {"latitude": 0, "longitude": 0}
    checked = validate_settings(Site, settings, "The site")
    if has_no_position and (
        checked.weights == "distance" or any(each.path not in frames for each in checked.references)
    ):
        raise LongwindError(
            "The target's position is needed. Write target: {'data': ..., 'latitude': ..., 'longitude': ...}."
        )
    inputs = gather_inputs(checked, folder, frames)
    if has_no_position:
        message = "The target has no position, so latitude 0 and longitude 0 were assumed."
        inputs = replace(inputs, findings=(*inputs.findings, Finding("position-unknown", message)))
    return _run_pipeline(inputs)


def _run_pipeline(inputs: Inputs) -> Assessment:
    if paths := list(dict.fromkeys(suite.path for suite in inputs.site.contracts.suites)):
        message = (
            f"`longwind.assess` did not run the site's own Great Expectations suites ({joined(paths)}). "
            "`longwind run` does, and may then drop a reference or stop."
        )
        inputs = replace(inputs, findings=(*inputs.findings, Finding("suites-not-run", message)))
    result = pipeline.assess(inputs)
    return Assessment(**{field.name: getattr(result, field.name) for field in fields(result)})


def _lacks_position(target: dict[str, Any], frames: Mapping[str, pd.DataFrame]) -> bool:
    return bool(frames) and target.get("path") in frames and not {"latitude", "longitude"} & set(target)
