"""The call for a notebook: from a site to its P50."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from longwind.assessment import pipeline
from longwind.assessment.ingesting import gather
from longwind.assessment.result import Assessment
from longwind.errors import LongwindError
from longwind.findings import Finding
from longwind.schema.validation import validated
from longwind.site import Site, load_site
from longwind.sources import Record
from longwind.sources.frames import labelled

_DATA_KEYS = ("path", "data", "frame")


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
    return pipeline.assess(gather(site, Path(folder or site.folder), {}))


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
    return pipeline.assess(replace(inputs, findings=inputs.findings + notes))


def _lacks_position(target: dict[str, Any], frames: Mapping[str, pd.DataFrame]) -> bool:
    return target.get("path") in frames and not {"latitude", "longitude"} & set(target)
