"""The site file: its model, its reader and its template."""

from longwind.site.model import Site
from longwind.site.site_file import load_site

__all__ = ["Site", "load_site"]
