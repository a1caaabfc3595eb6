"""FTP, SFTP, HTTPS and S3, against real servers."""

import json
import os
import subprocess
import sys

import asyncssh
import fsspec
import pytest

import longwind
from longwind import LongwindError
from longwind.errors import TransientError
from longwind.site import load_site
from longwind.sources.transports import ftp as ftp_transport
from tests.conftest import ROOT
from tests.pulling import servers
from tests.pulling.nights import csv, days, night, stored_bytes, upload, upload_days
from tests.pulling.servers import HOST, PASSWORD, USER, VARIABLE, Certificates
from tests.running import ask, free_port
from tests.services import s3_bucket

KINDS = {
    "ftp": lambda folder, tls: servers.ftp(folder),
    "ftp with TLS": servers.ftp,
    "ftp without MLSD": lambda folder, tls: servers.ftp(folder, without=("MLSD", "MLST")),
    "sftp": lambda folder, tls: servers.sftp(folder),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_file_is_fetched_once_and_outlives_the_server(tmp_path, served, tls, kind):
    folder = served / "north mast" / "2021"
    upload_days(folder, 1, 3)
    upload(folder / "readme.txt", b"Not data")
    with KINDS[kind](served, tls) as server:
        path = f"{server.url}/north mast/*/mast_??.csv"
        assert night(tmp_path, path, **server.keys).has(days(1, 3))
        upload_days(folder, 4, 4)
        (folder / "mast_01.csv").unlink()
        upload(folder / "mast_02.csv", csv(days(2) + 0.25), age_hours=2)
        expected = days(1, 4).copy()
        expected.loc["2021-01-02"] += 0.25
        for _ in range(2):
            tonight = night(tmp_path, path, **server.keys)
            assert tonight.has(expected) and not tonight.warnings
        assert server.fetched == [f"mast_0{day}.csv" for day in (1, 2, 3, 2, 4)]
        assert ("unencrypted" in tonight.notes) == (kind in ("ftp", "ftp without MLSD"))
    with pytest.raises(TransientError):
        night(tmp_path, path, last_try=False, **server.keys)
    down = night(tmp_path, path, **server.keys)
    assert down.has(expected) and "cannot be reached" in down.warnings[0]
    assert "source-unreachable" in [finding.code for finding in down.findings]
    stored = stored_bytes(tmp_path)
    assert csv(days(1)) in stored and not any(secret.encode() in data for data in stored for secret in (USER, PASSWORD))


@pytest.mark.parametrize("kind", KINDS)
def test_folders_patterns_and_refusals(served, tls, kind, monkeypatch):
    upload_days(served / "data" / "a", 1, 1)
    upload_days(served / "data" / "b" / "deep", 2, 2)
    upload(served / "data" / ".hidden.csv", csv(days(9)))
    with KINDS[kind](served, tls) as server:

        def rows(path):
            return len(longwind.read(server.url + path, **server.keys).frame)

        paths = ["/data", "/data/", "/~/data/**/*.csv", "/data/*/*.csv", "/data/a/mast_01.csv", "/d*/b"]
        assert list(map(rows, paths)) == [48, 48, 48, 24, 24, 24]
        for path, cause in (("/none/*.csv", "was not found"), ("/data/*.dat", "holds no data")):
            with pytest.raises(LongwindError, match=cause):
                rows(path)
        monkeypatch.setenv(VARIABLE, f"{USER}:wrong-secret")
        with pytest.raises(LongwindError, match=f"refused the login.*{VARIABLE}") as refusal:
            rows("/data")
        assert "wrong-secret" not in str(refusal.value) and not isinstance(refusal.value, TransientError)


def test_a_file_that_may_not_be_read_does_not_stop_the_others(tmp_path, served):
    upload_days(served, 1, 2)
    upload(served / "locked.csv", csv(days(3)))
    with servers.ftp(served) as server:
        tonight = night(tmp_path, f"{server.url}/*.csv")
    assert tonight.has(days(1, 2)) and "locked.csv could not be fetched: 550" in tonight.warnings[0]


def test_no_login_goes_to_an_ftp_server_that_cannot_prove_who_it_is(tmp_path, served, tls, monkeypatch):
    upload_days(served, 1, 1)
    port, for_another_host = free_port(), Certificates.issue(tmp_path, "other.invalid")
    for certificates, keys in ((tls, {}), (for_another_host, for_another_host.keys)):
        with servers.ftp(served, certificates) as server, pytest.raises(LongwindError, match="is not trusted"):
            night(tmp_path, f"{server.url}/*.csv", **keys)
        assert server.logins == []
    monkeypatch.setenv("SSL_CERT_FILE", str(tls.authority))
    with servers.ftp(served, tls, port) as server:
        assert night(tmp_path, f"{server.url}/*.csv").has(days(1))
    with servers.ftp(served, None, port) as server:
        assert "no longer offers TLS" in night(tmp_path, f"{server.url}/*.csv").warnings[0]
        with pytest.raises(LongwindError, match="does not offer TLS"):
            longwind.read(f"ftps://{HOST}:{port}/*.csv")
        assert server.logins == []
    with servers.ftp(served, tls, implicit=True) as server:
        monkeypatch.setattr(ftp_transport, "IMPLICIT_TLS_PORT", int(server.url.rpartition(":")[2]))
        assert len(longwind.read(f"{server.url}/*.csv").frame) == 24


def test_sftp_checks_the_hosts_key_and_takes_a_private_key(tmp_path, served, monkeypatch):
    upload_days(served, 1, 1)
    port, (own, host) = free_port(), (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    path = f"sftp://{USER}@{HOST}:{port}/*.csv"
    with servers.sftp(served, port, own, host) as server:
        for keys, cause in (({}, "is not known"), ({"host_key": own.get_fingerprint()}, "is not the one")):
            with pytest.raises(LongwindError, match=cause) as refusal:
                longwind.read(path, **keys)
            assert host.get_fingerprint() in str(refusal.value) and server.logins == []
        upload(tmp_path / ".ssh" / "known_hosts", f"[{HOST}]:{port} ".encode() + host.export_public_key())
        monkeypatch.setenv("LONGWIND_CREDENTIALS_NORTH_MAST", own.export_private_key().decode())
        assert night(tmp_path, path, credentials="north-mast").has(days(1)) and server.logins == []
    with servers.sftp(served, port) as impostor:
        assert "is not the one" in night(tmp_path, path).warnings[0] and impostor.logins == []


def test_the_fingerprint_of_any_of_a_servers_keys_will_do(served):
    upload_days(served, 1, 1)
    others = [asyncssh.generate_private_key(kind) for kind in ("ecdsa-sha2-nistp256", "ssh-rsa")]
    with servers.sftp(served, more_host_keys=others) as server:
        for key in others:
            assert len(longwind.read(f"{server.url}/*.csv", host_key=key.get_fingerprint()).frame) == 24


def test_a_web_servers_file_of_the_last_days_adds_up(tmp_path, served, tls, monkeypatch):
    upload(served / "latest.csv", csv(days(1, 3)), age_hours=9)
    with servers.https(served, tls) as server:
        path = f"{server.url}/latest.csv"
        with pytest.raises(LongwindError, match="is not trusted"):
            night(tmp_path, path)
        assert server.logins == []
        night(tmp_path, path, **server.keys)
        upload(served / "latest.csv", csv(days(3, 5)))
        monkeypatch.setenv(VARIABLE, "t0ken")
        for _ in range(2):
            tonight = night(tmp_path, path, **server.keys)
        assert tonight.has(days(1, 5)) and "keeps 48 rows" in tonight.notes and len(server.fetched) == 2
        (served / "latest.csv").unlink()
        assert "was not found" in night(tmp_path, path, **server.keys).warnings[0]
        with pytest.raises(LongwindError, match="does not list its files"):
            longwind.read(f"{server.url}/*.csv")


def test_a_bucket(tmp_path, monkeypatch):
    with s3_bucket(monkeypatch) as location:
        bucket = fsspec.filesystem("s3")
        for day in (1, 2):
            bucket.pipe_file(f"{location}/day {day}.csv", csv(days(day)))
        assert night(tmp_path, f"{location}/*.csv").has(days(1, 2))
        bucket.rm_file(f"{location}/day 1.csv")
        bucket.pipe_file(f"{location}/day 3.csv", csv(days(3)))
        tonight = night(tmp_path, f"{location}/*.csv")
    assert tonight.has(days(1, 3)) and f"{location}/day 3.csv" in tonight.files


def test_inspect_and_init_take_urls(tmp_path, served):
    upload_days(served / "mast", 1, 3)
    upload(served / "era5.csv", csv(days(1, 30)))
    with servers.sftp(served) as server:
        flags = ["--host-key", server.keys["host_key"], "--timezone", "UTC"]
        assert ask("inspect", f"{server.url}/mast/*.csv", *flags)["rows"] == 72
        sources = ["--target", f"{server.url}/mast/*.csv", "--reference", f"{server.url}/era5.csv"]
        site = load_site(ask("init", tmp_path / "site", *sources, "--at", "53,0", *flags)["path"])
    assert site.target.path == f"{server.url}/mast/*.csv"
    assert site.target.host_key == site.references[0].host_key == server.keys["host_key"]


def test_the_guides_transport_installs_and_pulls(tmp_path, served, tls):
    example = ROOT / "examples" / "transport_plugin"
    assert (example / "longwind_portal.py").read_text() in (ROOT / "docs" / "adding.md").read_text()
    install = ["install", "--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--target", tmp_path, example]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)
    upload_days(served / "m1", 1, 2)
    (served / "m1" / "files.json").write_text(json.dumps([{"name": f"mast_0{n}.csv", "revision": "1"} for n in (1, 2)]))
    with servers.https(served, tls) as server, pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(os.fspath(tmp_path))
        patch.setenv(VARIABLE, "t0ken")
        for _ in range(2):
            assert night(tmp_path, server.url.replace("https", "portal") + "/m1", **server.keys).has(days(1, 2))
    assert server.fetched == ["files.json", "mast_01.csv", "mast_02.csv", "files.json"]
