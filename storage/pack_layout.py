"""The layout that a pack stores about itself. Unpacking takes every parameter from it, and none from the packer."""

from typing import Any, Literal

from longwind.schema.model import Model

PACK_FORMAT = 2


class ColumnName(Model):
    """A reference to a column of one of the pack's tables."""

    table: str
    column: str


class SortKey(ColumnName):
    """A column by which another column's rows were sorted before delta encoding."""

    bin_width: float | None = None  # values within one bin count as equal


class PackedColumn(Model):
    """The encoding of a column: either delta-encoded integers, or a copy of a column of another table."""

    dtype: Literal["float32", "float64"] = "float64"
    decimals: int = 0
    sorted_by: tuple[SortKey, ...] = ()  # the order of the rows in which the differences were taken
    copy_of: ColumnName | None = None


class PackedTable(Model):
    """An hourly table in a pack, with the file that it restores, its time index and its columns."""

    file: str
    start: str
    time_unit: str
    hours: int
    columns: dict[str, PackedColumn]


class Checksums(Model):
    """The two checksums of a packed file."""

    published: str  # of the file's bytes, as the version's manifest has it
    values: str  # of its times and numbers, whichever library writes the file


class PackLayout(Model):
    """The contents of `pack.json`, which are all that is needed to decode and verify a pack."""

    format: int
    tables: dict[str, PackedTable]
    deflated: tuple[str, ...]  # the files that are not tables, which are only zipped
    checksums: dict[str, Checksums]


def layout_of_format_1(described: dict[str, Any], members: list[str]) -> PackLayout:
    """Build the layout of a format 1 pack from its `tables.json`.

    That format did not store its parameters, so the values here must never change.
    """

    def table(name: str, file: str, columns: dict[str, PackedColumn]) -> PackedTable:
        header = described[name]
        return PackedTable(
            file=file, start=header["start"], time_unit=header["unit"], hours=header["hours"], columns=columns
        )

    def encoded_table(name: str, dtype: Literal["float32", "float64"]) -> PackedTable:
        decimals = described[name]["places"]
        wind = name if "speed" in decimals else "long_term"
        speed = SortKey(table=wind, column="speed")
        orders = {
            "gross_kw": (speed,),
            "after_wakes_kw": (SortKey(table=wind, column="direction", bin_width=3), speed),
            "net_kw": (SortKey(table=name, column="after_wakes_kw"),),
        }
        columns = {
            column: PackedColumn(dtype=dtype, decimals=count, sorted_by=orders.get(column, ()))
            for column, count in decimals.items()
        }
        return table(name, f"{name}.parquet", columns)

    tables = {
        name: encoded_table(name, "float32" if name == "farm_power" else "float64")
        for name in described
        if name != "window"
    }
    originals = {
        "speed_ms": ("long_term", "speed"),
        "direction_deg": ("long_term", "direction"),
        "gross_kw": ("farm_power", "gross_kw"),
        "net_kw": ("farm_power", "net_kw"),
    }
    copies = {
        name: PackedColumn(copy_of=ColumnName(table=source, column=column))
        for name, (source, column) in originals.items()
        if source in tables
    }
    tables["hourly"] = table("window", "hourly.csv.gz", copies)
    deflated = ("resource.wrg",) if "resource.wrg" in members else ()
    return PackLayout(format=1, tables=tables, deflated=deflated, checksums={})
