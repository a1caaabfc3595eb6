"""A mast's daily files, and the nightly ingestion of a site that pulls them."""

import os
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from longwind.site import Site
from storage.ingestion import ingest_target
from storage.records import load_record
from storage.store import Store
from tests.masts import mast

WIND = mast()[["Spd80mN", "Spd60mN", "Dir78m"]]["2021-01":"2021-02"].replace(360.0, 0.0)


def days(first, last=None):
    """The rows of these days of January."""
    return WIND[f"2021-01-{first:02d}" : f"2021-01-{last or first:02d}"]


def csv(frame):
    return frame.tz_convert(None).rename_axis("Timestamp").to_csv().encode()


def upload(path, data, age_hours=3):
    """Write a file that was finished some hours ago."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    os.utime(path, (then := time.time() - 3600 * age_hours, then))


def upload_days(folder, first, last):
    for day in range(first, last + 1):
        upload(folder / f"mast_{day:02d}.csv", csv(days(day)))


@dataclass
class Night:
    frame: pd.DataFrame
    findings: tuple
    files: dict

    def has(self, expected):
        pd.testing.assert_frame_equal(self.frame, expected, check_freq=False, check_index_type=False, check_like=True)
        return True

    @property
    def warnings(self):
        return [finding.message for finding in self.findings if finding.is_alarm]

    @property
    def notes(self):
        return " ".join(finding.message for finding in self.findings if not finding.is_alarm)


def night(folder, path, last_try=True, **keys):
    """Ingest a target into the folder's store."""
    target = {"path": path, "latitude": 53, "longitude": 0, "timezone": "UTC", **keys}
    site = Site.model_validate({"name": "hill", "target": target, "references": [{"name": "a", "path": "a.csv"}]})
    store = Store(folder / "store")
    source = ingest_target(store, site.beside(Path(folder, "site.yaml")), {}, last_try=last_try)
    return Night(load_record(store, source.record).frame, source.findings, source.files)


def stored_bytes(folder):
    return [path.read_bytes() for path in (folder / "store").rglob("*") if path.is_file()]
