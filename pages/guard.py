"""Who may see the pages."""

import base64
import ipaddress
import os
import secrets
from collections.abc import Awaitable, Callable
from contextlib import suppress

from fastapi import Request, Response

from longwind.errors import LongwindError

PASSWORD_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def is_loopback(host: str) -> bool:
    """Return whether the host is this machine's own, and so out of reach of others."""
    with suppress(ValueError):
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    return False


def password_from_environment() -> str | None:
    """Return the `user:password` of the Prefect server, which guards the pages too, if one is set."""
    return os.environ.get(PASSWORD_VARIABLE) or None


def require_password(host: str, password: str | None) -> None:
    """Refuse to listen beyond this machine without a password."""
    if not (password or is_loopback(host)):
        raise LongwindError(
            f"Refusing to bind to {host} without authentication: anyone who reaches it could read every result. "
            f"Set {PASSWORD_VARIABLE}=user:password, or leave --host out."
        )


def guard(password: str | None) -> Callable[[Request, Callable[[Request], Awaitable[Response]]], Awaitable[Response]]:
    """Return the middleware that checks the password and the host name, and sets the security headers."""
    expected = b"Basic " + base64.b64encode((password or "").encode())

    async def check(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
        if password and not secrets.compare_digest(request.headers.get("authorization", "").encode(), expected):
            return Response(
                "Log in with the user name and password of the Prefect UI.",
                401,
                {"WWW-Authenticate": 'Basic realm="Longwind"'},
            )
        # Another site's page can point its own name at this machine, and would then read these as its own.
        if not password and not is_loopback(request.url.hostname or ""):
            return Response("Without a password, these pages answer only as 127.0.0.1 or localhost.", 400)
        response = await answer(request)
        response.headers.update(HEADERS)
        return response

    return check
