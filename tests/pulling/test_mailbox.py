"""A mailbox, on a real IMAP server."""

import pytest

import longwind
from longwind import LongwindError
from longwind.sources.limits import SizeLimit
from longwind.sources.transports import mailbox
from tests.pulling import servers
from tests.pulling.nights import csv, days, night
from tests.pulling.servers import HOST, USER, VARIABLE

LOGGER = "logger@mast.invalid"


@pytest.fixture(scope="module")
def server(tls):
    with servers.imap(tls) as running:
        yield running


def test_attachments_by_sender_and_name_leave_the_mailbox_as_it_was(tmp_path, server, monkeypatch):
    server.send("Masts", LOGGER, {"D1.CSV": csv(days(1)), "logo.png": b"\x89PNG"})
    server.send("Masts", f"not-the-{LOGGER}", {"d9.csv": csv(days(9))})
    server.send("Masts", LOGGER.upper(), {"../../../../../../d2.csv": csv(days(2))})
    path, keys = f"imap://{HOST}:{server.port}/Masts/*.csv", {"sender": LOGGER, **server.tls.keys}
    assert night(tmp_path, path, **keys).has(days(1, 2))
    assert [file.parent for file in tmp_path.parent.rglob("*d2.csv")] == [tmp_path / "store/sites/hill/pulled/files"]
    with server.client() as client:
        client.select("Masts")
        assert client.search(None, "UNSEEN")[1] == [b"1 2 3"]
        client.store("1", "+FLAGS", "\\Deleted")
        client.expunge()
    server.send("Masts", LOGGER, {"d3.csv": csv(days(3))})
    opened, matching = [], mailbox.Mailbox._matching
    monkeypatch.setattr(mailbox.Mailbox, "_matching", lambda *given: opened.append(1) or matching(*given))
    assert night(tmp_path, path, withdraw="d3.csv", **keys).has(days(1, 2))
    assert night(tmp_path, path, **keys).has(days(1, 3))
    assert len(opened) == 1


def test_one_name_for_every_day_and_a_day_that_is_sent_again(tmp_path, server):
    for frame in (days(1), days(2) * 0.5, days(3), days(2)):
        server.send("Same", LOGGER, {"data.csv": csv(frame)})
    with server.behind_tls() as port:
        tonight = night(tmp_path, f"imaps://{HOST}:{port}/Same/data.csv", sender="*@mast.invalid", **server.tls.keys)
    assert tonight.has(days(1, 3)) and not tonight.warnings


def test_refusals_and_the_size_limit(server, monkeypatch):
    server.send("Large", LOGGER, {"a.csv": csv(days(1, 20))})
    server.send("Large", LOGGER, {"b.csv": csv(days(21))})
    root = f"imap://{HOST}:{server.port}"
    monkeypatch.setattr(mailbox, "MAIL", SizeLimit("a mail", 10_000))
    record = longwind.read(f"{root}/Large/*", **server.tls.keys)
    assert len(record.frame) == 24 and "over the limit for a mail" in record.notes[0]
    for path, keys, cause in (
        ("/Large/*", {}, "is not trusted"),
        ("/Nowhere/*", server.tls.keys, "no folder 'Nowhere'"),
        ("/INBOX", server.tls.keys, "must name a folder and its attachments"),
    ):
        with pytest.raises(LongwindError, match=cause):
            longwind.read(root + path, **keys)
    monkeypatch.setenv(VARIABLE, f"{USER}:wrong")
    with pytest.raises(LongwindError, match="refused the login"):
        longwind.read(f"{root}/Large/*", **server.tls.keys)
