"""Data services from which references are fetched. A new service needs a module here and a line in `BUILT_IN`."""

from importlib import import_module
from importlib.metadata import entry_points

from longwind.errors import SettingNeeded, suggestion
from longwind.sources.remote.service import Request, Service

__all__ = ["Request", "Service", "service_named"]

ENTRY_POINT_GROUP = "longwind.services"
BUILT_IN = {
    "nasa_power": "nasa_power:NasaPowerService",
    "earthdata": "earthdata:EarthdataService",
    "open_meteo": "open_meteo:OpenMeteoService",
    "cds": "cds:CdsService",
    "iem_asos": "iem_asos:IowaAsosService",
    "ghcnh": "ghcnh:GhcnhService",
}


def service_named(name: str) -> Service:
    """Return a new instance of the data service with this name.

    A plug-in in the entry point group `longwind.services` takes precedence over a built-in service.

    Args:
        name: The name as a site file gives it under `service`, such as `nasa_power`.

    Returns:
        The service.

    Raises:
        LongwindError: If no service has this name.
    """
    plug_ins = {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    if name in plug_ins:
        return plug_ins[name].load()()
    if name not in BUILT_IN:
        raise SettingNeeded(f"Unknown service '{name}'. {suggestion(name, [*BUILT_IN, *plug_ins])}")
    module, _, attribute = BUILT_IN[name].partition(":")
    return getattr(import_module(f"{__name__}.{module}"), attribute)()
