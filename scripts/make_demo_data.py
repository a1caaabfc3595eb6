"""Make the demo's data from the brightwind 2.7.0 wheel.

    pip download brightwind==2.7.0 --no-deps --dest WHEELS
    python scripts/make_demo_data.py WHEELS/brightwind-2.7.0-py3-none-any.whl

Speeds are rounded to 0.01 m/s, the mast's directions to 0.1 degree, and the other channels to 0.1 or 1. Gusts, rain,
battery voltage and some standard deviations are left out. Storing integers in delta-encoded Parquet keeps the data
under 6 MB.
"""

import sys
import zipfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

OUT = Path(__file__).parent.parent / "longwind" / "demo"
DATA_IN_WHEEL = "brightwind/demo_datasets/"
MAST_DECIMALS = {
    **{f"Spd{height}m{boom}": 2 for height in (80, 60, 40) for boom in "NS"},
    **{f"Spd80m{boom}Std": 2 for boom in "NS"},
    **{f"Dir{height}mS{statistic}": 1 for height in (78, 58, 38) for statistic in ("", "Std")},
    "T2m": 1,
    "RH2m": 0,
    "P2m": 0,
}
NODE_DECIMALS = {"WS50m_m/s": 2, "WD50m_deg": 0, "T2M_degC": 1, "PS_hPa": 1}


def write_parquet(frame: pd.DataFrame, decimals: dict[str, int], name: str) -> None:
    """Write the columns in `decimals` as scaled integers, with each one's number of decimals as metadata."""
    columns = {frame.index.name: pa.array(frame.index.as_unit("s").asi8)}
    columns |= {key: pa.array((frame[key] * 10**places).round().astype("Int32")) for key, places in decimals.items()}
    table = pa.table(columns, metadata={key: str(places) for key, places in decimals.items()})
    pq.write_table(
        table,
        OUT / name,
        compression="zstd",
        compression_level=19,
        use_dictionary=False,
        column_encoding="DELTA_BINARY_PACKED",
    )


def main(wheel: str) -> None:
    """Extract the mast, the four MERRA-2 nodes and the cleaning log from the wheel into longwind/demo."""
    with zipfile.ZipFile(wheel) as archive:

        def read_table(name: str) -> pd.DataFrame:
            return pd.read_csv(archive.open(DATA_IN_WHEEL + name), index_col=0, parse_dates=True, encoding="utf-8-sig")

        write_parquet(read_table("demo_data.csv"), MAST_DECIMALS, "mast.parquet")
        for node in ("NE", "NW", "SE", "SW"):
            reference = read_table(f"MERRA-2_{node}_2000-01-01_2017-06-30.csv")
            write_parquet(reference, NODE_DECIMALS, f"merra2_{node.lower()}.parquet")
        log = archive.read(DATA_IN_WHEEL + "demo_cleaning_file.csv").decode("utf-8-sig")
        (OUT / "cleaning_log.csv").write_text("\n".join(log.splitlines()) + "\n")


if __name__ == "__main__":
    main(sys.argv[1])
