"""HTTP with timeouts, back-off and each service's rate limit."""

import logging
import re
import threading
import time
from collections.abc import Mapping
from typing import Any

import httpx

from longwind.errors import LongwindError, TransientError

ATTEMPTS = 4
BACKOFF_SECONDS = 2.0
MAX_WAIT_SECONDS = 120.0
MAX_REPLY_BYTES = 512 * 1024**2
TIMEOUT = httpx.Timeout(120.0, connect=15.0)
_SECRET = re.compile(r"((?:apikey|signature|token|credential)=)[^&\s\"']+", re.I)
_BUDGET_SPENT = re.compile(r"(hourly|daily|monthly) API request limit", re.I)  # in Open-Meteo's words

_lock = threading.Lock()
_next_turn: dict[str, float] = {}


class ServiceError(LongwindError):
    """The service is down, or refuses the request."""


class ServiceDown(ServiceError, TransientError):
    """It may answer later."""


class Refused(ServiceError):
    """The service understood the request and will not serve it. `reply` is its text, without any key."""

    def __init__(self, message: str, status: int = 400, reply: str = "") -> None:
        super().__init__(message)
        self.status, self.reply = status, reply


class NotData(ServiceError):
    """The reply has a good status, and holds something else than the data."""


class BudgetSpent(ServiceError):
    """No more may be asked for in this run."""


def excerpt(body: bytes, *secrets: str | None) -> str:
    """The start of a reply, for a message."""
    return _without_secrets(body, *secrets)[:200]


def _without_secrets(body: bytes, *secrets: str | None) -> str:
    """A service may echo the key."""
    text = body[:100_000].decode(errors="replace")
    for secret in filter(None, secrets):
        text = text.replace(secret, "***")
    return " ".join(_SECRET.sub(r"\1***", text).split())


def back_off(attempt: int) -> None:
    time.sleep(BACKOFF_SECONDS * 2**attempt)


def _redact(record: logging.LogRecord) -> bool:
    record.msg, record.args = _SECRET.sub(r"\1***", record.getMessage()), ()
    return True


logging.getLogger("httpx").addFilter(_redact)  # it logs every address in full


def _wait_for_turn(host: str, pause_s: float) -> None:
    with _lock:
        turn = max(time.monotonic(), _next_turn.get(host, 0.0))
        _next_turn[host] = turn + pause_s
    time.sleep(max(0.0, turn - time.monotonic()))


def get(
    url: str,
    params: Mapping[str, Any] | None = None,
    *,
    pause_s: float,
    missing_ok: bool = False,
    secret_headers: Mapping[str, str] | None = None,
    post: Mapping[str, Any] | None = None,
) -> bytes | None:
    """The body, or None for a 404 if `missing_ok`. The host's next request waits `pause_s`.

    With `post`, that is sent as JSON. With `secret_headers`, no redirect is followed, lest another host see them.
    """
    host = httpx.URL(url).netloc.decode()
    secrets = [(params or {}).get("apikey"), *(secret_headers or {}).values()]
    if not all(value.isascii() and value.isprintable() for value in (secret_headers or {}).values()):
        raise ServiceError(f"The key for {host} holds a line break or a strange character. Paste it again.")
    for attempt in range(ATTEMPTS):
        _wait_for_turn(host, pause_s)
        wait = BACKOFF_SECONDS * 2**attempt
        try:
            with httpx.stream(
                "GET" if post is None else "POST",
                url,
                params=params,
                json=post,
                headers=secret_headers,
                timeout=TIMEOUT,
                follow_redirects=not secret_headers,
            ) as reply:
                body = _body(reply, host)
        except httpx.HTTPError as error:
            fault = type(error).__name__
        else:
            if reply.is_success:
                return body
            if reply.status_code == 404 and missing_ok:
                return None
            fault = f"status {reply.status_code}: {excerpt(body, *secrets)}"
            if reply.status_code == 429 and _BUDGET_SPENT.search(fault):
                raise BudgetSpent(f"{host} takes no more requests for now ({fault}). The next run goes on from here.")
            if reply.status_code not in (408, 429) and reply.status_code < 500:
                words = f"{host} refused the request ({fault}). Check the position, station and key."
                raise Refused(words, reply.status_code, _without_secrets(body, *secrets))
            asked = reply.headers.get("retry-after", "")
            wait = max(wait, float(asked)) if asked.isdecimal() else wait
        if wait > MAX_WAIT_SECONDS or attempt == ATTEMPTS - 1:
            break
        time.sleep(wait)
    raise ServiceDown(f"{host} is not answering ({fault}). Run again later; what was fetched is kept.")


def _body(reply: httpx.Response, host: str) -> bytes:
    body = bytearray()
    for part in reply.iter_bytes():
        body += part
        if len(body) > MAX_REPLY_BYTES:
            raise ServiceError(f"{host} sent more than {MAX_REPLY_BYTES // 2**20} MiB. Check the service's address.")
    return bytes(body)
