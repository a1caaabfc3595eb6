"""The Climate Data Store's queue, embargo and licence, tested against a mock that replies as the service does."""

import time
from datetime import date, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from longwind import LongwindError
from longwind.errors import TransientError
from longwind.sources.remote import Request, cds, client, jobs, service_named
from longwind.sources.remote.incremental_fetch import fetch
from longwind.sources.remote.jobs import waiting_at_most
from storage.ingestion import StoredChunks
from storage.store import Store
from tests.services import LICENCES, serving
from tests.weather import region

WIND = region(3)[1]["a"]
LONG_AFTER = date(2014, 1, 1)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "BACKOFF_SECONDS", 0.01)
    monkeypatch.setattr(cds, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(cds, "MAX_QUEUE_SECONDS", 0.6)
    waited = []  # only waiting passes time, so that a busy machine cannot use up the limit
    monkeypatch.setattr(jobs, "time", SimpleNamespace(monotonic=lambda: sum(waited), sleep=waited.append))
    with serving(WIND) as running:
        yield running


@pytest.fixture
def get(server, tmp_path):
    def run(start=date(2011, 1, 1), end=date(2011, 12, 31), today=LONG_AFTER, last_try=False):
        request = Request(53.3, -6.2, None, server.url, "t0ken")
        chunks = StoredChunks(Store(tmp_path), "cds", request)
        return fetch(service_named("cds"), request, chunks, start, end, today, last_try)

    return run


def requested_ranges(server):
    return [post["inputs"]["date"][0] for post in server.posts]


def test_a_long_queue_gets_one_job_a_year_and_a_later_run_collects_them(server, get):
    server.is_busy = True
    for _ in range(2):
        with pytest.raises(LongwindError, match=r"queue.*next run collects") as refusal:
            get(date(2010, 1, 1), date(2012, 12, 31))
        assert not isinstance(refusal.value, TransientError)  # Prefect would retry that, and wait twice more
    server.is_busy = False
    record = get(date(2010, 1, 1), date(2012, 12, 31))
    np.testing.assert_allclose(record.frame[record.of("speed")[0].name], WIND["speed"], atol=1e-5)
    assert (
        requested_ranges(server) == [f"{year}-01-01/{year}-12-31" for year in (2012, 2011, 2010)] and record.notes == []
    )


def test_stored_data_is_used_while_a_job_waits_and_its_days_stay_provisional(server, get):
    june = date(2011, 6, 1)
    get(today=june)
    server.is_busy = True
    for day in (1, 2):
        waiting = get(today=june + timedelta(days=day))
        assert waiting.frame.index[-1].date() == june and "stored data was used" in waiting.notes[0]
    server.is_busy = False
    assert get(today=june + timedelta(days=5)).frame.index[-1].date() == date(2011, 6, 6)
    # Each starts 100 days before the day on which the job before it was submitted.
    assert requested_ranges(server)[1:] == ["2011-02-21/2011-06-02", "2011-02-22/2011-06-06"]


def test_a_queue_that_always_takes_a_night_raises_no_warning(server, get):
    server.fates = {0: "stuck", 1: "stuck"}
    with pytest.raises(LongwindError, match="queue"):
        get(today=date(2011, 6, 1))
    del server.fates[0]
    record = get(today=date(2011, 6, 2))
    assert record.frame.index[-1].date() == date(2011, 6, 1) and record.notes == [] and len(server.posts) == 2


@pytest.mark.parametrize("fate", ["unknown", "expired", "failed", "stuck"])
def test_a_kept_job_that_will_never_deliver_is_replaced(server, get, fate):
    server.is_busy = True
    with pytest.raises(LongwindError, match="queue"):
        get()
    server.is_busy, server.fates = False, {0: fate}
    assert len(get(today=LONG_AFTER + timedelta(days=8)).frame) == 365 * 24 and len(server.posts) == 2


def test_a_job_that_fails_gives_its_reason_and_is_not_submitted_again_at_once(server, get):
    server.fates = {0: "failed"}
    with pytest.raises(LongwindError, match="Cannot access the ARCO Data Lake"):
        get()
    assert len(server.posts) == 1 and len(get().frame) == 365 * 24


def test_an_outage_while_asking_about_a_job_does_not_lose_it(server, get):
    server.faults = [503] * client.ATTEMPTS
    with pytest.raises(TransientError):
        get()
    assert len(get().frame) == 365 * 24 and len(server.posts) == 1


def test_a_sites_time_limit_bounds_the_wait(server, get, monkeypatch):
    monkeypatch.setattr(cds, "MAX_QUEUE_SECONDS", 1200)
    monkeypatch.setattr(time, "sleep", lambda seconds: seconds and pytest.fail("it waited"))
    server.is_busy = True
    with waiting_at_most(0), pytest.raises(LongwindError, match="queue"):
        get()


def test_a_first_fetch_in_early_january_gets_the_years_before_the_embargo(server, get):
    server.embargo_after = "2011-12-29"
    record = get(date(2010, 1, 1), date(2012, 1, 3), today=date(2012, 1, 3))
    assert len(record.frame) == (2 * 365 - 2) * 24 and record.notes == []


def test_an_unaccepted_licence_is_named_with_its_whole_link(server, get):
    get()
    server.licence_accepted = False
    with pytest.raises(LongwindError, match="licence") as refusal:
        get(date(2010, 1, 1), date(2010, 12, 31))
    assert f"accept it at {LICENCES} " in str(refusal.value) and "position" not in str(refusal.value)
    assert LICENCES in get(date(2010, 1, 1)).notes[0]


def test_download_still_waits_for_its_own_job(server):
    request = Request(53.3, -6.2, None, server.url, "t0ken")
    assert service_named("cds").download(request, date(2011, 1, 1), date(2011, 1, 2))[0].data.startswith(b"PK")
