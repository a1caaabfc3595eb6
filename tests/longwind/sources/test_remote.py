import io
import logging
import os
import sys
import time
from datetime import date
from types import SimpleNamespace

import httpx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from longwind import LongwindError
from longwind.sources.remote import Request, budget, client, open_meteo, service_named
from longwind.sources.remote.incremental_fetch import fetch
from storage.ingestion import StoredChunks
from storage.store import Store
from tests.services import serving
from tests.weather import region

WHOLE = region(2)[1]["a"]
WIND = WHOLE.loc["2010-12-01":"2011-01-31"]


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "BACKOFF_SECONDS", 0.01)
    with serving(WHOLE.copy()) as running:
        yield running


@pytest.fixture
def get(server, tmp_path):
    def run(service, end=date(2011, 1, 31), today=date(2013, 1, 1), start=date(2010, 12, 1), station="EIDW", key=None):
        request = Request(53.3, -6.2, station, server.url, key)
        return fetch(
            service_named(service), request, StoredChunks(Store(tmp_path), service, request), start, end, today
        )

    return run


@pytest.mark.parametrize("service", ["nasa_power", "open_meteo", "iem_asos", "ghcnh"])
def test_each_service_is_fetched_by_year_and_only_once(server, get, service):
    for _ in range(2):
        record = get(service)
        assert list(record.frame.index) == list(WIND.index)
        np.testing.assert_allclose(record.frame, WIND)
        assert len(server.requests) == 2


def test_only_new_and_provisional_days_are_asked_for_again(server, get):
    get("open_meteo", date(2011, 1, 20), today=date(2011, 4, 20))
    server.wind["speed"] += 1
    speed = get("open_meteo").frame.iloc[:, 0]
    assert [request["start_date"] for request in server.requests[2:]] == ["2011-01-10"]  # 100 days before April 20
    np.testing.assert_allclose(speed - WIND["speed"], WIND.index >= "2011-01-10")


@pytest.mark.parametrize("service", ["nasa_power", "open_meteo"])
def test_a_null_reply_is_never_cached_as_final(server, get, service):
    server.wind.loc["2010"] = server.wind.loc["2011-01-15"] = np.nan
    assert len(get(service).frame) == 30 * 24
    server.wind = WHOLE
    np.testing.assert_allclose(get(service).frame, WIND)


def test_errors_and_timeouts_are_retried_and_retry_after_is_obeyed(server, get, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT", httpx.Timeout(5, read=0.8))
    server.faults = [429, 503, "hang"]
    assert len(get("open_meteo").frame) == len(WIND)
    assert server.requests[1]["at"] - server.requests[0]["at"] >= 1


def test_the_rate_limit_is_kept(server, get):
    get("iem_asos")
    assert server.requests[1]["at"] - server.requests[0]["at"] > 0.7


def test_an_outage_leaves_the_stored_data_with_a_note_and_the_next_run_resumes(server, get):
    server.faults = [None, *[503] * client.ATTEMPTS]
    partial = get("open_meteo")
    assert partial.frame.index[0].year == 2011 and "stored data was used" in partial.notes[-1]
    server.requests.clear()
    assert len(get("open_meteo").frame) == len(WIND) and len(server.requests) == 1


@pytest.mark.parametrize("service", ["iem_asos", "ghcnh"])
def test_an_unknown_station_is_refused(get, service):
    with pytest.raises(LongwindError, match="Check the station"):
        get(service, station="NOWHERE")


def test_a_key_is_sent_but_reaches_no_message_log_or_store(server, get, caplog, tmp_path):
    caplog.set_level(logging.INFO, "httpx")
    server.faults = [400]
    with pytest.raises(LongwindError, match="refused") as refusal:
        get("open_meteo", key="s3cret+/key")
    get("open_meteo", key="s3cret+/key")
    assert server.requests[0]["apikey"] == "s3cret+/key"
    assert "apikey" in caplog.text and "s3cret" not in caplog.text + str(refusal.value)
    assert not any(b"s3cret" in path.read_bytes() for path in tmp_path.rglob("*.json"))


def test_earthdata_falls_back_on_the_nearest_node_of_the_granules_that_a_search_finds(server, get, monkeypatch):
    """earthaccess is mocked, because its addresses cannot be pointed at loopback."""

    def granule(day):
        coords = {"time": pd.date_range(f"{day} 00:30", periods=24, freq="h"), "lat": [53.0, 53.5], "lon": [-6.25]}
        values = {"U50M": [[1.0], [6.0]], "V50M": 0.0, "T2M": 280.0, "PS": 1e5}
        data = xr.Dataset(
            {name: (list(coords), np.broadcast_to(value, (24, 2, 1))) for name, value in values.items()}, coords
        )
        return io.BytesIO(data.to_netcdf(engine="netcdf4"))

    tokens = []
    monkeypatch.setenv("EARTHDATA_TOKEN", "")
    mock_earthaccess = SimpleNamespace(
        login=lambda strategy: tokens.append(os.environ["EARTHDATA_TOKEN"]),
        search_data=lambda temporal, **_: pd.date_range(*temporal).date.tolist(),
        open=lambda days: map(granule, days),
    )
    monkeypatch.setitem(sys.modules, "earthaccess", mock_earthaccess)
    server.faults = [403]
    record = get("earthdata", start=date(2011, 1, 30), key="t0ken")
    speed = record.frame["speed_50m"]
    assert tokens == ["t0ken"] and "global file" in record.notes[0]
    assert list(speed) == [6] * 48 and speed.index[0] == pd.Timestamp("2011-01-30", tz="UTC")


@pytest.mark.parametrize(("service", "height"), [("earthdata", 50), ("cds", 100)])
def test_a_point_is_cut_out_on_the_server(server, get, service, height):
    for _ in range(2):
        record = get(service, key="t0ken")
        assert list(record.frame.index) == list(WIND.index) and record.notes == []
        np.testing.assert_allclose(record.frame[record.of("speed")[0].name], WIND["speed"], atol=1e-5)
        assert record.of("speed")[0].height_m == height and len(server.requests) == 8
        assert record.frame[record.of("pressure")[0].name].mean() == pytest.approx(1000)
    assert all("t0ken" not in str(request["headers"]) for request in server.requests if "download" in request["path"])


def test_the_data_stores_key_is_asked_for_and_never_echoed(get):
    with pytest.raises(LongwindError, match="Set CDSAPI_KEY"):
        get("cds")
    with pytest.raises(LongwindError, match=r"unknown token \*\*\*"):
        get("cds", key="wr0ng")


def test_months_that_an_earlier_release_stored_are_not_fetched_again(server, get, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(type(service_named("earthdata")), "chunk", "M")
        get("earthdata", start=date(2011, 1, 1), end=date(2011, 2, 28), key="t0ken")
    server.requests.clear()
    assert len(get("earthdata", start=date(2011, 1, 1), end=date(2011, 3, 31), key="t0ken").frame) == 90 * 24
    assert {request["time"][:10] for request in server.requests} == {"2011-03-01"}


@pytest.mark.parametrize("service", ["nasa_power", "open_meteo", "iem_asos", "ghcnh"])
def test_a_reply_that_is_not_data_is_retried_then_named_while_older_years_are_fetched(
    server, get, service, monkeypatch
):
    monkeypatch.setattr(client, "_wait_for_turn", lambda *_: None)
    server.faults = [*[200] * client.ATTEMPTS, 200]
    partial = get(service)
    assert set(partial.frame.index.year) == {2010}
    assert "Unexpected error" in partial.notes[-1] and partial.notes[-1].endswith(": 2011.")
    assert len(get(service).frame) == len(WIND)


def test_open_meteos_budget_stops_a_run_and_the_next_resumes(server, get, monkeypatch):
    monkeypatch.setattr(open_meteo, "FREE_ALLOWANCES", [budget.Allowance("hourly", 3600, 11)])  # a year is 10.4 calls
    for _ in range(2):
        assert "hourly budget" in get("open_meteo").notes[-1] and len(server.requests) == 1
    monkeypatch.setattr(budget, "time", SimpleNamespace(time=lambda: time.time() + 3601))
    assert len(get("open_meteo").frame) == len(WIND) and len(server.requests) == 2


def test_open_meteos_calls_are_counted_as_its_server_weighs_them(get, monkeypatch):
    spent = []
    monkeypatch.setattr(open_meteo, "spend", lambda host, calls, allowances: spent.append(calls))
    get("open_meteo")
    assert spent == [1, pytest.approx(4 / 10 * 365 / 14)]  # January, which is less than one call, and all of 2010


def test_a_refusal_of_the_year_that_has_just_begun_does_not_stop_the_earlier_ones(server, get):
    server.faults = [400]
    record = get("open_meteo", today=date(2011, 1, 2))
    assert len(record.frame) == 31 * 24 and "refused" in record.notes[-1]
