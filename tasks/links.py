"""Addresses of the report pages, for links in artifacts and alerts."""

import os

from storage.status import last_days_query, page_key
from storage.store import Store

PAGES_VARIABLE = "LONGWIND_REPORTS_URL"


def pages_url() -> str | None:
    """Return the address of the report pages, or None if they are not served."""
    return os.environ.get(PAGES_VARIABLE, "").rstrip("/") or None


def site_url(store: Store, site: str) -> str | None:
    """Return the address of a site's page, or None if the pages are not served."""
    root = pages_url()
    return f"{root}/sites/{page_key(store, site)}" if root else None


def report_url(store: Store, site: str, kind: str, version: str) -> str | None:
    """Return the address of a version's report, or None if the pages are not served."""
    root = site_url(store, site)
    return f"{root}/{kind}/{version}/report.html" if root else None


def sensor_url(store: Store, site: str, instrument: str, sensor: str | None) -> str | None:
    """Return the address of the data page with a sensor's last days, or None if the pages are not served."""
    root = site_url(store, site)
    return f"{root}/data?{last_days_query(instrument, sensor)}" if root else None
