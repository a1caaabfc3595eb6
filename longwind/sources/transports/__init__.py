"""The ways to reach a source's files on a server. To add one, subclass `Transport`."""

from importlib import import_module
from importlib.metadata import entry_points

from longwind.errors import SettingNeeded
from longwind.sources.transports.address import Address, PullOptions
from longwind.sources.transports.credentials import Credentials
from longwind.sources.transports.transport import RemoteFile, Transport

__all__ = ["Address", "Credentials", "PullOptions", "RemoteFile", "Transport"]

ENTRY_POINT_GROUP = "longwind.transports"
BUILT_IN = {
    **dict.fromkeys(("ftp", "ftps"), "ftp:Ftp"),
    **dict.fromkeys(("sftp", "ssh"), "sftp:Sftp"),
    **dict.fromkeys(("http", "https"), "web:Web"),
    **dict.fromkeys(("imap", "imaps"), "mailbox:Mailbox"),
    **dict.fromkeys(("postgresql", "postgres", "sqlite", "mysql", "mariadb", "mssql", "oracle"), "database:Database"),
}


def transport_for(address: Address, options: PullOptions) -> type[Transport]:
    """Return the class that serves an address: a plug-in's, a built-in one, or else that of fsspec's protocols."""
    scheme = address.scheme.partition("+")[0]  # a database's URL may name its driver
    plug_ins = {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    if scheme in plug_ins:
        return plug_ins[scheme].load()
    otherwise = "database:Database" if options.query and scheme != "s3" else "file_system:FileSystem"
    module, _, name = BUILT_IN.get(scheme, otherwise).partition(":")
    try:
        return getattr(import_module(f"{__name__}.{module}"), name)
    except ModuleNotFoundError as error:
        raise SettingNeeded(
            f"{address} needs the package {error.name}. Install the extra: pip install '.[{module}]'"
        ) from None
