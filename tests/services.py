"""An HTTP server on loopback that answers as the data services document."""

import io
import json
import re
import threading
import time
import zipfile
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from secrets import token_hex
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pandas as pd


def _hours(first, last):
    return pd.date_range(first, pd.Timestamp(last) + pd.Timedelta(hours=23), freq="h", tz="UTC")


def _power(wind, query):
    shift = 0 if query.get("time-standard") == "UTC" else 5
    part = wind.reindex(_hours(query["start"], query["end"])).fillna(-999.0).shift(shift, "h")
    keys = part.index.strftime("%Y%m%d%H")
    series = {
        name: dict(zip(keys, part[column], strict=True))
        for name, column in (("WS50M", "speed"), ("WD50M", "direction"))
    }
    return {
        "geometry": {"coordinates": [float(query["longitude"]), float(query["latitude"]), 40.0]},
        "properties": {"parameter": series},
        "header": {"fill_value": -999.0, "time_standard": query.get("time-standard", "LST")},
        "parameters": {"WS50M": {"units": "m/s"}, "WD50M": {"units": "Degrees"}},
    }


def _open_meteo(wind, query):
    unit, factor = ("m/s", 1) if query.get("wind_speed_unit") == "ms" else ("km/h", 3.6)
    part = wind.reindex(_hours(query["start_date"], query["end_date"])) * [factor, 1]
    speed, direction = part.astype(object).where(part.notna(), None).to_numpy().T.tolist()
    times = list(part.index.strftime("%Y-%m-%dT%H:%M"))
    return {
        "latitude": 53.25,
        "longitude": -6.25,
        "utc_offset_seconds": 0,
        "hourly_units": {"time": "iso8601", "wind_speed_100m": unit, "wind_direction_100m": "°"},
        "hourly": {"time": times, "wind_speed_100m": speed, "wind_direction_100m": direction},
    }


def _asos(wind, query):
    first, end = (
        pd.Timestamp(*(int(query[f"{part}{n}"]) for part in ("year", "month", "day")), tz="UTC") for n in "12"
    )
    part = wind[(wind.index >= first) & (wind.index < end) & (query["station"] == "EIDW")]
    rows = (
        f"EIDW,{at:%Y-%m-%d %H:%M},{speed * 3600 / 1852},{direction}\n" for at, speed, direction in part.itertuples()
    )
    return "station,valid,sknt,drct\n" + "".join(rows).replace("nan", "M")


def _ghcnh(wind, path):
    station, year = re.search(r"GHCNh_(\w+)_(\d{4})\.psv", path).groups()
    part = wind[(wind.index.year == int(year)) & (station == "EIDW")].dropna()
    rows = "".join(f"EIDW|{at:%Y-%m-%dT%H:%M:%S}|{direction}|{speed}|N\n" for at, speed, direction in part.itertuples())
    return rows and "STATION|DATE|wind_direction|wind_speed|wind_speed_Measurement_Code\n" + rows


def _giovanni(wind, query):
    first, last = query["time"].split("/")
    part = wind.loc[first:last]
    angle = np.radians(part["direction"])
    values = {"U50M": -part["speed"] * np.sin(angle), "V50M": -part["speed"] * np.cos(angle), "T2M": 280.0, "PS": 1e5}
    column = pd.Series(values[query["data"].removeprefix("M2T1NXSLV_5_12_4_")], part.index).fillna(999999986991104.0)
    rows = "".join(f"{at:%Y-%m-%d %H}:30:00,{value}\n" for at, value in column.items())
    return f"prod_name,M2T1NXSLV.5.12.4\nundef,1e+15\nlat,53.5\nlon,-6.25\n\nTimestamp (UTC),Data\n{rows}"


LICENCES = "https://cds.invalid/datasets/reanalysis-era5-single-levels-timeseries?tab=download#manage-licences"


def _cds_problem(status, title, detail):
    return status, {"type": title, "title": title, "status": status, "detail": detail, "trace_id": token_hex(16)}


def _cds_submission(server, token):
    """In the order of the service's own checks: the key, the licence, and then the request."""
    if token != "t0ken":
        return 401, {"title": f"unknown token {token}"}
    if not server.licence_accepted:
        detail = f"Not all the required licences have been accepted; please visit {LICENCES} to accept the licence(s)."
        return _cds_problem(403, "required licences not accepted", detail)
    if server.embargo_after and server.posts[-1]["inputs"]["date"][0][:10] > server.embargo_after:
        detail = f"You have requested data under embargo, the latest available data is: {server.embargo_after}"
        return _cds_problem(400, "invalid request", detail)
    return 201, {"jobID": str(len(server.posts) - 1), "status": "accepted"}


def _cds(server, path):
    """A job is running at its first poll and done at its second, unless the server is busy or has a fate for it."""
    job = int(re.search(r"(?:jobs|download)/(\d+)", path)[1])
    fate = server.fates.get(job)
    if fate == "unknown":
        return _cds_problem(404, "job not found", f"job {job} not found")
    if path.endswith("/results"):
        problems = {
            "expired": _cds_problem(404, "results expired", f"results of job {job} expired"),
            "failed": _cds_problem(400, "The job has failed", "Cannot access the ARCO Data Lake."),
        }
        return problems.get(fate) or {"asset": {"value": {"href": f"{server.url}/download/{job}"}}}
    if "/jobs/" in path:
        server.polls[job] += 1
        status = "running" if server.polls[job] == 1 else "failed" if fate == "failed" else "successful"
        return {"jobID": str(job), "status": "accepted" if server.is_busy or fate == "stuck" else status}
    part = server.wind.reindex(_hours(*server.posts[job]["inputs"]["date"][0].split("/")))
    part = part.loc[: server.embargo_after]
    angle = np.radians(part["direction"])
    table = pd.DataFrame({"u100": -part["speed"] * np.sin(angle), "v100": -part["speed"] * np.cos(angle)})
    table = table.assign(t2m=280.0, sp=1e5, latitude=53.25, longitude=-6.25).tz_localize(None)
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("era5.csv", table.to_csv(index_label="valid_time"))
    return packed.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = {key: values[0] for key, values in parse_qs(address.query).items()}
        server.requests.append(query | {"at": time.monotonic(), "path": address.path, "headers": dict(self.headers)})
        fault = server.faults.pop(0) if server.faults else None
        if fault == "hang":
            time.sleep(1)
            return
        routes = {
            "/api/temporal/hourly/point": _power,
            "/v1/archive": _open_meteo,
            "/cgi-bin/request/asos.py": _asos,
            "/timeseries": _giovanni,
        }
        if fault:
            reply = (
                "Unexpected error while streaming data"
                if fault == 200
                else {"reason": f"Cannot answer {self.path[-80:]}"}
            )
        elif address.path in routes:
            reply = routes[address.path](server.wind, query)
        elif address.path.endswith(".psv"):
            reply = _ghcnh(server.wind, address.path)
        else:
            reply = _cds(server, address.path)
        status, reply = reply if isinstance(reply, tuple) else (fault or (200 if reply else 404), reply)
        self._send(status, reply)

    def do_POST(self):
        self.server.posts.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        if not self.path.endswith("/processes/reanalysis-era5-single-levels-timeseries/execution"):
            self._send(500 if "/broken" in self.path else 204, "")
        else:
            self._send(*_cds_submission(self.server, self.headers["PRIVATE-TOKEN"]))

    def _send(self, status, reply):
        body = json.dumps(reply) if isinstance(reply, dict) else reply
        body = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        if status == 429:
            self.send_header("Retry-After", "1")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(wind=None):
    """`faults` holds a status, "hang" or None for each coming request; `requests` and `posts` record what came.

    The Climate Data Store obeys `is_busy`, `licence_accepted`, `embargo_after` (a day) and `fates` (by job).
    """
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.wind, server.faults, server.requests, server.posts = wind, [], [], []
        server.url, server.polls = f"http://127.0.0.1:{server.server_port}", Counter()
        server.is_busy, server.licence_accepted, server.embargo_after, server.fates = False, True, None, {}
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def s3_bucket(monkeypatch, meddle=None):
    """The address of a new bucket on an S3 server on loopback, with the environment set as a user would.

    `meddle` wraps the server's WSGI application.
    """
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    if meddle:
        server._server.app = meddle(server._server.app)
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{server.get_host_and_port()[1]}",
        "ACCESS_KEY_ID": "test",
        "SECRET_ACCESS_KEY": "test",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
    }
    for name, value in settings.items():
        monkeypatch.setenv(f"AWS_{name}", value)
    s3fs.S3FileSystem.clear_instance_cache()
    s3fs.S3FileSystem().mkdir(bucket := f"wind-{token_hex(4)}")
    try:
        yield f"s3://{bucket}/store"
    finally:
        server.stop()
