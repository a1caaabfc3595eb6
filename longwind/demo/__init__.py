"""The demo site: a real mast and four MERRA-2 nodes. DATA-LICENSE.txt gives the credit."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from longwind.errors import LongwindError

HERE = Path(__file__).parent
TEXT_FILES = ("cleaning_log.csv", "DATA-LICENSE.txt", "site.yaml")


def write_demo(folder: Path) -> Path:
    """Write the demo site into a folder: a site file, a mast's data and cleaning log, and four MERRA-2 references.

    No existing file is overwritten, so a demo that has been edited keeps its edits.

    Args:
        folder: The folder to write into. It is created if necessary.

    Returns:
        The path of the site file.

    Raises:
        LongwindError: If the folder is not an earlier demo, and has a different file under one of the demo's names.
    """
    site = folder / "site.yaml"
    contents = {f"{parquet_file.stem}.csv": as_csv(parquet_file) for parquet_file in sorted(HERE.glob("*.parquet"))}
    contents |= {name: (HERE / name).read_bytes() for name in TEXT_FILES}
    present = [name for name in contents if (folder / name).exists()]
    # An earlier demo may have been edited, and is used as it is. Elsewhere, a file that differs is the user's own.
    if "DATA-LICENSE.txt" not in present:
        conflicts = [name for name in present if (folder / name).read_bytes() != contents[name]]
        if conflicts:
            raise LongwindError(
                f"{folder / conflicts[0]} already exists and is not part of the demo. Choose an empty folder."
            )
    folder.mkdir(parents=True, exist_ok=True)
    missing = [name for name in contents if name not in present]
    for name in missing:
        partial = folder / f".{name}.partial"
        partial.write_bytes(contents[name])
        partial.replace(folder / name)
    return site


def as_csv(parquet_file: Path) -> bytes:
    """Convert a bundled Parquet file, which holds its values as scaled integers, to CSV."""
    table = pq.read_table(parquet_file)
    decimals = {name.decode(): int(places) for name, places in table.schema.metadata.items()}
    columns = [pc.cast(table[0], pa.timestamp("s"))]
    columns += [pc.divide(pc.cast(table[name], pa.float64()), 10.0**places) for name, places in decimals.items()]
    text = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table(columns, table.column_names), text, arrow_csv.WriteOptions(include_header=False))
    return ",".join(table.column_names).encode() + b"\n" + text.getvalue().to_pybytes()
