"""A Prefect server as a child process: `python -m flows.server_process HOST PORT temporary|full`.

It stops when its standard input closes, which also happens if its parent is killed outright.
"""

import gc
import os
import sys
import threading
import time


def main(host: str, port: str, mode: str) -> None:
    gc.set_threshold(100_000)  # a faster start
    stop = threading.Event()

    def watch_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()
        time.sleep(10)
        os._exit(1)  # a clean stop has hung

    threading.Thread(target=watch_parent, daemon=True).start()

    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            return stop.is_set() or await super().on_tick(counter)

    app = create_app(ephemeral=mode == "temporary", final=True)
    Server(uvicorn.Config(app, host=host, port=int(port), log_level="warning", timeout_graceful_shutdown=2)).run()


if __name__ == "__main__":
    main(*sys.argv[1:])
