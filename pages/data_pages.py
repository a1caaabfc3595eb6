"""The data page, and what its chart asks for. It shows the newest version's data, or a running instrument's newer."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, Any

import pandas as pd
from fastapi import FastAPI, HTTPException, Query
from fastapi.responses import HTMLResponse

from longwind.errors import LongwindError
from longwind.terrain.points import TARGET_NAME
from pages.channels import Channels
from pages.sites import ListedSite
from storage.records import load_record

MAX_TRACES = 40
MAX_DAYS = 36_500


def add_data_pages(app: FastAPI, page: Callable[..., HTMLResponse], site_of: Callable[[str], ListedSite]) -> None:
    """Add the routes under `/sites/KEY/data`. The data's name in them is that of a version, or of a stored record."""

    @lru_cache(maxsize=2)
    def channels_of(key: str, name: str) -> Channels:
        site = site_of(key)
        versions = site.versions()
        if site.settings and name in _newest_records(site).values():
            return Channels.of_running(load_record(versions.store, name), site.settings.quality)
        if (version := versions.named(name)) is None:
            raise HTTPException(404, "There is no such version. It may have been pruned.")
        return Channels.of(versions, version)

    @app.get("/sites/{key}/data")
    def data_page(
        key: str,
        instrument: str = TARGET_NAME,
        sensor: str | None = None,
        days: Annotated[int | None, Query(ge=1, le=MAX_DAYS)] = None,
    ) -> HTMLResponse:
        site = site_of(key)
        records = _newest_records(site)
        name = _name_of_data(site, instrument, records.get(instrument))
        channels = channels_of(key, name)
        first, last = channels.target.frame.index[[0, -1]]
        start = max(first, last - pd.Timedelta(days=days)) if days else first
        return page(
            "data",
            site=site,
            version=name,
            traces=channels.traces,
            chosen=channels.around(sensor) if sensor else channels.at_first(),
            span=[f"{each:%Y-%m-%d %H:%M}" for each in (first, last)],
            period=[f"{each:%Y-%m-%d %H:%M}" for each in (start, last)],
            sensor=sensor,
            instrument=instrument,
            instruments=list(dict.fromkeys([TARGET_NAME, *records])),
            is_unassessed=name in records.values(),
        )

    @app.get("/sites/{key}/data/{name}/traces")
    def traces(
        key: str, name: str, start: str, end: str, trace: Annotated[list[int], Query(max_length=MAX_TRACES)]
    ) -> Any:
        channels = channels_of(key, name)
        return channels.between([each for each in trace if 0 <= each < len(channels.traces)], *_period(start, end))

    @app.get("/sites/{key}/data/{name}/log-line")
    def log_line(key: str, name: str, sensor: str, start: str, end: str) -> dict[str, str]:
        return {"line": channels_of(key, name).log_line(sensor, *_period(start, end))}


def _newest_records(site: ListedSite) -> dict[str, str]:
    """Return the name of each running instrument's newest record."""
    return {watched.name: watched.record for watched in site.running() if watched.record}


def _name_of_data(site: ListedSite, instrument: str, newest_record: str | None) -> str:
    """Prefer the version, which has the references and every flag, as long as it holds the newest record."""
    versions = site.versions()
    latest = versions.latest() if instrument == TARGET_NAME else None
    if latest and newest_record in (None, versions.manifest(latest)["inputs"]["target"]):
        return latest.version
    if newest_record is None:
        lacking = "version yet" if instrument == TARGET_NAME else "running instrument of that name"
        raise HTTPException(404, f"This site has no {lacking}.")
    return newest_record


def _period(start: str, end: str) -> list[pd.Timestamp]:
    try:
        stamps = [pd.to_datetime(each, utc=True, format="ISO8601") for each in (start, end)]
    except ValueError:
        stamps = [pd.NaT]
    if not all(pd.notna(each) and 1800 < each.year < 2200 for each in stamps):
        raise LongwindError("A period needs two times, such as 2020-01-31 13:50.")
    return sorted(stamps)
