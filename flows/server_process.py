"""A Prefect server as a child process: `python -m flows.server_process HOST PORT temporary|full`.

It stops when its standard input closes, which also happens if its parent is killed outright.
"""

import gc
import logging
import os
import re
import sys
import threading
import time

_FAILED_REQUEST = re.compile(r"""((?:for url|HTTP Request: \w+) \W{0,3}https?://)(?:[^/\s@]*@)?([^/\s'"?]*)[^\s'"]*""")


def without_secret(text: str) -> str:
    """Blank the path of each address that httpx quotes in a log line, since a webhook's secret lies in its path."""
    return _FAILED_REQUEST.sub(r"\1\2/***", text)


def _hide_webhook_addresses() -> None:
    formatted = logging.Formatter.format
    logging.Formatter.format = lambda self, record: without_secret(formatted(self, record))  # type: ignore[method-assign]


def main(host: str, port: str, mode: str) -> None:
    """Serve Prefect's API until standard input closes. The mode `full` adds the UI and the scheduler."""
    gc.set_threshold(100_000)  # a faster start
    stop = threading.Event()

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()
        time.sleep(10)
        os._exit(1)  # a clean stop has hung

    threading.Thread(target=watch_parent, daemon=True).start()

    _hide_webhook_addresses()
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            return stop.is_set() or await super().on_tick(counter)

    app = create_app(ephemeral=mode == "temporary", final=True)
    Server(uvicorn.Config(app, host=host, port=int(port), log_level="warning", timeout_graceful_shutdown=2)).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
