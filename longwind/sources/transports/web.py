"""One file over HTTPS or HTTP."""

from contextlib import suppress
from email.utils import parsedate_to_datetime

import httpx

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.transports.transport import TIMEOUT_SECONDS, Download, RemoteFile, Transport


class Web(Transport):
    """A file on a web server. A login with a user is sent as basic authentication, and one without as a token."""

    keys = ("certificate",)

    def connect(self) -> None:
        address, login = self.address, self.credentials
        if "*" in address.path.partition("?")[0]:
            raise SettingNeeded(f"{address} is a glob, but a web server does not list its files. Name one file.")
        if address.scheme == "http" and (self.options.certificate or (login.password and not address.is_loopback)):
            raise SettingNeeded(f"{address} is not encrypted, so the login was not sent. Use https://.")
        headers = {"Accept-Encoding": "identity"}  # so that the stated size is that of the file
        if login.password and not login.user:
            headers["Authorization"] = f"Bearer {login.password}"
        self.client = httpx.Client(
            auth=(login.user, login.password or "") if login.user else None,
            headers=headers,
            verify=self.tls_context(),
            timeout=TIMEOUT_SECONDS,
            follow_redirects=True,
            event_hooks={"request": [self._refuse_downgrade]},
        )

    def _refuse_downgrade(self, request: httpx.Request) -> None:
        if self.address.scheme == "https" and request.url.scheme != "https":
            raise LongwindError(f"{self.address} leads to an address without TLS. Give the file's own address.")

    def files(self) -> list[RemoteFile]:
        reply = self.client.head(str(self.address))
        if not reply.is_success:  # some servers answer only GET, which will show any real fault
            return [RemoteFile(self.address.path)]
        headers, modified = reply.headers, None
        with suppress(KeyError, ValueError):
            modified = parsedate_to_datetime(headers["last-modified"])
        is_plain = "content-length" in headers and "content-encoding" not in headers
        mark = headers.get("etag") or headers.get("last-modified")
        size = int(headers["content-length"]) if is_plain and mark else None
        known_time = modified if modified and modified.tzinfo else None
        return [RemoteFile(self.address.path, f"{size} {mark}" if mark else None, size, known_time)]

    def fetch(self, file: RemoteFile) -> bytes:
        download = Download(file.name)
        with self.client.stream("GET", str(self.address)) as reply:
            status = f"{reply.status_code} {reply.reason_phrase}"
            if reply.status_code in (401, 403):
                raise PermissionError(status)
            if reply.status_code in (404, 410):
                raise FileNotFoundError(status)
            if not reply.is_success:
                raise ConnectionError(status)
            for block in reply.iter_bytes():
                download.add(block)
        return download.data

    def close(self) -> None:
        self.client.close()
