"""Progress messages, and the events that the alerts are made from."""

import logging
from contextvars import ContextVar
from typing import Any

from prefect import get_run_logger
from prefect.events import emit_event

from longwind.errors import LongwindError
from storage.store import slug

PROGRESS = logging.getLogger("longwind.progress")
IN_NIGHTLY_RUN = ContextVar("in_nightly_run", default=False)  # then the digest replaces the site's own alerts


def log_progress(message: str) -> None:
    """Write a line to the run's log in the UI, and to the terminal."""
    get_run_logger().info("%s", message)
    PROGRESS.info("%s", message)


def emit_site_event(event: str, site: str, **payload: Any) -> None:
    """Emit the Prefect event `longwind.<event>` about the site of this name."""
    resource = {
        "prefect.resource.id": f"longwind.site.{slug(site)}",
        "prefect.resource.name": site,
        "longwind.in-night": str(IN_NIGHTLY_RUN.get()).lower(),
    }
    emit_event(f"longwind.{event}", resource, payload=payload)


def error_message(error: BaseException) -> str:
    """Return an error as an operator should read it: a refusal as it is, and any other with its type."""
    return str(error) if isinstance(error, LongwindError) else f"{type(error).__name__}: {error}"
