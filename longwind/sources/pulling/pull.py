"""One visit to a source's server, which brings each new or changed file into the inbox."""

import hashlib
import io
import re
import ssl
import time
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from longwind.errors import LongwindError, SettingNeeded, TransientError
from longwind.schema.jsonable import digest
from longwind.sources.collection import SetAside
from longwind.sources.files import is_unfinished
from longwind.sources.limits import MAX_FILES, MAX_PULL_BYTES, MIB, PULLED_FILE
from longwind.sources.pulling.inbox import Delivery, Inbox, Origin
from longwind.sources.transports import Address, Credentials, PullOptions, RemoteFile, Transport, transport_for
from longwind.sources.transports.credentials import SecretLookup
from longwind.sources.transports.transport import TooLarge
from longwind.sources.withdrawal import Withdrawal

SETTLE_SECONDS = 3.0  # between two listings; it is more than the coarsest clock that a file system has
RECENT = timedelta(hours=1)  # a file that was written before that is no longer being uploaded
SAVE_EVERY_FILES = 200  # so that a first pull that runs out of time does not start again
MAX_NAME_CHARACTERS = 500


@dataclass
class Visit:
    """What a pull has to report.

    Attributes:
        waiting: The files that are still being uploaded.
        withdrawn: The files that were not fetched, because the user has withdrawn them.
        refused: The files that could not be fetched.
        notes: What the transport has to say.
        failure: Why the pull did not get to its end, if it did not.
    """

    waiting: list[str] = field(default_factory=list)
    withdrawn: list[str] = field(default_factory=list)
    refused: list[SetAside] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failure: LongwindError | None = None


class _ServerFault(Exception):
    """Carries a transport's error past the code that stores files, whose own errors must not be taken for one."""

    def __init__(self, error: LongwindError) -> None:
        self.error = error


def origin_of(address: Address, options: PullOptions) -> Origin:
    """Return the settings that decide which files belong to a source."""
    parts = re.split(r"""('[^']*'|"[^"]*")""", (options.query or "").strip().rstrip(";"))
    query = [part if part.startswith(("'", '"')) else part.lower().split() for part in parts]
    return Origin(str(address), digest(options.sender, query, options.time_column)[:12])


def pull(address: Address, options: PullOptions, inbox: Inbox, secrets: SecretLookup) -> Visit:
    """Fetch what is new into the inbox. A server's failure is returned, and what came before it is kept.

    Raises:
        SettingNeeded: A key is given that this kind of server has no use for.
    """
    kind, origin, ledger = transport_for(address, options), origin_of(address, options), inbox.ledger
    if idle := [key for key in options.server_keys if key not in (*kind.keys, "credentials", "earlier_paths")]:
        raise SettingNeeded(f"{idle[0]} has no effect on {address}. Remove it.")
    try:
        credentials = Credentials.look_up(address, options.credentials, secrets)
    except LongwindError as error:
        return Visit(failure=error)
    if ledger.origin != origin:
        ledger.origin, ledger.bookmark = origin, {}
    puller = _Puller(kind(address, options, credentials, ledger.bookmark), inbox, origin)
    try:
        puller.run()
    except _ServerFault as fault:
        puller.visit.failure = fault.error
    finally:
        with suppress(Exception):
            puller.transport.close()
    inbox.save()
    puller.visit.notes = [credentials.masked(note) for note in dict.fromkeys(puller.transport.notes)]
    return puller.visit


class _Puller:
    """The state of one visit."""

    def __init__(self, transport: Transport, inbox: Inbox, origin: Origin) -> None:
        self.transport, self.inbox, self.origin, self.visit = transport, inbox, origin, Visit()
        self.address, self.withdrawal = transport.address, Withdrawal(transport.options.withdraw)
        self.fetched_files = self.fetched_bytes = 0

    def run(self) -> None:
        with self._at_server():
            self.transport.connect()
        wanted: Iterable[RemoteFile] = filter(self._is_wanted, self._listing())
        if self.transport.shows_uploads:
            wanted = self._settled(list(wanted))
        for file in wanted:
            if (data := self._fetch(file)) is not None:
                self._keep(file, data)

    @contextmanager
    def _at_server(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # each client has its own classes
            raise _ServerFault(_explained(error, self.address, self.transport.credentials)) from None

    def _listing(self) -> Iterator[RemoteFile]:
        with self._at_server():
            yield from self.transport.files()

    def _name(self, file: RemoteFile) -> str:
        """Return the file's URL, as text that is safe to show."""
        path = "".join(each if each.isprintable() else "\N{REPLACEMENT CHARACTER}" for each in file.name)
        path = path.removeprefix(f"{self.address.host}/").lstrip("/")  # a bucket's files start with its name
        return f"{self.address.root}/{path[-MAX_NAME_CHARACTERS:]}"

    def _is_wanted(self, file: RemoteFile) -> bool:
        name = self._name(file)
        deliveries = self.inbox.ledger.files.get(name, [])
        if known := next((each for each in deliveries if file.version and each.version == file.version), None):
            self._record(name, known)
            return False
        if file.data is not None:  # a mail is listed only once, so it is kept even if it is withdrawn
            return True
        if self.withdrawal.covers(name):
            self.visit.withdrawn.append(name)
            return False
        if is_unfinished(name):
            self.visit.waiting.append(name)
            return False
        return True

    def _settled(self, files: list[RemoteFile]) -> list[RemoteFile]:
        """Return the files that have not changed by the time of a second listing."""
        if not any(file.version and _is_recent(file) for file in files):
            return files
        time.sleep(SETTLE_SECONDS)
        again = set(self._listing())
        self.visit.waiting += [self._name(file) for file in files if file not in again]
        return [file for file in files if file in again]

    def _fetch(self, file: RemoteFile) -> bytes | None:
        """Return a whole file, or None if it must wait or cannot be had."""
        name = self._name(file)
        try:
            PULLED_FILE.check(name, file.size or 0)
        except LongwindError as error:
            self.visit.refused.append(SetAside(name, str(error)))
            return None
        with self._at_server():
            try:
                data = self.transport.fetch(file)
            except (PermissionError, FileNotFoundError, TooLarge) as error:
                if name == str(self.address):  # the source is this one file
                    raise
                reason = self.transport.credentials.masked(str(error))
                self.visit.refused.append(SetAside(name, f"{name} could not be fetched: {reason}"))
                if isinstance(error, TooLarge):  # the transfer was broken off, which leaves the connection unusable
                    self.transport.close()
                    self.transport.connect()
                return None
        has_grown = file.size not in (None, len(data))
        if self.transport.shows_uploads and (has_grown or (file.modified and _is_recent(file) and _is_cut_off(data))):
            self.visit.waiting.append(name)
            return None
        return data

    def _keep(self, file: RemoteFile, data: bytes) -> None:
        name, checksum, files = self._name(file), hashlib.sha256(data).hexdigest(), self.inbox.ledger.files
        if (name not in files and len(files) >= MAX_FILES) or self.fetched_bytes > MAX_PULL_BYTES:
            raise _ServerFault(
                LongwindError(
                    f"{self.address} is over the limit of {MAX_FILES:,} files, or of {MAX_PULL_BYTES // MIB:,} MiB in "
                    "one run. Give a narrower path."
                )
            )
        self.inbox.put(name, checksum, data)
        extends = any(
            last.size < len(data) and hashlib.sha256(data[: last.size]).hexdigest() == last.checksum
            for last in files.get(name, [])[-1:]
        )
        now = datetime.now(UTC).isoformat(timespec="seconds")
        fetched = next((each.fetched for each in files.get(name, []) if each.checksum == checksum), now)
        self._record(name, Delivery(checksum, len(data), file.version, fetched, self.origin, extends))
        self.fetched_files, self.fetched_bytes = self.fetched_files + 1, self.fetched_bytes + len(data)
        if self.fetched_files % SAVE_EVERY_FILES == 0:
            self.inbox.save()

    def _record(self, name: str, delivery: Delivery) -> None:
        """Make this the file's newest content. The file is selected now, and with it what it held before."""
        files = self.inbox.ledger.files
        earlier = [
            replace(each, origin=self.origin) if each.origin.selection == self.origin.selection else each
            for each in files.get(name, [])
            if each.checksum != delivery.checksum
        ]
        if len(earlier) < len(files.get(name, [])) and files[name][-1].checksum != delivery.checksum:
            # An old content has come back, so the deliveries no longer follow each other.
            earlier, delivery = [replace(each, extends=False) for each in earlier], replace(delivery, extends=False)
        files[name] = [*earlier, replace(delivery, origin=self.origin)]


def _is_recent(file: RemoteFile) -> bool:
    return file.modified is None or datetime.now(UTC) - file.modified < RECENT


def _is_cut_off(data: bytes) -> bool:
    """Return whether a file is empty, an archive without its end, or text whose last line stops short."""
    if data.startswith(b"PK\x03\x04"):
        return not zipfile.is_zipfile(io.BytesIO(data))
    *lines, last = data[-(2**16) :].split(b"\n")
    if len(lines) < 2 or not last.strip() or b"\0" in last or not last.isascii():
        return not data
    fields, fields_before, fields_earlier = (len(re.split(rb"[,;\t]", line)) for line in (last, lines[-1], lines[-2]))
    return last.lstrip(b'" ')[:1].isdigit() and fields < fields_before == fields_earlier


def _explained(error: Exception, address: Address, credentials: Credentials) -> LongwindError:
    """Return a transport's error as the user should read it, without any part of the login."""
    reply = credentials.masked(" ".join(str(error).split()))[:MAX_NAME_CHARACTERS].rstrip(".") or type(error).__name__
    if isinstance(error, LongwindError):
        error.args = (credentials.masked(str(error)),)
        return error
    if isinstance(error, ssl.SSLCertVerificationError) or "CERTIFICATE_VERIFY_FAILED" in reply:
        return LongwindError(
            f"The certificate of {address.root} is not trusted ({reply}), so the login was not sent. If its owner "
            "signed it, give their PEM file as certificate."
        )
    if isinstance(error, PermissionError) or "credentials" in reply.lower():
        return LongwindError(f"{address} refused the login or the access ({reply}). {credentials.advice}")
    if isinstance(error, FileNotFoundError):
        return LongwindError(f"{address} was not found on its server ({reply}). Check the path.")
    return TransientError(f"{address.root} cannot be reached ({reply}). Check the server and the address.")
