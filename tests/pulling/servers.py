"""Real servers on loopback, each for the length of a block."""

import asyncio
import glob
import http.server
import imaplib
import os
import shutil
import socket
import ssl
import subprocess
import sys
import tempfile
import threading
from base64 import b64encode
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from functools import partial
from pathlib import Path

import pytest

from tests.running import background, eventually, free_port

HOST, USER, PASSWORD = "127.0.0.1", "mastuser", "pass:w0rd/7"
VARIABLE = "LONGWIND_CREDENTIALS_127_0_0_1"


@dataclass
class Server:
    url: str
    keys: dict = field(default_factory=dict)  # what a site file needs to trust it
    fetched: list = field(default_factory=list)
    logins: list = field(default_factory=list)


@dataclass(frozen=True)
class Certificates:
    authority: Path
    server: Path  # with its key

    @classmethod
    def issue(cls, folder, name=HOST):
        import trustme

        authority, made = trustme.CA(), cls(folder / "authority.pem", folder / "server.pem")
        authority.cert_pem.write_to_path(made.authority)
        authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(made.server)
        return made

    @property
    def keys(self):
        return {"certificate": str(self.authority)}

    @property
    def context(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.server)
        return context


def wait_for(port):
    def is_open():
        with suppress(OSError), socket.create_connection((HOST, port)):
            return True

    eventually(is_open)


@contextmanager
def ftp(folder, tls=None, port=0, without=(), implicit=False):
    """pyftpdlib, which does not know the commands in `without`."""
    from pyftpdlib.authorizers import DummyAuthorizer
    from pyftpdlib.handlers import FTPHandler, TLS_FTPHandler
    from pyftpdlib.ioloop import IOLoop
    from pyftpdlib.servers import FTPServer

    base, seen, stop = TLS_FTPHandler if tls else FTPHandler, Server("", tls.keys if tls else {}), threading.Event()

    class Handler(base):
        authorizer, auth_failed_timeout, ssl_context = DummyAuthorizer(), 0.001, None
        certfile, tls_control_required, tls_data_required = tls and str(tls.server), True, True
        proto_cmds = {name: about for name, about in base.proto_cmds.items() if name not in without}

        def handle(self):
            self.secure_connection(self.ssl_context) if implicit else super().handle()

        def handle_ssl_established(self):
            if implicit:
                base.handle(self)

        def ftp_PASS(self, line):
            seen.logins.append(line)
            return super().ftp_PASS(line)

        def ftp_RETR(self, file):
            seen.fetched.append(Path(file).name)
            return self.respond("550 Not yours.") if "locked" in Path(file).name else super().ftp_RETR(file)

    Handler.authorizer.add_user(USER, PASSWORD, str(folder), perm="elr")
    server = FTPServer((HOST, port), Handler, ioloop=IOLoop())
    seen.url = f"ftp://{HOST}:{server.address[1]}"

    def serve():
        while not stop.is_set():
            server.ioloop.loop(timeout=0.01, blocking=False)
        server.close_all()

    (thread := threading.Thread(target=serve)).start()
    try:
        yield seen
    finally:
        stop.set()
        thread.join()


@contextmanager
def _listening(start):
    """Run an asyncio server in a thread, and yield its port."""
    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(start())
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        loop.call_soon_threadsafe(server.close)
        asyncio.run_coroutine_threadsafe(asyncio.sleep(0.02), loop).result()
        loop.call_soon_threadsafe(loop.stop)
        thread.join()


@contextmanager
def sftp(folder, port=0, client_key=None, host_key=None, more_host_keys=()):
    """AsyncSSH, which shares no code with the client."""
    import asyncssh

    key = host_key or asyncssh.generate_private_key("ssh-ed25519")
    seen = Server("", {"host_key": key.get_fingerprint()})

    class Logins(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        def validate_password(self, user, password):
            seen.logins.append(password)
            return (user, password) == (USER, PASSWORD)

        def public_key_auth_supported(self):
            return client_key is not None

        def validate_public_key(self, user, offered):
            return offered.public_data == client_key.public_data

    class Files(asyncssh.SFTPServer):
        def open(self, path, flags, attributes):
            seen.fetched.append(Path(path.decode()).name)
            return super().open(path, flags, attributes)

    async def start():
        files = partial(Files, chroot=os.fsencode(folder))
        return await asyncssh.listen(
            HOST, port, server_factory=Logins, server_host_keys=[key, *more_host_keys], sftp_factory=files
        )

    with _listening(start) as bound:
        seen.url = f"sftp://{HOST}:{bound}"
        yield seen


@contextmanager
def https(folder, tls):
    seen = Server("", tls.keys)
    accepted = ("Basic " + b64encode(f"{USER}:{PASSWORD}".encode()).decode(), "Bearer t0ken")

    class Handler(http.server.SimpleHTTPRequestHandler):
        def send_head(self):
            seen.logins.append(self.headers["Authorization"])
            if self.headers["Authorization"] not in accepted:
                return self.send_error(401)
            seen.fetched.extend([Path(self.path).name] * (self.command == "GET"))
            return super().send_head()

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer((HOST, 0), partial(Handler, directory=folder)) as server:
        server.socket = tls.context.wrap_socket(server.socket, server_side=True)
        seen.url = f"https://{HOST}:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            yield seen
        finally:
            server.shutdown()


@dataclass
class MailServer:
    port: int
    tls: Certificates

    @contextmanager
    def client(self):
        with imaplib.IMAP4(HOST, self.port) as client:
            client.starttls(ssl.create_default_context(cafile=self.tls.authority))
            client.login(USER, PASSWORD)
            yield client

    def send(self, folder, sender, attachments):
        message = EmailMessage()
        message["From"], message["Subject"] = f"Logger <{sender}>", "Data"
        message.set_content("See the attachment.")
        for name, data in attachments.items():
            message.add_attachment(data, "application", "octet-stream", filename=name)
        with self.client() as client:
            client.create(folder)
            assert client.append(folder, None, None, message.as_bytes())[0] == "OK"

    @contextmanager
    def behind_tls(self):
        """Yield a port on which TLS starts at once, in front of this server."""

        async def relay(reader, writer):
            async def pipe(source, sink):
                with suppress(OSError):
                    while data := await source.read(65536):
                        sink.write(data)
                sink.close()

            inner_reader, inner_writer = await asyncio.open_connection(HOST, self.port)
            await asyncio.gather(pipe(reader, inner_writer), pipe(inner_reader, writer))

        with _listening(lambda: asyncio.start_server(relay, HOST, 0, ssl=self.tls.context)) as port:
            yield port


@contextmanager
def imap(tls):
    """pymap, which offers STARTTLS."""
    port = free_port()
    start = [sys.executable, "-c", "from pymap.main import main; main()", "--no-service", "managesieve"]
    where = ["--host", HOST, "--port", port, "--cert", tls.server, "--key", tls.server]
    with background(
        [*start, *where, "dict", "--demo-user", USER, "--demo-password", PASSWORD], stderr=subprocess.DEVNULL
    ):
        wait_for(port)
        yield MailServer(port, tls)


@contextmanager
def postgresql(tls):
    """Yield the port of a new cluster, which runs as nobody if the tests run as root."""
    initdb = max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default=None) or shutil.which("initdb")  # noqa: PTH207
    if not initdb:
        pytest.skip("PostgreSQL is not installed")
    user, port = "nobody" if os.geteuid() == 0 else None, free_port()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "password").write_text(PASSWORD)
        pem = Path(shutil.copy(tls.server, folder))
        pem.chmod(0o600)
        for path in (folder, pem) if user else ():
            shutil.chown(path, user)
        data, how = folder / "data", {"user": user, "cwd": folder, "stdout": subprocess.DEVNULL}
        login = ["-U", USER, "--pwfile", folder / "password", "-A", "scram-sha-256"]
        subprocess.run([initdb, "-D", data, "--no-sync", "-E", "UTF8", "--locale=C", *login], check=True, **how)
        settings = f"-h {HOST} -p {port} -k {folder} -F -c ssl=on -c ssl_cert_file={pem} -c ssl_key_file={pem}"
        control = [Path(initdb).with_name("pg_ctl"), "-D", data]
        subprocess.run([*control, "-o", settings, "-l", folder / "log", "start"], check=True, **how)
        try:
            yield port
        finally:
            subprocess.run([*control, "-m", "immediate", "stop"], check=True, **how)
