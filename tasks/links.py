"""Addresses of the pages and of the Prefect UI."""

import os

from storage.status import page_key
from storage.store import Store

PAGES_VARIABLE = "LONGWIND_REPORTS_URL"


def pages_url() -> str | None:
    return os.environ.get(PAGES_VARIABLE, "").rstrip("/") or None


def site_url(store: Store, site: str) -> str | None:
    return (root := pages_url()) and f"{root}/sites/{page_key(store, site)}"


def report_url(store: Store, site: str, kind: str, version: str) -> str | None:
    return (root := site_url(store, site)) and f"{root}/{kind}/{version}/report.html"
