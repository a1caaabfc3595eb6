"""Helpers that publish small versions without a flow. Versions of the same level have the same inputs."""

import os
import time
from functools import cache

from longwind.report.hourly_files import HourlyTables
from longwind.site.model import Site
from longwind.sources import Channel, Record
from storage.ingestion import IngestedSource
from storage.manifest import draft_manifest
from storage.records import save_record
from storage.versions import Versions
from tests.weather import region

PLAIN = {"target": {"path": "m", "latitude": 0, "longitude": 0}, "references": [{"name": "a", "path": "a"}]}


def make_manifest(store, name, level):
    wind = region(1)[0][["speed"]].iloc[:48] * level
    source = IngestedSource(save_record(store, Record(wind, [Channel("speed", "speed", 80)], "test")))
    return draft_manifest(store, "assessment", Site(name=name, **PLAIN), source, {"a": source}, {}, {})


def hourly_tables(hours, level=1):
    wind = region(1)[0].iloc[:hours] * [level, 1]
    wind.iloc[5:9] = float("nan")
    gross_kw = (8 * wind["speed"] ** 3).clip(upper=20_000)
    after_wakes_kw = gross_kw * (1 - (wind["direction"] % 40) / 200)
    power = gross_kw.to_frame("gross_kw").assign(after_wakes_kw=after_wakes_kw, net_kw=0.93 * after_wakes_kw)
    return HourlyTables.of(wind, wind.index[24:], power, wind.iloc[24:].join(power))


@cache
def bulky_files(level):
    return hourly_tables(200, level).files() | {"resource.wrg": b"GridPoint %d\r\n" % level * 50}


def files_of(level, bulky=False):
    return {"summary.json": b'{"level": %d}' % level, "same.txt": b"every night"} | (
        bulky_files(level) if bulky else {}
    )


def publish(store, name="hill", level=1, bulky=False):
    manifest = make_manifest(store, name, level)
    return Versions(store, name).publish(manifest, files_of(level, bulky), {"long_term_mean_ms": level})


def make_old(folder, hours=48):
    then = time.time() - 3600 * hours
    for path in folder.rglob("*"):
        os.utime(path, (then, then))
