import pytest

from storage.store import Store
from tests.services import s3_bucket


@pytest.fixture(params=["local", "s3"])
def store(request, tmp_path, monkeypatch):
    if request.param == "local":
        yield Store(tmp_path / "store")
    else:
        with s3_bucket(monkeypatch) as address:
            yield Store(address)
