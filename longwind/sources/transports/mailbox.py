"""The attachments in a mailbox, over IMAP. Nothing in the mailbox is changed, not even what counts as read."""

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from urllib.parse import unquote

from imap_tools import AND, BaseMailBox, MailBox, MailBoxStartTls, MailBoxUnencrypted, MailMessage, UidRange
from imap_tools.errors import MailboxFolderSelectError, MailboxLoginError

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.limits import MAIL, MAX_LISTED_ENTRIES
from longwind.sources.transports.transport import TIMEOUT_SECONDS, RemoteFile, Transport

IMAP_PORT, IMAPS_PORT = 143, 993


class Mailbox(Transport):
    """`imaps://host/FOLDER/GLOB`, whose last part selects the attachments by name. `imap://` uses STARTTLS."""

    keys = ("sender", "certificate")
    shows_uploads = False

    def connect(self) -> None:
        self.folder, _, self.glob = unquote(self.address.path).strip("/").rpartition("/")
        if not self.folder:
            raise SettingNeeded(f"{self.address} must name a folder and its attachments, such as /INBOX/*.csv.")
        login = self.credentials
        if not login.user or not login.password:
            raise PermissionError("a mailbox needs a user and a password")
        self.box = self._open()
        try:
            if (login.user + login.password).isascii():
                self.box.login(login.user, login.password, initial_folder=None)
            else:
                self.box.login_utf8(login.user, login.password, initial_folder=None)
        except MailboxLoginError as error:
            raise PermissionError(b" ".join(filter(None, error.command_result[1])).decode(errors="replace")) from None
        try:
            self.box.folder.set(self.folder, readonly=True)
        except MailboxFolderSelectError:
            raise FileNotFoundError(f"there is no folder '{self.folder}'") from None

    def _open(self) -> BaseMailBox:
        host, port = self.address.host, self.address.port
        if self.address.scheme == "imaps":
            return MailBox(host, port or IMAPS_PORT, TIMEOUT_SECONDS, ssl_context=self.tls_context())
        plain = MailBoxUnencrypted(host, port or IMAP_PORT, TIMEOUT_SECONDS)
        offers_tls = "STARTTLS" in plain.client.capabilities
        if not offers_tls and self.address.is_loopback and not self.options.certificate:
            return plain
        plain.client.shutdown()
        if not offers_tls:
            raise LongwindError(f"{self.address.root} does not offer TLS, so the login was not sent. Try imaps://.")
        return MailBoxStartTls(host, port or IMAP_PORT, TIMEOUT_SECONDS, ssl_context=self.tls_context())

    def files(self) -> Iterator[RemoteFile]:
        # A folder's messages keep their numbers for as long as its validity stays the same.
        validity = str(self.box.client.response("UIDVALIDITY")[1][0])
        if self.bookmark.get("validity") != validity:
            self.bookmark.update(validity=validity, last="0")
        for number in self._numbers_after(int(self.bookmark["last"])):
            yield from self._attachments(number, version=f"{validity} {number}")
            self.bookmark["last"] = str(number)

    def _numbers_after(self, last: int) -> list[int]:
        criteria = AND(uid=UidRange(str(last + 1), "*"))
        # The server matches any part of the header, so it only narrows the search.
        fixed_part = max(re.split(r"[*?]|\[.*?\]", self.options.sender or ""), key=len)
        if fixed_part and fixed_part.isascii():
            criteria = AND(criteria, from_=fixed_part)
        numbers = sorted(number for number in map(int, self.box.uids(criteria)) if number > last)
        if len(numbers) > MAX_LISTED_ENTRIES:
            raise LongwindError(f"{self.address} has over {MAX_LISTED_ENTRIES:,} new messages. Set sender.")
        return numbers

    def _attachments(self, number: int, version: str) -> Iterator[RemoteFile]:
        for header in self.box.fetch(AND(uid=str(number)), mark_seen=False, headers_only=True):
            if not fnmatchcase(header.from_.casefold(), (self.options.sender or "*").strip().casefold()):
                return
            if header.size_rfc822 > MAIL.max_bytes:
                self.notes.append(f"The mail of {header.date_str} was skipped, being over the limit for {MAIL.kind}.")
                return
        for message in self.box.fetch(AND(uid=str(number)), mark_seen=False):
            yield from self._matching(message, version)

    def _matching(self, message: MailMessage, version: str) -> Iterator[RemoteFile]:
        for position, attachment in enumerate(message.attachments):
            if attachment.filename and fnmatchcase(attachment.filename.casefold(), self.glob.casefold()):
                data = attachment.payload
                yield RemoteFile(f"/{self.folder}/{attachment.filename}", f"{version} {position}", len(data), data=data)

    def close(self) -> None:
        self.box.logout()
