"""SQL queries, on a real PostgreSQL server and on SQLite."""

import pandas as pd
import pytest
import sqlalchemy as sql

import longwind
from longwind import LongwindError
from longwind.sources.transports import database
from tests.pulling import servers
from tests.pulling.nights import days, night, stored_bytes
from tests.pulling.servers import HOST, PASSWORD, USER, VARIABLE, Certificates


@pytest.fixture(scope="module")
def port(tls):
    with servers.postgresql(tls) as port:
        yield port


@pytest.fixture
def engine(port):
    url = sql.URL.create("postgresql+psycopg", USER, PASSWORD, HOST, port, "postgres")
    return sql.create_engine(url, poolclass=sql.NullPool, isolation_level="AUTOCOMMIT")


@pytest.fixture
def address(port):
    return f"postgresql://{HOST}:{port}/postgres"


def execute(engine, statement):
    with engine.begin() as connection:
        return connection.exec_driver_sql(statement)


def long(frame):
    return frame.melt(ignore_index=False, var_name="sensor")


@pytest.mark.parametrize("shape", [lambda frame: frame, long])
def test_late_rows_are_caught_within_the_overlap_and_purged_ones_stay(tmp_path, engine, address, tls, shape):
    def insert(frame, **how):
        rows = shape(frame).rename_axis("measured_at").assign(written_at=pd.Timestamp("2022-01-01", tz="UTC"))
        rows.to_sql("wind", engine, **{"if_exists": "append"} | how)

    def tonight(**keys):
        query = (
            "SELECT * FROM wind WHERE measured_at > '2020-01-01 0:00'::timestamptz AND 'a' LIKE '%' -- all\n; -- end"
        )
        return night(tmp_path, address, query=query, **{"time_column": "measured_at"} | tls.keys | keys)

    insert(pd.concat([days(1, 2), days(4, 8), days(10)]), if_exists="replace")
    with pytest.raises(LongwindError, match="Set time_column to 'measured_at' or 'written_at'"):
        tonight(time_column=None)
    tonight()
    insert(pd.concat([days(3), days(9), days(11)]))
    execute(engine, "DELETE FROM wind WHERE measured_at < '2021-01-02 00:00+00'")
    second = tonight()
    assert second.has(pd.concat([days(1, 2), days(4, 11)])) and not second.findings
    assert tonight(overlap_hours=24 * 30).has(days(1, 11))
    assert not any(PASSWORD.encode() in data for data in stored_bytes(tmp_path))


def test_a_query_can_change_nothing_and_its_faults_are_explained(tmp_path, engine, address, monkeypatch):
    days(1).to_sql("kept", engine, if_exists="replace")
    execute(engine, "CREATE FUNCTION wipe() RETURNS int AS 'DELETE FROM kept; SELECT 1' LANGUAGE sql")
    for query, cause in (
        ("SELECT *, wipe() FROM kept", "read-only"),
        ("DELETE FROM kept RETURNING *", "failed"),
        ("SELECT * FROM kept) AS a; COMMIT; DELETE FROM kept; COMMIT; SELECT * FROM (SELECT 1", "failed"),
        ("SELECT * FROM missing", "does not exist"),
        ('SELECT "Spd80mN" FROM kept', "no column of timestamps"),
        (None, "Give the SELECT statement"),
    ):
        with pytest.raises(LongwindError, match=cause):
            longwind.read(address, query=query)
    assert len(longwind.read(address, query="SELECT * FROM kept").frame) == 24
    with pytest.raises(LongwindError, match="could not prove who it is"):
        longwind.read(address, query="SELECT * FROM kept", **Certificates.issue(tmp_path).keys)
    monkeypatch.setenv(VARIABLE, f"{USER}:wrong-secret")
    with pytest.raises(LongwindError, match="refused the login") as refusal:
        longwind.read(address, query="SELECT * FROM kept")
    assert USER not in str(refusal.value)


@pytest.mark.parametrize(
    "spelled",
    [
        lambda times: times.strftime("%Y-%m-%d %H:%M:%S"),
        lambda times: times.tz_convert("Etc/GMT+5").strftime("%Y-%m-%dT%H:%M%z"),
        lambda times: times.as_unit("s").asi8,
    ],
)
def test_times_as_text_or_seconds_in_batches_and_past_a_row_from_the_future(tmp_path, spelled, monkeypatch):
    engine = sql.create_engine(f"sqlite:///{tmp_path}/my data.db", poolclass=sql.NullPool)
    monkeypatch.setattr(database, "FILE_VALUES", 400)
    for frame in (days(1, 9), days(1).iloc[:1].shift(365 * 70, freq="D"), days(10, 20)):
        long(frame.set_axis(pd.Index(spelled(frame.index), name="ts"))).to_sql("wind", engine, if_exists="append")
        tonight = night(tmp_path, "sqlite:///my data.db", query="SELECT * FROM wind")
    assert tonight.has(days(1, 20)) and "1 row in the future" in tonight.warnings[0]
