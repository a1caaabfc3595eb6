"""Commands about published versions. They need only the store and the site's name."""

import gzip
import sys
from pathlib import Path
from typing import Any, Literal

from flows.cli.output import Json, StoreOption, print_json, print_table, progress, tell
from longwind.errors import LongwindError


def _open(site: Path, store: str | None) -> tuple[Any, str]:
    from longwind.site import load_site
    from storage.store import Store

    return Store.for_site(site, store), load_site(site).name


def _choose(versions: Any, kind: str, version: str | None) -> Any:
    chosen = versions.find(version) if version else versions.latest()
    if chosen is None:
        raise LongwindError(f"'{versions.site}' has no {kind} version yet. Run it first.")
    return chosen


def history(site: Path, *, plot: Path | None = None, store: StoreOption = None, json: Json = False) -> None:
    """List a site's versions, and plot P50 and P90 over time.

    Args:
        site: The site file.
        plot: Where to write the plot, an SVG file. By default, history.svg beside the site file (none with --json).
    """
    from longwind.report.page import ReportTable
    from storage.versions import KINDS, Versions

    opened, name = _open(site, store)
    lists = {}
    for key, versions in zip(
        ("versions", "studies", "scenarios"), (Versions(opened, name, kind) for kind in KINDS), strict=True
    ):
        pins = versions.pins()
        lists[key] = [
            {
                "number": each.number,
                "version": each.version,
                "created": each.created,
                "pinned": pins.get(each.number),
                "path": opened.address(versions.path(each.version)),
            }
            | each.figures
            for each in versions.all()
        ]
    if plot and plot.suffix.lower() != ".svg":
        raise LongwindError(f"The plot is an SVG file, so {plot} would mislead. End its name in .svg.")
    plot = (plot or (None if json else site.with_name("history.svg"))) if lists["versions"] else None
    if plot:
        from longwind.report import energy_plots

        plot.write_bytes(energy_plots.history(lists["versions"]).svg)
    if json:
        print_json({"site": name, **lists, "plot": plot and str(plot)})
        return
    if lists["versions"]:
        figures = {"long_term_mean_ms": "Wind (m/s)|.3f", "p50_mwh": "P50 (MWh)|,.0f", "p90_mwh": "P90 (MWh)|,.0f"}
        print_table(ReportTable.of(lists["versions"], number="No.|d", version="Version", **figures, pinned="Pinned"))
    tell(f"Plot: {plot}" if plot else f"'{name}' has no assessment in {opened.address()} yet.")
    for key in (each for each in ("studies", "scenarios") if lists[each]):
        tell(f"{key.capitalize()}: {len(lists[key])}, the newest in {lists[key][-1]['path']}")


def diff(
    site: Path, old: str | None = None, new: str | None = None, *, store: StoreOption = None, json: Json = False
) -> None:
    """Say why the figures moved between two versions: site data, reference data, settings or code.

    Args:
        site: The site file.
        old: A version's number or name. By default, the one before the newest.
        new: Likewise. By default, the newest.
    """
    from longwind.report.page import ReportTable
    from storage import audit

    found = audit.diff(*_open(site, store), old, new)
    if json:
        print_json(found)
        return
    figures = found["figures"]
    labels = {"long_term_mean_ms": "Wind (m/s)|.4f", "p50_mwh": "P50 (MWh)|,.1f", "p90_mwh": "P90 (MWh)|,.1f"}
    columns = {
        name: {found["from"]: each["before"], **each["parts"], found["to"]: each["after"]}
        for name, each in figures.items()
    }
    rows = [
        {"step": step.replace("_", " ")} | {name: column[step] for name, column in columns.items()}
        for step in columns["long_term_mean_ms"]
    ]
    print_table(ReportTable.of(rows, step="", **{name: labels[name] for name in figures}))
    for name in found["changed_files"]:
        tell(f"Changed file: {name}")
    for key, (was, now) in found["changed_settings"].items():
        tell(f"{key}: {was} -> {now}")


def verify(
    site: Path, version: str | None = None, *, recompute: bool = False, store: StoreOption = None, json: Json = False
) -> None:
    """Check the checksums of a site's versions and of their inputs.

    Args:
        site: The site file.
        version: One assessment's number or name. By default, every version.
        recompute: Also compute each version again from the store, and compare its key figures.
    """
    from storage import audit

    found = audit.verify(*_open(site, store), version, recompute)
    if json:
        print_json(found)
    elif found["ok"]:
        tell(
            f"All {found['versions']} version(s) are whole"
            + (", and recompute to the same figures." if recompute else ".")
        )
    for fault in found["faults"]:
        progress(fault)
    if not found["ok"]:
        sys.exit(1)


def export(
    site: Path,
    folder: Path,
    version: str | None = None,
    *,
    kind: Literal["assessment", "study", "scenarios"] = "assessment",
    store: StoreOption = None,
    json: Json = False,
) -> None:
    """Copy a version's files into a new folder, checked, and with the hourly CSV unpacked.

    Args:
        site: The site file.
        folder: Where to write them.
        version: A version's number or name. By default, the newest.
        kind: Which kind of version.
    """
    from storage.versions import Versions

    versions = Versions(*_open(site, store), kind)
    chosen = _choose(versions, kind, version)
    if folder.exists() and any(folder.iterdir()):
        raise LongwindError(f"{folder} is not empty. Choose a new folder.")
    files = {Path(name).name: data for name, data in versions.files(chosen).items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name.removesuffix(".gz")).write_bytes(gzip.decompress(data) if name.endswith(".gz") else data)
    if json:
        print_json({"version": chosen.version, "path": str(folder)})
    else:
        tell(f"Version {chosen.version} is in {folder}")


def pin(
    site: Path,
    version: str | None = None,
    *,
    label: str | None = None,
    remove: bool = False,
    kind: Literal["assessment", "study", "scenarios"] = "assessment",
    store: StoreOption = None,
    json: Json = False,
) -> None:
    """Protect a version from pruning and packing, such as the one that went to the bank. Packed files come back.

    Args:
        site: The site file.
        version: A version's number or name. By default, the newest.
        label: What it was for.
        remove: Take the pin away instead.
        kind: Which kind of version.
    """
    from storage.versions import Versions

    versions = Versions(*_open(site, store), kind)
    if remove and version in [str(number) for number in versions.lost_pins()]:
        number, name = int(str(version)), str(version)  # nothing but its number is known
    else:
        chosen = _choose(versions, kind, version)
        number, name = chosen.number, chosen.version
    if remove and (label or number not in versions.pins()):
        raise LongwindError("--remove takes a pinned version and no label. `longwind history` shows the pins.")
    if remove:
        versions.unpin_number(number)
    else:
        versions.pin(chosen, "pinned" if label is None else label)
    if json:
        print_json({"version": name, "pinned": versions.pins().get(number)})
    else:
        tell(f"Version {name} is {'no longer pinned' if remove else 'pinned'}.")


def prune(
    site: Path,
    *,
    keep: int | None = None,
    pack: bool = False,
    grace_hours: float = 24,
    store: StoreOption = None,
    json: Json = False,
) -> None:
    """Remove or pack a site's old versions that are not pinned, and remove the data that no kept version needs.

    Args:
        site: The site file.
        keep: How many of the newest versions of each kind to keep.
        pack: Move the hourly files of each kept version but the newest into a small pack, which `export` reads.
        grace_hours: Unused data younger than this stays, since the next run may want it.
    """
    from storage import pruning

    if keep is None and not pack:
        raise LongwindError("Say what to prune: --keep N keeps the newest N versions, and --pack shrinks the old ones.")
    done = pruning.prune(*_open(site, store), keep, grace_hours, pack=pack)
    if json:
        print_json(done)
        return
    counts = [f"Versions removed: {done['removed_versions']}."]
    if pack:
        counts.append(f"Versions packed: {done['packed_versions']}.")
    tell(f"{' '.join(counts)} Space freed: {done['freed_bytes'] / 1e6:.1f} MB.")
