"""The call for a notebook: from a site to its P50."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from longwind.assessment import pipeline
from longwind.assessment.ingestion import gather
from longwind.assessment.inputs import Inputs
from longwind.assessment.result import AssessmentResult
from longwind.assessment.tables import headline
from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.schema.validation import validated
from longwind.site import Site, load_site
from longwind.sources import Record
from longwind.sources.frames import labelled
from longwind.wording import count_of, joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from longwind.report.page import Page

_DATA_KEYS = ("path", "data", "frame")


@dataclass(frozen=True, eq=False)
class Assessment(AssessmentResult):
    """What `assess` returns: the results of an assessment, with its plots and its report."""

    def figures(self) -> dict[str, "Figure"]:
        """The report's plots by name, drawn anew."""
        return {image.name: image.drawing.figure() for image in self._page().images}

    def write_report(self, path: str | Path) -> Path:
        """Write the report, one HTML file, and return its path. A folder gets a report.html."""
        path = Path(path) / "report.html" if Path(path).is_dir() else Path(path)
        html = self._page().html()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(html)
        return path

    def _page(self) -> "Page":
        # Matplotlib is slow to load, so only those who ask for a plot wait for it.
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
    """Assess a site's long-term wind and energy, with the flow's steps and numbers, but no Prefect and no store.

    Args:
        site: A site file, a `Site`, or a dict with the site file's keys. In a dict, the target and each reference
            may hold a DataFrame or a record under `data`, or be one; `references` may be a dict by name.
        folder: What relative paths start from. By default the site file's folder, or else the working one.

    Raises:
        LongwindError: The flow would refuse this site too.
    """
    if isinstance(site, Mapping):
        return _assess_dict(site, Path(folder or ""))
    if not isinstance(site, str | Path | Site):
        raise LongwindError(f"A site is a path, a Site or a dict, not a {type(site).__name__}.")
    site = site if isinstance(site, Site) else load_site(site)
    return _run_pipeline(gather(site, Path(folder or site.folder), {}))


def _assess_dict(site: Mapping[str, Any], folder: Path) -> Assessment:
    frames: dict[str, pd.DataFrame] = {}

    def filed(source: Any, label: str) -> Any:
        """The source's keys, with a path that stands for its DataFrame."""
        if not isinstance(source, Mapping | pd.DataFrame | Record):
            return source
        keys: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"data": source}
        for key in (each for each in _DATA_KEYS if isinstance(keys.get(each), pd.DataFrame | Record)):
            data = keys.pop(key)
            if "path" in keys:
                raise LongwindError(f"There is both a path and a DataFrame for {label}. Keep one.")
            keys["path"] = path = f"The DataFrame of {label}"
            frames[path] = labelled(data) if isinstance(data, Record) else data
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
        settings["references"] = [filed(each, f"'{name}'") for each, name in zip(references, names, strict=True)]
    if isinstance(instruments := settings.get("instruments"), list | tuple):
        settings["instruments"] = [filed(each, f"instrument {number}") for number, each in enumerate(instruments, 1)]
    if "target" in settings:
        settings["target"] = filed(settings["target"], "the target")
    unplaced = bool(frames) and isinstance(target := settings.get("target"), dict) and _lacks_position(target, frames)
    if unplaced:
        settings["target"] |= {"latitude": 0, "longitude": 0}
    checked = validated(Site, settings, "The site")
    if unplaced and (checked.weights == "distance" or any(each.path not in frames for each in checked.references)):
        raise LongwindError(
            "The target's position is needed. Write target: {'data': ..., 'latitude': ..., 'longitude': ...}."
        )
    inputs = gather(checked, folder, frames)
    notes = (Finding("position-unknown", "The target has no position, so 0, 0 stands in."),) if unplaced else ()
    return _run_pipeline(replace(inputs, findings=inputs.findings + notes))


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
    return target.get("path") in frames and not {"latitude", "longitude"} & set(target)
