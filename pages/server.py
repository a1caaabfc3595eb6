"""Serve the pages on a port."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn

from longwind.errors import LongwindError
from pages.app import create_app
from pages.guard import require_password


@contextmanager
def serve_pages(
    folder: Path, store: str | None, host: str, port: int, password: str | None, ui: str | None = None
) -> Iterator[str]:
    """Serve the pages on a thread of this process, and yield their address."""
    require_password(host, password)
    if not folder.is_dir():
        raise LongwindError(f"{folder} is not a folder. Give the folder that holds the sites.")
    try:
        listening = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise LongwindError(f"The pages cannot listen on {host}, port {port}: {error}. Choose another port.") from None
    config = uvicorn.Config(
        create_app(folder, store, password, ui), log_config=None, access_log=False, timeout_graceful_shutdown=2
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=([listening],), daemon=True)
    name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    with listening:
        address = f"http://{name}:{listening.getsockname()[1]}"
        thread.start()
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join(5)
