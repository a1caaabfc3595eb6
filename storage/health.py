"""The health of each running mast and LiDAR, as the last run found it, and what an operator has been told of it."""

import json
from contextlib import suppress
from dataclasses import dataclass

from pydantic import TypeAdapter, ValidationError

from longwind.assessment.running import Watched, check_health, is_running
from longwind.health.campaign import CampaignHealth
from longwind.schema.jsonable import digest
from longwind.site.model import Site
from storage.code_version import code_version
from storage.records import load_record
from storage.store import Store, sha256, slug

FOLDER = "health"


@dataclass(frozen=True)
class StoredHealth:
    """An instrument's health, with the name of the record that it was found in and a checksum of all its inputs."""

    record: str
    key: str
    campaign: CampaignHealth


_STORED = TypeAdapter(StoredHealth)


def read_health(store: Store, site: str, instrument: str) -> StoredHealth | None:
    """Return an instrument's health, or None if it has none or the file is unreadable."""
    with suppress(ValidationError):
        return _STORED.validate_json(store.read(_path(site, instrument)) or b"")
    return None


def update_health(store: Store, site: Site, instrument: str, record: str, files: dict[str, bytes]) -> Watched:
    """Judge an instrument's newest record and store the result, unless that has been done."""
    spec = site.measuring[instrument]
    log = sha256(files.get(spec.cleaning_log or "", b""))
    key = digest(record, log, site.quality.min_availability_pct, site.hub_height_m, code_version())
    stored = read_health(store, site.name, instrument)
    if stored is None or stored.key != key:
        stored = StoredHealth(record, key, check_health(site, spec, load_record(store, record), files))
        store.write(_path(site.name, instrument), _STORED.dump_json(stored))
    return Watched(instrument, spec, stored.campaign, stored.record)


def running_instruments(store: Store, site: Site) -> list[Watched]:
    """Return those of a site's instruments that are still measuring, as the last run that read them left them."""
    specs = {name: spec for name, spec in site.measuring.items() if spec.running is not False}
    stored = {name: health for name in specs if (health := read_health(store, site.name, name))}
    return [
        Watched(name, specs[name], health.campaign, health.record)
        for name, health in stored.items()
        if is_running(specs[name], health.campaign.newest_row)
    ]


def read_told(store: Store, site: str) -> dict[str, str]:
    """Return the state that the digest last gave for each sensor in trouble."""
    with suppress(ValueError, TypeError):
        return dict(json.loads(store.read(_told_path(site)) or b""))
    return {}


def write_told(store: Store, site: str, told: dict[str, str]) -> None:
    """Record the state that the digest has given for each sensor in trouble."""
    store.write(_told_path(site), json.dumps(told).encode())


def _path(site: str, instrument: str) -> str:
    return f"sites/{slug(site)}/{FOLDER}/{slug(instrument)}.json"


def _told_path(site: str) -> str:
    return f"sites/{slug(site)}/told-health.json"
