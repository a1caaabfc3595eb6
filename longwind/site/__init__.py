"""The site file: its model, its reader and its template."""

from longwind.site.loading import load_site
from longwind.site.model import Site

__all__ = ["Site", "load_site"]
