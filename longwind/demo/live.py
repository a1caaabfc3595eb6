"""The demo's last months as a running campaign, whose logger delivers a file each day."""

from dataclasses import dataclass
from datetime import date
from itertools import groupby
from pathlib import Path

from longwind.demo import HERE, as_csv
from longwind.errors import LongwindError

FIRST_DAY = date(2017, 4, 1)
# The mast's top vane dies on 11 August, and one of its top cups on 4 September. The references end with June.
NIGHTS = (date(2017, 4, 15), date(2017, 5, 15), date(2017, 9, 3), date(2017, 9, 5))
SITE = """\
# The last months of Longwind's demo mast (see DATA-LICENSE.txt), as a campaign that is still measuring.
name: live demo

target:
  path: logger             # a folder of daily files; on a server it would be sftp://host/mast/*.csv
  latitude: 53.30
  longitude: -6.21
  timezone: UTC
  running: true            # needed only because the data is from 2017,
  stale_after_days: 36500  # as is this, or the logger would count as silent

references:
  - {name: merra-ne, path: merra2_ne.csv, timezone: UTC}
  - {name: merra-sw, path: merra2_sw.csv, timezone: UTC}

farm:
  turbine: ge-2.5xl
  hub_height_m: 80
  layout: {rows: 3, columns: 3, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 240}
"""


@dataclass(frozen=True)
class LiveDemo:
    """A site in a folder of its own, and the daily files that its logger has yet to deliver."""

    folder: Path
    files: dict[date, bytes]

    @classmethod
    def write(cls, folder: Path) -> "LiveDemo":
        """Write the site file and the references into a new or empty folder."""
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise LongwindError(
                f"{folder} is not empty, and the replay starts from nothing. Delete it, or name another."
            )
        (folder / "logger").mkdir(parents=True)
        (folder / "site.yaml").write_text(SITE, encoding="utf-8")
        (folder / "DATA-LICENSE.txt").write_bytes((HERE / "DATA-LICENSE.txt").read_bytes())
        for node in ("merra2_ne", "merra2_sw"):
            (folder / f"{node}.csv").write_bytes(as_csv(HERE / f"{node}.parquet"))
        header, *rows = as_csv(HERE / "mast.parquet").splitlines(keepends=True)
        by_day = groupby(rows, lambda row: date.fromisoformat(row[:10].decode()))
        return cls(folder, {day: b"".join([header, *lines]) for day, lines in by_day if day >= FIRST_DAY})

    def deliver(self, night: date) -> int:
        """Write the files of the days before a night that are not there yet, and return how many those were."""
        due = [day for day in self.files if day < night]
        for day in due:
            (self.folder / "logger" / f"mast_{day}.csv").write_bytes(self.files.pop(day))
        return len(due)
