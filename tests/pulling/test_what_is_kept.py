"""Which of a server's files are used. The server is a folder, behind fsspec's `file://`."""

import gzip
import hashlib
import io
import zipfile

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import longwind
from longwind import LongwindError
from longwind.sources import parsing
from longwind.sources.limits import SizeLimit
from longwind.sources.pulling import pull
from longwind.sources.transports import Address, Credentials
from storage.garbage import collect_garbage
from storage.store import Store
from tests.pulling.nights import WIND, csv, days, night, stored_bytes, upload, upload_days


@pytest.fixture
def url(served):
    return f"file://{served}/*"


@pytest.fixture
def parsed(monkeypatch):
    names, add = [], parsing.Parsed.add
    monkeypatch.setattr(parsing.Parsed, "add", lambda *given: names.append(given[1].name[-11:]) or add(*given))
    return names


@pytest.mark.parametrize("is_local", [True, False])
def test_only_new_files_are_parsed_and_a_bad_one_is_set_aside(tmp_path, served, url, parsed, is_local):
    path = "served" if is_local else url
    upload_days(served, 1, 20)
    night(tmp_path, path)
    parsed.clear()
    upload_days(served, 21, 21)
    assert night(tmp_path, path).has(days(1, 21)) and parsed == ["mast_21.csv"]
    upload(served / "mast_22.csv", gzip.compress(csv(days(22)))[:-30])
    for _ in range(2):
        tonight = night(tmp_path, path)
        assert tonight.has(days(1, 21)) and [each.code for each in tonight.findings] == ["file-set-aside"]
        assert "mast_22.csv cannot be unpacked" in tonight.warnings[0]
    upload(served / "mast_22.csv", csv(days(22)), age_hours=2)
    mended = night(tmp_path, path)
    assert mended.has(days(1, 22)) and not mended.warnings
    assert night(tmp_path, path, timezone="UTC+1").has(days(1, 22).shift(-1, freq="h"))


def test_a_local_source_that_is_half_unreadable_is_refused(tmp_path, served):
    upload_days(served, 1, 1)
    upload(served / "mast_02.csv", gzip.compress(csv(days(2)))[:-30])
    with pytest.raises(LongwindError, match="cannot be unpacked"):
        night(tmp_path, "served")


def test_a_later_file_can_settle_the_order_of_day_and_month_for_the_cached_ones(tmp_path, served):
    def write(name, frame, spelling):
        upload(served / name, frame.tz_convert(None).to_csv(date_format=f"{spelling} %H:%M").encode())

    write("a.csv", days(20), "%Y-%m-%d")
    write("b.csv", days(1, 2), "%d/%m/%Y")
    assert night(tmp_path, "served").has(pd.concat([days(1, 2), days(20)]))
    write("c.csv", days(25), "%m/%d/%Y")
    assert night(tmp_path, "served").has(longwind.read(served, timezone="UTC").frame)
    assert pd.Timestamp("2021-02-01", tz="UTC") in night(tmp_path, "served").frame.index


def test_a_file_that_is_being_uploaded_waits(tmp_path, served, url, monkeypatch):
    upload_days(served, 1, 1)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("day.csv", csv(days(5)))
    whole = {"cut.csv": csv(days(2)), "growing.csv": csv(days(3)), "d.csv.filepart": csv(days(4))}
    whole["packed.zip"] = archive.getvalue()
    for name, data in whole.items():
        upload(served / name, csv(days(3)[:5]) if "grow" in name else data[:-10], age_hours=0)
    with monkeypatch.context() as patch:
        patch.setattr(pull.time, "sleep", lambda _: upload(served / "growing.csv", csv(days(3)[:9]), age_hours=0))
        tonight = night(tmp_path, url)
    assert tonight.has(days(1)) and not tonight.warnings and all(name in tonight.notes for name in whole)
    for name, data in whole.items():
        (served / name).unlink()
        upload(served / name.removesuffix(".filepart"), data, age_hours=0)
    assert night(tmp_path, url).has(days(1, 5))


def test_a_file_that_grows_is_stored_twice_at_most_and_outlasts_bad_appends(tmp_path, served, url):
    def copies():
        return sorted((data for data in stored_bytes(tmp_path) if data.startswith(b"Timestamp")), key=len)

    for last in (2, 3, 4, 5):
        upload(served / "all.csv", good := csv(days(1, last)))
        assert night(tmp_path, url).has(days(1, last))
    collect_garbage(Store(tmp_path / "store"), grace_hours=0)
    assert copies() == [csv(days(1, 4)), good]
    assert night(tmp_path, url, withdraw=hashlib.sha256(good).hexdigest()).has(days(1, 4))
    repeated = csv(days(4, 5) * 0.5).partition(b"\n")[2]
    for bad in (good + repeated, good + repeated + repeated):
        upload(served / "all.csv", bad)
        tonight = night(tmp_path, url)
        assert tonight.has(days(1, 5)) and "twice with different values" in tonight.warnings[0]
    assert copies() == [good, bad]


@pytest.mark.parametrize(
    "later",
    [
        pd.concat([days(2)[:1], days(21)]),  # one row with a wrong date
        pd.concat([days(3) * float("nan"), days(21)]),
        days(3).assign(T2m=4.0)[["T2m"]],
    ],
)
def test_a_later_content_that_is_no_correction_costs_no_row(tmp_path, served, url, later):
    upload(served / "latest.csv", csv(days(1, 20)))
    night(tmp_path, url)
    upload(served / "latest.csv", csv(later))
    assert night(tmp_path, url).frame.loc[:"2021-01-20", list(WIND)].equals(days(1, 20))


def test_a_file_whose_dates_are_corrected_leaves_no_rows_behind(tmp_path, served, url):
    upload_days(served, 1, 2)
    for hours_off in (24 * 30, 1, 0):
        upload(served / "mast_03.csv", csv(days(3).shift(hours_off, freq="h")), age_hours=3 + hours_off)
        tonight = night(tmp_path, url)
    assert tonight.has(days(1, 3))


def test_a_bad_day_under_a_reused_name_stays_reported(tmp_path, served, url):
    for age_hours, data in enumerate([csv(days(1)), gzip.compress(csv(days(2)))[:-30], csv(days(3))], 3):
        upload(served / "latest.csv", data, age_hours)
        tonight = night(tmp_path, url)
    assert "cannot be unpacked" in tonight.warnings[0]


def test_rows_that_a_correction_removes_stay_removed(tmp_path, served, url):
    upload(served / "all.csv", csv(days(1, 9)))
    night(tmp_path, url)
    upload(served / "all.csv", csv(corrected := pd.concat([days(1, 3), days(7, 9)])))
    assert night(tmp_path, url).has(corrected)


def test_another_masts_file_is_set_aside_until_one_is_withdrawn(tmp_path, served, url):
    upload_days(served, 1, 4)
    night(tmp_path, url)
    upload(served / "a_other.csv", other := csv(days(2) * 0.5))
    tonight = night(tmp_path, url)
    assert tonight.has(days(1, 4)) and "a_other.csv has other values than" in tonight.warnings[0]
    for entry in ("a_other.csv", "a_*", f"file://{served}/a_other.csv", hashlib.sha256(other).hexdigest()[:12]):
        withdrawn = night(tmp_path, url, withdraw=entry)
        assert withdrawn.has(days(1, 4)) and not withdrawn.warnings and "a_other.csv" in withdrawn.notes
    assert night(tmp_path, url, withdraw=["mast_02.csv"]).frame.loc["2021-01-02"].equals(days(2) * 0.5)
    assert "'typo.csv' under withdraw matches no file" in night(tmp_path, url, withdraw=["a_*", "typo.csv"]).warnings[0]
    assert night(tmp_path, "served", withdraw="a_other.csv").has(days(1, 4))
    assert "mast_02.csv has other values than served/a_other.csv" in night(tmp_path, "served").warnings[0]


def test_files_of_two_masts_are_refused(tmp_path, served, url):
    upload_days(served, 1, 5)
    for day in range(1, 6):
        upload(served / f"south_{day}.csv", csv(days(day) * 0.5))
    with pytest.raises(LongwindError, match="Give each instrument a source of its own"):
        night(tmp_path, url)


def test_rows_from_a_wrong_clock_are_left_out(tmp_path, served, url):
    upload_days(served, 1, 25)
    upload(served / "reset.csv", csv(days(1, 6).shift(-7671, freq="D")))
    tonight = night(tmp_path, url)
    assert (
        tonight.has(days(1, 25)) and "over a year before all the others, starting on 2000-01-01" in tonight.warnings[0]
    )


def test_a_new_address_keeps_the_old_files_only_if_it_says_so(tmp_path, served):
    old, new = (f"file://{served}/{folder}/*.csv" for folder in ("old", "new"))
    upload_days(served / "old", 1, 3)
    upload_days(served / "new", 3, 4)
    night(tmp_path, old)
    moved = night(tmp_path, new)
    assert moved.has(days(3, 4)) and f"3 files from {old}" in moved.warnings[0]
    kept = night(tmp_path, new, earlier_paths=old)
    assert kept.has(days(1, 4)) and not kept.warnings


def test_damage_in_the_store_is_mended_from_the_server_or_refused(tmp_path, served, url):
    upload_days(served, 1, 3)
    night(tmp_path, url)
    site = tmp_path / "store" / "sites" / "hill"
    for path in [*site.glob("cache/*"), *site.glob("pulled/files/*mast_02.csv")]:
        path.write_bytes(b"damaged")
    assert "does not match its checksum" in night(tmp_path, url).warnings[0]
    assert night(tmp_path, url).has(days(1, 3))
    (site / "pulled" / "target.json").rename(site / "pulled" / "former-name.json")
    (served / "mast_01.csv").unlink()
    assert night(tmp_path, url).has(days(1, 3))
    (site / "pulled" / "target.json").write_text("{")
    with pytest.raises(LongwindError, match="is damaged. Restore it"):  # noqa: RUF043
        night(tmp_path, url)


def test_the_limits(tmp_path, served, url, monkeypatch):
    upload_days(served, 1, 3)
    upload(served / "large.csv", csv(days(4, 20)))
    monkeypatch.setattr(pull, "PULLED_FILE", SizeLimit("a pulled file", 5000))
    monkeypatch.setattr(pull, "MAX_FILES", 2)
    tonight = night(tmp_path, url)
    assert tonight.has(days(1, 2))
    assert "limit of 2 files" in tonight.warnings[0] and "large.csv" in tonight.warnings[1]


@pytest.mark.parametrize(
    "path",
    [
        "sftp://mast:hunter2@127.0.0.1/*.csv",
        "imaps://a@b.invalid:hunter2@127.0.0.1/INBOX/*",
        "s3://key:hunter2/x@bucket/data",
        "postgresql://127.0.0.1/wind?password=hunter2",
        "https://127.0.0.1/a.csv?x=1&api_key=hunter2",
        "zip://*.csv::ftp://mast:hunter2@127.0.0.1/a.zip",
    ],
)
def test_a_secret_in_the_address_is_refused_and_not_repeated(path):
    target = {"path": "mast.csv", "latitude": 0, "longitude": 0}
    for attempt in (
        lambda: longwind.read(path),
        lambda: longwind.assess({"target": target | {"path": path}, "references": {"a": "a.csv"}}),
        lambda: longwind.assess({"target": target | {"earlier_paths": [path]}, "references": {"a": path}}),
    ):
        with pytest.raises(LongwindError, match="holds a password or a key") as refusal:
            attempt()
        assert "hunter2" not in str(refusal.value)


def test_a_key_without_effect_is_refused(url):
    for path, keys in (("mast.csv", {"sender": "a@b.invalid"}), (url, {"host_key": "SHA256:x"})):
        with pytest.raises(LongwindError, match="has no effect"):
            longwind.read(path, **keys)
    with pytest.raises(LongwindError, match="Set LONGWIND_CREDENTIALS_NORTH "):
        longwind.read(url, credentials="north")
    with pytest.raises(LongwindError, match="cannot be opened"):
        longwind.read("nosuch://127.0.0.1/a.csv")


@given(st.text("ab:/@?*[]%. 1", max_size=14))
def test_any_address_is_split_or_refused(rest):
    try:
        address = Address.parse(f"sftp://{rest}")
    except LongwindError:
        return
    assert Address.parse(str(address)).path == address.path and "@" not in address.root


@given(st.text(st.characters(codec="utf-8", exclude_characters="\r\n*"), min_size=3))
def test_a_password_is_taken_as_it_is_and_masked(password):
    login = Credentials.look_up(Address.parse("ftp://host/"), None, lambda _: f"mast:{password}")
    assert (login.user, login.password) == ("mast", password) and password not in login.masked(f"*{password}*")
