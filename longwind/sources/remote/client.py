"""An HTTP client with timeouts, retries with back-off, and a rate limit for each host."""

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
_BUDGET_SPENT = re.compile(r"(hourly|daily|monthly) API request limit", re.I)  # Open-Meteo's message

_lock = threading.Lock()
_next_turn: dict[str, float] = {}


class ServiceError(LongwindError):
    """The service is down, or refuses the request."""


class ServiceDown(ServiceError, TransientError):
    """The service did not respond, or reported a temporary error. A later attempt may succeed."""


class Refused(ServiceError):
    """The service rejected the request.

    Attributes:
        status: The HTTP status code.
        reply: The text of the reply, with any key masked.
    """

    def __init__(self, message: str, status: int = 400, reply: str = "") -> None:
        super().__init__(message)
        self.status, self.reply = status, reply


class NotData(ServiceError):
    """The reply has a successful status, but does not contain the requested data."""


class BudgetSpent(ServiceError):
    """The service's quota is used up, so this run can make no more requests to it."""


def excerpt(body: bytes, *secrets: str | None) -> str:
    """Return the start of a reply for use in a message, with the secrets masked."""
    return _without_secrets(body, *secrets)[:200]


def _without_secrets(body: bytes, *secrets: str | None) -> str:
    """Decode a reply and mask the secrets in it, because a service may echo the key."""
    text = body[:100_000].decode(errors="replace")
    for secret in filter(None, secrets):
        text = text.replace(secret, "***")
    return " ".join(_SECRET.sub(r"\1***", text).split())


def back_off(attempt: int) -> None:
    """Sleep before a retry, twice as long after each attempt. The first attempt is number 0."""
    time.sleep(BACKOFF_SECONDS * 2**attempt)


def _redact(record: logging.LogRecord) -> bool:
    record.msg, record.args = _SECRET.sub(r"\1***", record.getMessage()), ()
    return True


logging.getLogger("httpx").addFilter(_redact)  # httpx logs every URL in full, including any key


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
    """Send an HTTP request and return the body of the reply.

    A connection error, a timeout or a status of 408, 429 or 5xx is tried up to four times in all, with exponential
    back-off. A `Retry-After` header of up to two minutes is obeyed, and a longer one ends the attempts.

    Args:
        url: The address to request.
        params: The query parameters. One named `apikey` is masked in messages and logs.
        pause_s: The time in seconds that this process's next request to the same host must wait.
        missing_ok: Whether to return None for status 404, instead of raising an error.
        secret_headers: Headers that hold credentials. Their values are masked in messages, and redirects are not
            followed, so that no other host sees them.
        post: A body to send as JSON, which makes the request a POST.

    Returns:
        The body of the reply, or None for status 404 if `missing_ok` is set.

    Raises:
        Refused: If the service rejects the request.
        BudgetSpent: If the service reports that its quota is used up.
        ServiceDown: If every attempt fails. This is a `TransientError`.
        ServiceError: If a secret header has an invalid character, or the reply is larger than 512 MiB.
    """
    host = httpx.URL(url).netloc.decode()
    secrets = [(params or {}).get("apikey"), *(secret_headers or {}).values()]
    if not all(value.isascii() and value.isprintable() for value in (secret_headers or {}).values()):
        raise ServiceError(f"The key for {host} contains a line break or an invalid character. Paste it again.")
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
                body = _read_body(reply, host)
        except httpx.HTTPError as error:
            reason = type(error).__name__
        else:
            if reply.is_success:
                return body
            if reply.status_code == 404 and missing_ok:
                return None
            reason = f"status {reply.status_code}: {excerpt(body, *secrets)}"
            if reply.status_code == 429 and _BUDGET_SPENT.search(reason):
                raise BudgetSpent(
                    f"The request limit of {host} has been reached ({reason}). The next run will fetch the rest."
                )
            if reply.status_code not in (408, 429) and reply.status_code < 500:
                message = f"{host} refused the request ({reason}). Check the position, station and key."
                raise Refused(message, reply.status_code, _without_secrets(body, *secrets))
            retry_after = reply.headers.get("retry-after", "")
            if retry_after.isdecimal():
                wait = max(wait, float(retry_after))
        if wait > MAX_WAIT_SECONDS or attempt == ATTEMPTS - 1:
            break
        time.sleep(wait)
    raise ServiceDown(f"{host} is not responding ({reason}). Run again later. The data fetched so far is kept.")


def _read_body(reply: httpx.Response, host: str) -> bytes:
    body = bytearray()
    for part in reply.iter_bytes():
        body += part
        if len(body) > MAX_REPLY_BYTES:
            raise ServiceError(f"{host} sent more than {MAX_REPLY_BYTES // 2**20} MiB. Check the service's address.")
    return bytes(body)
