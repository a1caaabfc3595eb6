"""A server's login, which is looked up by name and kept out of every message."""

import json
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self
from urllib.parse import quote

from longwind.errors import SettingNeeded
from longwind.sources.transports.address import Address

VARIABLE_PREFIX = "LONGWIND_CREDENTIALS_"
SecretLookup = Callable[[str], str | None]  # is given the name of an environment variable
MIN_MASKED_CHARACTERS = 3  # masking a shorter value would garble the message, and so give it away


def from_environment(variable: str) -> str | None:
    """Return the value of an environment variable, or None if it is not set or empty."""
    return os.environ.get(variable) or None


@dataclass(frozen=True, repr=False)
class Credentials:
    """What a server is given to log in with.

    Attributes:
        variable: The environment variable that it is read from, for messages.
        user: The user's name, or an access key's id.
        password: The password, the token or the access key's secret.
        more: Any further fields, such as `private_key`.
    """

    variable: str
    user: str | None = None
    password: str | None = None
    more: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def look_up(cls, address: Address, name: str | None, lookup: SecretLookup) -> Self:
        """Find a source's login: a password, `user:password`, a private key, or a JSON object of fields.

        Args:
            address: The source's address. If it names the user, the secret is the password alone.
            name: The name that the site file gives. Without one, the login is looked for under the host's name.
            lookup: What gives the secret for the name of a variable.

        Returns:
            The login, which is empty if none is kept under the host's name.

        Raises:
            LongwindError: If a named login does not exist.
        """
        variable = VARIABLE_PREFIX + re.sub(r"[^A-Z0-9]+", "_", (name or address.host).upper()).strip("_")
        secret = lookup(variable)
        if secret is None:
            if name:
                raise SettingNeeded(f"The credentials for {address} are missing. {cls(variable).advice}")
            return cls(variable, address.user)
        if secret.lstrip().startswith("-----BEGIN"):
            return cls(variable, address.user, more={"private_key": secret.strip()})
        if (fields := _json_object(secret)) is not None:
            user, password = fields.pop("user", address.user), fields.pop("password", None)
            return cls(variable, user and str(user), password and str(password), fields)
        secret = secret.rstrip("\r\n")
        if address.user or ":" not in secret:
            return cls(variable, address.user, secret.removeprefix(f"{address.user}:"))
        user, _, password = secret.partition(":")
        return cls(variable, user, password)

    @property
    def advice(self) -> str:
        """Return the sentence that says where to put the login."""
        block = self.variable.lower().replace("_", "-")
        return f"Set {self.variable} in the environment, or the Prefect secret {block}, to user:password."

    def masked(self, text: str) -> str:
        """Return a message without any part of the login.

        Args:
            text: The message, which may quote a server's reply.
        """
        secrets = {spelling for secret in _texts([self.password, self.more]) for spelling in (secret, quote(secret))}
        for secret in sorted(secrets, key=len, reverse=True):
            if len(secret) >= MIN_MASKED_CHARACTERS:
                text = text.replace(secret, "***")
        return re.sub(rf"(?<![\w./-]){re.escape(self.user)}(?![\w./-])", "***", text) if self.user else text


def _json_object(text: str) -> dict[str, Any] | None:
    try:
        value = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return value if isinstance(value, dict) else None


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
