"""The base class of a way to reach a source's files."""

import ssl
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.limits import PULLED_FILE
from longwind.sources.transports.address import Address, PullOptions
from longwind.sources.transports.credentials import Credentials

TIMEOUT_SECONDS = 60.0  # of silence; a slow transfer may take as long as it needs


@dataclass(frozen=True)
class RemoteFile:
    """A file as a server lists it.

    Attributes:
        name: Its path on the server. It is only ever a label, and never becomes a path on this machine.
        version: Any text that changes when the file does, such as its size and time. With None, it is always fetched.
        size: Its size in bytes, if the server says.
        modified: When it was last written, with a time zone, if the server says.
        data: Its bytes, if the transport had to fetch them to list it.
    """

    name: str
    version: str | None = None
    size: int | None = None
    modified: datetime | None = None
    data: bytes | None = field(default=None, repr=False, compare=False)


class Transport(ABC):
    """The base class of a way to pull files, such as FTP or a mailbox.

    To add one, subclass this and register the class in the entry point group `longwind.transports`, under the scheme
    of its URLs. Longwind decides what is new, stores it, and keeps the login out of messages.

    A method raises `PermissionError` or `FileNotFoundError` for a refusal, and `LongwindError` with a message of its
    own. Any other error counts as a server that is down, and is tried again.

    Args:
        address: The source's URL.
        options: The source's settings.
        credentials: The login.
        bookmark: Text that the transport may change, and that it is given again at the next pull.

    Attributes:
        keys: The site file's keys that it has a use for, besides `credentials`. Any other is refused.
        shows_uploads: Whether the server lists a file while it is still being written.
        notes: Sentences for the user, which the transport may add to.
    """

    keys: ClassVar[tuple[str, ...]] = ()
    shows_uploads: ClassVar[bool] = True

    def __init__(
        self, address: Address, options: PullOptions, credentials: Credentials, bookmark: dict[str, str]
    ) -> None:
        self.address, self.options, self.credentials, self.bookmark = address, options, credentials, bookmark
        self.notes: list[str] = []

    def connect(self) -> None:  # noqa: B027
        """Connect and log in. By default there is nothing to do."""

    @abstractmethod
    def files(self) -> Iterable[RemoteFile]:
        """List the files that the address selects, as they are now. It may be called twice.

        Returns:
            The files, in the order in which they are to be fetched.
        """

    def fetch(self, file: RemoteFile) -> bytes:
        """Return a listed file's bytes. By default they are its `data`.

        Args:
            file: One of the listed files.
        """
        if file.data is None:
            raise NotImplementedError(f"{type(self).__name__} must define fetch, or list its files with their data")
        return file.data

    def close(self) -> None:  # noqa: B027
        """Disconnect. It is called after a failure too, and its own errors are ignored."""

    def tls_context(self) -> ssl.SSLContext:
        """Return TLS settings that check the server's certificate and name, against `certificate` if it is given."""
        if self.options.certificate is None:
            return ssl.create_default_context()
        path = self.address.folder / self.options.certificate
        try:
            return ssl.create_default_context(cafile=path)
        except OSError as error:
            raise SettingNeeded(f"The certificate {path} cannot be read ({error}). Give a PEM file.") from None


class TooLarge(LongwindError):
    """A file is over the size limit."""


class Download:
    """The bytes of one file as they arrive. A server's word on the size is not relied on."""

    def __init__(self, name: str) -> None:
        self.name, self._data = name, bytearray()

    def add(self, block: bytes) -> None:
        self._data += block
        if len(self._data) > PULLED_FILE.max_bytes:
            raise TooLarge(f"{self.name} is over the size limit for {PULLED_FILE.kind}. {PULLED_FILE.remedy}")

    @property
    def data(self) -> bytes:
        return bytes(self._data)
