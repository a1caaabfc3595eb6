"""Commands that list, compare, verify and prune published versions. They need only the store and the site's name."""

import gzip
import sys
from pathlib import Path
from typing import Any, Literal

from flows.cli.output import echo, echo_to_stderr, print_json, print_table
from longwind.errors import LongwindError
from longwind.wording import count_of

AnyKind = Literal["assessment", "study", "scenarios", "production"]
_FIGURES = {
    "long_term_mean_ms": "Wind (m/s)|.4f",
    "p50_mwh": "P50 (MWh)|,.1f",
    "p90_mwh": "P90 (MWh)|,.1f",
    "meter_p50_mwh": "Meter alone (MWh)|,.1f",
    "budget_to_date_mwh": "Budget to date|,.1f",
    "wind_to_date_mwh": "Wind's part|,.1f",
    "actual_to_date_mwh": "Actual to date|,.1f",
}


def _store_and_site_name(site: Path, store: str | None) -> tuple[Any, str]:
    from longwind.site import load_site
    from storage.store import Store

    return Store.for_site(site, store), load_site(site).name


def _kind_or_default(site: Path, kind: str | None) -> str:
    """Return the kind of version that was asked for, or else the assessment, unless the site has no target."""
    from longwind.site import load_site

    return kind or ("assessment" if load_site(site).target else "production")


def _select_version(versions: Any, version: str | None) -> Any:
    selected = versions.find(version) if version else versions.latest()
    if selected is None:
        raise LongwindError(f"'{versions.site}' has no {versions.kind} version yet. Run the site first.")
    return selected


def _history_rows(versions: Any) -> list[dict[str, Any]]:
    """Return a row for each version, oldest first, with its pin, its path and its key figures."""
    pins = versions.pins()
    return [
        {
            "number": version.number,
            "version": version.version,
            "created": version.created,
            "pinned": pins.get(version.number),
            "path": versions.store.address(versions.path(version.version)),
        }
        | version.figures
        for version in versions.all()
    ]


def history(site: Path, *, plot: Path | None = None, store: str | None = None, json: bool = False) -> None:
    """List a site's versions, and plot P50 and P90 over time.

    Args:
        site: The site file.
        plot: The SVG file to write the plot to. The default is history.svg beside the site file, or no plot with
            --json.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the versions as one JSON object.
    """
    from longwind.report.page import ReportTable
    from storage.versions import KINDS, Versions

    site_store, name = _store_and_site_name(site, store)
    rows = {
        key: _history_rows(Versions(site_store, name, kind))
        for key, kind in zip(("versions", "studies", "scenarios", "production"), KINDS, strict=True)
    }
    if plot and plot.suffix.lower() != ".svg":
        raise LongwindError(f"The plot is written as SVG, so it cannot be named {plot}. End its name in .svg.")
    plotted = rows["versions"] or rows["production"]
    if not plotted:
        plot = None
    elif not plot and not json:
        plot = site.with_name("history.svg")
    if plot:
        from longwind.report import history_plot

        plot.write_bytes(history_plot.history(plotted).svg)
    if json:
        print_json({"site": name, **rows, "plot": str(plot) if plot else None})
        return
    if rows["versions"]:
        figures = {"long_term_mean_ms": "Wind (m/s)|.3f", "p50_mwh": "P50 (MWh)|,.0f", "p90_mwh": "P90 (MWh)|,.0f"}
        print_table(ReportTable.of(rows["versions"], number="No.|d", version="Version", **figures, pinned="Pinned"))
    if rows["production"]:
        figures = {name: _FIGURES[name].replace(".1f", ".0f") for name in ("p50_mwh", "p90_mwh", "meter_p50_mwh")}
        print_table(
            ReportTable.of(rows["production"], number="No.|d", version="Production", **figures, pinned="Pinned")
        )
    echo(f"Plot: {plot}" if plot else f"'{name}' has no assessment in {site_store.address()} yet.")
    for key in ("studies", "scenarios"):
        if rows[key]:
            echo(f"{key.capitalize()}: {count_of(len(rows[key]), 'version')}. The newest is in {rows[key][-1]['path']}")


def diff(
    site: Path,
    old: str | None = None,
    new: str | None = None,
    *,
    kind: Literal["assessment", "production"] | None = None,
    store: str | None = None,
    json: bool = False,
) -> None:
    """Show how much of the change between two versions is due to site data, reference data, settings and code.

    Args:
        site: The site file.
        old: The number or name of the earlier version. The default is the second newest.
        new: The number or name of the later version. The default is the newest.
        kind: The kind of both versions. The default is assessment, or production for a site without a target.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the comparison as one JSON object.
    """
    from longwind.report.page import ReportTable
    from storage import audit

    result = audit.diff(*_store_and_site_name(site, store), old, new, _kind_or_default(site, kind))
    if json:
        print_json(result)
        return
    figures = result["figures"]
    columns = {
        name: {result["from"]: figure["before"], **figure["parts"], result["to"]: figure["after"]}
        for name, figure in figures.items()
    }
    rows = [
        {"step": step.replace("_", " ")} | {name: column[step] for name, column in columns.items()}
        for step in next(iter(columns.values()))
    ]
    print_table(ReportTable.of(rows, step="", **{name: _FIGURES[name] for name in figures}))
    for name in result["changed_files"]:
        echo(f"Changed file: {name}")
    for key, (before, after) in result["changed_settings"].items():
        echo(f"Changed setting: {key}, from {before} to {after}")


def verify(
    site: Path,
    version: str | None = None,
    *,
    recompute: bool = False,
    kind: AnyKind | None = None,
    store: str | None = None,
    json: bool = False,
) -> None:
    """Verify the checksums of a site's versions and of their inputs.

    Args:
        site: The site file.
        version: The number or name of one version. The default is every version of every kind.
        recompute: Also recompute each version from its stored inputs, and compare the key figures.
        kind: The kind of that version. The default is assessment, or production for a site without a target.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the result as one JSON object.
    """
    from storage import audit

    if kind and not version:
        raise LongwindError(
            "--kind says which kind a version is of. Name a version, or leave it out to verify them all."
        )
    result = audit.verify(*_store_and_site_name(site, store), version, recompute, _kind_or_default(site, kind))
    if json:
        print_json(result)
    elif result["ok"]:
        recomputed = ", and recomputing gives the same key figures" if recompute else ""
        echo(f"Verified {count_of(result['versions'], 'version')}: all checksums match{recomputed}.")
    for problem in result["faults"]:
        echo_to_stderr(problem)
    if not result["ok"]:
        sys.exit(1)


def export(
    site: Path,
    folder: Path,
    version: str | None = None,
    *,
    kind: AnyKind | None = None,
    store: str | None = None,
    json: bool = False,
) -> None:
    """Verify a version's files and copy them into a new folder, with the hourly CSV decompressed.

    Args:
        site: The site file.
        folder: The folder to copy the files into. It must be new or empty.
        version: The number or name of the version. The default is the newest.
        kind: The kind of version to export. The default is assessment, or production for a site without a target.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the version's name and the folder as one JSON object.
    """
    from storage.versions import Versions

    versions = Versions(*_store_and_site_name(site, store), _kind_or_default(site, kind))
    selected = _select_version(versions, version)
    if folder.exists() and any(folder.iterdir()):
        raise LongwindError(f"{folder} is not empty. Choose a new folder.")
    files = {Path(name).name: data for name, data in versions.files(selected).items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        (folder / name.removesuffix(".gz")).write_bytes(gzip.decompress(data) if name.endswith(".gz") else data)
    if json:
        print_json({"version": selected.version, "path": str(folder)})
    else:
        echo(f"Exported version {selected.version} to {folder}")


def pin(
    site: Path,
    version: str | None = None,
    *,
    label: str | None = None,
    remove: bool = False,
    kind: AnyKind | None = None,
    store: str | None = None,
    json: bool = False,
) -> None:
    """Protect a version, such as the one sent to a lender, from pruning and packing.

    If the version has already been packed, its files are restored.

    Args:
        site: The site file.
        version: The number or name of the version. The default is the newest.
        label: A short note of why the version is pinned.
        remove: Unpin the version instead.
        kind: The kind of version to pin. The default is assessment, or production for a site without a target.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the version's name and its label as one JSON object.
    """
    from storage.versions import Versions

    versions = Versions(*_store_and_site_name(site, store), _kind_or_default(site, kind))
    if remove and version in [str(number) for number in versions.lost_pins()]:
        number, name = int(str(version)), str(version)  # its log entry is lost, so only its number is known
    else:
        selected = _select_version(versions, version)
        number, name = selected.number, selected.version
    if remove and (label or number not in versions.pins()):
        raise LongwindError(
            "--remove needs a version that is pinned, and takes no --label. `longwind history` shows the pins."
        )
    if remove:
        versions.unpin_number(number)
    else:
        versions.pin(selected, "pinned" if label is None else label)
    if json:
        print_json({"version": name, "pinned": versions.pins().get(number)})
    else:
        echo(f"Version {name} is {'no longer pinned' if remove else 'pinned'}.")


def prune(
    site: Path,
    *,
    keep: int | None = None,
    pack: bool = False,
    grace_hours: float = 24,
    store: str | None = None,
    json: bool = False,
) -> None:
    """Remove or pack a site's old versions, except pinned ones, and delete the data that no version needs.

    Args:
        site: The site file.
        keep: How many of the newest versions of each kind to keep.
        pack: Compress the hourly files of each remaining version, except the newest, into a pack. `export` still
            gives every file.
        grace_hours: Keep unused data that is younger than this many hours, because the next run may need it.
        store: The folder or URL of the store. The default is store/ beside the site file.
        json: Print the counts and the space freed as one JSON object.
    """
    from storage import pruning

    if keep is None and not pack:
        raise LongwindError(
            "Say what to prune: --keep N keeps the newest N versions, and --pack compresses the older ones."
        )
    result = pruning.prune(*_store_and_site_name(site, store), keep, grace_hours, pack=pack)
    if json:
        print_json(result)
        return
    removed = count_of(result["removed_versions"], "version")
    packed = f", packed {count_of(result['packed_versions'], 'version')}" if pack else ""
    echo(f"Removed {removed}{packed} and freed {result['freed_bytes'] / 1e6:.1f} MB.")
