"""The demo site: a real mast and four MERRA-2 nodes. DATA-LICENSE.txt gives the credit."""

from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq

from longwind.errors import LongwindError

HERE = Path(__file__).parent
TEXTS = ("cleaning_log.csv", "DATA-LICENSE.txt", "site.yaml")


def write_demo(folder: Path) -> Path:
    """Write the demo as ordinary files, and return its site file. No existing file is overwritten."""
    site = folder / "site.yaml"
    contents = {f"{packed.stem}.csv": _as_csv(packed) for packed in sorted(HERE.glob("*.parquet"))}
    contents |= {name: (HERE / name).read_bytes() for name in TEXTS}
    present = [name for name in contents if (folder / name).exists()]
    # An earlier demo may have been edited, and is run as it is. Anything else is the user's own.
    if "DATA-LICENSE.txt" not in present and (
        own := [name for name in present if (folder / name).read_bytes() != contents[name]]
    ):
        raise LongwindError(f"{folder / own[0]} exists and is not the demo's. Choose an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name in (name for name in contents if name not in present):
        partial = folder / f".{name}.partial"
        partial.write_bytes(contents[name])
        partial.replace(folder / name)
    return site


def _as_csv(packed: Path) -> bytes:
    table = pq.read_table(packed)
    decimals = {name.decode(): int(places) for name, places in table.schema.metadata.items()}
    columns = [pc.cast(table[0], pa.timestamp("s"))]
    columns += [pc.divide(pc.cast(table[name], pa.float64()), 10.0**places) for name, places in decimals.items()]
    text = pa.BufferOutputStream()
    arrow_csv.write_csv(pa.table(columns, table.column_names), text, arrow_csv.WriteOptions(include_header=False))
    return ",".join(table.column_names).encode() + b"\n" + text.getvalue().to_pybytes()
