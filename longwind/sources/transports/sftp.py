"""SFTP, from a server whose key is known. fsspec's own connection would trust any key."""

import io
from contextlib import suppress
from urllib.parse import unquote

import paramiko
from fsspec.implementations.sftp import SFTPFileSystem

from longwind.errors import LongwindError, SettingNeeded
from longwind.sources.transports.file_system import FileSystem
from longwind.sources.transports.transport import TIMEOUT_SECONDS

SSH_PORT = 22
MAX_HOST_KEYS = 5


class _Connected(SFTPFileSystem):
    """fsspec's file system on a connection that is already open."""

    cachable = False

    def __init__(self, ftp: paramiko.SFTPClient) -> None:
        self.ftp = ftp
        super().__init__("")

    def _connect(self) -> None:
        pass

    @classmethod
    def _strip_protocol(cls, path: str) -> str:
        return path


class _StatedKeyOnly(paramiko.MissingHostKeyPolicy):
    """Accept a key that `known_hosts` lacks only if the site file states its fingerprint."""

    def __init__(self, server: str, stated: str | None) -> None:
        self.server, self.stated = server, stated

    def missing_host_key(self, client: paramiko.SSHClient, hostname: str, key: paramiko.PKey) -> None:
        stated = {word.rstrip("=").removeprefix("SHA256:") for word in (self.stated or "").replace(",", " ").split()}
        if key.fingerprint.removeprefix("SHA256:") not in stated:
            raise _key_error(self.server, key, has_changed=bool(self.stated))


class _UnknownKey(LongwindError):
    """The server has shown a key that is not trusted. `algorithms` are those that would show it again."""

    algorithms: tuple[str, ...] = ()


def _key_error(server: str, key: paramiko.PKey, has_changed: bool) -> _UnknownKey:
    fault = "is not the one that is known for it" if has_changed else "is not known"
    error = _UnknownKey(
        f"The host key of {server} {fault}, so the login was not sent. The server shows the {key.get_name()} key "
        f"{key.fingerprint}. If its owner confirms that, give it as host_key, or add it to ~/.ssh/known_hosts."
    )
    error.algorithms = ("ssh-rsa", "rsa-sha2-256", "rsa-sha2-512") if "rsa" in key.get_name() else (key.get_name(),)
    return error


class Sftp(FileSystem):
    """An SFTP server. Without a password or a private key, the agent and the keys in `~/.ssh` are tried."""

    keys = ("host_key",)

    def connect(self) -> None:
        # A server has a key of each kind, and the stated fingerprint may be that of any.
        refusals: list[_UnknownKey] = []
        while True:
            try:
                return self._connect(without=[kind for refusal in refusals for kind in refusal.algorithms])
            except _UnknownKey as refusal:
                self.close()
                refusals.append(refusal)
                if not self.options.host_key or len(refusals) == MAX_HOST_KEYS:
                    raise refusals[0] from None
            except (paramiko.SSHException, EOFError, ConnectionResetError):
                if refusals:  # it has no further kind
                    raise refusals[0] from None
                raise

    def _connect(self, without: list[str]) -> None:
        address, login, key = self.address, self.credentials, self._private_key()
        self.client = client = paramiko.SSHClient()
        if not self.options.host_key:
            client.load_system_host_keys()
        client.set_missing_host_key_policy(_StatedKeyOnly(address.root, self.options.host_key))
        has_secret = bool(key or login.password)
        try:
            client.connect(
                address.host,
                address.port or SSH_PORT,
                username=login.user,
                password=login.password,
                pkey=key,
                allow_agent=not has_secret,
                look_for_keys=not has_secret,
                disabled_algorithms={"keys": without},
                timeout=TIMEOUT_SECONDS,
                channel_timeout=TIMEOUT_SECONDS,
            )
        except paramiko.BadHostKeyException as error:
            raise _key_error(address.root, error.key, has_changed=True) from None
        except paramiko.SSHException as error:
            if isinstance(error, paramiko.AuthenticationException) or "No authentication methods" in str(error):
                raise PermissionError(str(error)) from None
            raise
        session = client.open_sftp()
        if channel := session.get_channel():
            channel.settimeout(TIMEOUT_SECONDS)
        self.fs = _Connected(session)

    def _private_key(self) -> paramiko.PKey | None:
        fields = self.credentials.more
        if "private_key" not in fields:
            return None
        for kind in (paramiko.Ed25519Key, paramiko.ECDSAKey, paramiko.RSAKey):
            with suppress(paramiko.SSHException, ValueError):
                return kind.from_private_key(io.StringIO(fields["private_key"]), fields.get("passphrase"))
        raise SettingNeeded(
            f"The private key in {self.credentials.variable} cannot be read. Give it in OpenSSH's format, and any "
            "passphrase beside it in a JSON object."
        )

    @property
    def pattern(self) -> str:
        path = unquote(self.address.path) or "/"
        return self.fs.ftp.normalize(".").rstrip("/") + path[2:] if path.startswith("/~/") else path

    def close(self) -> None:
        self.client.close()
