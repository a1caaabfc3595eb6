"""FTP, with TLS where the server offers it. fsspec's own connection would not check the certificate."""

import ftplib
import socket
import ssl
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote

from fsspec.implementations.ftp import FTPFileSystem

from longwind.errors import LongwindError
from longwind.sources.transports.file_system import Entry, FileSystem
from longwind.sources.transports.transport import TIMEOUT_SECONDS, Download, RemoteFile

IMPLICIT_TLS_PORT = 990
_UNKNOWN_COMMAND = ("500", "502", "504")


class _Client(ftplib.FTP_TLS):
    """A client whose data connections resume the TLS session of its control connection, as many servers demand."""

    def ntransfercmd(self, cmd: str, rest: Any = None) -> tuple[socket.socket, int | None]:
        connection, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        if isinstance(self.sock, ssl.SSLSocket):
            connection = self.context.wrap_socket(connection, server_hostname=self.host, session=self.sock.session)
        return connection, size

    def connect_with_tls(self, host: str, port: int) -> None:
        """Connect to a server that starts TLS before its greeting."""
        plain = socket.create_connection((host, port), TIMEOUT_SECONDS)
        self.host, self.af, self.sock = host, plain.family, self.context.wrap_socket(plain, server_hostname=host)
        self.file = self.sock.makefile("r", encoding=self.encoding)
        self.getresp()


class _Connected(FTPFileSystem):
    """fsspec's file system on a connection that is already open."""

    def __init__(self, client: _Client) -> None:
        self.ftp = client
        super().__init__(client.host)

    def _connect(self) -> None:
        pass


class Ftp(FileSystem):
    """An FTP server. `ftps://` insists on TLS, and so does `ftp://` once the server has offered it."""

    keys = ("certificate",)
    encoding = "utf-8"

    def connect(self) -> None:
        address, login = self.address, self.credentials
        self.client = client = _Client(context=self.tls_context(), timeout=TIMEOUT_SECONDS, encoding=self.encoding)
        if address.port == IMPLICIT_TLS_PORT:
            client.connect_with_tls(address.host, address.port)
        else:
            client.connect(address.host, address.port or ftplib.FTP_PORT)
            with suppress(ftplib.error_perm, ftplib.error_temp):
                client.auth()
        has_tls = isinstance(client.sock, ssl.SSLSocket)
        if has_tls:
            self.bookmark["tls"] = "offered"
        elif address.scheme == "ftps" or self.options.certificate or "tls" in self.bookmark:
            raise LongwindError(
                f"{address.root} {'no longer offers' if 'tls' in self.bookmark else 'does not offer'} TLS, so the "
                "login was not sent. Have it switched on at the server."
            )
        elif login.password:
            self.notes = [f"{address.root} offers no TLS, so the password and the data travel unencrypted."]
        try:
            client.login(login.user or "", login.password or "", secure=False)
        except ftplib.error_perm as error:
            raise PermissionError(str(error)) from None
        if has_tls:
            client.prot_p()
        self.fs = _Connected(client)

    @property
    def pattern(self) -> str:
        path = unquote(self.address.path) or "/"
        return self.client.pwd().rstrip("/") + path[2:] if path.startswith("/~/") else path

    def files(self) -> list[RemoteFile]:
        try:
            return super().files()
        except UnicodeDecodeError:  # an older server writes names in its own code page
            self.close()
            self.encoding = "latin-1"
            self.connect()
            return super().files()

    def list_folder(self, folder: str) -> list[Entry]:
        try:
            listing = list(self.client.mlsd(folder))
        except ftplib.error_perm as error:
            if not str(error).startswith(_UNKNOWN_COMMAND):
                raise FileNotFoundError(f"{folder}: {error}") from None
            return [self.entry_of(f"{folder.rstrip('/')}/{name}") for name in self._names(folder)]
        kinds = {"file": "file", "dir": "directory", "cdir": "self", "pdir": "parent"}
        return [
            _entry(f"{folder.rstrip('/')}/{name}", kinds.get(facts.get("type", "").lower(), "link"), facts)
            for name, facts in listing
        ]

    def _names(self, folder: str) -> list[str]:
        """List a folder on a server without MLSD. The text of LIST differs by server, and its times are coarse."""
        try:
            self.client.cwd(folder)
        except ftplib.error_perm as error:
            raise FileNotFoundError(f"{folder}: {error}") from None
        with suppress(ftplib.error_perm, ftplib.error_temp):  # which is how some servers say that it is empty
            return [name.rpartition("/")[2] for name in self.client.nlst()]
        return []

    def entry_of(self, path: str) -> Entry:
        self.client.voidcmd("TYPE I")
        try:
            facts = {"size": str(self.client.size(path))}
        except ftplib.error_perm:
            try:
                self.client.cwd(path)
            except ftplib.error_perm:
                return _entry(path, "file", {})  # fetching it will show whether it exists
            return _entry(path, "directory", {})
        with suppress(ftplib.error_perm):
            facts["modify"] = self.client.voidcmd(f"MDTM {path}")[4:]
        return _entry(path, "file", facts)

    def fetch(self, file: RemoteFile) -> bytes:
        download = Download(file.name)
        try:
            self.client.retrbinary(f"RETR {file.name}", download.add)
        except ftplib.error_perm as error:
            raise PermissionError(str(error)) from None
        return download.data

    def close(self) -> None:
        self.client.close()


def _entry(path: str, kind: str, facts: dict[str, str]) -> Entry:
    entry: Entry = {"name": path, "type": kind, "size": int(facts["size"]) if "size" in facts else None}
    with suppress(KeyError, ValueError):
        entry["mtime"] = datetime.strptime(facts["modify"][:14], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    return entry
