import pytest

from longwind.sources.pulling import pull
from tests.pulling.servers import PASSWORD, USER, VARIABLE, Certificates


@pytest.fixture(autouse=True)
def login(monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, f"{USER}:{PASSWORD}")
    monkeypatch.setenv("HOME", str(tmp_path))  # with no keys and no known hosts
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.setattr(pull, "SETTLE_SECONDS", 0.0)


@pytest.fixture(scope="session")
def tls(tmp_path_factory):
    return Certificates.issue(tmp_path_factory.mktemp("tls"))


@pytest.fixture
def served(tmp_path):
    (folder := tmp_path / "served").mkdir()
    return folder
